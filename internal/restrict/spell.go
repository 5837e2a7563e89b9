package restrict

import (
	"errors"
	"slices"

	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/term"
)

// Piece is one step in the preorder of an edge's output: a symbol, a run of a tail's output, or the end of a run.
type Piece struct {
	Text      string
	Arity     int32 // of a symbol; a word has none
	Tail, Run int32 // if there is no text
}

// RunEnd is the Tail of the piece between two runs.
const RunEnd = -1

// SpellRule appends the pieces of one side of a rule. tails has the child that each tail is.
func SpellRule(dst []Piece, m *ir.Structure, rule ir.RuleID, side ir.Side, tails []int) []Piece {
	var room [24]ir.Slot
	tokens := m.Template(rule, side)
	for _, slot := range ir.Unfold(room[:0], tokens) {
		if slot.At == ir.Break {
			dst = append(dst, Piece{Tail: RunEnd})
		} else if t := tokens[slot.At]; t.IsHole() {
			dst = append(dst, Piece{Tail: int32(slices.Index(tails, m.Filler(rule, side, t.Hole()))), Run: slot.Run})
		} else if t.Symbol != ir.Nothing {
			dst = append(dst, Piece{Text: m.Symbols.Text(t.Symbol), Arity: t.Arity})
		} else {
			dst = append(dst, Piece{Text: "()", Arity: -1})
		}
	}
	return dst
}

// ChildrenAlong appends a rule's children in the order in which one side has them.
func ChildrenAlong(positions []int, m *ir.Machine, rule ir.RuleID, side ir.Side) []int {
	return [...]order{bySource, byTarget}[side].children(positions, m, rule)
}

// CheckSpelled reports if the forest's outputs do not follow from its edges, one by one.
func (f *Forest) CheckSpelled() error {
	if f.readingOf(f.Output()) == asWholes {
		return errors.New("these outputs cannot be scored word by word, as they come from another stage than the one that shapes the forest, or from copies of a tree that was not given")
	}
	return nil
}

// Spell appends the pieces of the output of an edge without its glue. The forest must have passed CheckSpelled.
func (f *Forest) Spell(dst []Piece, label int32, tails []int32) []Piece {
	view, from := f.Output(), len(dst)
	switch reading := f.readingOf(view); {
	case reading == byPath:
		for _, word := range f.pathWords(view, label) {
			dst = append(dst, Piece{Text: word})
		}
		for i := range int32(len(tails)) {
			dst = append(dst, Piece{Tail: i})
		}
		return dst
	case label >= f.ownLabels() && f.order != bySourceTree:
		return dst
	case reading == byRuns:
		dst = SpellRule(dst, f.pivot.Structure, label, view.side(), f.order.children(nil, f.pivot, label))
	default:
		for _, p := range f.pieces(nil, view, label) {
			dst = append(dst, Piece{Text: p.text, Arity: p.arity, Tail: int32(p.tail)})
		}
		if view == ShowParse && f.pivot.Sides[ir.Target] == term.IsString && dst[from].Text != "" && dst[from].Arity == 0 {
			dst[from].Arity = -1 // a state over no word
		}
	}
	var kids []int32
	for i, tail := range tails {
		if !f.isPayload(tail) {
			kids = append(kids, int32(i))
		}
	}
	for i, p := range dst[from:] {
		if p.Text == "" && p.Tail != RunEnd {
			dst[from+i].Tail = kids[p.Tail]
		}
	}
	return dst
}
