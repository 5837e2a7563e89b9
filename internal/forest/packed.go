package forest

import (
	"math"
	"slices"

	"github.com/tgl-lang/tgl/internal/flat"
	"github.com/tgl-lang/tgl/internal/weight"
)

// Packed is a forest kept for many passes, as training keeps one per example.
// Most have under 65,536 nodes and labels, and then take 6 bytes an edge.
type Packed struct {
	Labels []int32

	first  []int32
	narrow []narrowEdge
	wide   []wideEdge
	cycles []Range
}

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

// Table holds every label's weight in the two forms that an Expecter reads.
type Table struct {
	Weights []weight.W
	floats  []float64
}

// Load sets the weights.
func (t *Table) Load(weights []weight.W) {
	t.Weights, t.floats = weights, flat.Sized(t.floats, len(weights))
	for i, w := range weights {
		t.floats[i] = w.Float()
	}
}

// Expecter is inside-outside for packed forests. It works in plain floats,
// several times as fast as a Summer, and hands over to one for a forest whose
// numbers stray too near the ends of their range.
type Expecter struct {
	weights, inside, outside []float64

	summer   Summer
	unpacked Forest
	scaled   []weight.W
}

// Plain floats are trusted if the total is above minTotal and no weight or
// sum is above maxFactor. Whatever underflowed is then far too small to matter.
const (
	minTotal  = 0x1p-640
	maxFactor = 0x1p64
)

// Expect returns a forest's total weight. If counts is not nil, it is set as by Summer.Counts.
func (x *Expecter) Expect(p *Packed, table *Table, counts []float64) (weight.W, error) {
	if len(p.cycles) == 0 {
		x.weights = Gather(x.weights, p.Labels, table.floats, 1)
		var total float64
		var trusted bool
		if p.wide == nil {
			total, trusted = expectPlain(x, p.first, p.narrow, counts)
		} else {
			total, trusted = expectPlain(x, p.first, p.wide, counts)
		}
		if trusted {
			return weight.Of(total), nil
		}
	}
	p.Unpack(&x.unpacked)
	x.scaled = Gather(x.scaled, p.Labels, table.Weights, weight.One)
	if counts == nil {
		return x.summer.Total(&x.unpacked, x.scaled)
	}
	return x.summer.Counts(&x.unpacked, x.scaled, counts)
}

func expectPlain[I uint16 | uint32](x *Expecter, first []int32, edges []packedEdge[I], counts []float64) (total float64, trusted bool) {
	nodes := len(first) - 1
	x.inside = flat.Sized(x.inside, nodes)
	w, inside := x.weights, x.inside
	inside[Unit] = 1
	tame := slices.Max(w) <= maxFactor
	for node := 1; node < nodes; node++ {
		sum := 0.0
		for _, e := range edges[first[node]:first[node+1]] {
			sum += w[e.label] * inside[e.left] * inside[e.right]
		}
		if inside[node] = sum; !(sum <= maxFactor) {
			tame = false
		}
	}
	if total = inside[nodes-1]; !tame || total < minTotal || nodes == 1 {
		return 0, false
	}
	if counts == nil {
		return total, true
	}
	x.outside = flat.Zeroed(x.outside, nodes)
	outside := x.outside
	outside[nodes-1] = 1 / total
	clear(counts)
	for node, limit := nodes-1, maxFactor/total; node > 0; node-- {
		above := outside[node]
		if !(above <= limit) {
			return 0, false
		}
		for _, e := range edges[first[node]:first[node+1]] {
			through, left := above*w[e.label], inside[e.left]
			toLeft := through * inside[e.right]
			outside[e.left] += toLeft
			outside[e.right] += through * left
			counts[e.label] += toLeft * left
		}
	}
	return total, true
}
