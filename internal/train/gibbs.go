package train

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/tgl-lang/tgl/internal/flat"
	"github.com/tgl-lang/tgl/internal/forest"
	"github.com/tgl-lang/tgl/internal/restrict"
	"github.com/tgl-lang/tgl/internal/weight"
)

// sampler is one run of blocked Gibbs sampling. It redraws one example's
// derivation at a time, under the weights that the others' counts predict.
//
// Its tables are by slot: a parameter's event, or after the events a parameter
// that keeps its weight. That is its pseudo-count, in a last pool whose scale is 1.
type sampler struct {
	*trainer
	rng    *rand.Rand
	blocks []block

	slots  []slot
	totals []float64 // by pool
	scales []float64 // by pool: its mass over its concentration and total
	memo   []logTerm // by slot

	drawer   forest.Drawer
	weights  []float64
	proposal []int32
}

type slot struct {
	pseudo, count float64
	pool          int32
}

// block is one occurrence of an example, with the local labels of its current derivation.
type block struct {
	*item
	slots  []int32 // by local label
	sample []int32
}

// logTerm is a slot's part of the log-probability, for the count that it last had.
type logTerm struct{ count, value float64 }

// maxBlocks bounds the examples of a run, counts included.
const maxBlocks = 100_000_000

func (t *trainer) newSampler(rng *rand.Rand) (*sampler, error) {
	d := t.dirichlet
	s := &sampler{trainer: t, rng: rng, totals: make([]float64, len(d.pools)+1), scales: make([]float64, len(d.pools)+1)}
	fixed := int32(len(d.pools))
	for _, e := range d.events {
		s.slots = append(s.slots, slot{pseudo: e.pseudo, pool: e.pool})
	}
	neutral, slotOf := int32(len(s.slots)), make([]int32, len(d.eventOf))
	s.slots = append(s.slots, slot{pseudo: 1, pool: fixed})
	for p, e := range d.eventOf {
		if slotOf[p] = e; e < 0 {
			slotOf[p], s.slots = int32(len(s.slots)), append(s.slots, slot{pseudo: d.initial[p].Float(), pool: fixed})
		}
	}
	s.memo, s.scales[fixed] = make([]logTerm, len(s.slots)), 1
	for number, pool := range d.pools {
		s.scales[number] = pool.mass / pool.concentration
	}
	for i := range t.items {
		it := &t.items[i]
		if it.times != math.Trunc(it.times) || it.times+float64(len(s.blocks)) > maxBlocks {
			return nil, &ExampleError{it.example, errors.New("gibbs draws a derivation for each time that an example occurs, so counts must be whole numbers, and 100 million in all at most")}
		}
		slots := forest.Gather(nil, it.forest.Labels, slotOf, neutral)
		for range int(it.times) {
			s.blocks = append(s.blocks, block{item: it, slots: slots})
		}
	}
	return s, nil
}

// count adds a derivation to the counts, or takes it out.
func (s *sampler) count(b *block, labels []int32, change float64) {
	pools := s.dirichlet.pools
	for _, local := range labels {
		if slot := &s.slots[b.slots[local]]; int(slot.pool) < len(pools) {
			slot.count += change
			s.totals[slot.pool] += change
			s.scales[slot.pool] = pools[slot.pool].mass / (pools[slot.pool].concentration + s.totals[slot.pool])
		}
	}
}

// exact returns a label's current weight at any magnitude.
func (s *sampler) exact(b *block, local int) weight.W {
	slot, label := s.slots[b.slots[local]], b.forest.Labels[local]
	if int(slot.pool) == len(s.dirichlet.pools) && uint(label) < uint(len(s.initial)) {
		return s.initial[label]
	}
	return weight.Of(slot.pseudo + slot.count).Mul(weight.Of(s.scales[slot.pool]))
}

