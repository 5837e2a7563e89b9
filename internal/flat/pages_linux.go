package flat

import "syscall"

const hugePage = 2 << 20

// askForHugePages rounds outwards, which stays within Go's heap, as that grows by larger aligned steps.
func askForHugePages(at, size uintptr) {
	from := at &^ (hugePage - 1)
	_, _, _ = syscall.RawSyscall(syscall.SYS_MADVISE, from, (at+size+hugePage-1)&^(hugePage-1)-from, syscall.MADV_HUGEPAGE) // it is only advice
}
