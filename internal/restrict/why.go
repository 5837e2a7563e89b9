package restrict

import (
	"context"
	"fmt"

	"github.com/tgl-lang/tgl/internal/flat"
	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/term"
)

// Unmatched names the deepest node and state at which the rules fail to take a tree apart. It returns
// "" if they do take it apart, or if that side is not plain. It takes about as long as deriving the tree.
func Unmatched(ctx context.Context, m *ir.Machine, side ir.Side, tree *term.Tree) string {
	if m.Sides[side] != term.IsTree || !m.IsPlain(side) {
		return ""
	}
	if side == ir.Source {
		tree = m.Binarized.Apply(tree)
	}
	r := New(m)
	r.ctx = ctx
	g, err := r.match(side, tree)
	if err != nil {
		return ""
	}
	derives, _ := flat.Productive(int(g.states), len(g.edges),
		func(e int32) int32 { return g.edges[e].head },
		func(e int32, tails []int32) []int32 { return append(tails, g.kidsOf(e)...) })
	nodes, depths := preorder(tree)
	// Only a state that a failing one needs is to blame. One that no rule matches comes before one that goes round in circles.
	blamed, blame, seen := int32(0), -1, make([]bool, g.states)
	for pending := []int32{0}; len(pending) > 0 && !derives[0]; pending = pending[1:] {
		state := pending[0]
		edges := g.byHead().Of(state)
		if weight := depths[g.pairs[state][1]] + len(nodes)*(1-min(len(edges), 1)); weight > blame && state != 0 {
			blamed, blame = state, weight
		}
		for _, e := range edges {
			for _, kid := range g.kidsOf(e) {
				if !derives[kid] && !seen[kid] {
					pending, seen[kid] = append(pending, kid), true
				}
			}
		}
	}
	if blamed == 0 {
		return ""
	}
	q, node := g.pairs[blamed][0], nodes[g.pairs[blamed][1]]
	return fmt.Sprintf("no rule of the state `%s` matches the node %s", m.StateName(q), abridged(node, 2))
}

func preorder(tree *term.Tree) (nodes []*term.Tree, depths []int) {
	var visit func(*term.Tree, int)
	visit = func(t *term.Tree, depth int) {
		nodes, depths = append(nodes, t), append(depths, depth)
		for _, child := range t.Children {
			visit(child, depth+1)
		}
	}
	visit(tree, 0)
	return nodes, depths
}

// abridged keeps some levels of a tree, and the first children of each node.
func abridged(t *term.Tree, levels int) *term.Tree {
	const most = 8
	short := &term.Tree{Label: t.Label}
	for i, child := range t.Children {
		if levels == 0 || i == most {
			short.Children = append(short.Children, &term.Tree{Label: "…"})
			break
		}
		short.Children = append(short.Children, abridged(child, levels-1))
	}
	return short
}
