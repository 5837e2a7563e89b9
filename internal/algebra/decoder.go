package algebra

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/term"
)

// This file is the decoder construction of DeNeefe, Knight and Vogler (2010), Theorem 1.

func wrapping(m *ir.Machine, side ir.Side) obstacle {
	if m.IsPlain(side) {
		return obstacle{rule: -1}
	}
	return obstacle{m.Leans(side).Wrapping, "can have words on both sides of the foot of its " + side.String()}
}

// AsBUTAT returns the machine that reads the words of m's sources and writes
// its targets, with the same weights. Sites that share a node nest as written,
// unless allOrders lets those that are used come in any order, as in the paper.
func AsBUTAT(ctx context.Context, m *ir.Machine, allOrders bool) (*ir.Machine, error) {
	const what = "there is no butat"
	if m.Kind != ir.Cascade && (m.IsGrammar() || m.Sides[ir.Target] != term.IsTree) {
		return nil, fmt.Errorf("%s: a butat writes a tree for a source, and this machine has the type %s", what, m.Type())
	}
	err := refuse(m, what, copying(m), deleting(m), wrapping(m, ir.Source), ranked(m))
	if err == nil && allOrders && m.Kind.Adjoins() {
		m, err = inAllOrders(ctx, m)
	}
	if err == nil {
		m, err = withoutDemands(ctx, m)
	}
	if err == nil {
		m, err = linearize(ctx, m, ir.Source)
	}
	if err != nil {
		return nil, err
	}
	return m.Trim().Named("decoder"), nil
}

// linearize turns a side that does not wrap into its words. A context becomes
// one string, before or after what it plugs, and a state that may lean either way becomes two.
func linearize(ctx context.Context, m *ir.Machine, side ir.Side) (*ir.Machine, error) {
	type leaning struct {
		state ir.State
		lean  ir.Lean
	}
	leans, k := m.Leans(side), newMaker(ctx, ir.Embedded, m.Sides)
	k.Sides[side] = term.IsString
	c := k.from(m)
	p := newPairing(k, func(key leaning) string { return m.Stem(key.state) })
	addRules := func(key leaning, head ir.State) {
		for _, r := range m.ByHead().Of(key.state) {
			if leans.States[key.state] == ir.Both && max(leans.Rules[r], ir.Left)&key.lean == 0 {
				continue
			}
			tokens, options := m.Template(r, side), childLeans(m, r, side, leans, key.lean)
			counts := make([]int, len(options))
			for i := range options {
				counts[i] = len(options[i])
			}
			choices(counts, func(picks []int) bool {
				d := c.marked(c.body(r), r)
				own := d.Templates[side]
				d.Head, d.Templates[side], d.Variables = head, nil, nil
				for i, child := range d.Children {
					d.Children[i].State = p.state(leaning{child.State, options[i][picks[i]]})
				}
				for _, slot := range ir.Unfold(nil, tokens) {
					if slot.At == ir.Break {
						continue
					}
					t := own[slot.At]
					keep := t.IsWord()
					if t.IsHole() {
						i := m.Filler(r, side, t.Hole())
						keep = options[i][picks[i]] == ir.Left<<slot.Run
					}
					if keep {
						d.Templates[side] = append(d.Templates[side], t)
					}
				}
				k.add(d)
				return k.ok()
			})
		}
	}
	addRules(leaning{ir.Root, ir.Left}, ir.Root)
	p.each(addRules)
	return k.finishSimplest(m.Name)
}

// childLeans lists how each child may lean in a rule that leans one way. What has no words beside a foot counts as leaning left.
func childLeans(m *ir.Machine, r ir.RuleID, side ir.Side, leans *ir.Leans, own ir.Lean) [][]ir.Lean {
	_, spine := ir.Direction(m.Template(r, side))
	var options [][]ir.Lean
	for k, child := range m.Children(r) {
		onSpine := slices.ContainsFunc(spine, func(hole int32) bool { return m.Filler(r, side, hole) == k })
		switch lean := leans.States[child.State]; {
		case lean == 0:
			options = append(options, []ir.Lean{ir.Left})
		case lean == ir.Both && onSpine:
			options = append(options, []ir.Lean{own})
		case lean == ir.Both:
			options = append(options, []ir.Lean{ir.Left, ir.Right})
		default:
			options = append(options, []ir.Lean{lean})
		}
	}
	return options
}

