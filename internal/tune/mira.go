package tune

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/tgl-lang/tgl/internal/bleu"
	"github.com/tgl-lang/tgl/internal/flat"
)

const (
	epochs  = 20
	maxStep = 0.01
	decay   = 0.999
)

// background is the fading sum of the statistics of earlier sentences, in which one sentence's BLEU is taken.
type background struct {
	matched, proposed [bleu.Order]float64
	length            float64
}

func (b background) with(s *bleu.Stats, keep float64) background {
	for n := range bleu.Order {
		b.matched[n], b.proposed[n] = keep*b.matched[n]+float64(s.Matched[n]), keep*b.proposed[n]+float64(s.Proposed[n])
	}
	b.length = keep*b.length + float64(s.ReferenceLength)
	return b
}

// gain is BLEU in units of words, so that it does not shrink as the background grows.
func (b background) gain() float64 {
	product := 1.0
	for n := range bleu.Order {
		product *= b.matched[n] / b.proposed[n]
	}
	if product = math.Sqrt(math.Sqrt(product)); b.proposed[0] < b.length {
		product *= math.Exp(1 - b.length/b.proposed[0])
	}
	return b.length * product
}

// mira is the batch MIRA of Cherry and Foster (2012): it moves towards a hypothesis of high score
// and high BLEU, and away from one of high score and low BLEU. Of the averages after each epoch it returns the best.
func (p *pool) mira(ctx context.Context, weights []float64, rng *rand.Rand) []float64 {
	best, highest := slices.Clone(weights), math.Inf(-1)
	b := background{[bleu.Order]float64{1, 1, 1, 1}, [bleu.Order]float64{1, 1, 1, 1}, 1}
	lag, difference, steps := make([]float64, len(weights)), make([]float64, len(weights)), 0.0
	var gains []float64
	for epoch := 0; epoch < epochs && ctx.Err() == nil; epoch++ {
		for _, i := range rng.Perm(len(p.lists)) {
			list := p.lists[i]
			gains = flat.Sized(gains, len(list))
			var picks [3]int // fear, the model's choice, and hope
			var tops [3]float64
			for k := range list {
				score := list[k].score(weights)
				gains[k] = b.with(&list[k].stats, 1).gain()
				for which := range picks {
					if value := score + float64(which-1)*gains[k]; k == 0 || value > tops[which] {
						picks[which], tops[which] = k, value
					}
				}
			}
			fear, hope := &list[picks[0]], &list[picks[2]]
			if loss := gains[picks[2]] - gains[picks[0]] - hope.score(weights) + fear.score(weights); loss > 0 {
				step(weights, lag, difference, hope, fear, loss, steps)
			}
			b, steps = b.with(&list[picks[1]].stats, decay), steps+1
		}
		mean := slices.Clone(weights)
		for f := range mean {
			mean[f] -= lag[f] / steps
		}
		if score := p.bleu(mean); score > highest {
			best, highest = mean, score
		}
	}
	return best
}

// step touches only the two hypotheses' features. lag sums each change times the steps before it, which gives the average.
func step(weights, lag, difference []float64, hope, fear *hypothesis, loss, steps float64) {
	for _, f := range hope.features {
		difference[f.number] += f.value
	}
	for _, f := range fear.features {
		difference[f.number] -= f.value
	}
	size := min(maxStep, loss/max(hope.score(difference)-fear.score(difference), math.SmallestNonzeroFloat64))
	for _, f := range slices.Concat(hope.features, fear.features) {
		weights[f.number] += size * difference[f.number]
		lag[f.number] += size * difference[f.number] * steps
		difference[f.number] = 0
	}
}
