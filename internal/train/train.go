// Package train fits a machine's weights to examples, by EM (algorithm 3 of
// Graehl, Knight and May 2008) or Viterbi training. It works on forests, so it
// is the same for every kind of machine.
package train

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/term"
	"github.com/tgl-lang/tgl/internal/weight"
)

// Method is how counts are taken from a forest.
type Method string

// The methods.
const (
	EM      Method = "em"      // expected over all derivations
	Viterbi Method = "viterbi" // from the best derivation
)

// Options control training. Start from Defaults.
type Options struct {
	Method     Method
	Normalize  Normalization
	Iterations int
	// Tolerance ends a run once the log-likelihood changes by less than this share of itself.
	Tolerance float64
	// Prior is a count added to every rule.
	Prior float64
	// Restarts is the number of further runs, from random weights. The most likely run wins.
	Restarts int
	Seed     uint64
	Threads  int

	// These are optional, and never called at once, except Derived with itself.
	Derived  func()            // an example's forest is ready
	Skipped  func(example int) // it has no derivation
	Iterated func(Step)
	Warn     func(error)
}

// Defaults are the options that the command, the builtin and the Go API start from.
func Defaults() Options {
	return Options{Method: EM, Normalize: ByState, Iterations: 20, Tolerance: 1e-8, Seed: 1}
}

// Check reports an option that makes no sense.
func (o Options) Check() error {
	switch {
	case o.Method != EM && o.Method != Viterbi:
		return fmt.Errorf("unknown method %q; use em or viterbi", o.Method)
	case o.Iterations < 0 || o.Restarts < 0:
		return errors.New("iterations and restarts cannot be negative")
	case !(o.Tolerance >= 0):
		return errors.New("the tolerance is a number, 0 or more")
	case !(o.Prior >= 0) || math.IsInf(o.Prior, 0):
		return errors.New("the prior is a count, finite and not negative")
	}
	return o.Normalize.check()
}

// Step is the state of a run after some updates.
type Step struct {
	Restart   int // 0 for the run from the machine's own weights
	Iteration int // 0 for the normalized initial weights
	LogProb   float64
}

// Outcome is a trained machine and where it came from.
type Outcome struct {
	Machine *ir.Machine
	Step
}

// ExampleError is a failure on one example.
type ExampleError struct {
	Example int // from 0
	Err     error
}

func (e *ExampleError) Error() string { return fmt.Sprintf("example %d: %v", e.Example+1, e.Err) }
func (e *ExampleError) Unwrap() error { return e.Err }

// Train builds each example's forest once, and then iterates in time linear in
// their size. The result does not depend on the number of threads.
func Train(ctx context.Context, m *ir.Machine, examples []term.Example, o Options) (Outcome, error) {
	if err := o.Check(); err != nil {
		return Outcome{}, err
	}
	warned := o.Warn == nil
	n := newNormalizer(m, o.Normalize, func(r ir.RuleID) {
		if !warned {
			o.Warn(fmt.Errorf("tied and locked rules take more than all the weight of the group of %s; its free rules share %g", m.Describe(r), floor))
		}
		warned = true
	})
	initial := n.initial()
	c, err := newCorpus(ctx, m.WithWeights(initial), examples, o)
	if err != nil {
		return Outcome{}, err
	}
	var best Outcome
	for restart := 0; restart <= o.Restarts; restart++ {
		weights := initial
		if restart > 0 {
			weights = n.randomized(initial, rand.New(rand.NewPCG(o.Seed, uint64(restart))))
		}
		outcome, err := run(ctx, c, n, weights, restart, o)
		if err != nil {
			return Outcome{}, err
		}
		if restart == 0 || outcome.LogProb > best.LogProb {
			best = outcome
		}
	}
	return best, nil
}

func run(ctx context.Context, c *corpus, n *normalizer, weights []weight.W, restart int, o Options) (Outcome, error) {
	previous := math.NaN()
	for iteration := 0; ; iteration++ {
		last := iteration == o.Iterations
		logProb, err := c.estimate(ctx, weights, !last)
		if err != nil {
			return Outcome{}, err
		}
		step := Step{restart, iteration, logProb}
		if o.Iterated != nil {
			o.Iterated(step)
		}
		if last || o.Tolerance > 0 && math.Abs(logProb-previous) <= o.Tolerance*math.Abs(logProb) {
			return Outcome{Machine: n.m.WithWeights(weights), Step: step}, nil
		}
		previous, weights = logProb, n.weights(c.sumCounts(o.Prior), weights)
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
	return n.weights(drawn, weights)
}
