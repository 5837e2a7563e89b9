package algebra

import (
	"context"
	"errors"
	"slices"

	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/limit"
)

// This file writes rules into the rules that use them, in linear machines with no contexts.

// inlined returns a rule with one of its children replaced by a rule of that child's state.
func inlined(parent *ir.Draft, k int, child *ir.Draft) *ir.Draft {
	d := &ir.Draft{Head: parent.Head, Weight: parent.Weight.Mul(child.Weight), Children: slices.Clone(parent.Children)}
	shift := int32(0)
	for _, c := range parent.Children {
		shift = max(shift, c.Reads+1)
	}
	for _, c := range child.Children {
		d.Children = append(d.Children, ir.Child{State: c.State, Reads: c.Reads + shift})
	}
	splice := func(side ir.Side, hole, shift int32, parts [][]ir.Token) {
		for _, t := range parent.Templates[side] {
			if !t.IsHole() || t.Hole() != hole {
				d.Templates[side] = append(d.Templates[side], t)
				continue
			}
			for _, inner := range parts[t.Part()] {
				if inner.IsHole() {
					inner.Arity -= shift
				}
				d.Templates[side] = append(d.Templates[side], inner)
			}
		}
		d.Templates[side] = ir.Tidy(d.Templates[side])
	}
	splice(ir.Source, parent.Children[k].Reads, shift, partsOf(child.Templates[ir.Source]))
	splice(ir.Target, int32(k), int32(len(parent.Children)), partsOf(child.Templates[ir.Target]))
	dropChild(d, k)
	return d
}

// inliner works out each state's rules once, after those of the states that go into them.
type inliner struct {
	*copier
	rules    [][]*ir.Draft
	progress []uint8
	total    int
	// into reports whether a child goes into a rule, given its rules.
	into func(parent *ir.Draft, child ir.State, rules func() []*ir.Draft) bool
}

const (
	begun = 1 + iota
	done
)

func newInliner(ctx context.Context, m *ir.Machine) *inliner {
	n := &inliner{copier: makerLike(ctx, m).from(m), rules: make([][]*ir.Draft, m.States.Len()), progress: make([]uint8, m.States.Len())}
	for q := range ir.State(m.States.Len()) { // so that states keep their numbers
		n.state(q)
	}
	return n
}

func (n *inliner) rulesOf(q ir.State) []*ir.Draft {
	if n.progress[q] == 0 {
		n.progress[q] = begun
		for _, r := range n.m.ByHead().Of(q) {
			n.expand(n.rule(r))
		}
		n.progress[q] = done
	}
	return n.rules[q]
}

// expand inlines at most each of the children that a rule has now, from the last.
func (n *inliner) expand(d *ir.Draft) {
	variants := []*ir.Draft{d}
	for k, child := range slices.Backward(d.Children) {
		if !n.ok() || !n.into(d, child.State, func() []*ir.Draft { return n.rulesOf(child.State) }) {
			continue
		}
		var next []*ir.Draft
		for _, variant := range variants {
			for _, rule := range n.rulesOf(child.State) {
				next = append(next, inlined(variant, k, rule))
			}
		}
		variants = next
	}
	if n.rules[d.Head], n.total = append(n.rules[d.Head], variants...), n.total+len(variants); n.total > limit.Rules.Value {
		n.fail(limit.Rules)
	}
}

func (n *inliner) run() (*ir.Machine, error) {
	queue, queued := []ir.State{ir.Root}, make([]bool, len(n.rules))
	for ; len(queue) > 0 && n.ok(); queue = queue[1:] {
		for _, d := range n.rulesOf(queue[0]) {
			for _, child := range d.Children {
				if !queued[child.State] {
					queued[child.State], queue = true, append(queue, child.State)
				}
			}
			n.add(d)
		}
	}
	return trimmed(n.finish(n.m.Name))
}

// smallRule is the most tokens of a rule that is written into several others.
const smallRule = 64

// contracted undoes the cutting of rules into steps, where that makes no more rules.
func contracted(ctx context.Context, m *ir.Machine) (*ir.Machine, error) {
	uses := make([]int, m.States.Len())
	for _, child := range m.AllChildren {
		uses[child.State]++
	}
	n := newInliner(ctx, m)
	n.into = func(parent *ir.Draft, child ir.State, rulesOf func() []*ir.Draft) bool {
		single, alone := len(m.ByHead().Of(child)) == 1, uses[child] == 1 && len(parent.Children) == 1
		if n.progress[child] == begun || !single && !alone {
			return false
		}
		rules := rulesOf()
		if len(rules) > 1 && !alone || len(rules) > 1 && m.Kind == ir.FST && countNodes(parent) > 0 {
			return false
		}
		return !slices.ContainsFunc(rules, func(d *ir.Draft) bool {
			isChain := countNodes(d) == 0 && len(d.Children) == 1 && len(d.Templates[ir.Target]) == 1
			small := len(d.Templates[ir.Source])+len(d.Templates[ir.Target]) <= smallRule
			return !small || parent.Head == ir.Root && !isChain || m.Kind == ir.FST && (len(d.Children) == 0 || uses[child] > 1 && !isChain)
		})
	}
	return n.run()
}

var errImproper = errors.New("improper")

// proper replaces each rule that has only a state on both sides by that state's rules.
func proper(ctx context.Context, m *ir.Machine) (*ir.Machine, error) {
	n := newInliner(ctx, m)
	n.into = func(parent *ir.Draft, child ir.State, _ func() []*ir.Draft) bool {
		improper := parent.Head != ir.Root && ir.IsImproper(parent.Templates)
		if improper && n.progress[child] == begun {
			n.fail(errImproper)
		}
		return improper && n.ok()
	}
	return n.run()
}
