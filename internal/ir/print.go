package ir

import (
	"fmt"
	"slices"
	"strconv"

	"github.com/tgl-lang/tgl/internal/term"
	"github.com/tgl-lang/tgl/internal/weight"
)

// AppendTemplate writes a template in term notation. The callbacks spell an
// inner node's label and a leaf, which is a word or a hole.
func AppendTemplate(dst []byte, tokens []Token, label, leaf func([]byte, Token) []byte) []byte {
	var room [16]int32
	open := room[:0] // children still to come in each open node
	for i, t := range tokens {
		if i > 0 && tokens[i-1].Arity <= 0 {
			dst = append(dst, ' ')
		}
		if t.Arity > 0 {
			dst, open = append(label(dst, t), '('), append(open, t.Arity)
			continue
		}
		dst = leaf(dst, t)
		for len(open) > 0 {
			if open[len(open)-1]--; open[len(open)-1] > 0 {
				break
			}
			dst, open = append(dst, ')'), open[:len(open)-1]
		}
	}
	return dst
}

// AppendRule writes a rule as tgl source that reads back exactly.
func (m *Machine) AppendRule(dst []byte, r RuleID) []byte {
	note := m.NoteOf(r)
	if note.Name != 0 {
		dst = append(term.AppendName(dst, m.Texts.Text(note.Name)), ": "...)
	}
	if dst = m.AppendBody(dst, r); m.Kind.Adjoins() && !m.IsHidden(r) {
		dst = m.appendAdjoining(dst, r)
	}
	if m.Weights[r] != weight.One {
		dst = m.Weights[r].Append(append(dst, " # "...))
	}
	if m.HasFeatures(r) {
		separator := " {"
		for name, value := range m.NamedFeatures(r) {
			dst = term.AppendName(append(dst, separator...), name)
			dst = strconv.AppendFloat(append(dst, ": "...), value, 'g', -1, 64)
			separator = ", "
		}
		dst = append(dst, '}')
	}
	return note.appendMarks(dst)
}

func (note Note) appendMarks(dst []byte) []byte {
	if note.Tie != 0 {
		dst = strconv.AppendInt(append(dst, " @"...), int64(note.Tie-1), 10)
	}
	if note.Locked != 0 {
		dst = append(dst, " locked"...)
	}
	return dst
}

// AppendBody writes a rule without its name, weight and marks.
func (s *Structure) AppendBody(dst []byte, r RuleID) []byte {
	switch {
	case s.IsStart(r) && s.Kind.IsBottomUp():
		return s.appendState(append(dst, "final "...), s.StartState(r))
	case s.IsStart(r):
		return s.appendState(append(dst, "start "...), s.StartState(r))
	case s.IsHidden(r):
		return s.appendState(append(append(dst, s.RuleName(r)...), ' '), s.Rules[r].Head)
	case s.Kind.Adjoins():
		return s.appendElementary(dst, r)
	case s.Kind.IsBottomUp() || s.Kind == Embedded:
		return s.appendStructured(dst, r)
	}
	dst = s.appendState(dst, s.Rules[r].Head)
	switch s.Kind {
	case FST:
		return s.appendArc(append(dst, " -> "...), r)
	case Transducer:
		dst = append(s.appendSide(append(dst, '.'), r, Source), " -> "...)
	case SCFG:
		dst = append(s.appendSide(append(dst, " -> "...), r, Source), " <-> "...)
	default:
		dst = append(dst, " -> "...)
	}
	return s.appendSide(dst, r, Target)
}

func (s *Structure) appendState(dst []byte, q State) []byte {
	if s.Kind.Adjoins() {
		return append(dst, s.StateName(q)...)
	}
	return term.AppendName(dst, s.States.Text(q))
}

// appendSide writes one side of a rule.
func (s *Structure) appendSide(dst []byte, r RuleID, side Side) []byte {
	tokens := s.Template(r, side)
	if len(tokens) == 0 {
		return append(dst, "()"...)
	}
	return AppendTemplate(dst, tokens,
		func(dst []byte, t Token) []byte { return term.AppendLabel(dst, s.Symbols.Text(t.Symbol)) },
		func(dst []byte, t Token) []byte {
			if t.IsWord() {
				return term.AppendQuoted(dst, s.Symbols.Text(t.Symbol))
			}
			return s.appendHole(dst, r, side, t)
		})
}

func (s *Structure) appendHole(dst []byte, r RuleID, side Side, t Token) []byte {
	children, k := s.Children(r), int(t.Hole())
	if side == Source {
		k = slices.IndexFunc(children, func(c Child) bool { return c.Reads == t.Hole() })
	}
	variable := func(dst []byte) []byte { return term.AppendName(dst, s.Variable(r, children[k].Reads)) }
	switch {
	case s.Kind == Grammar:
		return s.appendState(dst, children[k].State)
	case s.Kind == SCFG:
		return fmt.Appendf(s.appendState(dst, children[k].State), "[%d]", children[k].Reads+1)
	case side == Target:
		return variable(append(s.appendState(dst, children[k].State), '.'))
	case k < 0:
		dst = append(dst, '_')
	default:
		dst = variable(dst)
	}
	if t.Symbol != NoSymbol {
		dst = term.AppendLabel(append(dst, ':'), s.Symbols.Text(t.Symbol))
	}
	return dst
}

// Describe names a rule in a message: its text, and its place if it has one.
func (s *Structure) Describe(r RuleID) string {
	text := "`" + string(s.AppendBody(nil, r)) + "`"
	if line := s.Rules[r].Line; line > 0 && s.File != "" {
		return fmt.Sprintf("%s (%s:%d)", text, s.File, line)
	}
	return text
}

// RuleName returns the name written before a rule, or else r and its position from 1.
func (s *Structure) RuleName(r RuleID) string {
	switch name := s.NoteOf(r).Name; {
	case name != 0:
		return s.Texts.Text(name)
	case s.IsStart(r):
		return "start"
	case s.IsFinal(r):
		return "final"
	case s.IsHidden(r) && len(s.Children(r)) == 0:
		return "skip"
	case s.IsHidden(r):
		return "adjoin"
	}
	return "r" + strconv.Itoa(int(r)+1)
}
