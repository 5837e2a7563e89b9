//go:build !linux

package main

import (
	"math"
	"os"
)

// Only Linux's figures of memory are known to mean the same.
func megabytesUsed(*os.ProcessState) (peak, read float64) { return math.NaN(), math.NaN() }

func evict(string) error { return nil }
