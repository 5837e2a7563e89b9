package extract

import (
	"slices"

	"github.com/tgl-lang/tgl/internal/flat"
	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/limit"
)

// fragment is one occurrence of a rule. Its target's holes have the numbers of its source's.
type fragment struct {
	sides   [2][]ir.Token
	lexical lexicalLogs
	sites   []site // where something was adjoined
	root    place
	holes   []place
}

// place is a node of the tree with a span of the string, and site a token of a source with a span of the target's tokens.
type (
	place struct {
		node int32
		span
	}
	site place
)

// cutter lists the rules of one pair after another.
type cutter struct {
	Options
	frontier
	pair    *pair
	lexical lexical // set before each cut
	found   func(*fragment)
	spelled int // the symbols of the pair's fragments so far

	// inside has, for a frontier node in the rule, 1 + the node that stands in its place: itself,
	// or one below it, where all between them was adjoined.
	inside   []int32
	fragment fragment
	spliced  []int32    // by site: the node that it stands in for
	words    [2][]int32 // by side: the positions of the rule's words
	pending  []int32
	holeAt   []int32 // by target position: 1 + the variable that starts there
	tokenAt  []int32 // by target position: the tokens before it, or -1 until spelled if it was adjoined
	footed   fragment
}

func (c *cutter) cut(p *pair) error {
	c.find(p)
	words := len(p.words[ir.Target])
	c.pair, c.spelled = p, 0
	c.inside, c.holeAt, c.tokenAt = flat.Zeroed(c.inside, len(p.tree)), flat.Zeroed(c.holeAt, words), flat.Zeroed(c.tokenAt, words+1)
	for root, n := range c.nodes {
		if !n.isFrontier {
			continue
		}
		for s := range c.spansOf(int32(root), span{0, int32(words)}) {
			c.fragment.root = place{int32(root), s}
			if c.enter(int32(root), 1); c.spelled > limit.Fragments.Value {
				return limit.Fragments
			}
		}
	}
	return nil
}

// spansOf yields the spans that a node may have within another: its own, and with every attachment that with unaligned words at its ends.
func (c *cutter) spansOf(node int32, within span) func(func(span) bool) {
	return func(yield func(span) bool) {
		own := c.nodes[node].target
		widest := own
		for c.Attach == "all" && widest.from > within.from && c.linked[ir.Target][widest.from-1].isEmpty() {
			widest.from--
		}
		for c.Attach == "all" && widest.to < within.to && c.linked[ir.Target][widest.to].isEmpty() {
			widest.to++
		}
		for from := own.from; from >= widest.from; from-- {
			for to := own.to; to <= widest.to; to++ {
				if c.spelled > limit.Fragments.Value || !yield(span{from, to}) {
					return
				}
			}
		}
	}
}

// enter takes a frontier node into the rule, and then in its place each node that auxiliary trees lead down to.
func (c *cutter) enter(node int32, size int) {
	c.inside[node] = node + 1
	c.grow(node, size)
	for reached, i := []int32{node}, 0; c.Adjoining && i < len(reached) && c.spelled <= limit.Fragments.Value; i++ {
		for below := reached[i] + 1; below < c.nodes[reached[i]].end; below++ {
			if c.spelled++; c.isFoot(reached[i], below) && !slices.Contains(reached, below) {
				c.inside[node], reached = below+1, append(reached, below)
				c.grow(below, size)
			}
		}
	}
	c.inside[node] = 0
}

// isFoot reports whether an auxiliary rule can run from a node down to another.
func (c *cutter) isFoot(root, node int32) bool {
	top, n := &c.nodes[root], &c.nodes[node]
	return n.isFrontier && c.pair.tree[node].Symbol == c.pair.tree[root].Symbol && int(n.depth-top.depth) <= c.FootDepth && int(n.rulesAbove-top.rulesAbove) <= c.Compose
}

// grow shows the rule as it stands. Only variables after its last node are entered next, so each set of minimal rules is reached once.
func (c *cutter) grow(last int32, size int) {
	f := &c.fragment
	f.sides[ir.Source], f.holes, f.sites, c.spliced, c.words[ir.Source] = f.sides[ir.Source][:0], f.holes[:0], f.sites[:0], c.spliced[:0], c.words[ir.Source][:0]
	height, words := c.spellSource(f.root.node)
	c.spelled += len(f.sides[ir.Source])
	if c.exceeds(size, height, c.MaxHeight) || c.exceeds(size, len(f.sides[ir.Source])-len(f.holes)-words, c.MaxNodes) || c.exceeds(size, words, c.MaxWords) {
		return // and so do all that hold it
	}
	if !c.exceeds(size, len(f.holes), c.MaxVariables) {
		c.attach(0, size)
	}
	base := len(c.pending)
	for _, hole := range f.holes {
		if hole.node > last && size < c.Compose {
			c.pending = append(c.pending, hole.node)
		}
	}
	for i := base; i < len(c.pending) && c.spelled <= limit.Fragments.Value; i++ {
		c.enter(c.pending[i], size+1)
	}
	c.pending = c.pending[:base]
}

