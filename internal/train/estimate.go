package train

import (
	"context"
	"math"
	"slices"

	"github.com/tgl-lang/tgl/internal/flat"
	"github.com/tgl-lang/tgl/internal/forest"
	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/parallel"
	"github.com/tgl-lang/tgl/internal/restrict"
	"github.com/tgl-lang/tgl/internal/weight"
)

// estimator is the E-step of one run. Each example keeps counts of its own,
// which are added up in order afterwards, so that rounding does not depend on
// which thread took which example.
type estimator struct {
	m       *ir.Machine
	items   []item
	counts  [][]float64 // by item, and then by its forest's local label
	totals  []weight.W  // by item
	workers []worker

	table forest.Table
	costs []float64
	sums  []float64
}

type worker struct {
	expecter forest.Expecter
	ranker   forest.Ranker
	unpacked forest.Forest
	costs    []float64
	labels   []int32
}

func newEstimator(m *ir.Machine, items []item, threads int) *estimator {
	e := &estimator{m: m, items: items, counts: make([][]float64, len(items)), totals: make([]weight.W, len(items)), workers: make([]worker, threads)}
	labels := 0
	for _, it := range items {
		labels += len(it.forest.Labels)
	}
	all := make([]float64, labels)
	for i, it := range items {
		e.counts[i], all = all[:len(it.forest.Labels)], all[len(it.forest.Labels):]
	}
	return e
}

// counting is which counts an E-step takes.
type counting uint8

const (
	noCounts counting = iota
	expectedCounts
	bestCounts
)

// estimate returns the log-likelihood of the corpus, or with bestCounts that of its best derivations.
func (e *estimator) estimate(ctx context.Context, weights []weight.W, wanted counting) (float64, error) {
	if e.table.Load(weights); wanted == bestCounts {
		e.costs = flat.Sized(e.costs, len(weights))
		for r, w := range weights {
			e.costs[r] = forest.Cost(w)
		}
	}
	err := parallel.For(ctx, len(e.workers), len(e.items), func(thread, i int) (err error) {
		switch it, w := &e.items[i], &e.workers[thread]; wanted {
		case bestCounts:
			err = e.countBest(ctx, w, i)
		case expectedCounts:
			e.totals[i], err = w.expecter.Expect(ctx, it.forest, &e.table, e.counts[i])
		default:
			e.totals[i], err = w.expecter.Expect(ctx, it.forest, &e.table, nil)
		}
		if err != nil {
			return &ExampleError{e.items[i].example, restrict.Explain(e.m, err)}
		}
		return nil
	})
	logProb := 0.0
	for i, total := range e.totals {
		logProb += e.items[i].times * total.Log()
	}
	return logProb, err
}

func (e *estimator) countBest(ctx context.Context, w *worker, i int) error {
	f := e.items[i].forest
	clear(e.counts[i])
	e.totals[i] = weight.Zero
	f.Unpack(&w.unpacked)
	w.costs = forest.Gather(w.costs, f.Labels, e.costs, 0)
	if err := w.ranker.Start(ctx, &w.unpacked, w.costs, forest.Order{Compare: restrict.CompareParameters(e.m)}); err != nil {
		return err
	}
	labels, found, err := w.ranker.Next(w.labels[:0])
	if w.labels = labels; !found {
		return err
	}
	uses := make(map[int32]float64, len(labels))
	e.totals[i] = weight.One
	for _, label := range labels {
		if uint(label) < uint(len(e.table.Weights)) {
			uses[label]++
			e.totals[i] = e.totals[i].Mul(e.table.Weights[label])
		}
	}
	for local, label := range f.Labels {
		e.counts[i][local] = uses[label]
	}
	return nil
}

// sumCounts returns each parameter's count over the corpus.
func (e *estimator) sumCounts() []float64 {
	sums := flat.Zeroed(e.sums, len(e.table.Weights))
	for i, it := range e.items {
		counts := e.counts[i][:len(it.forest.Labels)]
		for local, label := range it.forest.Labels {
			if uint(label) < uint(len(sums)) {
				sums[label] += it.times * counts[local]
			}
		}
	}
	e.sums = sums
	return sums
}

// iterate alternates E-steps with an update from their counts, until the options say to stop.
func (e *estimator) iterate(ctx context.Context, weights []weight.W, o Options, update func(counts []float64, before []weight.W) []weight.W, j journal) (run, error) {
	previous := math.NaN()
	if j.from.Iteration > 0 {
		previous, weights = j.from.LogProb, j.from.weights()
	}
	for iteration := j.from.Iteration; ; iteration++ {
		wanted := expectedCounts
		if o.Method == Viterbi {
			wanted = bestCounts
		} else if iteration == o.Iterations {
			wanted = noCounts
		}
		logProb, err := e.estimate(ctx, weights, wanted)
		if err != nil {
			return run{}, err
		}
		if j.report(iteration, logProb); iteration == o.Iterations || o.Tolerance > 0 && math.Abs(logProb-previous) <= o.Tolerance*math.Abs(logProb) {
			return run{weights, iteration, logProb}, nil
		}
		previous, weights = logProb, update(e.sumCounts(), weights)
		j.offer(func() progress {
			return progress{Iteration: iteration + 1, LogProb: previous, Weights: slices.Clone(flat.Bytes(weights))}
		})
	}
}
