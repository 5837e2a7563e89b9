package figure

import (
	"strings"

	"github.com/tgl-lang/tgl/internal/draw"
	"github.com/tgl-lang/tgl/internal/ir"
)

// nearStart returns up to some written rules, breadth first from the start states.
func nearStart(m *ir.Machine, most int) (rules []ir.RuleID) {
	pending, seen := []ir.State{ir.Root}, map[ir.State]bool{}
	for i := 0; i < len(pending); i++ {
		for _, r := range m.ByHead().Of(pending[i]) {
			if !m.IsHidden(r) {
				if len(rules) == most {
					return rules
				}
				rules = append(rules, r)
			}
			for _, child := range m.Children(r) {
				if !seen[child.State] {
					pending, seen[child.State] = append(pending, child.State), true
				}
			}
		}
	}
	return rules
}

// stateGraph is a graph of some of a machine's rules. A state with rules that are not among them is dashed.
type stateGraph struct {
	*draw.Graph
	m        *ir.Machine
	vertices map[ir.State]int
	drawn    map[ir.State]int // how many of its rules
}

func newStateGraph(m *ir.Machine, rules []ir.RuleID) stateGraph {
	g := stateGraph{&draw.Graph{Automaton: m.Kind == ir.FST}, m, map[ir.State]int{}, map[ir.State]int{}}
	for _, r := range rules {
		g.drawn[m.Rules[r].Head]++
	}
	return g
}

func (g stateGraph) add(v draw.Vertex) int {
	g.Vertices = append(g.Vertices, v)
	return len(g.Vertices) - 1
}

func (g stateGraph) vertex(q ir.State) int {
	if _, known := g.vertices[q]; !known {
		v, rules := stateVertex(g.m, q), g.m.ByHead().Of(q)
		for len(rules) > 0 && g.m.IsFinal(rules[len(rules)-1]) {
			v, rules = finalVertex(g.m, rules[len(rules)-1]), rules[:len(rules)-1]
		}
		v.Dashed = g.drawn[q] < len(rules)
		g.vertices[q] = g.add(v)
	}
	return g.vertices[q]
}

func stateVertex(m *ir.Machine, q ir.State) draw.Vertex {
	return draw.Vertex{Label: draw.State.Of(m.StateName(q))}
}

func finalVertex(m *ir.Machine, final ir.RuleID) draw.Vertex {
	label := stateVertex(m, m.Rules[final].Head).Label
	return draw.Vertex{Label: label.With(draw.Remark, unlessOne(" / ", m.Weights[final])), Shape: draw.DoubleRound}
}

// automaton draws some arcs of an fst. Those between the same two states share an edge.
func (s *Sheet) automaton(m *ir.Machine, rules []ir.RuleID) *draw.Graph {
	g, edges := newStateGraph(m, rules), map[[2]int]int{}
	for i, r := range m.Starts() {
		if q := m.StartState(r); g.drawn[q] > 0 || len(rules) == m.Written && i < s.MaxItems {
			e := draw.Edge{From: g.add(draw.Vertex{Shape: draw.Unseen}), To: g.vertex(q)}
			if weight := unlessOne("", m.Weights[r]); weight != "" {
				e.Lines = []draw.Label{draw.Remark.Of(weight)}
			}
			g.Edges = append(g.Edges, e)
		}
	}
	for _, r := range rules {
		from := g.vertex(m.Rules[r].Head)
		if m.IsFinal(r) {
			continue
		}
		ends := [2]int{from, g.vertex(m.Children(r)[0].State)}
		if _, known := edges[ends]; !known {
			edges[ends], g.Edges = len(g.Edges), append(g.Edges, draw.Edge{From: ends[0], To: ends[1]})
		}
		e := &g.Edges[edges[ends]]
		e.Lines = append(e.Lines, arcLabel(m, r))
	}
	return g.Graph
}

// arcLabel is input:output / weight.
func arcLabel(m *ir.Machine, r ir.RuleID) (label draw.Label) {
	words := func(side ir.Side) {
		var texts []string
		for _, t := range m.WordsOf(r, side) {
			texts = append(texts, m.Symbols.Text(t.Symbol))
		}
		if label = label.With(draw.Word, strings.Join(texts, " ")); texts == nil {
			label = label.With(draw.Sign, draw.Empty)
		}
	}
	if templates := m.Rules[r].Templates; templates[ir.Source] != templates[ir.Target] {
		words(ir.Source)
		label = label.With(draw.Plain, " : ")
	}
	words(ir.Target)
	return label.With(draw.Remark, unlessOne(" / ", m.Weights[r]))
}
