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
	*Trainer
	rng    *rand.Rand
	blocks []block

	slots  []slot
	totals []float64 // by pool
	scales []float64 // by pool: its mass over its concentration and total
	memo   []logTerm // by slot

	// The block that is being drawn.
	loader
	forest *forest.Packed
	local  []int32 // the slots of its local labels

	slotOf  []int32 // by parameter
	neutral int32
	spare   []int32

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
	slots  []int32 // by local label; nil if the forests do not fit in memory
	sample []int32
	fixed  weight.W // the product of its parameters that keep their weights
}

// logTerm is a slot's part of the log-probability, for the count that it last had.
type logTerm struct{ count, value float64 }

// maxBlocks bounds the examples of a run, counts included.
const maxBlocks = 100_000_000

func (t *Trainer) newSampler(rng *rand.Rand) (*sampler, error) {
	d := t.dirichlet
	s := &sampler{Trainer: t, rng: rng, totals: make([]float64, len(d.pools)+1), scales: make([]float64, len(d.pools)+1)}
	fixed := int32(len(d.pools))
	for _, e := range d.events {
		s.slots = append(s.slots, slot{pseudo: e.pseudo, pool: e.pool})
	}
	slotOf := make([]int32, len(d.eventOf))
	s.neutral, s.slotOf = int32(len(s.slots)), slotOf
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
			return nil, it.failure(errors.New("gibbs draws a derivation for each time that an example occurs, so counts must be whole numbers, and 100 million in all at most"))
		}
		var slots []int32
		if t.tape == nil {
			slots = forest.Gather(nil, it.forest.Labels, slotOf, s.neutral)
		}
		for range int(it.times) {
			s.blocks = append(s.blocks, block{item: it, slots: slots})
		}
	}
	return s, nil
}

// enter makes a block the one that the methods below work on.
func (s *sampler) enter(b *block) (err error) {
	if s.forest, err = s.load(&s.loader, b.item); err != nil {
		return err
	}
	if s.local = b.slots; s.local == nil {
		s.spare = forest.Gather(s.spare, s.forest.Labels, s.slotOf, s.neutral)
		s.local = s.spare
	}
	return nil
}

// settle counts a block's new derivation.
func (s *sampler) settle(b *block) {
	if s.count(b.sample, 1); !s.dirichlet.hasFixed {
		return
	}
	b.fixed = weight.One
	for _, local := range b.sample {
		if s.local[local] > s.neutral {
			b.fixed = b.fixed.Mul(s.initial[s.forest.Labels[local]])
		}
	}
}

// count adds a derivation to the counts, or takes it out.
func (s *sampler) count(labels []int32, change float64) {
	pools := s.dirichlet.pools
	for _, local := range labels {
		if slot := &s.slots[s.local[local]]; int(slot.pool) < len(pools) {
			slot.count += change
			s.totals[slot.pool] += change
			s.scales[slot.pool] = pools[slot.pool].mass / (pools[slot.pool].concentration + s.totals[slot.pool])
		}
	}
}

// exact returns a label's current weight at any magnitude.
func (s *sampler) exact(local int) weight.W {
	slot, label := s.slots[s.local[local]], s.forest.Labels[local]
	if int(slot.pool) == len(s.dirichlet.pools) && uint(label) < uint(len(s.initial)) {
		return s.initial[label]
	}
	return weight.Of(slot.pseudo + slot.count).Mul(weight.Of(s.scales[slot.pool]))
}

// excess is the log of a derivation's true probability given the others, over the one that it is proposed with.
func (s *sampler) excess(labels []int32) (excess float64) {
	for _, local := range labels {
		excess -= s.exact(int(local)).Log()
	}
	for i, local := range labels {
		excess += s.exact(int(local)).Log()
		s.count(labels[i:i+1], 1)
	}
	s.count(labels, -1)
	return excess
}

