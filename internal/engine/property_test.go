package engine_test

import (
	"bufio"
	"cmp"
	"context"
	"flag"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/tgl-lang/tgl/internal/algebra"
	"github.com/tgl-lang/tgl/internal/diag"
	"github.com/tgl-lang/tgl/internal/engine"
	"github.com/tgl-lang/tgl/internal/formats"
	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/runtime"
	"github.com/tgl-lang/tgl/internal/term"
	"github.com/tgl-lang/tgl/internal/train"
	"github.com/tgl-lang/tgl/internal/weight"
)

var seeds = flag.Uint64("seeds", 300, "how many random machines each property is tried on")

func load(ctx context.Context, source string) (*ir.Machine, error) {
	f, err := runtime.Compile(&diag.Source{Name: "test.tgl", Text: source}, runtime.Options{})
	if err != nil {
		return nil, err
	}
	return f.Machine(ctx, "", runtime.Options{})
}

func compile(t testing.TB, source string) *ir.Machine {
	t.Helper()
	m, err := load(t.Context(), source)
	if err != nil {
		t.Fatal(err)
	}
	return m
}

func near(a, b float64) bool { return math.Abs(a-b) <= 1e-9*math.Max(a, b) }

func blank(*node) *term.Tree { return &term.Tree{Label: term.Deleted} }

// trial is a random machine with an observation that one of its derivations fits, or nearly.
type trial struct {
	*testing.T
	reference      machine
	m              *ir.Machine
	source, target term.Value
	want           []derivation // once for each way in which it fits
	worker         engine.Worker
}

func (c *trial) failf(format string, args ...any) {
	c.Helper()
	c.Fatalf("%s\nsource %s %v, target %s %v\n%s", fmt.Sprintf(format, args...), c.source.Kind, c.source, c.target.Kind, c.target, c.reference.text(nil))
}

func (c *trial) check(err error) {
	c.Helper()
	if err != nil {
		c.failf("%v", err)
	}
}

func (c *trial) derive(m *ir.Machine) *engine.Forest {
	f, err := c.worker.Derive(c.Context(), m, c.source, c.target)
	c.check(err)
	return engine.Keep(f)
}

// eachTrial tries every way of observing each side. It fails if too few trials have derivations to be telling.
func eachTrial(t *testing.T, recursive bool, size int, try func(*trial)) {
	telling := 0
	for seed := range *seeds {
		rng := rand.New(rand.NewPCG(seed, uint64(size)))
		reference := randomMachine(rng, recursive)
		all, c := reference.complete(size), &trial{T: t, reference: reference, m: compile(t, reference.text(nil))}
		if len(all) > 5000 {
			continue
		}
		anything := func(n *node) *term.Tree {
			return &term.Tree{Label: cmp.Or(n.label, "b"), Children: pick(rng, nil, []*term.Tree{{Label: "a"}, {Label: "b"}})}
		}
		views := func(side []*node, kind term.Kind) []term.Value {
			value := valueOf(side, kind, anything)
			return []term.Value{{}, value, term.OfWords(value.Yield())}[:[]int{1, 3, 2}[kind]]
		}
		for range 2 {
			d := pick(rng, all...)
			for _, c.source = range views(d.source, reference.source) {
				for _, c.target = range views(pick(rng, d, d, d, pick(rng, all...)).target, reference.target) {
					if c.source.Kind == term.Absent && c.target.Kind == term.Absent && c.m.Properties.Copying >= 0 {
						continue
					}
					c.want = nil
					for _, d := range all {
						c.want = append(c.want, slices.Repeat([]derivation{d}, ways(d.source, c.source)*ways(d.target, c.target))...)
					}
					telling += min(len(c.want)/2, 1)
					try(c)
				}
			}
		}
	}
	if telling < int(*seeds) {
		t.Errorf("only %d trials had several derivations", telling)
	}
}

const unlimited = 100

func nameOf(r engine.Result) string {
	return r.Machine.NameTree(r.Derivation).String()
}

func TestDeriveListsExactlyTheDerivations(t *testing.T) {
	eachTrial(t, false, unlimited, func(c *trial) {
		results, err := c.worker.Top(c.Context(), c.derive(c.m), len(c.want)+1, false)
		c.check(err)
		weights := map[string]float64{}
		var got, want []string
		for i, r := range results {
			got = append(got, fmt.Sprintf("%s %g %v => %v", nameOf(r), r.Weight.Float(), r.Side(ir.Source), r.Side(ir.Target)))
			if weights[nameOf(r)] = r.Weight.Float(); i > 0 && results[i-1].Weight.Less(r.Weight) {
				c.failf("result %d outweighs the one before", i)
			}
		}
		for _, d := range c.want {
			// The same product in another order may round differently.
			if near(weights[d.name], d.weight) {
				d.weight = weights[d.name]
			}
			want = append(want, fmt.Sprintf("%s %g %v => %v", d.name, d.weight, valueOf(d.source, c.reference.source, blank), valueOf(d.target, c.reference.target, blank)))
		}
		slices.Sort(got)
		if slices.Sort(want); !slices.Equal(got, want) {
			c.failf("got\n%s\nwant\n%s", strings.Join(got, "\n"), strings.Join(want, "\n"))
		}
	})
}

