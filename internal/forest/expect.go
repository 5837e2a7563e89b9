package forest

import (
	"context"
	"math"
	"slices"

	"github.com/tgl-lang/tgl/internal/flat"
	"github.com/tgl-lang/tgl/internal/weight"
)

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
// numbers stray too near the ends of their range, or whose cycles branch.
type Expecter struct {
	weights, inside, outside, apart []float64

	matrix [smallCycle * (smallCycle + 1)]float64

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
func (x *Expecter) Expect(ctx context.Context, p *Packed, table *Table, counts []float64) (weight.W, error) {
	if !p.branching {
		x.weights = Gather(x.weights, p.Labels, table.floats, 1)
		var total float64
		var trusted bool
		if p.wide == nil {
			total, trusted = expectPlain(ctx, x, p, p.narrow, counts)
		} else {
			total, trusted = expectPlain(ctx, x, p, p.wide, counts)
		}
		if trusted {
			return weight.Of(total), nil
		}
	}
	p.Unpack(&x.unpacked)
	x.scaled = Gather(x.scaled, p.Labels, table.Weights, weight.One)
	if counts == nil {
		return x.summer.Total(ctx, &x.unpacked, x.scaled)
	}
	return x.summer.Counts(ctx, &x.unpacked, x.scaled, counts)
}

func expectPlain[I uint16 | uint32](ctx context.Context, x *Expecter, p *Packed, edges []packedEdge[I], counts []float64) (total float64, trusted bool) {
	x.inside = flat.Zeroed(x.inside, int(p.nodes)+unitCopies)
	x.inside[Unit] = 1
	flat.Filled(x.inside[p.nodes:], unitCopies, 1)
	next := int32(0)
	for _, cycle := range p.cycles {
		sumInside(x, edges[next:cycle.edges.From], x.inside)
		// Summed apart, the cycle's own nodes still count as 0, and so do its loops.
		x.apart = flat.Sized(x.apart, len(x.inside))
		own := x.apart[cycle.nodes.From:cycle.nodes.To]
		clear(own)
		if sumInside(x, edges[cycle.edges.From:cycle.edges.To], x.apart); !x.solve(ctx, cycle.loops, own, false) {
			return 0, false
		}
		copy(x.inside[cycle.nodes.From:], own)
		next = cycle.edges.To
	}
	sumInside(x, edges[next:], x.inside)
	if total = x.inside[p.nodes-1]; p.nodes == 1 || total < minTotal || !below(x.weights, maxFactor) || !below(x.inside, maxFactor) {
		return 0, false
	}
	if counts == nil {
		return total, true
	}
	clear(counts)
	x.outside = flat.Zeroed(x.outside, len(x.inside))
	x.outside[p.nodes-1], next = 1/total, int32(len(edges))
	for _, cycle := range slices.Backward(p.cycles) {
		spreadOutside(x, edges[cycle.edges.To:next], x.outside, counts)
		own := x.apart[cycle.nodes.From:cycle.nodes.To]
		if copy(own, x.outside[cycle.nodes.From:]); !x.solve(ctx, cycle.loops, own, true) {
			return 0, false
		}
		spreadOutside(x, edges[cycle.edges.From:cycle.edges.To], x.apart, counts)
		next = cycle.edges.From
	}
	spreadOutside(x, edges[:next], x.outside, counts)
	return total, below(x.outside[:p.nodes], maxFactor/total)
}

// fewEdges is the most edges for each node at which adding to memory is faster than keeping the sum in a register.
const fewEdges = 4

// sumInside sets the sums of the heads of some edges, which are 0 before.
func sumInside[I uint16 | uint32](x *Expecter, edges []packedEdge[I], sums []float64) {
	w, inside := x.weights, x.inside
	sums = sums[:len(inside)]
	if len(edges) > 0 && len(edges) <= fewEdges*(int(edges[len(edges)-1].head)-int(edges[0].head)+1) {
		for i := range edges {
			e := &edges[i]
			sums[e.head] += w[e.label] * inside[e.left] * inside[e.right]
		}
		return
	}
	// The sum stays in a register, and a factor of 0 or 1 restarts it without a branch.
	keep, head, sum := [2]float64{0, 1}, I(Unit), 0.0
	for _, e := range edges {
		same := 0
		if e.head == head {
			same = 1
		}
		sum, head = sum*keep[same]+w[e.label]*inside[e.left]*inside[e.right], e.head
		sums[head] = sum
	}
}

// spreadOutside counts edges whose heads have the outside weights above, and passes those on to their tails.
func spreadOutside[I uint16 | uint32](x *Expecter, edges []packedEdge[I], above, counts []float64) {
	w, inside := x.weights, x.inside
	outside, above, counts := x.outside[:len(inside)], above[:len(inside)], counts[:len(w)]
	for i := len(edges) - 1; i >= 0; i-- {
		e := edges[i]
		through, left := above[e.head]*w[e.label], inside[e.left]
		toLeft := through * inside[e.right]
		outside[e.left] += toLeft
		outside[e.right] += through * left
		counts[e.label] += toLeft * left
	}
}

// solve sums values over any number of turns round a cycle's loops, upwards or transposed.
func (x *Expecter) solve(ctx context.Context, loops []loop, values []float64, transposed bool) bool {
	if len(values) <= smallCycle && x.solveSmall(loops, values, transposed) {
		return true
	}
	system := &x.summer.system
	system.terms, x.scaled = system.terms[:0], x.scaled[:0]
	for _, l := range loops {
		factor := x.weights[l.label] * x.inside[l.outer]
		if !(factor <= maxFactor) {
			return false
		}
		t := linearTerm{l.head, l.inner, weight.Of(factor)}
		if transposed {
			t.row, t.column = t.column, t.row
		}
		system.terms = append(system.terms, t)
	}
	if !below(values, math.MaxFloat64) {
		return false
	}
	for _, value := range values {
		x.scaled = append(x.scaled, weight.Of(value))
	}
	solved := system.solve(ctx, x.scaled)
	for i, value := range x.scaled {
		values[i] = value.Float()
	}
	return solved
}
