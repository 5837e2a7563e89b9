package forest

import (
	"math"
	"slices"
	"sync"

	"github.com/tgl-lang/tgl/internal/flat"
)

// Packed is a forest kept for many passes, as training keeps one per example.
// Most have under 65,536 nodes and labels, and then take 8 bytes an edge.
//
// Each edge names its head, so that a pass is one loop with no branch to
// mispredict. And the edges take turns with several copies of Unit, which
// follow the root, so that additions to it do not wait for one another.
type Packed struct {
	Labels []int32

	nodes     int32
	narrow    []packedEdge[uint16]
	wide      []packedEdge[uint32]
	cycles    []packedCycle
	branching bool // some edge has both its tails in its own cycle

	indexed sync.Once
	first   []int32
}

const unitCopies = 8

type packedEdge[I uint16 | uint32] struct{ head, label, left, right I }

type packedCycle struct {
	nodes, edges Range
	loops        []loop
}

// loop is an edge within a cycle. Its head and its inner tail count from the cycle's first node.
type loop struct{ label, head, inner, outer int32 }

// Pack copies a forest.
func Pack(f *Forest) *Packed {
	p := &Packed{Labels: slices.Clone(f.Labels), nodes: int32(f.Nodes())}
	if max(f.Nodes()+unitCopies, len(f.Labels)) <= math.MaxUint16 {
		p.narrow = packEdges[uint16](f)
	} else {
		p.wide = packEdges[uint32](f)
	}
	for _, cycle := range f.Cycles {
		packed := packedCycle{nodes: cycle, edges: Range{f.First[cycle.From], f.First[cycle.To]}}
		for node := cycle.From; node < cycle.To; node++ {
			for _, e := range f.EdgesOf(node) {
				if inner, outer := max(e.Left, e.Right), min(e.Left, e.Right); inner >= cycle.From {
					packed.loops = append(packed.loops, loop{e.Label, node - cycle.From, inner - cycle.From, outer})
					p.branching = p.branching || outer >= cycle.From
				}
			}
		}
		p.cycles = append(p.cycles, packed)
	}
	return p
}

func packEdges[I uint16 | uint32](f *Forest) []packedEdge[I] {
	packed, nodes := make([]packedEdge[I], len(f.Edges)), int32(f.Nodes())
	for node := int32(1); node < nodes; node++ {
		for i := f.First[node]; i < f.First[node+1]; i++ {
			e := f.Edges[i]
			if e.Left == Unit {
				e.Left = nodes + 2*i&(unitCopies-1)
			}
			if e.Right == Unit {
				e.Right = nodes + (2*i+1)&(unitCopies-1)
			}
			packed[i] = packedEdge[I]{I(node), I(e.Label), I(e.Left), I(e.Right)}
		}
	}
	return packed
}

func unpackEdges[I uint16 | uint32](f *Forest, packed []packedEdge[I]) {
	tail := func(node I) int32 {
		if int(node) >= f.Nodes() {
			return Unit
		}
		return int32(node)
	}
	for i, e := range packed {
		f.Edges, f.First[e.head+1] = append(f.Edges, Edge{int32(e.label), tail(e.left), tail(e.right)}), int32(i+1)
	}
}

// Unpack makes f the forest that was packed, reusing f's memory.
func (p *Packed) Unpack(f *Forest) {
	*f = Forest{flat.Zeroed(f.First, int(p.nodes)+1), f.Edges[:0], p.Labels, f.Cycles[:0]}
	unpackEdges(f, p.narrow)
	unpackEdges(f, p.wide)
	for _, cycle := range p.cycles {
		f.Cycles = append(f.Cycles, cycle.nodes)
	}
}
