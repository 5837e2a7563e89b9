package restrict

import (
	"github.com/tgl-lang/tgl/internal/forest"
	"github.com/tgl-lang/tgl/internal/ir"
)

// This file gives the chart the productions of a side whose contexts meet the
// insertion restrictions. A context is then one string, which goes before or
// after what it plugs. A state that may lean either way has a symbol for each.
// Productions follow the template, so a rule with k sites makes O(k) of them.

type inserter struct {
	*binaryGrammar
	m        *ir.Machine
	leans    *ir.Leans
	side     ir.Side
	sentence *sentence

	rule   ir.RuleID
	tokens []ir.Token
	kids   []int32
	lean   ir.Lean // of the production under way
}

func (n *inserter) addEdge(g *graph, e int32) {
	n.rule, n.kids = g.edges[e].rule, g.kidsOf(e)
	n.tokens = n.m.Template(n.rule, n.side)
	for _, n.lean = range [...]ir.Lean{ir.Left, ir.Right} {
		if max(n.leans.Rules[n.rule], ir.Left)&n.lean != 0 {
			n.sequence = n.sequence[:0]
			n.spell(0, len(n.tokens))
			n.addProduction(n.leaning(g.edges[e].head, n.m.Rules[n.rule].Head, n.lean), n.rule)
		}
	}
}

// leaning returns the symbol for the contexts of a state that lean one way. Empty ones count as leaning left.
func (n *inserter) leaning(state int32, q ir.State, lean ir.Lean) int32 {
	if lean == ir.Right && n.leans.States[q] == ir.Both {
		symbol, _ := n.named(-1, state)
		return symbol
	}
	return n.firstState + state
}

func (n *inserter) spell(at, end int) {
	for ; at < end; at++ {
		switch t := n.tokens[at]; {
		case t.IsWord():
			n.sequence = append(n.sequence, firstWord+n.sentence.numbers[t.Symbol])
		case t.IsHole():
			n.sequence = append(n.sequence, n.firstState+n.kids[n.m.Filler(n.rule, n.side, t.Hole())])
		case t.Is(ir.Plug):
			at = n.plug(at) - 1
		}
	}
}

// plug spells a context with what it plugs, and returns the position after them.
func (n *inserter) plug(at int) int {
	k, end := n.m.Filler(n.rule, n.side, n.tokens[at+1].Hole()), ir.Skip(n.tokens, at)
	q := n.m.Children(n.rule)[k].State
	lean := n.leans.States[q]
	if lean == ir.Both && ir.HasFoot(n.tokens[at:end]) {
		lean = n.lean
	}
	if lean <= ir.Left {
		n.sequence = append(n.sequence, n.leaning(n.kids[k], q, ir.Left))
		return at + 2
	}
	base := len(n.sequence)
	n.spell(at+2, end)
	inside, after := n.prefix(n.sequence[base:]), n.leaning(n.kids[k], q, ir.Right)
	whole, added := n.named(-2-inside, 2*after+int32(lean&ir.Left))
	if added {
		// The context is the first tail of the edge, wherever its words are.
		n.unsorted = append(n.unsorted, production{whole, inside, after, swapped})
	}
	if added && lean == ir.Both {
		n.unsorted, n.tabled = append(n.unsorted, production{whole, n.firstState + n.kids[k], inside, forest.Glue}), append(n.tabled, inside)
	}
	n.sequence = append(n.sequence[:base], whole)
	return end
}
