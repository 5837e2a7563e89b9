package figure

import (
	"slices"

	"github.com/tgl-lang/tgl/internal/draw"
	"github.com/tgl-lang/tgl/internal/engine"
	"github.com/tgl-lang/tgl/internal/extract"
	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/term"
)

// drawnValue is a tree or a string as nodes.
type drawnValue struct {
	trees []*draw.Node
	words []*draw.Node // from the first, up to any cut
	whole bool
}

func (s *Sheet) value(v term.Value) drawnValue {
	own := new(Sheet)
	b, d := budget{Sheet: own}, drawnValue{}
	var convert func(t *term.Tree, level int) []*draw.Node
	convert = func(t *term.Tree, level int) []*draw.Node {
		switch {
		case !t.IsLeaf():
			children := b.siblings(len(t.Children), level+1, func(i int) []*draw.Node { return convert(t.Children[i], level+1) })
			return one(&draw.Node{Label: draw.Plain.Of(t.Label), Children: children})
		case t.Label == "":
			return one(sign(draw.Empty))
		}
		word := &draw.Node{Label: draw.Word.Of(t.Label)}
		if !own.Cut {
			d.words = append(d.words, word)
		}
		return one(word)
	}
	switch {
	case v.Kind == term.IsTree:
		d.trees = convert(v.Tree, 0)
	case len(v.Words) == 0:
		d.trees = one(sign(draw.Empty))
	default:
		d.trees = b.siblings(len(v.Words), 0, func(i int) []*draw.Node { return convert(&term.Tree{Label: v.Words[i]}, 0) })
	}
	d.whole, s.Cut = !own.Cut, s.Cut || own.Cut
	return d
}

// Value draws a tree or a string.
func (s *Sheet) Value(caption string, v term.Value) { s.add(caption, s.plain(v)) }

func (s *Sheet) plain(v term.Value) *draw.Row { return &draw.Row{Trees: s.value(v).trees} }

// Aligned draws a tree or a string over another's words. It fails if a link leads to no word.
func (s *Sheet) Aligned(caption string, source, target term.Value, links []extract.Link) error {
	sides := [2]drawnValue{s.value(source), s.value(term.OfWords(target.Yield()))}
	var checked []engine.Link
	for _, link := range links {
		for side, at := range [2]int32{link.Source, link.Target} {
			if words := len(sides[side].words); at < 0 || int(at) >= words && sides[side].whole {
				return &extract.RangeError{Link: link, Side: ir.Side(side), Words: words}
			}
		}
		checked = append(checked, engine.Link{Source: int(link.Source), Target: int(link.Target)})
	}
	s.add(caption, s.stack(sides[:], [][]engine.Link{checked}))
	return nil
}

// stack puts each value over the next, with the links between each two. All but the first are strings.
func (s *Sheet) stack(values []drawnValue, links [][]engine.Link) *draw.Row {
	row := &draw.Row{Trees: values[0].trees}
	for i, lower := range values[1:] {
		row.Under = append(row.Under, lower.trees)
		for _, link := range links[i] {
			if len(row.Links) == maxNodes {
				s.Cut = true
				break
			}
			if upper := values[i].words; link.Source < len(upper) && link.Target < len(lower.words) {
				row.Links = append(row.Links, [2]*draw.Node{upper[link.Source], lower.words[link.Target]})
			}
		}
	}
	return row
}

// aligned stacks some values from the source down, or from the target if only that is a tree.
func (s *Sheet) aligned(values []term.Value, links [][]engine.Link) *draw.Row {
	if len(values) > 1 && values[0].Kind == term.IsString && len(values[0].Words) == 0 { // an fst that only writes
		values, links = values[1:], links[1:]
	}
	if values[0].Kind != term.IsTree && values[len(values)-1].Kind == term.IsTree {
		slices.Reverse(values)
		slices.Reverse(links)
		for _, between := range links {
			for i, link := range between {
				between[i] = engine.Link{Source: link.Target, Target: link.Source}
			}
		}
	}
	drawn := []drawnValue{s.value(values[0])}
	for _, v := range values[1:] {
		drawn = append(drawn, s.value(term.OfWords(v.Yield())))
	}
	return s.stack(drawn, links)
}
