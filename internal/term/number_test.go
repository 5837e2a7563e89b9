package term

import (
	"math/rand/v2"
	"strconv"
	"testing"
)

func TestShortNumbersEqualTheLibrarys(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 0))
	for range 200_000 {
		var text []byte
		for range rng.IntN(19) {
			text = append(text, "0123456789012345678901234567890123456789..-e"[rng.IntN(44)])
		}
		want, err := strconv.ParseFloat(string(text), 64)
		if got, ok := ParseNumber(string(text)); ok != (err == nil) || ok && got != want {
			t.Fatalf("%s is %v, %v, not %v", text, got, ok, want)
		}
	}
}
