package engine_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/tgl-lang/tgl/internal/algebra"
	"github.com/tgl-lang/tgl/internal/engine"
	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/term"
	"github.com/tgl-lang/tgl/internal/train"
)

var treeToTree, treeToString = [2]term.Kind{term.IsTree, term.IsTree}, [2]term.Kind{term.IsTree, term.IsString}

// small keeps drawing machines until one has few enough derivations.
func (e *examiner) small(draw func() (string, relation)) (*ir.Machine, relation) {
	for known := len(e.sources); ; e.sources = e.sources[:known] {
		source, all := draw()
		m := e.compile(source)
		if all == nil {
			all = e.list(e.derive(m, [2]term.Value{}, [2]*ir.Machine{}), 41, false)
		}
		if len(all) > 0 && len(all) <= 40 && !slices.ContainsFunc(all, isLong) {
			return m, all
		}
	}
}

func (e *examiner) linear(sides [2]term.Kind) (*ir.Machine, relation) {
	return e.small(func() (string, relation) { return randomLinear(e.rng, shape{sides: sides}), nil })
}

func (e *examiner) mbot(target term.Kind) (*ir.Machine, relation) {
	return e.small(func() (string, relation) { return randomMBOT(e.rng, target) })
}

func (e *examiner) fst(acceptor bool) (*ir.Machine, relation) {
	return e.small(func() (string, relation) { return randomFST(e.rng, acceptor, false) })
}

// anyMachine returns a finite machine of any kind that neither copies nor deletes.
func (e *examiner) anyMachine() (*ir.Machine, relation) {
	switch target := pick(e.rng, term.IsTree, term.IsTree, term.IsString); e.rng.IntN(8) {
	case 0:
		return e.linear([2]term.Kind{term.Absent, target})
	case 1:
		return e.linear([2]term.Kind{term.IsString, term.IsString})
	case 2:
		return e.fst(e.rng.IntN(3) == 0)
	case 3:
		return e.mbot(target)
	case 4, 5:
		return e.small(func() (string, relation) { return randomAdjoining(e.rng, false).text(), nil })
	default:
		return e.linear([2]term.Kind{term.IsTree, target})
	}
}

// reader returns a machine for most values of one kind.
func (e *examiner) reader(reads term.Kind, s shape) *ir.Machine {
	if reads == term.IsString {
		source, _ := randomFST(e.rng, e.rng.IntN(4) == 0, true)
		return e.compile(source)
	}
	s.reader, s.sides, s.shallow = true, pick(e.rng, treeToTree, treeToTree, treeToString), e.rng.IntN(2) == 0
	m := e.compile(randomLinear(e.rng, s))
	if !s.copies && !s.deletes && e.rng.IntN(4) == 0 {
		return e.made(algebra.OneSymbolForm(e.Context(), m))
	}
	return m
}

// then applies a machine to each target of a relation, or reports that the results are too many.
func (e *examiner) then(first relation, m *ir.Machine) (both relation, few bool) {
	for _, p := range first {
		if p.sides[1].Kind == term.IsTree && strings.Contains(p.sides[1].String(), "()") && m.Properties.Deleting >= 0 {
			return nil, false // only elementary trees write an empty leaf, and only deleting reads one
		}
		for _, q := range e.list(e.derive(m, [2]term.Value{p.sides[1]}, [2]*ir.Machine{}), mostDerivations+1, false) {
			both = append(both, pair{[2]term.Value{p.sides[0], q.sides[1]}, p.weight * q.weight})
		}
		if len(both) > mostDerivations {
			return nil, false
		}
	}
	return both, !slices.ContainsFunc(both, isLong)
}

func TestMBOTsAndFSTsListExactlyTheDerivations(t *testing.T) {
	examine(t, 1, func(e *examiner) {
		m, all := e.mbot(pick(e.rng, term.IsTree, term.IsString))
		e.derives(m, all, e.observations(all, 2))
		e.computes("the mbot", m, all)
		m, all = e.fst(false)
		e.derives(m, all, e.observations(all, 2))
		e.computes("the fst", m, all)
	})
}

