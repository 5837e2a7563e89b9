// Package ir is the one representation of every grammar and transducer.
//
// A machine is a weighted regular tree grammar of derivations. Each rule has a
// template per side, which builds that side's value from its children's.
// Everything is a flat array of small integers, so that a machine can lie in a
// mapped file and the collector has nothing to trace.
package ir

import (
	"iter"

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
// copied; one that none reads is deleted. A child whose target is a tuple
// fills a hole for each part, all with its number.
type Child struct {
	State State
	Reads int32
}

// Note is what most rules lack. Note 0 is empty.
type Note struct {
	Name, Variables int32 // in Structure.Texts; variables are joined by newlines
	Tie             int32 // the number after @, plus 1
	Locked          int32 // 0 or 1
	Features        int32 // in Structure.FeatureNames
}

// The features that stand for a rule's weight.
const (
	// LogWeightFeature is the name of its log, which every rule has without saying so.
	LogWeightFeature = "logweight"
	// ForwardFeature is the log probability of the target given the source. In a rule table it gives the weight.
	ForwardFeature = "egfp"
)

// Properties are facts about the rules that choose algorithms. Each is the
// first rule of its sort, or -1 if there is none.
type Properties struct {
	Copying    RuleID
	Deleting   RuleID
	Demanding  RuleID // restricts a variable's label
	Extended   RuleID // its source pattern has more than one symbol
	ReadsNone  RuleID
	WritesNone RuleID
	// Operators is by side. A side with none is plain: each value is one tree or string.
	Operators [2]RuleID
}

// IsPlain reports whether a side has no operators.
func (s *Structure) IsPlain(side Side) bool { return s.Properties.Operators[side] < 0 }

// Structure is a machine without its weights. It never changes once built.
type Structure struct {
	Kind  Kind
	Sides [2]term.Kind
	File  string // where the rules were written
	// Binarized says how a source tree is changed before the rules see it.
	Binarized term.Binarization

	Symbols, States, Texts flat.Strings
	Templates              flat.Table[Token]
	Rules                  []Rule // those written, in their order, then the hidden ones
	Written                int
	AllChildren            []Child
	Notes                  []Note
	Properties             Properties

	// The rules of a table mostly have the same features, so their names are kept apart from their values.
	FeatureNames  flat.Table[int32] // lists of entries of Texts; list 0 is empty
	FeatureValues []float64
	FeatureEnds   []int32 // by rule, up to the last that has a feature

	// Quoted says, by symbol, which ones a Tiburon file had in quotes, since to
	// that tool "a" and a differ. It is nil for a machine from anywhere else.
	Quoted []bool

	indexes indexes
	guarded guarded
}

// Machine is a grammar or a transducer. Training makes a new one that shares
// the Structure.
type Machine struct {
	*Structure
	Name    string
	Weights []weight.W // by rule
	Stages  []*Machine // of a cascade
}

// WithWeights returns m with other weights.
func (m *Machine) WithWeights(weights []weight.W) *Machine {
	return &Machine{m.Structure, m.Name, weights, m.Stages}
}

// Named returns m under another name.
func (m *Machine) Named(name string) *Machine {
	return &Machine{m.Structure, name, m.Weights, m.Stages}
}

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

// Features returns the names of a rule's features, as entries of Texts, and their values.
func (s *Structure) Features(r RuleID) (names []int32, values []float64) {
	if int(r) >= len(s.FeatureEnds) {
		return nil, nil
	}
	names = s.FeatureNames.At(s.NoteOf(r).Features)
	return names, s.FeatureValues[int(s.FeatureEnds[r])-len(names) : s.FeatureEnds[r]]
}

// NamedFeatures yields a rule's features.
func (s *Structure) NamedFeatures(r RuleID) iter.Seq2[string, float64] {
	return func(yield func(string, float64) bool) {
		names, values := s.Features(r)
		for i, name := range names {
			if !yield(s.Texts.Text(name), values[i]) {
				return
			}
		}
	}
}

// HasFeatures reports whether a rule has any.
func (s *Structure) HasFeatures(r RuleID) bool { return s.NoteOf(r).Features != 0 }

// IsHidden reports whether a rule was added to the written ones: for a start state, a final state or a site.
func (s *Structure) IsHidden(r RuleID) bool { return int(r) >= s.Written }

// IsStart reports whether a rule is one of Starts.
func (s *Structure) IsStart(r RuleID) bool { return s.Rules[r].Head == Root }

// IsFinal reports whether a rule stands for a final state of an fst.
func (s *Structure) IsFinal(r RuleID) bool { return s.Kind == FST && len(s.Children(r)) == 0 }

// Starts returns the hidden rule of each start state.
func (s *Structure) Starts() []RuleID {
	var starts []RuleID
	for r := RuleID(s.Written); int(r) < len(s.Rules) && s.IsStart(r); r++ {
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
