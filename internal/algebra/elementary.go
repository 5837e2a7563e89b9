package algebra

import (
	"context"
	"fmt"
	"slices"

	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/term"
	"github.com/tgl-lang/tgl/internal/weight"
)

// This file writes rules with contexts as elementary trees: the converse of Theorem 1 of Maletti (2010).
// States become the marks of roots and sites, so no relabelling is needed. A context must have the label of
// the node that it plugs at its root, as adjoining would give it.

// elementaryIfPossible leaves a machine with two sides as it is if it has no elementary trees.
func elementaryIfPossible(ctx context.Context, m *ir.Machine, inserting bool) (*ir.Machine, error) {
	elementary, err := asElementary(ctx, m, inserting)
	if err != nil && !m.IsGrammar() && ctx.Err() == nil {
		return m, nil
	}
	return elementary, err
}

type labels = [2]string

// root is a state of the machine, with the labels and directions that some of its rules have.
type root struct {
	state ir.State
	ir.Category
}

type elementaryWriter struct {
	*copier
	sites  []site   // by state
	roots  [][]root // by state
	owners map[ir.Category]ir.State
	marks  map[ir.State]string
	taken  map[string]bool
}

// site is what a state of contexts does at a node.
type site struct {
	takes        ir.State // Root if nothing can adjoin
	adjoin, skip weight.W
	rule         ir.RuleID // that adjoins, or -1
}

func isSkip(m *ir.Machine, r ir.RuleID) bool {
	for side, holds := range m.Sides {
		if tokens := m.Template(r, ir.Side(side)); holds != term.Absent && (len(tokens) != 1 || !tokens[0].Is(ir.Foot)) {
			return false
		}
	}
	return true
}

// findSites returns each state as a site, or false if a chain rule is more than a site's choice to adjoin.
func findSites(m *ir.Machine) ([]site, bool) {
	sites, idle := make([]site, m.States.Len()), make([]bool, m.States.Len())
	for q := range sites {
		sites[q].rule = -1
	}
	for r := range ir.RuleID(len(m.Rules)) {
		q := m.Rules[r].Head
		switch s := &sites[q]; {
		case isSkip(m, r):
			s.skip, idle[q] = s.skip.Add(m.Weights[r]), true
		case !isChain(m, r) && s.rule < 0:
			s.takes, s.adjoin = q, weight.One
		case !isChain(m, r) || s.takes != ir.Root || !ir.HasFoot(m.Template(r, ir.Target)):
			return nil, false
		default:
			s.takes, s.adjoin, s.rule, idle[q] = m.Children(r)[0].State, m.Weights[r], r, true
		}
	}
	return sites, !slices.ContainsFunc(sites, func(s site) bool { return s.rule >= 0 && idle[s.takes] })
}

// asElementary returns a linear, nondeleting machine as a tag or a stag, or if
// inserting and its trees allow it as a tig or a stig.
func asElementary(ctx context.Context, m *ir.Machine, inserting bool) (*ir.Machine, error) {
	const what = "there are no elementary trees for this machine"
	err := refuse(m, what, copying(m), deleting(m), ranked(m))
	if err == nil && m.Sides[ir.Source] != term.IsTree && m.Sides[ir.Target] != term.IsTree {
		err = fmt.Errorf("%s: neither of its sides is a tree", what)
	}
	if err == nil {
		m, err = withoutDemands(ctx, m)
	}
	if err != nil {
		return nil, err
	}
	sites, simple := findSites(m)
	if !simple {
		k, err := withoutChains(ctx, m)
		if err != nil {
			return nil, err
		}
		m = k.Finish(m.Name)
		sites, _ = findSites(m)
	}
	kind := ir.STAG
	if m.IsGrammar() {
		kind = ir.TAG
	}
	if inserting && meetsInsertion(m, sites) {
		kind++
	}
	k := newMaker(ctx, kind, m.Sides)
	k.Binarized = m.Binarized
	w := elementaryWriter{k.from(m), sites, make([][]root, len(sites)), map[ir.Category]ir.State{}, map[ir.State]string{}, map[string]bool{}}
	for _, pass := range []func(ir.RuleID) string{w.noteRoot, w.write} {
		for r := range ir.RuleID(len(m.Rules)) {
			if isSkip(m, r) || isChain(m, r) {
				continue
			}
			if does := pass(r); does != "" {
				return nil, refuse(m, what, obstacle{r, does})
			}
		}
	}
	return trimmed(k.finish(m.Name))
}