func TestSumsAndCountsEqualBruteForce(t *testing.T) {
	eachTrial(t, false, unlimited, func(c *trial) {
		f, sum, uses := c.derive(c.m), 0.0, make([]float64, len(c.reference.rules))
		for _, d := range c.want {
			sum += d.weight
			for _, rule := range d.rules {
				uses[rule] += d.weight
			}
		}
		total, err := c.worker.Total(c.Context(), f)
		c.check(err)
		if count, _ := f.Count(c.Context()); !near(total.Float(), sum) || count.Int64() != int64(len(c.want)) {
			c.failf("%v derivations weigh %v; want %d weighing %v", count, total, len(c.want), sum)
		}
		counts, err := c.worker.ExpectedCounts(c.Context(), f)
		c.check(err)
		for _, count := range counts {
			if !near(count.Count, uses[count.Rule]/sum) {
				c.failf("rule %d is counted %v times, not %v", count.Rule, count.Count, uses[count.Rule]/sum)
			}
			uses[count.Rule] = 0
		}
		if slices.Max(uses) > 0 {
			c.failf("some rules were not counted: %v", uses)
		}
	})
}

func TestOneStepOfEMEqualsBruteForce(t *testing.T) {
	eachTrial(t, false, unlimited, func(c *trial) {
		if len(c.want) == 0 {
			return
		}
		rules, before := c.reference.rules, make([]float64, states)
		for _, r := range rules {
			before[r.head] += r.weight
		}
		counts, totals, sum := make([]float64, len(rules)), make([]float64, states), 0.0
		for _, d := range c.want {
			w := d.weight / (c.reference.starts[0] + c.reference.starts[1])
			for _, r := range d.rules {
				w /= before[rules[r].head]
			}
			for _, r := range d.rules {
				counts[r], totals[rules[r].head] = counts[r]+w, totals[rules[r].head]+w
			}
			sum += w
		}
		o := train.Defaults()
		o.Iterations, o.Iterated = 1, func(step train.Step) {
			if step.Iteration == 0 && !near(math.Exp(step.LogProb/2), sum) {
				c.failf("iteration 0 has logprob %v, not %v", step.LogProb, 2*math.Log(sum))
			}
		}
		outcome, err := train.Train(c.Context(), c.m, []term.Example{{Source: c.source, Target: c.target, Count: 2}}, o)
		c.check(err)
		for r, rule := range rules {
			want := rule.weight / before[rule.head]
			if totals[rule.head] > 0 {
				want = counts[r] / totals[rule.head]
			}
			if got := outcome.Machine.Weights[r].Float(); !near(got, want) {
				c.failf("rule %d weighs %v, not %v", r, got, want)
			}
		}
	})
}

// bestByKey returns what unique results differ in, and the best weight of each.
func (c *trial) bestByKey() (best map[string]float64, key func(engine.Result) string) {
	open := [2]bool{c.source.Kind == term.Absent, c.target.Kind == term.Absent}
	sources := c.reference.kind != "grammar" && (open[0] || !open[1] && c.source.Kind == term.IsString)
	targets := c.reference.kind == "grammar" || open[1] || !open[0]
	join := func(source, target term.Value) (text string) {
		if sources {
			text = source.String()
		}
		if targets {
			text += " => " + target.String()
		}
		return text
	}
	best = map[string]float64{}
	for _, d := range c.want {
		k := join(valueOf(d.source, c.reference.source, blank), valueOf(d.target, c.reference.target, blank))
		best[k] = max(best[k], d.weight)
	}
	return best, func(r engine.Result) string { return join(r.Side(ir.Source), r.Side(ir.Target)) }
}

func (c *trial) showsParses() bool {
	return c.reference.kind == "grammar" && c.reference.target == term.IsString && c.target.Kind != term.Absent
}

func TestUniqueKeepsTheBestOfEachOutput(t *testing.T) {
	eachTrial(t, false, unlimited, func(c *trial) {
		if c.showsParses() {
			return
		}
		f := c.derive(c.m)
		want, key := c.bestByKey()
		results, err := c.worker.Top(c.Context(), f, len(want)+1, true)
		c.check(err)
		got := map[string]float64{}
		for _, r := range results {
			got[key(r)] = r.Weight.Float()
		}
		if len(results) != len(want) || !maps.EqualFunc(got, want, near) {
			c.failf("got %d results %v, want %v", len(results), got, want)
		}
	})
}

func TestForestAsGrammarKeepsOutputsAndWeights(t *testing.T) {
	eachTrial(t, false, unlimited, func(c *trial) {
		f := c.derive(c.m)
		g, err := f.Grammar(c.Context(), f.Output())
		if err != nil && c.source.Kind == term.IsString && c.m.FirstMustAgree() >= 0 {
			return
		}
		c.check(err)
		var source strings.Builder
		w := bufio.NewWriter(&source)
		c.check(formats.Write(w, g, formats.Source, nil))
		w.Flush()
		whole, err := new(engine.Worker).Derive(c.Context(), compile(c, source.String()), term.Value{}, term.Value{})
		c.check(err)
		if got, want := c.weighOutputs(whole), c.weighOutputs(f); !maps.EqualFunc(got, want, near) {
			c.failf("the grammar has %v, the forest %v", got, want)
		}
	})
}

