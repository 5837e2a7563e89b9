package engine_test

import (
	"maps"
	"math"
	"slices"
	"testing"

	"github.com/tgl-lang/tgl/internal/algebra"
	"github.com/tgl-lang/tgl/internal/engine"
	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/term"
)

// mayRefuse checks a result, unless it was refused for a machine that has a reason.
func (e *examiner) mayRefuse(what string, reason bool, want relation) func(*ir.Machine, error) {
	return func(m *ir.Machine, err error) {
		e.Helper()
		if err == nil || !reason {
			e.computes(what, e.made(m, err), want)
		}
	}
}

func isStructured(m *ir.Machine) bool { return !m.IsPlain(ir.Source) || !m.IsPlain(ir.Target) }

func TestOperationsOnOneMachineKeepEveryWeight(t *testing.T) {
	examine(t, 2, func(e *examiner) {
		m, all := e.anyMachine()
		ctx, tuples := e.Context(), m.Kind == ir.MBOT && isStructured(m)
		e.mayRefuse("removing chains", false, all)(algebra.RemoveChains(ctx, m))
		e.mayRefuse("the normal form", m.Kind == ir.SCFG || m.Kind.Adjoins(), all)(algebra.NormalForm(ctx, m))
		e.mayRefuse("the yield", m.Kind == ir.TAG, all.mapped(wordsOn(ir.Target)))(algebra.Yield(ctx, m))
		e.mayRefuse("the range", tuples || m.Kind == ir.STAG && m.Sides[1] == term.IsString, all.mapped(func(p *pair) { p.sides[0] = term.Value{} }))(algebra.Range(ctx, m))
		if m.IsGrammar() {
			e.mayRefuse("the identity", false, all.mapped(func(p *pair) { p.sides[0] = p.sides[1] }))(algebra.Identity(ctx, m))
			return
		}
		e.mayRefuse("the inverse", tuples, all.mapped(func(p *pair) { slices.Reverse(p.sides[:]) }))(algebra.Invert(ctx, m))
		e.mayRefuse("the domain", m.Kind == ir.STAG && m.Sides[0] == term.IsString, all.mapped(func(p *pair) { p.sides = [2]term.Value{1: p.sides[0]} }))(algebra.Domain(ctx, m))
		if m.Kind != ir.Transducer && m.Kind != ir.MBOT {
			return
		}
		e.mayRefuse("the mbot", false, all)(algebra.AsMBOT(ctx, m))
		binary := e.made(algebra.BinaryForm(ctx, m))
		e.computes("the binary form", binary, all)
		for r := range ir.RuleID(binary.Written) {
			nodes := slices.DeleteFunc(slices.Concat(binary.Template(r, ir.Source), binary.Template(r, ir.Target)), func(t ir.Token) bool { return !t.IsNode() })
			if len(binary.Children(r)) > 2 || len(nodes) > 1 || len(nodes) == 0 && m.Sides[ir.Target] == term.IsTree {
				e.failf("the binary form has the rule %s", binary.Describe(r))
			}
		}
	})
}

func TestUnionAndConcatenation(t *testing.T) {
	examine(t, 2, func(e *examiner) {
		a, first := e.anyMachine()
		b, second := e.anyMachine()
		for b.Sides != a.Sides {
			e.sources = e.sources[:1]
			b, second = e.anyMachine()
		}
		mixed := a.Kind != b.Kind && (a.Kind == ir.MBOT || b.Kind == ir.MBOT || a.IsGrammar()) && (a.Kind.Adjoins() || b.Kind.Adjoins())
		union, err := algebra.Union(e.Context(), a, b)
		if e.mayRefuse("the union", mixed, slices.Concat(first, second))(union, err); a.Kind == b.Kind && union.Kind != a.Kind {
			e.failf("the union is %s", union.Kind.WithArticle())
		}
		if slices.Contains(a.Sides[:], term.IsTree) {
			return
		}
		var joined relation
		for _, p := range first {
			joined = append(joined, second.mapped(func(q *pair) {
				for side := range q.sides {
					q.sides[side].Words = slices.Concat(p.sides[side].Words, q.sides[side].Words)
				}
				q.weight *= p.weight
			})...)
		}
		e.mayRefuse("the concatenation", false, joined)(algebra.Concat(e.Context(), a, b))
	})
}

// filter returns a grammar or an acceptor for many values of one kind, or for their words.
func (e *examiner) filter(kind term.Kind) *ir.Machine {
	if kind == term.IsString || e.rng.IntN(2) == 0 {
		source, _ := randomFST(e.rng, true, true)
		return e.compile(source)
	}
	return e.made(algebra.Domain(e.Context(), e.compile(randomLinear(e.rng, shape{sides: treeToString, reader: true}))))
}

