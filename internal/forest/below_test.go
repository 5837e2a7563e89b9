package forest

import (
	"math"
	"math/rand/v2"
	"testing"
)

func TestBelowAgreesWithItsReference(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	odd := []float64{0, 1, math.Nextafter(1, 2), math.Inf(1), math.NaN(), -math.NaN()}
	for range 20_000 {
		values := make([]float64, 1+rng.IntN(40))
		for i := range values {
			values[i] = rng.Float64()
		}
		values[rng.IntN(len(values))] = odd[rng.IntN(len(odd))]
		values, limit := values[rng.IntN(2):], odd[1+rng.IntN(4)]
		if below(values, limit) != belowPlain(values, limit) {
			t.Fatal(values, limit)
		}
	}
}
