package extract

import (
	"github.com/tgl-lang/tgl/internal/flat"
	"github.com/tgl-lang/tgl/internal/ir"
)

// fragment is one occurrence of a rule. Its target's holes have the numbers of its source's.
type fragment struct {
	sides   [2][]ir.Token
	lexical [2]float64 // the log weight of each side's words, given the other's
}

// cutter lists the rules of one pair after another.
type cutter struct {
	Options
	frontier
	pair    *pair
	lexical [2][]float64         // by side and position, set before each cut
	found   func(*fragment) bool // reports whether there is room for more
	spelled int                  // the symbols of the pair's fragments so far

	root     int32
	expanded []bool  // by node: a frontier node that is inside the rule
	holeAt   []int32 // by target position: 1 + the variable that starts there
	holes    []int32 // by variable: its node
	depths   []int32 // the ends of the nodes above the one being spelled
	fragment fragment
}

func (c *cutter) cut(p *pair) error {
	c.find(p)
	c.pair, c.spelled = p, 0
	c.expanded, c.holeAt = flat.Zeroed(c.expanded, len(p.tree)), flat.Zeroed(c.holeAt, len(p.words[ir.Target]))
	for root, n := range c.nodes {
		if c.root = int32(root); n.isFrontier {
			if err := c.grow(c.root, 1); err != nil {
				return err
			}
		}
	}
	return nil
}

// grow takes a frontier node into the rule. Only variables after it in preorder
// are tried next, so each set of minimal rules is reached once.
func (c *cutter) grow(last int32, size int) (err error) {
	c.expanded[last] = true
	defer func() { c.expanded[last] = false }()
	height, words := c.spell()
	if c.spelled += len(c.fragment.sides[ir.Source]) + len(c.fragment.sides[ir.Target]); c.spelled > maxPerPair {
		return errTooMany
	}
	exceeds := func(n, limit int) bool { return size > 1 && limit > 0 && n > limit }
	if exceeds(height, c.MaxHeight) || exceeds(words, c.MaxWords) {
		return nil // and so do all that hold it
	}
	if !exceeds(len(c.holes), c.MaxVariables) && !c.found(&c.fragment) {
		return errTooMany
	}
	for at := last + 1; err == nil && size < c.Compose && at < c.nodes[c.root].end; at++ {
		if c.nodes[at].isFrontier {
			err = c.grow(at, size+1)
			at = c.nodes[at].end - 1
		}
	}
	return err
}

// spell fills c.fragment, and returns its height and the words of its wordier side.
func (c *cutter) spell() (height, words int) {
	f, root := &c.fragment, &c.nodes[c.root]
	source, target := f.sides[ir.Source][:0], f.sides[ir.Target][:0]
	c.holes, c.depths, f.lexical = c.holes[:0], c.depths[:0], [2]float64{}
	for at := c.root; at < root.end; at++ {
		for len(c.depths) > 0 && c.depths[len(c.depths)-1] <= at {
			c.depths = c.depths[:len(c.depths)-1]
		}
		switch t, n := c.pair.tree[at], &c.nodes[at]; {
		case n.isFrontier && !c.expanded[at]:
			source, c.holes = append(source, ir.Hole(len(c.holes), t.Symbol)), append(c.holes, at)
			c.holeAt[n.target.from], at = int32(len(c.holes)), n.end-1
		case t.Arity == 0:
			source, words = append(source, t), words+1
			f.lexical[ir.Source] += c.lexical[ir.Source][n.source.from]
		default:
			source, c.depths = append(source, t), append(c.depths, n.end)
			height = max(height, len(c.depths))
		}
	}
	for at := root.target.from; at < root.target.to; at++ {
		if hole := c.holeAt[at] - 1; hole >= 0 {
			target, c.holeAt[at] = append(target, ir.Hole(int(hole), ir.NoSymbol)), 0
			at = c.nodes[c.holes[hole]].target.to - 1
		} else {
			target = append(target, ir.Token{Symbol: c.pair.words[ir.Target][at]})
			f.lexical[ir.Target] += c.lexical[ir.Target][at]
		}
	}
	f.sides = [2][]ir.Token{source, target}
	return height, max(words, len(target)-len(c.holes))
}
