package ir

import (
	"slices"
	"strconv"
	"strings"

	"github.com/tgl-lang/tgl/internal/flat"
	"github.com/tgl-lang/tgl/internal/term"
	"github.com/tgl-lang/tgl/internal/weight"
)

// MaxTie is the largest number that may follow @.
const MaxTie = 1<<31 - 2

// Builder assembles a machine. It trusts its rules to be well formed.
type Builder struct {
	*Structure
	weights          []weight.W
	starts           []start
	hidden           []Draft
	startAt, finalAt map[State]int
	numbered         map[string]int // by stem: the numbers that FreshState has used
	notes            map[Note]int32
	readers          []int32
	lastFeatures     []int32
}

type start struct {
	state  State
	weight weight.W
	locked bool
}

// NoProperties are those of a machine with no rules.
var NoProperties = Properties{-1, -1, -1, -1, -1, -1, [2]RuleID{-1, -1}}

// NewBuilder starts an empty machine.
func NewBuilder(kind Kind, source, target term.Kind, file string) *Builder {
	s := &Structure{Kind: kind, Sides: [2]term.Kind{source, target}, File: file, Notes: []Note{{}}}
	s.Properties = NoProperties
	s.Symbols.Intern("")
	s.States.Intern("")
	s.Texts.Intern("")
	s.Templates.Add(nil)
	s.FeatureNames.Add(nil)
	return &Builder{Structure: s, notes: map[Note]int32{}, startAt: map[State]int{}, finalAt: map[State]int{}, numbered: map[string]int{}}
}

// NewBuilderLike starts an empty machine of m's kind, which reads and writes what m does.
func NewBuilderLike(m *Machine) *Builder {
	b := NewBuilder(m.Kind, m.Sides[Source], m.Sides[Target], "")
	b.Binarized = m.Binarized
	return b
}

// FreshState returns a new state with a name, or with a number after it if that is taken.
func (b *Builder) FreshState(stem string) State {
	name := stem
	for b.States.Lookup(name) >= 0 {
		b.numbered[stem]++
		name = stem + "_" + strconv.Itoa(b.numbered[stem]+1)
	}
	return b.States.Intern(name)
}

// Start adds a start state.
func (b *Builder) Start(state State, w weight.W, locked bool) {
	b.starts = append(b.starts, start{state, w, locked})
}

// AddStart adds to the start weight of a state, which may already have one.
func (b *Builder) AddStart(state State, w weight.W) {
	i, known := b.startAt[state]
	if !known {
		i, b.startAt[state] = len(b.starts), len(b.starts)
		b.Start(state, weight.Zero, false)
	}
	b.starts[i].weight = b.starts[i].weight.Add(w).Writable()
}

// Final adds to the final weight of a state of an fst.
func (b *Builder) Final(state State, w weight.W) {
	if i, known := b.finalAt[state]; known {
		b.hidden[i].Weight = b.hidden[i].Weight.Add(w).Writable()
		return
	}
	b.finalAt[state] = len(b.hidden)
	b.addHidden(&Draft{Head: state, Weight: w})
}

// addHidden adds a rule that is written as something else. It has no name, variables or features.
func (b *Builder) addHidden(d *Draft) {
	kept := *d
	kept.Templates, kept.Children = [2][]Token{slices.Clone(d.Templates[Source]), slices.Clone(d.Templates[Target])}, slices.Clone(d.Children)
	kept.Name, kept.Variables, kept.Features = "", nil, nil
	b.hidden = flat.Push(b.hidden, kept)
}

// AddAny adds a rule, or what it stands for if it ends a path of an fst.
func (b *Builder) AddAny(d *Draft) {
	if b.Kind == FST && len(d.Children) == 0 {
		b.Final(d.Head, d.Weight)
	} else {
		b.Add(d)
	}
}

// Add appends a rule.
func (b *Builder) Add(d *Draft) {
	b.noteProperties(d)
	b.add(d)
	b.Written++
}

// AddWeight raises the weight of a rule that Add appended.
func (b *Builder) AddWeight(r RuleID, w weight.W) { b.weights[r] = b.weights[r].Add(w).Writable() }

func (b *Builder) add(d *Draft) {
	b.AllChildren = flat.Push(b.AllChildren, d.Children...)
	rule := Rule{Head: d.Head, ChildrenTo: int32(len(b.AllChildren)), Note: b.note(d), Line: int32(d.Line)}
	for side, tokens := range d.Templates {
		if len(tokens) > 0 {
			rule.Templates[side] = b.Templates.Add(tokens)
		}
	}
	b.Rules = flat.Push(b.Rules, rule)
	b.weights = flat.Push(b.weights, d.Weight)
}