// inAllOrders gives a rule, for each set of sites that share a source node and
// a direction, a variant for each sequence of them that is used. So the orders
// of unused sites count once. In the target, sites nest as their words come in the source.
func inAllOrders(ctx context.Context, m *ir.Machine) (*ir.Machine, error) {
	c, leans := makerLike(ctx, m).from(m), m.Leans(ir.Source).States
	for r := range ir.RuleID(len(m.Rules)) {
		groups := sharedSites(m, r, leans)
		counts, sequences := make([]int, len(groups)), make([][][]int, len(groups))
		for i, group := range groups {
			if len(group) > maxSharedSites {
				return nil, refuse(m, "there are too many orders", obstacle{r, fmt.Sprintf("has more than %d sites on one node", maxSharedSites)})
			}
			sequences[i] = arrangements(group)
			counts[i] = len(sequences[i])
		}
		choices(counts, func(picks []int) bool {
			d := c.rule(r)
			var unused []int
			for i, group := range groups {
				unused = append(unused, c.useSites(d, r, group, sequences[i][picks[i]])...)
			}
			nestAsRead(d, func(k int) ir.Lean { return leans[m.Children(r)[k].State] })
			slices.Sort(unused)
			for _, k := range slices.Backward(unused) {
				dropContext(d, k)
			}
			c.add(d)
			return c.ok()
		})
	}
	return c.finish(m.Name)
}

const maxSharedSites = 8

// sharedSites lists the sets of two or more children that plug one source node from one side, outermost first.
func sharedSites(m *ir.Machine, r ir.RuleID, leans []ir.Lean) (groups [][]int) {
	tokens := m.Template(r, ir.Source)
	for at := 0; at < len(tokens); at++ {
		var byLean [ir.Both + 1][]int
		for ; tokens[at].Is(ir.Plug); at += 2 {
			k := m.Reader(r, tokens[at+1].Hole())
			if q := m.Children(r)[k].State; m.IsSite(q) {
				byLean[leans[q]] = append(byLean[leans[q]], k)
			}
		}
		groups = append(groups, slices.DeleteFunc(byLean[:], func(group []int) bool { return len(group) < 2 })...)
	}
	return groups
}

// arrangements lists every sequence of distinct items, of any length.
func arrangements(items []int) [][]int {
	all := [][]int{nil}
	for i, first := range items {
		for _, rest := range arrangements(slices.Delete(slices.Clone(items), i, i+1)) {
			all = append(all, append([]int{first}, rest...))
		}
	}
	return all
}

// useSites decides a group of sites: those used take its outermost places, in order. It returns the others.
func (c *copier) useSites(d *ir.Draft, r ir.RuleID, group, used []int) (unused []int) {
	var places []int
	for _, k := range group {
		places = append(places, slices.Index(d.Templates[ir.Source], ir.Hole(int(d.Children[k].Reads), ir.NoSymbol)))
		adjoin, skip := c.m.SiteRules(c.m.Children(r)[k].State)
		if slices.Contains(used, k) {
			d.Children[k].State, d.Weight = c.state(c.m.Children(adjoin)[0].State), d.Weight.Mul(c.m.Weights[adjoin])
		} else {
			unused, d.Weight = append(unused, k), d.Weight.Mul(c.m.Weights[skip])
		}
	}
	for i, k := range slices.Concat(used, unused) {
		d.Templates[ir.Source][places[i]] = ir.Hole(int(d.Children[k].Reads), ir.NoSymbol)
	}
	return unused
}

// nestAsRead orders the sites on each target node by where their words come in the source.
func nestAsRead(d *ir.Draft, leanOf func(child int) ir.Lean) {
	source, target := d.Templates[ir.Source], d.Templates[ir.Target]
	slots := ir.Unfold(nil, source)
	position := func(t ir.Token) int {
		slot := ir.Slot{At: int32(slices.Index(source, ir.Hole(int(d.Children[t.Hole()].Reads), ir.NoSymbol)))}
		if leanOf(int(t.Hole())) == ir.Right {
			slot.Run = 1
		}
		return slices.Index(slots, slot)
	}
	for at := 0; at < len(target); at++ {
		var holes []ir.Token
		for ; target[at].Is(ir.Plug); at += 2 {
			holes = append(holes, target[at+1])
		}
		slices.SortFunc(holes, func(a, b ir.Token) int { return cmp.Compare(position(a), position(b)) })
		for i, hole := range holes {
			target[at-2*(len(holes)-i)+1] = hole
		}
	}
}
