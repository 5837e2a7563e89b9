package ir

import (
	"strings"

	"github.com/tgl-lang/tgl/internal/flat"
	"github.com/tgl-lang/tgl/internal/term"
	"github.com/tgl-lang/tgl/internal/weight"
)

// Derivation is a tree of rules. A complete one has a hidden start rule on top.
type Derivation struct {
	Rule     RuleID
	Children []*Derivation // as Structure.Children orders them
}

// Walk visits d's rules in preorder.
func (d *Derivation) Walk(visit func(RuleID)) {
	visit(d.Rule)
	for _, child := range d.Children {
		child.Walk(visit)
	}
}

// Weight multiplies a derivation's rule weights.
func (m *Machine) Weight(d *Derivation) weight.W {
	product := m.Weights[d.Rule]
	for _, child := range d.Children {
		product = product.Mul(m.Weight(child))
	}
	return product
}

// deleted stands for any subtree. It is compared by address, as "_" may also be a word.
var deleted = &term.Tree{Label: term.Deleted}

// IsDeleted reports whether t is the leaf that Value puts where no rule looked.
func IsDeleted(t *term.Tree) bool { return t == deleted }

// Arena is memory for derivations and their trees. Someone who prints each
// result and drops it can Reset the arena, and then allocates nothing.
type Arena struct {
	Derivations flat.Slab[Derivation]
	Children    flat.Slab[*Derivation]
	trees       flat.Slab[term.Tree]
	subtrees    flat.Slab[*term.Tree]
}

// Reset ends the life of all that was made in the arena.
func (a *Arena) Reset() {
	a.Derivations.Reset()
	a.Children.Reset()
	a.trees.Reset()
	a.subtrees.Reset()
}

// Value returns what a derivation builds on one side.
func (s *Structure) Value(d *Derivation, side Side) term.Value { return s.ValueIn(new(Arena), d, side) }

// ValueIn is Value in an arena's memory.
func (s *Structure) ValueIn(a *Arena, d *Derivation, side Side) term.Value {
	value := s.value(a, d, side)
	if side == Source && s.Binarized != term.AsGiven {
		value.Tree = s.Binarized.Undo(value.Tree)
	}
	return value
}

func (s *Structure) value(a *Arena, d *Derivation, side Side) term.Value {
	if !s.IsPlain(side) {
		return s.tracedValue(a, d, side)
	}
	switch s.Sides[side] {
	case term.IsTree:
		return term.OfTree(s.tree(a, d, side))
	case term.IsString:
		return term.OfWords(s.AppendYield(nil, d, side))
	}
	return term.Value{}
}

// unbuilt is a place in a tree, which a derivation's value will fill.
type unbuilt struct {
	place **term.Tree
	d     *Derivation
}

// tree keeps its own stack, since the calls for a derivation as deep as the limits allow would overflow Go's. Only copies recurse.
func (s *Structure) tree(a *Arena, whole *Derivation, side Side) *term.Tree {
	root := &a.subtrees.Take(1)[0]
	var room [32]unbuilt
	var places [32]**term.Tree
	for pending := append(room[:0], unbuilt{root, whole}); len(pending) > 0; {
		d, open := pending[len(pending)-1].d, append(places[:0], pending[len(pending)-1].place)
		pending = pending[:len(pending)-1]
		for _, t := range s.Template(d.Rule, side) {
			place := open[len(open)-1]
			switch open = open[:len(open)-1]; {
			case !t.IsHole():
				tree := &a.trees.Take(1)[0]
				if *place, *tree = tree, (term.Tree{Label: s.Symbols.Text(t.Symbol)}); t.Arity > 0 {
					tree.Children = a.subtrees.Take(int(t.Arity))
				}
				for i := len(tree.Children) - 1; i >= 0; i-- {
					open = append(open, &tree.Children[i])
				}
			case side == Target:
				pending = append(pending, unbuilt{place, d.Children[t.Hole()]})
			default:
				pending = s.readHole(a, d, t.Hole(), place, pending)
			}
		}
	}
	return *root
}

