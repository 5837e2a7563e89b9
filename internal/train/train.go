// Package train fits the weights of a machine or a cascade to examples: by EM
// (algorithm 3 of Graehl, Knight and May 2008), by Viterbi training, or by the
// Bayesian methods of Chiang, Graehl, Knight, Pauls and Ravi (2010). It works
// on forests, so it is the same for every kind of machine.
package train

import (
	"cmp"
	"context"
	"fmt"
	"math/rand/v2"
	"slices"
	"sync"

	"github.com/tgl-lang/tgl/internal/flat"
	"github.com/tgl-lang/tgl/internal/forest"
	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/parallel"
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
	Err     error
}

func (e *ExampleError) Error() string { return fmt.Sprintf("example %d: %v", e.Example+1, e.Err) }
func (e *ExampleError) Unwrap() error { return e.Err }

// run is how one restart ended.
type run struct {
	weights    []weight.W
	iterations int
	logProb    float64
}

// journal is where a run starts from, and where it tells of each iteration.
type journal struct {
	from   progress
	report func(iteration int, logProb float64)
	offer  func(now func() progress)
}

type trainer struct {
	Options
	m         *ir.Machine
	groups    *groups
	dirichlet *dirichlet // for the Bayesian methods
	initial   []weight.W
	items     []item
	saved     *checkpoints

	// Runs end in any order, but are reported in theirs.
	mutex    sync.Mutex
	held     map[int][]Step
	ended    map[int]bool
	reported int
	warned   bool
	best     run
	chosen   int
}

// Train builds each example's forest once, and then iterates in time linear in
// their size. The result does not depend on the number of threads.
func Train(ctx context.Context, m *ir.Machine, examples []term.Example, o Options) (Outcome, error) {
	saved, err := openCheckpoints(m, examples, o)
	if err != nil {
		return Outcome{}, err
	}
	return fit(ctx, m, o, saved, func(initial *ir.Machine) ([]item, error) { return deriveAll(ctx, initial, examples, o) })
}

// OnForests trains from even weights, on forests whose labels are m's rules.
func OnForests(ctx context.Context, m *ir.Machine, o Options, each func(add func(*forest.Forest)) error) (Outcome, error) {
	return fit(ctx, m.WithWeights(flat.Filled(nil, len(m.Rules), weight.One)), o, nil, func(*ir.Machine) (items []item, err error) {
		err = each(func(f *forest.Forest) {
			if !f.Empty() {
				items = append(items, item{len(items), 1, forest.Pack(f)})
			}
		})
		return items, err
	})
}

func fit(ctx context.Context, m *ir.Machine, o Options, saved *checkpoints, derive func(initial *ir.Machine) ([]item, error)) (Outcome, error) {
	err := cmp.Or(o.Check(), o.CheckStages(len(m.AllStages())))
	if err != nil {
		return Outcome{}, err
	}
	t := &trainer{Options: o, saved: saved, m: m, groups: newGroups(m, o.Normalize), held: map[int][]Step{}, ended: map[int]bool{}, chosen: -1}
	if t.initial = t.newNormalizer().initial(m.Parameters()); o.Method.isBayesian() {
		if t.dirichlet, err = newDirichlet(m, t.groups, t.initial, o); err != nil {
			return Outcome{}, err
		}
	}
	if t.items, err = derive(m.WithParameters(t.initial)); err != nil {
		return Outcome{}, err
	}
	// With enough runs each takes one thread, and else they take turns with all.
	across, within := 1, parallel.Threads(o.Threads)
	if o.Restarts+1 >= 2*within || o.Method == Gibbs && o.Restarts > 0 {
		across, within = within, 1
	}
	err = parallel.For(ctx, across, o.Restarts+1, func(_, restart int) error {
		r, err := t.run(ctx, restart, within)
		if err == nil {
			t.end(restart, r)
		}
		return err
	})
	if err != nil {
		return Outcome{}, err
	}
	return Outcome{m.WithParameters(t.best.weights), Step{t.chosen, t.best.iterations, t.best.logProb}}, nil
}

func (t *trainer) run(ctx context.Context, restart, threads int) (run, error) {
	from := t.saved.of(restart)
	if from.Ended && from.Weights == nil {
		return run{nil, from.Iteration, from.LogProb}, nil
	} else if from.Ended {
		return run{from.weights(), from.Iteration, from.LogProb}, nil
	}
	n, e, weights := t.newNormalizer(), newEstimator(t.m, t.items, threads), t.initial
	source := rand.NewPCG(t.Seed, uint64(restart))
	rng := rand.New(source)
	if restart > 0 && (t.Method != Gibbs || t.StartEM > 0) {
		weights = n.randomized(weights, rng)
	}
	j := journal{from, func(iteration int, logProb float64) { t.report(Step{restart, iteration, logProb}) }, func(now func() progress) { t.saved.offer(restart, now) }}
	switch t.Method {
	case VB:
		return e.iterate(ctx, weights, t.Options, t.dirichlet.variational, j)
	case Gibbs:
		return t.sample(ctx, e, n, weights, source, j)
	}
	return e.iterate(ctx, weights, t.Options, n.updater(t.prior), j)
}

func (t *trainer) newNormalizer() *normalizer {
	return newNormalizer(t.groups, func(parameter int32) {
		t.mutex.Lock()
		defer t.mutex.Unlock()
		if m, r := t.m.Locate(parameter); !t.warned && t.Warn != nil {
			t.Warn(fmt.Errorf("tied and locked rules take more than all the weight of the group of %s; its free rules share %g", m.Describe(r), floor))
		}
		t.warned = true
	})
}

func (t *trainer) report(step Step) {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	switch {
	case t.Iterated == nil:
	case step.Restart == t.reported:
		t.Iterated(step)
	default:
		t.held[step.Restart] = append(t.held[step.Restart], step)
	}
}

func (t *trainer) end(restart int, r run) {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	if t.chosen < 0 || r.logProb > t.best.logProb || r.logProb == t.best.logProb && restart < t.chosen {
		t.best, t.chosen = r, restart
	}
	t.saved.end(restart, r, t.chosen)
	for t.ended[restart] = true; t.ended[t.reported]; {
		t.reported++
		for _, step := range t.held[t.reported] {
			t.Iterated(step)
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
	return n.weights(drawn, weights)
}
