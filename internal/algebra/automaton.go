package algebra

import (
	"context"
	"fmt"

	"github.com/tgl-lang/tgl/internal/flat"
	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/restrict"
	"github.com/tgl-lang/tgl/internal/term"
	"github.com/tgl-lang/tgl/internal/weight"
)

// automaton is a bottom-up weighted tree automaton, the form in which tree
// grammars and fsts alike are determinized and minimized. A string is a chain
// of nodes over the leaf begin, and an arc's two words are one symbol.
type automaton struct {
	m           *ir.Machine // in normal form; a symbol is the first of its rules with some templates
	transitions []transition
	finals      []weight.W // by state
}

type transition struct {
	symbol ir.RuleID
	kids   []int32
	head   int32
	weight weight.W
}

const begin ir.RuleID = -1

func automatonOf(ctx context.Context, m *ir.Machine, what string, limit int) (*automaton, error) {
	if m.Kind != ir.Grammar && m.Kind != ir.FST {
		return nil, fmt.Errorf("%s: that is for grammars and fsts, and this is %s; derive gives the grammar of one input's outputs", what, m.Kind.WithArticle())
	}
	if m = m.Trim(); m.Sides[ir.Target] == term.IsString && !m.IsRightLinear() {
		f, err := restrict.New(m).Derive(ctx, term.Value{}, term.Value{})
		if err == nil && len(f.Cycles) > 0 {
			err = refuse(m, what+" for a recursive context-free grammar", obstacle{m.NotRightLinear(), "is not right-linear"})
		}
		if err == nil {
			m, err = spelledOut(ctx, m, limit)
		}
		if err != nil {
			return nil, err
		}
	}
	m, err := NormalForm(ctx, m)
	if err != nil {
		return nil, err
	}
	a, symbols := &automaton{m: m, finals: make([]weight.W, m.States.Len())}, map[[2]int32]ir.RuleID{}
	for r := range ir.RuleID(len(m.Rules)) {
		rule, w := m.Rules[r], m.Weights[r]
		if _, known := symbols[rule.Templates]; !known {
			symbols[rule.Templates] = r
		}
		t := transition{symbols[rule.Templates], nil, rule.Head, w}
		for _, child := range m.Children(r) {
			t.kids = append(t.kids, child.State)
		}
		switch strings := m.Sides[ir.Target] == term.IsString; {
		case m.IsStart(r) && !strings:
			a.finals[t.kids[0]] = w
		case strings && len(t.kids) == 0:
			a.finals[t.head] = a.finals[t.head].Add(w)
		case m.IsStart(r):
			a.transitions = flat.Push(a.transitions, transition{begin, nil, t.kids[0], w})
		case strings:
			t.kids[0], t.head = t.head, t.kids[0]
			fallthrough
		default:
			a.transitions = flat.Push(a.transitions, t)
		}
	}
	return a, nil
}

// machine is the inverse of automatonOf.
func (a *automaton) machine(ctx context.Context) (*ir.Machine, error) {
	c, strings := makerLike(ctx, a.m).from(a.m), a.m.Sides[ir.Target] == term.IsString
	state := func(q int32) ir.State { return c.States.Intern(fmt.Sprint("q", q)) }
	for _, t := range a.transitions {
		if t.symbol == begin {
			c.AddStart(state(t.head), t.weight)
			continue
		}
		d := c.body(t.symbol)
		d.Head, d.Weight, d.Features = state(t.head), t.weight, nil
		for k, kid := range t.kids {
			d.Children[k].State = state(kid)
		}
		if strings {
			d.Head, d.Children[0].State = d.Children[0].State, d.Head
		}
		c.add(d)
	}
	for q, w := range a.finals {
		switch {
		case w.IsZero():
		case strings:
			c.add(&ir.Draft{Head: state(int32(q)), Weight: w})
		default:
			c.AddStart(state(int32(q)), w)
		}
	}
	return c.finish(a.m.Name)
}

// place is one kid of a transition.
type place struct{ transition, kid int }

// places lists where each state is a kid.
func (a *automaton) places() [][]place {
	places := make([][]place, len(a.finals))
	for i, t := range a.transitions {
		for k, kid := range t.kids {
			places[kid] = append(places[kid], place{i, k})
		}
	}
	return places
}
