package restrict

import (
	"github.com/tgl-lang/tgl/internal/flat"
	"github.com/tgl-lang/tgl/internal/forest"
	"github.com/tgl-lang/tgl/internal/ir"
)

// A grammar has thousands of sites, but those that take the same trees derive the
// same spans. So the chart recognizes one symbol for them all, and only the forest tells them apart.

// site is the two productions of a site's symbol.
type site struct {
	skip, adjoin int32 // their labels, or Glue for one that is missing
	takes        int32 // the symbol that adjoin derives
	shared       int32 // what stands for it in the chart; 0 if it is no site, and -1 if it has other productions
	nodesAt      int32 // start i has its own nodesAt in nodes[nodesAt + i], or 0 until needed
}

// shareSites replaces the sites in b.unsorted, and notes in b.unsortedSites which they were.
func (b *binaryGrammar) shareSites(m *ir.Machine) {
	b.sites = flat.Filled(b.sites, int(b.symbols), site{skip: forest.Glue, adjoin: forest.Glue})
	for _, p := range b.unsorted {
		switch s := &b.sites[p.head]; {
		case s.shared < 0:
		case p.label < int32(m.Written) || m.IsStart(p.label) || p.right != empty:
			s.shared = -1
		case p.left == empty && s.skip == forest.Glue:
			s.skip, s.shared = p.label, 1
		case p.left != empty && s.adjoin == forest.Glue:
			s.adjoin, s.takes, s.shared = p.label, p.left, 1
		default:
			s.shared = -1
		}
	}
	kept := b.unsorted[:0]
	for _, p := range b.unsorted {
		if b.sites[p.head].shared <= 0 {
			kept = append(kept, p)
		}
	}
	b.unsorted = kept
	for i := range b.sites {
		if s := &b.sites[i]; s.shared > 0 {
			s.shared = b.sharedSite(s)
		}
	}
	b.unsortedSites = flat.Zeroed(b.unsortedSites, len(b.unsorted))
	for i := range b.unsorted {
		for side, symbol := range [2]*int32{&b.unsorted[i].left, &b.unsorted[i].right} {
			if shared := b.sites[*symbol].shared; shared > 0 {
				b.unsortedSites[i][side], *symbol = *symbol, shared
			}
		}
	}
}

func (b *binaryGrammar) sharedSite(s *site) int32 {
	symbol, added := b.named(s.takes, min(s.skip, 0)-1)
	if added && s.skip != forest.Glue {
		b.unsorted = append(b.unsorted, production{symbol, empty, empty, forest.Glue})
	}
	if added && s.adjoin != forest.Glue {
		b.unsorted, b.tabled = append(b.unsorted, production{symbol, s.takes, empty, forest.Glue}), append(b.tabled, s.takes)
	}
	return symbol
}

// siteNode is node for a span of a shared symbol, as that of one site.
func (c *chart) siteNode(b *forest.Builder, symbol, number, end int32) int32 {
	if symbol == 0 {
		return c.node(b, number, end)
	}
	s, r := &c.sites[symbol], &c.rows[number]
	if s.nodesAt == 0 {
		s.nodesAt = c.newNodes(c.length + 1)
	}
	at := c.nodes[s.nodesAt+r.start]
	if at == 0 {
		at = c.newNodes(r.maxEnd - r.minEnd + 1)
		c.nodes[s.nodesAt+r.start] = at
	}
	node := &c.nodes[at+end-r.minEnd]
	if *node == 0 {
		*node = b.NewNode()
		c.pending = append(c.pending, pendingNode{span{number, end}, *node, symbol})
	}
	return *node
}

func (c *chart) emitSite(b *forest.Builder, n pendingNode) {
	s, start := &c.sites[n.site], c.rows[n.row].start
	if n.end == start && s.skip != forest.Glue {
		b.Add(s.skip, forest.Unit, forest.Unit)
	}
	if taken := c.rowAt(s.takes, start); s.adjoin != forest.Glue && c.holds(&c.rows[taken], n.end) {
		b.Add(s.adjoin, c.node(b, taken, n.end), forest.Unit)
	}
}
