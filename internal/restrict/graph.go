package restrict

import (
	"cmp"
	"slices"

	"github.com/tgl-lang/tgl/internal/flat"
	"github.com/tgl-lang/tgl/internal/forest"
	"github.com/tgl-lang/tgl/internal/ir"
)

// graph is a machine whose states have been refined by what was observed so
// far. Each edge applies one rule, and has a kid per child of that rule.
// State 0 is the root.
type graph struct {
	states int32
	edges  []edge
	kids   []int32
	// free marks the states of extra, blind copies, which account for none of
	// the source's words. It is empty if there are none.
	free []bool
	// part marks the states that stand for a block of some rule's children; see flatten. It is empty if there are none.
	part []bool
	// payloads has a node of the store for each edge up to the last that has one.
	payloads []int32
	groups   flat.Groups
	grouped  bool
	rooted   [2]map[int32][]int32 // by side and state: its edges, in the order of their roots
	pairs    [][2]int32           // by state: what the stage that made it paired
}

type edge struct {
	head   int32
	rule   ir.RuleID
	kidsTo int32
}

// add makes an edge of the kids appended since the last one.
func (g *graph) add(head int32, rule ir.RuleID) {
	g.edges = flat.Push(g.edges, edge{head, rule, int32(len(g.kids))})
}

// addWith is add for an edge that may have a payload.
func (g *graph) addWith(head int32, rule ir.RuleID, payload int32) {
	for payload != forest.Unit && len(g.payloads) <= len(g.edges) {
		g.payloads = flat.Push(g.payloads, forest.Unit)
	}
	if payload != forest.Unit {
		g.payloads[len(g.edges)] = payload
	}
	g.add(head, rule)
}

func (g *graph) payloadOf(e int32) int32 {
	if int(e) < len(g.payloads) {
		return g.payloads[e]
	}
	return forest.Unit
}

func (g *graph) kidsOf(e int32) []int32 {
	if e == 0 {
		return g.kids[:g.edges[0].kidsTo]
	}
	return g.kids[g.edges[e-1].kidsTo:g.edges[e].kidsTo]
}

func (g *graph) isPart(state int32) bool { return int(state) < len(g.part) && g.part[state] }

func (g *graph) byHead() *flat.Groups {
	if !g.grouped {
		g.groups.Fill(int(g.states), len(g.edges), func(e int32) int32 { return g.edges[e].head })
		g.grouped = true
	}
	return &g.groups
}

// byRoot returns a state's edges, sorted by the label at the top of one side, or NoSymbol.
func (g *graph) byRoot(m *ir.Machine, side ir.Side, state int32) (edges []int32, rootOf func(int32) int32) {
	rootOf = func(e int32) int32 {
		if t := m.Template(g.edges[e].rule, side)[0]; !t.IsHole() {
			return max(t.Symbol, ir.NoSymbol)
		}
		return ir.NoSymbol
	}
	return remembered(&g.rooted[side], state, func() []int32 {
		return slices.SortedStableFunc(slices.Values(g.byHead().Of(state)), func(a, b int32) int { return cmp.Compare(rootOf(a), rootOf(b)) })
	}), rootOf
}

// stage is a graph under construction, whose states are pairs of numbers.
type stage struct {
	*graph
	items *flat.Pairs
}

// newStage starts a graph whose root is the pair (a, b). The graph of the stage before stays valid.
func (r *Restrictor) newStage(a, b int32) *stage {
	r.turn = 1 - r.turn
	g := &r.graphs[r.turn]
	*g = graph{edges: g.edges[:0], kids: g.kids[:0], free: g.free[:0], part: g.part[:0], payloads: g.payloads[:0], groups: g.groups, pairs: g.pairs[:0]}
	r.items.Reset()
	s := &stage{graph: g, items: &r.items}
	s.state(a, b)
	return s
}

func (s *stage) state(a, b int32) int32 {
	number, added := s.items.Intern(a, b, s.states+1)
	if added {
		s.states++
		s.pairs = flat.Push(s.pairs, [2]int32{a, b})
	}
	return number - 1
}

// addKid appends the state (a, b) to the kids of the next edge.
func (s *stage) addKid(a, b int32) { s.kids = flat.Push(s.kids, s.state(a, b)) }
