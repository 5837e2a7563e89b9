package train

import (
	"context"
	"math/rand/v2"
	"slices"

	"github.com/tgl-lang/tgl/internal/forest"
	"github.com/tgl-lang/tgl/internal/restrict"
	"github.com/tgl-lang/tgl/internal/weight"
)

// This file takes a Gibbs sampler through its sweeps.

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
