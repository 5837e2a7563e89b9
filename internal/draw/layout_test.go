package draw

import (
	"math"
	"math/rand/v2"
	"testing"
)

var sampleWords = []string{"a", ".", "NP", "internationalization", "日本語の形態素", "한국어", "é", "WWWWWW"}

func randomLabel(rng *rand.Rand) Label {
	label := Style(rng.IntN(3)).Of(sampleWords[rng.IntN(len(sampleWords))])
	return label.With(Index, "1"[:rng.IntN(2)])
}

func randomTrees(rng *rand.Rand, depth int, leaves *[]*Node) (trees []*Node) {
	for range 1 + rng.IntN(3) {
		n := &Node{Label: randomLabel(rng)}
		if trees = append(trees, n); rng.IntN(depth+1) > 0 {
			n.Children = randomTrees(rng, depth-1, leaves)
		} else {
			*leaves = append(*leaves, n)
		}
	}
	return trees
}

func randomRow(rng *rand.Rand, aligned bool) *Row {
	var from, to []*Node
	r := &Row{Trees: randomTrees(rng, 4, &from)}
	if aligned {
		r.Under = [][]*Node{randomTrees(rng, 0, &to)}
	} else {
		r.Trees = append(r.Trees, randomTrees(rng, 3, &to)...)
	}
	for range 4 {
		r.Links = append(r.Links, [2]*Node{from[rng.IntN(len(from))], to[rng.IntN(len(to))]})
	}
	return r
}

func randomGraph(rng *rand.Rand, automaton bool) *Graph {
	g, joined := &Graph{Automaton: automaton}, map[[2]int]bool{}
	for range 1 + rng.IntN(8) {
		g.Vertices = append(g.Vertices, Vertex{Label: randomLabel(rng), Shape: Shape(rng.IntN(3))})
	}
	for range rng.IntN(16) {
		e := Edge{From: rng.IntN(len(g.Vertices)), To: rng.IntN(len(g.Vertices))}
		if joined[[2]int{e.From, e.To}] || e.From == e.To && !automaton {
			continue
		}
		for automaton && len(e.Lines) <= rng.IntN(3) {
			e.Lines = append(e.Lines, randomLabel(rng))
		}
		joined[[2]int{e.From, e.To}], g.Edges = true, append(g.Edges, e)
	}
	return g
}

// gather returns a scene's texts, and points along its strokes, as they lie on the page.
func (s *scene) gather(origin point) (texts []placedText, inked []point) {
	for _, t := range s.texts {
		texts = append(texts, placedText{centre: origin.plus(t.centre), label: t.label})
	}
	for _, line := range s.strokes {
		a := line.from
		for _, step := range line.steps {
			b, c, d := step[0], step[len(step)/2], step[len(step)-1]
			for t := 0.0; t <= 1; t += 0.02 {
				u := 1 - t
				inked = append(inked, origin.plus(a.times(u*u*u)).plus(b.times(3*u*u*t)).plus(c.times(3*u*t*t)).plus(d.times(t*t*t)))
			}
			a = d
		}
	}
	for _, part := range s.parts {
		moreTexts, moreInk := part.gather(origin.plus(part.corner))
		texts, inked = append(texts, moreTexts...), append(inked, moreInk...)
	}
	return texts, inked
}

func TestNothingOverlapsOrIsClipped(t *testing.T) {
	for seed := range uint64(150) {
		rng := rand.New(rand.NewPCG(seed, 0))
		page := Picture{
			{Caption: randomLabel(rng)},
			{randomLabel(rng), []Panel{randomRow(rng, false), randomRow(rng, true)}},
			{nil, []Panel{randomGraph(rng, true)}},
			{randomLabel(rng), []Panel{randomGraph(rng, false)}},
		}.layOut()
		within := func(p, centre point, width, height float64) bool {
			return math.Abs(p.x-centre.x) < width/2 && math.Abs(p.y-centre.y) < height/2
		}
		texts, inked := page.gather(point{})
		for i, text := range texts {
			width := text.label.width()
			if !within(text.centre, page.size.times(0.5), page.size.x-width, page.size.y-lineHeight) {
				t.Fatalf("seed %d: %v is clipped", seed, text)
			}
			for _, other := range texts[:i] {
				if within(text.centre, other.centre, width+other.label.width(), 2*fontSize) {
					t.Fatalf("seed %d: %v overlaps %v", seed, text, other)
				}
			}
			for _, p := range inked {
				if within(p, text.centre, width, fontSize) || !within(p, page.size.times(0.5), page.size.x, page.size.y) {
					t.Fatalf("seed %d: a line at %v crosses %v, or is clipped", seed, p, text)
				}
			}
		}
	}
}

func TestWidths(t *testing.T) {
	for text, want := range map[string]float64{"日本語": 3, "がぎ": 2, "한국": 2, "ＡＢ": 2, "Wi": 1.166, "é": 0.556, "e\u0301": 0.556} {
		if got := textWidth(text, 1); math.Abs(got-want) > 1e-9 {
			t.Errorf("%q is %g ems wide, not %g", text, got, want)
		}
	}
}
