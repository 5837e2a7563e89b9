package train_test

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mathext"

	"github.com/tgl-lang/tgl/internal/diag"
	"github.com/tgl-lang/tgl/internal/engine"
	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/runtime"
	"github.com/tgl-lang/tgl/internal/term"
	"github.com/tgl-lang/tgl/internal/train"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func compile(t *testing.T, source string) *ir.Machine {
	return must(must(runtime.Compile(&diag.Source{Text: source}, runtime.Options{})).Machine(t.Context(), "", runtime.Options{}))
}

func targets(lines ...string) (examples []term.Example) {
	for _, line := range lines {
		examples = append(examples, term.Example{Target: term.OfWords(strings.Fields(line)), Count: 1})
	}
	return examples
}

// The rules of these machines sum to 1 by state, so they are the base distribution as written.
var ambiguous = map[string]struct {
	source   string
	examples []term.Example
}{
	"strings": {`fst m {
		start s
		final s # 0.2, t # 0.5
		s -> "x":"a" s # 0.3; s -> "y":"a" t # 0.4; s -> "x":"b" t # 0.3
		t -> "x":"a" s # 0.75; t -> "y":"b" t # 0.25
	}`, targets("a a a", "a b", "a a")},
	"trees": {`transducer m: tree -> string {
		start q
		q.A(x y) -> q.x q.y # 0.2; q.B(x y) -> r.y q.x # 0.3; q."w" -> "a" # 0.5
		r."w" -> "a" # 0.6; r."v" -> "a" "a" # 0.4
	}`, targets("a a a", "a a")},
}

// posterior lists every choice of a derivation for each example, and returns the probability of each
// example's bag of rules. The weights are integrated out one use of a rule at a time.
func posterior(t *testing.T, m *ir.Machine, examples []term.Example, concentration float64) map[string]float64 {
	var derivations [][][]int32
	for _, example := range examples {
		var w engine.Worker
		var all [][]int32
		for _, result := range must(w.Top(t.Context(), must(w.Derive(t.Context(), m, example.Source, example.Target)), math.MaxInt, false)) {
			var rules []int32
			result.Derivation.Walk(func(r ir.RuleID) { rules = append(rules, r) })
			all = append(all, rules)
		}
		derivations = append(derivations, all)
	}
	shares, total := map[string]float64{}, 0.0
	var choose func(chosen [][]int32)
	choose = func(chosen [][]int32) {
		if len(chosen) < len(examples) {
			for _, rules := range derivations[len(chosen)] {
				choose(append(slices.Clip(chosen), rules))
			}
			return
		}
		p, uses, byHead := 1.0, map[int32]float64{}, map[ir.State]float64{}
		for _, r := range slices.Concat(chosen...) {
			head := m.Rules[r].Head
			if m.IsFinal(r) { // which is not learned
				p *= m.Weights[r].Float()
				continue
			}
			p *= (concentration*m.Weights[r].Float() + uses[r]) / (concentration + byHead[head])
			uses[r], byHead[head] = uses[r]+1, byHead[head]+1
		}
		for example, rules := range chosen {
			shares[bag(m, example, rules)] += p
		}
		total += p
	}
	choose(nil)
	for key := range shares {
		shares[key] /= total
	}
	return shares
}

func bag(m *ir.Machine, example int, rules []int32) string {
	return fmt.Sprint(example, slices.DeleteFunc(slices.Sorted(slices.Values(rules)), func(r int32) bool { return r < 0 || m.Rules[r].Head == ir.Root }))
}

func TestTheCorrectedSamplerDrawsFromThePosterior(t *testing.T) {
	const sweeps, concentration = 200_000, 1.5
	for name, c := range ambiguous {
		m := compile(t, c.source)
		want := posterior(t, m, c.examples, concentration)
		largestError := func(metropolis bool) (largest float64) {
			o, got := train.Defaults(), map[string]float64{}
			o.Method, o.Normalize, o.Priors, o.Iterations, o.BurnIn, o.Metropolis = train.Gibbs, train.ByState, []float64{concentration}, sweeps, 0, metropolis
			train.Watch(&o, func(example int, rules []int32) { got[bag(m, example, rules)] += 1.0 / sweeps })
			must(train.Train(t.Context(), m, c.examples, o))
			for _, key := range slices.Concat(slices.Collect(maps.Keys(got)), slices.Collect(maps.Keys(want))) {
				largest = max(largest, math.Abs(got[key]-want[key]))
			}
			return largest
		}
		corrected, plain := largestError(true), largestError(false)
		t.Logf("%s: %d bags of rules, off by %.4f with the correction and by %.4f without", name, len(want), corrected, plain)
		if corrected > 0.01 || plain < 0.02 {
			t.Errorf("%s: the test needs under 0.01 with the correction, and over 0.02 without", name)
		}
	}
}

func TestVariationalUpdate(t *testing.T) {
	m := compile(t, `grammar g: string { start s; s -> "a" # 0.25; s -> "b" # 0.75 }`)
	for perRule, concentration := range map[bool]float64{false: 2, true: 4} {
		o := train.Defaults()
		o.Method, o.Priors, o.PerRule = train.VB, []float64{2}, perRule
		got := must(train.Train(t.Context(), m, targets("a", "a", "b"), o)).Machine.Weights
		for r, count := range []float64{2, 1} {
			if want := math.Exp(mathext.Digamma(count+concentration*m.Weights[r].Float()) - mathext.Digamma(3+concentration)); math.Abs(got[r].Float()-want) > 1e-12 {
				t.Errorf("with the concentration %v, rule %d weighs %v, not %v", concentration, r, got[r], want)
			}
		}
	}
}

func TestASeedFixesTheResultOnAnyNumberOfThreads(t *testing.T) {
	c := ambiguous["strings"]
	m := compile(t, c.source)
	for _, method := range []train.Method{train.EM, train.VB, train.Gibbs} {
		run := func(seed uint64, threads int) (log string) {
			o := train.Defaults()
			o.Method, o.Restarts, o.Seed, o.Threads, o.Iterated = method, 5, seed, threads, func(step train.Step) { log += fmt.Sprintln(step) }
			outcome := must(train.Train(t.Context(), m, c.examples, o))
			return log + fmt.Sprint(outcome.Step, outcome.Machine.Weights)
		}
		if one := run(7, 1); one != run(7, 2) || one != run(7, 8) || one == run(8, 1) {
			t.Errorf("%s depends on the threads, or not on the seed", method)
		}
	}
}

func TestAHugePriorLeavesTheBaseDistribution(t *testing.T) {
	m, o := compile(t, `grammar g: string { start s; s -> "a" # 0.25; s -> "b" # 0.75 }`), train.Defaults()
	o.Method, o.Iterations = train.Gibbs, 1
	for _, prior := range []float64{1e10, 1e15, 1e100} {
		o.Priors = []float64{prior}
		if got := must(train.Train(t.Context(), m, targets("a", "a", "b"), o)).LogProb; math.Abs(got-math.Log(0.25*0.25*0.75)) > 1e-8 {
			t.Errorf("the prior %v gives %v", prior, got)
		}
	}
	if o.Priors = []float64{1e-320}; o.Check() == nil {
		t.Error("a prior whose inverse is infinite is accepted")
	}
}
