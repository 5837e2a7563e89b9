package restrict

import (
	"math/bits"

	"github.com/tgl-lang/tgl/internal/forest"
)

type pendingNode struct {
	span
	node int32
	site int32 // the symbol of the site that it is for, or 0
}

// emit builds the forest of a recognized chart, top-down. Every span that it
// meets is derivable and used, so it makes no edge in vain.
func (r *Restrictor) emit() (*forest.Forest, error) {
	c, b := &r.chart, &r.builder
	b.Reset()
	c.nodes, c.pending = append(c.nodes[:0], 0), c.pending[:0]
	root := forest.Unit
	if top := c.rowAt(c.firstState, 0); top != 0 {
		root = c.node(b, top, c.length)
	}
	for visited := 0; len(c.pending) > 0; visited++ {
		if visited%1024 == 0 {
			if err := r.check(b.Size() + len(c.nodes)/4); err != nil {
				return nil, err
			}
		}
		next := c.pending[len(c.pending)-1]
		c.pending = c.pending[:len(c.pending)-1]
		if b.Begin(next.node); next.site != 0 {
			c.emitSite(b, next)
			continue
		}
		for s := c.rows[next.row].sources; s != 0; s = c.sources[s].next {
			c.emitSplits(b, &c.sources[s], next.end)
		}
	}
	return b.FinishProductive(root), nil
}

// emitSplits adds an edge for each point at which a production's two sides meet.
func (c *chart) emitSplits(b *forest.Builder, s *source, end int32) {
	p, left := &c.productions[s.production], &c.rows[s.leftRow]
	first, last := max(left.minEnd, end-c.columns[p.right].longest), min(left.maxEnd, end)
	for first <= last {
		ahead := c.bits[left.bitsAt+first>>6] >> (first & 63)
		for ; ahead != 0; ahead &= ahead - 1 {
			middle := first + int32(bits.TrailingZeros64(ahead))
			if middle > last {
				return
			}
			if right := c.rowAt(p.right, middle); c.holds(&c.rows[right], end) {
				var before, after int32
				if len(c.sitesIn) == 0 {
					before, after = c.node(b, s.leftRow, middle), c.node(b, right, end)
				} else {
					sites := c.sitesIn[s.production]
					before, after = c.siteNode(b, sites[0], s.leftRow, middle), c.siteNode(b, sites[1], right, end)
				}
				if p.label == swapped {
					b.Add(forest.Glue, after, before)
				} else {
					b.Add(p.label, before, after)
				}
			}
		}
		first = first | 63 + 1
	}
}

// node returns the forest's node for a span. Words need none.
func (c *chart) node(b *forest.Builder, number, end int32) int32 {
	r := &c.rows[number]
	if r.symbol < c.firstState {
		return forest.Unit
	}
	if r.nodesAt == 0 {
		r.nodesAt = c.newNodes(r.maxEnd - r.minEnd + 1)
	}
	node := &c.nodes[r.nodesAt+end-r.minEnd]
	if *node == 0 {
		*node = b.NewNode()
		c.pending = append(c.pending, pendingNode{span{number, end}, *node, 0})
	}
	return *node
}

// newNodes returns where some more cells of c.nodes start.
func (c *chart) newNodes(count int32) int32 {
	c.nodes = append(c.nodes, make([]int32, count)...)
	return int32(len(c.nodes)) - count
}
