package tgl

import (
	"errors"
	"strings"

	"github.com/tgl-lang/tgl/internal/diag"
	"github.com/tgl-lang/tgl/internal/term"
)

// Value is what a machine reads or writes: a *Tree or Words. nil leaves a side open.
type Value interface {
	// Yield returns the words, from left to right.
	Yield() Words
	String() string
	value() term.Value
}

// Words is a string of words. On a side that holds trees it means any tree with this yield.
type Words []string

// Yield returns w.
func (w Words) Yield() Words { return w }

// String returns the words with spaces between them.
func (w Words) String() string { return strings.Join(w, " ") }

func (w Words) value() term.Value { return term.OfWords(w) }

// Tree is a labelled tree. A leaf's label is a word.
type Tree struct {
	Label    string
	Children []*Tree
}

// ParseTree reads a tree in Penn brackets or in term notation.
func ParseTree(text string) (*Tree, error) {
	tree, err := term.ParseTree((&diag.Source{Name: "<tree>", Text: text}).Span(0, len(text)), term.Escaped)
	if err != nil {
		return nil, err
	}
	if tree == nil {
		return nil, errors.New("the tree has no label")
	}
	return exportTree(tree), nil
}

// Yield returns the leaves' words.
func (t *Tree) Yield() Words { return t.value().Yield() }

// String returns the tree in Penn brackets.
func (t *Tree) String() string { return t.value().String() }

func (t *Tree) value() term.Value {
	if t == nil {
		return term.Value{}
	}
	return term.OfTree(importTree(t))
}

// importTree takes a nil child for a leaf with no word.
func importTree(t *Tree) *term.Tree {
	if t == nil {
		return new(term.Tree)
	}
	tree := &term.Tree{Label: t.Label}
	for _, child := range t.Children {
		tree.Children = append(tree.Children, importTree(child))
	}
	return tree
}

func exportTree(t *term.Tree) *Tree {
	tree := &Tree{Label: t.Label}
	for _, child := range t.Children {
		tree.Children = append(tree.Children, exportTree(child))
	}
	return tree
}

func importValue(v Value) term.Value {
	if v == nil {
		return term.Value{}
	}
	return v.value()
}

func exportValue(v term.Value) Value {
	if v.Kind == term.IsTree {
		return exportTree(v.Tree)
	}
	return Words(v.Words)
}
