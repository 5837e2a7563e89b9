package forest

import (
	"context"
	"math"
	"math/rand/v2"

	"github.com/tgl-lang/tgl/internal/flat"
	"github.com/tgl-lang/tgl/internal/limit"
	"github.com/tgl-lang/tgl/internal/weight"
)

// Drawer draws one derivation of a packed forest under weights that change from
// call to call, as a Gibbs sampler needs. It works in plain floats, and hands
// over to a Sampler for a forest with cycles or with numbers out of their range.
type Drawer struct {
	plain    Expecter
	stack    []int32
	unpacked Forest
	scaled   []weight.W
	locals   []int32
}

// minDrawn is the least total that plain floats are trusted with. What underflows beside it is too small to be drawn.
const minDrawn = 0x1p-900

// Draw appends the local labels of a derivation, in no particular order, and reports whether any has weight.
// weights are by local label, and exact gives one that is too small for a float.
func (d *Drawer) Draw(ctx context.Context, p *Packed, weights []float64, exact func(local int) weight.W, rng *rand.Rand, labels []int32) ([]int32, bool, error) {
	if len(p.cycles) == 0 {
		d.plain.weights = weights
		drawn, ok := labels, false
		if p.wide == nil {
			drawn, ok = drawPlain(d, p, p.narrow, rng, labels)
		} else {
			drawn, ok = drawPlain(d, p, p.wide, rng, labels)
		}
		if ok {
			return drawn, true, nil
		}
	}
	p.Unpack(&d.unpacked)
	d.scaled = flat.Sized(d.scaled, len(weights))
	for local := range weights {
		d.scaled[local] = exact(local)
	}
	sampler, err := NewSampler(ctx, &d.unpacked, d.scaled)
	if sampler == nil {
		return labels, false, err
	}
	for len(d.locals) < len(weights) {
		d.locals = append(d.locals, int32(len(d.locals)))
	}
	d.unpacked.Labels = d.locals
	labels, err = sampler.Draw(labels, rng)
	return labels, err == nil, err
}

func drawPlain[I uint16 | uint32](d *Drawer, p *Packed, edges []packedEdge[I], rng *rand.Rand, labels []int32) ([]int32, bool) {
	x := &d.plain
	x.inside = flat.Zeroed(x.inside, int(p.nodes)+unitCopies)
	x.inside[Unit] = 1
	flat.Filled(x.inside[p.nodes:], unitCopies, 1)
	sumInside(x, edges, x.inside)
	if total := x.inside[p.nodes-1]; !(total >= minDrawn && total < math.MaxFloat64) || !below(x.inside, maxFactor) {
		return labels, false
	}
	first, w, inside, most := firstEdges(p, edges), x.weights, x.inside, len(labels)+limit.Derivation.Value
	for d.stack = append(d.stack[:0], p.nodes-1); len(d.stack) > 0 && len(labels) <= most; {
		node := d.stack[len(d.stack)-1]
		d.stack = d.stack[:len(d.stack)-1]
		choices := edges[first[node]:first[node+1]]
		e := choices[0]
		if len(choices) > 1 {
			left := rng.Float64() * inside[node]
			for _, choice := range choices {
				if share := w[choice.label] * inside[choice.left] * inside[choice.right]; share > 0 {
					if e, left = choice, left-share; left < 0 {
						break
					}
				}
			}
		}
		if e.label != 0 {
			labels = append(labels, int32(e.label))
		}
		if int32(e.right) < p.nodes {
			d.stack = append(d.stack, int32(e.right))
		}
		if int32(e.left) < p.nodes {
			d.stack = append(d.stack, int32(e.left))
		}
	}
	return labels, len(labels) <= most
}

// firstEdges returns where each node's edges start. Only a forest that is drawn from keeps them.
func firstEdges[I uint16 | uint32](p *Packed, edges []packedEdge[I]) []int32 {
	p.indexed.Do(func() {
		p.first = flat.Zeroed(p.first, int(p.nodes)+1)
		for i, e := range edges {
			p.first[int(e.head)+1] = int32(i + 1)
		}
	})
	return p.first
}
