package draw

import (
	"cmp"
	"math"
	"slices"
)

const (
	stateSize   = 32.0
	loopHeight  = 24.0
	arrowLength = 7.0
)

// band is the stretch that a layer takes along the edges.
type band struct{ from, to float64 }

// graphLayout bends edges only between the layers, so none crosses a vertex or a text.
// In an automaton every other layer holds the edges' texts.
type graphLayout struct {
	*Graph
	*scene
	layers   [][]*cell
	bands    []band
	vertices []*cell
	paths    [][]*cell        // by edge, from the earlier layer to the later
	ports    map[[2]*cell]int // how many a vertex has given to a neighbour
}

// turned converts between along and across, and x and y.
func (g *Graph) turned(p point) point {
	if g.Automaton {
		return p
	}
	return point{p.y, p.x}
}

func (g *Graph) outlineOf(v Vertex) outline {
	o := outline{pen: penFor(v.Dashed)}
	switch {
	case v.Shape == Unseen:
	case v.Shape == Box:
		o.size, o.radius = point{v.Label.width() + 12, lineHeight + 4}, 1
	case g.Automaton:
		o.size, o.radius = point{max(v.Label.width()+18, stateSize), stateSize}, stateSize/2
	default:
		o.size, o.radius = point{v.Label.width() + 20, lineHeight + 6}, lineHeight/2+3
	}
	return o
}

func sizeOf(lines []Label) (size point) {
	for _, line := range lines {
		size = point{max(size.x, line.width()), size.y + lineHeight}
	}
	return size
}

func (l *graphLayout) add(c *cell) *cell {
	for len(l.layers) <= c.layer {
		l.layers = append(l.layers, nil)
	}
	l.layers[c.layer] = append(l.layers[c.layer], c)
	return c
}

// textCell returns the cell of an automaton's path that holds its text.
func textCell(path []*cell) *cell { return path[(len(path)/2-1)|1] }

func (l *graphLayout) makeCells() {
	stride := 1
	if l.Automaton {
		stride = 2
	}
	for v, rank := range l.ranks() {
		size := l.turned(l.outlineOf(l.Vertices[v]).size)
		l.vertices = append(l.vertices, l.add(&cell{layer: stride * rank, length: size.x, before: size.y / 2, after: size.y / 2, isVertex: true}))
	}
	l.paths = make([][]*cell, len(l.Edges))
	for i, e := range l.Edges {
		from, to, text := l.vertices[e.From], l.vertices[e.To], sizeOf(e.Lines)
		if from == to {
			from.before, from.length = from.before+loopHeight+text.y, max(from.length, text.x)
			continue
		}
		if from.layer > to.layer {
			from, to = to, from
		}
		path := []*cell{from}
		for layer := from.layer + 1; layer <= to.layer; layer++ {
			last, next := path[len(path)-1], to
			if layer < to.layer {
				next = l.add(&cell{layer: layer})
			}
			last.neighbours[1], next.neighbours[0] = append(last.neighbours[1], next), append(next.neighbours[0], last)
			path = append(path, next)
		}
		if l.paths[i] = path; len(e.Lines) > 0 {
			textCell(path).length, textCell(path).before = text.x, text.y
		}
	}
}

// measure moves the cells to the corner, and leaves room between layers for the steepest edge.
func (l *graphLayout) measure() {
	least, most, along := math.Inf(1), math.Inf(-1), 1.0
	for _, layer := range l.layers {
		length, climb := 0.0, 0.0
		for _, c := range layer {
			least, most, length = min(least, c.at-c.before), max(most, c.at+c.after), max(length, c.length)
			for _, next := range c.neighbours[1] {
				climb = max(climb, math.Abs(next.at-c.at))
			}
		}
		l.bands = append(l.bands, band{along, along + length})
		along += length + min(18+climb/3, 110)
	}
	for _, c := range slices.Concat(l.layers...) {
		c.at -= least - 1
	}
	l.size = l.turned(point{l.bands[len(l.bands)-1].to + 1, most - least + 2})
}

func (l *graphLayout) centre(c *cell) point {
	return point{(l.bands[c.layer].from + l.bands[c.layer].to) / 2, c.at}
}

// port returns where the next edge to a neighbour meets a vertex.
func (l *graphLayout) port(v int, neighbour *cell) point {
	c, o := l.vertices[v], l.outlineOf(l.Vertices[v])
	side, half := min(max(neighbour.layer-c.layer, 0), 1), l.turned(o.size).times(0.5)
	all := slices.SortedFunc(slices.Values(c.neighbours[side]), func(a, b *cell) int { return cmp.Compare(a.at, b.at) })
	count := float64(len(all))
	rank := slices.Index(all, neighbour) + l.ports[[2]*cell{c, neighbour}]
	l.ports[[2]*cell{c, neighbour}]++
	across := (float64(rank) - (count-1)/2) * min(14, 1.8*half.y/count)
	if count == 1 { // with no other edge to keep clear of, it leans towards the neighbour
		across = 0.7 * half.y * point{stateSize + half.y, neighbour.at - c.at}.unit().y
	}
	onCorner := max(math.Abs(across)-(half.y-o.radius), 0)
	along := half.x - o.radius + math.Sqrt(o.radius*o.radius-onCorner*onCorner)
	return l.centre(c).plus(point{float64(2*side-1) * along, across})
}

