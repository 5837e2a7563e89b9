package algebra

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/restrict"
	"github.com/tgl-lang/tgl/internal/term"
	"github.com/tgl-lang/tgl/internal/weight"
)

// This file has the operations that swap, drop, double or flatten a side.

// sourceAsTarget returns a linear rule's source with its holes numbered by child.
func sourceAsTarget(d *ir.Draft) []ir.Token {
	tokens := slices.Clone(d.Templates[ir.Source])
	for i, t := range tokens {
		if t.IsHole() {
			tokens[i] = ir.Hole(slices.IndexFunc(d.Children, func(c ir.Child) bool { return c.Reads == t.Hole() }), ir.NoSymbol)
		}
	}
	return tokens
}

// targetAsSource makes a rule's source what its target is.
func targetAsSource(d *ir.Draft, target []ir.Token) {
	d.Templates[ir.Source], d.Variables = slices.Clone(target), nil
	for k := range d.Children {
		d.Children[k].Reads = int32(k)
	}
}

// like finishes a machine in the kind of the one that it was made from, if it can be.
func (k *maker) like(m *ir.Machine, name string) (*ir.Machine, error) {
	made, err := k.finishSimplest(name)
	if err != nil || !m.Kind.Adjoins() {
		return made, err
	}
	return elementaryIfPossible(k.ctx, made, m.Kind.Inserts())
}

// Invert returns the machine with its sides swapped. Of a cascade it inverts each stage.
func Invert(ctx context.Context, m *ir.Machine) (*ir.Machine, error) {
	const what = "there is no inverse"
	if m.IsGrammar() {
		return nil, errors.New(what + ": a grammar has one side")
	}
	var err error
	if m.Kind == ir.Cascade {
		stages := make([]*ir.Machine, len(m.Stages))
		for i, stage := range m.Stages {
			if stages[len(stages)-1-i], err = Invert(ctx, stage); err != nil {
				return nil, err
			}
		}
		return ir.NewCascade("inverse", stages...), nil
	}
	if err := cmp.Or(refuse(m, what, copying(m), deleting(m), ranked(m)), refuseBinarized(m, what)); err != nil {
		return nil, err
	}
	if m, err = withoutDemands(ctx, m); err != nil {
		return nil, err
	}
	k := makerLike(ctx, m)
	k.Sides = [2]term.Kind{m.Sides[ir.Target], m.Sides[ir.Source]}
	k.from(m).copyAll(func(d *ir.Draft) {
		target := d.Templates[ir.Target]
		d.Templates[ir.Target] = sourceAsTarget(d)
		targetAsSource(d, target)
	})
	return k.like(m, "inverse")
}

// Domain is projectSide on the source.
func Domain(ctx context.Context, m *ir.Machine) (*ir.Machine, error) {
	return projectSide(ctx, m, ir.Source)
}

// Range is projectSide on the target.
func Range(ctx context.Context, m *ir.Machine) (*ir.Machine, error) {
	return projectSide(ctx, m, ir.Target)
}

