package draw

import (
	"math"
	"slices"
)

const (
	siblingGap = 14.0
	levelGap   = 16.0
)

// subtree is a node with the strip that it and all below it take. No two
// leaves share a column, so a line that drops from one crosses nothing.
type subtree struct {
	*Node
	left     float64 // from its parent's
	width    float64
	root     float64 // from left
	children []subtree
}

// rowLayout takes time linear in the nodes, and quadratic in the links between leaves.
type rowLayout struct {
	*Row
	*scene
	runs    []float64 // by level: how far its longest line to a child goes sideways
	levels  []float64 // the middle of each
	centres map[*Node]point
}

func (l *rowLayout) measure(n *Node, level int) subtree {
	if level == len(l.runs) {
		l.runs = append(l.runs, 0)
	}
	own := n.Label.width()
	if len(n.Children) == 0 {
		return subtree{Node: n, width: own, root: own / 2}
	}
	t := l.measureAll(n.Children, level+1)
	first, last := t.children[0], t.children[len(t.children)-1]
	from, to := first.left+first.root, last.left+last.root
	t.Node, t.root, l.runs[level] = n, (from+to)/2, max(l.runs[level], (to-from)/2)
	if middle := t.children[len(t.children)/2]; len(t.children)%2 == 1 && math.Abs(middle.left+middle.root-t.root) < siblingGap {
		t.root = middle.left + middle.root // a straight line reads better than a near miss
	}
	shift := max(own/2-t.root, 0)
	for i := range t.children {
		t.children[i].left += shift
	}
	t.root += shift
	t.width = max(t.width+shift, t.root+own/2)
	return t
}

func (l *rowLayout) measureAll(nodes []*Node, level int) (t subtree) {
	for i, n := range nodes {
		child := l.measure(n, level)
		child.left = t.width + siblingGap*float64(min(i, 1))
		t.children, t.width = append(t.children, child), child.left+child.width
	}
	return t
}

func (l *rowLayout) write(n *Node, centre point) {
	l.centres[n], l.texts = centre, append(l.texts, placedText{centre, n.Label, n.Tip})
}

func above(centre point) point { return point{centre.x, centre.y - lineHeight/2} }
func below(centre point) point { return point{centre.x, centre.y + lineHeight/2} }

func (l *rowLayout) placeChildren(t subtree, left float64, level int) {
	for _, child := range t.children {
		centre := point{left + child.left + child.root, l.levels[level]}
		path := []point{above(centre)}
		if last := len(l.levels) - 1; len(l.Under) > 0 && len(child.children) == 0 && level < last {
			centre.y = l.levels[last]
			path = append(path, above(centre))
		}
		if t.Node != nil {
			l.line(penFor(child.Dashed), below(l.centres[t.Node]), path...)
		}
		l.write(child.Node, centre)
		l.placeChildren(child, left+child.left, level+1)
	}
}

func (r *Row) layOut() *scene {
	l := rowLayout{Row: r, scene: new(scene), centres: map[*Node]point{}}
	top := l.measureAll(r.Trees, 0)
	y := lineHeight / 2
	for _, run := range l.runs {
		l.levels, l.size.y = append(l.levels, y), y+lineHeight/2
		y += lineHeight + min(max(levelGap, run/7), 4*levelGap)
	}
	l.size.x = top.width
	lines := make([]subtree, len(r.Under))
	for i, words := range r.Under {
		lines[i] = l.measureAll(words, 0)
		l.size.x = max(l.size.x, lines[i].width)
	}
	l.placeChildren(top, (l.size.x-top.width)/2, 0)
	if len(r.Under) == 0 {
		l.hangLinks()
		return l.scene
	}
	for _, line := range lines {
		// The words spread towards the full width, which keeps their links steep.
		count := float64(len(line.children))
		spread := min((l.size.x-line.width)/max(count, 1), 3*siblingGap)
		left := (l.size.x - line.width - spread*(count-1)) / 2
		l.size.y += min(max(2.5*levelGap, l.size.x/12), 10*levelGap) + lineHeight
		for i, word := range line.children {
			l.write(word.Node, point{left + word.left + word.root + spread*float64(i), l.size.y - lineHeight/2})
		}
	}
	for _, link := range r.Links {
		l.line(linkPen, below(l.centres[link[0]]), above(l.centres[link[1]]))
	}
	return l.scene
}

// hangLinks leads each link under the trees, and under the shorter links that it overlaps.
func (l *rowLayout) hangLinks() {
	type hung struct {
		from, to point
		depth    float64
	}
	var links []hung
	for _, link := range l.Links {
		links = append(links, hung{from: below(l.centres[link[0]]), to: below(l.centres[link[1]])})
	}
	slices.SortStableFunc(links, func(a, b hung) int { return int(math.Round((a.to.x - a.from.x) - (b.to.x - b.from.x))) })
	const radius, step = 8.0, 6.0
	floor := l.size.y
	for i := range links {
		h := &links[i]
		h.depth = floor + radius + 2
		for _, shorter := range links[:i] {
			if shorter.from.x <= h.to.x && h.from.x <= shorter.to.x {
				h.depth = max(h.depth, shorter.depth+step)
			}
		}
		left, right := point{h.from.x, h.depth}, point{h.to.x, h.depth}
		s := stroke{pen: linkPen, from: h.from}
		s.to(left.plus(point{0, -radius}))
		s.to(left, left, left.plus(point{radius, 0}))
		s.to(right.plus(point{-radius, 0}))
		s.to(right, right, right.plus(point{0, -radius}))
		s.to(h.to)
		l.strokes, l.size.y = append(l.strokes, s), max(l.size.y, h.depth+1)
	}
}
