package restrict

import (
	"slices"

	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/term"
)

// sentence is an observed string, or just the words of a tree or a lattice.
type sentence struct {
	given    bool
	words    []ir.Symbol // NoSymbol for a word that the machine lacks
	distinct []ir.Symbol // sorted; always begins with NoSymbol
	numbers  []int32     // by symbol: its position in distinct, or 0
}

func (s *sentence) load(m *ir.Machine, value term.Value) {
	if s.given = value.Kind == term.IsString; !s.given {
		return
	}
	if s.numbers == nil {
		s.numbers = make([]int32, m.Symbols.Len())
	}
	for _, word := range s.distinct {
		s.numbers[word] = 0
	}
	s.words = s.words[:0]
	for _, word := range value.Words {
		s.words = append(s.words, max(m.Symbols.Lookup(word), ir.NoSymbol))
	}
	s.distinct = append(append(s.distinct[:0], ir.NoSymbol), s.words...)
	slices.Sort(s.distinct)
	s.distinct = slices.Compact(s.distinct)
	for number, word := range s.distinct {
		s.numbers[word] = int32(number)
	}
}

// admits reports whether a rule has weight, and no word or outline that an observation lacks.
func (r *Restrictor) admits(rule ir.RuleID) bool {
	for side := range r.sentences {
		if s := &r.sentences[side]; s.given {
			if !r.outlines[side].admit(r.m, rule, ir.Side(side)) {
				return false
			}
			for _, t := range r.m.Template(rule, ir.Side(side)) {
				if t.IsWord() && s.numbers[t.Symbol] == 0 {
					return false
				}
			}
		}
	}
	return r.KeepZero || !r.m.Weights[rule].IsZero()
}