// projectSide returns the grammar of one side: the domain or the range. A value
// weighs the sum over the other side. In the domain, a deleted subtree is any
// tree of the symbols in m's patterns; in the range it counts once.
func projectSide(ctx context.Context, m *ir.Machine, side ir.Side) (projection *ir.Machine, err error) {
	name := [...]string{"domain", "range"}[side]
	what := "the " + name + " is no grammar"
	if m.IsGrammar() && side == ir.Source {
		return nil, errors.New("a grammar has no source, and so no domain")
	}
	if err := refuse(m, what, copying(m)); err != nil {
		return nil, err
	}
	if m.Kind == ir.MBOT && side == ir.Target {
		err = refuse(m, what, inPieces(m, side))
	} else if side == ir.Source {
		err = refuseBinarized(m, what)
	}
	written := m
	if err == nil && side == ir.Source && m.Properties.Deleting >= 0 {
		m, err = asMBOTOver(ctx, m, alphabetOf(m, ir.Source))
	} else if err == nil {
		m, err = withoutDemands(ctx, m)
	}
	if err != nil {
		return nil, err
	}
	k := newMaker(ctx, ir.Embedded, [2]term.Kind{ir.Target: m.Sides[side]})
	k.from(m).copyAll(func(d *ir.Draft) {
		if side == ir.Source {
			d.Templates[ir.Target] = sourceAsTarget(d)
		}
		d.Templates[ir.Source], d.Variables = nil, nil
	})
	if projection, err = k.finishSimplest(name); err != nil || projection.IsPlain(ir.Target) {
		return trimmed(projection, err)
	}
	if m.Sides[side] == term.IsString {
		if err := refuse(written, what, wrapping(written, side)); err != nil {
			return nil, err
		}
		return trimmed(linearize(ctx, projection, ir.Target))
	}
	if projection, err = asElementary(ctx, projection, m.Kind.Inserts()); err != nil {
		return nil, fmt.Errorf("%w, and they form no tag either", &restrict.NotRegularError{Machine: written, Side: side})
	}
	return projection, nil
}

// Identity returns the machine that maps each value of a grammar to itself, with its weight.
func Identity(ctx context.Context, g *ir.Machine) (*ir.Machine, error) {
	if err := refuse(g, "there is no identity"); err != nil {
		return nil, err
	}
	if !g.IsGrammar() {
		return nil, fmt.Errorf("the identity is made from a grammar, and this is %s; take its domain or its range first", g.Kind.WithArticle())
	}
	k := newMaker(ctx, ir.Embedded, [2]term.Kind{g.Sides[ir.Target], g.Sides[ir.Target]})
	if g.IsRightLinear() {
		k.Kind = ir.FST
	}
	end := ir.Root
	k.from(g).copyAll(func(d *ir.Draft) {
		if k.Kind == ir.FST && len(d.Children) == 0 { // a final state has no words, and its weight is not trained
			if end == ir.Root {
				end = k.FreshState("end")
				k.Final(end, weight.One)
			}
			d.AddChild(end, 0)
		}
		targetAsSource(d, d.Templates[ir.Target])
	})
	return k.like(g, "identity")
}

// Yield returns the machine that writes the words of the trees that m writes.
func Yield(ctx context.Context, m *ir.Machine) (*ir.Machine, error) {
	const what = "the yields form no context-free grammar"
	if err := refuse(m, "there is no yield"); err != nil || m.Sides[ir.Target] == term.IsString {
		return m, err
	}
	if m.IsGrammar() {
		if err := refuse(m, what, wrapping(m, ir.Target)); err != nil {
			return nil, err
		}
	}
	k := makerLike(ctx, m)
	k.Sides[ir.Target] = term.IsString
	k.from(m).copyAll(func(d *ir.Draft) {
		for i, t := range d.Templates[ir.Target] {
			if t.IsNode() && !t.IsWord() {
				d.Templates[ir.Target][i].Symbol = ir.Sequence
			}
		}
	})
	if !m.IsGrammar() {
		return k.like(m, "yields")
	}
	yields, err := k.finishSimplest("yields")
	if err != nil || yields.IsPlain(ir.Target) {
		return yields, err
	}
	return trimmed(linearize(ctx, yields, ir.Target))
}

// Outputs returns the grammar of a view of a forest, which is a tag where the view has adjoining.
func Outputs(ctx context.Context, f *restrict.Forest, v restrict.View) (*ir.Machine, error) {
	g, err := f.Grammar(ctx, v)
	irregular, ok := errors.AsType[*restrict.NotRegularError](err)
	if !ok {
		return g, err
	}
	if g, err = f.Product(ctx); err == nil {
		if g, err = projectSide(ctx, g, irregular.Side); err != nil && ctx.Err() == nil {
			return nil, irregular
		}
	}
	if err != nil {
		return nil, err
	}
	return g.Named("forest"), nil
}
