package forest

import (
	"cmp"
	"context"
	"math"

	"github.com/tgl-lang/tgl/internal/flat"
	"github.com/tgl-lang/tgl/internal/limit"
	"github.com/tgl-lang/tgl/internal/weight"
)

// Ranker lists a forest's derivations from the heaviest down, lazily, and also
// when they are infinitely many. Derivations of equal weight come in order of
// their number of labels, and then of Order.Compare on their labels in preorder.
// A derivation of weight 0 is not listed. A Ranker may be reused by Start.
type Ranker struct {
	forest *Forest
	order  Order
	ctx    context.Context

	costs []float64 // by local label
	best  []score   // by node
	first []int32   // by node: its best edge + 1, once known

	lists      []*list // by node, from the second derivation on
	listed     int32
	identities []Identity
	detours    []score
	steps      int
	err        error
}

// Order says how to rank what weight does not.
type Order struct {
	// Compare orders two different labels of the caller's.
	Compare func(a, b int32) int
	// Identify, if set, identifies the value of an edge from those of its tails,
	// and only the best derivation of each value is listed.
	Identify func(label int32, tails []Identity) Identity
}

// score is what ranks a derivation, lower first.
type score struct {
	cost float64
	size float64 // a float cannot overflow
}

func (a score) less(b score) bool { return a.cost < b.cost || a.cost == b.cost && a.size < b.size }

// Cost is a weight's negative logarithm, on a grid of 2^-40. Sums on the grid
// are exact, so the same rules tie in any arrangement. Rounding up keeps a
// cycle that weighs 1 from seeming to weigh more.
func Cost(w weight.W) float64 { return OnGrid(-w.Log()) }

// OnGrid rounds any cost as Cost does.
func OnGrid(cost float64) float64 { return math.Ceil(cost*0x1p40) * 0x1p-40 }

// Start ranks f by the costs of its local labels. It takes one pass over the
// forest and a few over each cycle, and returns a *CycleError if a cycle weighs more than 1.
func (r *Ranker) Start(ctx context.Context, f *Forest, costs []float64, order Order) error {
	*r = Ranker{forest: f, order: order, ctx: ctx, costs: costs, best: flat.Sized(r.best, f.Nodes()), first: flat.Zeroed(r.first, f.Nodes())}
	r.best[Unit] = score{}
	return f.Stretches(func(nodes Range, cyclic bool) error {
		for node := nodes.From; node < nodes.To; node++ {
			r.best[node] = score{cost: math.Inf(1)}
		}
		// A best derivation repeats no node on a path, so a sweep per node suffices.
		for sweeps := int32(0); r.sweep(nodes) && cyclic; sweeps++ {
			if sweeps > nodes.To-nodes.From || r.best[nodes.To-1].cost < -math.MaxFloat64/4 {
				return &CycleError{f.blame(nodes, func(a, b int32) bool { return costs[a] < costs[b] }), true}
			}
			if err := ctx.Err(); err != nil {
				return err
			}
		}
		return nil
	})
}

// sweep improves some nodes' best scores, and reports whether any changed.
func (r *Ranker) sweep(nodes Range) (changed bool) {
	f, best, costs := r.forest, r.best, r.costs
	for node := nodes.From; node < nodes.To; node++ {
		least := best[node]
		for _, e := range f.EdgesOf(node) {
			if costs[e.Label]+best[e.Left].cost+best[e.Right].cost <= least.cost {
				if s := r.join(e, best[e.Left], best[e.Right]); s.less(least) {
					least, changed = s, true
				}
			}
		}
		best[node] = least
	}
	return changed
}

func (r *Ranker) join(e Edge, left, right score) score {
	return score{r.costs[e.Label] + left.cost + right.cost, float64(min(e.Label, 1)) + left.size + right.size}
}

// pick is one derivation: an edge, and the rank of the derivation of each tail.
type pick struct {
	score
	node, edge  int32
	left, right int32
}

// at returns a node's derivation of some rank, which must have been found.
func (r *Ranker) at(node, rank int32) pick {
	if rank > 0 {
		return *r.lists[node].found.At(rank)
	}
	if r.first[node] == 0 {
		r.first[node] = r.firstEdge(node) + 1
	}
	return pick{score: r.best[node], node: node, edge: r.first[node] - 1}
}

// firstEdge breaks the ties of a node only when a result passes through it.
// The tails of a best edge have smaller derivations, so this ends on cycles too.
func (r *Ranker) firstEdge(node int32) int32 {
	f, chosen := r.forest, int32(-1)
	for i := f.First[node]; i < f.First[node+1]; i++ {
		e := f.Edges[i]
		if r.join(e, r.best[e.Left], r.best[e.Right]) == r.best[node] && (chosen < 0 || r.compare(pick{edge: i}, pick{edge: chosen}) < 0) {
			chosen = i
		}
	}
	return chosen
}

// compare orders two derivations by their labels in preorder.
func (r *Ranker) compare(a, b pick) int {
	f := r.forest
	x, y := f.Edges[a.edge], f.Edges[b.edge]
	if x.Label != y.Label {
		if x.Label == 0 || y.Label == 0 {
			return cmp.Compare(x.Label, y.Label)
		}
		return r.order.Compare(f.Labels[x.Label], f.Labels[y.Label])
	}
	if order := r.compareTails(x.Left, a.left, y.Left, b.left); order != 0 {
		return order
	}
	return r.compareTails(x.Right, a.right, y.Right, b.right)
}

func (r *Ranker) compareTails(a, rankA, b, rankB int32) int {
	if a == b && rankA == rankB || a == Unit || b == Unit || r.best[a].size > float64(limit.Derivation.Value) {
		return cmp.Compare(min(a, 1), min(b, 1))
	}
	return r.compare(r.at(a, rankA), r.at(b, rankB))
}

// Next appends the next derivation's labels, in preorder and without Glue.
// It reports false when there are no more.
func (r *Ranker) Next(labels []int32) ([]int32, bool, error) {
	root := r.forest.Root()
	switch {
	case r.forest.Empty() || !r.has(root, r.listed):
		return labels, false, r.err
	case r.scoreAt(root, r.listed).size > float64(limit.Derivation.Value):
		return labels, false, limit.Derivation
	}
	r.listed++
	return r.appendLabels(labels, root, r.listed-1), true, nil
}

// LastCost returns the cost of the derivation that Next gave last.
func (r *Ranker) LastCost() float64 { return r.scoreAt(r.forest.Root(), r.listed-1).cost }

func (r *Ranker) scoreAt(node, rank int32) score {
	if rank == 0 {
		return r.best[node]
	}
	return r.lists[node].found.At(rank).score
}

func (r *Ranker) appendLabels(labels []int32, node, rank int32) []int32 {
	for node != Unit {
		p := r.at(node, rank)
		e := r.forest.Edges[p.edge]
		if e.Label != 0 {
			labels = append(labels, r.forest.Labels[e.Label])
		}
		labels = r.appendLabels(labels, e.Left, p.left)
		node, rank = e.Right, p.right
	}
	return labels
}
