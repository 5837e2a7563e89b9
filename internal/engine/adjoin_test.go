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
	"github.com/tgl-lang/tgl/internal/weight"
)

// adjoining returns a random grammar with few enough derivations, and those.
func (e *examiner) adjoining() (*ir.Machine, relation) {
	for {
		g := randomAdjoining(e.rng, false)
		if all, complete := g.derivations(unlimited); complete && !slices.ContainsFunc(all, isLong) {
			return e.compile(g.text()), all
		}
	}
}

func isLong(p pair) bool { return max(len(p.sides[0].Yield()), len(p.sides[1].Yield())) > 12 }

func TestAdjoiningListsExactlyTheDerivations(t *testing.T) {
	examine(t, 1, func(e *examiner) {
		m, all := e.adjoining()
		e.derives(m, all, e.observations(all, 2))
		e.computes("the grammar", m, all)
	})
}

// Each tree of these grammars has a word on each side, so a short value has only small derivations.
func TestRecursiveAdjoiningAgreesOnShortValues(t *testing.T) {
	const words = 5
	examine(t, 1, func(e *examiner) {
		g := randomAdjoining(e.rng, true)
		all, complete := g.derivations(words)
		if !complete || len(all) == 0 {
			return
		}
		short := func(value term.Value) bool { return value.Kind != term.Absent && len(value.Yield()) <= words }
		e.derives(e.compile(g.text()), all, slices.DeleteFunc(e.observations(all, 3), func(o [2]term.Value) bool { return !short(o[0]) && !short(o[1]) }))
	})
}

func wordsOn(side ir.Side) func(*pair) {
	return func(p *pair) { p.sides[side] = term.OfWords(p.sides[side].Yield()) }
}

func TestAGrammarItsDecoderAndItsTransducerAgree(t *testing.T) {
	decoders := 0
	examine(t, 1, func(e *examiner) {
		m, all := e.adjoining()
		ctx := e.Context()
		if !m.IsGrammar() {
			embedded := e.made(algebra.AsEmbedded(ctx, m))
			e.computes("the embedded transducer", embedded, all)
			e.computes("its stag", e.made(algebra.AsSTAG(ctx, embedded)), all)
		}
		if decoder, err := algebra.AsBUTAT(ctx, m, false); err == nil || m.Kind == ir.STIG && m.Sides[ir.Target] == term.IsTree {
			e.check(err)
			e.computes("the butat", decoder, all.mapped(wordsOn(ir.Source)))
			decoders++
		}
		if slices.Contains(m.Sides[:], term.IsString) {
			return
		}
		explicit := e.readsBack(e.made(algebra.AsTransducer(ctx, m)))
		e.same("the evaluated pairs of the transducer", e.relationOf(explicit).mapped(evaluated), all)
		back := e.made(algebra.AsSTAG(ctx, explicit))
		if e.computes("the way back", back, all); !back.Kind.Adjoins() || explicit.Kind > ir.Transducer {
			e.failf("the way leads through %s to %s", explicit.Kind.WithArticle(), back.Kind.WithArticle())
		}
	})
	if decoders == 0 {
		t.Error("no grammar had a decoder")
	}
}

// substitute is the paper's evaluation, with nil for its error signal.
func substitute(t *term.Tree) *term.Tree {
	whole := &term.Tree{Label: t.Label}
	for _, child := range t.Children {
		if whole.Children = append(whole.Children, substitute(child)); slices.Contains(whole.Children, nil) {
			return nil
		}
	}
	if t.Label == "[]" {
		return &term.Tree{}
	}
	if len(t.Children) != 2 || t.Label[0] != '[' {
		return whole
	}
	found := 0
	var replace func(*term.Tree) *term.Tree
	replace = func(n *term.Tree) *term.Tree {
		if n.IsLeaf() && "["+n.Label+"]" == t.Label {
			found++
			return whole.Children[1]
		}
		copied := &term.Tree{Label: n.Label}
		for _, child := range n.Children {
			copied.Children = append(copied.Children, replace(child))
		}
		return copied
	}
	if replaced := replace(whole.Children[0]); found == 1 {
		return replaced
	}
	return nil
}

