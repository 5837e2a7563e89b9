package train

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"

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
