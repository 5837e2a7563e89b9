package spill

import (
	"os"
	"syscall"
)

// allocate claims the disk now, since a mapped page that finds it full ends the process.
func allocate(file *os.File, size int64) error {
	if err := syscall.Fallocate(int(file.Fd()), 0, 0, size); err != syscall.EOPNOTSUPP {
		return err
	}
	return file.Truncate(size)
}

func release(data []byte) { _ = syscall.Madvise(data, syscall.MADV_DONTNEED) } // it is only advice
