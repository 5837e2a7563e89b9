package draw

import (
	"cmp"
	"math"
	"slices"
)

// This file arranges a graph in layers, after Sugiyama, Tagawa and Toda (1981).
// Its directions are along the edges and across them.

// cell is a place in a layer: a vertex, or an edge that passes through.
type cell struct {
	layer         int
	length        float64 // along
	before, after float64 // how far it reaches across, from its line
	at            float64 // where its line lies, across
	isVertex      bool
	neighbours    [2][]*cell // in the layers before and after
}

// ranks numbers the vertices so that the edges go up, but for one of each cycle.
func (g *Graph) ranks() []int {
	out := make([][]int, len(g.Vertices))
	for _, e := range g.Edges {
		out[e.From] = append(out[e.From], e.To)
	}
	var finished []int
	seen := make([]bool, len(out))
	var visit func(v int)
	visit = func(v int) {
		if seen[v] {
			return
		}
		seen[v] = true
		for _, next := range out[v] {
			visit(next)
		}
		finished = append(finished, v)
	}
	for v := range out {
		visit(v)
	}
	ranks, done := make([]int, len(out)), make([]bool, len(out))
	for _, v := range slices.Backward(finished) {
		done[v] = true
		for _, next := range out[v] {
			if !done[next] {
				ranks[next] = max(ranks[next], ranks[v]+1)
			}
		}
	}
	for v, vertex := range g.Vertices {
		if vertex.Shape == Unseen && len(out[v]) == 1 {
			ranks[v] = ranks[out[v][0]] - 1
		}
	}
	return ranks
}

// pull returns where a cell's neighbours on some sides lie on average, and how much that counts.
func (c *cell) pull(sides ...int) (at, strength float64) {
	for _, side := range sides {
		for _, n := range c.neighbours[side] {
			weight := 1.0
			if !c.isVertex && !n.isVertex { // so that long edges come out straight
				weight = 4
			}
			at, strength = at+weight*n.at, strength+weight
		}
	}
	if strength == 0 {
		return c.at, 0.1
	}
	// The rounding keeps ties from falling by the last bits, in which processors differ.
	return math.Round(at/strength*64) / 64, strength
}

const cellGap = 10.0

// settle moves a layer's cells as near to their neighbours as their order and
// sizes allow. That is isotonic regression, by pooling adjacent violators.
func settle(layer []*cell, sides ...int) {
	type pool struct {
		first      int
		at, weight float64
	}
	var pools []pool
	offsets := make([]float64, len(layer))
	for i, c := range layer {
		if i > 0 {
			offsets[i] = offsets[i-1] + layer[i-1].after + cellGap + c.before
		}
		at, weight := c.pull(sides...)
		p := pool{i, at - offsets[i], weight}
		for len(pools) > 0 && pools[len(pools)-1].at > p.at {
			last := pools[len(pools)-1]
			pools, p = pools[:len(pools)-1], pool{last.first, (last.at*last.weight + p.at*p.weight) / (last.weight + p.weight), last.weight + p.weight}
		}
		pools = append(pools, p)
	}
	end := len(layer)
	for _, p := range slices.Backward(pools) {
		for i := p.first; i < end; i++ {
			layer[i].at = p.at + offsets[i]
		}
		end = p.first
	}
}

// arrange orders each layer by its neighbours, to avoid crossings, and then places its cells.
func arrange(layers [][]*cell) {
	const orderings, settlings = 9, 60
	for sweep := range orderings {
		side := sweep % 2
		for i := range layers {
			layer := layers[i+side*(len(layers)-1-2*i)]
			for _, c := range layer {
				c.at, _ = c.pull(side)
			}
			slices.SortStableFunc(layer, func(a, b *cell) int { return cmp.Compare(a.at, b.at) })
			settle(layer, side)
		}
	}
	for range settlings {
		for _, layer := range layers {
			settle(layer, 0, 1)
		}
	}
}

// straighten puts the cells of each long edge in one line, where the others leave room for that.
func straighten(layers, paths [][]*cell) {
	const passes = 8 // an outer edge makes room for the next
	for range passes {
		for _, path := range paths {
			if len(path) < 4 {
				continue
			}
			inner, least, most := path[1:len(path)-1], math.Inf(-1), math.Inf(1)
			for _, c := range inner {
				layer := layers[c.layer]
				i := slices.Index(layer, c)
				if i > 0 {
					least = max(least, layer[i-1].at+layer[i-1].after+cellGap+c.before)
				}
				if i+1 < len(layer) {
					most = min(most, layer[i+1].at-layer[i+1].before-cellGap-c.after)
				}
			}
			if at := min(max((path[0].at+path[len(path)-1].at)/2, least), most); least <= most+0.01 {
				for _, c := range inner {
					c.at = at
				}
			}
		}
	}
}
