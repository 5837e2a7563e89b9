package draw

import (
	"bufio"
	"fmt"
	"slices"
	"strings"

	"github.com/tgl-lang/tgl/internal/textio"
)

// Picture is some figures, in reading order. Whoever builds it bounds its size and its trees' depth.
type Picture []Figure

// Figure is panels side by side, under a caption. With no panel it is a line of text.
type Figure struct {
	Caption Label
	Panels  []Panel
}

// Panel is a *Row or a *Graph.
type Panel interface {
	layOut() *scene
	writeTikZ(*bufio.Writer)
	writeDot(w *dotWriter, caption int)
}

// Row is trees side by side. A string's items, and the arrow of a rule, are trees of one node.
type Row struct {
	Trees []*Node
	// Under has strings to put below the trees, whose leaves then share a line.
	Under [][]*Node
	// Links join two leaves, or with Under a word and one of the next line.
	Links [][2]*Node
}

// Node is a node of a tree.
type Node struct {
	Label    Label
	Children []*Node
	Dashed   bool   // the line to its parent
	Tip      string // shown under the pointer
}

// Graph is an automaton, which runs to the right, or else a forest, which runs down.
type Graph struct {
	Automaton bool
	Vertices  []Vertex
	Edges     []Edge
}

// Vertex is a node of a graph.
type Vertex struct {
	Label  Label
	Shape  Shape
	Dashed bool
}

// Shape is a vertex's outline.
type Shape uint8

// The shapes.
const (
	Round Shape = iota
	DoubleRound
	Box
	Unseen // where the arrow to a start state begins
)

// Edge joins two of a graph's Vertices. Only an automaton's have lines of text, or loop.
type Edge struct {
	From, To int
	Lines    []Label
}

// Format is a way to write a picture.
type Format string

// The formats.
const (
	SVG  Format = "svg"
	TikZ Format = "tikz"
	Dot  Format = "dot"
)

// Formats lists their names.
var Formats = []string{string(SVG), string(TikZ), string(Dot)}

var extensions = map[string]Format{"": SVG, ".svg": SVG, ".tex": TikZ, ".dot": Dot, ".gv": Dot}

// ChooseFormat returns the named format, or else the one that a path's extension stands for.
func ChooseFormat(name, path string) (Format, error) {
	format, known := extensions[textio.Extension(path)]
	switch names := strings.Join(Formats, ", "); {
	case slices.Contains(Formats, name):
		return Format(name), nil
	case name != "":
		return "", fmt.Errorf("unknown format %q; a picture's is one of %s", name, names)
	case !known:
		return "", fmt.Errorf("the extension of %s names no format of pictures; use .svg, .tex, .dot or .gv, or name one of %s", path, names)
	}
	return format, nil
}

// Write writes a whole file. It fails only if the format cannot hold the picture.
func (p Picture) Write(w *bufio.Writer, format Format) error {
	switch format {
	case TikZ:
		return p.writeTikZ(w)
	case Dot:
		p.writeDot(w)
	default:
		p.writeSVG(w)
	}
	return nil
}
