package tgl

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math/big"

	"github.com/tgl-lang/tgl/internal/algebra"
	"github.com/tgl-lang/tgl/internal/engine"
	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/runtime"
	"github.com/tgl-lang/tgl/internal/term"
	"github.com/tgl-lang/tgl/internal/train"
)

// Machine is a weighted grammar or transducer. A grammar has only a target.
type Machine struct{ m *ir.Machine }

func wrap(m *ir.Machine, err error) (*Machine, error) {
	if err != nil {
		return nil, err
	}
	return &Machine{m}, nil
}

// Save writes the machine in the format that the path's extension stands for.
func (m *Machine) Save(path string) error {
	return runtime.SaveMachine(m.m, path, "", runtime.Options{})
}

// Compose returns one machine that applies m and then next. It fails, naming a rule, where none can be built.
func (m *Machine) Compose(ctx context.Context, next *Machine) (*Machine, error) {
	return wrap(algebra.Compose(ctx, m.m, next.m))
}

// Then returns the cascade that applies m and then next, and keeps them as stages.
func (m *Machine) Then(next *Machine) (*Machine, error) { return wrap(algebra.Cascade(m.m, next.m)) }

// Stages returns a cascade's stages, or else just m.
func (m *Machine) Stages() []*Machine {
	var stages []*Machine
	for _, stage := range m.m.AllStages() {
		stages = append(stages, &Machine{stage})
	}
	return stages
}

// Forest is a set of derivations, which may be infinite.
type Forest struct{ f *engine.Forest }

// Derive returns the derivations with a source and a target, either of which may be nil.
func (m *Machine) Derive(ctx context.Context, source, target Value) (*Forest, error) {
	f, err := new(engine.Worker).Derive(ctx, m.m, importValue(source), importValue(target))
	if err != nil {
		return nil, err
	}
	return &Forest{engine.Keep(f)}, nil
}

// LogWeight returns the natural log of the sum of the derivations' weights: -Inf if
// there are none, and an error if the sum is infinite.
func (f *Forest) LogWeight(ctx context.Context) (float64, error) {
	total, err := new(engine.Worker).Total(ctx, f.f)
	return total.Log(), err
}

// Count returns the number of derivations, or nil if there are infinitely many.
func (f *Forest) Count(ctx context.Context) (*big.Int, error) { return f.f.Count(ctx) }

// Result is one derivation.
type Result struct {
	// Output is the side that was left open, or a grammar's parse. With both or neither open it is the target.
	Output Value
	// LogWeight is the natural log of its weight.
	LogWeight float64
}

// BestOptions choose among derivations. The zero value asks for the best one.
type BestOptions struct {
	// K is how many to return at most; 0 means 1.
	K int
	// Unique keeps only the best derivation of each output.
	Unique bool
}

// Best returns the heaviest derivations, in order.
func (f *Forest) Best(ctx context.Context, o BestOptions) ([]Result, error) {
	if o.K < 0 {
		return nil, errors.New("the number of results cannot be negative")
	}
	found, err := new(engine.Worker).Top(ctx, f.f, cmp.Or(o.K, 1), o.Unique)
	var results []Result
	for _, r := range found {
		results = append(results, Result{exportValue(r.Output()), r.Weight.Log()})
	}
	return results, err
}

// Decode returns the best targets of a source, or a grammar's best parses of a
// value. To go from a target to its sources, use Derive and Best.
func (m *Machine) Decode(ctx context.Context, input Value, o BestOptions) ([]Result, error) {
	source, target := input, Value(nil)
	if m.m.IsGrammar() {
		source, target = nil, input
	}
	f, err := m.Derive(ctx, source, target)
	if err != nil {
		return nil, err
	}
	return f.Best(ctx, o)
}

// Example is an observation to train on. Either side may be nil.
type Example struct {
	Source, Target Value
	// Count is how often it was seen; 0 means once.
	Count float64
}

// TrainOptions are those of `tgl train`. A zero field takes that command's default.
type TrainOptions struct {
	// Method is "em", "viterbi", "vb" or "gibbs".
	Method string
	// Normalize is "state", "root" or "pattern".
	Normalize string
	// Iterations is the most updates of the weights.
	Iterations int
	// Tolerance ends a run once the log-likelihood changes by less than this share of itself. If negative, none ends early.
	Tolerance float64
	// Priors has one value, or one for each stage: a count added to every rule, or the concentration of vb and gibbs.
	Priors []float64
	// BurnIn is the number of sweeps before gibbs starts to average. If negative, there are none.
	BurnIn int
	// Restarts is the number of further runs, from random weights drawn by Seed.
	Restarts int
	Seed     uint64
	// Threads does not affect the result.
	Threads int
	// OnIteration, if set, is told the log-likelihood after each update, and first before any.
	OnIteration func(iteration int, logProb float64)
	// OnSkip, if set, is told the index of each example that has no derivation.
	OnSkip func(example int)
}

// Train returns the machine with its weights fitted to the examples.
func (m *Machine) Train(ctx context.Context, examples []Example, o TrainOptions) (*Machine, error) {
	data := make([]term.Example, len(examples))
	for i, e := range examples {
		if !term.IsCount(e.Count) {
			return nil, fmt.Errorf("example %d has the count %g; a count is finite and not negative", i+1, e.Count)
		}
		data[i] = term.Example{Source: importValue(e.Source), Target: importValue(e.Target), Count: cmp.Or(e.Count, 1)}
	}
	d := train.Defaults()
	options := train.Options{
		Method: cmp.Or(train.Method(o.Method), d.Method), Normalize: cmp.Or(train.Normalization(o.Normalize), d.Normalize),
		Iterations: cmp.Or(o.Iterations, train.Method(o.Method).DefaultIterations()), Tolerance: max(cmp.Or(o.Tolerance, d.Tolerance), 0),
		Priors: o.Priors, BurnIn: d.BurnIn, Restarts: o.Restarts, Seed: cmp.Or(o.Seed, d.Seed), Threads: o.Threads, Skipped: o.OnSkip,
	}
	if o.BurnIn != 0 {
		options.BurnIn = max(o.BurnIn, 0)
	}
	if o.OnIteration != nil {
		options.Iterated = func(step train.Step) { o.OnIteration(step.Iteration, step.LogProb) }
	}
	outcome, err := train.Train(ctx, m.m, data, options)
	return wrap(outcome.Machine, err)
}
