package algebra

import (
	"context"
	"slices"

	"github.com/tgl-lang/tgl/internal/forest"
	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/restrict"
	"github.com/tgl-lang/tgl/internal/term"
	"github.com/tgl-lang/tgl/internal/weight"
)

// isChain reports whether a rule gives its head the value of its one child, on every side.
func isChain(m *ir.Machine, r ir.RuleID) bool {
	for side, holds := range m.Sides {
		tokens := m.Template(r, ir.Side(side))
		if holds != term.Absent && !slices.Equal(tokens, ir.PassOn(ir.HasFoot(tokens))) {
			return false
		}
	}
	return !m.IsStart(r)
}

// RemoveChains returns the machine without its rules that neither read nor
// write, an fst's empty arcs among them. Cycles of them are summed, and refused
// if their sum is infinite. Each state takes on the other rules of all that it reaches.
func RemoveChains(ctx context.Context, m *ir.Machine) (*ir.Machine, error) {
	err := refuse(m, "chain rules cannot be removed")
	if err != nil {
		return nil, err
	}
	for r := range ir.RuleID(m.Written) {
		if source := m.Template(r, ir.Source); len(source) == 1 && source[0].IsHole() && source[0].Symbol > 0 {
			if m, err = withoutDemands(ctx, m); err != nil {
				return nil, err
			}
			break
		}
	}
	k, err := withoutChains(ctx, m)
	if err != nil {
		return nil, err
	}
	if m.Kind.Adjoins() {
		return trimmed(k.like(m, m.Name))
	}
	return trimmed(k.finish(m.Name))
}

func withoutChains(ctx context.Context, m *ir.Machine) (*maker, error) {
	useful := m.Usefulness(func(r ir.RuleID) bool { return !m.Weights[r].IsZero() }).Useful
	closer := chainCloser{m: m, useful: useful, nodes: make([]int32, m.States.Len())}
	c := makerLike(ctx, m).from(m)
	p := newPairing(c.maker, m.Stem)
	addRules := func(q, head ir.State) {
		reached, sums, err := closer.close(ctx, q)
		c.fail(restrict.Explain(m, err))
		for i := 0; c.ok() && i < len(reached); i++ {
			for _, r := range m.ByHead().Of(reached[i]) {
				if !useful[r] || isChain(m, r) {
					continue
				}
				d := c.body(r)
				for k, child := range d.Children {
					d.Children[k].State = p.state(child.State)
				}
				d.Head, d.Weight = head, d.Weight.Mul(sums[i])
				c.add(d)
			}
		}
	}
	addRules(ir.Root, ir.Root)
	p.each(addRules)
	return c.maker, c.err
}

type chainCloser struct {
	m       *ir.Machine
	useful  []bool
	nodes   []int32 // by state: its place among those reached, from 1
	builder forest.Builder
	summer  forest.Summer
}

// close returns the states that chains lead to from one, itself included, with the total weight of the ways to each.
func (c *chainCloser) close(ctx context.Context, from ir.State) (reached []ir.State, sums []weight.W, err error) {
	m, arriving := c.m, [][]ir.RuleID{nil}
	reached, c.nodes[from] = []ir.State{from}, 1
	defer func() {
		for _, q := range reached {
			c.nodes[q] = 0
		}
	}()
	for i := 0; i < len(reached); i++ {
		for _, r := range m.ByHead().Of(reached[i]) {
			if !c.useful[r] || !isChain(m, r) {
				continue
			}
			to := m.Children(r)[0].State
			if c.nodes[to] == 0 {
				reached, arriving = append(reached, to), append(arriving, nil)
				c.nodes[to] = int32(len(reached))
			}
			arriving[c.nodes[to]-1] = append(arriving[c.nodes[to]-1], r)
		}
	}
	// A forest of the ways, whose root has an edge to each state in order.
	b, neutral := &c.builder, int32(len(m.Rules))
	b.Reset()
	for i := range reached {
		if b.Begin(b.NewNode()); i == 0 {
			b.Add(neutral, forest.Unit, forest.Unit)
		}
		for _, r := range arriving[i] {
			b.Add(r, c.nodes[m.Rules[r].Head], forest.Unit)
		}
	}
	root := b.NewNode()
	b.Begin(root)
	for node := range root - 1 {
		b.Add(neutral, node+1, forest.Unit)
	}
	f := b.FinishProductive(root)
	inside, err := c.summer.Inside(ctx, f, f.Weights(m.Weights))
	for _, e := range f.EdgesOf(f.Root()) {
		sums = append(sums, inside[e.Left])
	}
	return reached, sums, err
}
