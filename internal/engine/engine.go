// Package engine answers questions about machines: weights, counts, best and
// random derivations, word links. The commands, the builtins and the Go API
// all call it, so they agree.
package engine

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"math/rand/v2"
	"slices"

	"github.com/tgl-lang/tgl/internal/forest"
	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/parallel"
	"github.com/tgl-lang/tgl/internal/restrict"
	"github.com/tgl-lang/tgl/internal/term"
	"github.com/tgl-lang/tgl/internal/weight"
)

// Forest is some of a machine's derivations.
type Forest = restrict.Forest

// Worker holds the memory that one goroutine reuses from example to example.
// The zero Worker is ready.
type Worker struct {
	// Fleeting makes each result of Best and Sample live only until the next, which is faster.
	Fleeting bool
	// Pipelined lets Best rank on a second thread while the caller deals with results.
	Pipelined bool

	arena      ir.Arena
	machine    *ir.Machine
	restrictor *restrict.Restrictor
	summer     forest.Summer
	ranker     forest.Ranker
	weights    []weight.W
	costs      []float64
}

// Derive returns the derivations with a source and a target, either of which
// may be absent. The forest lives until the worker's next Derive.
func (w *Worker) Derive(ctx context.Context, m *ir.Machine, source, target term.Value) (*Forest, error) {
	if w.machine != m {
		w.machine, w.restrictor = m, restrict.New(m)
	}
	return w.restrictor.Derive(ctx, source, target)
}

// Keep returns a copy of a worker's forest that outlives it.
func Keep(f *Forest) *Forest {
	kept := *f
	kept.Forest = f.Clone()
	return &kept
}

func (w *Worker) weightsOf(f *Forest) []weight.W {
	w.weights = forest.Gather(w.weights, f.Labels, f.Machine.Weights, weight.One)
	return w.weights
}

// Total returns the sum of the weights of a forest's derivations.
func (w *Worker) Total(ctx context.Context, f *Forest) (weight.W, error) {
	total, err := w.summer.Total(ctx, f.Forest, w.weightsOf(f))
	return total, restrict.Explain(f.Machine, err)
}

// Score returns the total weight of one example, whatever its count.
func (w *Worker) Score(ctx context.Context, m *ir.Machine, example term.Example) (weight.W, error) {
	f, err := w.Derive(ctx, m, example.Source, example.Target)
	if err != nil {
		return weight.Zero, err
	}
	return w.Total(ctx, f)
}

// Likelihood returns the log of the product of the examples' weights, which is
// -Inf if one has no derivation.
func Likelihood(ctx context.Context, m *ir.Machine, examples []term.Example, threads int) (float64, error) {
	workers, logs := make([]Worker, parallel.Threads(threads)), make([]float64, len(examples))
	err := parallel.For(ctx, len(workers), len(examples), func(thread, i int) error {
		total, err := workers[thread].Score(ctx, m, examples[i])
		if err != nil {
			return fmt.Errorf("example %d: %w", i+1, err)
		}
		if examples[i].Count > 0 {
			logs[i] = examples[i].Count * total.Log()
		}
		return nil
	})
	sum := 0.0
	for _, log := range logs {
		sum += log
	}
	return sum, err
}

// RuleCount is how often a rule is used.
type RuleCount struct {
	Rule  ir.RuleID
	Count float64
}

// ExpectedCounts returns how often a derivation drawn by weight uses each of the forest's rules, in their order.
func (w *Worker) ExpectedCounts(ctx context.Context, f *Forest) ([]RuleCount, error) {
	local := make([]float64, len(f.Labels))
	if _, err := w.summer.Counts(ctx, f.Forest, w.weightsOf(f), local); err != nil {
		return nil, restrict.Explain(f.Machine, err)
	}
	var counts []RuleCount
	for i, label := range f.Labels {
		if label != forest.Glue && !f.Machine.IsHidden(label) {
			counts = append(counts, RuleCount{label, local[i]})
		}
	}
	slices.SortFunc(counts, func(a, b RuleCount) int { return int(a.Rule - b.Rule) })
	return counts, nil
}

// Result is one derivation.
type Result struct {
	Machine    *ir.Machine
	Derivation *ir.Derivation
	Weight     weight.W
	view       restrict.View
	arena      *ir.Arena // if it is fleeting
}

func (w *Worker) resultOf(f *Forest, labels []int32) Result {
	r := Result{Machine: f.Machine, view: f.Output()}
	if w.Fleeting {
		w.arena.Reset()
		r.arena = &w.arena
	}
	r.Derivation = f.Derivation(r.memory(), labels)
	r.Weight = f.Machine.Weight(r.Derivation)
	return r
}

func (r Result) memory() *ir.Arena {
	if r.arena == nil {
		return new(ir.Arena)
	}
	return r.arena
}

// Output returns the side that was not observed, or a grammar's parse. With
// neither side observed, or both, it is the target.
func (r Result) Output() term.Value { return r.view.Of(r.memory(), r.Machine, r.Derivation) }

// Side returns the derivation's source or target.
func (r Result) Side(side ir.Side) term.Value {
	return r.Machine.ValueIn(r.memory(), r.Derivation, side)
}

// Sample draws derivations without end, each with probability in proportion to
// its weight. An empty forest gives none. An error ends the list.
func (w *Worker) Sample(ctx context.Context, f *Forest, seed uint64) iter.Seq2[Result, error] {
	return func(yield func(Result, error) bool) {
		sampler, err := forest.NewSampler(ctx, f.Forest, w.weightsOf(f))
		if _, diverges := errors.AsType[*forest.CycleError](err); diverges {
			err = fmt.Errorf("%w; to sample, normalize the weights first, as training for 0 iterations does", restrict.Explain(f.Machine, err))
		}
		rng := rand.New(rand.NewPCG(seed, 0))
		var labels []int32
		for ; sampler != nil && err == nil; err = ctx.Err() {
			if labels, err = sampler.Draw(labels[:0], rng); err != nil {
				break
			}
			if !yield(w.resultOf(f, labels), nil) {
				return
			}
		}
		if err != nil {
			yield(Result{}, err)
		}
	}
}
