package train

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/tgl-lang/tgl/internal/diag"
	"github.com/tgl-lang/tgl/internal/parallel"
	"github.com/tgl-lang/tgl/internal/term"
)

// Method is how weights are fitted.
type Method string

// The methods.
const (
	EM      Method = "em"      // from the counts expected over all derivations
	Viterbi Method = "viterbi" // from the counts of the best derivation
	VB      Method = "vb"      // variational Bayes
	Gibbs   Method = "gibbs"   // by sampling each example's derivation in turn
)

// Methods lists their names.
var Methods = []string{string(EM), string(Viterbi), string(VB), string(Gibbs)}

func (m Method) isBayesian() bool { return m == VB || m == Gibbs }

// DefaultIterations is how many updates or sweeps a method makes unless it is told.
func (m Method) DefaultIterations() int {
	if m == Gibbs {
		return 1000
	}
	return 20
}

// Options control training. Start from Defaults.
type Options struct {
	Method     Method
	Normalize  Normalization
	Iterations int
	// Tolerance ends a run once the log-likelihood changes by less than this share of itself. Gibbs makes all its sweeps.
	Tolerance float64
	// Priors has a value for each stage, or one for all, or none. For EM and
	// Viterbi it is a count added to every rule, and else the concentration, which defaults to 1.
	Priors []float64
	// PerRule multiplies the concentration of VB and Gibbs by the number of rules in each group, as Carmel does.
	PerRule bool
	// Restarts is the number of further runs, from random weights or samples. The most likely run wins.
	Restarts int
	Seed     uint64
	Threads  int
	// Checkpoint, if set, is the file that keeps the progress. With Resume, training goes on from it.
	Checkpoint string
	Resume     bool

	// BurnIn is the number of sweeps before Gibbs starts to average. If negative, it is two fifths of them.
	BurnIn int
	// Anneal, if set, is the first and the last temperature. The last sample is then taken instead of an average.
	Anneal []float64
	// StartEM is the number of EM iterations whose best derivations are the first sample.
	StartEM int
	// Metropolis corrects Gibbs sampling for the rules that one derivation uses more than once.
	Metropolis bool

	// These are optional, and never called at once.
	Derived  func()            // an example has been dealt with
	Skipped  func(example int) // Train found no derivation for it
	Iterated func(Step)
	Warn     func(error)

	sampled func(example int, parameters []int32) // lets a test see each draw after burn-in
}

// Defaults are the options that the command, the builtin and the Go API start from.
func Defaults() Options {
	return Options{Method: EM, Iterations: EM.DefaultIterations(), Tolerance: 1e-8, Seed: 1, BurnIn: -1}
}

// Settings spells out all the options that the result depends on. Checkpoints and parts hold its digest, so it must never change.
func (o Options) Settings() string {
	return fmt.Sprintln(o.Method, o.Normalize, o.Iterations, o.Tolerance, o.Priors, o.PerRule, o.Restarts, o.Seed, o.BurnIn, o.Anneal, o.StartEM, o.Metropolis)
}

func (o Options) threads() int { return parallel.Threads(o.Threads) }

// Check reports an option that makes no sense.
func (o Options) Check() error {
	positive := func(x float64) bool { return x > 0 && !math.IsInf(x, 0) }
	switch {
	case !slices.Contains(Methods, string(o.Method)):
		return fmt.Errorf("unknown method %q; use em, viterbi, vb or gibbs", o.Method)
	case o.Iterations < 0 || o.Restarts < 0 || o.StartEM < 0:
		return errors.New("iterations and restarts cannot be negative")
	case !(o.Tolerance >= 0):
		return errors.New("the tolerance is a number, 0 or more")
	case !all(o.Priors, term.IsCount):
		return errors.New("the prior is a count, finite and not negative")
	case o.Method.isBayesian() && !all(o.Priors, func(x float64) bool { return x >= 1e-100 && x <= 1e100 }):
		return fmt.Errorf("the prior of %s is a concentration, from 1e-100 to 1e100", o.Method)
	case o.PerRule && !o.Method.isBayesian():
		return fmt.Errorf("the prior of %s is always a count for each rule", o.Method)
	case o.Method != Gibbs && (o.BurnIn >= 0 || len(o.Anneal) > 0 || o.StartEM > 0 || o.Metropolis):
		return errors.New("burn-in, annealing, a start from EM and the Metropolis-Hastings correction belong to the method gibbs")
	case len(o.Anneal) > 0 && (len(o.Anneal) != 2 || !all(o.Anneal, positive)):
		return errors.New("annealing takes the first and the last temperature, both above 0, as in 2,0.08")
	case len(o.Anneal) > 0 && o.BurnIn >= 0:
		return errors.New("annealing keeps the last sample, so it has no burn-in")
	case o.BurnIn >= max(o.Iterations, 1):
		return fmt.Errorf("a burn-in of %d leaves none of the %d sweeps to average", o.BurnIn, o.Iterations)
	}
	return o.Normalize.check()
}

// CheckStages reports if the options do not suit a cascade of some length.
func (o Options) CheckStages(stages int) error {
	if len(o.Priors) > 1 && len(o.Priors) != stages {
		return fmt.Errorf("the prior takes one value, or one for each machine, and there are %s for %s", diag.Plural(len(o.Priors), "value"), diag.Plural(stages, "machine"))
	}
	return nil
}

func (o Options) warn(warning error) {
	if o.Warn != nil {
		o.Warn(warning)
	}
}

func all(values []float64, test func(float64) bool) bool {
	return !slices.ContainsFunc(values, func(x float64) bool { return !test(x) })
}

func (o Options) prior(stage int) float64 {
	switch {
	case len(o.Priors) > 0:
		return o.Priors[min(stage, len(o.Priors)-1)]
	case o.Method.isBayesian():
		return 1
	}
	return 0
}
