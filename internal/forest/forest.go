// Package forest holds sets of derivations as binary hypergraphs, and the one
// implementation of each algorithm over them: sums, expected counts, counting,
// k-best and sampling. It knows nothing of machines. An edge carries a label,
// which stands for a rule, and the caller says what each label weighs.
package forest

import (
	"fmt"
	"iter"
	"slices"

	"github.com/tgl-lang/tgl/internal/flat"
	"github.com/tgl-lang/tgl/internal/weight"
)

const (
	// Unit is the node that fills the unused tails of an edge. It has one empty derivation.
	Unit int32 = 0
	// Glue is the label of an edge that stands for no rule, and only joins the
	// tails of a longer edge.
	Glue int32 = -1
)

// Edge derives a node from two others.
type Edge struct {
	Label       int32 // an index into Forest.Labels; 0 is Glue
	Left, Right int32
}

// Range is the nodes [From, To).
type Range struct{ From, To int32 }

// Forest is a hypergraph in which every node takes part in a derivation of the
// root. Tails precede their heads, except within a cycle, and the root is last.
type Forest struct {
	First []int32 // node v's edges are Edges[First[v]:First[v+1]]
	Edges []Edge
	// Labels lists the caller's labels that occur, so that work on one forest
	// does not grow with the machine.
	Labels []int32
	Cycles []Range // the strongly connected components that have a cycle, in order
}

// Nodes counts the nodes, Unit included.
func (f *Forest) Nodes() int { return len(f.First) - 1 }

// Root returns the node whose derivations are the forest's.
func (f *Forest) Root() int32 { return int32(f.Nodes() - 1) }

// Empty reports whether there is no derivation.
func (f *Forest) Empty() bool { return f.Nodes() == 1 }

// EdgesOf returns the edges that derive a node.
func (f *Forest) EdgesOf(node int32) []Edge { return f.Edges[f.First[node]:f.First[node+1]] }

// IsGlue reports whether a node only holds a part of longer edges.
func (f *Forest) IsGlue(node int32) bool { return f.Edges[f.First[node]].Label == 0 }

// Clone returns a copy that shares no memory with f.
func (f *Forest) Clone() *Forest {
	return &Forest{slices.Clone(f.First), slices.Clone(f.Edges), slices.Clone(f.Labels), slices.Clone(f.Cycles)}
}

// Gather returns, for each of labels, its entry in table. Glue and labels beyond the table get neutral.
func Gather[T any](dst []T, labels []int32, table []T, neutral T) []T {
	dst = flat.Sized(dst, len(labels))
	for i, label := range labels {
		if uint(label) < uint(len(table)) {
			dst[i] = table[label]
		} else {
			dst[i] = neutral
		}
	}
	return dst
}

// Weights picks f's label weights from a table of all the caller's.
func (f *Forest) Weights(table []weight.W) []weight.W {
	return Gather(nil, f.Labels, table, weight.One)
}

// Stretches cuts the nodes after Unit into runs, bottom-up, that are each free of cycles or one component.
func (f *Forest) Stretches(visit func(nodes Range, cyclic bool) error) error {
	next := int32(1)
	for _, cycle := range f.Cycles {
		if err := visit(Range{next, cycle.From}, false); err != nil {
			return err
		}
		if err := visit(cycle, true); err != nil {
			return err
		}
		next = cycle.To
	}
	return visit(Range{next, int32(f.Nodes())}, false)
}

// CycleError says that going round a cycle gains weight, or loses too little.
type CycleError struct {
	Label     int32 // the heaviest label on the cycle
	Unbounded bool  // there is no best derivation; otherwise, only no finite sum
}

func (e *CycleError) Error() string {
	if e.Unbounded {
		return fmt.Sprintf("a cycle through label %d weighs more than 1", e.Label)
	}
	return fmt.Sprintf("the sum over a cycle through label %d is infinite", e.Label)
}

// blame picks the label to name when a component has no answer.
func (f *Forest) blame(cycle Range, heavier func(a, b int32) bool) int32 {
	worst := int32(0)
	for _, e := range f.Edges[f.First[cycle.From]:f.First[cycle.To]] {
		if e.Label != 0 && max(e.Left, e.Right) >= cycle.From && (worst == 0 || heavier(e.Label, worst)) {
			worst = e.Label
		}
	}
	return f.Labels[worst]
}

// LongEdges yields the tails of each edge that e and the glue below it stand
// for. Glue that passes keep, if that is not nil, stays a tail. The slice is reused.
func (f *Forest) LongEdges(e Edge, keep func(glue int32) bool) iter.Seq[[]int32] {
	return func(yield func([]int32) bool) {
		var expand func(tails, pending []int32) bool
		expand = func(tails, pending []int32) bool {
			for len(pending) > 0 {
				node := pending[len(pending)-1]
				pending = pending[:len(pending)-1]
				switch {
				case node == Unit:
				case !f.IsGlue(node) || keep != nil && keep(node):
					tails = append(tails, node)
				default:
					for _, part := range f.EdgesOf(node) {
						if !expand(tails, append(slices.Clip(pending), part.Right, part.Left)) {
							return false
						}
					}
					return true
				}
			}
			return yield(tails)
		}
		expand(nil, []int32{e.Right, e.Left})
	}
}
