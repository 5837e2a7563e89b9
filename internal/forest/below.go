package forest

// belowPlain reports whether no value is above a limit, or NaN. It is the reference for below.
func belowPlain(values []float64, limit float64) bool {
	for _, value := range values {
		if !(value <= limit) {
			return false
		}
	}
	return true
}
