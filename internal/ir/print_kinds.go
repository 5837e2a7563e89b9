package ir

import (
	"strconv"

	"github.com/tgl-lang/tgl/internal/term"
)

// This file writes the rules whose sides are not plain templates: arcs, bottom-up rules and those with contexts.

func (s *Structure) appendArc(dst []byte, r RuleID) []byte {
	words := func(side Side) {
		tokens := s.WordsOf(r, side)
		if len(tokens) != 1 {
			dst = append(dst, '(')
		}
		for i, t := range tokens {
			dst = term.AppendQuoted(append(dst, " "[:min(i, 1)]...), s.Symbols.Text(t.Symbol))
		}
		if len(tokens) != 1 {
			dst = append(dst, ')')
		}
	}
	switch templates := s.Rules[r].Templates; {
	case templates[Source] != templates[Target]:
		words(Source)
		dst = append(dst, ':')
		fallthrough
	case len(s.WordsOf(r, Target)) > 0:
		words(Target)
		dst = append(dst, ' ')
	}
	return s.appendState(dst, s.Children(r)[0].State)
}

// sideWriter writes one side of a butat's, an mbot's or an embedded transducer's rule.
type sideWriter struct {
	*Structure
	rule RuleID
	side Side
	dst  []byte
}

func (w *sideWriter) items(tokens []Token) {
	if len(tokens) == 0 {
		w.dst = append(w.dst, "()"...)
	}
	for i, item := range Items(tokens) {
		w.dst = append(w.dst, " "[:min(i, 1)]...)
		w.item(item)
	}
}

func (w *sideWriter) bracketed(tokens []Token) {
	w.dst = append(w.dst, '(')
	w.items(tokens)
	w.dst = append(w.dst, ')')
}

func (w *sideWriter) item(tokens []Token) {
	switch t := tokens[0]; {
	case t.IsHole():
		w.hole(t)
	case t.IsWord():
		w.dst = term.AppendQuoted(w.dst, w.Symbols.Text(t.Symbol))
	case t.Symbol == Foot:
		w.dst = append(w.dst, '*')
	case t.Symbol == Plug:
		if w.hole(tokens[1]); w.side == Source {
			w.dst = append(w.dst, '*')
		}
		w.bracketed(tokens[2:])
	case t.Symbol == Sequence && w.Kind == MBOT && t.Arity > 1:
		w.dst = append(w.dst, '_')
		w.bracketed(tokens[1:])
	case t.Symbol < 0:
		w.items(tokens[1:])
	default:
		if label := w.Symbols.Text(t.Symbol); w.mistakable(label) {
			w.dst = term.AppendQuoted(w.dst, label)
		} else {
			w.dst = term.AppendLabel(w.dst, label)
		}
		w.bracketed(tokens[1:])
	}
}

// mistakable reports whether a bare label would be read as a state or a variable.
func (w *sideWriter) mistakable(label string) bool {
	if w.Kind == MBOT {
		return w.States.Lookup(label) >= 0
	}
	for _, child := range w.Children(w.rule) {
		if w.Kind == BUTAT && w.Variable(w.rule, child.Reads) == label {
			return true
		}
	}
	return false
}

func (w *sideWriter) hole(t Token) {
	k := w.Filler(w.rule, w.side, t.Hole())
	child := w.Children(w.rule)[k]
	switch {
	case w.side == Source && w.Kind.IsBottomUp():
		w.dst = w.appendState(w.dst, child.State)
		for part := range w.partsOf(w.rule, k) {
			w.dst = term.AppendName(append(w.dst, "( "[min(part, 1)]), w.PartName(w.rule, k, part))
		}
		if w.partsOf(w.rule, k) > 0 {
			w.dst = append(w.dst, ')')
		}
		return
	case w.side == Target && w.Kind == Embedded:
		w.dst = append(w.appendState(w.dst, child.State), '.')
	}
	w.dst = term.AppendName(w.dst, w.PartName(w.rule, k, int(t.Part())))
}

// partsOf counts the parts of a child's target.
func (s *Structure) partsOf(r RuleID, k int) (parts int) {
	for _, t := range s.Template(r, Target) {
		if t.IsHole() && int(t.Hole()) == k {
			parts++
		}
	}
	return parts
}

// PartName returns the variable for a part of a child's target. An mbot has one for each part, numbered along the source.
func (s *Structure) PartName(r RuleID, k, part int) string {
	children := s.Children(r)
	if s.Kind != MBOT {
		return s.Variable(r, children[k].Reads)
	}
	for other, child := range children {
		if child.Reads < children[k].Reads {
			part += s.partsOf(r, other)
		}
	}
	return s.Variable(r, int32(part))
}

func (s *Structure) appendStructured(dst []byte, r RuleID) []byte {
	w := sideWriter{s, r, Source, dst}
	if s.Kind == Embedded {
		w.dst = append(s.appendState(w.dst, s.Rules[r].Head), '.')
	}
	w.items(s.Template(r, Source))
	w.dst, w.side = append(w.dst, " -> "...), Target
	target := s.Template(r, Target)
	if s.Kind == Embedded {
		w.items(target)
		return w.dst
	}
	switch w.dst = s.appendState(w.dst, s.Rules[r].Head); {
	case Rank(target) == 0:
	case Rank(target) == 1 && s.Sides[Target] == term.IsString && len(target) > 1:
		w.dst = append(w.dst, "(_"...)
		w.bracketed(target)
		w.dst = append(w.dst, ')')
	default:
		w.bracketed(target)
	}
	return w.dst
}

// RankOf returns the number of parts of a state's target, as its rules or its uses show. It is 1 if nothing does.
func (s *Structure) RankOf(q State) int {
	return s.indexes.ranks.get(func() []int {
		ranks := make([]int, s.States.Len())
		for q := range ranks {
			ranks[q] = 1
		}
		for r := range RuleID(len(s.Rules)) {
			ranks[s.Rules[r].Head] = Rank(s.Template(r, Target))
			for k, child := range s.Children(r) {
				ranks[child.State] = s.partsOf(r, k)
			}
		}
		return ranks
	})[q]
}

// AppendDeclaration writes a state as `states` declares it.
func (s *Structure) AppendDeclaration(dst []byte, q State) []byte {
	if dst = s.appendState(dst, q); s.Kind == MBOT {
		dst = strconv.AppendInt(append(dst, '/'), int64(s.RankOf(q)), 10)
	}
	return dst
}
