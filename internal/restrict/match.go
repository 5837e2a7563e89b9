package restrict

import (
	"github.com/tgl-lang/tgl/internal/flat"
	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/term"
)

// matcher finds the templates that fit each node of an observed tree.
type matcher struct {
	m        *ir.Machine
	index    ir.Follower
	nodes    []treeNode
	matches  []int32 // positions in index.Sorted
	holes    []int32
	anchored []ir.RuleID
}

// treeNode is a node of an observed tree, in preorder.
type treeNode struct {
	ir.Token
	end                    int32 // the node after its subtree
	matchesFrom, matchesTo int32 // both -1 until looked up
}

func (t *matcher) load(m *ir.Machine, tree *term.Tree) {
	t.m, t.nodes, t.matches = m, t.nodes[:0], t.matches[:0]
	t.appendTree(tree)
}

func (t *matcher) appendTree(tree *term.Tree) {
	at := len(t.nodes)
	token := ir.Token{Symbol: max(t.m.Symbols.Lookup(tree.Label), ir.NoSymbol), Arity: int32(len(tree.Children))}
	t.nodes = flat.Push(t.nodes, treeNode{Token: token, matchesFrom: -1, matchesTo: -1})
	for _, child := range tree.Children {
		t.appendTree(child)
	}
	t.nodes[at].end = int32(len(t.nodes))
}

// matchesAt returns the templates that fit a node, whatever the state.
func (t *matcher) matchesAt(node int32) []int32 {
	n := &t.nodes[node]
	if n.matchesFrom < 0 {
		n.matchesFrom = int32(len(t.matches))
		t.descend(t.index.Whole(), node)
		n.matchesTo = int32(len(t.matches))
	}
	return t.matches[n.matchesFrom:n.matchesTo]
}

// descend walks the trie of sorted templates, whose branch fits the tree up to node.
func (t *matcher) descend(b ir.Branch, node int32) {
	if b.From == b.To {
		return
	}
	if b.Complete {
		t.matches = append(t.matches, b.From)
		return
	}
	n := t.nodes[node]
	t.descend(t.index.Follow(b, ir.Hole(0, ir.NoSymbol)), n.end)
	if n.Symbol != ir.NoSymbol {
		t.descend(t.index.Follow(b, ir.Hole(0, n.Symbol)), n.end)
		t.descend(t.index.Follow(b, n.Token), node+1)
	}
}

// bind reports whether a template fits a node, and leaves each hole's node in t.holes.
func (t *matcher) bind(template []ir.Token, node int32) bool {
	t.holes = t.holes[:0]
	for _, token := range template {
		switch n := &t.nodes[node]; {
		case token == n.Token:
			node++
		case token.IsHole() && (token.Symbol == ir.NoSymbol || token.Symbol == n.Symbol):
			t.holes, node = append(t.holes, node), n.end
		default:
			return false
		}
	}
	return true
}

// match pairs states with the nodes of a tree on one side, top-down. Thanks to
// the index it takes time about linear in its result, whatever the machine's size.
func (r *Restrictor) match(side ir.Side, tree *term.Tree) (*graph, error) {
	m, t := r.m, &r.matcher
	err := t.index.Start(m.Structure, side)
	if err != nil {
		return nil, err
	}
	t.load(m, tree)
	var words *ir.WordIndex
	other := &r.sentences[side.Other()]
	if other.given {
		if words, err = m.Words(side.Other()); err != nil {
			return nil, err
		}
	}
	s := r.newStage(ir.Root, 0)
	for state := int32(0); state < s.states; state++ {
		if err := r.check(len(s.edges)); err != nil {
			return nil, err
		}
		q, node := s.pairs[state][0], s.pairs[state][1]
		for _, position := range t.matchesAt(node) {
			rules := withKey(m.RulesIn(&t.index.Rules, position), q, func(rule ir.RuleID) ir.State { return m.Rules[rule].Head })
			if len(rules) == 0 {
				continue
			}
			t.bind(m.Pattern(t.index.PatternIndex, position), node)
			if other.given {
				rules = t.anchoredIn(other, words, rules)
			}
			r.apply(s, state, side, rules)
		}
	}
	return s.graph, nil
}

// anchoredIn returns those of some rules, which are in the order of their anchors, whose anchor is none or in a sentence.
func (t *matcher) anchoredIn(s *sentence, words *ir.WordIndex, rules []ir.RuleID) []ir.RuleID {
	if t.anchored = t.anchored[:0]; len(rules) < 4*len(s.distinct) {
		for _, rule := range rules {
			if anchor := t.m.Anchor(words, rule); anchor == ir.NoSymbol || s.numbers[anchor] != 0 {
				t.anchored = append(t.anchored, rule)
			}
		}
		return t.anchored
	}
	for _, word := range s.distinct {
		from, to := ir.RunOf(len(rules), word, func(i int) ir.Symbol { return t.m.Anchor(words, rules[i]) })
		t.anchored, rules = append(t.anchored, rules[from:to]...), rules[to:]
	}
	return t.anchored
}

// apply adds an edge for each admitted rule, whose template the matcher has just bound.
func (r *Restrictor) apply(s *stage, state int32, side ir.Side, rules []ir.RuleID) {
	for _, rule := range rules {
		if !r.admits(rule) {
			continue
		}
		for k, child := range r.m.Children(rule) {
			if side == ir.Source {
				k = int(child.Reads)
			}
			s.addKid(child.State, r.matcher.holes[k])
		}
		s.add(state, rule)
	}
}

// matchTarget pairs a graph's states with the nodes of the target tree. After match it completes Deriv.
func (r *Restrictor) matchTarget(g *graph, tree *term.Tree) (*graph, error) {
	t, byHead := &r.matcher, g.byHead()
	t.load(r.m, tree)
	s := r.newStage(0, 0)
	for state := int32(0); state < s.states; state++ {
		if err := r.check(len(s.edges)); err != nil {
			return nil, err
		}
		pair := s.pairs[state]
		for _, e := range byHead.Of(pair[0]) {
			if rule := g.edges[e].rule; t.bind(r.m.Template(rule, ir.Target), pair[1]) {
				for k, kid := range g.kidsOf(e) {
					s.addKid(kid, t.holes[k])
				}
				s.add(state, rule)
			}
		}
	}
	return s.graph, nil
}