// excess is the log of a derivation's true probability given the others, over the one that it is proposed with.
func (s *sampler) excess(b *block, labels []int32) (excess float64) {
	for _, local := range labels {
		excess -= s.exact(b, int(local)).Log()
	}
	for i, local := range labels {
		excess += s.exact(b, int(local)).Log()
		s.count(b, labels[i:i+1], 1)
	}
	s.count(b, labels, -1)
	return excess
}

// redraw replaces a block's derivation. power is 1 over the temperature.
func (s *sampler) redraw(ctx context.Context, b *block, power float64) error {
	s.count(b, b.sample, -1)
	weights, slots, scales := flat.Sized(s.weights, len(b.slots)), s.slots, s.scales
	for local, number := range b.slots {
		slot := &slots[number]
		weights[local] = (slot.pseudo + slot.count) * scales[slot.pool]
	}
	exact := func(local int) weight.W { return s.exact(b, local) }
	if s.weights = weights; power != 1 {
		for local, w := range weights {
			weights[local] = math.Exp(power * math.Log(w))
		}
		exact = func(local int) weight.W { return weight.FromLog(max(power*s.exact(b, local).Log(), -weight.MaxLog)) }
	}
	proposal, found, err := s.drawer.Draw(ctx, b.forest, weights, exact, s.rng, s.proposal[:0])
	if err != nil {
		return &ExampleError{b.example, restrict.Explain(s.m, err)}
	}
	if found && s.Metropolis && len(b.sample) > 0 {
		found = math.Log(s.rng.Float64()) < power*(s.excess(b, proposal)-s.excess(b, b.sample))
	}
	if s.proposal = proposal; found {
		b.sample = append(b.sample[:0], proposal...)
	}
	s.count(b, b.sample, 1)
	return nil
}

// logRising is the log of from × (from + 1) × …, with count factors.
func logRising(from, count float64) float64 {
	if from > 1e5 { // where the difference of two log-gammas loses its digits, and Stirling's series does not
		return count*math.Log(from) + (from+count-0.5)*math.Log1p(count/from) - count - count/(12*from)/(from+count)
	}
	top, _ := math.Lgamma(from + count)
	bottom, _ := math.Lgamma(from)
	return top - bottom
}

// logProb is that of the whole sample, with the weights integrated out.
func (s *sampler) logProb() (sum float64) {
	for e := range s.dirichlet.events {
		if slot := &s.slots[e]; slot.count != s.memo[e].count {
			s.memo[e] = logTerm{slot.count, logRising(slot.pseudo, slot.count)}
		}
		sum += s.memo[e].value
	}
	for number, pool := range s.dirichlet.pools {
		sum += s.totals[number]*math.Log(pool.mass) - logRising(pool.concentration, s.totals[number])
	}
	if !s.dirichlet.hasFixed {
		return sum
	}
	product := weight.One
	for i := range s.blocks {
		b := &s.blocks[i]
		for _, local := range b.sample {
			if int(b.slots[local]) > len(s.dirichlet.events) {
				product = product.Mul(s.initial[b.forest.Labels[local]])
			}
		}
	}
	return sum + product.Log()
}

// startFromEM makes the best derivations under EM's weights the first sample.
func (s *sampler) startFromEM(ctx context.Context, e *estimator, n *normalizer, weights []weight.W) error {
	o := Options{Method: EM, Iterations: s.StartEM}
	fitted, err := e.iterate(ctx, weights, o, n.updater(o.prior), journal{report: func(int, float64) {}, offer: func(func() progress) {}})
	if err == nil {
		_, err = e.estimate(ctx, fitted.weights, bestCounts)
	}
	for i, next := 0, 0; err == nil && i < len(s.items); i++ {
		for range int(s.items[i].times) {
			b := &s.blocks[next]
			for local, count := range e.counts[i] {
				for range int(count) {
					b.sample = append(b.sample, int32(local))
				}
			}
			s.count(b, b.sample, 1)
			next++
		}
	}
	return err
}

func (s *sampler) sweep(ctx context.Context, power float64) error {
	for i := range s.blocks {
		if err := s.redraw(ctx, &s.blocks[i], power); err != nil {
			return err
		}
	}
	return ctx.Err()
}

