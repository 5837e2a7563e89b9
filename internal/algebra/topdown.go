package algebra

import (
	"context"
	"slices"
	"strings"

	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/term"
	"github.com/tgl-lang/tgl/internal/weight"
)

// composeTopDown runs the second machine over each right side of the first,
// building reachable states only. The second must not delete, must look one
// symbol deep, and must have no cycle that reads nothing. It may copy only if the first is a function.
func composeTopDown(ctx context.Context, first, second *ir.Machine) (*ir.Machine, error) {
	second, err := withoutDemands(ctx, second)
	if err != nil {
		return nil, err
	}
	k := newMaker(ctx, ir.Transducer, [2]term.Kind{first.Sides[ir.Source], second.Sides[ir.Target]})
	k.Binarized = first.Binarized
	c := &composer{first: first, second: second, reading: map[reading][]ir.RuleID{}}
	c.pairing = newPairing(k, func(pair [2]ir.State) string {
		return strings.Join([]string{first.Stem(pair[0]), second.Stem(pair[1])}, "_")
	})
	for r := range ir.RuleID(second.Written) {
		key := readingOf(first, second, r)
		c.reading[key] = append(c.reading[key], r)
	}
	for _, a := range first.Starts() {
		for _, b := range second.Starts() {
			k.AddStart(c.state([2]ir.State{first.StartState(a), second.StartState(b)}), first.Weights[a].Mul(second.Weights[b]))
		}
	}
	c.each(func(pair [2]ir.State, head ir.State) {
		for _, rule := range first.ByHead().Of(pair[0]) {
			c.addRules(head, pair[1], rule)
		}
	})
	return trimmed(k.finishSimplest("composed"))
}

// reading is a state of the second machine, at a symbol of the first or at none.
type reading struct {
	state ir.State
	token ir.Token
}

func readingOf(first, second *ir.Machine, r ir.RuleID) reading {
	key := reading{state: second.Rules[r].Head}
	if root := second.Template(r, ir.Source)[0]; !root.IsHole() {
		key.token = ir.Token{Symbol: first.Symbols.Lookup(second.Symbols.Text(root.Symbol)), Arity: root.Arity}
	}
	return key
}

type composer struct {
	*pairing[[2]ir.State]
	first, second *ir.Machine
	reading       map[reading][]ir.RuleID
}

// step is part of a right side yet to be written: a token, or the second machine in some state at tokens[at] of the first's rule.
type step struct {
	token ir.Token
	state ir.State // Root for a token
	at    int
}

// addRules adds a rule for each way in which the second machine, from some state, reads a rule's right side.
// Its rules that read nothing come just before it reads a symbol.
func (c *composer) addRules(head, from ir.State, rule ir.RuleID) {
	d := ir.Draft{Head: head}
	d.Templates[ir.Source] = c.AppendTokens(nil, c.first.Structure, c.first.Template(rule, ir.Source))
	tokens := c.first.Template(rule, ir.Target)
	// pending is a stack. d's slices are shared along a branch, and cut back by the copy that each branch gets.
	var write func(d ir.Draft, w weight.W, pending []step)
	write = func(d ir.Draft, w weight.W, pending []step) {
		for ; len(pending) > 0; pending = pending[:len(pending)-1] {
			switch next := pending[len(pending)-1]; {
			case next.state == ir.Root:
				d.Templates[ir.Target] = append(d.Templates[ir.Target], next.token)
			case tokens[next.at].IsHole():
				child := c.first.Children(rule)[tokens[next.at].Hole()]
				d.AddChild(c.state([2]ir.State{child.State, next.state}), child.Reads)
			default:
				c.fail(c.ctx.Err())
				for _, reader := range slices.Concat(c.reading[reading{next.state, tokens[next.at]}], c.reading[reading{state: next.state}]) {
					if rest := slices.Clip(pending[:len(pending)-1]); c.ok() {
						write(d, w.Mul(c.second.Weights[reader]), c.pushTarget(rest, reader, tokens, next.at))
					}
				}
				return
			}
		}
		d.Weight = w
		c.add(&d)
	}
	write(d, c.first.Weights[rule], []step{{state: from}})
}

// pushTarget pushes the right side of a rule of the second machine that stands at tokens[at].
func (c *composer) pushTarget(pending []step, reader ir.RuleID, tokens []ir.Token, at int) []step {
	children := []int{at + 1}
	for i := int32(1); i < tokens[at].Arity; i++ {
		children = append(children, ir.Skip(tokens, children[i-1]))
	}
	if c.second.Template(reader, ir.Source)[0].IsHole() {
		children[0] = at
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
