package engine_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/tgl-lang/tgl/internal/term"
)

// This file is the plain reference: machines as the paper defines them, with
// derivations listed one by one. It shares no code with the engines.

// node is a node of a rule's side, or of a value. A variable has a number from 1.
type node struct {
	label    string
	children []*node
	variable int
	state    int
}

type rule struct {
	head           int
	source, target []*node
	weight         float64
}

type machine struct {
	kind           string // grammar, transducer or scfg
	source, target term.Kind
	rules          []rule
	starts         []float64 // by state; 0 if it is no start state
}

const states = 3

func pick[T any](rng *rand.Rand, items ...T) T { return items[rng.IntN(len(items))] }

// randomMachine has no recursion unless asked to. Its alphabet is tiny, so that rules meet often.
func randomMachine(rng *rand.Rand, recursive bool) machine {
	m := pick(rng,
		machine{kind: "grammar", target: term.IsTree}, machine{kind: "grammar", target: term.IsString},
		machine{kind: "scfg", source: term.IsString, target: term.IsString},
		machine{kind: "transducer", source: term.IsTree, target: term.IsTree}, machine{kind: "transducer", source: term.IsTree, target: term.IsTree},
		machine{kind: "transducer", source: term.IsTree, target: term.IsString}, machine{kind: "transducer", source: term.IsTree, target: term.IsString})
	m.starts = []float64{pick(rng, 1, 0.5), pick(rng, 0, 0, 0.25), 0}
	for head := range states {
		for i := range 2 + rng.IntN(3) {
			lowest := head + 1
			if recursive {
				lowest = 0
			}
			if i == 0 {
				lowest = states // so that every state can end
			}
			m.rules = append(m.rules, m.randomRule(rng, head, lowest))
		}
	}
	return m
}

// randomRule has children in the states from lowest up.
func (m machine) randomRule(rng *rand.Rand, head, lowest int) rule {
	r, variables := rule{head: head, weight: float64(1+rng.IntN(9)) / 10}, 0
	word := func() *node { return &node{label: pick(rng, "a", "b")} }
	var pattern func(depth int) *node
	pattern = func(depth int) *node {
		switch choice := rng.IntN(6) + 2*depth; {
		case choice < 3:
			n := &node{label: pick(rng, "A", "a")}
			for range 1 + rng.IntN(2) {
				n.children = append(n.children, pattern(depth+1))
			}
			return n
		case choice == 3:
			return word()
		}
		variables++
		return &node{variable: variables, label: pick(rng, "", "", "", "A", "a")}
	}
	if m.kind == "transducer" {
		r.source = []*node{pattern(0)}
	}
	var items []*node
	length := rng.IntN(4)
	if m.kind == "scfg" && head == 0 && lowest == 1 && rng.IntN(3) == 0 {
		length, lowest = 4+rng.IntN(2), 2 // long enough for permutations that do not binarize
	}
	for range length {
		switch {
		case lowest == states || rng.IntN(4) == 0 || m.kind == "transducer" && variables == 0:
			items = append(items, word())
		case m.kind == "transducer":
			items = append(items, &node{variable: 1 + rng.IntN(variables), state: lowest + rng.IntN(states-lowest)})
		default:
			variables++
			items = append(items, &node{variable: variables, state: lowest + rng.IntN(states-lowest)})
		}
	}
	if m.kind == "scfg" {
		r.source = slices.DeleteFunc(slices.Clone(items), func(n *node) bool { return n.variable == 0 })
		for range rng.IntN(2) {
			r.source = append(r.source, word())
		}
		rng.Shuffle(len(r.source), func(i, j int) { r.source[i], r.source[j] = r.source[j], r.source[i] })
	}
	switch r.target = items; {
	case m.target == term.IsString:
	case len(items) == 0:
		r.target = []*node{word()}
	case len(items) == 3 && rng.IntN(2) == 0:
		r.target = []*node{{label: "A", children: []*node{items[0], {label: "B", children: items[1:]}}}}
	case len(items) > 1 || rng.IntN(2) == 0:
		r.target = []*node{{label: pick(rng, "A", "B"), children: items}}
	}
	return r
}

func variablesOf(side []*node) (found []*node) {
	for _, n := range side {
		if n.variable > 0 {
			found = append(found, n)
		}
		found = append(found, variablesOf(n.children)...)
	}
	return found
}

func spell(side []*node, variable func(*node) string) string {
	var parts []string
	for _, n := range side {
		switch {
		case n.variable > 0:
			parts = append(parts, variable(n))
		case len(n.children) == 0:
			parts = append(parts, `"`+n.label+`"`)
		default:
			parts = append(parts, n.label+"("+spell(n.children, variable)+")")
		}
	}
	if len(parts) == 0 {
		return "()"
	}
	return strings.Join(parts, " ")
}

func (m machine) spellRule(r rule) string {
	switch m.kind {
	case "grammar":
		return fmt.Sprintf("q%d -> %s", r.head, spell(r.target, func(n *node) string { return fmt.Sprint("q", n.state) }))
	case "scfg":
		link := func(n *node) string { return fmt.Sprintf("q%d[%d]", n.state, n.variable) }
		return fmt.Sprintf("q%d -> %s <-> %s", r.head, spell(r.source, link), spell(r.target, link))
	}
	pattern := spell(r.source, func(n *node) string {
		name := "_"
		if slices.ContainsFunc(variablesOf(r.target), func(use *node) bool { return use.variable == n.variable }) {
			name = fmt.Sprint("v", n.variable)
		}
		return strings.TrimSuffix(name+":"+n.label, ":")
	})
	return fmt.Sprintf("q%d.%s -> %s", r.head, pattern, spell(r.target, func(n *node) string { return fmt.Sprintf("q%d.v%d", n.state, n.variable) }))
}

