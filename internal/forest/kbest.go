package forest

import (
	"cmp"
	"math"
	"slices"

	"github.com/tgl-lang/tgl/internal/flat"
)

// This file finds derivations after the first, by algorithm 3 of Huang and
// Chiang (2005): each node keeps a heap of candidates, and the successors of a
// derivation are made only when the next one is asked for. That is safe on
// cycles, since a successor asks only for what follows a smaller derivation.
//
// Listing distinct values drops duplicates at every node. On a cycle, a node
// may then need its own next derivation to rank a candidate. So there all nodes
// share one heap, and a candidate waits until its tails have been found. The
// heap goes by the best whole derivation that a candidate can be part of, which
// keeps the work to what the results need.

// list is what is known of one node's derivations.
type list struct {
	found      flat.Chunks[pick]
	queue      *queue
	identities []Identity
	seen       map[Identity]struct{}
	waiting    []pick // candidates that need found[len(found)]
}

type queue struct {
	heap       flat.Heap[pick]
	less       func(a, b pick) bool
	unexpanded []pick // taken, with successors yet to be made
	shared     bool
}

// has reports whether a node has a derivation of some rank, finding it if so.
func (r *Ranker) has(node, rank int32) bool {
	if rank == 0 || node == Unit {
		return rank == 0 && !math.IsInf(r.best[node].cost, 1)
	}
	l := r.listOf(node)
	for q := l.queue; int(rank) >= l.found.Len(); {
		for len(q.unexpanded) > 0 {
			last := q.unexpanded[len(q.unexpanded)-1]
			q.unexpanded = q.unexpanded[:len(q.unexpanded)-1]
			r.expand(q, last)
		}
		if r.steps++; r.steps%4096 == 0 && r.err == nil {
			r.err = r.ctx.Err()
		}
		if len(q.heap) == 0 || r.err != nil {
			return false
		}
		p := q.heap.Pop(q.less)
		q.unexpanded = append(q.unexpanded, p)
		r.accept(p)
	}
	return true
}

// expand offers p's successors. Raising the left rank only while the right is 0 reaches each pair once.
func (r *Ranker) expand(q *queue, p pick) {
	e := r.forest.Edges[p.edge]
	if p.right == 0 {
		r.offer(q, pick{node: p.node, edge: p.edge, left: p.left + 1}, e.Left, p.left+1)
	}
	r.offer(q, pick{node: p.node, edge: p.edge, left: p.left, right: p.right + 1}, e.Right, p.right+1)
}

func (r *Ranker) offer(q *queue, p pick, tail, rank int32) {
	if q.shared && tail != Unit {
		if l := r.lists[tail]; int(rank) >= l.found.Len() {
			l.waiting = append(l.waiting, p)
			return
		}
	}
	if r.has(tail, rank) {
		q.heap.Push(r.scored(p), q.less)
	}
}

func (r *Ranker) scored(p pick) pick {
	e := r.forest.Edges[p.edge]
	p.score = r.join(e, r.scoreAt(e.Left, p.left), r.scoreAt(e.Right, p.right))
	return p
}

func (r *Ranker) accept(p pick) {
	l := r.lists[p.node]
	if r.order.Identify != nil {
		if l.seen == nil {
			l.seen = map[Identity]struct{}{r.identityAt(p.node, 0): {}}
			l.identities = append(l.identities, Identity{})
		}
		identity := r.identify(p)
		if _, duplicate := l.seen[identity]; duplicate {
			return
		}
		l.seen[identity], l.identities = struct{}{}, append(l.identities, identity)
	}
	l.found.Push(p)
	for _, released := range l.waiting {
		l.queue.heap.Push(r.scored(released), l.queue.less)
	}
	l.waiting = l.waiting[:0]
}

func (r *Ranker) listOf(node int32) *list {
	f := r.forest
	if r.lists == nil {
		r.lists = make([]*list, f.Nodes())
	}
	if r.lists[node] != nil {
		return r.lists[node]
	}
	q, members := &queue{less: r.better}, Range{node, node + 1}
	if r.order.Identify != nil && len(f.Cycles) > 0 {
		members, q.shared, q.less = Range{1, int32(f.Nodes())}, true, r.lessBehind
		r.findDetours()
	}
	for member := members.From; member < members.To; member++ {
		r.lists[member] = &list{queue: q}
		if r.has(member, 0) && (!q.shared || !math.IsInf(r.detours[member].cost, 1)) {
			r.seed(q, member)
		}
	}
	q.heap.Init(q.less)
	return r.lists[node]
}

