package algebra

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/tgl-lang/tgl/internal/engine"
	"github.com/tgl-lang/tgl/internal/forest"
	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/restrict"
	"github.com/tgl-lang/tgl/internal/term"
	"github.com/tgl-lang/tgl/internal/weight"
)

// Restrict returns the machine whose weight for a pair is m's, times the weight
// of each side in a grammar or an fst: the Bar-Hillel construction. Strings
// restrict a side of trees by its yield. A side may instead be held to one value.
func Restrict(ctx context.Context, m *ir.Machine, observed [2]term.Value, within [2]*ir.Machine) (*ir.Machine, error) {
	const what = "there is no restriction"
	err := refuse(m, what, copying(m))
	for side, value := range observed {
		if err == nil && value.Kind != term.Absent {
			within[side], err = grammarOf(ctx, value)
		}
	}
	for _, g := range within {
		if err == nil && g != nil {
			err = refuse(g, what, inPieces(g, ir.Target))
		}
	}
	if err != nil {
		return nil, err
	}
	switch g := within[ir.Source]; {
	case m.Kind == ir.FST:
		return restrictAutomaton(ctx, m, within)
	case g == nil:
	case g.Sides[ir.Target] == term.IsTree && m.Binarized != term.AsGiven:
		return restrictBinarized(ctx, m, within)
	case g.Sides[ir.Target] == term.IsString && m.Kind == ir.MBOT: // which makes the product cubic
		m, err = BinaryForm(ctx, m)
	case g.Sides[ir.Target] == term.IsString:
		err = refuse(m, what+" by words", deleting(m))
	case m.Properties.Deleting >= 0:
		m, err = asMBOTOver(ctx, m, alphabetOf(g, ir.Target))
	}
	if err != nil {
		return nil, err
	}
	return product(ctx, m, within)
}

// restrictBinarized binarizes the trees of the source's grammar, so that the rules can read them as they are.
func restrictBinarized(ctx context.Context, m *ir.Machine, within [2]*ir.Machine) (restricted *ir.Machine, err error) {
	g := makerLike(ctx, within[ir.Source]).from(within[ir.Source])
	g.copyAll(func(d *ir.Draft) { d.Templates[ir.Target] = g.binarized(d.Templates[ir.Target], m.Binarized) })
	if within[ir.Source], err = g.finish("binarized"); err != nil {
		return nil, err
	}
	plain := makerLike(ctx, m).from(m)
	plain.Binarized = term.AsGiven
	plain.copyAll(nil)
	if restricted, err = plain.finish(m.Name); err == nil {
		restricted, err = Restrict(ctx, restricted, [2]term.Value{}, within)
	}
	if err != nil {
		return nil, err
	}
	restricted.Binarized = m.Binarized
	return restricted, nil
}

func product(ctx context.Context, m *ir.Machine, within [2]*ir.Machine) (*ir.Machine, error) {
	f, err := restrict.New(m).DeriveWithin(ctx, [2]term.Value{}, within)
	if err != nil {
		return nil, err
	}
	made, err := f.Product(ctx)
	if err != nil {
		return nil, err
	}
	return productLike(ctx, made, m)
}

func productLike(ctx context.Context, made, m *ir.Machine) (*ir.Machine, error) {
	switch {
	case m.Kind.Adjoins():
		return elementaryIfPossible(ctx, made, m.Kind.Inserts())
	case m.Kind == ir.MBOT: // words that were replaced by none can leave a rule improper
		return proper(ctx, made)
	}
	return made, nil
}

// grammarOf returns the grammar of one value.
func grammarOf(ctx context.Context, value term.Value) (*ir.Machine, error) {
	k := newMaker(ctx, ir.Grammar, [2]term.Kind{ir.Target: value.Kind})
	d := ir.Draft{Head: k.FreshState("given"), Weight: weight.One}
	var spell func(*term.Tree)
	spell = func(t *term.Tree) {
		if t.Label == "" {
			k.fail(errors.New("there is no restriction to a tree with an empty leaf"))
		}
		d.Templates[ir.Target] = append(d.Templates[ir.Target], ir.Token{Symbol: k.Symbols.Intern(t.Label), Arity: int32(len(t.Children))})
		for _, child := range t.Children {
			spell(child)
		}
	}
	for _, word := range value.Words {
		spell(&term.Tree{Label: word})
	}
	if value.Kind == term.IsTree {
		spell(value.Tree)
	}
	k.add(&d)
	k.Start(d.Head, weight.One, false)
	return k.finish("given")
}

func restrictAutomaton(ctx context.Context, m *ir.Machine, within [2]*ir.Machine) (restricted *ir.Machine, err error) {
	var stages []*ir.Machine
	for side, g := range within {
		if side == int(ir.Target) {
			stages = append(stages, m)
		}
		switch {
		case g == nil:
			continue
		case !g.IsRightLinear():
			return nil, fmt.Errorf("there is no restriction: an fst stays one only if its %s is held to an automaton over strings", ir.Side(side))
		case !g.IsGrammar():
			if g, err = projectSide(ctx, g, ir.Side(side).Other()); err != nil {
				return nil, err
			}
		}
		stages = append(stages, g)
	}
	return composeAutomata(ctx, stages...)
}

// Intersect returns the machine whose weight for a value is the product of two
// grammars' or acceptors'. One of them must be regular: a tree grammar or an automaton.
func Intersect(ctx context.Context, a, b *ir.Machine) (both *ir.Machine, err error) {
	const what = "there is no intersection"
	if err := cmp.Or(refuse(a, what), refuse(b, what)); err != nil {
		return nil, err
	}
	for _, m := range []*ir.Machine{a, b} {
		if !m.IsGrammar() && !m.IsAcceptor() {
			return nil, fmt.Errorf("%s: transducers are not closed under it, and this is %s of type %s; restrict holds one of its sides to a grammar", what, m.Kind.WithArticle(), m.Type())
		}
	}
	if !a.IsGrammar() || a.Sides[ir.Target] == b.Sides[ir.Target] && (a.IsRightLinear() && !b.IsRightLinear() || !b.IsPlain(ir.Target)) || b.Sides[ir.Target] == term.IsTree && a.Sides[ir.Target] == term.IsString {
		a, b = b, a
	}
	if a.IsRightLinear() && b.IsRightLinear() {
		if both, err = composeAutomata(ctx, a, b); err == nil && a.IsGrammar() {
			both, err = projectSide(ctx, both, ir.Target)
		}
	} else if err = refuse(b, what+" of two grammars with adjoining", inPieces(b, ir.Target)); err == nil {
		if both, err = product(ctx, a, [2]*ir.Machine{ir.Target: b}); err != nil && ctx.Err() == nil {
			err = fmt.Errorf("%s: %w", what, err)
		}
	}
	if err != nil {
		return nil, err
	}
	return both.Named("intersection"), nil
}

// Prune returns the machine with only the rules of the derivations whose log weight is within a beam of the best one's.
func Prune(ctx context.Context, m *ir.Machine, beam float64) (*ir.Machine, error) {
	if err := refuse(m, "it cannot be pruned"); err != nil {
		return nil, err
	}
	var worker engine.Worker
	f, err := worker.Derive(ctx, m, term.Value{}, term.Value{})
	if err == nil {
		f, err = worker.Prune(ctx, f, beam)
	}
	if err != nil {
		return nil, err
	}
	kept := make([]bool, len(m.Rules))
	for _, label := range f.Labels {
		if label != forest.Glue {
			kept[label] = true
		}
	}
	return m.Keep(func(r ir.RuleID) bool { return kept[r] }), nil
}
