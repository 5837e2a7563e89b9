package forest

import "context"

// Prune returns the edges that lie on a derivation whose cost is within a beam
// of the best one's, as a new forest. It fails where Ranker.Start does.
func Prune(ctx context.Context, f *Forest, costs []float64, beam float64) (*Forest, error) {
	var r Ranker
	if err := r.Start(ctx, f, costs, Order{}); err != nil || f.Empty() {
		return f, err
	}
	r.findDetours()
	var b Builder
	b.ResetTo(f.Root())
	const rounding = 1e-9
	for node := int32(1); node <= f.Root(); node++ {
		b.Begin(node)
		for i, e := range f.EdgesOf(node) {
			if r.behind(r.scored(pick{node: node, edge: f.First[node] + int32(i)})).cost <= beam+rounding {
				b.Add(f.Labels[e.Label], e.Left, e.Right)
			}
		}
	}
	return b.Finish(f.Root()), nil
}
