package forest

import (
	"context"
	"math/rand/v2"
	"sort"

	"github.com/tgl-lang/tgl/internal/limit"
	"github.com/tgl-lang/tgl/internal/weight"
)

// Sampler draws derivations in proportion to their weights.
type Sampler struct {
	forest     *Forest
	cumulative []float64 // by edge: its share of its head, plus those of the edges before it
}

// NewSampler returns nil if no derivation has weight, and fails where Inside does.
func NewSampler(ctx context.Context, f *Forest, w []weight.W) (*Sampler, error) {
	inside, err := new(Summer).Inside(ctx, f, w)
	if err != nil || f.Empty() || inside[f.Root()].IsZero() {
		return nil, err
	}
	s := &Sampler{f, make([]float64, len(f.Edges))}
	for node := int32(1); node <= f.Root(); node++ {
		sum := 0.0
		for e := f.First[node]; e < f.First[node+1] && !inside[node].IsZero(); e++ {
			sum += sumEdges(f.Edges[e:e+1], w, inside).Div(inside[node]).Float()
			s.cumulative[e] = sum
		}
	}
	return s, nil
}

// Draw appends one derivation's labels, in preorder and without Glue.
func (s *Sampler) Draw(labels []int32, rng *rand.Rand) ([]int32, error) {
	f, most := s.forest, len(labels)+limit.Derivation.Value
	for stack := []int32{f.Root()}; len(stack) > 0; {
		node := stack[len(stack)-1]
		if stack = stack[:len(stack)-1]; node == Unit {
			continue
		}
		shares := s.cumulative[f.First[node]:f.First[node+1]]
		point := (1 - rng.Float64()) * shares[len(shares)-1] // above 0, so never an edge of weight 0
		e := f.EdgesOf(node)[sort.SearchFloat64s(shares, point)]
		if e.Label != 0 {
			labels = append(labels, f.Labels[e.Label])
		}
		if len(labels) > most {
			return nil, limit.Derivation
		}
		stack = append(stack, e.Right, e.Left)
	}
	return labels, nil
}
