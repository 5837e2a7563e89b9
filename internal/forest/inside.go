package forest

import (
	"context"
	"slices"

	"github.com/tgl-lang/tgl/internal/flat"
	"github.com/tgl-lang/tgl/internal/weight"
)

// Summer computes sums over derivations, at any magnitude and on any forest.
// It keeps its memory between calls. Weights are by local label, as
// Forest.Weights gives them.
type Summer struct {
	inside, outside []weight.W
	step, remainder []weight.W
	system          linearSystem
}

// Total returns the sum of the weights of all derivations.
func (s *Summer) Total(ctx context.Context, f *Forest, w []weight.W) (weight.W, error) {
	inside, err := s.Inside(ctx, f, w)
	if err != nil || f.Empty() {
		return weight.Zero, err
	}
	return inside[f.Root()], nil
}

// Inside returns each node's total weight, valid until the next call. It takes
// time linear in the forest's size, plus a Newton solve for each cyclic
// component, and returns a *CycleError if a component's sum is infinite.
func (s *Summer) Inside(ctx context.Context, f *Forest, w []weight.W) ([]weight.W, error) {
	s.inside = flat.Zeroed(s.inside, f.Nodes())
	s.inside[Unit] = weight.One
	return s.inside, f.Stretches(func(nodes Range, cyclic bool) error {
		if cyclic {
			return s.solve(ctx, f, w, nodes)
		}
		for node := nodes.From; node < nodes.To; node++ {
			s.inside[node] = sumEdges(f.EdgesOf(node), w, s.inside)
		}
		return nil
	})
}

func sumEdges(edges []Edge, w, inside []weight.W) weight.W {
	var sum weight.W
	for _, e := range edges {
		sum = sum.Add(w[e.Label].Mul(inside[e.Left]).Mul(inside[e.Right]))
	}
	return sum
}

// Newton's method stops once the equations hold to converged. On the brink of
// divergence rounding can make a step impossible, and then nearlyConverged will do.
var (
	converged       = weight.Of(1e-30)
	nearlyConverged = weight.Of(1e-12)
)

const maxNewtonSteps = 10_000

// solve finds the least solution of a component's equations x = F(x) by
// Newton's method. F is quadratic, so after a step Δ the residual F(x) − x is
// the part of F that is quadratic in Δ: nothing is ever subtracted, and a
// linear component is done in one step.
func (s *Summer) solve(ctx context.Context, f *Forest, w []weight.W, cycle Range) error {
	x := s.inside[cycle.From:cycle.To]
	s.remainder = flat.Sized(s.remainder, len(x))
	for i := range x {
		s.remainder[i] = sumEdges(f.EdgesOf(cycle.From+int32(i)), w, s.inside)
	}
	for range maxNewtonSteps {
		if within(s.remainder, x, converged) {
			return nil
		}
		s.step = append(s.step[:0], s.remainder...)
		s.linearize(f, w, cycle, false)
		if !s.system.solve(ctx, s.step) {
			break
		}
		for i := range x {
			x[i] = x[i].Add(s.step[i])
			s.remainder[i] = weight.Zero
			for _, e := range f.EdgesOf(cycle.From + int32(i)) {
				if min(e.Left, e.Right) >= cycle.From {
					both := s.step[e.Left-cycle.From].Mul(s.step[e.Right-cycle.From])
					s.remainder[i] = s.remainder[i].Add(w[e.Label].Mul(both))
				}
			}
		}
	}
	if within(s.remainder, x, nearlyConverged) && ctx.Err() == nil {
		return nil
	}
	return f.diverges(ctx, cycle, w)
}

// diverges is the error for a component that was not solved, unless that was for being cancelled.
func (f *Forest) diverges(ctx context.Context, cycle Range, w []weight.W) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	return &CycleError{Label: f.blame(cycle, func(a, b int32) bool { return w[b].Less(w[a]) })}
}

// within reports whether each error is at most a share of its value.
func within(errors, values []weight.W, share weight.W) bool {
	for i, e := range errors {
		if values[i].Mul(share).Less(e) {
			return false
		}
	}
	return true
}

// linearize loads the component's Jacobian at the current inside weights.
func (s *Summer) linearize(f *Forest, w []weight.W, cycle Range, transposed bool) {
	s.system.terms = s.system.terms[:0]
	for node := cycle.From; node < cycle.To; node++ {
		for _, e := range f.EdgesOf(node) {
			for _, tails := range [2][2]int32{{e.Left, e.Right}, {e.Right, e.Left}} {
				if tails[0] < cycle.From {
					continue
				}
				t := linearTerm{node - cycle.From, tails[0] - cycle.From, w[e.Label].Mul(s.inside[tails[1]])}
				if transposed {
					t.row, t.column = t.column, t.row
				}
				s.system.terms = append(s.system.terms, t)
			}
		}
	}
}

// Counts returns the total weight, and sets counts to how often a derivation
// drawn by weight is expected to use each local label (Glue's entry means nothing).
func (s *Summer) Counts(ctx context.Context, f *Forest, w []weight.W, counts []float64) (weight.W, error) {
	clear(counts)
	total, err := s.Total(ctx, f, w)
	if err != nil || total.IsZero() {
		return total, err
	}
	s.outside = flat.Zeroed(s.outside, f.Nodes())
	s.outside[f.Root()] = weight.One.Div(total)
	next := int32(f.Nodes())
	for _, cycle := range slices.Backward(f.Cycles) {
		s.spread(f, w, counts, Range{cycle.To, next}, next)
		s.linearize(f, w, cycle, true)
		if !s.system.solve(ctx, s.outside[cycle.From:cycle.To]) {
			return total, f.diverges(ctx, cycle, w)
		}
		s.spread(f, w, counts, cycle, cycle.From)
		next = cycle.From
	}
	s.spread(f, w, counts, Range{1, next}, next)
	return total, nil
}

// spread counts the edges of some nodes and passes their outside weight on to the tails below limit.
func (s *Summer) spread(f *Forest, w []weight.W, counts []float64, nodes Range, limit int32) {
	for node := nodes.To - 1; node >= nodes.From; node-- {
		for _, e := range f.EdgesOf(node) {
			above := s.outside[node].Mul(w[e.Label])
			toLeft := above.Mul(s.inside[e.Right])
			counts[e.Label] += toLeft.Mul(s.inside[e.Left]).Float()
			if e.Left != Unit && e.Left < limit {
				s.outside[e.Left] = s.outside[e.Left].Add(toLeft)
			}
			if e.Right != Unit && e.Right < limit {
				s.outside[e.Right] = s.outside[e.Right].Add(above.Mul(s.inside[e.Left]))
			}
		}
	}
}
