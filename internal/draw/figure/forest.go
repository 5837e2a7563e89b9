package figure

import (
	"context"

	"github.com/tgl-lang/tgl/internal/diag"
	"github.com/tgl-lang/tgl/internal/draw"
	"github.com/tgl-lang/tgl/internal/engine"
	"github.com/tgl-lang/tgl/internal/forest"
	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/restrict"
	"github.com/tgl-lang/tgl/internal/term"
)

// beams are tried in turn on a forest that is too large.
var beams = []float64{16, 8, 4, 2, 1, 0.5, 0.25, 0}

// Forest draws a hypergraph: the grammar that derive writes, with a box for
// each rule. Of a large forest it draws the part round the best derivation.
func (s *Sheet) Forest(ctx context.Context, whole *engine.Forest) error {
	if whole.Empty() {
		s.add("no derivation")
		return nil
	}
	f, g, err := s.narrowed(ctx, whole)
	if err != nil {
		return err
	}
	rules := nearStart(g, s.MaxItems)
	if len(f.Edges) < len(whole.Edges) || len(rules) < g.Written {
		s.Omit("a part of the forest is drawn, with %s", diag.Plural(len(rules), "rule"))
	}
	s.add("", s.hypergraph(g, rules))
	return nil
}

// narrowed prunes a forest until its grammar has no more than MaxItems rules, or no more can go.
func (s *Sheet) narrowed(ctx context.Context, f *engine.Forest) (_ *engine.Forest, g *ir.Machine, err error) {
	const edgesPerRule = 10 // a generous guess, which saves making a huge grammar
	var w engine.Worker
	for _, beam := range beams {
		if g == nil && len(f.Edges)/edgesPerRule <= s.MaxItems {
			if g, err = grammarOf(ctx, f); err != nil || g.Written <= s.MaxItems {
				return f, g, err
			}
		}
		pruned, err := w.Prune(ctx, f, beam)
		if err != nil { // with no best derivation, any part will do
			break
		}
		if len(pruned.Edges) < len(f.Edges) {
			f, g = pruned, nil
		}
	}
	if len(f.Edges)/edgesPerRule > s.MaxItems {
		f = thinned(f)
	}
	if g == nil {
		g, err = grammarOf(ctx, f)
	}
	return f, g, err
}

// thinned keeps two edges of each node, for a forest whose derivations tie. If only cycles are left, it keeps all.
func thinned(f *engine.Forest) *engine.Forest {
	var b forest.Builder
	b.ResetTo(f.Root())
	for node := int32(1); node <= f.Root(); node++ {
		b.Begin(node)
		edges := f.EdgesOf(node)
		for _, e := range edges[:min(len(edges), 2)] {
			b.Add(f.Labels[e.Label], e.Left, e.Right)
		}
	}
	thin := *f
	if thin.Forest = b.Finish(f.Root()); thin.Empty() {
		return f
	}
	return &thin
}

// grammarOf generates a forest's outputs, or its rules if both sides were given or the outputs form no grammar.
func grammarOf(ctx context.Context, f *engine.Forest) (*ir.Machine, error) {
	if f.Observed[ir.Source] == term.Absent || f.Observed[ir.Target] == term.Absent {
		if g, err := f.Grammar(ctx, f.Output()); err == nil {
			return g, nil
		}
	}
	if g, err := f.Grammar(ctx, restrict.ShowRules); err == nil {
		return g, nil
	}
	return f.Grammar(ctx, f.Output())
}

func (s *Sheet) hypergraph(m *ir.Machine, rules []ir.RuleID) *draw.Graph {
	g := newStateGraph(m, rules)
	for _, r := range rules {
		head := g.vertex(m.Rules[r].Head)
		label := inline(nil, newRuleDrawer(s, m, r).side(ir.Target))
		if len(label) > maxBoxSpans {
			label = label[:maxBoxSpans].With(draw.Sign, draw.Ellipsis)
		}
		box := g.add(draw.Vertex{Label: label.With(draw.Remark, unlessOne("  # ", m.Weights[r])), Shape: draw.Box})
		g.Edges = append(g.Edges, draw.Edge{From: head, To: box})
		for k, child := range m.Children(r) {
			if k < maxBoxSpans {
				g.Edges = append(g.Edges, draw.Edge{From: box, To: g.vertex(child.State)})
			}
		}
	}
	return g.Graph
}

const maxBoxSpans = 40

// inline appends some trees in term notation.
func inline(label draw.Label, trees []*draw.Node) draw.Label {
	for i, n := range trees {
		if i > 0 {
			label = append(label, draw.Span{Text: " "})
		}
		if label = append(label, n.Label...); len(n.Children) > 0 {
			label = append(inline(append(label, draw.Span{Text: "("}), n.Children), draw.Span{Text: ")"})
		}
	}
	return label
}
