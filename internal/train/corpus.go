package train

import (
	"context"
	"errors"
	"slices"

	"github.com/tgl-lang/tgl/internal/flat"
	"github.com/tgl-lang/tgl/internal/forest"
	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/parallel"
	"github.com/tgl-lang/tgl/internal/restrict"
	"github.com/tgl-lang/tgl/internal/term"
	"github.com/tgl-lang/tgl/internal/weight"
)

// corpus is the E-step: the forests of the examples, and their counts. Each
// example keeps counts of its own, which are added up in order afterwards, so
// that rounding does not depend on which thread took which example.
type corpus struct {
	m       *ir.Machine
	method  Method
	items   []item
	workers []worker

	table  forest.Table
	costs  []float64
	sums   []float64
	counts []weight.W
}

type item struct {
	example int
	times   float64
	forest  *forest.Packed
	counts  []float64 // by the forest's local label
	total   weight.W
}

type worker struct {
	expecter forest.Expecter
	ranker   forest.Ranker
	unpacked forest.Forest
	costs    []float64
	labels   []int32
}

func newCorpus(ctx context.Context, m *ir.Machine, examples []term.Example, o Options) (*corpus, error) {
	threads := parallel.Threads(o.Threads)
	c := &corpus{m: m, method: o.Method, items: make([]item, len(examples)), workers: make([]worker, threads)}
	restrictors, revivers := make([]*restrict.Restrictor, threads), make([]*restrict.Restrictor, threads)
	for thread := range threads {
		restrictors[thread], revivers[thread] = restrict.New(m), restrict.New(m)
		revivers[thread].KeepZero = true
	}
	revive := o.Prior > 0 && slices.ContainsFunc(m.Weights, weight.W.IsZero)
	err := parallel.For(ctx, threads, len(examples), func(thread, i int) error {
		example := examples[i]
		f, err := restrictors[thread].Derive(ctx, example.Source, example.Target)
		if err == nil && revive && !f.Empty() {
			f, err = revivers[thread].Derive(ctx, example.Source, example.Target)
		}
		if err != nil {
			return &ExampleError{i, err}
		}
		if !f.Empty() {
			c.items[i] = item{example: i, times: example.Count, forest: forest.Pack(f.Forest), counts: make([]float64, len(f.Labels))}
		}
		if o.Derived != nil {
			o.Derived()
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	for i, it := range c.items {
		if it.forest == nil && o.Skipped != nil {
			o.Skipped(i)
		}
	}
	if c.items = slices.DeleteFunc(c.items, func(it item) bool { return it.times == 0 }); len(c.items) == 0 && o.Iterations > 0 {
		return nil, errors.New("there is nothing to train on: no example has a derivation")
	}
	return c, nil
}

// estimate returns the corpus's log-likelihood, and takes each example's counts if asked to.
func (c *corpus) estimate(ctx context.Context, weights []weight.W, wantCounts bool) (float64, error) {
	if c.table.Load(weights); c.method == Viterbi {
		c.costs = flat.Sized(c.costs, len(weights))
		for r, w := range weights {
			c.costs[r] = forest.Cost(w)
		}
	}
	err := parallel.For(ctx, len(c.workers), len(c.items), func(thread, i int) (err error) {
		it, w := &c.items[i], &c.workers[thread]
		switch {
		case c.method == Viterbi:
			err = c.countBest(ctx, w, it)
		case wantCounts:
			it.total, err = w.expecter.Expect(ctx, it.forest, &c.table, it.counts)
		default:
			it.total, err = w.expecter.Expect(ctx, it.forest, &c.table, nil)
		}
		if err != nil {
			return &ExampleError{it.example, restrict.Explain(c.m, err)}
		}
		return nil
	})
	logProb := 0.0
	for i := range c.items {
		logProb += c.items[i].times * c.items[i].total.Log()
	}
	return logProb, err
}

func (c *corpus) countBest(ctx context.Context, w *worker, it *item) error {
	clear(it.counts)
	it.total = weight.Zero
	it.forest.Unpack(&w.unpacked)
	w.costs = forest.Gather(w.costs, it.forest.Labels, c.costs, 0)
	if err := w.ranker.Start(ctx, &w.unpacked, w.costs, forest.Order{Compare: restrict.CompareLabels(c.m)}); err != nil {
		return err
	}
	labels, found, err := w.ranker.Next(w.labels[:0])
	if w.labels = labels; !found {
		return err
	}
	uses := make(map[int32]float64, len(labels))
	it.total = weight.One
	for _, label := range labels {
		if int(label) < len(c.table.Weights) {
			uses[label]++
			it.total = it.total.Mul(c.table.Weights[label])
		}
	}
	for local, label := range it.forest.Labels {
		it.counts[local] = uses[label]
	}
	return nil
}

// sumCounts returns each rule's count over the corpus, plus the prior.
func (c *corpus) sumCounts(prior float64) []weight.W {
	c.sums = flat.Filled(c.sums, len(c.m.Rules), prior)
	for i := range c.items {
		it := &c.items[i]
		for local, label := range it.forest.Labels {
			if uint(label) < uint(len(c.sums)) {
				c.sums[label] += it.times * it.counts[local]
			}
		}
	}
	c.counts = flat.Sized(c.counts, len(c.sums))
	for r, sum := range c.sums {
		c.counts[r] = weight.Of(min(sum, 1e308))
	}
	return c.counts
}
