//go:build !purego

package forest

import "golang.org/x/sys/cpu"

// below is the one dense pass of inside-outside, so it compares four values at a time where the processor can.
func below(values []float64, limit float64) bool {
	if whole := len(values) &^ 7; whole > 0 && cpu.X86.HasAVX {
		return belowAVX(values[:whole], limit) && belowPlain(values[whole:], limit)
	}
	return belowPlain(values, limit)
}

// belowAVX takes a positive multiple of 8 values.
//
//go:noescape
func belowAVX(values []float64, limit float64) bool