// stages returns a random cascade with what applying its stages in turn gives.
func (e *examiner) stages() ([]*ir.Machine, relation) {
	for known := len(e.sources); ; e.sources = e.sources[:known] {
		first, all := e.anyMachine()
		stages, few := []*ir.Machine{first}, true
		if first.Sides[ir.Source] == term.IsString && e.rng.IntN(2) == 0 {
			before, paths := e.fst(false)
			all, few = e.then(paths, first)
			stages = []*ir.Machine{before, first}
		}
		for n := 1 + e.rng.IntN(2); few && len(stages) <= n; {
			stages = append(stages, e.reader(stages[len(stages)-1].Sides[ir.Target], shape{deletes: e.rng.IntN(4) == 0}))
			all, few = e.then(all, stages[len(stages)-1])
		}
		if few && len(all) > 0 {
			return stages, all
		}
	}
}

// isRefused reports whether an error is the refusal of what has no exact answer.
func isRefused(err error) bool {
	return err != nil && slices.ContainsFunc([]string{"cannot compose", "no regular tree language", "there is no", "is no grammar", "form no"},
		func(reason string) bool { return strings.Contains(err.Error(), reason) })
}

func TestCascadesEqualApplyingInTurn(t *testing.T) {
	examine(t, 1, func(e *examiner) {
		stages, all := e.stages()
		cascade := e.made(algebra.Cascade(stages...))
		if _, err := new(engine.Worker).Derive(e.Context(), cascade, term.Value{}, term.Value{}); isRefused(err) && !stages[0].IsPlain(ir.Target) {
			return
		}
		e.derives(cascade, all, e.observations(all, 2))
		e.computes("the cascade", cascade, all)
	})
}

func TestTheStageNextToAnObservedTreeMayCopy(t *testing.T) {
	examine(t, 1, func(e *examiner) {
		_, trees := e.linear([2]term.Kind{term.Absent, term.IsTree})
		source := pick(e.rng, trees...).sides[1]
		stages, all, few := []*ir.Machine(nil), relation{{[2]term.Value{source, source}, 1}}, true
		for _, free := range []bool{true, false, true}[e.rng.IntN(2):] {
			if len(stages) == 0 || few && stages[len(stages)-1].Sides[ir.Target] == term.IsTree {
				stages = append(stages, e.reader(term.IsTree, shape{copies: free, deletes: free}))
				all, few = e.then(all, stages[len(stages)-1])
			}
		}
		if !few || len(all) == 0 || len(stages) < 2 || stages[len(stages)-1].Sides[ir.Target] != term.IsTree && stages[len(stages)-1].Properties.Copying >= 0 {
			return
		}
		for range 3 {
			observed := [2]term.Value{source, pick(e.rng, all...).sides[1]}
			f, err := new(engine.Worker).Derive(e.Context(), e.made(algebra.Cascade(stages...)), observed[0], observed[1])
			if err != nil && strings.Contains(err.Error(), "more and more copies") {
				return
			}
			e.check(err)
			want := all.given(observed)
			e.same("the cascade", e.list(f, len(want)+1, false).mapped(func(p *pair) { p.sides[0] = source }), want)
		}
	})
}

