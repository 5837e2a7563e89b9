package forest

import (
	"math"
	"slices"
)

// Packed is a forest kept for many passes, as training keeps one per example.
// Most have under 65,536 nodes and labels, and then take 6 bytes an edge.
type Packed struct {
	Labels []int32

	first     []int32
	narrow    []narrowEdge
	wide      []wideEdge
	cycles    []Range
	loops     [][]loop // by cycle
	branching bool     // some edge has both its tails in its own cycle
}

// loop is an edge within a cycle. Its head and its inner tail count from the cycle's first node.
type loop struct{ label, head, inner, outer int32 }

type (
	packedEdge[I uint16 | uint32] struct{ label, left, right I }
	narrowEdge                    = packedEdge[uint16]
	wideEdge                      = packedEdge[uint32]
)

// Pack copies a forest.
func Pack(f *Forest) *Packed {
	p := &Packed{Labels: slices.Clone(f.Labels), first: slices.Clone(f.First), cycles: slices.Clone(f.Cycles)}
	if max(f.Nodes(), len(f.Labels)) <= math.MaxUint16 {
		p.narrow = packEdges[uint16](f.Edges)
	} else {
		p.wide = packEdges[uint32](f.Edges)
	}
	for _, cycle := range f.Cycles {
		var loops []loop
		for node := cycle.From; node < cycle.To; node++ {
			for _, e := range f.EdgesOf(node) {
				if inner, outer := max(e.Left, e.Right), min(e.Left, e.Right); inner >= cycle.From {
					loops, p.branching = append(loops, loop{e.Label, node - cycle.From, inner - cycle.From, outer}), p.branching || outer >= cycle.From
				}
			}
		}
		p.loops = append(p.loops, loops)
	}
	return p
}

func packEdges[I uint16 | uint32](edges []Edge) []packedEdge[I] {
	packed := make([]packedEdge[I], len(edges))
	for i, e := range edges {
		packed[i] = packedEdge[I]{I(e.Label), I(e.Left), I(e.Right)}
	}
	return packed
}

func unpackEdges[I uint16 | uint32](dst []Edge, packed []packedEdge[I]) []Edge {
	for _, e := range packed {
		dst = append(dst, Edge{int32(e.label), int32(e.left), int32(e.right)})
	}
	return dst
}

// Edges counts the edges.
func (p *Packed) Edges() int { return len(p.narrow) + len(p.wide) }

// Unpack makes f the forest that was packed, reusing f's edges.
func (p *Packed) Unpack(f *Forest) {
	*f = Forest{p.first, unpackEdges(unpackEdges(f.Edges[:0], p.narrow), p.wide), p.Labels, p.cycles}
}
