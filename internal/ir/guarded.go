package ir

import (
	"sync"

	"github.com/tgl-lang/tgl/internal/flat"
	"github.com/tgl-lang/tgl/internal/weight"
)

// This file lets a query on a large mapped machine read only the rules that its indexes lead to.
//
// The arrays that grow with the rules are then not verified on loading. An index verifies each rule before it hands
// it out, and gives nothing where it finds damage, so a query must end by asking for Damage. Work that reaches
// rules in any other way must first call VerifyAll. Only callers that keep to this ask for such a machine.

type guarded struct {
	*flat.Guard
	weights []weight.W
	all     func() error
}

// CanBeGuarded reports whether queries on the machine need no facts about all its rules.
func (s *Structure) CanBeGuarded() bool {
	return (s.Kind == Grammar || s.Kind == Transducer || s.Kind == SCFG) && s.IsPlain(Source) && s.IsPlain(Target) &&
		s.Properties.Copying < 0 && s.Properties.Deleting < 0
}

// UseGuard is for the only machine of its structure, before it is shared. It verifies the hidden rules.
func (m *Machine) UseGuard(g *flat.Guard, verifyAll func() error) error {
	m.guarded = guarded{g, m.Weights, sync.OnceValue(verifyAll)}
	for r := RuleID(m.Written); int(r) < len(m.Rules) && m.isIntact(r); r++ {
	}
	return m.Damage()
}

// Damage reports whether any query has met bytes that fail their checksum.
func (s *Structure) Damage() error { return s.guarded.Err() }

// VerifyAll makes all the rules safe to read.
func (m *Machine) VerifyAll() error {
	for _, stage := range m.AllStages() {
		if stage.guarded.Guard == nil {
			continue
		}
		if err := stage.guarded.all(); err != nil {
			return err
		}
	}
	return nil
}

// withPrevious returns an item and the one before, where its range starts.
func withPrevious[T any](items []T, i int32) []T { return items[max(i-1, 0) : i+1] }

func (s *Structure) hasIntactTemplate(template int32) bool {
	return flat.Intact(s.guarded.Guard, withPrevious(s.Templates.Ends, template)) && flat.Intact(s.guarded.Guard, s.Templates.At(template))
}

func (s *Structure) isIntact(r RuleID) bool {
	g := s.guarded.Guard
	if !flat.Intact(g, withPrevious(s.Rules, r)) || !flat.Intact(g, s.Children(r)) || !flat.Intact(g, s.guarded.weights[r:r+1]) ||
		!s.hasIntactTemplate(s.Rules[r].Templates[Source]) || !s.hasIntactTemplate(s.Rules[r].Templates[Target]) ||
		int(r) < len(s.FeatureEnds) && !flat.Intact(g, s.FeatureEnds[r:r+1]) {
		return false
	}
	_, values := s.Features(r)
	return flat.Intact(g, values)
}

// RuleGroups is the part of an index that lists rules.
type RuleGroups struct {
	flat.Groups
	verified flat.Marks // by group, if the machine is guarded
}

func (s *Structure) guard(groups *RuleGroups) {
	if s.guarded.Guard != nil {
		groups.verified = flat.NewMarks(len(groups.At))
	}
}

// RulesIn returns one group of an index.
func (s *Structure) RulesIn(groups *RuleGroups, key int32) []RuleID {
	if groups.verified == nil || groups.verified.Has(int(key)) {
		return groups.Of(key)
	}
	if !flat.Intact(s.guarded.Guard, groups.At[key:key+2]) || !flat.Intact(s.guarded.Guard, groups.Of(key)) {
		return nil
	}
	for _, r := range groups.Of(key) {
		if !s.isIntact(r) {
			return nil
		}
	}
	groups.verified.Set(int(key))
	return groups.Of(key)
}

// Pattern returns the template at a position of an index, or nil.
func (s *Structure) Pattern(index *PatternIndex, position int32) []Token {
	if g := s.guarded.Guard; g != nil && !(flat.Intact(g, index.Sorted[position:position+1]) && s.hasIntactTemplate(index.Sorted[position])) {
		return nil
	}
	return s.Templates.At(index.Sorted[position])
}

// Anchor returns a rule's rarest word.
func (s *Structure) Anchor(index *WordIndex, r RuleID) Symbol {
	if !flat.Intact(s.guarded.Guard, index.Anchors[r:r+1]) {
		return NoSymbol
	}
	return index.Anchors[r]
}
