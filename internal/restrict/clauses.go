package restrict

import (
	"slices"

	"github.com/tgl-lang/tgl/internal/flat"
	"github.com/tgl-lang/tgl/internal/forest"
	"github.com/tgl-lang/tgl/internal/ir"
)

// This file turns a graph's edges into the clauses of stringProduct: a multiple
// context-free grammar with two kids to a clause. A rule is cut along its
// template, so the glue of an elementary tree never has more than two runs.

// clause spells each run of its head from runs of its kids.
type clause struct {
	label, payload int32
	steps          int32 // where its steps start; each run ends in endOfRun
}

type step struct{ kid, run int32 }

var endOfRun = step{kid: -1}

const (
	noKid = ^forest.Unit
	// anyWord is the word of the terminal that matches every word.
	anyWord ir.Symbol = -2
)

func (p *stringProduct) newCategory() int32 {
	p.categories = flat.Push(p.categories, category{})
	return int32(len(p.categories) - 1)
}

func (p *stringProduct) addClause(head, label, payload int32, kids [2]int32, steps ...step) {
	p.clauses = flat.Push(p.clauses, clause{label, payload, int32(len(p.steps))})
	p.steps = flat.Push(p.steps, steps...)
	p.addInstance(head, int32(len(p.clauses)-1), kids)
}

// terminal returns the category that matches one arc on a word of the lattice.
func (p *stringProduct) terminal(word ir.Symbol) int32 {
	return remembered(&p.terminals, word, func() int32 {
		c := p.newCategory()
		p.categories[c].isTerminal, p.categories[c].word = true, word
		return c
	})
}

// word returns the category of one word, with the lattice's empty moves before it and a marker after it.
func (p *stringProduct) word(word ir.Symbol) int32 {
	if p.end == forest.Unit {
		return p.terminal(word)
	}
	return remembered(&p.words, word, func() int32 {
		c, join := p.newCategory(), p.r.store.join
		p.addClause(c, join, forest.Unit, [2]int32{p.terminal(word), ^p.end}, step{}, endOfRun)
		p.addClause(c, join, forest.Unit, [2]int32{p.terminal(ir.NoSymbol), c}, step{}, step{kid: 1}, endOfRun)
		return c
	})
}

// deleted returns the category of one word or more, which a deleted subtree covers.
func (p *stringProduct) deleted() int32 {
	if p.anyWords == 0 {
		p.anyWords = p.newCategory()
		one, join := p.word(anyWord), p.r.store.join
		p.addClause(p.anyWords, join, forest.Unit, [2]int32{one, noKid}, step{}, endOfRun)
		p.addClause(p.anyWords, join, forest.Unit, [2]int32{p.anyWords, one}, step{}, step{kid: 1}, endOfRun)
	}
	return p.anyWords
}

// cutter cuts one rule into clauses.
type cutter struct {
	*stringProduct
	leaves   []int32 // the categories of its words, its children, and the glue made so far
	leafOf   []int32 // by token: its leaf, or -1
	sequence []step  // its value, over the leaves
}

func (p *stringProduct) addEdge(e int32) {
	m, edge, kids := p.r.m, p.g.edges[e], p.g.kidsOf(e)
	tokens := m.Template(edge.rule, p.side)
	c := cutter{stringProduct: p, leaves: slices.Clone(kids), leafOf: make([]int32, len(tokens))}
	placed := make([]bool, len(kids))
	for at, t := range tokens {
		switch c.leafOf[at] = -1; {
		case t.IsWord():
			c.leafOf[at] = c.addLeaf(p.word(p.reading.of(t.Symbol)))
		case t.IsHole() && m.Filler(edge.rule, p.side, t.Hole()) < 0:
			c.leafOf[at] = c.addLeaf(p.deleted())
		case t.IsHole():
			c.leafOf[at] = int32(m.Filler(edge.rule, p.side, t.Hole()))
			placed[c.leafOf[at]] = true
		}
	}
	for _, slot := range ir.Unfold(nil, tokens) {
		if slot.At == ir.Break {
			c.sequence = append(c.sequence, endOfRun)
		} else if leaf := c.leafOf[slot.At]; leaf >= 0 {
			c.sequence = append(c.sequence, step{leaf, slot.Run})
		}
	}
	tops := c.collect(tokens, 0, len(tokens))
	for k := range int32(len(kids)) {
		if !placed[k] { // a tuple of no parts has one empty run
			tops, c.sequence = append(tops, k), append(c.sequence, step{kid: k})
		}
	}
	if edge.head == 0 {
		tops = append(tops, c.addLeaf(p.word(ir.End)))
		c.sequence = append(c.sequence, step{kid: tops[len(tops)-1]})
	}
	if len(tops) > 2 {
		tops = []int32{c.fold(tops[:len(tops)-1]), tops[len(tops)-1]}
	}
	pair := [2]int32{noKid, noKid}
	for i, leaf := range tops {
		pair[i] = c.leaves[leaf]
	}
	for i, s := range c.sequence {
		if s != endOfRun {
			c.sequence[i].kid = int32(slices.Index(tops, s.kid))
		}
	}
	p.addClause(edge.head, p.r.base+edge.rule, p.g.payloadOf(e), pair, append(c.sequence, endOfRun)...)
}

func (c *cutter) addLeaf(category int32) int32 {
	c.leaves = append(c.leaves, category)
	return int32(len(c.leaves) - 1)
}

// collect returns the leaves of some subtrees in order, with each context and what it plugs as one.
func (c *cutter) collect(tokens []ir.Token, at, end int) (leaves []int32) {
	for ; at < end; at++ {
		if tokens[at].Is(ir.Plug) {
			after, group := ir.Skip(tokens, at), []int32{c.leafOf[at+1]}
			if inside := c.collect(tokens, at+2, after); len(inside) > 0 {
				group = append(group, c.fold(inside))
			}
			leaves, at = append(leaves, c.fold(group)), after-1
		} else if leaf := c.leafOf[at]; leaf >= 0 && !slices.Contains(leaves, leaf) {
			leaves = append(leaves, leaf)
		}
	}
	return leaves
}

func (c *cutter) fold(leaves []int32) int32 {
	joined := leaves[0]
	for _, next := range leaves[1:] {
		joined = c.glue(joined, next)
	}
	return joined
}

// glue makes one leaf of two. It has a run for each stretch of the sequence that they fill.
func (c *cutter) glue(first, second int32) int32 {
	category := c.newCategory()
	joined, runs, inside := c.addLeaf(category), int32(0), false
	var steps []step
	kept := c.sequence[:0]
	for _, s := range c.sequence {
		own := s.kid == first || s.kid == second
		switch {
		case own && !inside:
			kept, runs = append(kept, step{joined, runs}), runs+1
		case !own && inside:
			steps = append(steps, endOfRun)
		}
		if inside = own; !own {
			kept = append(kept, s)
		} else if s.kid == first {
			steps = append(steps, step{0, s.run})
		} else {
			steps = append(steps, step{1, s.run})
		}
	}
	c.sequence = kept
	c.addClause(category, forest.Glue, forest.Unit, [2]int32{c.leaves[first], c.leaves[second]}, append(steps, endOfRun)...)
	return joined
}
