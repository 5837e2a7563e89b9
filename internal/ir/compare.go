package ir

import (
	"cmp"
	"slices"
	"strings"
)

// CompareRules orders rules by what they say and not by where they stand:
// by head, source, target and children, comparing names and symbols as text.
// Only rules that say the same fall back on their position.
func (s *Structure) CompareRules(a, b RuleID) int {
	ruleA, ruleB := &s.Rules[a], &s.Rules[b]
	if order := s.compareStates(ruleA.Head, ruleB.Head); order != 0 {
		return order
	}
	for side := range ruleA.Templates {
		if x, y := ruleA.Templates[side], ruleB.Templates[side]; x != y {
			return slices.CompareFunc(s.Templates.At(x), s.Templates.At(y), s.compareTokens)
		}
	}
	order := slices.CompareFunc(s.Children(a), s.Children(b), func(x, y Child) int {
		return cmp.Or(cmp.Compare(x.Reads, y.Reads), s.compareStates(x.State, y.State))
	})
	return cmp.Or(order, cmp.Compare(a, b))
}

func (s *Structure) compareStates(a, b State) int {
	if a == b {
		return 0
	}
	return strings.Compare(s.States.Text(a), s.States.Text(b))
}

func (s *Structure) compareTokens(a, b Token) int {
	if a.Symbol != b.Symbol && min(a.Symbol, b.Symbol) < 0 {
		return cmp.Compare(a.Symbol, b.Symbol)
	}
	if a.Symbol != b.Symbol {
		return strings.Compare(s.Symbols.Text(a.Symbol), s.Symbols.Text(b.Symbol))
	}
	return cmp.Compare(a.Arity, b.Arity)
}
