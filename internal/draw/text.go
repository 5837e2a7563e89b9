// Package draw makes pictures: of trees as text, and of trees and graphs as SVG, TikZ and dot.
// It knows nothing of machines.
package draw

import (
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/mattn/go-runewidth"

	"github.com/tgl-lang/tgl/internal/term"
)

// Width returns the number of terminal columns that text takes. It does not
// depend on the locale, so that box-drawing characters always count as one.
func Width(text string) int { return narrow.StringWidth(text) }

var narrow = &runewidth.Condition{}

func label(t *term.Tree) string {
	if t.Label == "" {
		return "()"
	}
	if strings.ContainsFunc(t.Label, unicode.IsControl) {
		return strconv.Quote(t.Label)
	}
	return t.Label
}

const (
	gap = 2
	// maxLevels is the height above which a tree is easier to read as an outline.
	maxLevels = 40
)

// Tree draws a tree from the top down, or as an outline if that would be wider than maxWidth.
func Tree(t *term.Tree, maxWidth int) string {
	if b, ok := layOut(t, maxWidth, maxLevels); ok {
		for i, line := range b.lines {
			b.lines[i] = strings.TrimRight(line, " ")
		}
		return strings.Join(b.lines, "\n")
	}
	return Outline(t)
}

// box is a drawn subtree: lines of one width, and the column of its root.
type box struct {
	lines       []string
	width, root int
}

func layOut(t *term.Tree, maxWidth, levels int) (box, bool) {
	text := label(t)
	width := Width(text)
	if t.IsLeaf() || levels == 0 {
		return box{[]string{text}, width, (width - 1) / 2}, width <= maxWidth && levels > 0
	}
	var below box
	var roots []int
	for i, child := range t.Children {
		b, ok := layOut(child, maxWidth-below.width, levels-1)
		if !ok {
			return box{}, false
		}
		offset := below.width + gap*min(i, 1)
		for row := range max(len(b.lines), len(below.lines)) {
			if row == len(below.lines) {
				below.lines = append(below.lines, "")
			}
			if row < len(b.lines) {
				below.lines[row] = pad(below.lines[row], offset) + b.lines[row]
			}
		}
		roots, below.width = append(roots, offset+b.root), offset+b.width
	}
	root := (roots[0] + roots[len(roots)-1]) / 2
	if middle := roots[len(roots)/2]; len(roots)%2 == 1 { // a straight line reads better than a near miss
		root = middle
	}
	start := root - (width-1)/2
	shift := strings.Repeat(" ", max(-start, 0))
	b := box{[]string{strings.Repeat(" ", max(start, 0)) + text, shift + branches(roots, root)}, len(shift) + max(below.width, start+width), len(shift) + root}
	for _, line := range below.lines {
		b.lines = append(b.lines, shift+line)
	}
	return b, b.width <= maxWidth
}

func pad(text string, width int) string { return text + strings.Repeat(" ", width-Width(text)) }

// branches draws the line that joins a parent's column to its children's.
func branches(children []int, parent int) string {
	first, last := children[0], children[len(children)-1]
	line := strings.Repeat(" ", first)
	for column := first; column <= last; column++ {
		switch child := slices.Contains(children, column); {
		case first == last:
			line += "│"
		case column == first:
			line += "┌"
		case column == last:
			line += "┐"
		case child && column == parent:
			line += "┼"
		case child:
			line += "┬"
		case column == parent:
			line += "┴"
		default:
			line += "─"
		}
	}
	return line
}

// maxOutline bounds an outline's lines, whose total length is quadratic in a tree's depth.
const maxOutline = 2000

// Outline draws a tree with a node to a line.
func Outline(t *term.Tree) string {
	var lines []string
	var visit func(t *term.Tree, lead, indent string)
	visit = func(t *term.Tree, lead, indent string) {
		if len(lines) >= maxOutline {
			lines = append(lines[:maxOutline], "…")
			return
		}
		lines = append(lines, lead+label(t))
		for i, child := range t.Children {
			if i < len(t.Children)-1 {
				visit(child, indent+"├─ ", indent+"│  ")
			} else {
				visit(child, indent+"└─ ", indent+"   ")
			}
		}
	}
	visit(t, "", "")
	return strings.Join(lines, "\n")
}
