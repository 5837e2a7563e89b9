package extract

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/tgl-lang/tgl/internal/flat"
	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/term"
)

// Link joins a word of the tree with a word of the string, both counted from 0.
type Link struct{ Source, Target int32 }

// ParseLinks reads links such as 0-1.
func ParseLinks(fields []string) ([]Link, error) {
	links := make([]Link, len(fields))
	for i, field := range fields {
		before, after, _ := strings.Cut(field, "-")
		source, err := strconv.ParseUint(before, 10, 31)
		target, other := strconv.ParseUint(after, 10, 31)
		if err != nil || other != nil {
			return nil, fmt.Errorf("a link is two positions with a hyphen between, as in 0-1, and not `%s`", field)
		}
		links[i] = Link{int32(source), int32(target)}
	}
	return links, nil
}

// pair is an aligned tree and string, in the symbols of the machine.
type pair struct {
	tree  []ir.Token // in preorder
	words [2][]ir.Symbol
	links []Link
}

func (p *pair) reset() {
	p.tree, p.words, p.links = p.tree[:0], [2][]ir.Symbol{p.words[0][:0], p.words[1][:0]}, p.links[:0]
}

func (p *pair) addNode(t ir.Token) {
	if p.tree = append(p.tree, t); t.Arity == 0 {
		p.words[ir.Source] = append(p.words[ir.Source], t.Symbol)
	}
}

func (p *pair) load(symbols *flat.Strings, tree *term.Tree, target []string, links []Link) error {
	p.reset()
	for pending := append(make([]*term.Tree, 0, 32), tree); len(pending) > 0; {
		t := pending[len(pending)-1]
		if pending = pending[:len(pending)-1]; t.Label == "" {
			return errors.New("this tree has an empty leaf, which no rule can read")
		}
		p.addNode(ir.Token{Symbol: symbols.Intern(t.Label), Arity: int32(len(t.Children))})
		for _, child := range slices.Backward(t.Children) {
			pending = append(pending, child)
		}
	}
	for _, word := range target {
		p.words[ir.Target] = append(p.words[ir.Target], symbols.Intern(word))
	}
	for _, link := range links {
		for side, at := range link.ends() {
			if uint(at) >= uint(len(p.words[side])) {
				return &RangeError{link, ir.Side(side), len(p.words[side])}
			}
		}
	}
	p.links = append(p.links, links...)
	slices.SortFunc(p.links, func(a, b Link) int { return int(cmp.Or(a.Source-b.Source, a.Target-b.Target)) })
	p.links = slices.Compact(p.links)
	return nil
}

func (p *pair) append(dst []byte) []byte {
	dst = appendOrdered(appendOrdered(dst, int32(len(p.tree))), int32(len(p.words[ir.Target])))
	for _, t := range p.tree {
		dst = appendOrdered(appendOrdered(dst, t.Symbol), t.Arity)
	}
	for _, word := range p.words[ir.Target] {
		dst = appendOrdered(dst, word)
	}
	for _, link := range p.links {
		dst = appendOrdered(appendOrdered(dst, link.Source), link.Target)
	}
	return dst
}

func (p *pair) read(c cursor) {
	p.reset()
	nodes, words := c.ordered(), c.ordered()
	for range nodes {
		p.addNode(ir.Token{Symbol: c.ordered(), Arity: c.ordered()})
	}
	for range words {
		p.words[ir.Target] = append(p.words[ir.Target], c.ordered())
	}
	for len(c) > 0 {
		p.links = append(p.links, Link{c.ordered(), c.ordered()})
	}
}

func (l Link) ends() [2]int32 { return [2]int32{l.Source, l.Target} }

// RangeError says that a link points past the words of one side.
type RangeError struct {
	Link  Link
	Side  ir.Side
	Words int
}

func (e *RangeError) Error() string {
	return fmt.Sprintf("the link %d-%d is out of range: the %s has the length %d, and positions start at 0", e.Link.Source, e.Link.Target, [...]string{"tree's yield", "string"}[e.Side], e.Words)
}

// span is the words [from, to).
type span struct{ from, to int32 }

func (s span) isEmpty() bool { return s.from >= s.to }

func (s span) join(other span) span {
	switch {
	case s.isEmpty():
		return other
	case other.isEmpty():
		return s
	}
	return span{min(s.from, other.from), max(s.to, other.to)}
}

// node is what the links say of one node of a tree.
type node struct {
	end               int32 // the position after its subtree
	depth, rulesAbove int32 // the nodes above it, and those of them on the frontier
	source, target    span
	isFrontier        bool
}

// frontier finds the nodes whose target span has no link that leaves their subtree. Spans are
// tight, so an unaligned word goes to the highest rule that can have it, and the root has the whole string.
type frontier struct {
	nodes  []node
	linked [2][]span // by side and word: the words of the other side that it is linked to
}

func (f *frontier) find(p *pair) {
	for side := range f.linked {
		f.linked[side] = flat.Zeroed(f.linked[side], len(p.words[side]))
		for _, link := range p.links {
			own, other := link.ends()[side], link.ends()[1-side]
			f.linked[side][own] = f.linked[side][own].join(span{other, other + 1})
		}
	}
	f.nodes = flat.Zeroed(f.nodes, len(p.tree))
	word := int32(len(p.words[ir.Source]))
	for at, t := range slices.Backward(p.tree) {
		n := node{end: int32(at) + 1}
		if t.Arity == 0 {
			word--
			n.source, n.target = span{word, word + 1}, f.linked[ir.Source][word]
		}
		for range t.Arity {
			child := &f.nodes[n.end]
			n.source, n.target, n.end = n.source.join(child.source), n.target.join(child.target), child.end
		}
		leaves := func(linked span) bool { return n.source.join(linked) != n.source }
		n.isFrontier = t.Arity > 0 && !n.target.isEmpty() && !slices.ContainsFunc(f.linked[ir.Target][n.target.from:n.target.to], leaves)
		f.nodes[at] = n
	}
	for at, n := range f.nodes {
		for child := int32(at) + 1; child < n.end; child = f.nodes[child].end {
			if f.nodes[child].depth, f.nodes[child].rulesAbove = n.depth+1, n.rulesAbove; n.isFrontier {
				f.nodes[child].rulesAbove++
			}
		}
	}
	f.nodes[0].target = span{0, int32(len(p.words[ir.Target]))}
}
