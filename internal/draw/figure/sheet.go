// Package figure turns machines, derivations, forests and trees into pictures.
// Whatever it is given, the picture is bounded, and says what it leaves out.
package figure

import (
	"fmt"
	"slices"

	"github.com/tgl-lang/tgl/internal/draw"
	"github.com/tgl-lang/tgl/internal/weight"
)

// DefaultMaxItems is the MaxItems of the command and the builtin.
const DefaultMaxItems = 100

// The bounds on one panel.
const (
	maxNodes  = 2000
	maxLevels = 150
)

// Sheet collects figures.
type Sheet struct {
	// MaxItems bounds the rules drawn of each machine or forest.
	MaxItems int
	// Omissions says what was left out for MaxItems.
	Omissions []string
	// Cut is set if a tree or a string was too large to draw in full.
	Cut bool

	figures draw.Picture
}

// CutNotice explains Cut.
var CutNotice = fmt.Sprintf("%s stands for what lies beyond %d levels or %d nodes", draw.Ellipsis, maxLevels, maxNodes)

// Picture returns the figures, followed by what they lack.
func (s *Sheet) Picture() draw.Picture {
	p := slices.Clone(s.figures)
	for _, omission := range s.Omissions {
		p = append(p, draw.Figure{Caption: draw.Remark.Of(omission)})
	}
	if s.Cut {
		p = append(p, draw.Figure{Caption: draw.Remark.Of(CutNotice)})
	}
	if len(p) == 0 {
		p = append(p, draw.Figure{Caption: draw.Remark.Of("nothing to draw")})
	}
	return p
}

// Omit notes that something was left out.
func (s *Sheet) Omit(format string, args ...any) {
	s.Omissions = append(s.Omissions, fmt.Sprintf(format, args...))
}

func (s *Sheet) add(caption string, panels ...draw.Panel) {
	s.figures = append(s.figures, draw.Figure{Caption: draw.Label{}.With(draw.Remark, caption), Panels: panels})
}

// Weight writes a weight as briefly as a picture needs it.
func Weight(w weight.W) string { return string(w.AppendDigits(nil, 4)) }

// unlessOne returns a weight after a separator, or nothing for the weight 1.
func unlessOne(separator string, w weight.W) string {
	if w == weight.One {
		return ""
	}
	return separator + Weight(w)
}

// budget counts the nodes of one panel.
type budget struct {
	*Sheet
	nodes int
}

func sign(text string) *draw.Node { return &draw.Node{Label: draw.Sign.Of(text)} }

// siblings makes the nodes of some items at a level, with an ellipsis for those that there is no room for.
func (b *budget) siblings(count, level int, item func(i int) []*draw.Node) (nodes []*draw.Node) {
	for i := range count {
		if b.nodes++; b.nodes > maxNodes || level >= maxLevels {
			b.Cut = true
			return append(nodes, sign(draw.Ellipsis))
		}
		nodes = append(nodes, item(i)...)
	}
	return nodes
}

func one(n *draw.Node) []*draw.Node { return []*draw.Node{n} }
