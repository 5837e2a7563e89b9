// Package ir is the one representation of every grammar and transducer.
//
// A machine is a weighted regular tree grammar of derivations. Each rule has a
// template per side, which builds that side's value from its children's.
// Everything is a flat array of small integers, so that a machine can lie in a
// mapped file and the collector has nothing to trace.
package ir

import (
	"github.com/tgl-lang/tgl/internal/flat"
	"github.com/tgl-lang/tgl/internal/term"
	"github.com/tgl-lang/tgl/internal/weight"
)

// Numbers into a machine's tables.
type (
	State  = int32
	Symbol = int32
	RuleID = int32
)

const (
	// Root is the hidden state at the top of every derivation. It has a hidden
	// chain rule to each start state, so start weights are ordinary parameters.
	Root State = 0
	// NoSymbol is the empty text, which no word or label is.
	NoSymbol Symbol = 0
)

// Side is one of a machine's two tapes. A grammar has only a target.
type Side int

// The sides.
const (
	Source Side = iota
	Target
)

// Other returns the opposite side.
func (s Side) Other() Side { return 1 - s }

func (s Side) String() string { return [...]string{"source", "target"}[s] }

// Kind is the block that a machine is written as. Algorithms look at its sides
// and properties instead.
type Kind uint8

// The kinds. Artifacts store these numbers.
const (
	Grammar Kind = iota
	Transducer
	SCFG
)

func (k Kind) String() string { return [...]string{"grammar", "transducer", "scfg"}[k] }

// Token is one node of a template. A tree's tokens come in preorder, a
// string's from left to right.
type Token struct {
	// Symbol is a label or word. On a hole of a source tree it is the root
	// label that the hole demands, if any. Negative values are kept for
	// operators, such as a foot or a tuple.
	Symbol Symbol
	// Arity counts a node's children. Hole k has the complement of k instead.
	Arity int32
}

// Hole returns the token for hole k. A template numbers its holes from the left.
func Hole(k int, demand Symbol) Token { return Token{demand, ^int32(k)} }

// IsHole reports whether a child's value goes here.
func (t Token) IsHole() bool { return t.Arity < 0 }

// IsWord reports whether t is a leaf symbol.
func (t Token) IsWord() bool { return t.Arity == 0 }

// Hole returns a hole's number.
func (t Token) Hole() int32 { return ^t.Arity }

// Rule is a production of the derivation grammar.
type Rule struct {
	Head       State
	Templates  [2]int32 // by side
	ChildrenTo int32    // where its children end in Structure.AllChildren
	Note       int32
	Line       int32 // in the file it was read from, or 0
}

// Child is a rule's subderivation. Child k fills hole k of the target, and
// hole Reads of the source. A source hole that several children read is
// copied; one that none reads is deleted.
type Child struct {
	State State
	Reads int32
}

// Note is what most rules lack. Note 0 is empty.
type Note struct {
	Name, Variables          int32 // in Structure.Texts; variables are joined by newlines
	Tie                      int32 // the number after @, plus 1
	Locked                   int32 // 0 or 1
	FeaturesFrom, FeaturesTo int32
}

// Feature is a named score of a rule.
type Feature struct {
	Name  int64 // in Structure.Texts; wide so that there is no padding
	Value float64
}

// Properties are facts about the rules that choose algorithms. Each is the
// first rule of its sort, or -1 if there is none.
type Properties struct {
	Copying    RuleID
	Deleting   RuleID
	Demanding  RuleID // restricts a variable's label
	Extended   RuleID // its source pattern has more than one symbol
	ReadsNone  RuleID
	WritesNone RuleID
}

// Structure is a machine without its weights. It never changes once built.
type Structure struct {
	Kind  Kind
	Sides [2]term.Kind
	File  string // where the rules were written

	Symbols, States, Texts flat.Strings
	Templates              flat.Table[Token]
	Rules                  []Rule // those written, in their order, then the hidden ones
	Written                int
	AllChildren            []Child
	Notes                  []Note
	AllFeatures            []Feature
	Properties             Properties

	// Quoted says, by symbol, which ones a Tiburon file had in quotes, since to
	// that tool "a" and a differ. It is nil for a machine from anywhere else.
	Quoted []bool

	indexes indexes
}

// Machine is a grammar or a transducer. Training makes a new one that shares
// the Structure.
type Machine struct {
	*Structure
	Name    string
	Weights []weight.W // by rule
}

// WithWeights returns m with other weights.
func (m *Machine) WithWeights(weights []weight.W) *Machine {
	return &Machine{m.Structure, m.Name, weights}
}

// Named returns m under another name.
func (m *Machine) Named(name string) *Machine { return &Machine{m.Structure, name, m.Weights} }

// Template returns one side of a rule.
func (s *Structure) Template(r RuleID, side Side) []Token {
	return s.Templates.At(s.Rules[r].Templates[side])
}

// Children returns a rule's children.
func (s *Structure) Children(r RuleID) []Child {
	if r == 0 {
		return s.AllChildren[:s.Rules[0].ChildrenTo]
	}
	return s.AllChildren[s.Rules[r-1].ChildrenTo:s.Rules[r].ChildrenTo]
}

// NoteOf returns a rule's name, tie, lock and features.
func (s *Structure) NoteOf(r RuleID) Note { return s.Notes[s.Rules[r].Note] }

// Features returns a rule's features.
func (s *Structure) Features(r RuleID) []Feature {
	note := s.NoteOf(r)
	return s.AllFeatures[note.FeaturesFrom:note.FeaturesTo]
}

// IsHidden reports whether a rule was added to the written ones.
func (s *Structure) IsHidden(r RuleID) bool { return int(r) >= s.Written }

// Starts returns the hidden rule of each start state.
func (s *Structure) Starts() []RuleID {
	var starts []RuleID
	for r := RuleID(s.Written); int(r) < len(s.Rules); r++ {
		starts = append(starts, r)
	}
	return starts
}

// StartState returns the state that one of Starts leads to.
func (s *Structure) StartState(r RuleID) State { return s.Children(r)[0].State }

// IsGrammar reports whether the machine has a single side.
func (s *Structure) IsGrammar() bool { return s.Sides[Source] == term.Absent }

// Type returns what follows the colon in a declaration: "tree" or "tree -> string".
func (s *Structure) Type() string {
	if s.IsGrammar() {
		return s.Sides[Target].String()
	}
	return s.Sides[Source].String() + " -> " + s.Sides[Target].String()
}

// Skip returns the position after the subtree that starts at tokens[at].
func Skip(tokens []Token, at int) int {
	for open := int32(1); open > 0; at++ {
		open += max(tokens[at].Arity, 0) - 1
	}
	return at
}

// Holes counts a template's holes.
func Holes(tokens []Token) int {
	holes := 0
	for _, t := range tokens {
		if t.IsHole() {
			holes++
		}
	}
	return holes
}
