package engine

import (
	"cmp"
	"slices"

	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/term"
)

// Link joins a source word to a target word, by their positions from 0.
type Link struct{ Source, Target int }

// Links joins each source word to every target word that a rule which reads it
// writes. source is what was observed on that side, if anything.
func (r Result) Links(source term.Value) []Link {
	if r.Machine.IsGrammar() {
		return nil
	}
	a := aligner{m: r.Machine}
	switch {
	case r.Machine.Sides[ir.Source] == term.IsString:
		a.wordsOf = map[*ir.Derivation][]int{}
		a.numberWords(r.Derivation, new(int))
		a.linkTargets(r.Derivation, nil)
	case source.Kind == term.IsTree:
		a.linkTargets(r.Derivation, numberLeaves(source.Tree, nil))
	default:
		tree := r.Side(ir.Source).Tree
		a.linkTargets(r.Derivation, numberLeaves(tree, placeLeaves(tree, source.Words)))
	}
	slices.SortFunc(a.links, func(x, y Link) int { return cmp.Or(x.Source-y.Source, x.Target-y.Target) })
	return slices.Compact(a.links)
}

type aligner struct {
	m       *ir.Machine
	wordsOf map[*ir.Derivation][]int // for a source string
	written int
	links   []Link
}

// numbered is a source tree whose words know their positions.
type numbered struct {
	position int // -1 unless it is a word
	children []*numbered
}

// numberLeaves numbers the words from 0, or else as positions says.
func numberLeaves(tree *term.Tree, positions []int) *numbered {
	leaves := 0
	var number func(*term.Tree) *numbered
	number = func(t *term.Tree) *numbered {
		n := &numbered{position: -1}
		if t.IsLeaf() && t.Label != "" {
			if n.position = leaves; positions != nil {
				n.position = positions[leaves]
			}
			leaves++
		}
		for _, child := range t.Children {
			n.children = append(n.children, number(child))
		}
		return n
	}
	return number(tree)
}

// placeLeaves finds each leaf of a derived source tree in the observed words.
// A deleted subtree covers as few words as it can, and has position -1.
func placeLeaves(tree *term.Tree, words []string) []int {
	var leaves []*term.Tree
	var collect func(*term.Tree)
	collect = func(t *term.Tree) {
		if t.IsLeaf() {
			leaves = append(leaves, t)
		}
		for _, child := range t.Children {
			collect(child)
		}
	}
	if collect(tree); len(words) == 0 {
		return nil
	}
	// This is glob matching: on a mismatch, the last deleted subtree takes another word.
	positions := make([]int, len(leaves))
	retryLeaf, retryWord := 0, 0
	for leaf, word := 0, 0; word < len(words); {
		switch {
		case leaf < len(leaves) && ir.IsDeleted(leaves[leaf]):
			positions[leaf] = -1
			leaf, word = leaf+1, word+1
			retryLeaf, retryWord = leaf, word
		case leaf < len(leaves) && leaves[leaf].Label == words[word]:
			positions[leaf] = word
			leaf, word = leaf+1, word+1
		default:
			retryWord++
			leaf, word = retryLeaf, retryWord
		}
	}
	return positions
}

func (a *aligner) numberWords(d *ir.Derivation, next *int) {
	for _, t := range a.m.Template(d.Rule, ir.Source) {
		if t.IsHole() {
			a.numberWords(d.Children[a.m.Reader(d.Rule, t.Hole())], next)
		} else {
			a.wordsOf[d] = append(a.wordsOf[d], *next)
			*next++
		}
	}
}

// linkTargets walks the target from left to right. subtree is what d reads, or nil for a string.
func (a *aligner) linkTargets(d *ir.Derivation, subtree *numbered) {
	read, children := a.wordsOf[d], a.m.Children(d.Rule)
	holes := make([]*numbered, 0, len(children))
	if subtree != nil {
		stack := []*numbered{subtree}
		for _, t := range a.m.Template(d.Rule, ir.Source) {
			n := stack[len(stack)-1]
			stack = stack[:len(stack)-1]
			// _:"car" on a leaf reads that word as surely as "car" does.
			if n.position >= 0 && (t.IsWord() || t.Symbol != ir.NoSymbol && a.m.Reader(d.Rule, t.Hole()) < 0) {
				read = append(read, n.position)
			}
			if t.IsHole() {
				holes = append(holes, n)
				continue
			}
			for _, child := range slices.Backward(n.children) {
				stack = append(stack, child)
			}
		}
	}
	for _, t := range a.m.Template(d.Rule, ir.Target) {
		switch {
		case t.IsWord():
			for _, position := range read {
				a.links = append(a.links, Link{position, a.written})
			}
			a.written++
		case t.IsHole() && subtree == nil:
			a.linkTargets(d.Children[t.Hole()], nil)
		case t.IsHole():
			a.linkTargets(d.Children[t.Hole()], holes[children[t.Hole()].Reads])
		}
	}
}
