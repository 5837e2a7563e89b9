package decode

import (
	"math"

	"github.com/tgl-lang/tgl/internal/flat"
	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/term"
)

// ruleTrie has the rules by what they read: words, and categories. A category is a state,
// with the label at the root of its source where the rules restrict those. Node 0 is the root.
type ruleTrie struct {
	nodes      []trieNode
	arcs       flat.Pairs // by node and symbol, or complement of a category
	categories []category
	ends       []trieEnd // end 0 closes a list
	rules      flat.Groups
	lexical    []int32 // the categories that derive a single word
	isWord     []bool  // by symbol: some rule reads it
}

type category struct {
	state ir.State
	label ir.Symbol
}

type trieNode struct {
	best              float32 // the highest score of a rule at or below it
	category          int32   // that leads to it
	children, sibling int32   // a list of the nodes that a category leads to
	ends              int32
}

// trieEnd is the rules of one category that end at a node, in a list.
type trieEnd struct{ head, next int32 }

// suitsChart reports whether each rule reads one string, and its children's categories are plain from the rule alone.
func (d *Decoder) suitsChart() bool {
	m, p := d.m, d.m.Properties
	if m.Kind == ir.FST || m.Sides[d.in] != term.IsString || !m.IsPlain(d.in) || p.Copying >= 0 || p.Deleting >= 0 {
		return false
	}
	for r := ir.RuleID(0); p.Demanding >= 0 && int(r) < m.Written; r++ {
		for i, t := range m.Template(r, ir.Source) {
			if t.Symbol <= ir.NoSymbol || i == 0 && t.IsHole() {
				return false
			}
		}
	}
	return true
}

// newRuleTrie takes time linear in the machine's size.
func (d *Decoder) newRuleTrie() *ruleTrie {
	if !d.suitsChart() {
		return nil
	}
	m, scorer := d.m, d.scorers[d.m.Structure]
	t := &ruleTrie{nodes: []trieNode{{}}, ends: []trieEnd{{}}, isWord: make([]bool, m.Symbols.Len())}
	var categories, ends, lexical flat.Pairs
	categoryOf := func(state ir.State, top ir.Token) int32 {
		c := category{state: state}
		if m.Properties.Demanding >= 0 {
			c.label = top.Symbol
		}
		number, isNew := categories.Intern(c.state, c.label, int32(len(t.categories))+1)
		if isNew {
			t.categories = append(t.categories, c)
		}
		return number - 1
	}
	endOf := flat.Filled(nil, m.Written, int32(-1))
	var holes []ir.Token
	for r := range ir.RuleID(m.Written) {
		at, source, read, score := int32(0), m.Template(r, ir.Source), m.Template(r, d.in), float32(scorer.of(m, r))
		if m.Weights[r].IsZero() {
			continue
		}
		holes = holes[:0]
		for _, token := range source {
			if token.IsHole() {
				holes = append(holes, token)
			}
		}
		for _, token := range read {
			symbol := token.Symbol
			if token.IsHole() {
				child := m.Children(r)[m.Filler(r, d.in, token.Hole())]
				symbol = ^categoryOf(child.State, holes[child.Reads])
			} else {
				t.isWord[symbol] = true
			}
			at = t.extend(at, symbol)
			t.nodes[at].best = max(t.nodes[at].best, score)
		}
		var top ir.Token
		if len(source) > 0 {
			top = source[0]
		}
		head := categoryOf(m.Rules[r].Head, top)
		end, isNew := ends.Intern(at, head, int32(len(t.ends)))
		if endOf[r] = end; isNew {
			t.ends, t.nodes[at].ends = flat.Push(t.ends, trieEnd{head, t.nodes[at].ends}), end
		}
		// In a tree, the word must stand right under its label.
		if len(read) == 1 && read[0].IsWord() && (m.Properties.Demanding < 0 || len(source) <= 2) {
			if _, isNew := lexical.Intern(head, 0, 1); isNew {
				t.lexical = append(t.lexical, head)
			}
		}
	}
	t.rules.Fill(len(t.ends), m.Written, func(r ir.RuleID) int32 { return endOf[r] })
	return t
}

func (t *ruleTrie) extend(from, symbol int32) int32 {
	to, isNew := t.arcs.Intern(from, symbol, int32(len(t.nodes)))
	if isNew {
		t.nodes = flat.Push(t.nodes, trieNode{best: -math.MaxFloat32, category: ^symbol})
	}
	if isNew && symbol < 0 {
		t.nodes[to].sibling, t.nodes[from].children = t.nodes[from].children, to
	}
	return to
}
