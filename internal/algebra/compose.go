package algebra

import (
	"cmp"
	"context"
	"fmt"

	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/restrict"
	"github.com/tgl-lang/tgl/internal/term"
	"github.com/tgl-lang/tgl/internal/weight"
)

// Cascade returns the machine that applies some in turn and keeps them apart.
func Cascade(machines ...*ir.Machine) (*ir.Machine, error) {
	cascade := ir.NewCascade("stages", machines...)
	return cascade, restrict.CheckCascade(cascade.AllStages())
}

// Compose returns one machine that applies some in turn. A pair weighs the sum
// over all middle values. With a grammar at either end the result is the grammar of the other end.
func Compose(ctx context.Context, machines ...*ir.Machine) (*ir.Machine, error) {
	whole, err := Fold(ctx, compose, ir.NewCascade("", machines...).AllStages())
	if err != nil {
		return nil, err
	}
	return whole.Named("composed"), nil
}

func compose(ctx context.Context, first, second *ir.Machine) (composed *ir.Machine, err error) {
	reads := second.Sides[ir.Source]
	if second.IsGrammar() {
		reads = second.Sides[ir.Target]
	}
	if first.Sides[ir.Target] != reads {
		return nil, fmt.Errorf("%s of type %s cannot follow %s of type %s: each must read what the one before it writes", second.Kind.WithArticle(), second.Type(), first.Kind.WithArticle(), first.Type())
	}
	switch {
	case first.IsGrammar() && second.IsGrammar():
		return Intersect(ctx, first, second)
	case second.IsGrammar():
		return backward(ctx, first, second)
	case reads == term.IsString:
		composed, err = composeStrings(ctx, first, second)
	default:
		composed, err = composeTrees(ctx, first, second)
	}
	if err != nil && ctx.Err() == nil && restrict.CheckCascade([]*ir.Machine{first, second}) == nil {
		err = fmt.Errorf("%w; a cascade applies the two in turn without composing them", err)
	}
	return composed, err
}

// image returns the grammar of one side of a machine whose other side is restricted to a grammar.
func image(ctx context.Context, m, g *ir.Machine, shown ir.Side) (*ir.Machine, error) {
	var within [2]*ir.Machine
	within[shown.Other()] = g
	f, err := restrict.New(m).DeriveWithin(ctx, [2]term.Value{}, within)
	if err != nil {
		return nil, err
	}
	return trimmed(f.Grammar(ctx, [...]restrict.View{restrict.ShowSource, restrict.ShowTarget}[shown]))
}

func backward(ctx context.Context, m, g *ir.Machine) (*ir.Machine, error) {
	const what = "cannot compose, as the weighted domain is no grammar"
	err := cmp.Or(refuse(m, what, copying(m), inPieces(m, ir.Source)), refuse(g, what, inPieces(g, ir.Target)))
	if err == nil && m.Properties.Deleting >= 0 {
		m, err = asMBOTOver(ctx, m, alphabetOf(m, ir.Source))
	}
	if err != nil {
		return nil, err
	}
	if m.IsRightLinear() && !g.IsRightLinear() { // the grammar gives the result its shape
		if m, err = Invert(ctx, m); err != nil {
			return nil, err
		}
		return composeStrings(ctx, g, m)
	}
	return image(ctx, m, g, ir.Source)
}

func composeStrings(ctx context.Context, first, second *ir.Machine) (*ir.Machine, error) {
	if first.IsGrammar() {
		if err := refuse(second, "cannot compose, as the range is no grammar", inPieces(second, ir.Target)); err != nil {
			return nil, err
		}
		return image(ctx, second, first, ir.Target)
	}
	if first.IsRightLinear() && second.IsRightLinear() {
		return composeAutomata(ctx, first, second)
	}
	stages := []*ir.Machine{first, second}
	if err := restrict.CheckCascade(stages); err != nil {
		return nil, fmt.Errorf("cannot compose: %w", err)
	}
	side, core := ir.Target, first
	if first.IsRightLinear() {
		side, core = ir.Source, second
	}
	err := refuse(core, "cannot compose", copying(core))
	if err != nil {
		return nil, err
	}
	automaton := stages[side]
	if automaton.IsAcceptor() {
		var within [2]*ir.Machine
		within[side] = automaton
		return product(ctx, core, within)
	}
	if stages[side], err = RemoveChains(ctx, automaton); err != nil {
		return nil, err
	}
	f, err := restrict.New(ir.NewCascade("", stages...)).Derive(ctx, term.Value{}, term.Value{})
	if err != nil {
		return nil, err
	}
	composed, err := f.Rewritten(ctx, side)
	if err != nil {
		return nil, fmt.Errorf("cannot compose: %w", err)
	}
	return productLike(ctx, composed, core)
}

