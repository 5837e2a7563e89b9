package restrict

import (
	"github.com/tgl-lang/tgl/internal/forest"
	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/term"
)

// View is a way to show a derivation as one value.
type View uint8

// The views.
const (
	ShowTarget View = iota
	ShowSource
	ShowParse // a string grammar's derivation, labelled by states
	ShowRules // labelled by rule names
)

// OutputView returns the view that someone who made these observations is after:
// the side that they left out, or the parse of a grammar's string.
func OutputView(sides, observed [2]term.Kind) View {
	switch {
	case observed[ir.Target] == term.Absent || observed[ir.Source] != term.Absent:
		return ShowTarget
	case sides[ir.Source] != term.Absent:
		return ShowSource
	case sides[ir.Target] == term.IsString:
		return ShowParse
	}
	return ShowTarget
}

// Output returns the forest's OutputView.
func (f *Forest) Output() View { return OutputView(f.Machine.Sides, f.Observed) }

// ShowsBoth reports whether results differ in their sources as well as their
// targets, as when neither side was observed, or only the words of both.
func (f *Forest) ShowsBoth() bool {
	source := f.Observed[ir.Source]
	return !f.Machine.IsGrammar() && source != term.IsTree && (source == term.Absent) == (f.Observed[ir.Target] == term.Absent)
}

// Kind returns what the view gives for a machine with these sides.
func (v View) Kind(sides [2]term.Kind) term.Kind {
	switch v {
	case ShowTarget:
		return sides[ir.Target]
	case ShowSource:
		return sides[ir.Source]
	}
	return term.IsTree
}

// Of returns the value of a derivation.
func (v View) Of(arena *ir.Arena, m *ir.Machine, d *ir.Derivation) term.Value {
	switch v {
	case ShowTarget:
		return m.ValueIn(arena, d, ir.Target)
	case ShowSource:
		return m.ValueIn(arena, d, ir.Source)
	case ShowParse:
		return term.OfTree(m.ParseTree(d))
	}
	return term.OfTree(m.RuleTree(d, m.RuleName))
}

// composes reports whether an edge's value in a view follows from its tails' values.
func (f *Forest) composes(v View) bool { return f.order != bySourceTree || v == ShowSource }

// piece is a node of the template that gives an edge's value from its tails'.
type piece struct {
	text  string
	arity int32
	tail  int // for a hole, whose text is empty
}

// pieces appends the template of an edge's label in a view that composes.
func (f *Forest) pieces(dst []piece, v View, label int32) []piece {
	m := f.Machine
	node := func(text string, arity int) []piece {
		dst = append(dst, piece{text: text, arity: int32(arity)})
		for tail := range arity {
			dst = append(dst, piece{tail: tail})
		}
		return dst
	}
	switch {
	case int(label) >= len(m.Rules):
		if shape := f.shapes[int(label)-len(m.Rules)]; !shape.IsHole() {
			return node(m.Symbols.Text(shape.Symbol), int(shape.Arity))
		}
		return node(term.Deleted, 0)
	case f.order == bySourceTree || m.IsHidden(label):
		return append(dst, piece{tail: 0})
	}
	var room [8]int
	children := f.order.children(room[:0], m, label)
	tailOf := make([]int, len(children))
	for tail, k := range children {
		tailOf[k] = tail
	}
	if v == ShowRules {
		dst = append(dst, piece{text: m.RuleName(label), arity: int32(len(children))})
		for _, tail := range tailOf {
			dst = append(dst, piece{tail: tail})
		}
		return dst
	}
	side := ir.Target
	if v == ShowSource {
		side = ir.Source
	}
	tokens := m.Template(label, side)
	if v == ShowParse {
		dst = append(dst, piece{text: m.States.Text(m.Rules[label].Head), arity: int32(len(tokens))})
	}
	for _, t := range tokens {
		if !t.IsHole() {
			dst = append(dst, piece{text: m.Symbols.Text(t.Symbol), arity: t.Arity})
		} else if k := m.Filler(label, side, t.Hole()); k >= 0 {
			dst = append(dst, piece{tail: tailOf[k]})
		} else {
			dst = append(dst, piece{text: term.Deleted})
		}
	}
	return dst
}

// Identifier returns what tells the forest's results apart, node by node, or
// nil if only whole derivations can be compared.
func (f *Forest) Identifier() func(label int32, tails []forest.Identity) forest.Identity {
	views := []View{f.Output()}
	if f.ShowsBoth() {
		views = append(views, ShowSource)
	}
	if !f.composes(views[0]) {
		return nil
	}
	numbers := map[piece]uint64{}
	var pieces []piece
	return func(label int32, tails []forest.Identity) forest.Identity {
		identity := forest.Identity{forest.EmptyDigest, forest.EmptyDigest}
		for i, view := range views {
			pieces = f.pieces(pieces[:0], view, label)
			for _, p := range pieces {
				if p.text == "" {
					identity[i] = identity[i].Then(tails[p.tail][i])
					continue
				}
				if numbers[p] == 0 {
					numbers[p] = uint64(len(numbers)) + 100 // clear of what Glue puts between tails
				}
				identity[i] = identity[i].Then(forest.DigestOf(numbers[p]))
			}
		}
		return identity
	}
}
