package restrict

import (
	"math"

	"github.com/tgl-lang/tgl/internal/flat"
	"github.com/tgl-lang/tgl/internal/forest"
	"github.com/tgl-lang/tgl/internal/ir"
)

// binaryGrammar is the context-free grammar of a graph's yields on one side,
// with two symbols to a production. Rules that begin alike share the symbols
// for their prefixes, which keeps parsing cubic however long a rule is.
//
// Its symbols are, in order: empty, anyWords, the sentence's distinct words,
// the graph's states, and the prefixes.
type binaryGrammar struct {
	firstState, firstPrefix, symbols int32

	unsorted    []production
	productions []production // grouped by left symbol, as byLeft.At says
	byLeft      flat.Groups
	bounds      []bound // by symbol
	usesAny     bool
	tabled      []int32 // the symbols after the states that may stand on the right

	sites         []site     // by symbol
	sitesIn       [][2]int32 // by production: the sites that its two symbols stand for, or 0; empty with no adjoining
	unsortedSites [][2]int32

	prefixes flat.Pairs
	sequence []int32
}

type production struct {
	head, left, right int32
	label             int32
}

// swapped is the label of glue whose edges take the right symbol first.
const swapped = forest.Glue - 1

const (
	empty    int32 = iota // derives no words
	anyWords              // derives one or more: the yield of a deleted subtree
	firstWord
)

// bound limits where a symbol can be in a parse of the whole sentence.
type bound struct {
	from, to int32 // it starts within [from, to]
	last     bool  // it ends the sentence
}

func (b *binaryGrammar) load(m *ir.Machine, g *graph, side ir.Side, s *sentence) {
	b.firstState = firstWord + int32(len(s.distinct))
	b.firstPrefix = b.firstState + g.states
	b.symbols, b.unsorted, b.usesAny, b.tabled = b.firstPrefix, b.unsorted[:0], false, b.tabled[:0]
	b.prefixes.Reset()
	var contexts *inserter
	if !m.IsPlain(side) {
		contexts = &inserter{binaryGrammar: b, m: m, leans: m.Leans(side), side: side, sentence: s}
	}
	// Backwards, so that after a tree was matched kids precede their users, and narrow needs few sweeps.
	for e := int32(len(g.edges)) - 1; e >= 0; e-- {
		switch b.sequence = b.sequence[:0]; {
		case contexts != nil:
			contexts.addEdge(g, e)
			continue
		case side == ir.Source:
			b.spellSource(m, g, e, s)
		default:
			b.spellTarget(m, g, e, s)
		}
		head, label := g.edges[e].head, g.edges[e].rule
		if g.isPart(head) {
			label = forest.Glue
		}
		b.addProduction(b.firstState+head, label)
	}
	if b.sitesIn = b.sitesIn[:0]; m.Kind.Adjoins() && contexts != nil {
		b.shareSites(m)
		b.sitesIn = flat.Sized(b.sitesIn, len(b.unsorted))
	}
	b.byLeft.Fill(int(b.symbols), len(b.unsorted), func(i int32) int32 { return b.unsorted[i].left })
	b.productions = flat.Sized(b.productions, len(b.unsorted))
	for i, original := range b.byLeft.Items {
		b.productions[i] = b.unsorted[original]
	}
	for i := range b.sitesIn {
		b.sitesIn[i] = b.unsortedSites[b.byLeft.Items[i]]
	}
	n := int32(len(s.words))
	b.bounds = flat.Filled(b.bounds, int(b.symbols), bound{0, n, false})
	if n >= narrowFrom {
		b.narrow(n)
	}
	b.bounds[b.firstState] = bound{0, 0, true}
}

// addProduction derives a symbol from b.sequence.
func (b *binaryGrammar) addProduction(head, label int32) {
	for len(b.sequence) < 2 {
		b.sequence = append(b.sequence, empty)
	}
	last := len(b.sequence) - 1
	left := b.prefix(b.sequence[:last])
	b.unsorted = append(b.unsorted, production{head, left, b.sequence[last], label})
}

// named returns the symbol for a key, which may stand on the right of a production.
func (b *binaryGrammar) named(key, more int32) (symbol int32, added bool) {
	if symbol, added = b.prefixes.Intern(key, more, b.symbols); added {
		b.symbols, b.tabled = b.symbols+1, append(b.tabled, symbol)
	}
	return symbol, added
}