// redraw replaces a block's derivation. power is 1 over the temperature.
func (s *sampler) redraw(ctx context.Context, b *block, power float64) error {
	if err := s.enter(b); err != nil {
		return err
	}
	s.count(b.sample, -1)
	weights, slots, scales := flat.Sized(s.weights, len(s.local)), s.slots, s.scales
	for local, number := range s.local {
		slot := &slots[number]
		weights[local] = (slot.pseudo + slot.count) * scales[slot.pool]
	}
	exact := s.exact
	if s.weights = weights; power != 1 {
		for local, w := range weights {
			weights[local] = math.Exp(power * math.Log(w))
		}
		exact = func(local int) weight.W { return weight.FromLog(max(power*s.exact(local).Log(), -weight.MaxLog)) }
	}
	proposal, found, err := s.drawer.Draw(ctx, s.forest, weights, exact, s.rng, s.proposal[:0])
	if err != nil {
		return b.failure(restrict.Explain(s.m, err))
	}
	if found && s.Metropolis && len(b.sample) > 0 {
		found = math.Log(s.rng.Float64()) < power*(s.excess(proposal)-s.excess(b.sample))
	}
	if s.proposal = proposal; found {
		b.sample = append(b.sample[:0], proposal...)
	}
	s.settle(b)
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
		product = product.Mul(s.blocks[i].fixed)
	}
	return sum + product.Log()
}

// startFromEM makes the best derivations under EM's weights the first sample.
func (s *sampler) startFromEM(ctx context.Context, e *estimator, n *normalizer, weights []weight.W) error {
	o := Options{Method: EM, Iterations: s.StartEM}
	fitted, err := e.iterate(ctx, progress{weights: weights}, o, n.updater(o.prior), journal{func(int, float64) {}, func(func() progress) {}})
	if err != nil {
		return err
	}
	e.use(fitted.weights, bestCounts)
	for i := range s.blocks {
		b, w := &s.blocks[i], &e.workers[0]
		if err := s.enter(b); err != nil {
			return err
		}
		if i == 0 || b.item != s.blocks[i-1].item {
			if _, err := e.count(ctx, w, s.forest, bestCounts); err != nil {
				return b.failure(restrict.Explain(s.m, err))
			}
		}
		for local, count := range w.counts {
			for range int(count) {
				b.sample = append(b.sample, int32(local))
			}
		}
		s.settle(b)
	}
	return nil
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
	if len(from.Samples) != len(s.blocks) {
		return errMisfit
	}
	for i := range s.blocks {
		b := &s.blocks[i]
		if err := s.enter(b); err != nil {
			return err
		}
		if b.sample = slices.Clone(from.Samples[i]); slices.ContainsFunc(b.sample, func(local int32) bool { return uint(local) >= uint(len(s.local)) }) {
			return errMisfit
		}
		s.settle(b)
	}
	return source.UnmarshalBinary(from.Random)
}

// sample makes one run.
func (t *Trainer) sample(ctx context.Context, e *estimator, n *normalizer, from progress, source *rand.PCG, j journal) (progress, error) {
	s, err := t.newSampler(rand.New(source))
	if err != nil {
		return from, err
	}
	atFirst, err := e.estimate(ctx, t.initial, noCounts)
	if err != nil {
		return from, err
	}
	logProb := atFirst.log()
	if from.Iteration == 0 {
		j.report(0, logProb)
	}
	switch {
	case t.Iterations == 0:
		return progress{Restart: from.Restart, Ended: true, LogProb: logProb, weights: t.initial}, nil
	case from.Iteration > 0:
		err = s.restore(from, source)
	case t.StartEM > 0:
		err = s.startFromEM(ctx, e, n, from.weights)
	default:
		err = s.startFromPrior(ctx, t.power(1))
	}
	burnIn := t.BurnIn
	if len(t.Anneal) > 0 {
		burnIn = t.Iterations - 1
	} else if burnIn < 0 {
		burnIn = t.Iterations * 2 / 5
	}
	average, kept, score := make([]float64, len(t.dirichlet.events)), float64(t.Iterations-burnIn), from.LogProb
	copy(average, from.Counts)
	for sweep := from.Iteration + 1; err == nil && sweep <= t.Iterations; sweep++ {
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
			p := progress{Restart: from.Restart, Iteration: sweep, LogProb: score, Counts: slices.Clone(average)}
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
	return progress{Restart: from.Restart, Iteration: t.Iterations, Ended: true, LogProb: score / kept, weights: t.dirichlet.predictive(average)}, err
}

func (s *sampler) show() {
	for i := 0; s.sampled != nil && i < len(s.blocks); i++ {
		b := &s.blocks[i]
		s.sampled(int(b.example), forest.Gather(nil, b.sample, b.forest.Labels, forest.Glue))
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
