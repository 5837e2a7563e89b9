//go:build !linux

package flat

func askForHugePages(_, _ uintptr) {}
