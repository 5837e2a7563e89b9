//go:build !amd64 || purego

package forest

func below(values []float64, limit float64) bool { return belowPlain(values, limit) }