func evaluated(p *pair) {
	for side, value := range p.sides {
		if value.Kind == term.IsTree && p.weight > 0 {
			if p.sides[side].Tree = substitute(value.Tree); p.sides[side].Tree == nil {
				*p = pair{}
			}
		}
	}
}

func TestEvaluationDropsImproperTrees(t *testing.T) {
	dropped := 0
	examine(t, 1, func(e *examiner) {
		m := e.compile(randomLinear(e.rng, shape{sides: [2]term.Kind{term.IsTree, term.IsTree}, labels: []string{"A", `"[a]"`, `"[a]"`, `"[b]"`}}))
		all := e.relationOf(m)
		for _, p := range all {
			if got, want := algebra.EvaluateTree(p.sides[1].Tree), substitute(p.sides[1].Tree); (got == nil) != (want == nil) || got != nil && got.Compare(want) != 0 {
				e.failf("%v evaluates to %v, not %v", p.sides[1], got, want)
			}
		}
		want := slices.DeleteFunc(all.mapped(evaluated), func(p pair) bool { return p.weight == 0 })
		if whole, err := algebra.Evaluate(e.Context(), m); err == nil {
			e.computes("the evaluation", whole, want)
			dropped += len(all) - len(want)
		} else if !strings.Contains(err.Error(), "two leaves") {
			e.check(err)
		}
	})
	if dropped == 0 {
		t.Error("no tree was improper")
	}
}

const knownSTIG = `stig known: tree -> tree {
	start S <-> S
	S(NP[1] VP[a]("sleeps")) <-> S(NP[1] VP[a]("dort")) adjoin a LR 0.3 # 0.7
	S(NP[1] VP[a]("sees" NP[2])) <-> S(NP[1] VP[a]("voit" NP[2])) adjoin a LR 0.6 # 0.3
	NP("the" N[a b]("cat")) <-> NP("le" N[a b]("chat")) adjoin a LL 0.2, b LR 0.7 # 0.8
	NP("Jo") <-> NP("Jo") # 0.2
	VP[a]("often" VP*) <-> VP[a](VP* "souvent") adjoin a LR 0.1 # 0.6
	VP("still" VP*) <-> VP(VP* "encore") # 0.4
	N[a]("big" N*) <-> N[a]("gros" N*) adjoin a LL 0.4
	N("black" N*) <-> N(N* "noir") # 0.75
	N("big" N*) <-> N(N* "enorme") # 0.25
}`

func TestEMRecoversAKnownSTIG(t *testing.T) {
	t.Parallel()
	known := compile(t, knownSTIG)
	var w engine.Worker
	f, err := w.Derive(t.Context(), known, term.Value{}, term.Value{})
	if err != nil {
		t.Fatal(err)
	}
	var pairs relation
	for r, err := range w.Sample(t.Context(), f, 1) {
		if pairs = append(pairs, pair{sides: [2]term.Value{r.Side(ir.Source), r.Side(ir.Target)}}); err != nil || len(pairs) == 5000 {
			break
		}
	}
	flat := known.WithWeights(slices.Repeat([]weight.W{weight.One}, len(known.Rules)))
	for name, data := range map[string]relation{"trees": pairs, "mixed": pairs.mapped(wordsOn(ir.Source)), "strings": pairs.mapped(wordsOn(ir.Source)).mapped(wordsOn(ir.Target))} {
		var examples []term.Example
		for _, p := range data {
			examples = append(examples, term.Example{Source: p.sides[0], Target: p.sides[1], Count: 1})
		}
		outcome, err := train.Train(t.Context(), flat, examples, train.Defaults())
		if err != nil {
			t.Fatal(err)
		}
		worst := 0.0
		for r, want := range known.Weights {
			worst = max(worst, math.Abs(outcome.Machine.Weights[r].Float()-want.Float()))
		}
		if t.Logf("%s: the largest error is %.4f", name, worst); worst > 0.05 {
			t.Errorf("from %s, EM learns\n%s", name, sourceOf(outcome.Machine))
		}
	}
}
