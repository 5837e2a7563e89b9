//go:build unix

package artifact

import "golang.org/x/sys/unix"

// expectRandomReads turns off the system's reading ahead in a mapped file, which can be megabytes for each page, or turns it back on.
func expectRandomReads(data []byte, random bool) {
	advice := unix.MADV_NORMAL
	if random {
		advice = unix.MADV_RANDOM
	}
	_ = unix.Madvise(data, advice) // it is only advice, and fails on what was not mapped
}
