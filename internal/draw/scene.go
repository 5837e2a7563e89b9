package draw

import (
	"math"
	"strconv"
)

// point has y pointing down.
type point struct{ x, y float64 }

func (p point) plus(q point) point    { return point{p.x + q.x, p.y + q.y} }
func (p point) times(k float64) point { return point{p.x * k, p.y * k} }

func (p point) unit() point { return p.times(1 / math.Hypot(p.x, p.y)) }

// number writes a length to a tenth. It first rounds off the last bits, in which processors differ.
func number(x float64) string {
	return strconv.FormatFloat(math.Round(math.Round(x*1e6)/1e5)/10+0, 'f', -1, 64)
}

// scene is a picture, or a part of one, after layout.
type scene struct {
	size     point
	strokes  []stroke
	outlines []outline
	texts    []placedText
	parts    []placedScene
}

type placedScene struct {
	corner point
	*scene
}

type placedText struct {
	centre point
	label  Label
	tip    string
}

type pen uint8

const (
	solidPen pen = iota
	dashedPen
	linkPen
	framePen
)

// stroke is a line that goes on from a point in steps: each a point, or the three of a Bézier curve.
type stroke struct {
	pen   pen
	from  point
	steps [][]point
	head  []point // the corners of an arrowhead
}

func (s *stroke) to(step ...point) { s.steps = append(s.steps, step) }

// outline is a rectangle with round corners.
type outline struct {
	pen          pen
	centre, size point
	radius       float64
}

func (s *scene) line(p pen, from point, through ...point) {
	line := stroke{pen: p, from: from}
	for _, next := range through {
		line.to(next)
	}
	s.strokes = append(s.strokes, line)
}

func (s *scene) place(part *scene, corner point) {
	s.parts = append(s.parts, placedScene{corner, part})
	s.size = point{max(s.size.x, corner.x+part.size.x), max(s.size.y, corner.y+part.size.y)}
}

func penFor(dashed bool) pen {
	if dashed {
		return dashedPen
	}
	return solidPen
}

const (
	pageWidth = 900.0 // unless one figure is wider
	margin    = 10.0
	panelGap  = 36.0
)

func (f Figure) layOut() *scene {
	s, at := new(scene), point{}
	if width := f.Caption.width(); width > 0 {
		s.size, at.y = point{width, lineHeight}, lineHeight+4
		s.texts = []placedText{{centre: s.size.times(0.5), label: f.Caption}}
	}
	for _, panel := range f.Panels {
		part := panel.layOut()
		if at.x > 0 && at.x+part.size.x > 1.5*pageWidth {
			at = point{0, s.size.y + panelGap/2}
		}
		s.place(part, at)
		at.x += part.size.x + panelGap
	}
	return s
}

// layOut fills lines with figures, and frames them if there are several.
func (p Picture) layOut() *scene {
	drawings := 0
	for _, f := range p {
		drawings += min(len(f.Panels), 1)
	}
	inset := 0.0
	if drawings > 1 {
		inset = margin
	}
	page, at, open := new(scene), point{margin, margin}, 0
	endLine := func() {
		for ; open < len(page.outlines); open++ {
			frame := &page.outlines[open]
			frame.size.y = page.size.y - at.y
			frame.centre.y = at.y + frame.size.y/2
		}
		at = point{margin, page.size.y + margin}
	}
	for _, f := range p {
		part, isText := f.layOut(), len(f.Panels) == 0
		if isText || at.x+part.size.x > pageWidth {
			endLine()
		}
		if isText {
			page.place(part, at)
			endLine()
			continue
		}
		page.place(part, at.plus(point{inset, inset}))
		size := part.size.plus(point{2 * inset, 2 * inset})
		if page.size = (point{max(page.size.x, at.x+size.x), max(page.size.y, at.y+size.y)}); inset > 0 {
			page.outlines = append(page.outlines, outline{framePen, at.plus(size.times(0.5)), size, 4})
		}
		at.x += size.x + margin
	}
	endLine()
	page.size = page.size.plus(point{margin, margin})
	return page
}