// defaultVariable is what a source hole is called if its name was not kept.
func defaultVariable(hole int) string {
	const first = "x0x1x2x3x4x5x6x7x8x9"
	if hole < len(first)/2 {
		return first[2*hole : 2*hole+2]
	}
	return "x" + strconv.Itoa(hole)
}

func (b *Builder) note(d *Draft) int32 {
	var note Note
	if d.Name != "" {
		note.Name = b.Texts.Intern(d.Name)
	}
	for hole, name := range d.Variables {
		if name != "" && (name != defaultVariable(hole) || b.Kind.Adjoins()) {
			note.Variables = b.Texts.Intern(strings.Join(d.Variables, "\n"))
			break
		}
	}
	if d.Tied {
		note.Tie = d.Tie + 1
	}
	if d.Locked {
		note.Locked = 1
	}
	if len(d.Features) > 0 {
		note.Features = b.addFeatures(d.Features)
	}
	if note == (Note{}) {
		return 0
	}
	if last := len(b.Notes) - 1; b.Notes[last] == note {
		return int32(last)
	}
	if number, ok := b.notes[note]; ok {
		return number
	}
	if note.Name == 0 {
		b.notes[note] = int32(len(b.Notes))
	}
	b.Notes = flat.Push(b.Notes, note)
	return int32(len(b.Notes) - 1)
}

// addFeatures keeps the values of the next rule's features, and returns the list of their names.
func (b *Builder) addFeatures(features []DraftFeature) int32 {
	for len(b.FeatureEnds) < len(b.Rules) {
		b.FeatureEnds = flat.Push(b.FeatureEnds, int32(len(b.FeatureValues)))
	}
	for _, f := range features {
		b.FeatureValues = flat.Push(b.FeatureValues, f.Value)
	}
	b.FeatureEnds = flat.Push(b.FeatureEnds, int32(len(b.FeatureValues)))
	if !slices.EqualFunc(features, b.lastFeatures, func(f DraftFeature, name int32) bool { return f.Name == b.Texts.Text(name) }) {
		b.lastFeatures = b.lastFeatures[:0]
		for _, f := range features {
			b.lastFeatures = append(b.lastFeatures, b.Texts.Intern(f.Name))
		}
	}
	return b.FeatureNames.Add(b.lastFeatures)
}

func (b *Builder) noteProperties(d *Draft) {
	mark := func(first *RuleID, holds bool) {
		if holds && *first < 0 {
			*first = RuleID(len(b.Rules))
		}
	}
	p, source := &b.Properties, d.Templates[Source]
	var nodes [2]int
	for side, tokens := range d.Templates {
		for _, t := range tokens {
			mark(&p.Operators[side], t.Symbol < 0)
			if t.IsNode() {
				nodes[side]++
			}
		}
	}
	mark(&p.WritesNone, nodes[Target] == 0)
	if b.IsGrammar() {
		return
	}
	b.readers = flat.Zeroed(b.readers, Holes(source))
	for _, child := range d.Children {
		b.readers[child.Reads]++
	}
	for _, t := range source {
		if t.IsHole() {
			mark(&p.Copying, b.readers[t.Hole()] > 1)
			mark(&p.Deleting, b.readers[t.Hole()] == 0)
			mark(&p.Demanding, t.Symbol != NoSymbol)
		}
	}
	mark(&p.ReadsNone, nodes[Source] == 0)
	mark(&p.Extended, b.Sides[Source] == term.IsTree && nodes[Source] > 1)
}

// SoFar returns the rules that have been added. Their indexes must not be used.
func (b *Builder) SoFar() *Machine { return &Machine{Structure: b.Structure, Weights: b.weights} }

// Finish returns the machine. The builder must not be used again.
func (b *Builder) Finish(name string) *Machine {
	var d Draft
	for _, s := range b.starts {
		d.Reset()
		d.Weight, d.Locked = s.weight, s.locked
		d.AddChild(s.state, 0)
		if !b.IsGrammar() {
			d.Templates[Source] = append(d.Templates[Source], Hole(0, NoSymbol))
		}
		b.add(&d)
	}
	for i := range b.hidden {
		b.add(&b.hidden[i])
	}
	return &Machine{Structure: b.Structure, Name: name, Weights: b.weights}
}

// variables appends the name of each of a rule's source holes, or nothing if they have the defaults.
func (s *Structure) variables(dst []string, r RuleID) []string {
	if text := s.NoteOf(r).Variables; text != 0 {
		return append(dst, strings.Split(s.Texts.Text(text), "\n")...)
	}
	return dst
}

// Variable returns the name of a rule's source hole.
func (s *Structure) Variable(r RuleID, hole int32) string {
	if names := s.variables(nil, r); int(hole) < len(names) && names[hole] != "" {
		return names[hole]
	}
	return defaultVariable(int(hole))
}