func (c *cutter) exceeds(size, n, limit int) bool { return size > 1 && limit > 0 && n > limit }

// spellSource appends the part of a node's subtree that is in the rule.
func (c *cutter) spellSource(at int32) (height, words int) {
	f := &c.fragment
	if stands := c.inside[at] - 1; stands > at {
		f.sites, c.spliced, at = append(f.sites, site{node: int32(len(f.sides[ir.Source]))}), append(c.spliced, at), stands
	} else if stands < 0 && c.nodes[at].isFrontier {
		f.sides[ir.Source] = append(f.sides[ir.Source], ir.Hole(len(f.holes), c.pair.tree[at].Symbol))
		f.holes = append(f.holes, place{at, c.nodes[at].target})
		return 0, 0
	}
	if f.sides[ir.Source] = append(f.sides[ir.Source], c.pair.tree[at]); c.pair.tree[at].Arity == 0 {
		c.words[ir.Source] = append(c.words[ir.Source], c.nodes[at].source.from)
		return 0, 1
	}
	for child := at + 1; child < c.nodes[at].end; child = c.nodes[child].end {
		below, more := c.spellSource(child)
		height, words = max(height, below), words+more
	}
	return height + 1, words
}

// attach gives the variables from some on each span that is free for them, and shows the rules.
func (c *cutter) attach(next, size int) {
	f := &c.fragment
	if next == len(f.holes) || c.Attach != "all" {
		if words := c.spellTarget(); !c.exceeds(size, words, c.MaxWords) {
			f.lexical = c.lexical.logWeights(&c.words)
			c.found(f)
			c.showAuxiliary()
		}
		return
	}
	for s := range c.spansOf(f.holes[next].node, f.root.span) {
		if c.spelled++; !slices.ContainsFunc(f.holes[:next], func(other place) bool { return other.from < s.to && s.from < other.to }) {
			f.holes[next].span = s
			c.attach(next+1, size)
		}
	}
}

func (c *cutter) spellTarget() (words int) {
	f, target := &c.fragment, c.fragment.sides[ir.Target][:0]
	for i, hole := range f.holes {
		c.holeAt[hole.from] = int32(i) + 1
	}
	for _, outer := range c.spliced {
		all, kept := c.nodes[outer].target, c.nodes[c.inside[outer]-1].target
		for at := all.from; at < all.to; at++ {
			if at < kept.from || at >= kept.to {
				c.tokenAt[at] = -1
			}
		}
	}
	c.words[ir.Target] = c.words[ir.Target][:0]
	for at := f.root.from; at < f.root.to; at++ {
		adjoined := c.tokenAt[at] < 0
		if c.tokenAt[at] = int32(len(target)); adjoined {
			continue
		}
		if hole := c.holeAt[at] - 1; hole >= 0 {
			target, c.holeAt[at] = append(target, ir.Hole(int(hole), ir.NoSymbol)), 0
			at = f.holes[hole].to - 1
		} else {
			target = append(target, ir.Token{Symbol: c.pair.words[ir.Target][at]})
			c.words[ir.Target] = append(c.words[ir.Target], at)
		}
	}
	c.tokenAt[f.root.to], f.sides[ir.Target], c.spelled = int32(len(target)), target, c.spelled+len(target)
	for i, outer := range c.spliced {
		kept := c.nodes[c.inside[outer]-1].target
		f.sites[i].span = span{c.tokenAt[kept.from], c.tokenAt[kept.to]}
	}
	return len(target) - len(f.holes)
}

// showAuxiliary shows the rule with each variable that can be its foot.
func (c *cutter) showAuxiliary() {
	f, footed := &c.fragment, &c.footed
	for foot := 0; c.Adjoining && foot < len(f.holes); foot++ {
		if !c.isFoot(c.inside[f.root.node]-1, f.holes[foot].node) {
			continue
		}
		for side, tokens := range f.sides {
			footed.sides[side] = append(footed.sides[side][:0], tokens...)
			for i, t := range tokens {
				if t.IsHole() && int(t.Hole()) == foot {
					footed.sides[side][i] = ir.Token{Symbol: ir.Foot}
				} else if t.IsHole() && int(t.Hole()) > foot {
					footed.sides[side][i] = ir.Hole(int(t.Hole())-1, t.Symbol)
				}
			}
		}
		footed.lexical, footed.sites = f.lexical, f.sites
		c.found(footed)
	}
}
