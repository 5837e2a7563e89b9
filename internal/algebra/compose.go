// Package algebra builds machines from machines.
package algebra

import (
	"context"
	"fmt"
	"slices"
	"strconv"

	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/term"
	"github.com/tgl-lang/tgl/internal/weight"
)

const maxRules = 20_000_000

// Compose returns a machine that does the work of first and then of second,
// with one derivation for each pair of theirs. It runs second over each right
// side of first, building reachable states only. That keeps
// weights if second is linear and nondeleting and looks one symbol deep; any
// other is refused with the rule that stands in the way.
func Compose(ctx context.Context, first, second *ir.Machine) (*ir.Machine, error) {
	if first.Sides[ir.Target] != term.IsTree || second.Sides[ir.Source] != term.IsTree {
		return nil, fmt.Errorf("a %s of type %s cannot follow a %s of type %s: one must write trees and the next read them", second.Kind, second.Type(), first.Kind, first.Type())
	}
	p := second.Properties
	for _, obstacle := range []struct {
		rule ir.RuleID
		does string
	}{
		{p.Copying, "copies a subtree"}, {p.Deleting, "deletes a subtree"}, {p.Extended, "has a pattern of several symbols"},
		{p.Demanding, "restricts a variable's label"}, {p.ReadsNone, "reads no symbol"},
	} {
		if obstacle.rule >= 0 {
			return nil, fmt.Errorf("cannot compose: in the second machine the rule %s %s", second.Describe(obstacle.rule), obstacle.does)
		}
	}
	c := &composer{first: first, second: second, states: map[[2]ir.State]ir.State{}, reading: map[reading][]ir.RuleID{}}
	c.Builder = ir.NewBuilder(first.Kind, first.Sides[ir.Source], second.Sides[ir.Target], "")
	for r := range ir.RuleID(second.Written) {
		root := second.Template(r, ir.Source)[0]
		key := reading{second.Rules[r].Head, ir.Token{Symbol: first.Symbols.Lookup(second.Symbols.Text(root.Symbol)), Arity: root.Arity}}
		c.reading[key] = append(c.reading[key], r)
	}
	for _, a := range first.Starts() {
		for _, b := range second.Starts() {
			c.Start(c.state(first.StartState(a), second.StartState(b)), first.Weights[a].Mul(second.Weights[b]).Writable(), false)
		}
	}
	for i := 0; i < len(c.pending); i++ {
		for _, rule := range first.ByHead().Of(c.pending[i][0]) {
			if err := c.addRules(ctx, c.pending[i], rule); err != nil {
				return nil, err
			}
		}
	}
	return c.Finish("composed").Trim(), nil
}

// reading is a state of the second machine, at a symbol of the first.
type reading struct {
	state ir.State
	token ir.Token
}

type composer struct {
	*ir.Builder
	first, second *ir.Machine
	reading       map[reading][]ir.RuleID
	states        map[[2]ir.State]ir.State
	pending       [][2]ir.State
}

func (c *composer) state(p, q ir.State) ir.State {
	pair := [2]ir.State{p, q}
	if _, known := c.states[pair]; !known {
		name := c.first.States.Text(p) + "_" + c.second.States.Text(q)
		for c.States.Lookup(name) >= 0 {
			name += "_" + strconv.Itoa(len(c.pending))
		}
		c.states[pair], c.pending = c.States.Intern(name), append(c.pending, pair)
	}
	return c.states[pair]
}

// step is part of a right side yet to be written: a token, or the second machine in some state at tokens[at] of the first's rule.
type step struct {
	token ir.Token
	state ir.State // Root for a token
	at    int
}

// addRules adds a rule for each way in which the second machine, from the pair's state, reads a rule's right side.
func (c *composer) addRules(ctx context.Context, pair [2]ir.State, rule ir.RuleID) error {
	var d ir.Draft
	d.Head = c.states[pair]
	d.Templates[ir.Source] = c.AppendTokens(nil, c.first.Structure, c.first.Template(rule, ir.Source))
	tokens := c.first.Template(rule, ir.Target)
	// pending is a stack. d's slices are shared along a branch, and cut back by the copy that each branch gets.
	var write func(d ir.Draft, w weight.W, pending []step) error
	write = func(d ir.Draft, w weight.W, pending []step) error {
		for ; len(pending) > 0; pending = pending[:len(pending)-1] {
			switch next := pending[len(pending)-1]; {
			case next.state == ir.Root:
				d.Templates[ir.Target] = append(d.Templates[ir.Target], next.token)
			case tokens[next.at].IsHole():
				child := c.first.Children(rule)[tokens[next.at].Hole()]
				d.AddChild(c.state(child.State, next.state), child.Reads)
			default:
				for _, reader := range c.reading[reading{next.state, tokens[next.at]}] {
					rest := slices.Clip(pending[:len(pending)-1])
					if err := write(d, w.Mul(c.second.Weights[reader]), c.pushTarget(rest, reader, tokens, next.at)); err != nil {
						return err
					}
				}
				return ctx.Err()
			}
		}
		if c.Written >= maxRules {
			return fmt.Errorf("the composition has more than %d million rules", maxRules/1_000_000)
		}
		d.Weight = w.Writable()
		c.Add(&d)
		return nil
	}
	return write(d, c.first.Weights[rule], []step{{state: pair[1]}})
}

// pushTarget pushes the right side of a rule of the second machine that has read tokens[at].
func (c *composer) pushTarget(pending []step, reader ir.RuleID, tokens []ir.Token, at int) []step {
	children := []int{at + 1}
	for i := int32(1); i < tokens[at].Arity; i++ {
		children = append(children, ir.Skip(tokens, children[i-1]))
	}
	for _, t := range slices.Backward(c.AppendTokens(nil, c.second.Structure, c.second.Template(reader, ir.Target))) {
		if !t.IsHole() {
			pending = append(pending, step{token: t})
			continue
		}
		child := c.second.Children(reader)[t.Hole()]
		pending = append(pending, step{state: child.State, at: children[child.Reads]})
	}
	return pending
}
