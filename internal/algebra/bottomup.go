package algebra

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/tgl-lang/tgl/internal/flat"
	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/weight"
)

// mbotComposer composes two mbots in one-symbol form, bottom-up, so that it
// builds reachable states only. A state is one of the first machine's, with one
// of the second's for each of its parts. The second's rules that read nothing
// apply to a part only right after the first has written it, while it is open.
// So each pair of derivations is found once.
type mbotComposer struct {
	*maker
	first, second *ir.Machine
	reading       map[string][]ir.RuleID // the second's rules, by their left sides
	demand        demand
	users         [][]childOf // by state of the first

	keys     flat.Table[int32] // state, open part, the second's states; entry i is state i+1
	variants [][]ir.State      // by state of the first
}

type childOf struct {
	rule ir.RuleID
	k    int
}

const noPart = -1

func leftSide(label string, states []ir.State) string {
	return label + "\x00" + string(flat.Bytes(states))
}

func composeMBOTs(ctx context.Context, first, second *ir.Machine) (*ir.Machine, error) {
	a, err := OneSymbolForm(ctx, first)
	if err != nil {
		return nil, err
	}
	b, err := asMBOTOver(ctx, second, alphabetOf(a, ir.Target))
	if err == nil {
		b, err = OneSymbolForm(ctx, b)
	}
	if err != nil {
		return nil, err
	}
	c := &mbotComposer{maker: makerLike(ctx, a), first: a, second: b, reading: map[string][]ir.RuleID{}, demand: findDemand(a, b)}
	c.Sides[ir.Target], c.users, c.variants = b.Sides[ir.Target], make([][]childOf, a.States.Len()), make([][]ir.State, a.States.Len())
	c.run()
	composed, err := trimmed(c.finish("composed"))
	for _, pass := range []func(context.Context, *ir.Machine) (*ir.Machine, error){contracted, proper} {
		if err == nil {
			composed, err = pass(ctx, composed)
		}
	}
	if errors.Is(err, errImproper) {
		return nil, fmt.Errorf("the composition would be improper: the first machine reads nothing round the cycle of %s, and the second writes nothing round the cycle of %s",
			idleCycle(first, ir.Source), idleCycle(second, ir.Target))
	}
	if err != nil || first.Kind == ir.MBOT || second.Kind == ir.MBOT || !composed.IsPlain(ir.Target) {
		return composed, err
	}
	return AsTransducer(ctx, composed)
}

func (c *mbotComposer) run() {
	for r := range ir.RuleID(len(c.second.Rules)) {
		children := c.second.Children(r)
		states := make([]ir.State, len(children))
		for _, child := range children {
			states[child.Reads] = child.State
		}
		key := leftSide(c.second.Symbols.Text(c.second.Template(r, ir.Source)[0].Symbol), states)
		c.reading[key] = append(c.reading[key], r)
	}
	for r := range ir.RuleID(len(c.first.Rules)) {
		for k, child := range c.first.Children(r) {
			c.users[child.State] = append(c.users[child.State], childOf{r, k})
		}
		if len(c.first.Children(r)) == 0 {
			c.apply(r, nil)
		}
	}
	for state := ir.State(1); int(state) <= c.keys.Len() && c.ok(); state++ {
		c.continueOpen(state)
		key := c.keys.At(state - 1)
		q := key[0]
		if open := key[1]; open != noPart && !c.demand.closed[placed{q, open, key[2+open]}] {
			continue
		}
		c.variants[q] = append(c.variants[q], state)
		for _, use := range c.users[q] {
			c.applyWith(use, state)
		}
		if state%256 == 0 {
			c.fail(c.ctx.Err())
		}
	}
}

// applyWith applies a rule to each tuple of states in which the newest first occurs at some place.
func (c *mbotComposer) applyWith(use childOf, newest ir.State) {
	children := c.first.Children(use.rule)
	options, counts := make([][]ir.State, len(children)), make([]int, len(children))
	for k, child := range children {
		switch options[k] = c.variants[child.State]; {
		case k == use.k:
			options[k] = []ir.State{newest}
		case k < use.k && child.State == children[use.k].State:
			options[k] = options[k][:len(options[k])-1]
		}
		counts[k] = len(options[k])
	}
	kids := make([]ir.State, len(children))
	choices(counts, func(picks []int) bool {
		for k, pick := range picks {
			kids[k] = options[k][pick]
		}
		c.apply(use.rule, kids)
		return c.ok()
	})
}

// held is one part of the first machine's state: the second's state over it, and that state's parts.
type held struct {
	state ir.State
	parts [][]ir.Token
}

// heldBy returns what a state holds, as the parts of child k.
func (c *mbotComposer) heldBy(state ir.State, k int) []held {
	var all []held
	next := 0
	for _, p := range c.keys.At(state - 1)[2:] {
		h := held{state: p}
		for range c.second.RankOf(p) {
			h.parts, next = append(h.parts, []ir.Token{ir.PartOf(k, next)}), next+1
		}
		all = append(all, h)
	}
	return all
}

