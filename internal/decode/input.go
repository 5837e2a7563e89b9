package decode

import (
	"slices"

	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/term"
)

// inputForest is a tree or a packed forest, binarized as the machine wants it. Children come before their parents.
type inputForest struct {
	m     *ir.Machine
	nodes []inputNode
	roots []split // each with one child
}

type inputNode struct {
	label  string
	symbol ir.Symbol // NoSymbol if the machine lacks it
	splits []split
}

// split is one way for a node to have children.
type split struct {
	children  []int32
	logWeight float64
}

func (in *inputForest) isWord(n int32) bool {
	return len(in.nodes[n].splits) == 1 && len(in.nodes[n].splits[0].children) == 0 && in.nodes[n].splits[0].logWeight == 0
}

// load reports false for an input that needs the general engine.
func (in *inputForest) load(m *ir.Machine, input Input) bool {
	in.m, in.nodes, in.roots = m, in.nodes[:0], in.roots[:0]
	switch g := input.Within; {
	case input.Kind == term.IsTree:
		in.roots = append(in.roots, split{children: []int32{in.addTree(m.Binarized.Apply(input.Tree), nil)}})
		return true
	case g == nil || g.Kind != ir.Grammar || g.Sides[ir.Target] != term.IsTree || m.Properties.Copying >= 0 || m.Properties.Deleting >= 0:
		return false
	default:
		return in.loadGrammar(g)
	}
}

func (in *inputForest) addNode(label string, splits ...split) int32 {
	symbol := ir.Nothing
	if label != "" {
		symbol = max(in.m.Symbols.Lookup(label), ir.NoSymbol)
	}
	in.nodes = append(in.nodes, inputNode{label, symbol, splits})
	return int32(len(in.nodes) - 1)
}

// addTree takes the leaves in holes for the nodes that they stand for.
func (in *inputForest) addTree(t *term.Tree, holes map[*term.Tree]int32) int32 {
	if n, isHole := holes[t]; isHole {
		return n
	}
	return in.addNode(t.Label, in.splitOf(t, holes))
}

func (in *inputForest) splitOf(t *term.Tree, holes map[*term.Tree]int32) split {
	children := make([]int32, len(t.Children))
	for i, child := range t.Children {
		children[i] = in.addTree(child, holes)
	}
	return split{children: children}
}

// loadGrammar takes a grammar with no cycle, in which all the rules of a state have one label at their root.
func (in *inputForest) loadGrammar(g *ir.Machine) bool {
	g = g.Trim()
	const unvisited, visiting = -1, -2
	nodes, holes := slices.Repeat([]int32{unvisited}, g.States.Len()), map[*term.Tree]int32{}
	var visit func(ir.State) bool
	visit = func(q ir.State) bool {
		if nodes[q] != unvisited {
			return nodes[q] != visiting
		}
		nodes[q] = visiting
		label, splits := "", []split(nil)
		for _, r := range g.ByHead().Of(q) {
			if slices.ContainsFunc(g.Children(r), func(c ir.Child) bool { return !visit(c.State) }) {
				return false
			}
			t, _ := g.TemplateTree(g.Template(r, ir.Target), func(hole ir.Token) *term.Tree {
				leaf := new(term.Tree)
				holes[leaf] = nodes[g.Children(r)[hole.Hole()].State]
				return leaf
			})
			if q == ir.Root {
				t = &term.Tree{Children: []*term.Tree{t}}
			} else if t.Label == "" || label != "" && label != t.Label {
				return false
			}
			s := in.splitOf(in.m.Binarized.Apply(t), holes)
			label, s.logWeight = t.Label, g.Weights[r].Log()
			splits = append(splits, s)
		}
		if q == ir.Root {
			in.roots = splits
		} else {
			nodes[q] = in.addNode(label, splits...)
		}
		return true
	}
	return visit(ir.Root)
}

// below returns the proper descendants of a node that have its label.
func (in *inputForest) below(n int32) (found []int32) {
	seen := map[int32]bool{}
	for pending := []int32{n}; len(pending) > 0; {
		next := pending[len(pending)-1]
		if pending = pending[:len(pending)-1]; next != n && in.nodes[next].label == in.nodes[n].label {
			found = append(found, next)
		}
		for _, s := range in.nodes[next].splits {
			for _, child := range s.children {
				if !seen[child] {
					seen[child], pending = true, append(pending, child)
				}
			}
		}
	}
	return found
}
