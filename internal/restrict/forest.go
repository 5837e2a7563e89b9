package restrict

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/tgl-lang/tgl/internal/forest"
	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/term"
)

// Forest is some of a machine's derivations. Its labels are the machine's rules.
type Forest struct {
	*forest.Forest
	Machine  *ir.Machine
	Observed [2]term.Kind

	order  order
	shapes []ir.Token // what the labels after the rules stand for, in a forest that follows the source tree
}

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

// Derivation rebuilds a derivation from its labels in preorder, which it may reorder.
func (f *Forest) Derivation(arena *ir.Arena, labels []int32) *ir.Derivation {
	m := f.Machine
	if f.order == bySourceTree {
		root := new(ir.Derivation)
		rules := slices.DeleteFunc(labels, func(label int32) bool { return int(label) >= len(m.Rules) })
		(&replay{m, rules}).satisfy(newNeed(root))
		return root
	}
	d, _ := f.nest(arena, labels)
	return d
}

// nest builds the first derivation of some labels, and returns the labels after it.
func (f *Forest) nest(arena *ir.Arena, labels []int32) (*ir.Derivation, []int32) {
	var room [8]int
	d, positions := &arena.Derivations.Take(1)[0], f.order.children(room[:0], f.Machine, labels[0])
	d.Rule, d.Children, labels = labels[0], arena.Children.Take(len(positions)), labels[1:]
	for _, k := range positions {
		d.Children[k], labels = f.nest(arena, labels)
	}
	return d, labels
}

// CompareLabels orders a machine's labels by what their rules say.
func CompareLabels(m *ir.Machine) func(a, b int32) int {
	return func(a, b int32) int {
		if int(max(a, b)) >= len(m.Rules) {
			return 0
		}
		return m.CompareRules(a, b)
	}
}

// Explain rewords an error about a forest of m so that it names a rule.
func Explain(m *ir.Machine, err error) error {
	cycle, ok := errors.AsType[*forest.CycleError](err)
	if !ok {
		return err
	}
	rule := "a rule"
	if cycle.Label >= 0 && int(cycle.Label) < len(m.Rules) {
		rule = "the rule " + m.Describe(cycle.Label)
	}
	if cycle.Unbounded {
		return fmt.Errorf("there is no best derivation: %s lies on a cycle that weighs more than 1, so each turn gives a better one", rule)
	}
	return fmt.Errorf("the total weight is infinite: %s lies on a cycle whose derivations do not lose weight fast enough for their sum to converge", rule)
}
