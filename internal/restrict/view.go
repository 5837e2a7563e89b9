package restrict

import (
	"strconv"

	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/term"
)

// View is a way to show a derivation as one value.
type View uint8

// The views.
const (
	ShowTarget View = iota
	ShowSource
	ShowParse // a string grammar's derivation, labelled by states; in a cascade, the tree of its first stage
	ShowRules // labelled by rule names
	// ShowPatterns is only for Forest.Grammar: the pieces that a derivation cuts its source into.
	ShowPatterns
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
func (f *Forest) Output() View {
	if m := f.Machine; m.Kind == ir.Cascade && m.IsGrammar() && f.Observed[ir.Target] != term.Absent {
		return ShowParse
	}
	return OutputView(f.Machine.Sides, f.Observed)
}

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
	switch {
	case v == ShowRules:
		return term.OfTree(m.NameTree(d))
	case v == ShowParse && m.Sides[ir.Target] == term.IsString:
		return term.OfTree(m.ParseTree(d))
	}
	return m.ValueIn(arena, d, v.side())
}

func (v View) side() ir.Side {
	if v == ShowSource {
		return ir.Source
	}
	return ir.Target
}

// Stage returns which of some stages a view shows.
func (v View) Stage(stages int) int {
	if v == ShowTarget {
		return stages - 1
	}
	return 0
}

// valueReading is how a view's values follow from a forest's edges.
type valueReading uint8

const (
	byPieces valueReading = iota // each edge has a plain template over its tails
	byRuns                       // each edge has a template with operators
	byPath                       // the value is the words of one stage's rules, in preorder
	asWholes                     // only a whole derivation shows it
)

func (f *Forest) shownStage(v View) int { return f.route.first + v.Stage(f.route.last-f.route.first+1) }

func (f *Forest) readingOf(v View) valueReading {
	if r := f.route; r != nil && (f.shownStage(v) != r.pivot || v == ShowRules && r.first != r.last) {
		stage := f.shownStage(v)
		before := r.pivot >= 0 && stage < r.core[0] && f.order == bySource && f.pivot.IsPlain(ir.Source) && r.pivot == r.core[0]
		after := r.pivot >= 0 && stage >= r.core[1] && r.pivot == r.core[1]-1 && f.pivot.IsPlain(ir.Target)
		if v <= ShowSource && (r.pivot < 0 || before || after) {
			return byPath
		}
		return asWholes
	}
	switch {
	case f.order == bySourceTree && v != ShowSource:
		return asWholes
	case v < ShowRules && !f.pivot.IsPlain(v.side()):
		return byRuns
	}
	return byPieces
}

// pathWords returns the words that a label adds to a view that is read byPath.
func (f *Forest) pathWords(v View, label int32) (words []string) {
	stage := f.shownStage(v)
	if label = f.Parameter(label); label >= 0 && label < f.route.join && f.route.stageOf(label) == stage {
		m := f.route.stages[stage]
		for _, t := range m.WordsOf(label-f.route.bases[stage], v.side()) {
			words = append(words, m.Symbols.Text(t.Symbol))
		}
	}
	return words
}

// piece is a node of the template that gives an edge's value from its tails'.
type piece struct {
	text  string
	arity int32
	tail  int // for a hole, whose text is empty
}

// pieces appends the template of an edge's label in a view that is read byPieces.
func (f *Forest) pieces(dst []piece, v View, label int32) []piece {
	m := f.pivot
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
	case f.order == bySourceTree: // the blind copies come first
		p := piece{}
		for _, child := range m.Children(label) {
			if m.Blind()[child.State] {
				p.tail++
			}
		}
		return append(dst, p)
	case m.IsStart(label):
		return append(dst, piece{tail: 0})
	}
	var room [8]int
	children := f.order.children(room[:0], m, label)
	tailOf := make([]int, len(children))
	for tail, k := range children {
		tailOf[k] = tail
	}
	if v == ShowPatterns {
		dst = append(dst, piece{text: strconv.Itoa(int(m.Rules[label].Templates[ir.Source])), arity: int32(len(children))})
		for _, k := range bySource.children(nil, m, label) {
			dst = append(dst, piece{tail: tailOf[k]})
		}
		return dst
	}
	if v == ShowRules {
		dst = append(dst, piece{text: m.RuleName(label), arity: int32(len(children))})
		for _, tail := range tailOf {
			dst = append(dst, piece{tail: tail})
		}
		return dst
	}
	side := v.side()
	tokens := m.Template(label, side)
	if v == ShowParse && m.Sides[side] == term.IsString {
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
