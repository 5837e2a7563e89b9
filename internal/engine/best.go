package engine

import (
	"context"
	"fmt"
	"iter"
	"math"

	"github.com/tgl-lang/tgl/internal/forest"
	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/limit"
	"github.com/tgl-lang/tgl/internal/parallel"
	"github.com/tgl-lang/tgl/internal/weight"
)

// maxDuplicates bounds the search for another distinct result where duplicates
// can be dropped only at the root, and so may never end.
const maxDuplicates = 200_000

// Best lists a forest's k heaviest derivations, in order. With unique, it lists
// just the best derivation of each result. An error ends the list.
func (w *Worker) Best(ctx context.Context, f *Forest, k int, unique bool) iter.Seq2[Result, error] {
	order := forest.Order{Compare: f.Compare}
	if unique {
		order.Identify = f.Identifier()
	}
	if unique && order.Identify == nil {
		return distinct(f, w.ranked(ctx, f, order, math.MaxInt, 1), k)
	}
	return w.ranked(ctx, f, order, k, batchSize)
}

// batch is some derivations in a row, as the ranker gives them.
type batch struct {
	labels []int32
	ends   []int
	costs  []float64
	err    error // what followed them
}

const batchSize = 256

func (w *Worker) batches(ctx context.Context, f *Forest, order forest.Order, k, size int) iter.Seq[batch] {
	return func(yield func(batch) bool) {
		b := batch{err: w.ranker.Start(ctx, f.Forest, w.costsOf(f), order)}
		for more := true; k > 0 && b.err == nil; k-- {
			if b.labels, more, b.err = w.ranker.Next(b.labels); !more {
				break
			}
			b.ends, b.costs = append(b.ends, len(b.labels)), append(b.costs, w.ranker.LastCost())
			if len(b.ends) == size || len(b.labels) > limit.Derivation.Value {
				if !yield(b) {
					return
				}
				b = batch{make([]int32, 0, len(b.labels)*9/8), make([]int, 0, size), make([]float64, 0, size), ctx.Err()}
			}
		}
		yield(b)
	}
}

func (w *Worker) ranked(ctx context.Context, f *Forest, order forest.Order, k, size int) iter.Seq2[Result, error] {
	return func(yield func(Result, error) bool) {
		batches := w.batches(ctx, f, order, k, size)
		if w.Pipelined && size > 1 && k > size {
			batches = parallel.Ahead(batches, 4)
		}
		lastCost, lastWeight := math.NaN(), weight.Zero
		for b := range batches {
			from := 0
			for i, end := range b.ends {
				result := w.ResultOf(f, b.labels[from:end])
				// Products round differently from the costs that rank them; equal ranks must show equal weights.
				if b.costs[i] == lastCost || b.costs[i] > lastCost && lastWeight.Less(result.Weight) {
					result.Weight = lastWeight
				}
				if from, lastCost, lastWeight = end, b.costs[i], result.Weight; !yield(result, nil) {
					return
				}
			}
			if b.err != nil {
				yield(Result{}, f.Explain(b.err))
				return
			}
		}
	}
}

// distinct passes on the first k results that differ as wholes.
func distinct(f *Forest, results iter.Seq2[Result, error], k int) iter.Seq2[Result, error] {
	return func(yield func(Result, error) bool) {
		seen, duplicates := map[string]bool{}, 0
		for result, err := range results {
			if err == nil && duplicates == maxDuplicates {
				err = fmt.Errorf("no further distinct result among the next %d derivations, and there may be none", maxDuplicates)
			}
			if err != nil {
				yield(Result{}, err)
				return
			}
			output := result.Output()
			key := fmt.Sprintf("%q %v", output.Words, output.Tree)
			if f.ShowsBoth() {
				key += "\n" + result.Side(ir.Source).String()
			}
			if duplicates++; seen[key] {
				continue
			}
			if seen[key], duplicates = true, 0; len(seen) > k || !yield(result, nil) || len(seen) == k {
				return
			}
		}
	}
}

// Top returns what Best lists.
func (w *Worker) Top(ctx context.Context, f *Forest, k int, unique bool) ([]Result, error) {
	var results []Result
	for result, err := range w.Best(ctx, f, k, unique) {
		if err != nil {
			return nil, err
		}
		results = append(results, result)
	}
	return results, nil
}