func (r *Ranker) seed(q *queue, node int32) {
	first := r.at(node, 0)
	r.lists[node].found.Push(first)
	q.unexpanded = append(q.unexpanded, first)
	if !q.shared {
		q.heap = slices.Grow(q.heap, len(r.forest.EdgesOf(node))+1)
	}
	for i := r.forest.First[node]; i < r.forest.First[node+1]; i++ {
		if p := r.scored(pick{node: node, edge: i}); i != first.edge && !math.IsInf(p.cost, 1) {
			q.heap = flat.Push(q.heap, p)
		}
	}
}

func (r *Ranker) better(a, b pick) bool {
	if a.score != b.score {
		return a.score.less(b.score)
	}
	return r.compare(a, b) < 0
}

// behind is how far the best whole derivation that holds p falls behind the best of all.
func (r *Ranker) behind(p pick) score {
	best, detour := r.best[p.node], r.detours[p.node]
	return score{detour.cost + (p.cost - best.cost), detour.size + (p.size - best.size)}
}

// findDetours sets how far behind each node's best derivation is, by Dijkstra's algorithm from the root.
func (r *Ranker) findDetours() {
	f := r.forest
	r.detours = flat.Filled(r.detours, f.Nodes(), score{cost: math.Inf(1)})
	less := func(a, b pick) bool { return a.score.less(b.score) }
	for heap := (flat.Heap[pick]{{node: f.Root()}}); len(heap) > 0; {
		next := heap.Pop(less)
		if !next.score.less(r.detours[next.node]) || math.IsInf(r.best[next.node].cost, 1) {
			continue
		}
		r.detours[next.node] = next.score
		for i := f.First[next.node]; i < f.First[next.node+1]; i++ {
			detour := r.behind(r.scored(pick{node: next.node, edge: i}))
			for _, tail := range [2]int32{f.Edges[i].Left, f.Edges[i].Right} {
				if tail != Unit && math.IsInf(r.detours[tail].cost, 1) && !math.IsInf(detour.cost, 1) {
					heap.Push(pick{score: detour, node: tail}, less)
				}
			}
		}
	}
}

// lessBehind orders a shared heap. Low ranks go first among ties, or one node's ties would starve the others.
func (r *Ranker) lessBehind(a, b pick) bool {
	if x, y := r.behind(a), r.behind(b); x != y {
		return x.less(y)
	}
	if order := cmp.Compare(a.left+a.right, b.left+b.right); order != 0 {
		return order < 0
	}
	return r.compare(a, b) < 0
}

func (r *Ranker) identityAt(node, rank int32) Identity {
	if rank > 0 {
		return r.lists[node].identities[rank]
	}
	if r.identities == nil {
		r.identities = make([]Identity, r.forest.Nodes())
	}
	if r.identities[node] == (Identity{}) {
		r.identities[node] = r.identify(r.at(node, 0))
	}
	return r.identities[node]
}

// identify digests a derivation's value. That of Glue is the tuple of its tails' values.
func (r *Ranker) identify(p pick) Identity {
	tails := r.appendTailIdentities(nil, p)
	if label := r.forest.Edges[p.edge].Label; label != 0 {
		return r.order.Identify(r.forest.Labels[label], tails)
	}
	tuple, comma := EmptyDigest, DigestOf(math.MaxUint64)
	for _, tail := range tails {
		tuple = tuple.Then(tail[0]).Then(comma).Then(tail[1]).Then(comma)
	}
	return Identity{tuple}
}

func (r *Ranker) appendTailIdentities(identities []Identity, p pick) []Identity {
	e := r.forest.Edges[p.edge]
	for _, tail := range [2][2]int32{{e.Left, p.left}, {e.Right, p.right}} {
		switch node, rank := tail[0], tail[1]; {
		case node == Unit:
		case r.forest.IsGlue(node):
			identities = r.appendTailIdentities(identities, r.at(node, rank))
		default:
			identities = append(identities, r.identityAt(node, rank))
		}
	}
	return identities
}
