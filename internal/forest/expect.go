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
	weights, inside, outside, solved []float64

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
	nodes := int32(len(p.first) - 1)
	x.inside = flat.Sized(x.inside, int(nodes))
	x.inside[Unit] = 1
	next := int32(1)
	for i, cycle := range p.cycles {
		sumInside(x, p.first[next:cycle.From+1], edges, x.inside[next:])
		own := x.inside[cycle.From:cycle.To]
		clear(own)
		x.solved = flat.Sized(x.solved, len(own))
		if sumInside(x, p.first[cycle.From:cycle.To+1], edges, x.solved); !x.solve(ctx, p.loops[i], x.solved, false) {
			return 0, false
		}
		copy(own, x.solved)
		next = cycle.To
	}
	sumInside(x, p.first[next:], edges, x.inside[next:])
	if total = x.inside[nodes-1]; nodes == 1 || total < minTotal || !below(x.weights, maxFactor) || !below(x.inside, maxFactor) {
		return 0, false
	}
	if counts == nil {
		return total, true
	}
	clear(counts)
	x.outside = flat.Zeroed(x.outside, int(nodes))
	x.outside[nodes-1], next = 1/total, nodes
	for i, cycle := range slices.Backward(p.cycles) {
		spreadOutside(x, p.first[cycle.To:next+1], edges, x.outside[cycle.To:], counts)
		if x.solved = append(x.solved[:0], x.outside[cycle.From:cycle.To]...); !x.solve(ctx, p.loops[i], x.solved, true) {
			return 0, false
		}
		spreadOutside(x, p.first[cycle.From:cycle.To+1], edges, x.solved, counts)
		next = cycle.From
	}
	spreadOutside(x, p.first[1:next+1], edges, x.outside[1:], counts)
	return total, below(x.outside[1:], maxFactor/total)
}

// below reports whether no value is above a limit, or NaN.
func below(values []float64, limit float64) bool {
	for _, value := range values {
		if !(value <= limit) {
			return false
		}
	}
	return true
}

// sumInside sets sums[k] for the run of nodes whose edges begin at first[k].
func sumInside[I uint16 | uint32](x *Expecter, first []int32, edges []packedEdge[I], sums []float64) {
	w, inside := x.weights, x.inside
	for k := range len(first) - 1 {
		sum := 0.0
		for _, e := range edges[first[k]:first[k+1]] {
			sum += w[e.label] * inside[e.left] * inside[e.right]
		}
		sums[k] = sum
	}
}

// spreadOutside counts the edges of a run of nodes, whose outside weights are above[k], and passes those on.
func spreadOutside[I uint16 | uint32](x *Expecter, first []int32, edges []packedEdge[I], above, counts []float64) {
	w, inside, outside := x.weights, x.inside, x.outside
	for k := len(first) - 2; k >= 0; k-- {
		head := above[k]
		for _, e := range edges[first[k]:first[k+1]] {
			through, left := head*w[e.label], inside[e.left]
			toLeft := through * inside[e.right]
			outside[e.left] += toLeft
			outside[e.right] += through * left
			counts[e.label] += toLeft * left
		}
	}
}

// solve sums values over any number of turns round a cycle's loops, upwards or transposed.
func (x *Expecter) solve(ctx context.Context, loops []loop, values []float64, transposed bool) bool {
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