// text is the machine as tgl source, with its rules in some order.
func (m machine) text(order []int) string {
	text := m.kind + " m: " + strings.TrimPrefix(m.source.String()+" -> ", "nothing -> ") + m.target.String() + " {\n"
	for state, w := range m.starts {
		if w > 0 {
			text += fmt.Sprintf("  start q%d # %g\n", state, w)
		}
	}
	for i := range m.rules {
		if order != nil {
			i = order[i]
		}
		text += fmt.Sprintf("  n%d: %s # %g\n", i, m.spellRule(m.rules[i]), m.rules[i].weight)
	}
	return text + "}\n"
}

// derivation is a tree of rules with its values. In its source, a variable is a subtree that no rule looked at.
type derivation struct {
	name           string
	rules          []int
	weight         float64
	source, target []*node
}

// derivations lists those from a state with at most size rules whose copies agree.
func (m machine) derivations(state, size int) (all []derivation) {
	for number, r := range m.rules {
		if r.head != state || size == 0 {
			continue
		}
		uses := variablesOf(r.target)
		var extend func(children []derivation, left int)
		extend = func(children []derivation, left int) {
			if len(children) == len(uses) {
				if d, ok := m.combine(number, uses, children); ok {
					all = append(all, d)
				}
				return
			}
			for _, child := range m.derivations(uses[len(children)].state, max(left-(len(uses)-len(children)-1), 0)) {
				extend(append(slices.Clip(children), child), left-len(child.rules))
			}
		}
		extend(nil, size-1)
	}
	return all
}

func (m machine) complete(size int) (all []derivation) {
	for state, w := range m.starts {
		if w == 0 {
			continue
		}
		for _, d := range m.derivations(state, size) {
			d.weight *= w
			all = append(all, d)
		}
	}
	return all
}

func fill(side []*node, value func(*node) []*node) (filled []*node) {
	for _, n := range side {
		if n.variable > 0 {
			filled = append(filled, value(n)...)
		} else {
			filled = append(filled, &node{label: n.label, children: fill(n.children, value)})
		}
	}
	return filled
}

func (m machine) combine(number int, uses []*node, children []derivation) (d derivation, agree bool) {
	r := m.rules[number]
	d, agree = derivation{name: fmt.Sprint("n", number), rules: []int{number}, weight: r.weight}, true
	for _, child := range children {
		d.name, d.rules, d.weight = d.name+" "+child.name, append(d.rules, child.rules...), d.weight*child.weight
	}
	if len(children) > 0 {
		d.name = "(" + d.name + ")"
	}
	d.target = fill(r.target, func(n *node) []*node { return children[slices.Index(uses, n)].target })
	d.source = fill(r.source, func(n *node) []*node {
		known := n
		for k, use := range uses {
			if use.variable == n.variable && m.kind == "scfg" {
				return children[k].source
			}
			if use.variable == n.variable && agree {
				known, agree = unify(known, children[k].source[0])
			}
		}
		return []*node{known}
	})
	return d, agree
}

func unify(a, b *node) (*node, bool) {
	if a.variable > 0 && (b.variable == 0 || a.label == "") {
		return b, a.label == "" || a.label == b.label
	}
	if b.variable > 0 {
		return a, b.label == "" || a.label == b.label
	}
	both, ok := &node{label: a.label}, a.label == b.label && len(a.children) == len(b.children)
	for i := 0; ok && i < len(a.children); i++ {
		var child *node
		child, ok = unify(a.children[i], b.children[i])
		both.children = append(both.children, child)
	}
	return both, ok
}

func leaves(side []*node) (found []*node) {
	for _, n := range side {
		if len(n.children) == 0 {
			found = append(found, n)
		}
		found = append(found, leaves(n.children)...)
	}
	return found
}

// spans counts the ways in which some leaves spell words, where a variable covers one word or more.
func spans(leaves []*node, words []string) (ways int) {
	if len(leaves) == 0 || len(words) == 0 {
		return 1 - min(len(leaves)+len(words), 1)
	}
	for n := 1; n <= len(words); n++ {
		if leaves[0].variable > 0 || n == 1 && leaves[0].label == words[0] {
			ways += spans(leaves[1:], words[n:])
		}
	}
	return ways
}

func ofTree(t *term.Tree) *node {
	n := &node{label: t.Label}
	for _, child := range t.Children {
		n.children = append(n.children, ofTree(child))
	}
	return n
}

// ways says how often a derivation's side counts for an observation.
func ways(side []*node, observed term.Value) int {
	switch observed.Kind {
	case term.IsString:
		return spans(leaves(side), observed.Words)
	case term.IsTree:
		if _, ok := unify(side[0], ofTree(observed.Tree)); !ok {
			return 0
		}
	}
	return 1
}

// valueOf shows a side, with open in the place of each variable.
func valueOf(side []*node, kind term.Kind, open func(*node) *term.Tree) term.Value {
	var tree func(*node) *term.Tree
	tree = func(n *node) *term.Tree {
		if n.variable > 0 {
			return open(n)
		}
		t := &term.Tree{Label: n.label}
		for _, child := range n.children {
			t.Children = append(t.Children, tree(child))
		}
		return t
	}
	if kind == term.IsTree {
		return term.OfTree(tree(side[0]))
	}
	value := term.Value{Kind: kind}
	for _, n := range side {
		value.Words = tree(n).AppendYield(value.Words)
	}
	return value
}
