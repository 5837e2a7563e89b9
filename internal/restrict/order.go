package restrict

import (
	"cmp"
	"slices"

	"github.com/tgl-lang/tgl/internal/ir"
)

// order is how the tails of a forest's edges relate to their rules' children.
type order uint8

const (
	byTarget     order = iota // the children, as they are
	bySource                  // the children, in the order of the holes they read
	bySourceTree              // see agreement
)

// children appends which child of a rule each tail is.
func (o order) children(positions []int, m *ir.Machine, rule ir.RuleID) []int {
	children, base := m.Children(rule), len(positions)
	for k := range children {
		positions = append(positions, k)
	}
	if o == bySource {
		slices.SortStableFunc(positions[base:], func(a, b int) int { return cmp.Compare(children[a].Reads, children[b].Reads) })
	}
	return positions
}

// derivation rebuilds a derivation from labels in preorder, which it may reorder. It ignores those that are not m's rules.
func (o order) derivation(arena *ir.Arena, m *ir.Machine, labels []int32) *ir.Derivation {
	rules := slices.DeleteFunc(labels, func(label int32) bool { return int(label) >= len(m.Rules) })
	if o == bySourceTree {
		root := new(ir.Derivation)
		(&replay{m, rules}).satisfy(newNeed(root))
		return root
	}
	d, _ := o.nest(arena, m, rules)
	return d
}

// nest builds the first derivation of some rules, and returns the rules after it.
func (o order) nest(arena *ir.Arena, m *ir.Machine, rules []ir.RuleID) (*ir.Derivation, []ir.RuleID) {
	var room [8]int
	d, positions := &arena.Derivations.Take(1)[0], o.children(room[:0], m, rules[0])
	d.Rule, d.Children, rules = rules[0], arena.Children.Take(len(positions)), rules[1:]
	for _, k := range positions {
		d.Children[k], rules = o.nest(arena, m, rules)
	}
	return d, rules
}

// preorder appends a derivation's nodes in the order in which nest took their rules.
func (o order) preorder(nodes []*ir.Derivation, m *ir.Machine, d *ir.Derivation) []*ir.Derivation {
	nodes = append(nodes, d)
	for _, k := range o.children(nil, m, d.Rule) {
		nodes = o.preorder(nodes, m, d.Children[k])
	}
	return nodes
}
