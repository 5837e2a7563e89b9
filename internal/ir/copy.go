package ir

import (
	"github.com/tgl-lang/tgl/internal/weight"
)

// This file copies rules from one machine to another.

// CopyBody fills d with a rule of m, in b's own symbols, but for its states and what concerns its parameter.
func (b *Builder) CopyBody(d *Draft, m *Machine, r RuleID) {
	d.Reset()
	d.Weight, d.Variables = m.Weights[r], m.variables(d.Variables, r)
	if m.Kind.Adjoins() && !b.Kind.Adjoins() { // the names of links make poor variables
		d.Variables = d.Variables[:0]
	}
	for side := range d.Templates {
		d.Templates[side] = b.AppendTokens(d.Templates[side], m.Structure, m.Template(r, Side(side)))
	}
	for name, value := range m.NamedFeatures(r) {
		d.Features = append(d.Features, DraftFeature{name, value})
	}
}

// CopyRule fills d with all of a rule of m, in b's own symbols and states.
func (b *Builder) CopyRule(d *Draft, m *Machine, r RuleID) {
	b.CopyBody(d, m, r)
	state := func(q State) State { return b.States.Intern(m.States.Text(q)) }
	d.Head, d.Line = state(m.Rules[r].Head), int(m.Rules[r].Line)
	for _, child := range m.Children(r) {
		d.Children = append(d.Children, Child{state(child.State), child.Reads})
	}
	note := m.NoteOf(r)
	d.Name, d.Tied, d.Tie, d.Locked = m.Texts.Text(note.Name), note.Tie != 0, note.Tie-1, note.Locked != 0
}

// AppendTokens appends tokens of another machine, in b's own symbols.
func (b *Builder) AppendTokens(dst []Token, from *Structure, tokens []Token) []Token {
	for _, t := range tokens {
		if t.Symbol > 0 {
			t.Symbol = b.Symbols.Intern(from.Symbols.Text(t.Symbol))
		}
		dst = append(dst, t)
	}
	return dst
}

// Keep returns m with only the rules that pass, which are asked of start and final
// rules too. A site stays whole with its rule, and a rule of it that fails weighs 0.
func (m *Machine) Keep(pass func(RuleID) bool) *Machine {
	b := NewBuilderLike(m)
	b.File = m.File
	var d Draft
	for r := range RuleID(len(m.Rules)) {
		kept := pass(r)
		if head := m.Rules[r].Head; m.IsSite(head) {
			kept = b.States.Lookup(m.States.Text(head)) >= 0
		}
		if !kept {
			continue
		}
		if b.CopyRule(&d, m, r); !pass(r) {
			d.Weight = weight.Zero
		}
		switch {
		case m.IsStart(r):
			b.Start(d.Children[0].State, d.Weight, d.Locked)
		case m.IsHidden(r):
			b.addHidden(&d)
		default:
			b.Add(&d)
		}
	}
	return b.Finish(m.Name)
}