var emptyConstituent = regexp.MustCompile(`\((q\d) \(\)\)`)

func (c *trial) weighOutputs(f *engine.Forest) map[string]float64 {
	results, err := c.worker.Top(c.Context(), f, math.MaxInt, false)
	c.check(err)
	weights := map[string]float64{}
	for _, r := range results {
		// No grammar writes an empty leaf, so there the state above it is the leaf.
		weights[emptyConstituent.ReplaceAllString(r.Output().String(), "$1")] += r.Weight.Float()
	}
	return weights
}

func TestResultsDoNotDependOnRuleOrder(t *testing.T) {
	rng := rand.New(rand.NewPCG(7, 7))
	eachTrial(t, false, unlimited, func(c *trial) {
		flat := c.reference
		flat.rules = slices.Clone(flat.rules)
		for i := range flat.rules {
			flat.rules[i].weight = 1
		}
		var listed [2][]string
		for i := range listed {
			results, err := c.worker.Top(c.Context(), c.derive(compile(c, flat.text(rng.Perm(len(flat.rules))))), 20, false)
			c.check(err)
			for _, r := range results {
				listed[i] = append(listed[i], r.Side(ir.Source).String()+" => "+r.Side(ir.Target).String())
			}
		}
		if !slices.Equal(listed[0], listed[1]) {
			c.failf("one order gives %q, another %q", listed[0], listed[1])
		}
	})
}

// With every rule weighing one half, the derivations of at most some size are the first that are listed.
func TestRecursiveMachinesAgreeOnSmallDerivations(t *testing.T) {
	const size = 5
	eachTrial(t, true, size, func(c *trial) {
		// Copies that multiply unseen have no finite answer, and take long to refuse.
		if c.source.Kind != term.IsTree && c.m.FirstMustAgree() >= 0 && (c.target.Kind == term.Absent || c.m.Properties.WritesNone >= 0) {
			return
		}
		halves := slices.Repeat([]weight.W{weight.Of(0.5)}, len(c.m.Rules))
		f := c.derive(c.m.WithWeights(halves))
		small := func(unique bool) (results []engine.Result) {
			for r, err := range c.worker.Best(c.Context(), f, len(c.want)+1, unique) {
				if err != nil && unique && f.Identifier() == nil {
					break
				}
				if c.check(err); r.Weight.Float() >= math.Pow(0.5, size+1) {
					results = append(results, r)
				}
			}
			return results
		}
		var got, want []string
		for _, r := range small(false) {
			got = append(got, nameOf(r))
		}
		for i, d := range c.want {
			want, c.want[i].weight = append(want, d.name), math.Pow(0.5, float64(len(d.rules)+1))
		}
		slices.Sort(got)
		if slices.Sort(want); !slices.Equal(got, want) {
			c.failf("got %q, want %q", got, want)
		}
		if c.showsParses() || f.Identifier() == nil {
			return
		}
		best, key := c.bestByKey()
		unique, distinct := small(true), map[string]float64{}
		for _, r := range unique {
			distinct[key(r)] = r.Weight.Float()
		}
		if len(unique) != len(best) || !maps.EqualFunc(distinct, best, near) {
			c.failf("unique gives %d results %v, want %v", len(unique), distinct, best)
		}
	})
}

func TestComposingEqualsApplyingInTurn(t *testing.T) {
	composed := 0
	eachTrial(t, false, unlimited, func(c *trial) {
		if c.reference.target != term.IsTree || c.target.Kind != term.Absent || c.source.Kind == term.IsString || len(c.want) > 30 {
			return
		}
		second := compile(c, `transducer t: tree -> string {
			start p # 0.5, r
			for q, w in [("p", 0.25), ("r", 0.5)] {
				for label in ["A", "B"] {
					$q.$label(x) -> "u" r.x # $w
					$q.$label(x y) -> p.y r.x # 0.75
					$q.$label(x y z) -> p.x p.z $label r.y
				}
				$q.A(x y) -> r.x r.y # $w
				$q."a" -> () # $w
				$q."b" -> $q
			}
		}`)
		both, err := algebra.Compose(c.Context(), c.m, second)
		c.check(err)
		want := map[string]float64{}
		for _, d := range c.want {
			f, err := new(engine.Worker).Derive(c.Context(), second, valueOf(d.target, term.IsTree, blank), term.Value{})
			c.check(err)
			for output, w := range c.weighOutputs(f) {
				want[output] += w * d.weight
			}
		}
		if got := c.weighOutputs(c.derive(both)); !maps.EqualFunc(got, want, near) {
			c.failf("the composition gives %v, want %v", got, want)
		}
		composed += min(len(want), 1)
	})
	if composed == 0 {
		t.Error("no composition had an output")
	}
}
