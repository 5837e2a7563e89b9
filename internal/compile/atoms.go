package compile

import (
	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/lang"
	"github.com/tgl-lang/tgl/internal/weight"
)

// Atom is a term of a rule with its quotes resolved and its splice filled in.
// A word is Quoted; a state or a variable is Bare or Backticked.
type Atom struct {
	Text   string
	Weight weight.W // of a spliced weight
	Arity  int32
	Role   lang.Role
	Form   lang.Form

	start, end int32
	spliced    bool
	opaque     bool // it stands in for any number of items of any sort
}

// Splicer appends the atoms of a spliced value. In the role Node they may be
// any number of items; in any other there is one atom. A tie that is a text
// rather than a number is Quoted.
type Splicer func(atoms []Atom, e lang.Expr, role lang.Role) []Atom

// Add lowers a run of lines. Its errors go to the report.
func (l *Lowerer) Add(run *lang.Rules, splice Splicer) {
	atoms, open := l.atoms[:0], l.open[:0]
	for k, t := range run.Terms {
		first := len(atoms)
		switch {
		case t.Role == lang.EndOfLine:
			if whole := (Atom{start: t.Start, end: t.End}); l.index != nil {
				l.indexLine(atoms, whole)
			} else {
				l.line(atoms, whole)
			}
			atoms = atoms[:0]
			continue
		case t.Form == lang.Spliced:
			atoms = splice(atoms, run.Splices[t.Start], t.Role)
			for i := first; i < len(atoms); i++ {
				atoms[i].start, atoms[i].end, atoms[i].spliced = t.Start, t.End, true
			}
			if t.Role == lang.Node && !takesAttachments(atoms[first:], k > 0 && run.Terms[k-1].Role == lang.StateOf, run.Terms[k+1].Role) {
				l.report.Errorf(l.source.Span(int(t.Start), int(t.End)), "this splice has a state, a label or a link written on it, so it must be one item without its own")
				atoms = append(atoms[:first], Atom{Text: "$", Form: lang.Quoted, start: t.Start, end: t.End, spliced: true, opaque: true})
			}
			if t.Arity > 0 {
				atoms[first].Arity = t.Arity
			}
		default:
			text := l.source.Text[t.Start:t.End]
			if t.Form == lang.Nameless {
				text = ""
			} else if t.Form != lang.Bare {
				text, _ = lang.Unquote(text) // the parser has checked it
			}
			atoms = append(atoms, Atom{Text: text, Arity: t.Arity, Role: t.Role, Form: t.Form, start: t.Start, end: t.End})
		}
		if len(run.Splices) > 0 && (t.Role == lang.Node || t.Role == lang.Empty) {
			open = l.adopt(atoms, first, t, open)
		}
	}
	l.atoms, l.open = atoms, open
}

// takesAttachments reports whether spliced items can bear what is written before and after them.
func takesAttachments(items []Atom, afterState bool, next lang.Role) bool {
	if next >= lang.Mark && next <= lang.Link {
		return len(items) == 1
	}
	return !afterState || countItems(items) == 1 && items[0].Role != lang.StateOf
}

// openNode is a node some of whose written children are still to come.
type openNode struct{ atom, left int32 }

// adopt corrects a parent's arity for the items, from atoms[first] on, that one written child became.
func (l *Lowerer) adopt(atoms []Atom, first int, written lang.Term, open []openNode) []openNode {
	if len(open) > 0 {
		parent := &open[len(open)-1]
		if written.Arity == 0 {
			atoms[parent.atom].Arity += int32(countItems(atoms[first:])) - 1
		}
		if parent.left--; parent.left == 0 {
			if a := &atoms[parent.atom]; a.Arity == 0 && (a.Form != lang.Nameless || l.builder.Kind != ir.FST) {
				l.errorf(a, "the splices leave `%s` with no children", a.Text)
				a.Form = lang.Quoted
			}
			open = open[:len(open)-1]
		}
	}
	if written.Arity > 0 {
		open = append(open, openNode{int32(first), written.Arity})
	}
	return open
}

// countItems counts the trees at the top of some atoms.
func countItems(atoms []Atom) int {
	items := 0
	for i := range atoms {
		if a := &atoms[i]; a.Role == lang.Node || a.Role == lang.Empty {
			items += 1 - int(a.Arity)
		}
	}
	return items
}

// item is a node with what is attached to it.
type item struct {
	*Atom
	state, mark, star, demand *Atom
	links                     []Atom // with their marks
}

// nextItem takes the first node of a side, in preorder.
func nextItem(atoms []Atom) (it item, rest []Atom) {
	if atoms[0].Role == lang.StateOf {
		it.state, atoms = &atoms[0], atoms[1:]
	}
	it.Atom, atoms = &atoms[0], atoms[1:]
	if len(atoms) > 0 && atoms[0].Role != lang.Node {
		it.mark, it.star, it.demand = take(&atoms, lang.Mark), take(&atoms, lang.Star), take(&atoms, lang.Demand)
	}
	links := 0
	for links < len(atoms) && (atoms[links].Role == lang.Link || atoms[links].Role == lang.LinkMark) {
		links++
	}
	it.links = atoms[:links]
	return it, atoms[links:]
}

// take removes the first atom if it has a role, and returns it or nil.
func take(atoms *[]Atom, role lang.Role) *Atom {
	if len(*atoms) == 0 || (*atoms)[0].Role != role {
		return nil
	}
	first := &(*atoms)[0]
	*atoms = (*atoms)[1:]
	return first
}

// isWord reports whether a leaf is a word. A spliced text with something attached names a state or a variable.
func (it item) isWord() bool {
	return it.Form == lang.Quoted && !(it.spliced && (it.state != nil || it.demand != nil || len(it.links) > 0))
}
