package main

import (
	"errors"
	"os"
	"syscall"

	"golang.org/x/sys/unix"
)

// megabytesUsed returns the most that a process had resident, and how much it read from disk.
func megabytesUsed(state *os.ProcessState) (peak, read float64) {
	u := state.SysUsage().(*syscall.Rusage)
	return float64(u.Maxrss) * 1024 / 1e6, float64(u.Inblock) * 512 / 1e6
}

func evict(path string) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	return errors.Join(unix.Fadvise(int(file.Fd()), 0, 0, unix.FADV_DONTNEED), file.Close())
}
