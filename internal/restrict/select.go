package restrict

import (
	"github.com/tgl-lang/tgl/internal/flat"
	"github.com/tgl-lang/tgl/internal/ir"
)

// selectRules returns the machine itself, less the rules that the observed words rule out.
func (r *Restrictor) selectRules() (*graph, error) {
	for side := range r.sentences {
		if r.sentences[side].given {
			return r.selectByWords(ir.Side(side))
		}
	}
	m, s := r.m, r.newStage(ir.Root, 0)
	s.states = int32(m.States.Len())
	s.edges, s.kids = flat.Sized(s.edges, len(m.Rules))[:0], flat.Sized(s.kids, len(m.AllChildren))[:0]
	for rule := range ir.RuleID(len(m.Rules)) {
		if r.admits(rule) {
			for _, child := range m.Children(rule) {
				s.kids = append(s.kids, child.State)
			}
			s.add(m.Rules[rule].Head, rule)
		}
	}
	return s.graph, nil
}

// selection finds the rules that can derive something from a sentence's words,
// bottom-up. A rule waits on one child at a time, until that state has a rule.
type selection struct {
	numbers []int32 // by state: its number in the graph once it has a rule, else 0
	waiting []int32 // by state: a list in parked
	parked  []parkedRule
	found   []ir.State
}

type parkedRule struct {
	rule        ir.RuleID
	state, next int32
}

// selectByWords takes time in proportion to the rules that the sentence's words lead to, not to the machine.
func (r *Restrictor) selectByWords(side ir.Side) (*graph, error) {
	m, x := r.m, &r.selection
	index, err := m.Words(side)
	if err != nil {
		return nil, err
	}
	if x.numbers == nil {
		x.numbers, x.waiting = make([]int32, m.States.Len()), make([]int32, m.States.Len())
	}
	x.parked, x.found = append(x.parked[:0], parkedRule{}), append(x.found[:0], ir.Root)
	g := r.newStage(ir.Root, 0).graph
	try := func(rules []ir.RuleID) {
		for _, rule := range rules {
			if r.admits(rule) {
				x.try(m, g, rule)
			}
		}
	}
	for _, anchor := range r.sentences[side].distinct {
		try(index.Rules.Of(anchor))
	}
	for i := 1; i < len(x.found); i++ {
		try(m.WordlessOver(index, x.found[i]))
		for p := x.waiting[x.found[i]]; p != 0; p = x.parked[p].next {
			x.try(m, g, x.parked[p].rule)
		}
	}
	for _, state := range x.found {
		x.numbers[state] = 0
	}
	for _, p := range x.parked {
		x.waiting[p.state] = 0
	}
	g.states = int32(len(x.found))
	return g, nil
}

func (x *selection) try(m *ir.Machine, g *graph, rule ir.RuleID) {
	base := len(g.kids)
	for _, child := range m.Children(rule) {
		if x.numbers[child.State] == 0 {
			g.kids, x.parked = g.kids[:base], append(x.parked, parkedRule{rule, child.State, x.waiting[child.State]})
			x.waiting[child.State] = int32(len(x.parked) - 1)
			return
		}
		g.kids = append(g.kids, x.numbers[child.State])
	}
	head := m.Rules[rule].Head
	if x.numbers[head] == 0 && head != ir.Root {
		x.numbers[head], x.found = int32(len(x.found)), append(x.found, head)
	}
	g.add(x.numbers[head], rule)
}