func (e *examiner) weightIn(g *ir.Machine, value term.Value) float64 {
	if g.Sides[ir.Target] == term.IsString {
		value = term.OfWords(value.Yield())
	}
	total, err := new(engine.Worker).Score(e.Context(), g, term.Example{Target: value})
	e.check(err)
	return total.Float()
}

func TestRestrictionMultipliesWeights(t *testing.T) {
	examine(t, 1, func(e *examiner) {
		m, all := e.anyMachine()
		var within [2]*ir.Machine
		for _, side := range pick(e.rng, []int{0}, []int{1}, []int{0, 1}) {
			if m.IsGrammar() {
				side = 1
			}
			if within[side] == nil {
				within[side] = e.filter(m.Sides[side])
				all = all.mapped(func(p *pair) { p.weight *= e.weightIn(within[side], p.sides[side]) })
			}
		}
		all = slices.DeleteFunc(all, func(p pair) bool { return p.weight == 0 })
		f := e.derive(m, [2]term.Value{}, within)
		if total, err := new(engine.Worker).Total(e.Context(), f); err != nil || !near(total.Float(), all.total()) {
			e.failf("the forest weighs %v, not %v: %v", total, all.total(), err)
		}
		if listed := e.list(f, mostDerivations+1, false); len(listed) <= mostDerivations {
			e.same("the forest", listed, all)
			restricted := e.made(algebra.Restrict(e.Context(), m, [2]term.Value{}, within))
			if e.computes("the restriction", restricted, all); restricted.Kind != m.Kind {
				e.failf("the restriction is %s", restricted.Kind.WithArticle())
			}
			if m.IsGrammar() {
				e.computes("the intersection", e.made(algebra.Intersect(e.Context(), within[1], m)), all)
			}
		}
	})
}

func TestComposingWithAGrammarGivesTheOtherSide(t *testing.T) {
	examine(t, 2, func(e *examiner) {
		m, all := e.linear(pick(e.rng, treeToTree, treeToString))
		g := e.filter(m.Sides[ir.Target])
		if g = e.made(algebra.Range(e.Context(), g)); g.Sides[ir.Target] == m.Sides[ir.Target] {
			want := all.mapped(func(p *pair) { *p = pair{[2]term.Value{1: p.sides[0]}, p.weight * e.weightIn(g, p.sides[1])} })
			e.computes("the sources", e.made(algebra.Compose(e.Context(), m, g)), want)
		}
	})
}

func TestDeterminizationAndMinimization(t *testing.T) {
	merged := 0
	examine(t, 1, func(e *examiner) {
		m, all := e.linear([2]term.Kind{term.Absent, pick(e.rng, term.IsTree, term.IsTree, term.IsString)})
		if e.rng.IntN(3) == 0 {
			m, all = e.fst(e.rng.IntN(3) > 0)
		}
		ctx := e.Context()
		deterministic, minimal := e.made(algebra.Determinize(ctx, m, algebra.DefaultLimit)), e.made(algebra.Minimize(ctx, m, algebra.DefaultLimit))
		for _, result := range []*ir.Machine{deterministic, minimal} {
			e.computes("the deterministic machine", result, all)
			if listed := e.relationOf(result); (m.IsGrammar() || m.IsAcceptor()) && len(listed) != len(all.weights()) {
				e.failf("%d values have %d derivations in\n%s", len(all.weights()), len(listed), sourceOf(result))
			}
		}
		// The minimal machine is unique, so it has as many states when the same weights are reached another way.
		twice := e.made(algebra.Minimize(ctx, e.made(algebra.Union(ctx, deterministic, m)), algebra.DefaultLimit))
		if merged += deterministic.States.Len() - minimal.States.Len(); twice.States.Len() != minimal.States.Len() || minimal.States.Len() > deterministic.States.Len() {
			e.failf("two minimal machines differ:\n%s\n%s", sourceOf(minimal), sourceOf(twice))
		}
	})
	if merged == 0 {
		t.Error("no states were merged")
	}
}

func TestPruningKeepsWhatIsWithinTheBeam(t *testing.T) {
	const beam = 1
	dropped := 0
	examine(t, 2, func(e *examiner) {
		m, _ := e.anyMachine()
		all := e.relationOf(m)
		within := func(r relation) relation {
			return slices.DeleteFunc(slices.Clone(r), func(p pair) bool { return p.weight < all[0].weight*math.Exp(-beam) })
		}
		pruned := e.readsBack(e.made(algebra.Prune(e.Context(), m, beam)))
		kept := e.relationOf(pruned)
		e.same("pruning", within(kept), within(all))
		for key, w := range maps.All(kept.weights()) {
			if w > all.weights()[key]*(1+1e-9) {
				e.failf("pruning raises the weight of %s", key)
			}
		}
		dropped += m.Written - pruned.Written
	})
	if dropped == 0 {
		t.Error("no rule was pruned")
	}
}
