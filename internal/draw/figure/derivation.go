package figure

import (
	"fmt"
	"strings"

	"github.com/tgl-lang/tgl/internal/draw"
	"github.com/tgl-lang/tgl/internal/engine"
	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/term"
)

// Derivation draws a result's tree of rules beside what it derives, for each
// stage in turn. source is what was observed on that side, if anything.
func (s *Sheet) Derivation(caption string, r engine.Result, source term.Value) {
	stages := r.Stages()
	for i, stage := range stages {
		m, d, title := stage.Machine, stage.Derivation, caption
		if len(stages) > 1 {
			title = strings.TrimPrefix(fmt.Sprintf("%s; stage %d, %s", caption, i+1, m.Name), "; ")
		}
		rules := s.ruleTree(m, d)
		if IsHuge(stage) {
			s.add(title, rules, s.leftOut())
			source = term.Value{}
			continue
		}
		target := stage.Side(ir.Target)
		switch {
		case m.IsAcceptor():
			s.add(title, rules)
		case m.IsGrammar():
			s.add(title, rules, s.plain(parse(stage)))
		// A context or a tuple, as a part of a derivation may build, has no positions to link.
		case m.Sides == [2]term.Kind{term.IsTree, term.IsTree} || !m.IsStart(d.Rule) && !isWhole(m, d.Rule):
			pair := s.plain(sourceOf(stage, source))
			pair.Trees = append(append(pair.Trees, sign(draw.Arrow)), s.value(target).trees...)
			s.add(title, rules, pair)
		default:
			s.add(title, rules, s.aligned([]term.Value{sourceOf(stage, source), target}, [][]engine.Link{stage.Links(source)}))
		}
		source = target
	}
}

// IsHuge reports whether a result's values are too large to build for a picture: they
// could be deeper than the stack, or a rule could link millions of pairs of words.
func IsHuge(r engine.Result) bool {
	const most = 200_000
	size := 0
	for _, stage := range r.Stages() {
		m := stage.Machine
		stage.Derivation.Walk(func(rule ir.RuleID) {
			size += (len(m.Template(rule, ir.Source)) + 1) * (len(m.Template(rule, ir.Target)) + 1)
		})
	}
	return size > most
}

func (s *Sheet) leftOut() *draw.Row {
	s.Cut = true
	return &draw.Row{Trees: one(sign(draw.Ellipsis))}
}

// Output draws a result's.
func (s *Sheet) Output(caption string, r engine.Result) {
	if IsHuge(r) {
		s.add(caption, s.leftOut())
	} else {
		s.Value(caption, r.Output())
	}
}

func isWhole(m *ir.Machine, r ir.RuleID) bool {
	source, target := m.Template(r, ir.Source), m.Template(r, ir.Target)
	return !ir.HasFoot(source) && !ir.HasFoot(target) && ir.Rank(target) == 1
}

// parse returns the tree that a grammar's derivation builds, or for a string grammar that of its states.
func parse(r engine.Result) term.Value {
	if m := r.Machine; m.Sides[ir.Target] == term.IsString && m.IsPlain(ir.Target) {
		return term.OfTree(m.ParseTree(r.Derivation))
	}
	return r.Side(ir.Target)
}

// sourceOf prefers the derived source to the observed one, unless that has words which were deleted.
func sourceOf(r engine.Result, observed term.Value) term.Value {
	if observed.Kind != term.Absent && r.Machine.Properties.Deleting >= 0 {
		return observed
	}
	return r.Side(ir.Source)
}

// Alignment draws a result's source over the words that each stage writes, with their links.
func (s *Sheet) Alignment(caption string, r engine.Result, source term.Value) {
	if IsHuge(r) {
		s.add(caption, s.leftOut())
		return
	}
	var values []term.Value
	var links [][]engine.Link
	for _, stage := range r.Stages() {
		if stage.Machine.IsGrammar() {
			source = stage.Side(ir.Target)
			values = []term.Value{parse(stage)}
			continue
		}
		if values == nil {
			values = []term.Value{sourceOf(stage, source)}
		}
		links, source = append(links, stage.Links(source)), stage.Side(ir.Target)
		values = append(values, source)
	}
	s.add(caption, s.aligned(values, links))
}

// ruleTree draws the rules by name. Where trees adjoin, a dashed line is a substitution.
func (s *Sheet) ruleTree(m *ir.Machine, d *ir.Derivation) draw.Panel {
	if m.IsStart(d.Rule) {
		d = d.Children[0]
	}
	if m.Kind == ir.FST {
		return s.path(m, d)
	}
	b := budget{Sheet: s}
	var convert func(a ir.Attachment, level int) []*draw.Node
	convert = func(a ir.Attachment, level int) []*draw.Node {
		n := &draw.Node{Label: draw.Plain.Of(m.RuleName(a.Rule)), Tip: string(m.AppendBody(nil, a.Rule)) + unlessOne(" # ", m.Weights[a.Rule])}
		if a.Address != "" {
			n.Label = n.Label.With(draw.Remark, " @"+a.Address)
		}
		n.Dashed = level > 0 && m.Kind.Adjoins() && !m.CategoryOf(m.Rules[a.Rule].Head).Auxiliary
		below := m.Below(a.Derivation)
		n.Children = b.siblings(len(below), level+1, func(i int) []*draw.Node { return convert(below[i], level+1) })
		return one(n)
	}
	return &draw.Row{Trees: convert(ir.Attachment{Derivation: d}, 0)}
}

// path draws an fst's derivation as the states that it passes.
func (s *Sheet) path(m *ir.Machine, d *ir.Derivation) *draw.Graph {
	g := &draw.Graph{Automaton: true}
	for ; !m.IsFinal(d.Rule); d = d.Children[0] {
		at := len(g.Vertices)
		if at == maxLevels {
			s.Cut, g.Vertices = true, append(g.Vertices, draw.Vertex{Label: draw.Sign.Of(draw.Ellipsis), Dashed: true})
			return g
		}
		g.Vertices = append(g.Vertices, stateVertex(m, m.Rules[d.Rule].Head))
		g.Edges = append(g.Edges, draw.Edge{From: at, To: at + 1, Lines: []draw.Label{arcLabel(m, d.Rule)}})
	}
	g.Vertices = append(g.Vertices, finalVertex(m, d.Rule))
	return g
}
