package tune

import (
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/tgl-lang/tgl/internal/bleu"
	"github.com/tgl-lang/tgl/internal/decode"
)

// randomPool has hypotheses whose first feature counts their right words, and whose others are noise.
func randomPool(rng *rand.Rand) *pool {
	reference := strings.Fields("a b c d e f g h")
	references, _ := bleu.Gather(20, [][][]string{slices.Repeat([][]string{reference}, 20)})
	p := newPool(references)
	p.threads = 2
	for i := range references {
		for range 12 {
			output, right := slices.Clone(reference), 4+rng.IntN(5)
			clear(output[right:])
			p.add(i, decode.Features{{Name: "right", Value: float64(right)}, {Name: "x", Value: rng.NormFloat64()}, {Name: "y", Value: float64(rng.IntN(3))}}, references[i].Stats(output))
		}
	}
	return p
}

func TestTheLineSearchEqualsTryingManySteps(t *testing.T) {
	for seed := range uint64(30) {
		rng := rand.New(rand.NewPCG(seed, 0))
		p, point, direction := randomPool(rng), []float64{rng.NormFloat64(), rng.NormFloat64(), rng.NormFloat64()}, []float64{0, 0, 0}
		direction[seed%3] = 1
		at := func(by float64) float64 {
			moved := slices.Clone(point)
			addScaled(moved, direction, by)
			return p.bleu(moved)
		}
		by, highest := p.searchLine(point, direction)
		if at(by) != highest {
			t.Fatalf("seed %d: a step of %v gives %v, not %v", seed, by, at(by), highest)
		}
		for step := -10.003; step < 10; step += 0.02 {
			if at(step) > highest {
				t.Fatalf("seed %d: a step of %v is better than %v", seed, step, by)
			}
		}
	}
}

func TestBothMethodsFindTheFeatureThatMatters(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 0))
	p, start := randomPool(rng), []float64{-0.1, 0.3, 0.2}
	best := p.bleu([]float64{1, 0, 0})
	for name, weights := range map[string][]float64{"mira": p.mira(t.Context(), slices.Clone(start), rng), "mert": p.mert(t.Context(), start, rng)} {
		if got := p.bleu(weights); got < best-1 || p.bleu(start) > best-20 {
			t.Errorf("%s reaches %v from %v, and the best is %v", name, got, p.bleu(start), best)
		}
	}
}