func TestComposingEqualsApplyingInTurnForEveryKind(t *testing.T) {
	kinds := map[ir.Kind]int{}
	examine(t, 1, func(e *examiner) {
		stages, all := e.stages()
		ctx := e.Context()
		if head, err := algebra.Compose(ctx, stages[:2]...); err == nil && len(stages) == 3 && head.Written > 50 {
			return // the size of a composition is exponential in the ranks of the first machine
		}
		composed, err := algebra.Compose(ctx, stages...)
		if isRefused(err) && (!stages[0].IsPlain(ir.Source) || !stages[0].IsPlain(ir.Target) && stages[0].Kind != ir.MBOT || slices.ContainsFunc(stages, func(m *ir.Machine) bool {
			return m.Kind == ir.MBOT && stages[0].IsGrammar() || m.Kind.Adjoins() || m.Kind != ir.FST && m.Sides[0] == term.IsString
		})) || err != nil && strings.Contains(err.Error(), "cycle") {
			return
		}
		e.computes("the composition", e.made(composed, err), all)
		if kinds[composed.Kind]++; len(stages) == 3 {
			if rest, err := algebra.Compose(ctx, stages[1:]...); err == nil && rest.Written <= 200 {
				if other, err := algebra.Compose(ctx, stages[0], rest); !isRefused(err) {
					e.computes("the composition from the right", e.made(other, err), all)
				}
			}
		}
	})
	for _, kind := range []ir.Kind{ir.Grammar, ir.Transducer, ir.SCFG, ir.FST, ir.MBOT} {
		if kinds[kind] == 0 {
			t.Errorf("no composition was %s", kind.WithArticle())
		}
	}
}

func TestTrainingACascadeEqualsBruteForce(t *testing.T) {
	examine(t, 3, func(e *examiner) {
		first, pairs := e.linear(treeToTree)
		second := e.reader(term.IsTree, shape{})
		all, few := e.then(pairs, second)
		if !few || len(all) == 0 {
			return
		}
		cascade, p := e.made(algebra.Cascade(first, second)), pick(e.rng, all...)
		// Each pair of derivations, found one machine at a time, counts its rules by its weight.
		want := make([]float64, len(first.Rules)+len(second.Rules))
		top := func(m *ir.Machine, source, target term.Value) []engine.Result {
			results, err := new(engine.Worker).Top(e.Context(), e.derive(m, [2]term.Value{source, target}, [2]*ir.Machine{}), math.MaxInt, false)
			e.check(err)
			return results
		}
		for _, a := range top(first, p.sides[0], term.Value{}) {
			for _, b := range top(second, a.Output(), p.sides[1]) {
				share := a.Weight.Mul(b.Weight).Float() / all.given(p.sides).total()
				a.Derivation.Walk(func(r ir.RuleID) { want[r] += share })
				b.Derivation.Walk(func(r ir.RuleID) { want[len(first.Rules)+int(r)] += share })
			}
		}
		counts, err := new(engine.Worker).ExpectedCounts(e.Context(), e.derive(cascade, p.sides, [2]*ir.Machine{}))
		e.check(err)
		got := make([]float64, len(want))
		for _, count := range counts {
			got[int(count.Rule)+slices.Index(cascade.Stages, count.Machine)*len(first.Rules)] = count.Count
		}
		for r := range want {
			if m, rule := cascade.Locate(int32(r)); !m.IsHidden(rule) && !near(got[r], want[r]) {
				e.failf("%s is counted %v times, not %v", m.Describe(rule), got[r], want[r])
			}
		}
		var examples []term.Example
		for range 5 {
			p := pick(e.rng, all...)
			examples = append(examples, term.Example{Source: p.sides[0], Target: p.sides[1], Count: 1})
		}
		o, last := train.Defaults(), math.Inf(-1)
		o.Iterations, o.Tolerance, o.Iterated = 10, 0, func(step train.Step) {
			if step.LogProb < last-1e-9 {
				e.failf("iteration %d lowers the likelihood from %v to %v", step.Iteration, last, step.LogProb)
			}
			last = step.LogProb
		}
		outcome, err := train.Train(e.Context(), cascade, examples, o)
		e.check(err)
		if again, err := engine.Likelihood(e.Context(), outcome.Machine, examples, 1); err != nil || len(outcome.Machine.Stages) != 2 || math.Abs(again-last) > 1e-9 {
			e.failf("the trained stages give %v, and training ended at %v: %v", again, last, err)
		}
		*e.telling += min(len(all.given(p.sides))/2, 1)
	})
}