// readers calls visit with each result of a rule of the second machine that reads a label, or none, over some parts.
func (c *mbotComposer) readers(label string, under []held, visit func(r ir.RuleID, result held)) {
	states := make([]ir.State, len(under))
	for i, h := range under {
		states[i] = h.state
	}
	for _, r := range c.reading[leftSide(label, states)] {
		result := held{state: c.second.Rules[r].Head, parts: partsOf(c.AppendTokens(nil, c.second.Structure, c.second.Template(r, ir.Target)))}
		for _, part := range result.parts {
			for i, t := range part {
				if t.IsHole() {
					part[i] = under[c.second.Children(r)[t.Hole()].Reads].parts[t.Part()][0]
				}
			}
		}
		visit(r, result)
	}
}

// addRule completes a rule whose head is a state of the first machine that holds some parts.
func (c *mbotComposer) addRule(d ir.Draft, q ir.State, open int, all []held) {
	key, stems := []int32{q, int32(open)}, []string{c.first.Stem(q)}
	var parts [][]ir.Token
	for i, h := range all {
		if p := (placed{q, int32(i), h.state}); !c.demand.open[p] || i != open && !c.demand.closed[p] {
			return
		}
		key, stems, parts = append(key, h.state), append(stems, c.second.Stem(h.state)), append(parts, h.parts...)
		if i == open && !slices.ContainsFunc(c.reading[leftSide("", []ir.State{h.state})], func(r ir.RuleID) bool { return !c.second.IsStart(r) }) {
			key[1] = noPart
		}
	}
	if d.Head = c.keys.Add(key) + 1; int(d.Head) == c.States.Len() {
		c.FreshState(strings.Join(stems, "_"))
	}
	d.Templates[ir.Target] = tuple(parts)
	c.add(&d)
}

// continueOpen applies the second machine's rules that read nothing to a state's open part.
func (c *mbotComposer) continueOpen(state ir.State) {
	key := slices.Clone(c.keys.At(state - 1))
	if open := int(key[1]); open != noPart {
		all := c.heldBy(state, 0)
		c.readers("", all[open:open+1], func(r ir.RuleID, result held) {
			if !c.second.IsStart(r) {
				d := c.passOn(ir.Root, state)
				d.Weight = c.second.Weights[r]
				c.addRule(*d, key[0], open, slices.Replace(slices.Clone(all), open, open+1, result))
			}
		})
	}
}

func (c *mbotComposer) apply(r ir.RuleID, kids []ir.State) {
	a := c.first
	d := ir.Draft{Weight: a.Weights[r], Children: slices.Clone(a.Children(r))}
	d.Templates[ir.Source] = c.AppendTokens(nil, a.Structure, a.Template(r, ir.Source))
	under := make([][]held, len(kids))
	for k, kid := range kids {
		d.Children[k].State, under[k] = kid, c.heldBy(kid, k)
	}
	var all, read []held
	open, label := noPart, ""
	for i, part := range partsOf(a.Template(r, ir.Target)) {
		if t := part[0]; t.IsHole() {
			all = append(all, under[t.Hole()][t.Part()])
			continue
		}
		all, open, label = append(all, held{}), i, a.Symbols.Text(part[0].Symbol)
		for _, t := range part[1:] {
			read = append(read, under[t.Hole()][t.Part()])
		}
	}
	switch {
	case a.IsStart(r):
		c.readers("", all, func(last ir.RuleID, _ held) {
			if c.second.IsStart(last) {
				c.AddStart(kids[0], d.Weight.Mul(c.second.Weights[last]))
			}
		})
	case open == noPart:
		c.addRule(d, a.Rules[r].Head, noPart, all)
	default:
		c.readers(label, read, func(reader ir.RuleID, result held) {
			all[open], d.Weight = result, a.Weights[r].Mul(c.second.Weights[reader])
			c.addRule(d, a.Rules[r].Head, open, all)
		})
	}
}

// findIdleCycle returns a cycle of rules that have no symbol on a side, or nil.
func findIdleCycle(m *ir.Machine, side ir.Side) []ir.RuleID {
	progress := make([]uint8, m.States.Len())
	var path, cycle []ir.RuleID
	var visit func(q ir.State) bool
	visit = func(q ir.State) bool {
		if progress[q] == begun {
			cycle = path[slices.IndexFunc(path, func(r ir.RuleID) bool { return m.Rules[r].Head == q }):]
		}
		if progress[q] != 0 {
			return cycle != nil
		}
		progress[q] = begun
		for _, r := range m.ByHead().Of(q) {
			if m.Weights[r] == weight.Zero || slices.ContainsFunc(m.Template(r, side), ir.Token.IsNode) {
				continue
			}
			if path = append(path, r); slices.ContainsFunc(m.Children(r), func(c ir.Child) bool { return visit(c.State) }) {
				return true
			}
			path = path[:len(path)-1]
		}
		progress[q] = done
		return false
	}
	for q := ir.State(0); int(q) < len(progress) && !visit(q); q++ {
	}
	return cycle
}

func idleCycle(m *ir.Machine, side ir.Side) string {
	var rules []string
	for _, r := range findIdleCycle(m, side) {
		rules = append(rules, m.Describe(r))
	}
	if len(rules) == 0 && m.Properties.Deleting >= 0 {
		return "what is deleted by " + m.Describe(m.Properties.Deleting)
	}
	return strings.Join(rules, ", ")
}
