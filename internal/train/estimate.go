package train

import (
	"context"
	"math"

	"github.com/tgl-lang/tgl/internal/flat"
	"github.com/tgl-lang/tgl/internal/forest"
	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/parallel"
	"github.com/tgl-lang/tgl/internal/restrict"
	"github.com/tgl-lang/tgl/internal/weight"
)

// estimator is the E-step of one run.
type estimator struct {
	*store
	m       *ir.Machine
	workers []worker
	ledgers []ledger

	table forest.Table
	costs []float64
}

type worker struct {
	loader
	expecter forest.Expecter
	ranker   forest.Ranker
	unpacked forest.Forest
	costs    []float64
	labels   []int32
	counts   []float64 // of the last example, by local label
}

func (t *Trainer) newEstimator(threads int) *estimator {
	return &estimator{store: &t.store, m: t.m, workers: make([]worker, threads), ledgers: newLedgers(len(t.initial), threads)}
}

// counting is which counts an E-step takes.
type counting uint8

const (
	noCounts counting = iota
	expectedCounts
	bestCounts
)

func (o Options) counting(iteration int) counting {
	switch {
	case o.Method == Viterbi:
		return bestCounts
	case iteration == o.Iterations:
		return noCounts
	}
	return expectedCounts
}

func (e *estimator) use(weights []weight.W, wanted counting) {
	if e.table.Load(weights); wanted == bestCounts {
		e.costs = flat.Sized(e.costs, len(weights))
		for r, w := range weights {
			e.costs[r] = forest.Cost(w)
		}
	}
}

// estimate returns sums that live until its next call. With bestCounts, the likelihood is that of the best derivations.
func (e *estimator) estimate(ctx context.Context, weights []weight.W, wanted counting) (*sums, error) {
	e.use(weights, wanted)
	for i := range e.ledgers {
		l := &e.ledgers[i]
		if l.likelihood, l.counts = (likelihood{}), l.counts[:0]; wanted != noCounts {
			l.counts = flat.Zeroed(l.counts, len(weights))
		}
	}
	err := parallel.For(ctx, len(e.workers), len(e.items), func(thread, i int) error {
		it, w := &e.items[i], &e.workers[thread]
		f, err := e.load(&w.loader, it)
		if err != nil {
			return err
		}
		total, err := e.count(ctx, w, f, wanted)
		if err != nil {
			return it.failure(restrict.Explain(e.m, err))
		}
		e.ledgers[thread%len(e.ledgers)].enter(it.times, total, f.Labels, w.counts)
		return nil
	})
	all := &e.ledgers[0].sums
	for i := 1; i < len(e.ledgers); i++ {
		all.join(e.ledgers[i].likelihood)
		for p, count := range e.ledgers[i].counts {
			all.counts[p].Join(count)
		}
	}
	return all, err
}

// count leaves one forest's counts in its worker.
func (e *estimator) count(ctx context.Context, w *worker, f *forest.Packed, wanted counting) (weight.W, error) {
	if w.counts = w.counts[:0]; wanted == noCounts {
		return w.expecter.Expect(ctx, f, &e.table, nil)
	}
	if w.counts = flat.Sized(w.counts, len(f.Labels)); wanted == bestCounts {
		return e.countBest(ctx, w, f)
	}
	return w.expecter.Expect(ctx, f, &e.table, w.counts)
}

func (e *estimator) countBest(ctx context.Context, w *worker, f *forest.Packed) (weight.W, error) {
	clear(w.counts)
	f.Unpack(&w.unpacked)
	w.costs = forest.Gather(w.costs, f.Labels, e.costs, 0)
	if err := w.ranker.Start(ctx, &w.unpacked, w.costs, forest.Order{Compare: restrict.CompareParameters(e.m)}); err != nil {
		return weight.Zero, err
	}
	labels, found, err := w.ranker.Next(w.labels[:0])
	if w.labels = labels; !found {
		return weight.Zero, err
	}
	uses, total := make(map[int32]float64, len(labels)), weight.One
	for _, label := range labels {
		if uint(label) < uint(len(e.table.Weights)) {
			uses[label]++
			total = total.Mul(e.table.Weights[label])
		}
	}
	for local, label := range f.Labels {
		w.counts[local] = uses[label]
	}
	return total, nil
}

// update is an M-step. It may write its result over the weights before.
type update func(counts []weight.Tally, before []weight.W) []weight.W

// advance takes a run past the iteration whose E-step gave some sums: to the next, or to its end.
func (o Options) advance(p *progress, s *sums, update update) {
	logProb := s.log()
	p.Ended = p.Iteration == o.Iterations || p.Iteration > 0 && o.Tolerance > 0 && math.Abs(logProb-p.LogProb) <= o.Tolerance*math.Abs(logProb)
	if p.LogProb = logProb; !p.Ended {
		p.Iteration, p.weights = p.Iteration+1, update(s.counts, p.weights)
	}
}

// iterate alternates E-steps with updates, until the options say to stop. It takes over the weights that it starts from.
func (e *estimator) iterate(ctx context.Context, p progress, o Options, update update, j journal) (progress, error) {
	for !p.Ended {
		s, err := e.estimate(ctx, p.weights, o.counting(p.Iteration))
		if err != nil {
			return p, err
		}
		j.report(p.Iteration, s.log())
		if o.advance(&p, s, update); !p.Ended {
			j.offer(func() progress { return p })
		}
	}
	return p, nil
}
