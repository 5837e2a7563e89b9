package tune

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/tgl-lang/tgl/internal/bleu"
	"github.com/tgl-lang/tgl/internal/parallel"
)

const (
	starts    = 4 // the given weights, and some near them
	maxSweeps = 5
	// leastGain is the BLEU that a move must bring. Smaller ones fit single sentences.
	leastGain = 0.02
)

// mert is the minimum error rate training of Och (2003), along the axes and as many random
// directions. It returns the mean of where its runs end, which holds up better on new text than the best.
func (p *pool) mert(ctx context.Context, weights []float64, rng *rand.Rand) []float64 {
	ends, seed, size := make([][]float64, starts), rng.Uint64(), cmp.Or(norm(weights), 1)
	if parallel.For(ctx, p.threads, starts, func(_, run int) error {
		rng, point := rand.New(rand.NewPCG(seed, uint64(run))), slices.Clone(weights)
		for f := 0; run > 0 && f < len(point); f++ {
			point[f] *= 0.5 + rng.Float64()
		}
		ends[run] = p.climb(ctx, point, rng)
		return nil
	}) != nil {
		return weights
	}
	mean := make([]float64, len(weights))
	for _, end := range ends {
		addScaled(mean, end, size/cmp.Or(norm(end), 1)/starts)
	}
	return mean
}

func norm(weights []float64) (sum float64) {
	for _, w := range weights {
		sum += math.Abs(w)
	}
	return sum
}

func addScaled(point, direction []float64, by float64) {
	for f := range point {
		point[f] += by * direction[f]
	}
}

func (p *pool) climb(ctx context.Context, point []float64, rng *rand.Rand) []float64 {
	reached, direction := p.bleu(point), make([]float64, len(point))
	for sweep, moved := 0, true; moved && sweep < maxSweeps; sweep++ {
		moved = false
		for _, axis := range rng.Perm(2 * len(point)) {
			if clear(direction); axis < len(point) {
				direction[axis] = 1
			}
			for f := 0; axis >= len(point) && f < len(point); f++ {
				direction[f] = rng.NormFloat64() * point[f]
			}
			if by, score := p.searchLine(point, direction); score > reached+leastGain {
				addScaled(point, direction, by)
				reached, moved = score, true
			}
			if ctx.Err() != nil {
				return point
			}
		}
	}
	return point
}

// line is a hypothesis's score along a direction. It is the highest from some place on.
type line struct {
	slope, height, from float64
	stats               *bleu.Stats
}

// envelope returns the lines that are the highest somewhere, from left to right.
func envelope(lines []line) []line {
	slices.SortFunc(lines, func(a, b line) int { return cmp.Or(cmp.Compare(a.slope, b.slope), cmp.Compare(b.height, a.height)) })
	top := lines[:0]
	for _, l := range lines {
		if len(top) > 0 && top[len(top)-1].slope == l.slope {
			continue
		}
		for l.from = math.Inf(-1); len(top) > 0; top, l.from = top[:len(top)-1], math.Inf(-1) {
			last := top[len(top)-1]
			if l.from = (last.height - l.height) / (l.slope - last.slope); l.from > last.from {
				break
			}
		}
		top = append(top, l)
	}
	return top
}

// searchLine returns the step along a direction with the highest BLEU, exactly. Of equal ones it takes the shortest.
func (p *pool) searchLine(point, direction []float64) (by, highest float64) {
	type change struct {
		at            float64
		before, after *bleu.Stats
	}
	var changes []change
	var lines []line
	var sum bleu.Stats
	for _, list := range p.lists {
		lines = lines[:0]
		for i := range list {
			lines = append(lines, line{slope: list[i].score(direction), height: list[i].score(point), stats: &list[i].stats})
		}
		top := envelope(lines)
		sum.Add(top[0].stats, 1)
		for i, l := range top[1:] {
			changes = append(changes, change{l.from, top[i].stats, l.stats})
		}
	}
	slices.SortFunc(changes, func(a, b change) int { return cmp.Compare(a.at, b.at) })
	// Far out, or in a sliver, an interval owes itself to rounding.
	const farthest, narrowest = 1e3, 1e-9
	from := -farthest
	for i := 0; i <= len(changes); i++ {
		to := float64(farthest)
		if i < len(changes) {
			to = min(changes[i].at, farthest)
		}
		middle := min(max((from+to)/2, min(to-0.1, 0)), max(from+0.1, 0))
		if score := sum.Score(); to-from > narrowest && (score > highest || score == highest && math.Abs(middle) < math.Abs(by)) {
			by, highest = middle, score
		}
		if from = max(from, to); i < len(changes) {
			sum.Add(changes[i].before, -1)
			sum.Add(changes[i].after, 1)
		}
	}
	return by, highest
}