// readHole fills a place with what a source's hole stands for, or leaves it pending if just one child reads that.
func (s *Structure) readHole(a *Arena, d *Derivation, hole int32, place **term.Tree, pending []unbuilt) []unbuilt {
	from := len(pending)
	for k, child := range s.Children(d.Rule) {
		if child.Reads == hole {
			pending = append(pending, unbuilt{place, d.Children[k]})
		}
	}
	if len(pending) == from+1 {
		return pending
	}
	*place = deleted
	for _, copy := range pending[from:] {
		*place = overlay(*place, s.tree(a, copy.d, Source))
	}
	return pending[:from]
}

// overlay joins what two copies saw of one subtree. They must agree.
func overlay(a, b *term.Tree) *term.Tree {
	switch {
	case a == deleted:
		return b
	case b == deleted || a.IsLeaf():
		return a
	}
	joined := &term.Tree{Label: a.Label, Children: make([]*term.Tree, len(a.Children))}
	for i := range a.Children {
		joined.Children[i] = overlay(a.Children[i], b.Children[i])
	}
	return joined
}

// AppendYield appends the words of a side on which each hole has one child.
func (s *Structure) AppendYield(words []string, d *Derivation, side Side) []string {
	for _, t := range s.Template(d.Rule, side) {
		switch {
		case t.IsWord():
			words = append(words, s.Symbols.Text(t.Symbol))
		case t.IsHole():
			words = s.AppendYield(words, d.Children[s.Filler(d.Rule, side, t.Hole())], side)
		}
	}
	return words
}

// Filler returns the child that gives a hole its value, or -1 if the hole is deleted.
func (s *Structure) Filler(r RuleID, side Side, hole int32) int {
	if side == Target {
		return int(hole)
	}
	return s.Reader(r, hole)
}

// ParseTree shows a derivation of a string grammar as a tree labelled by states.
func (s *Structure) ParseTree(d *Derivation) *term.Tree {
	if s.IsStart(d.Rule) {
		return s.ParseTree(d.Children[0])
	}
	tree := &term.Tree{Label: s.States.Text(s.Rules[d.Rule].Head)}
	for _, t := range s.Template(d.Rule, Target) {
		if t.IsHole() {
			tree.Children = append(tree.Children, s.ParseTree(d.Children[t.Hole()]))
		} else {
			tree.Children = append(tree.Children, &term.Tree{Label: s.Symbols.Text(t.Symbol)})
		}
	}
	if tree.IsLeaf() {
		tree.Children = []*term.Tree{{}}
	}
	return tree
}

// Below returns the derivations under d's rule that begin with a written rule.
func (s *Structure) Below(d *Derivation) []Attachment {
	if s.Kind.Adjoins() && !s.IsHidden(d.Rule) {
		return s.attachments(d)
	}
	var below []Attachment
	for _, child := range d.Children {
		if !s.IsHidden(child.Rule) {
			below = append(below, Attachment{Derivation: child})
		}
	}
	return below
}

// RuleTree shows a derivation as a tree, with the given label for each written rule and the address of each site.
func (s *Structure) RuleTree(d *Derivation, label func(r RuleID, address string) string) *term.Tree {
	var nest func(Attachment) *term.Tree
	nest = func(a Attachment) *term.Tree {
		tree := &term.Tree{Label: label(a.Rule, a.Address)}
		for _, below := range s.Below(a.Derivation) {
			tree.Children = append(tree.Children, nest(below))
		}
		return tree
	}
	if s.IsStart(d.Rule) {
		d = d.Children[0]
	}
	return nest(Attachment{Derivation: d})
}

// NameTree is the RuleTree of the rules' names, as in (r1 r4@2 r2@3).
func (s *Structure) NameTree(d *Derivation) *term.Tree {
	return s.RuleTree(d, func(r RuleID, address string) string { return strings.TrimSuffix(s.RuleName(r)+"@"+address, "@") })
}
