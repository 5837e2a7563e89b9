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

	"github.com/tgl-lang/tgl/internal/flat"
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
	stages     []*ir.Derivation
}

// Derive returns the derivations with a source and a target, either of which
// may be absent. The forest lives until the worker's next Derive.
func (w *Worker) Derive(ctx context.Context, m *ir.Machine, source, target term.Value) (*Forest, error) {
	return w.DeriveWithin(ctx, m, [2]term.Value{source, target}, [2]*ir.Machine{})
}

// DeriveWithin is Derive where a side may instead be restricted to a grammar or an fst.
func (w *Worker) DeriveWithin(ctx context.Context, m *ir.Machine, observed [2]term.Value, within [2]*ir.Machine) (*Forest, error) {
	if w.machine != m {
		w.machine, w.restrictor = m, restrict.New(m)
	}
	return w.restrictor.DeriveWithin(ctx, observed, within)
}

// Prune returns the part of a forest that lies on derivations whose log weight is within a beam of the best one's.
func (w *Worker) Prune(ctx context.Context, f *Forest, beam float64) (*Forest, error) {
	if !(beam >= 0) {
		return nil, errors.New("a beam is a difference of natural logs, 0 or more")
	}
	pruned, err := *f, error(nil)
	pruned.Forest, err = forest.Prune(ctx, f.Forest, w.costsOf(f), beam)
	return &pruned, f.Explain(err)
}

// Conditional returns the weight of a pair as a share of that of its source, or 0 if that has none.
func (w *Worker) Conditional(ctx context.Context, m *ir.Machine, example term.Example) (weight.W, error) {
	joint, err := w.Score(ctx, m, example)
	if err != nil || joint.IsZero() {
		return weight.Zero, err
	}
	given, err := w.Score(ctx, m, term.Example{Source: example.Source})
	if err != nil {
		return weight.Zero, err
	}
	return joint.Div(given), nil
}

// Keep returns a copy of a worker's forest that outlives it.
func Keep(f *Forest) *Forest {
	kept := *f
	kept.Forest = f.Clone()
	return &kept
}

func (w *Worker) weightsOf(f *Forest) []weight.W {
	w.weights = f.LocalWeights(w.weights)
	return w.weights
}

func (w *Worker) costsOf(f *Forest) []float64 {
	w.costs = flat.Sized(w.costs, len(f.Labels))
	for i, each := range w.weightsOf(f) {
		w.costs[i] = forest.Cost(each)
	}
	return w.costs
}

// Total returns the sum of the weights of a forest's derivations.
func (w *Worker) Total(ctx context.Context, f *Forest) (weight.W, error) {
	total, err := w.summer.Total(ctx, f.Forest, w.weightsOf(f))
	return total, f.Explain(err)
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
	Machine   *ir.Machine // the stage, in a cascade
	Rule      ir.RuleID
	parameter int32
	Count     float64
}

// ExpectedCounts returns how often a derivation drawn by weight uses each of the forest's rules, in their order.
func (w *Worker) ExpectedCounts(ctx context.Context, f *Forest) ([]RuleCount, error) {
	local := make([]float64, len(f.Labels))
	if _, err := w.summer.Counts(ctx, f.Forest, w.weightsOf(f), local); err != nil {
		return nil, f.Explain(err)
	}
	var counts []RuleCount
	for i, label := range f.Labels {
		if m, rule := f.Machine.Locate(f.Parameter(label)); m != nil && !m.IsHidden(rule) {
			counts = append(counts, RuleCount{m, rule, f.Parameter(label), local[i]})
		}
	}
	slices.SortFunc(counts, func(a, b RuleCount) int { return int(a.parameter - b.parameter) })
	return counts, nil
}

// Sample draws derivations without end, each with probability in proportion to
// its weight. An empty forest gives none. An error ends the list.
func (w *Worker) Sample(ctx context.Context, f *Forest, seed uint64) iter.Seq2[Result, error] {
	return func(yield func(Result, error) bool) {
		sampler, err := forest.NewSampler(ctx, f.Forest, w.weightsOf(f))
		if _, diverges := errors.AsType[*forest.CycleError](err); diverges {
			err = fmt.Errorf("%w; to sample, normalize the weights first, and leave some weight for ending: `final` weights stay as they are", f.Explain(err))
		}
		rng := rand.New(rand.NewPCG(seed, 0))
		var labels []int32
		for ; sampler != nil && err == nil; err = ctx.Err() {
			if labels, err = sampler.Draw(labels[:0], rng); err != nil {
				break
			}
			if !yield(w.ResultOf(f, labels), nil) {
				return
			}
		}
		if err != nil {
			yield(Result{}, err)
		}
	}
}
