//go:build !linux

package spill

import "os"

func allocate(file *os.File, size int64) error { return file.Truncate(size) }

func release([]byte) {}
