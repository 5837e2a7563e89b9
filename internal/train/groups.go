package train

import (
	"fmt"

	"github.com/tgl-lang/tgl/internal/flat"
	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/term"
)

// Normalization says which rules' weights sum to 1.
type Normalization string

// The normalizations. A grammar has no source, so for it they are all the same.
const (
	// ByDefault is ByPattern for an fst that is not an acceptor, and else ByState.
	ByDefault Normalization = ""
	ByState   Normalization = "state"   // rules with one head
	ByRoot    Normalization = "root"    // and one root label in the source pattern
	ByPattern Normalization = "pattern" // and one whole source side
)

func (by Normalization) check() error {
	if by != ByDefault && by != ByState && by != ByRoot && by != ByPattern {
		return fmt.Errorf("unknown normalization %q; use state, root or pattern", by)
	}
	return nil
}

// groups says, for each parameter of a machine, how it is normalized. Stages share no group and no tie.
type groups struct {
	groupOf []int32
	ties    []int32 // its tie, or -1
	locked  []bool  // one locked member locks a whole tie
	stages  []int32

	groupCount, tieCount int
}

func newGroups(whole *ir.Machine, by Normalization) *groups {
	g := new(groups)
	var keys flat.Table[int32]
	var key []int32
	ties, lockedTies := map[[2]int32]int32{}, map[int32]bool{}
	for stage, m := range whole.AllStages() {
		by := by
		if by == ByDefault && m.Kind == ir.FST && !m.IsAcceptor() {
			by = ByPattern
		}
		for r := range ir.RuleID(len(m.Rules)) {
			key = appendGroupKey(append(key[:0], int32(stage)), m, r, by)
			note, tie := m.NoteOf(r), int32(-1)
			locked := note.Locked != 0 || isFinal(m, r)
			if note.Tie != 0 {
				name := [2]int32{int32(stage), note.Tie}
				if _, known := ties[name]; !known {
					ties[name] = int32(len(ties))
				}
				tie = ties[name]
				lockedTies[tie] = lockedTies[tie] || locked
			}
			// Obligatory and forbidden adjoining are constraints, which no prior lifts.
			locked = locked || m.Weights[r].IsZero() && m.IsSite(m.Rules[r].Head)
			g.groupOf, g.ties = flat.Push(g.groupOf, keys.Add(key)), flat.Push(g.ties, tie)
			g.locked, g.stages = flat.Push(g.locked, locked), flat.Push(g.stages, int32(stage))
		}
	}
	for r, tie := range g.ties {
		g.locked[r] = g.locked[r] || tie >= 0 && lockedTies[tie]
	}
	g.groupCount, g.tieCount = keys.Len(), len(ties)
	return g
}

// isFinal reports whether a rule's weight was written after `final`. Such a weight stays, and is in no group.
func isFinal(m *ir.Machine, r ir.RuleID) bool {
	return m.IsFinal(r) || m.IsStart(r) && m.Kind.IsBottomUp()
}

func appendGroupKey(key []int32, m *ir.Machine, r ir.RuleID, by Normalization) []int32 {
	key = append(key, m.Rules[r].Head)
	switch source := m.Template(r, ir.Source); {
	case isFinal(m, r):
		key = append(key, -1)
	case m.IsHidden(r):
	case by == ByRoot && m.Sides[ir.Source] == term.IsTree:
		key = append(key, ir.UnderSites(source)[0].Symbol)
	case by == ByPattern && !m.IsGrammar():
		key = append(key, m.Rules[r].Templates[ir.Source])
		if m.Kind == ir.SCFG || m.Kind.IsBottomUp() { // where the states are part of the source side
			base := len(key)
			key = append(key, make([]int32, len(m.Children(r)))...)
			for _, child := range m.Children(r) {
				key[base+int(child.Reads)] = child.State
			}
		}
	}
	return key
}
