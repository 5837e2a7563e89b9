package algebra

import (
	"context"
	"fmt"
	"slices"

	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/restrict"
	"github.com/tgl-lang/tgl/internal/term"
	"github.com/tgl-lang/tgl/internal/weight"
)

// NormalForm returns a machine with the same weights, no chain rules, and the smallest rules of its kind:
//
//   - of a tree grammar, one symbol over states;
//   - of an fst or a right-linear grammar, at most one word on each side;
//   - of another string grammar, two states, one word, or nothing;
//   - of a transducer or an mbot, one symbol, as OneSymbolForm gives.
func NormalForm(ctx context.Context, m *ir.Machine) (normal *ir.Machine, err error) {
	switch {
	case m.Kind == ir.Transducer || m.Kind == ir.MBOT:
		return OneSymbolForm(ctx, m)
	case m.Kind != ir.Grammar && m.Kind != ir.FST:
		return nil, fmt.Errorf("there is no normal form for %s, as its rules cannot always be cut smaller", m.Kind.WithArticle())
	case m.IsRightLinear():
		if normal, err = restrict.ComposeAutomata(ctx, m); err == nil && m.IsGrammar() {
			normal, err = projectSide(ctx, normal, ir.Target)
		}
	default:
		c := &cutter{copier: makerLike(ctx, m).from(m), made: map[string]ir.State{}}
		c.copyAll(func(d *ir.Draft) {
			if d.Tied, d.Locked = false, false; m.Sides[ir.Target] == term.IsTree {
				c.cutTree(d)
			} else {
				c.cutString(d)
			}
		})
		normal, err = c.finish(m.Name)
	}
	if err != nil {
		return nil, err
	}
	return RemoveChains(ctx, normal.Named(m.Name))
}

// cutter gives parts of a grammar's rules states of their own. Equal parts share one.
type cutter struct {
	*copier
	made map[string]ir.State
}

func (c *cutter) stateFor(stem string, top []ir.Token, children ...ir.State) ir.State {
	key := leftSide(fmt.Sprint(top), children)
	state, known := c.made[key]
	if !known {
		state = c.FreshState(stem)
		d := &ir.Draft{Head: state, Weight: weight.One}
		setRight(d, top, children)
		c.add(d)
		c.made[key] = state
	}
	return state
}

func setRight(d *ir.Draft, top []ir.Token, children []ir.State) {
	d.Templates[ir.Target], d.Children = slices.Clone(top), nil
	for _, child := range children {
		d.AddChild(child, 0)
	}
}

// statesOf returns a state for each subtree of some tokens.
func (c *cutter) statesOf(d *ir.Draft, tokens []ir.Token) (states []ir.State) {
	for _, item := range ir.Items(tokens) {
		if t := item[0]; t.IsHole() {
			states = append(states, d.Children[t.Hole()].State)
		} else {
			states = append(states, c.stateFor(c.Symbols.Text(t.Symbol), item[:1], c.statesOf(d, item[1:])...))
		}
	}
	return states
}

func (c *cutter) cutTree(d *ir.Draft) {
	if tokens := d.Templates[ir.Target]; !tokens[0].IsHole() {
		setRight(d, tokens[:1], c.statesOf(d, tokens[1:]))
	}
}

func (c *cutter) cutString(d *ir.Draft) {
	if tokens := d.Templates[ir.Target]; len(tokens) > 1 {
		states := c.statesOf(d, tokens)
		for ; len(states) > 2; states = states[1:] {
			states[1] = c.stateFor("part", nil, states[0], states[1])
		}
		setRight(d, nil, states)
	}
}

// spelledOut returns the right-linear grammar of a string grammar that is not
// recursive. A state is what remains to be written, so there can be exponentially many.
func spelledOut(ctx context.Context, g *ir.Machine, limit int) (*ir.Machine, error) {
	type remainder struct {
		symbol ir.Symbol // a word of g, or the complement of a state
		rest   ir.State
	}
	c := makerLike(ctx, g).from(g)
	p := newPairing(c.maker, func(remainder) string { return "q" })
	end := c.FreshState("end")
	c.add(&ir.Draft{Head: end, Weight: weight.One})
	c.Start(p.state(remainder{^ir.Root, end}), weight.One, false)
	p.each(func(key remainder, head ir.State) {
		if len(p.pending) > limit {
			c.fail(&BudgetError{limit})
		}
		if key.symbol > 0 {
			d := &ir.Draft{Head: head, Weight: weight.One}
			setRight(d, c.AppendTokens(nil, g.Structure, []ir.Token{{Symbol: key.symbol}}), []ir.State{key.rest})
			c.add(d)
			return
		}
		for _, r := range g.ByHead().Of(^key.symbol) {
			next := key.rest
			for _, t := range slices.Backward(g.Template(r, ir.Target)) {
				if t.IsHole() {
					t.Symbol = ^g.Children(r)[t.Hole()].State
				}
				next = p.state(remainder{t.Symbol, next})
			}
			d := c.passOn(head, next)
			d.Weight = g.Weights[r]
			c.add(d)
		}
	})
	return c.finish(g.Name)
}
