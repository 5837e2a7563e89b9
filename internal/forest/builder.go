package forest

import (
	"math"

	"github.com/tgl-lang/tgl/internal/flat"
)

// Builder collects edges in any order of nodes and sorts them into a Forest.
// It keeps its memory from one forest to the next.
type Builder struct {
	spans []Range // each node's edges, in edges
	edges []Edge  // with the caller's labels
	open  int32
	glue  []gluedEdge

	forest   Forest
	marks    []int32 // by node: 0, then its visiting order, then ^(its final number)
	visited  int32
	stack    []int32
	localsOf []int32 // by the caller's label + 1
}

type gluedEdge struct{ head, left, right int32 }

// Reset starts a new forest, and ends the life of the last one.
func (b *Builder) Reset() {
	b.spans, b.edges, b.glue, b.open = append(b.spans[:0], Range{}), b.edges[:0], b.glue[:0], Unit
}

// ResetTo is Reset, with the nodes 1 to n already made.
func (b *Builder) ResetTo(n int32) {
	b.Reset()
	b.spans = flat.Zeroed(b.spans, int(n)+1)
}

// Size counts the edges so far.
func (b *Builder) Size() int { return len(b.edges) + len(b.glue) }

// NewNode returns a node with no edges.
func (b *Builder) NewNode() int32 {
	b.spans = flat.Push(b.spans, Range{})
	return int32(len(b.spans) - 1)
}

// Begin makes node the head of the edges that follow. A node is begun at most once.
func (b *Builder) Begin(node int32) {
	b.spans[b.open].To = int32(len(b.edges))
	b.spans[node].From, b.open = int32(len(b.edges)), node
}

// Add adds an edge. The edges of one node must be all Glue or all labelled.
func (b *Builder) Add(label, left, right int32) {
	if len(b.edges) == cap(b.edges) { // as flat.Push does, but with no copy of the edge
		b.edges = flat.Grown(b.edges, 1)
	}
	b.edges = append(b.edges, Edge{label, left, right})
}

// AddLong adds an edge with any number of tails.
func (b *Builder) AddLong(label int32, tails []int32) {
	left, right := Unit, Unit
	for i, tail := range tails {
		if i >= 2 {
			joined := b.NewNode()
			b.glue = flat.Push(b.glue, gluedEdge{joined, left, right})
			left = joined
		}
		if i == 0 {
			left = tail
		} else {
			right = tail
		}
	}
	b.edges = flat.Push(b.edges, Edge{label, left, right})
}

func (b *Builder) close() {
	for _, e := range b.glue {
		b.Begin(e.head)
		b.Add(Glue, e.left, e.right)
	}
	b.glue = b.glue[:0]
	b.Begin(Unit)
}

// Finish returns what takes part in derivations of root, in linear time. The
// forest lives in the builder's memory: Clone it to keep it past Reset.
func (b *Builder) Finish(root int32) *Forest {
	b.close()
	b.dropUnproductive()
	return b.FinishProductive(root)
}

func (b *Builder) dropUnproductive() {
	heads := make([]int32, len(b.edges))
	for node, span := range b.spans[1:] {
		for e := span.From; e < span.To; e++ {
			heads[e] = int32(node + 1)
		}
	}
	_, live := flat.Productive(len(b.spans), len(b.edges),
		func(e int32) int32 { return heads[e] },
		func(e int32, tails []int32) []int32 {
			for _, tail := range [2]int32{b.edges[e].Left, b.edges[e].Right} {
				if tail != Unit {
					tails = flat.Push(tails, tail)
				}
			}
			return tails
		})
	for node := 1; node < len(b.spans); node++ {
		span := &b.spans[node]
		kept := span.From
		for e := span.From; e < span.To; e++ {
			if live[e] {
				b.edges[kept] = b.edges[e]
				kept++
			}
		}
		span.To = kept
	}
}

// FinishProductive is Finish for a caller who knows that every node with an
// edge has a derivation. No edge may lead back to root.
func (b *Builder) FinishProductive(root int32) *Forest {
	b.close()
	f := &b.forest
	f.First, f.Labels, f.Cycles = append(f.First[:0], 0, 0), append(f.Labels[:0], Glue), f.Cycles[:0]
	f.Edges = flat.Sized(f.Edges, len(b.edges))[:0]
	b.marks, b.visited = flat.Zeroed(b.marks, len(b.spans)), 0
	b.marks[Unit] = ^Unit
	if span := b.spans[root]; root != Unit && span.To > span.From {
		b.visit(root)
	}
	for _, label := range f.Labels[1:] {
		b.localsOf[label+1] = 0
	}
	return f
}

// visit is Tarjan's algorithm. It returns the earliest unfinished node that
// node reaches. Finished marks are negative, so as unsigned they never win.
func (b *Builder) visit(node int32) uint32 {
	b.visited++
	order, marks := uint32(b.visited), b.marks
	marks[node] = b.visited
	base := len(b.stack)
	b.stack = append(b.stack, node)
	earliest := uint32(math.MaxUint32)
	for _, e := range b.edges[b.spans[node].From:b.spans[node].To] {
		left := uint32(marks[e.Left])
		if left == 0 {
			left = b.visit(e.Left)
		}
		right := uint32(marks[e.Right])
		if right == 0 {
			right = b.visit(e.Right)
		}
		earliest = min(earliest, left, right)
	}
	if earliest < order {
		return earliest
	}
	b.emit(b.stack[base:], earliest == order)
	b.stack = b.stack[:base]
	return math.MaxUint32
}

// emit numbers one component, deepest node first, and copies its edges.
func (b *Builder) emit(component []int32, cyclic bool) {
	f, marks := &b.forest, b.marks
	last := int32(f.Nodes() + len(component) - 1)
	if cyclic {
		f.Cycles = append(f.Cycles, Range{int32(f.Nodes()), last + 1})
	}
	for i, node := range component {
		marks[node] = ^(last - int32(i))
	}
	for i := len(component) - 1; i >= 0; i-- {
		span := b.spans[component[i]]
		edges := b.edges[span.From:span.To]
		copies := f.Edges[len(f.Edges):][:len(edges)]
		label, local := Glue, int32(0)
		for k, e := range edges {
			if e.Label != label {
				label, local = e.Label, b.local(e.Label)
			}
			copies[k] = Edge{local, ^marks[e.Left], ^marks[e.Right]}
		}
		f.Edges = f.Edges[:len(f.Edges)+len(edges)]
		f.First = append(f.First, int32(len(f.Edges)))
	}
}

func (b *Builder) local(label int32) int32 {
	if int(label+1) >= len(b.localsOf) {
		grown := make([]int32, 2*(label+2))
		for local, known := range b.forest.Labels {
			grown[known+1] = int32(local)
		}
		b.localsOf = grown
	}
	local := &b.localsOf[label+1]
	if *local == 0 && label != Glue {
		*local = int32(len(b.forest.Labels))
		b.forest.Labels = append(b.forest.Labels, label)
	}
	return *local
}
