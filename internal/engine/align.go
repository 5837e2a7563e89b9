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
// writes. Through a cascade, links are followed from stage to stage; where its
// first stage reads nothing, they begin with what that writes. source is what was observed on that side, if anything.
func (r Result) Links(source term.Value) (links []Link) {
	begun := false
	stages := r.Stages()
	for i, stage := range stages {
		if i > 0 {
			source = stages[i-1].Side(ir.Target)
		}
		switch {
		case stage.Machine.IsGrammar() || !begun && i < len(stages)-1 && len(stage.Side(ir.Source).Yield()) == 0:
		case begun:
			links = follow(links, stage.ownLinks(source))
		default:
			links, begun = stage.ownLinks(source), true
		}
	}
	slices.SortFunc(links, func(x, y Link) int { return cmp.Or(x.Source-y.Source, x.Target-y.Target) })
	return slices.Compact(links)
}

func follow(first, second []Link) (links []Link) {
	onward := map[int][]int{}
	for _, link := range second {
		onward[link.Source] = append(onward[link.Source], link.Target)
	}
	for _, link := range first {
		for _, target := range onward[link.Target] {
			links = append(links, Link{link.Source, target})
		}
	}
	return links
}

func (r Result) ownLinks(source term.Value) []Link {
	m := r.Machine
	a := aligner{m: m}
	switch {
	case m.Properties.Copying < 0 && m.Properties.Deleting < 0:
		read := r.wordsByRule(ir.Source)
		for d, written := range r.wordsByRule(ir.Target) {
			for _, i := range read[d] {
				for _, j := range written {
					a.links = append(a.links, Link{i, j})
				}
			}
		}
	case source.Kind == term.IsTree:
		a.linkTargets(r.Derivation, numberLeaves(m.Binarized.Apply(source.Tree), nil))
	default:
		tree := m.Binarized.Apply(r.Side(ir.Source).Tree)
		a.linkTargets(r.Derivation, numberLeaves(tree, placeLeaves(tree, source.Words)))
	}
	return a.links
}

// wordsByRule returns the positions of each rule's words on a side that neither copies nor deletes.
func (r Result) wordsByRule(side ir.Side) map[*ir.Derivation][]int {
	words, next := map[*ir.Derivation][]int{}, 0
	r.Machine.Trace(r.Derivation, side, func(d *ir.Derivation, at int32) {
		if r.Machine.Template(d.Rule, side)[at].IsWord() {
			words[d], next = append(words[d], next), next+1
		}
	})
	return words
}

// aligner links the words of a transducer that copies or deletes.
type aligner struct {
	m       *ir.Machine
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

// linkTargets walks the target from left to right. subtree is what d reads.
func (a *aligner) linkTargets(d *ir.Derivation, subtree *numbered) {
	var read []int
	children := a.m.Children(d.Rule)
	holes, stack := make([]*numbered, 0, len(children)), []*numbered{subtree}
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
	for _, t := range a.m.Template(d.Rule, ir.Target) {
		switch {
		case t.IsWord():
			for _, position := range read {
				a.links = append(a.links, Link{position, a.written})
			}
			a.written++
		case t.IsHole():
			a.linkTargets(d.Children[t.Hole()], holes[children[t.Hole()].Reads])
		}
	}
}
