package term

import (
	"fmt"
	"slices"
	"strings"
)

// Binarization is a way to give every node at most two children. A new node has
// its parent's label with one apostrophe, at any depth.
type Binarization uint8

// The binarizations of X(a b c). Artifacts store these numbers.
const (
	AsGiven Binarization = iota // X(a b c)
	ToLeft                      // X(X'(a b) c)
	ToRight                     // X(a X'(b c))
)

// Binarizations lists their names.
var Binarizations = []string{"none", "left", "right"}

func (b Binarization) String() string { return Binarizations[b] }

// ParseBinarization is the inverse of String.
func ParseBinarization(name string) (Binarization, error) {
	if i := slices.Index(Binarizations, name); i >= 0 {
		return Binarization(i), nil
	}
	return AsGiven, fmt.Errorf("unknown binarization %q; use none, left or right", name)
}

// Primed returns the label of the nodes that binarizing puts under one.
func Primed(label string) string { return strings.TrimSuffix(label, "'") + "'" }

// Apply returns the binarized tree, which shares with t what does not change.
func (b Binarization) Apply(t *Tree) *Tree {
	if b == AsGiven || t.IsLeaf() {
		return t
	}
	children := make([]*Tree, len(t.Children))
	for i, child := range t.Children {
		children[i] = b.Apply(child)
	}
	for n, primed := len(children), Primed(t.Label); n > 2; n-- {
		if b == ToRight {
			children = append(children[:n-2], &Tree{primed, []*Tree{children[n-2], children[n-1]}})
		} else {
			children[1] = &Tree{primed, []*Tree{children[0], children[1]}}
			children = children[1:]
		}
	}
	return &Tree{t.Label, children}
}

// Undo is the inverse of Apply, for trees that had no primed label under its own.
func (b Binarization) Undo(t *Tree) *Tree {
	if t.IsLeaf() {
		return t
	}
	flat := &Tree{Label: t.Label}
	for i, child := range t.Children {
		inner := len(t.Children) == 2 && len(child.Children) == 2 && (i == 1) == (b == ToRight) && child.Label == Primed(t.Label)
		if child = b.Undo(child); inner {
			flat.Children = append(flat.Children, child.Children...)
		} else {
			flat.Children = append(flat.Children, child)
		}
	}
	return flat
}
