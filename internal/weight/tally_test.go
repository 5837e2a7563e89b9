package weight

import (
	"math"
	"math/big"
	"math/rand/v2"
	"testing"
)

func TestATallyIsExactEnoughInAnyOrderAndGrouping(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for range 3000 {
		terms, exact := make([]float64, 1+rng.IntN(40)), new(big.Float).SetPrec(2200)
		lowest, spread := rng.IntN(2090)-1080, 1+rng.IntN(1+rng.IntN(200))
		var whole Tally
		for i := range terms {
			terms[i] = math.Ldexp(rng.Float64()*float64(min(rng.IntN(8), 1)), min(lowest+rng.IntN(spread), 1015))
			whole.Add(terms[i])
			exact.Add(exact, big.NewFloat(terms[i]))
		}
		if want, _ := exact.Float64(); math.Abs(whole.Float()-want) > max(want*0x1p-51, math.SmallestNonzeroFloat64) {
			t.Fatalf("%v sum to %g, not %g", terms, want, whole.Float())
		}
		var groups [4]Tally
		for _, i := range rng.Perm(len(terms)) {
			groups[rng.IntN(3)].Add(terms[i])
		}
		for _, group := range groups[:3] {
			groups[3].Join(group)
		}
		if groups[3] != whole {
			t.Fatalf("%v give %v or %v", terms, whole, groups[3])
		}
	}
}