// directions returns those of an auxiliary rule, and the children on each side's spine.
func directions(m *ir.Machine, r ir.RuleID) (all string, spines [][]int32) {
	for side, holds := range m.Sides {
		if holds == term.Absent {
			continue
		}
		lean, spine := ir.Direction(m.Template(r, ir.Side(side)))
		for i, hole := range spine {
			spine[i] = int32(m.Filler(r, ir.Side(side), hole))
		}
		all, spines = all+"?LR?"[lean:lean+1], append(spines, spine)
	}
	return all, spines
}

func meetsInsertion(m *ir.Machine, sites []site) bool {
	of := map[ir.State]string{}
	for _, checkSpines := range []bool{false, true} {
		for r := range ir.RuleID(len(m.Rules)) {
			if !ir.HasFoot(m.Template(r, ir.Target)) || isSkip(m, r) || isChain(m, r) {
				continue
			}
			own, spines := directions(m, r)
			if earlier, known := of[m.Rules[r].Head]; known && earlier != own || slices.Contains([]byte(own), '?') {
				return false
			}
			of[m.Rules[r].Head] = own
			for i := 0; checkSpines && i < len(spines); i++ {
				for _, k := range spines[i] {
					if other, known := of[sites[m.Children(r)[k].State].takes]; known && other[i] != own[i] {
						return false
					}
				}
			}
		}
	}
	return true
}

// labelUnder returns the label of the node at some tokens, below any contexts that plug it.
func (w *elementaryWriter) labelUnder(tokens []ir.Token) (label string, ok bool) {
	tokens = ir.UnderSites(tokens)
	return w.m.Symbols.Text(max(tokens[0].Symbol, ir.NoSymbol)), tokens[0].Arity > 0
}

func (w *elementaryWriter) rootOf(r ir.RuleID) (top root, obstacle string) {
	m := w.m
	top.state, top.Auxiliary = m.Rules[r].Head, ir.HasFoot(m.Template(r, ir.Target))
	for side, holds := range m.Sides {
		tokens, ok := m.Template(r, ir.Side(side)), true
		if holds == term.IsTree {
			top.Labels[side], ok = w.labelUnder(tokens)
		}
		if !ok {
			return top, "has no labelled root with children in its " + ir.Side(side).String()
		}
		if holds != term.Absent && ir.HasFoot(tokens) != top.Auxiliary {
			return top, "has a foot on one side only"
		}
	}
	if w.Kind.Inserts() && top.Auxiliary {
		top.Directions, _ = directions(m, r)
	}
	return top, ""
}

func (w *elementaryWriter) noteRoot(r ir.RuleID) (obstacle string) {
	if w.m.IsStart(r) {
		return ""
	}
	top, obstacle := w.rootOf(r)
	if !slices.Contains(w.roots[top.state], top) {
		w.roots[top.state] = append(w.roots[top.state], top)
	}
	return obstacle
}

// category returns the state for a root. The first state of the machine to have some labels needs no mark.
func (w *elementaryWriter) category(top root) ir.State {
	owner, owned := w.owners[top.Category]
	if !owned {
		w.owners[top.Category] = top.state
	} else if owner != top.state {
		if w.marks[top.state] == "" {
			mark := w.m.Stem(top.state)
			for n := len(w.taken); w.taken[mark]; n++ {
				mark = fmt.Sprint(w.m.Stem(top.state), "_", n)
			}
			w.marks[top.state], w.taken[mark] = mark, true
		}
		top.Marks[slices.Index(w.Sides[:], term.IsTree)] = w.marks[top.state]
	}
	return w.States.Intern(top.Key())
}

