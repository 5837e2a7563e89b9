// Package term holds the values that machines read and write, trees and
// strings of words, with their notations.
package term

import (
	"fmt"
	"math"
	"slices"
	"strings"
)

// Tree is an ordered, labelled tree that never changes once built. A leaf is
// a word, except that a leaf with an empty label stands for no word at all.
type Tree struct {
	Label    string
	Children []*Tree
}

// Deleted labels the leaf that stands for a subtree that a rule never looked at.
const Deleted = "_"

// IsLeaf reports whether t has no children.
func (t *Tree) IsLeaf() bool { return len(t.Children) == 0 }

// AppendYield appends t's words, left to right.
func (t *Tree) AppendYield(words []string) []string {
	if t.IsLeaf() && t.Label != "" {
		return append(words, t.Label)
	}
	for _, child := range t.Children {
		words = child.AppendYield(words)
	}
	return words
}

// Compare orders trees by label, then by children.
func (t *Tree) Compare(other *Tree) int {
	if t == other {
		return 0
	}
	if order := strings.Compare(t.Label, other.Label); order != 0 {
		return order
	}
	return slices.CompareFunc(t.Children, other.Children, (*Tree).Compare)
}

// String returns t in Penn brackets.
func (t *Tree) String() string { return string(t.AppendPenn(nil)) }

// Kind says what a Value holds, or what one side of a machine does.
type Kind uint8

// The kinds of value.
const (
	Absent Kind = iota
	IsTree
	IsString
)

func (k Kind) String() string { return [...]string{"nothing", "tree", "string"}[k] }

// Value is a tree, a string of words, or nothing.
type Value struct {
	Kind  Kind
	Tree  *Tree
	Words []string
}

// OfTree wraps a tree.
func OfTree(t *Tree) Value { return Value{Kind: IsTree, Tree: t} }

// OfWords wraps a string.
func OfWords(words []string) Value { return Value{Kind: IsString, Words: words} }

// Yield returns the string itself, or the tree's words.
func (v Value) Yield() []string {
	if v.Kind == IsTree {
		return v.Tree.AppendYield(nil)
	}
	return v.Words
}

// Append writes a tree in Penn brackets, or words with spaces between them.
func (v Value) Append(dst []byte) []byte {
	if v.Kind == IsTree {
		return v.Tree.AppendPenn(dst)
	}
	for i, word := range v.Words {
		if i > 0 {
			dst = append(dst, ' ')
		}
		dst = append(dst, word...)
	}
	return dst
}

func (v Value) String() string { return string(v.Append(nil)) }

// CheckPlain reports a symbol that Append would write as other words, or across cells or lines.
func (v Value) CheckPlain() error {
	for _, word := range v.Words {
		if !IsOneWord(word) {
			return fmt.Errorf("the word %q would be read back as other words", word)
		}
	}
	if v.Kind == IsTree {
		return v.Tree.checkPlain()
	}
	return nil
}

func (t *Tree) checkPlain() (err error) {
	if strings.ContainsAny(t.Label, "\t\r\n") {
		return fmt.Errorf("the symbol %q has a tab or a line break", t.Label)
	}
	for i := 0; err == nil && i < len(t.Children); i++ {
		err = t.Children[i].checkPlain()
	}
	return err
}

// IsSpace reports whether c separates words. Other Unicode spaces, such as the
// ideographic one, are words or parts of words in real corpora.
func IsSpace(c byte) bool { return c == ' ' || c >= '\t' && c <= '\r' }

func isSpaceRune(r rune) bool { return r <= ' ' && IsSpace(byte(r)) }

// Words splits text at spaces.
func Words(text string) []string { return strings.FieldsFunc(text, isSpaceRune) }

// Trim drops the spaces at both ends of text.
func Trim(text string) string { return strings.TrimFunc(text, isSpaceRune) }

// Example is one observation: a source, a target or both, seen Count times.
type Example struct {
	Source, Target Value
	Count          float64
}

// IsCount reports whether x can be an example's count: finite and not negative.
func IsCount(x float64) bool { return x >= 0 && !math.IsInf(x, 0) }

// CutWord returns the first word of a text, or "" if it has none, and what follows.
func CutWord(text string) (word, rest string) {
	from := 0
	for from < len(text) && IsSpace(text[from]) {
		from++
	}
	to := from
	for to < len(text) && (text[to] > ' ' || !IsSpace(text[to])) {
		to++
	}
	return text[from:to], text[to:]
}

// IsOneWord reports whether a text, written between spaces, is read back as itself.
func IsOneWord(text string) bool {
	word, _ := CutWord(text)
	return word == text && text != ""
}
