package train

import (
	"context"
	"math/rand/v2"
	"slices"

	"github.com/tgl-lang/tgl/internal/parallel"
	"github.com/tgl-lang/tgl/internal/part"
	"github.com/tgl-lang/tgl/internal/weight"
)

// This file makes the runs, reports them in order, and keeps the best.

// runAll makes a shard's share of the runs.
func (t *Trainer) runAll(ctx context.Context, shard part.Shard) (err error) {
	if len(t.items) == 0 && t.Iterations > 0 {
		return errNoExamples
	}
	if t.saved, err = t.openCheckpoints(shard, t.Resume); err != nil {
		return err
	}
	runs := (t.Restarts + 1) / max(shard.Count, 1)
	// With enough runs each takes one thread, and else they take turns with all.
	across, within := 1, t.threads()
	if runs >= 2*within || t.Method == Gibbs && t.Restarts > 0 {
		across, within = within, 1
	}
	return parallel.For(ctx, across, t.Restarts+1, func(_, restart int) error {
		if !shard.Owns(restart) {
			t.end(progress{Restart: restart})
			return nil
		}
		p, err := t.run(ctx, t.saved.of(restart), within)
		if err == nil {
			t.end(p)
		}
		return err
	})
}

func (t *Trainer) run(ctx context.Context, p progress, threads int) (progress, error) {
	if p.Ended {
		return p, nil
	}
	n, e, restart := t.newNormalizer(), t.newEstimator(threads), p.Restart
	source := rand.NewPCG(t.Seed, uint64(restart))
	switch {
	case p.Iteration > 0:
	case restart > 0 && (t.Method != Gibbs || t.StartEM > 0):
		p.weights = n.randomized(t.initial, rand.New(source))
	case t.Restarts > 0 || t.dirichlet != nil:
		p.weights = slices.Clone(t.initial)
	default: // nothing else needs them
		p.weights = t.initial
	}
	j := journal{func(iteration int, logProb float64) { t.report(Step{restart, iteration, logProb}) }, func(now func() progress) { t.saved.offer(restart, now) }}
	if t.Method == Gibbs {
		return t.sample(ctx, e, n, p, source, j)
	} else if len(p.weights) != len(t.initial) {
		return p, errMisfit
	}
	return e.iterate(ctx, p, t.Options, t.updater(n), j)
}

func (t *Trainer) tell(step Step) {
	if t.Iterated != nil {
		t.Iterated(step)
	}
}

func (t *Trainer) report(step Step) {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	if step.Restart == t.reported {
		t.tell(step)
	} else if t.Iterated != nil {
		t.held[step.Restart] = append(t.held[step.Restart], step)
	}
}

func (t *Trainer) consider(p progress) {
	if !t.best.Ended || p.beats(t.best) {
		t.best = p
	}
}

// end takes a run that has ended, or one that is left to another shard.
func (t *Trainer) end(p progress) {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	if p.Ended {
		t.consider(p)
		t.saved.end(p, t.best)
	}
	for t.ended[p.Restart] = true; t.ended[t.reported]; {
		t.reported++
		for _, step := range t.held[t.reported] {
			t.tell(step)
		}
		delete(t.held, t.reported)
	}
}

// randomized draws new weights for the rules that have weight and are not locked.
func (n *normalizer) randomized(weights []weight.W, rng *rand.Rand) []weight.W {
	drawn := slices.Clone(weights)
	for r, w := range drawn {
		if !w.IsZero() && !n.locked[r] {
			drawn[r] = weight.Of(0.01 + rng.ExpFloat64())
		}
	}
	return n.reweigh(slices.Clone(weights), func(p int) weight.W { return drawn[p] })
}
