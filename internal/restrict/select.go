package restrict

import (
	"github.com/tgl-lang/tgl/internal/ir"
)

// selectRules returns the machine itself, less the rules that the observed words rule out.
func (r *Restrictor) selectRules() (*graph, error) {
	for side := range r.sentences {
		if r.sentences[side].given {
			return r.selectByWords(ir.Side(side))
		}
	}
	if r.whole != nil {
		return r.whole, nil
	}
	m := r.m
	s := &graph{states: int32(m.States.Len()), edges: make([]edge, 0, len(m.Rules)), kids: make([]int32, 0, len(m.AllChildren))}
	for rule := range ir.RuleID(len(m.Rules)) {
		if r.admits(rule) {
			for _, child := range m.Children(rule) {
				s.kids = append(s.kids, child.State)
			}
			s.add(m.Rules[rule].Head, rule)
		}
	}
	r.whole = s
	return s, nil
}

// selection finds the rules that can derive something from a sentence's words,
// bottom-up. A rule waits on one child at a time, until that state has a rule.
// The rules of a site are tried only once its own rule is found.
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
		try(m.RulesIn(&index.Rules, anchor))
	}
	for i := 1; i < len(x.found); i++ {
		if try(m.WordlessOver(index, x.found[i])); m.IsSite(x.found[i]) {
			try(m.ByHead().Of(x.found[i]))
		}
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
	for _, child := range m.Children(rule) {
		if x.numbers[child.State] == 0 && !m.IsSite(child.State) {
			x.parked = append(x.parked, parkedRule{rule, child.State, x.waiting[child.State]})
			x.waiting[child.State] = int32(len(x.parked) - 1)
			return
		}
	}
	for _, child := range m.Children(rule) {
		g.kids = append(g.kids, x.number(child.State))
	}
	g.add(x.number(m.Rules[rule].Head), rule)
}

func (x *selection) number(state ir.State) int32 {
	if x.numbers[state] == 0 && state != ir.Root {
		x.numbers[state], x.found = int32(len(x.found)), append(x.found, state)
	}
	return x.numbers[state]
}
