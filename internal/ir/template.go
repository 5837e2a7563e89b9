package ir

import (
	"slices"

	"github.com/tgl-lang/tgl/internal/term"
)

// Token is one node of a template. A tree's tokens come in preorder, a
// string's from left to right.
type Token struct {
	// Symbol is a label, a word or an operator. On a hole it is the root label
	// that the hole demands, if positive, and else minus the part that it takes of a tuple.
	Symbol Symbol
	// Arity counts a node's children. Hole k has the complement of k instead.
	Arity int32
}

// The operators. Artifacts store these numbers.
const (
	// Foot makes the value a context: a tree or a string with one gap.
	Foot Symbol = -1 - iota
	// Plug has two children: a hole whose value is a context, and what goes in its gap.
	Plug
	// Sequence makes one item of any number of items of a string.
	Sequence
	// Tuple stands at the top of a value that has other than one part.
	Tuple
	// Nothing is a leaf of a tree that has no word.
	Nothing
)

// Hole returns the token for hole k. A template numbers its holes from the left.
func Hole(k int, demand Symbol) Token { return Token{demand, ^int32(k)} }

// PartOf returns the token for one part of the tuple that fills hole k.
func PartOf(k, part int) Token { return Token{-Symbol(part), ^int32(k)} }

// IsHole reports whether a child's value goes here.
func (t Token) IsHole() bool { return t.Arity < 0 }

// IsWord reports whether t is a leaf symbol.
func (t Token) IsWord() bool { return t.Arity == 0 && t.Symbol > 0 }

// IsNode reports whether t shows in the value, as a label, a word or an empty leaf.
func (t Token) IsNode() bool { return t.Arity >= 0 && (t.Symbol > 0 || t.Symbol == Nothing) }

// Is reports whether t is an operator.
func (t Token) Is(operator Symbol) bool { return t.Symbol == operator && t.Arity >= 0 }

// Hole returns a hole's number.
func (t Token) Hole() int32 { return ^t.Arity }

// Part returns the part of a tuple that a hole takes.
func (t Token) Part() int32 { return max(-t.Symbol, 0) }

// Skip returns the position after the subtree that starts at tokens[at].
func Skip(tokens []Token, at int) int {
	for open := int32(1); open > 0; at++ {
		open += max(tokens[at].Arity, 0) - 1
	}
	return at
}

// UnderSites returns the tokens from the first node below any contexts that plug it.
func UnderSites(tokens []Token) []Token {
	for tokens[0].Is(Plug) {
		tokens = tokens[2:]
	}
	return tokens
}

// Items cuts a run of tokens into its subtrees.
func Items(tokens []Token) [][]Token {
	var items [][]Token
	for len(tokens) > 0 {
		end := Skip(tokens, 0)
		items, tokens = append(items, tokens[:end:end]), tokens[end:]
	}
	return items
}

// Holes counts a template's holes.
func Holes(tokens []Token) int {
	holes := 0
	for _, t := range tokens {
		if t.IsHole() {
			holes++
		}
	}
	return holes
}

// HasFoot reports whether a template's value is a context.
func HasFoot(tokens []Token) bool { return slices.Contains(tokens, Token{Foot, 0}) }

// Rank counts the parts of a template's value, where a context is one.
func Rank(tokens []Token) int {
	if len(tokens) > 0 && tokens[0].Is(Tuple) {
		return int(tokens[0].Arity)
	}
	return 1
}

// Tidy returns a template with a Sequence only where one item is needed, and there is not exactly one.
func Tidy(tokens []Token) []Token {
	if !slices.ContainsFunc(tokens, func(t Token) bool { return t.Is(Sequence) }) {
		return tokens
	}
	var tidy []Token
	var items func(at int) (next int, count int32)
	items = func(at int) (next int, count int32) {
		t := tokens[at]
		if next = at + 1; !t.Is(Sequence) {
			tidy, count = append(tidy, t), 1
		}
		for range t.Arity {
			var n int32
			start := len(tidy)
			if next, n = items(next); t.Is(Sequence) {
				count += n
			} else if n != 1 {
				tidy = slices.Insert(tidy, start, Token{Sequence, n})
			}
		}
		return next, count
	}
	for at := 0; at < len(tokens); {
		at, _ = items(at)
	}
	return tidy
}

// IsImproper reports whether a rule only hands on the parts of one child, in any order.
func IsImproper(templates [2][]Token) bool {
	source, target := templates[Source], templates[Target]
	return len(source) == 1 && source[0].IsHole() && Holes(target) == Rank(target) &&
		!slices.ContainsFunc(target, func(t Token) bool { return !t.IsHole() && !t.Is(Tuple) })
}

// PassOn returns the template whose value is that of its only child.
func PassOn(context bool) []Token {
	if context {
		return []Token{{Plug, 2}, Hole(0, NoSymbol), {Foot, 0}}
	}
	return []Token{Hole(0, NoSymbol)}
}

// Slot is a place in the value of a template. Read in preorder, any value is a
// few runs of nodes: a tree or a string is one, a context two, and a tuple one for each part.
type Slot struct {
	At  int32 // the token, which is a node or a hole; or Break
	Run int32 // which run of the hole's value goes here
}

// Break is the At of the slot between two runs.
const Break = -1

// Unfold appends the slots of a template, in the order in which its value has them.
func Unfold(slots []Slot, tokens []Token) []Slot {
	for at := 0; at < len(tokens); {
		slots, at = unfold(slots, tokens, at)
	}
	return slots
}

func unfold(slots []Slot, tokens []Token, at int) ([]Slot, int) {
	t, next := tokens[at], at+1
	switch {
	case t.IsHole():
		return append(slots, Slot{int32(at), t.Part()}), next
	case t.Symbol == Foot:
		return append(slots, Slot{At: Break}), next
	case t.Symbol == Plug:
		slots, next = unfold(append(slots, Slot{int32(at + 1), 0}), tokens, at+2)
		return append(slots, Slot{int32(at + 1), 1}), next
	case t.IsNode():
		slots = append(slots, Slot{At: int32(at)})
	}
	for i := range t.Arity {
		if i > 0 && t.Symbol == Tuple {
			slots = append(slots, Slot{At: Break})
		}
		slots, next = unfold(slots, tokens, next)
	}
	return slots, next
}

// TemplateTree builds the first tree of some plain tokens, and returns the tokens after it.
func (s *Structure) TemplateTree(tokens []Token, fill func(hole Token) *term.Tree) (*term.Tree, []Token) {
	t, tokens := tokens[0], tokens[1:]
	if t.IsHole() {
		return fill(t), tokens
	}
	tree := &term.Tree{Label: s.Symbols.Text(t.Symbol), Children: make([]*term.Tree, t.Arity)}
	for i := range tree.Children {
		tree.Children[i], tokens = s.TemplateTree(tokens, fill)
	}
	return tree, tokens
}
