package restrict

import (
	"github.com/tgl-lang/tgl/internal/flat"
	"github.com/tgl-lang/tgl/internal/forest"
)

// store is the hypergraph in which the general engines work. Unlike a
// forest.Builder it takes a node's edges in any order, and it outlives the
// forests of the single stages, so that one stage can point into another's work.
//
// Its labels are the rules of all stages, one after another; then join; then
// two markers for each stage. A payload is a node that holds the rules of other
// stages: it weighs in a derivation, but is no child of any rule.
type store struct {
	join  int32 // the label that holds payloads together, and means nothing
	nodes int32
	heads []int32
	edges []forest.Edge

	byHead flat.Groups
}

func (s *store) reset(rules int32) {
	s.join, s.nodes, s.heads, s.edges = rules, 0, s.heads[:0], s.edges[:0]
}

func (s *store) newNode() int32 {
	s.nodes++
	return s.nodes
}

func (s *store) add(head, label, left, right int32) {
	s.heads, s.edges = flat.Push(s.heads, head), flat.Push(s.edges, forest.Edge{Label: label, Left: left, Right: right})
}

// nodeOf returns a new node with one edge.
func (s *store) nodeOf(label, left, right int32) int32 {
	s.add(s.newNode(), label, left, right)
	return s.nodes
}

// both returns the payload of two payloads, either of which may be Unit.
func (s *store) both(first, second int32) int32 {
	if first == forest.Unit || second == forest.Unit {
		return max(first, second)
	}
	return s.nodeOf(s.join, first, second)
}

// addLong adds an edge with any number of tails.
func (s *store) addLong(head, label int32, tails []int32) {
	left, right := forest.Unit, forest.Unit
	for i, tail := range tails {
		switch {
		case i == 0:
			left = tail
		case i > 1:
			left = s.nodeOf(forest.Glue, left, right)
			fallthrough
		default:
			right = tail
		}
	}
	s.add(head, label, left, right)
}

// copyIn copies a forest, and returns what its nodes' numbers are raised by.
func (s *store) copyIn(f *Forest) (shift int32) {
	shift = s.nodes
	s.nodes += f.Root()
	moved := func(node int32) int32 { return node + shift*min(node, 1) }
	for node := int32(1); node <= f.Root(); node++ {
		for _, e := range f.EdgesOf(node) {
			label := f.Parameter(f.Labels[e.Label])
			if e.Label != 0 && label == forest.Glue {
				label = s.join
			}
			s.add(node+shift, label, moved(e.Left), moved(e.Right))
		}
	}
	return shift
}

// load hands the store to a builder, with the same numbers for the nodes.
func (s *store) load(b *forest.Builder) {
	b.ResetTo(s.nodes)
	s.byHead.Fill(int(s.nodes)+1, len(s.heads), func(e int32) int32 { return s.heads[e] })
	for node := int32(1); node <= s.nodes; node++ {
		b.Begin(node)
		for _, e := range s.byHead.Of(node) {
			b.Add(s.edges[e].Label, s.edges[e].Left, s.edges[e].Right)
		}
	}
}

// finish returns the forest of a node of the store, labelled as Forest.Parameter expects.
func (r *Restrictor) finish(root int32) *forest.Forest {
	r.store.load(&r.builder)
	f, own := r.builder.Finish(root), int32(len(r.m.Rules))
	for i, label := range f.Labels[1:] {
		if f.Labels[i+1] = own + label; uint32(label-r.base) < uint32(own) {
			f.Labels[i+1] = label - r.base
		}
	}
	return f
}

// marker is the label that ends the payload of one symbol on a side of the stage at some position.
func marker(join int32, position int, side int) int32 { return join + 1 + int32(2*position+side) }
