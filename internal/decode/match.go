package decode

import (
	"slices"

	"github.com/tgl-lang/tgl/internal/flat"
	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/limit"
	"github.com/tgl-lang/tgl/internal/restrict"
)

// matcher finds the patterns that fit each node of an input forest. In an
// elementary tree, a site may step down to any node with the same label.
type matcher struct {
	input inputForest
	index ir.Follower

	groups   map[int32][]group // by position in the index
	matches  [][]match         // by node; nil until they are needed
	below    [][]int32
	bindings flat.Slab[binding]
	steps    int

	found   []match
	pending []int32
	bound   []binding
}

type match struct {
	pattern, foot int32
	holes         []binding
	parse         float64
}

// binding is the node at a hole. At an adjoining site, foot is where the pattern goes on, and else noNode.
type binding struct{ node, foot int32 }

// group is the rules of a pattern that have the same head, and the same states for their tails.
type group struct {
	head  ir.State
	tails []tail
	rules []ir.RuleID
}

type tail struct {
	hole  int32
	state ir.State  // of a site, the category that it takes
	label ir.Symbol // that a substitution site demands
}

const maxRemembered = 1 << 18

func (t *matcher) reset(m *ir.Machine) error {
	if t.groups == nil || len(t.groups) > maxRemembered {
		t.groups = map[int32][]group{}
	}
	t.matches, t.below, t.steps = flat.Zeroed(t.matches, len(t.input.nodes)), flat.Zeroed(t.below, len(t.input.nodes)), 0
	t.bindings.Reset()
	return t.index.Start(m.Structure, ir.Source)
}

func (t *matcher) matchesAt(n int32) []match {
	if t.matches[n] == nil {
		t.found, t.pending = t.found[:0], append(t.pending[:0], n)
		t.descend(t.index.Whole(), match{foot: noNode}, t.input.nodes[n].label)
		t.matches[n] = append([]match{}, t.found...)
	}
	return t.matches[n]
}

// descend matches a branch's templates with the pending nodes, the next of which is last. It leaves them as they were.
func (t *matcher) descend(b ir.Branch, so match, root string) {
	if t.steps++; b.From == b.To || t.steps > limit.Hypotheses.Value {
		return
	}
	last := len(t.pending) - 1
	if last < 0 {
		so.pattern, so.holes = b.From, t.bindings.Take(len(t.bound))
		copy(so.holes, t.bound)
		t.found = append(t.found, so)
		return
	}
	n, holes := t.pending[last], len(t.bound)
	at := &t.input.nodes[n]
	t.pending, t.bound = t.pending[:last], append(t.bound, binding{n, noNode})
	t.descend(t.index.Follow(b, ir.Hole(0, ir.NoSymbol)), so, root)
	if t.input.m.Kind.Adjoins() {
		t.descendSites(b, so, root, n)
	} else if at.symbol > ir.NoSymbol {
		t.descend(t.index.Follow(b, ir.Hole(0, at.symbol)), so, root)
	}
	t.bound = t.bound[:holes]
	for i := 0; i < len(at.splits) && at.symbol != ir.NoSymbol; i++ {
		s, further := &at.splits[i], so
		for _, child := range slices.Backward(s.children) {
			t.pending = append(t.pending, child)
		}
		further.parse += s.logWeight
		t.descend(t.index.Follow(b, ir.Token{Symbol: at.symbol, Arity: int32(len(s.children))}), further, root)
		t.pending = t.pending[:last]
	}
	t.pending = append(t.pending, n)
}

// descendSites tries a node, which is bound last, as an adjoining site and as the foot.
func (t *matcher) descendSites(b ir.Branch, so match, root string, n int32) {
	hole := len(t.bound) - 1
	if plugged := t.index.Follow(b, ir.Token{Symbol: ir.Plug, Arity: 2}); plugged.From < plugged.To {
		if plugged = t.index.Past(plugged); t.below[n] == nil {
			t.below[n] = append(t.input.below(n), n)
		}
		for _, foot := range t.below[n] {
			t.bound[hole].foot, t.pending = foot, append(t.pending, foot)
			t.descend(plugged, so, root)
			t.pending = t.pending[:len(t.pending)-1]
		}
	}
	if t.bound, so.foot = t.bound[:hole], n; t.input.nodes[n].label == root {
		t.descend(t.index.Follow(b, ir.Token{Symbol: ir.Foot}), so, root)
	}
}

// groupsOf leaves out the rules of sites, which are folded into the rules that have them.
func (t *matcher) groupsOf(pattern int32) []group {
	groups, known := t.groups[pattern]
	m, rules := t.input.m, t.input.m.RulesIn(&t.index.Rules, pattern)
	if known || len(rules) == 0 || m.IsSite(m.Rules[rules[0]].Head) {
		return groups
	}
	var keys flat.Table[tail]
	var key []tail
	var children []int
	for _, rule := range rules {
		key, children = append(key[:0], tail{state: m.Rules[rule].Head}), restrict.ChildrenAlong(children[:0], m, rule, ir.Source)
		for _, k := range children {
			child := m.Children(rule)[k]
			key = append(key, tail{hole: child.Reads, state: m.Takes(child.State)})
		}
		number := keys.Add(key)
		if int(number) == len(groups) {
			groups = append(groups, group{head: key[0].state, tails: slices.Clone(key[1:])})
			for i := 0; m.Kind.Adjoins() && i < len(children); i++ {
				groups[number].tails[i].label = m.Symbols.Lookup(m.CategoryOf(key[i+1].state).Labels[ir.Source])
			}
		}
		groups[number].rules = append(groups[number].rules, rule)
	}
	t.groups[pattern] = groups
	return groups
}
