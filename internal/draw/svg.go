package draw

import (
	"bufio"
	"fmt"
	"html"
	"math"
	"strings"
)

const (
	ink     = "#1a1a1a"
	linkInk = "#b3541e"
)

var (
	inks    = [...]string{Plain: ink, Word: "#14508c", State: "#1d6b3a", Index: linkInk, Sign: ink, Remark: "#595959"}
	svgPens = [...]string{dashedPen: ` stroke-dasharray="4 3"`, linkPen: ` stroke="` + linkInk + `" stroke-dasharray="3 2"`, framePen: ` stroke="#d0d0d0"`}
)

// writeSVG uses no ids and no style sheet, so that many pictures can stand in one web page.
func (p Picture) writeSVG(w *bufio.Writer) {
	s := p.layOut()
	fmt.Fprintf(w, `<svg xmlns="http://www.w3.org/2000/svg" width="%.0f" height="%.0f" viewBox="0 0 %.0[1]f %.0[2]f" font-family="Helvetica, Arial, 'Liberation Sans', sans-serif" font-size="%g" fill="%s">`+"\n",
		math.Ceil(s.size.x-0.01), math.Ceil(s.size.y-0.01), fontSize, ink)
	w.WriteString(`<rect width="100%" height="100%" fill="#fff"/>` + "\n")
	s.writeSVG(w, point{})
	w.WriteString("</svg>\n")
}

func (s *scene) writeSVG(w *bufio.Writer, origin point) {
	pairs := func(points ...point) string {
		var numbers []string
		for _, p := range points {
			numbers = append(numbers, number(origin.x+p.x), number(origin.y+p.y))
		}
		return strings.Join(numbers, " ")
	}
	if len(s.outlines)+len(s.strokes) > 0 {
		fmt.Fprintf(w, "<g fill=\"none\" stroke=\"%s\">\n", ink)
		for _, o := range s.outlines {
			writeRect(w, origin.plus(o.centre), o.size, o.radius, svgPens[o.pen])
		}
		for _, line := range s.strokes {
			w.WriteString(`<path d="M` + pairs(line.from))
			for _, step := range line.steps {
				w.WriteString([...]string{1: "L", 3: "C"}[len(step)] + pairs(step...))
			}
			if w.WriteString(`"` + svgPens[line.pen] + "/>\n"); line.head != nil {
				fmt.Fprintf(w, "<polygon points=\"%s\" fill=\"%s\" stroke=\"none\"/>\n", pairs(line.head...), ink)
			}
		}
		w.WriteString("</g>\n")
	}
	for _, t := range s.texts {
		at := origin.plus(t.centre).plus(point{-t.label.width() / 2, 0})
		for _, span := range t.label {
			span.writeSVG(w, at, t.tip)
			at.x += span.width()
		}
	}
	for _, part := range s.parts {
		part.writeSVG(w, origin.plus(part.corner))
	}
}

func writeRect(w *bufio.Writer, centre, size point, radius float64, attributes string) {
	fmt.Fprintf(w, "<rect x=\"%s\" y=\"%s\" width=\"%s\" height=\"%s\" rx=\"%s\"%s/>\n",
		number(centre.x-size.x/2), number(centre.y-size.y/2), number(size.x), number(size.y), number(radius), attributes)
}

// writeSVG gives each span an element, so that right-to-left text cannot reorder its
// neighbours, and a length, so that nothing overlaps in a font with other widths.
func (s Span) writeSVG(w *bufio.Writer, left point, tip string) {
	baseline := left.y + 0.35*fontSize
	if s.Style == Index {
		writeRect(w, left.plus(point{s.width()/2 + 0.5, 0}), point{s.width() - 3, smallSize + 2}, 1, ` fill="none" stroke-width="0.8" stroke="`+linkInk+`"`)
		left.x, baseline = left.x+indexInset+0.5, left.y+0.35*smallSize
	}
	whole := s.shown()
	text := strings.Trim(whole, " ")
	if text == "" {
		return
	}
	left.x += textWidth(whole[:strings.Index(whole, text)], s.size())
	fmt.Fprintf(w, `<text x="%s" y="%s" textLength="%s" lengthAdjust="spacingAndGlyphs"`, number(left.x), number(baseline), number(textWidth(text, s.size())))
	if inks[s.Style] != ink {
		fmt.Fprintf(w, ` fill="%s"`, inks[s.Style])
	}
	if s.size() != fontSize {
		fmt.Fprintf(w, ` font-size="%g"`, s.size())
	}
	if s.isItalic() {
		w.WriteString(` font-style="italic"`)
	}
	if strings.Contains(text, "  ") {
		w.WriteString(` xml:space="preserve"`)
	}
	if w.WriteString(">" + html.EscapeString(text)); tip != "" {
		w.WriteString("<title>" + html.EscapeString(Visible(tip, maxRemark)) + "</title>")
	}
	w.WriteString("</text>\n")
}