// plugged returns the labels of the nodes that a child plugs, and reports whether it plugs on every side.
func (w *elementaryWriter) plugged(r ir.RuleID, k int) (at labels, plugs int, obstacle string) {
	m := w.m
	for side, holds := range m.Sides {
		tokens := m.Template(r, ir.Side(side))
		for i, t := range tokens {
			if !t.Is(ir.Plug) || m.Filler(r, ir.Side(side), tokens[i+1].Hole()) != k {
				continue
			}
			ok := true
			if plugs++; holds == term.IsTree {
				at[side], ok = w.labelUnder(tokens[i:])
			}
			if !ok {
				obstacle = "puts a leaf, a variable or its own foot at the foot of a context"
			}
		}
	}
	if plugs == 1 && !m.IsGrammar() {
		obstacle = "has a child with a foot on one side only"
	}
	return at, plugs, obstacle
}

// write adds a rule once for each choice of root labels at its substitution sites.
func (w *elementaryWriter) write(r ir.RuleID) (obstacle string) {
	children := w.m.Children(r)
	counts, plugs := make([]int, len(children)), make([]bool, len(children))
	for k, child := range children {
		at, n, obstacle := w.plugged(r, k)
		if plugs[k], counts[k] = n > 0, len(w.roots[child.State]); obstacle != "" {
			return obstacle
		}
		if n == 0 {
			continue
		}
		if counts[k] = 1; slices.ContainsFunc(w.roots[w.sites[child.State].takes], func(top root) bool { return top.Labels != at }) {
			return "plugs a node with a context whose root has another label"
		}
	}
	choices(counts, func(picks []int) bool {
		d := w.marked(w.body(r), r)
		if d.Variables = nil; !w.m.IsStart(r) {
			top, _ := w.rootOf(r)
			d.Head = w.category(top)
		}
		for k, child := range slices.Backward(children) {
			if plugs[k] {
				w.writeSite(d, k, w.sites[child.State])
			} else {
				d.Children[k].State = w.category(w.roots[child.State][picks[k]])
			}
		}
		w.add(d)
		return w.ok()
	})
	return ""
}

// writeSite makes a child a site. Where nothing can adjoin, it leaves only its weight.
func (w *elementaryWriter) writeSite(d *ir.Draft, k int, s site) {
	if len(w.roots[s.takes]) == 0 {
		d.Weight, d.Tied = d.Weight.Mul(s.skip), false
		dropContext(d, k)
		return
	}
	made := ir.Site{State: w.NewSite(), Takes: w.category(w.roots[s.takes][0]), Adjoin: s.adjoin, Skip: s.skip.Writable()}
	if s.rule >= 0 {
		marks := w.marked(new(ir.Draft), s.rule)
		made.Tied, made.Tie, made.Locked = marks.Tied, marks.Tie, marks.Locked
	}
	w.AddSite(made)
	d.Children[k].State = made.State
}

// dropContext takes a child that is a context out of a rule, and leaves what it plugged.
func dropContext(d *ir.Draft, k int) {
	for side, hole := range [2]int32{d.Children[k].Reads, int32(k)} {
		if at := slices.Index(d.Templates[side], ir.Hole(int(hole), ir.NoSymbol)); at >= 0 {
			d.Templates[side] = slices.Delete(d.Templates[side], at-1, at+1)
		}
	}
	dropChild(d, k)
}

// dropChild removes a child that no hole of the target is left for.
func dropChild(d *ir.Draft, k int) {
	d.Children, d.Variables = slices.Delete(d.Children, k, k+1), nil
	for at, t := range d.Templates[ir.Target] {
		if t.IsHole() && int(t.Hole()) > k {
			d.Templates[ir.Target][at].Arity++
		}
	}
}