// prefix returns one symbol that derives some in a row.
func (b *binaryGrammar) prefix(symbols []int32) int32 {
	if len(symbols) == 0 {
		return empty
	}
	left := symbols[0]
	for _, right := range symbols[1:] {
		prefix, added := b.prefixes.Intern(left, right, b.symbols)
		if added {
			b.unsorted = append(b.unsorted, production{prefix, left, right, forest.Glue})
			b.symbols++
		}
		left = prefix
	}
	return left
}

// spellTarget appends the symbols of an edge's target. A part spells only the stretch that its children span.
func (b *binaryGrammar) spellTarget(m *ir.Machine, g *graph, e int32, s *sentence) {
	kids := g.kidsOf(e)
	// Words between children k-1 and k are left to a part that holds both.
	spelled := func(k int) bool {
		if k == 0 || k == len(kids) || kids[k-1] == outside || kids[k] == outside {
			return !g.isPart(g.edges[e].head)
		}
		return kids[k-1] != kids[k] || !g.isPart(kids[k])
	}
	k := 0
	for _, t := range m.Template(g.edges[e].rule, ir.Target) {
		switch {
		case t.IsWord() && spelled(k):
			b.sequence = append(b.sequence, firstWord+s.numbers[t.Symbol])
		case t.IsHole():
			if kids[k] != outside && (k == 0 || kids[k-1] == outside || spelled(k)) {
				b.sequence = append(b.sequence, b.firstState+kids[k])
			}
			k++
		}
	}
}

// spellSource appends the symbols of an edge's source. Extra copies derive no words, and a deleted subtree any.
func (b *binaryGrammar) spellSource(m *ir.Machine, g *graph, e int32, s *sentence) {
	rule, kids := g.edges[e].rule, g.kidsOf(e)
	for _, t := range m.Template(rule, ir.Source) {
		if t.IsWord() {
			b.sequence = append(b.sequence, firstWord+s.numbers[t.Symbol])
		}
		if !t.IsHole() {
			continue
		}
		before := len(b.sequence)
		for k, child := range m.Children(rule) {
			if child.Reads == t.Hole() {
				b.sequence = append(b.sequence, b.firstState+kids[k])
			}
		}
		if len(b.sequence) == before && (len(g.free) == 0 || !g.free[g.edges[e].head]) {
			b.sequence, b.usesAny = append(b.sequence, anyWords), true
		}
	}
}

// narrowFrom is the sentence length from which narrow saves more than it costs.
const narrowFrom = 48

// narrow bounds each symbol by the fewest words it, and what stands to its
// left and right, can have, and by whether anything can stand there at all.
// That makes parsing linear for left- and right-linear grammars, and for a
// tree that fixes the length of its output.
func (b *binaryGrammar) narrow(n int32) {
	type extent struct {
		inside, before, after int32
		preceded, followed    bool
	}
	const never = math.MaxInt32 / 4
	extents := flat.Filled([]extent(nil), int(b.symbols), extent{never, never, never, false, false})
	for symbol := range b.firstState {
		extents[symbol].inside = min(symbol, 1)
	}
	extents[b.firstState].before, extents[b.firstState].after = 0, 0
	changed := true
	settle := func(visit func(head, left, right *extent, p production)) {
		for round := 0; changed; round++ {
			changed = false
			for i := range b.unsorted {
				if round%2 == 1 {
					i = len(b.unsorted) - 1 - i
				}
				p := b.unsorted[i]
				visit(&extents[p.head], &extents[p.left], &extents[p.right], p)
			}
		}
		changed = true
	}
	lower := func(least *int32, value int32) {
		if value < *least {
			*least, changed = value, true
		}
	}
	raise := func(flag *bool, value bool) {
		if value && !*flag {
			*flag, changed = true, true
		}
	}
	settle(func(head, left, right *extent, _ production) { lower(&head.inside, left.inside+right.inside) })
	settle(func(head, left, right *extent, p production) {
		lower(&left.before, head.before)
		lower(&left.after, head.after+right.inside)
		lower(&right.before, head.before+left.inside)
		lower(&right.after, head.after)
		raise(&left.preceded, head.preceded)
		raise(&left.followed, head.followed || p.right != empty)
		raise(&right.preceded, head.preceded || p.left != empty)
		raise(&right.followed, head.followed)
	})
	for symbol := b.firstState; symbol < b.symbols; symbol++ {
		x := extents[symbol]
		b.bounds[symbol] = bound{x.before, n - x.after - x.inside, !x.followed}
		if !x.preceded {
			b.bounds[symbol].to = min(b.bounds[symbol].to, 0)
		}
	}
}
