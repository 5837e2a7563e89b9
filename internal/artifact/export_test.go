package artifact

import "testing"

// TreatAsLarge gives every artifact pieces of 16 bytes, until the test ends.
func TreatAsLarge(t *testing.T) {
	size, shift := alwaysThorough, pieceShift
	alwaysThorough, pieceShift = 0, 4
	t.Cleanup(func() { alwaysThorough, pieceShift = size, shift })
}
