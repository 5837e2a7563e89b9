//go:build !unix

package artifact

func expectRandomReads([]byte, bool) {}
