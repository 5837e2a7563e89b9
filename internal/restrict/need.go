package restrict

import (
	"slices"

	"github.com/tgl-lang/tgl/internal/ir"
)

// need is what some copies of one source subtree have learned about it, and
// who has yet to read which part. T identifies a reader.
type need[T any] struct {
	symbol  ir.Symbol // NoSymbol while unknown
	arity   int32     // unknownArity until a pattern has shown it
	readers []T
	kids    []*need[T]
}

const unknownArity = -1

func newNeed[T any](readers ...T) *need[T] { return &need[T]{arity: unknownArity, readers: readers} }

// impose merges the first tree of a pattern into n, and returns the tokens
// after that tree, or false if the two disagree. It appends the part of n at
// each hole to holes.
func (n *need[T]) impose(pattern []ir.Token, holes *[]*need[T]) ([]ir.Token, bool) {
	t, rest := pattern[0], pattern[1:]
	if t.Symbol != ir.NoSymbol {
		if n.symbol != ir.NoSymbol && n.symbol != t.Symbol {
			return nil, false
		}
		n.symbol = t.Symbol
	}
	if t.IsHole() {
		*holes = append(*holes, n)
		return rest, true
	}
	if n.arity == unknownArity {
		n.arity = t.Arity
		for range t.Arity {
			n.kids = append(n.kids, newNeed[T]())
		}
	}
	ok := n.arity == t.Arity
	for i := 0; ok && i < len(n.kids); i++ {
		rest, ok = n.kids[i].impose(rest, holes)
	}
	return rest, ok
}

// apply lets n's first reader use a rule, whose children become readers of
// the parts that they read. Blind children can agree with anything, so they
// are returned instead, to be derived on their own.
func (n *need[T]) apply(m *ir.Machine, rule ir.RuleID, children []T) (blind []T, ok bool) {
	var holes []*need[T]
	if _, ok := n.impose(m.Template(rule, ir.Source), &holes); !ok {
		return nil, false
	}
	n.readers = n.readers[1:]
	for k, child := range slices.Backward(m.Children(rule)) {
		readers := &holes[child.Reads].readers
		if m.Blind()[child.State] {
			readers = &blind
		}
		*readers = append([]T{children[k]}, *readers...)
	}
	return blind, true
}

// appendNeed encodes a need, and decodeNeed is its inverse.
func appendNeed(code []int32, n *need[int32]) []int32 {
	code = append(append(code, n.symbol, n.arity, int32(len(n.readers))), n.readers...)
	for _, kid := range n.kids {
		code = appendNeed(code, kid)
	}
	return code
}

func decodeNeed(code []int32) (*need[int32], []int32) {
	n := &need[int32]{symbol: code[0], arity: code[1], readers: code[3 : 3+code[2]]}
	code = code[3+code[2]:]
	for range n.arity {
		var kid *need[int32]
		kid, code = decodeNeed(code)
		n.kids = append(n.kids, kid)
	}
	return n, code
}

// fewestWords is a lower bound on the length of n's yield.
func (n *need[T]) fewestWords() int32 {
	var words int32
	for _, kid := range n.kids {
		words += kid.fewestWords()
	}
	return max(words, 1)
}

// replay rebuilds a derivation from its rules in the order in which agree applies them.
type replay struct {
	m     *ir.Machine
	rules []ir.RuleID
}

func (p *replay) satisfy(n *need[*ir.Derivation]) {
	for len(n.readers) > 0 {
		d := n.readers[0]
		d.Rule, p.rules = p.rules[0], p.rules[1:]
		for range p.m.Children(d.Rule) {
			d.Children = append(d.Children, new(ir.Derivation))
		}
		blind, _ := n.apply(p.m, d.Rule, d.Children)
		for _, d := range blind {
			p.satisfy(newNeed(d))
		}
	}
	for _, kid := range n.kids {
		p.satisfy(kid)
	}
}
