// Package train fits the weights of a machine or a cascade to examples: by EM
// (algorithm 3 of Graehl, Knight and May 2008), by Viterbi training, or by the
// Bayesian methods of Chiang, Graehl, Knight, Pauls and Ravi (2010). It works
// on forests, so it is the same for every kind of machine.
package train

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"sync"

	"github.com/tgl-lang/tgl/internal/corpus"
	"github.com/tgl-lang/tgl/internal/flat"
	"github.com/tgl-lang/tgl/internal/forest"
	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/limit"
	"github.com/tgl-lang/tgl/internal/part"
	"github.com/tgl-lang/tgl/internal/spill"
	"github.com/tgl-lang/tgl/internal/term"
	"github.com/tgl-lang/tgl/internal/weight"
)

// Step is the state of a run after some updates.
type Step struct {
	Restart   int // 0 for the run from the machine's own weights
	Iteration int // 0 for the normalized initial weights
	LogProb   float64
}

// Outcome is a trained machine and where it came from. Its LogProb is what its run was chosen by.
type Outcome struct {
	Machine *ir.Machine
	Step
}

// ExampleError is a failure on one example.
type ExampleError struct {
	Example int // from 0
	Line    int // of its file, if it came from one
	Err     error
}

func (e *ExampleError) Error() string { return fmt.Sprintf("example %d: %v", e.Example+1, e.Err) }
func (e *ExampleError) Unwrap() error { return e.Err }

var errMisfit = errors.New("the saved progress does not fit the machine and the examples' forests; were the limits the same?")

// journal is where a run tells of each iteration.
type journal struct {
	report func(iteration int, logProb float64)
	offer  func(now func() progress)
}

// Trainer builds each example's forest once, and then iterates in time linear in their size.
// The result does not depend on the number of threads, the memory or the shards.
type Trainer struct {
	Options
	store
	m         *ir.Machine
	groups    *groups
	dirichlet *dirichlet // for the Bayesian methods
	initial   []weight.W

	// Data is what checkpoints, parts and caches know the examples by. Set it once they have been read.
	Data part.Digest

	job   func() part.Job
	saved *checkpoints

	// Runs end in any order, but are reported in theirs.
	mutex    sync.Mutex
	held     map[int][]Step
	ended    map[int]bool
	reported int
	warned   bool
	best     progress
}

// New returns a trainer with no examples yet. Forests that outgrow their share of the space go to disk.
func New(m *ir.Machine, space *spill.Space, o Options) (*Trainer, error) {
	err := cmp.Or(o.Check(), o.CheckStages(len(m.AllStages())))
	if err != nil {
		return nil, err
	}
	t := &Trainer{Options: o, store: newStore(space), m: m, groups: newGroups(m, o.Normalize), held: map[int][]Step{}, ended: map[int]bool{}}
	t.job = sync.OnceValue(func() part.Job { return jobOf(m, t.Data, o) })
	if t.initial = t.newNormalizer().initial(m.Parameters()); o.Method.isBayesian() {
		t.dirichlet, err = newDirichlet(m, t.groups, t.initial, o)
	}
	return t, err
}

// Train fits a machine to examples that are in memory.
func Train(ctx context.Context, m *ir.Machine, examples []term.Example, o Options) (Outcome, error) {
	space := spill.NewSpace(limit.Memory)
	defer space.Close()
	t, err := New(m, space, o)
	if err != nil {
		return Outcome{}, err
	}
	records := func(yield func(corpus.Record) bool) {
		for i := 0; i < len(examples) && yield(corpus.Record{Example: examples[i], Number: i + 1}); i++ {
		}
	}
	if err := t.Derive(ctx, records, func(r corpus.Record, err error) error {
		if err != nil && err != ErrNoDerivation {
			return &ExampleError{Example: r.Number - 1, Err: err}
		} else if err != nil && o.Skipped != nil {
			o.Skipped(r.Number - 1)
		}
		return nil
	}); err != nil {
		return Outcome{}, err
	}
	return t.Fit(ctx)
}

// OnForests trains from even weights, on forests whose labels are m's rules.
func OnForests(ctx context.Context, m *ir.Machine, space *spill.Space, o Options, each func(add func(*forest.Forest) error) error) (Outcome, error) {
	t, err := New(m.WithWeights(flat.Filled(nil, len(m.Rules), weight.One)), space, o)
	if err != nil {
		return Outcome{}, err
	}
	if err := cmp.Or(each(func(f *forest.Forest) error {
		if f.Empty() {
			return nil
		}
		return t.add(item{example: int32(len(t.items)), times: 1, forest: forest.Pack(f)})
	}), t.flush()); err != nil {
		return Outcome{}, err
	}
	return t.Fit(ctx)
}

// Fit trains on the forests that have been derived.
func (t *Trainer) Fit(ctx context.Context) (Outcome, error) {
	if err := t.runAll(ctx, part.Shard{}); err != nil {
		return Outcome{}, err
	}
	return t.outcome()
}

func (t *Trainer) outcome() (Outcome, error) {
	if len(t.best.weights) != len(t.groups.groupOf) {
		return Outcome{}, errMisfit
	}
	return Outcome{t.m.WithParameters(t.best.weights), t.best.step()}, nil
}

func (t *Trainer) updater(n *normalizer) update {
	if t.Method == VB {
		return t.dirichlet.variational
	}
	return n.updater(t.prior)
}

func (t *Trainer) newNormalizer() *normalizer {
	return newNormalizer(t.groups, func(parameter int32) {
		t.mutex.Lock()
		defer t.mutex.Unlock()
		if m, r := t.m.Locate(parameter); !t.warned && t.Warn != nil {
			t.Warn(fmt.Errorf("tied and locked rules take more than all the weight of the group of %s; its free rules share %g", m.Describe(r), floor))
		}
		t.warned = true
	})
}
