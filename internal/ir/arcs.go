package ir

import (
	"cmp"
	"slices"
	"sort"

	"github.com/tgl-lang/tgl/internal/flat"
	"github.com/tgl-lang/tgl/internal/term"
)

// Arcs is a right-linear machine as an automaton that reads one of its sides,
// a word or none at a time. It starts in Root, and accepts by reading End into Sink.
type Arcs struct {
	All   []Arc   // ordered by From and Reads
	First []int32 // by state: where its arcs start
	Sink  int32
}

// Arc is a step of a rule. Rules that begin with the same words share the steps that read them.
type Arc struct {
	From, To      int32
	Reads, Writes Symbol // NoSymbol for no word
	Rule          RuleID // on one step of each rule; else -1
}

// End is what an automaton reads and writes as it stops.
const End Symbol = -1

// From returns the arcs that leave a state.
func (a *Arcs) From(state int32) []Arc { return a.All[a.First[state]:a.First[state+1]] }

// Reading returns the arcs that leave a state on a symbol.
func (a *Arcs) Reading(state int32, symbol Symbol) []Arc {
	arcs := a.From(state)
	if len(arcs) == 0 || arcs[0].Reads > symbol {
		return nil
	}
	arcs = arcs[sort.Search(len(arcs), func(i int) bool { return arcs[i].Reads >= symbol }):]
	n := 0
	for n < len(arcs) && arcs[n].Reads == symbol {
		n++
	}
	return arcs[:n]
}

// SetWords makes a the automaton that reads and writes just some words.
func (a *Arcs) SetWords(words []Symbol) {
	a.All, a.First, a.Sink = a.All[:0], a.First[:0], int32(len(words))+1
	for i := range a.Sink {
		word := End
		if int(i) < len(words) {
			word = words[i]
		}
		a.All, a.First = append(a.All, Arc{i, i + 1, word, word, -1}), append(a.First, i)
	}
	a.First = append(a.First, a.Sink, a.Sink)
}

// NotRightLinear returns a rule that keeps the machine from being an automaton over strings, or -1.
// For a machine with a side of trees, that is any rule.
func (s *Structure) NotRightLinear() RuleID {
	return s.indexes.notRightLinear.get(func() RuleID {
		if s.Sides[Source] == term.IsTree || s.Sides[Target] == term.IsTree {
			return 0
		}
		for r := RuleID(0); int(r) < s.Written && s.Kind != FST; r++ {
			for side := range Side(2) {
				tokens := s.Template(r, side)
				if i := slices.IndexFunc(tokens, func(t Token) bool { return !t.IsWord() }); i >= 0 && (i < len(tokens)-1 || !tokens[i].IsHole()) {
					return r
				}
			}
		}
		return -1
	})
}

// IsRightLinear reports whether the machine is an automaton over strings.
func (s *Structure) IsRightLinear() bool { return s.NotRightLinear() < 0 }

// IsAcceptor reports whether the machine is an fst whose every arc writes what it reads.
func (s *Structure) IsAcceptor() bool {
	return s.Kind == FST && !slices.ContainsFunc(s.Rules, func(r Rule) bool { return r.Templates[Source] != r.Templates[Target] })
}

// WordsOf returns the words of a right-linear rule. A grammar has the same on both sides.
func (s *Structure) WordsOf(r RuleID, side Side) []Token {
	if s.IsGrammar() {
		side = Target
	}
	tokens := s.Template(r, side)
	return tokens[:len(tokens)-len(s.Children(r))]
}

// Arcs returns the automaton of a right-linear machine that reads one side.
func (s *Structure) Arcs(reading Side) *Arcs {
	return s.indexes.arcs[reading].get(func() *Arcs {
		a := &Arcs{Sink: int32(s.States.Len())}
		states, echoes := a.Sink+1, s.IsGrammar() || s.IsAcceptor()
		var shared flat.Pairs
		for r := range RuleID(len(s.Rules)) {
			reads, writes, from, to := s.WordsOf(r, reading), s.WordsOf(r, reading.Other()), s.Rules[r].Head, a.Sink
			for ; len(reads) > 1; reads = reads[1:] {
				next, added := shared.Intern(from, reads[0].Symbol, states)
				arc := Arc{from, next, reads[0].Symbol, NoSymbol, -1}
				if echoes {
					arc.Writes, writes = arc.Reads, writes[1:]
				}
				if added {
					a.All, states = flat.Push(a.All, arc), states+1
				}
				from = next
			}
			steps := max(len(reads), len(writes))
			if children := s.Children(r); len(children) > 0 {
				steps, to = max(steps, 1), children[0].State
			} else {
				steps++
			}
			for i := range steps {
				arc := Arc{from, to, symbolAt(reads, i), symbolAt(writes, i), -1}
				if i == 0 {
					arc.Rule = r
				}
				if i < steps-1 {
					arc.To, states = states, states+1
				} else if to == a.Sink {
					arc.Reads, arc.Writes = End, End
				}
				a.All, from = flat.Push(a.All, arc), arc.To
			}
		}
		slices.SortFunc(a.All, func(x, y Arc) int {
			return cmp.Or(cmp.Compare(x.From, y.From), cmp.Compare(x.Reads, y.Reads), cmp.Compare(x.Rule, y.Rule))
		})
		a.First = make([]int32, states+1)
		for _, arc := range a.All {
			a.First[arc.From+1]++
		}
		for state := range states {
			a.First[state+1] += a.First[state]
		}
		return a
	})
}

func symbolAt(words []Token, i int) Symbol {
	if i < len(words) {
		return words[i].Symbol
	}
	return NoSymbol
}
