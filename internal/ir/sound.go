package ir

import (
	"slices"
	"strings"

	"github.com/tgl-lang/tgl/internal/flat"
	"github.com/tgl-lang/tgl/internal/term"
)

// IsSound reports whether arrays from outside make a machine: every number in range, every
// template whole, and every hole with its child. It takes one pass over them, and allocates little.
func (m *Machine) IsSound() bool {
	s := m.Structure
	ends := int32(0)
	for _, rule := range s.Rules {
		if rule.ChildrenTo < ends || !below(rule.Head, s.States.Len()) || !below(rule.Note, len(s.Notes)) || !below(min(rule.Templates[0], rule.Templates[1]), s.Templates.Len()) ||
			!below(max(rule.Templates[0], rule.Templates[1]), s.Templates.Len()) {
			return false
		}
		ends = rule.ChildrenTo
	}
	if int(ends) > len(s.AllChildren) || !s.hasSoundTables() || s.Sides[Target] == term.Absent {
		return false
	}
	for r := range RuleID(len(s.Rules)) {
		if !m.Weights[r].IsSound() || !s.hasSoundSides(r) || int(r) < len(s.FeatureEnds) && int(s.FeatureEnds[r]) < len(s.FeatureNames.At(s.NoteOf(r).Features)) ||
			s.IsStart(r) && (len(s.Children(r)) != 1 || !s.IsHidden(r)) {
			return false
		}
	}
	return !s.Kind.Adjoins() || s.hasSoundCategories()
}

func below(n int32, limit int) bool { return uint(n) < uint(limit) }

func (s *Structure) hasSoundTables() bool {
	p, texts := s.Properties, s.Texts.Len()
	return s.Symbols.IsSound() && s.States.IsSound() && s.Texts.IsSound() && s.Templates.IsSound() && s.FeatureNames.IsSound() &&
		min(s.Symbols.Len(), s.States.Len(), texts) > 0 && flat.AreEnds(s.FeatureEnds, len(s.FeatureValues)) &&
		(len(s.Quoted) == 0 || len(s.Quoted) == s.Symbols.Len()) &&
		!slices.ContainsFunc(s.FeatureNames.Data, func(name int32) bool { return !below(name, texts) }) &&
		!slices.ContainsFunc(s.Notes, func(n Note) bool {
			return !below(n.Name, texts) || !below(n.Variables, texts) || !below(n.Features, s.FeatureNames.Len())
		}) &&
		!slices.ContainsFunc(s.AllChildren, func(c Child) bool { return c.State == Root || !below(c.State, s.States.Len()) }) &&
		!slices.ContainsFunc([]RuleID{p.Copying, p.Deleting, p.Demanding, p.Extended, p.ReadsNone, p.WritesNone, p.Operators[0], p.Operators[1]},
			func(r RuleID) bool { return !below(r+1, len(s.Rules)+1) })
}

// maxParts is far above the rank of any state.
const maxParts = 1 << 16

func (s *Structure) hasSoundSides(r RuleID) bool {
	children := s.Children(r)
	for side := range Side(2) {
		tokens, holes, open := s.Template(r, side), int32(0), 0
		for at, t := range tokens {
			switch {
			case t.Symbol >= int32(s.Symbols.Len()) || int(t.Arity) > len(tokens) || t.Symbol < 0 && s.IsPlain(side) && !s.IsHidden(r):
				return false
			case t.IsHole() && (int(t.Hole()) >= max(len(tokens), len(children)) || t.Symbol < -maxParts), !t.IsHole() && (t.Symbol < Nothing || t.Symbol == NoSymbol):
				return false
			case t.Is(Plug) && (t.Arity != 2 || at+1 == len(tokens) || !tokens[at+1].IsHole()), at > 0 && open == 0 && s.Sides[side] == term.IsTree:
				return false
			case t.IsHole():
				holes = max(holes, t.Hole()+1)
			}
			open = max(open, 1) - 1 + int(max(t.Arity, 0))
		}
		switch {
		case open > 0 || s.Sides[side] == term.IsTree && len(tokens) == 0:
			return false
		case side == Target && (int(holes) > len(children) || int(holes) < len(children) && s.IsPlain(side) && s.Kind != MBOT):
			return false
		case side == Source && !s.IsGrammar() && slices.ContainsFunc(children, func(c Child) bool { return !below(c.Reads, int(holes)) }):
			return false
		}
	}
	return true
}

func (s *Structure) hasSoundCategories() bool {
	for q := Root + 1; int(q) < s.States.Len(); q++ {
		rules, fields := s.ByHead().Of(q), strings.Split(s.States.Text(q), fieldSeparator)
		if s.IsSite(q) && (len(rules) != 2 || len(s.Children(rules[0])) != 1 || s.IsSite(s.Children(rules[0])[0].State)) || !s.IsSite(q) && (len(fields) != 5 || fields[4] == "") {
			return false
		}
	}
	return true
}

// IsSound reports whether an index from outside stays within a machine that is sound.
func (index *PatternIndex) IsSound(s *Structure) bool {
	return index.Rules.IsSound(len(index.Sorted), len(s.Rules)) && !slices.ContainsFunc(index.Sorted, func(t int32) bool { return !below(t, s.Templates.Len()) })
}

// IsSound is as for a PatternIndex.
func (index *WordIndex) IsSound(s *Structure) bool {
	return len(index.Anchors) == len(s.Rules) && index.Rules.IsSound(s.Symbols.Len()+s.States.Len(), len(s.Rules))
}
