package ir

import (
	"strconv"
	"strings"

	"github.com/tgl-lang/tgl/internal/flat"
	"github.com/tgl-lang/tgl/internal/term"
	"github.com/tgl-lang/tgl/internal/weight"
)

// MaxTie is the largest number that may follow @.
const MaxTie = 1<<31 - 2

// Draft is a rule on its way into a Builder, which keeps none of its slices.
type Draft struct {
	Head      State
	Templates [2][]Token
	Children  []Child
	Weight    weight.W
	Line      int

	Name      string
	Variables []string // a name per source hole; "" takes the default, x0, x1, …
	Tied      bool
	Tie       int32
	Locked    bool
	Features  []DraftFeature
}

// DraftFeature is a Feature whose name is not yet interned.
type DraftFeature struct {
	Name  string
	Value float64
}

// Reset empties d for the next rule, keeping its memory.
func (d *Draft) Reset() {
	*d = Draft{
		Templates: [2][]Token{d.Templates[Source][:0], d.Templates[Target][:0]},
		Children:  d.Children[:0], Variables: d.Variables[:0], Features: d.Features[:0],
		Weight: weight.One,
	}
}

// AddChild appends a hole to the target and the child that fills it.
func (d *Draft) AddChild(state State, reads int32) {
	d.Templates[Target] = append(d.Templates[Target], Hole(len(d.Children), NoSymbol))
	d.Children = append(d.Children, Child{state, reads})
}

// Builder assembles a machine. It trusts its rules to be well formed.
type Builder struct {
	*Structure
	weights []weight.W
	starts  []start
	notes   map[Note]int32
	readers []int32
}

type start struct {
	state  State
	weight weight.W
	locked bool
}

// NewBuilder starts an empty machine.
func NewBuilder(kind Kind, source, target term.Kind, file string) *Builder {
	s := &Structure{Kind: kind, Sides: [2]term.Kind{source, target}, File: file, Notes: []Note{{}}}
	s.Properties = Properties{-1, -1, -1, -1, -1, -1}
	s.Symbols.Intern("")
	s.States.Intern("")
	s.Texts.Intern("")
	s.Templates.Add(nil)
	return &Builder{Structure: s, notes: map[Note]int32{}}
}

// Reserve makes room for the rules that a text of so many lines and bytes can
// hold. Pages that stay unused cost nothing, while growing an array touches new ones.
func (b *Builder) Reserve(lines, bytes int) {
	lines = min(lines, bytes/6) + 1
	b.Rules, b.weights, b.AllChildren = make([]Rule, 0, lines), make([]weight.W, 0, lines), make([]Child, 0, min(2*lines, bytes/8))
	b.Templates.Data, b.Templates.Ends = make([]Token, 0, bytes/8), append(make([]int32, 0, 2*lines), b.Templates.Ends...)
}

// Start adds a start state.
func (b *Builder) Start(state State, w weight.W, locked bool) {
	b.starts = append(b.starts, start{state, w, locked})
}

// Add appends a rule.
func (b *Builder) Add(d *Draft) {
	b.noteProperties(d)
	b.add(d)
	b.Written++
}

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
		if name != "" && name != defaultVariable(hole) {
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
		note.FeaturesFrom = int32(len(b.AllFeatures))
		for _, f := range d.Features {
			b.AllFeatures = flat.Push(b.AllFeatures, Feature{int64(b.Texts.Intern(f.Name)), f.Value})
		}
		note.FeaturesTo = int32(len(b.AllFeatures))
	}
	if note == (Note{}) {
		return 0
	}
	if number, ok := b.notes[note]; ok {
		return number
	}
	if note.Name == 0 && note.FeaturesTo == 0 {
		b.notes[note] = int32(len(b.Notes))
	}
	b.Notes = flat.Push(b.Notes, note)
	return int32(len(b.Notes) - 1)
}

func (b *Builder) noteProperties(d *Draft) {
	mark := func(first *RuleID, holds bool) {
		if holds && *first < 0 {
			*first = RuleID(len(b.Rules))
		}
	}
	p, source := &b.Properties, d.Templates[Source]
	mark(&p.WritesNone, len(d.Templates[Target]) == len(d.Children))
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
	mark(&p.ReadsNone, len(source) == len(b.readers))
	mark(&p.Extended, b.Sides[Source] == term.IsTree && len(source) > len(b.readers)+1)
}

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
	return &Machine{b.Structure, name, b.weights}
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

// CopyRule fills d with a rule of m, in b's own symbols and states.
func (b *Builder) CopyRule(d *Draft, m *Machine, r RuleID) {
	d.Reset()
	state := func(q State) State { return b.States.Intern(m.States.Text(q)) }
	d.Head, d.Weight, d.Line = state(m.Rules[r].Head), m.Weights[r], int(m.Rules[r].Line)
	for side := range d.Templates {
		d.Templates[side] = b.AppendTokens(d.Templates[side], m.Structure, m.Template(r, Side(side)))
	}
	for _, child := range m.Children(r) {
		d.Children = append(d.Children, Child{state(child.State), child.Reads})
	}
	note := m.NoteOf(r)
	d.Name, d.Variables = m.Texts.Text(note.Name), m.variables(d.Variables, r)
	d.Tied, d.Tie, d.Locked = note.Tie != 0, note.Tie-1, note.Locked != 0
	for _, f := range m.Features(r) {
		d.Features = append(d.Features, DraftFeature{m.Texts.Text(int32(f.Name)), f.Value})
	}
}

// AppendTokens appends tokens of another machine, in b's own symbols.
func (b *Builder) AppendTokens(dst []Token, from *Structure, tokens []Token) []Token {
	for _, t := range tokens {
		dst = append(dst, Token{b.Symbols.Intern(from.Symbols.Text(t.Symbol)), t.Arity})
	}
	return dst
}

// Keep returns m with only the rules that pass, which are asked of start rules too.
func (m *Machine) Keep(pass func(RuleID) bool) *Machine {
	b := NewBuilder(m.Kind, m.Sides[Source], m.Sides[Target], m.File)
	var d Draft
	for r := range RuleID(len(m.Rules)) {
		if !pass(r) {
			continue
		}
		if b.CopyRule(&d, m, r); m.IsHidden(r) {
			b.Start(d.Children[0].State, d.Weight, d.Locked)
		} else {
			b.Add(&d)
		}
	}
	return b.Finish(m.Name)
}