func composeAutomata(ctx context.Context, stages ...*ir.Machine) (*ir.Machine, error) {
	composed, err := restrict.ComposeAutomata(ctx, stages...)
	if err != nil {
		return nil, err
	}
	return contracted(ctx, composed)
}

func composeTrees(ctx context.Context, first, second *ir.Machine) (*ir.Machine, error) {
	const inFirst, inSecond = "cannot compose: in the first machine", "cannot compose: in the second machine"
	if err := refuseBinarized(second, inSecond); err != nil {
		return nil, err
	}
	plain := first.IsPlain(ir.Source) && first.IsPlain(ir.Target) && second.IsPlain(ir.Source) && second.IsPlain(ir.Target)
	p := second.Properties
	shallow := plain && p.Deleting < 0 && p.Extended < 0 && findIdleCycle(second, ir.Source) == nil
	if shallow && (p.Copying < 0 || isFunction(first)) {
		return composeTopDown(ctx, first, second)
	}
	if err := refuse(second, inSecond, obstacle{p.Copying, "copies a subtree, and the copies would each be derived anew from the first machine's choices"}); err != nil {
		return nil, err
	}
	if first.IsGrammar() {
		if err := cmp.Or(refuse(first, inFirst, inPieces(first, ir.Target)), refuse(second, "cannot compose, as the range is no tree grammar", inPieces(second, ir.Target))); err != nil {
			return nil, err
		}
		return image(ctx, second, first, ir.Target)
	}
	for i, m := range []*ir.Machine{first, second} {
		if err := refuse(m, []string{inFirst, inSecond}[i], inPieces(m, ir.Source)); err != nil {
			return nil, err
		}
		if err := refuse(m, []string{inFirst, inSecond}[i], inPieces(m, ir.Target)); err != nil && m.Kind != ir.MBOT {
			return nil, err
		}
	}
	why := "cannot compose: " + whyNotTopDown(second) + ", so the first machine must become an mbot"
	if err := refuse(first, why, copying(first), deleting(first)); err != nil {
		return nil, err
	}
	if first.Sides[ir.Source] != term.IsTree {
		return nil, fmt.Errorf("%s, and it reads strings", why)
	}
	return composeMBOTs(ctx, first, second)
}

func whyNotTopDown(second *ir.Machine) string {
	obstacles := []obstacle{deleting(second), {second.Properties.Extended, "has a pattern of several symbols"}, inPieces(second, ir.Target)}
	if cycle := findIdleCycle(second, ir.Source); cycle != nil {
		obstacles = append(obstacles, obstacle{cycle[0], "lies on a cycle that reads nothing"})
	}
	if err := refuse(second, "in the second machine", obstacles...); err != nil {
		return err.Error()
	}
	return "one machine is an mbot"
}

// isFunction reports whether a machine has at most one derivation for each source tree, which weighs 1.
func isFunction(m *ir.Machine) bool {
	p, seen := m.Properties, map[[2]int32]bool{}
	if m.Sides[ir.Source] != term.IsTree || p.Extended >= 0 || p.ReadsNone >= 0 || p.Demanding >= 0 {
		return false
	}
	for r, rule := range m.Rules {
		key := [2]int32{rule.Head, rule.Templates[ir.Source]}
		if seen[key] || m.Weights[r] != weight.One {
			return false
		}
		seen[key] = true
	}
	return true
}