// startFromPrior draws the first sample example by example, each seeing the counts of those before.
// Under a small prior the first few settle much of the run, so each run takes them in an order of its own.
func (s *sampler) startFromPrior(ctx context.Context, power float64) error {
	for _, i := range s.rng.Perm(len(s.blocks)) {
		if err := s.redraw(ctx, &s.blocks[i], power); err != nil {
			return err
		}
	}
	return ctx.Err()
}

// restore takes up a saved sample. Counts are whole numbers, so adding them up again gives the same bits.
func (s *sampler) restore(from progress, source *rand.PCG) error {
	misfit := errors.New("the checkpoint does not fit the examples' forests; were the limits the same?")
	if len(from.Samples) != len(s.blocks) {
		return misfit
	}
	for i := range s.blocks {
		b := &s.blocks[i]
		if b.sample = slices.Clone(from.Samples[i]); slices.ContainsFunc(b.sample, func(local int32) bool { return uint(local) >= uint(len(b.slots)) }) {
			return misfit
		}
		s.count(b, b.sample, 1)
	}
	return source.UnmarshalBinary(from.Random)
}

// sample makes one run.
func (t *trainer) sample(ctx context.Context, e *estimator, n *normalizer, weights []weight.W, source *rand.PCG, j journal) (run, error) {
	s, err := t.newSampler(rand.New(source))
	if err != nil {
		return run{}, err
	}
	logProb, err := e.estimate(ctx, t.initial, noCounts)
	if err != nil {
		return run{}, err
	}
	if j.from.Iteration == 0 {
		j.report(0, logProb)
	}
	switch {
	case t.Iterations == 0:
		return run{t.initial, 0, logProb}, nil
	case j.from.Iteration > 0:
		err = s.restore(j.from, source)
	case t.StartEM > 0:
		err = s.startFromEM(ctx, e, n, weights)
	default:
		err = s.startFromPrior(ctx, t.power(1))
	}
	burnIn := t.BurnIn
	if len(t.Anneal) > 0 {
		burnIn = t.Iterations - 1
	} else if burnIn < 0 {
		burnIn = t.Iterations * 2 / 5
	}
	average, kept, score := make([]float64, len(t.dirichlet.events)), float64(t.Iterations-burnIn), j.from.LogProb
	copy(average, j.from.Counts)
	for sweep := j.from.Iteration + 1; err == nil && sweep <= t.Iterations; sweep++ {
		if err = s.sweep(ctx, t.power(sweep)); err != nil {
			break
		}
		if logProb = s.logProb(); sweep > burnIn {
			score += logProb
			for e := range average {
				average[e] += s.slots[e].count
			}
			s.show()
		}
		j.report(sweep, logProb)
		j.offer(func() progress {
			p := progress{Iteration: sweep, LogProb: score, Counts: slices.Clone(average)}
			p.Random, _ = source.MarshalBinary() // it cannot fail
			for _, b := range s.blocks {
				p.Samples = append(p.Samples, slices.Clone(b.sample))
			}
			return p
		})
	}
	for e := range average {
		average[e] /= kept
	}
	return run{t.dirichlet.predictive(average), t.Iterations, score / kept}, err
}

func (s *sampler) show() {
	for i := 0; s.sampled != nil && i < len(s.blocks); i++ {
		b := &s.blocks[i]
		s.sampled(b.example, forest.Gather(nil, b.sample, b.forest.Labels, forest.Glue))
	}
}

// power is 1 over the temperature of a sweep, which moves in equal steps.
func (o Options) power(sweep int) float64 {
	if len(o.Anneal) == 0 {
		return 1
	}
	progress := 1.0
	if o.Iterations > 1 {
		progress = float64(sweep-1) / float64(o.Iterations-1)
	}
	return 1 / (o.Anneal[0] + progress*(o.Anneal[1]-o.Anneal[0]))
}
