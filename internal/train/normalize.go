package train

import (
	"fmt"
	"slices"

	"github.com/tgl-lang/tgl/internal/flat"
	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/term"
	"github.com/tgl-lang/tgl/internal/weight"
)

// Normalization says which rules' weights sum to 1.
type Normalization string

// The normalizations. A grammar has no source, so for it they are all the same.
const (
	ByState   Normalization = "state"   // rules with one head
	ByRoot    Normalization = "root"    // and one root label in the source pattern
	ByPattern Normalization = "pattern" // and one whole source side
)

// floor is the mass that a group's free rules keep when ties and locks have taken it all.
const floor = 1e-9

// normalizer is the M-step: it turns counts into weights.
type normalizer struct {
	m      *ir.Machine
	groups []int32 // by rule
	ties   []int32 // by rule: its tie, or -1
	locked []bool  // by rule; one locked member locks a whole tie

	byGroup  []groupSums
	byTie    []tieSums
	overfull func(ir.RuleID) // is told of a rule in a group that ties and locks overfill
}

type groupSums struct {
	total, free, freeBefore weight.W
	fixed                   float64
}

type tieSums struct {
	count, total, before weight.W
	members              float64
}

// weight is the tie's counts over its groups' totals, or with no counts the mean of what its members had.
func (t tieSums) weight() weight.W {
	if t.total.IsZero() {
		return t.before.Div(weight.Of(t.members)).Writable()
	}
	return t.count.Div(t.total).Writable()
}

func newNormalizer(m *ir.Machine, by Normalization, overfull func(ir.RuleID)) *normalizer {
	rules := len(m.Rules)
	n := &normalizer{m: m, groups: make([]int32, rules), ties: make([]int32, rules), locked: make([]bool, rules), overfull: overfull}
	var groups flat.Table[int32]
	var key []int32
	ties, lockedTies := map[int32]int32{}, map[int32]bool{}
	for r := range ir.RuleID(rules) {
		key = appendGroupKey(key[:0], m, r, by)
		note := m.NoteOf(r)
		n.groups[r], n.ties[r], n.locked[r] = groups.Add(key), -1, note.Locked != 0
		if note.Tie != 0 {
			if _, known := ties[note.Tie]; !known {
				ties[note.Tie] = int32(len(ties))
			}
			n.ties[r] = ties[note.Tie]
			lockedTies[n.ties[r]] = lockedTies[n.ties[r]] || n.locked[r]
		}
	}
	for r, tie := range n.ties {
		n.locked[r] = n.locked[r] || tie >= 0 && lockedTies[tie]
	}
	n.byGroup, n.byTie = make([]groupSums, groups.Len()), make([]tieSums, len(ties))
	return n
}

func appendGroupKey(key []int32, m *ir.Machine, r ir.RuleID, by Normalization) []int32 {
	key = append(key, m.Rules[r].Head)
	switch {
	case m.IsHidden(r):
	case by == ByRoot && m.Sides[ir.Source] == term.IsTree:
		key = append(key, m.Template(r, ir.Source)[0].Symbol)
	case by == ByPattern:
		key = append(key, m.Rules[r].Templates[ir.Source])
		if m.Sides[ir.Source] == term.IsString { // where the states are part of the source side
			base := len(key)
			key = append(key, make([]int32, len(m.Children(r)))...)
			for _, child := range m.Children(r) {
				key[base+int(child.Reads)] = child.State
			}
		}
	}
	return key
}

// weights returns the weights that counts call for. A tie weighs its members'
// counts over their groups' totals; a group's free rules share what ties and
// locks leave, by their counts. What has no counts to go by stays as it was.
func (n *normalizer) weights(counts, before []weight.W) []weight.W {
	clear(n.byGroup)
	clear(n.byTie)
	for r, count := range counts {
		g := &n.byGroup[n.groups[r]]
		g.total = g.total.Add(count)
		if n.ties[r] < 0 && !n.locked[r] {
			g.free, g.freeBefore = g.free.Add(count), g.freeBefore.Add(before[r])
		}
	}
	for r, tie := range n.ties {
		if tie >= 0 {
			t := &n.byTie[tie]
			t.count, t.total = t.count.Add(counts[r]), t.total.Add(n.byGroup[n.groups[r]].total)
			t.before, t.members = t.before.Add(before[r]), t.members+1
		}
	}
	after := slices.Clone(before)
	for r, tie := range n.ties {
		if tie >= 0 && !n.locked[r] {
			after[r] = n.byTie[tie].weight()
		}
		if tie >= 0 || n.locked[r] {
			n.byGroup[n.groups[r]].fixed += after[r].Float()
		}
	}
	for r, tie := range n.ties {
		if tie >= 0 || n.locked[r] {
			continue
		}
		g := &n.byGroup[n.groups[r]]
		share, whole, left := counts[r], g.free, max(1-g.fixed, floor)
		if whole.IsZero() {
			share, whole, left = before[r], g.freeBefore, max(1-g.fixed, 0)
		}
		if g.fixed > 1+floor {
			n.overfull(ir.RuleID(r))
			left = floor
		}
		if !whole.IsZero() {
			after[r] = share.Div(whole).Mul(weight.Of(left)).Writable()
		}
	}
	return after
}

// initial returns the weights that training starts from. As in the peers, each
// group is scaled by itself, and ties take hold at the first update.
func (n *normalizer) initial() []weight.W {
	untied := *n
	untied.ties = flat.Filled([]int32(nil), len(n.ties), -1)
	return untied.weights(n.m.Weights, n.m.Weights)
}

// Normalize returns m with each group's weights scaled to sum to 1, ties included.
func Normalize(m *ir.Machine, by Normalization) (*ir.Machine, error) {
	if err := by.check(); err != nil {
		return nil, err
	}
	return m.WithWeights(newNormalizer(m, by, func(ir.RuleID) {}).weights(m.Weights, m.Weights)), nil
}

func (by Normalization) check() error {
	if by != ByState && by != ByRoot && by != ByPattern {
		return fmt.Errorf("unknown normalization %q; use state, root or pattern", by)
	}
	return nil
}