// arrowhead returns the corners of one that arrives against a direction.
func arrowhead(tip, out point) []point {
	base, side := tip.plus(out.times(arrowLength)), point{-out.y, out.x}.times(arrowLength*0.4)
	return []point{tip, base.plus(side), base.plus(side.times(-1))}
}

// isHemmedIn reports whether an edge to a neighbour must first run some way
// to the end of a vertex's layer, to get past other vertices or a loop's text.
func (l *graphLayout) isHemmedIn(c, neighbour *cell, way float64) bool {
	return math.Abs(way) > stateSize/2 && (neighbour.at < c.at-stateSize/2-loopHeight ||
		slices.ContainsFunc(l.layers[c.layer], func(other *cell) bool { return other != c && other.isVertex && other.length > 0 }))
}

// crossings returns the stretches in which an edge runs straight through a layer, in its own order.
func (l *graphLayout) crossings(path []*cell, from, tip point) (stretches [][2]point) {
	for i, c := range path {
		in, out := point{l.bands[c.layer].from, c.at}, point{l.bands[c.layer].to, c.at}
		if tip.x < from.x {
			in, out = out, in
		}
		switch {
		case !c.isVertex:
			stretches = append(stretches, [2]point{in, out})
		case i == 0 && l.isHemmedIn(c, path[1], out.x-from.x):
			stretches = append(stretches, [2]point{{out.x, from.y}, {out.x, from.y}})
		case i > 0 && l.isHemmedIn(c, path[i-1], in.x-tip.x):
			stretches = append(stretches, [2]point{{in.x, tip.y}, {in.x, tip.y}})
		}
	}
	return stretches
}

func (l *graphLayout) drawEdge(e Edge, path []*cell) {
	if path[0] != l.vertices[e.From] {
		slices.Reverse(path)
	}
	at, tip := l.port(e.From, path[1]), l.port(e.To, path[len(path)-2])
	s, stretches := stroke{from: l.turned(at)}, l.crossings(path, at, tip)
	curve := func(first, second, to point) { s.to(l.turned(first), l.turned(second), l.turned(to)) }
	for i, stretch := range stretches {
		in := stretch[0]
		second := point{(at.x + in.x) / 2, in.y}
		first := point{second.x, at.y}
		if i == 0 {
			first = at.plus(second).times(0.5)
		}
		curve(first, second, in)
		at = stretch[1]
		s.to(l.turned(at))
	}
	bend := at
	if len(stretches) > 0 {
		bend.x += (tip.x - at.x) * 0.4
	}
	out := bend.plus(tip.times(-1)).unit()
	base := tip.plus(out.times(arrowLength))
	curve(bend, bend.plus(base).times(0.5), base)
	s.head = arrowhead(l.turned(tip), l.turned(out))
	l.strokes = append(l.strokes, s)
}

func (l *graphLayout) drawLoop(e Edge) {
	top := l.centre(l.vertices[e.From]).plus(point{0, -stateSize / 2})
	from, tip, out := top.plus(point{-6, 1}), top.plus(point{6, 1}), point{0.28, -0.96}
	s := stroke{from: from, head: arrowhead(tip, out)}
	s.to(from.plus(point{-10, -loopHeight - 5}), tip.plus(out.times(loopHeight+5)), tip.plus(out.times(arrowLength)))
	l.strokes = append(l.strokes, s)
	l.writeAbove(top.plus(point{0, -loopHeight}), e.Lines)
}

func (l *graphLayout) writeAbove(bottom point, lines []Label) {
	for i, line := range lines {
		l.texts = append(l.texts, placedText{centre: bottom.plus(point{0, lineHeight * (float64(i-len(lines)) + 0.5)}), label: line})
	}
}

func (g *Graph) layOut() *scene {
	l := graphLayout{Graph: g, scene: new(scene), ports: map[[2]*cell]int{}}
	if len(g.Vertices) == 0 {
		return l.scene
	}
	l.makeCells()
	arrange(l.layers)
	straighten(l.layers, l.paths)
	l.measure()
	for v, vertex := range g.Vertices {
		if vertex.Shape == Unseen {
			continue
		}
		o := g.outlineOf(vertex)
		o.centre = g.turned(l.centre(l.vertices[v]))
		l.outlines, l.texts = append(l.outlines, o), append(l.texts, placedText{centre: o.centre, label: vertex.Label})
		if vertex.Shape == DoubleRound {
			l.outlines = append(l.outlines, outline{o.pen, o.centre, o.size.plus(point{-6, -6}), o.radius - 3})
		}
	}
	for i, e := range g.Edges {
		if e.From == e.To {
			l.drawLoop(e)
			continue
		}
		l.writeAbove(l.centre(textCell(l.paths[i])), e.Lines)
		l.drawEdge(e, l.paths[i])
	}
	return l.scene
}
