package restrict

import "github.com/tgl-lang/tgl/internal/ir"

// freeCopy stands in place of a demanded label for a state that reads an extra, blind copy.
const freeCopy ir.Symbol = -1

// specialize enforces demands such as x:NP when no source tree was observed,
// by pairing each state with the root label that is demanded of it. No rule
// of g may copy a subtree to two states that both look at it.
func (r *Restrictor) specialize(g *graph) *graph {
	m, byHead := r.m, g.byHead()
	s := r.newStage(0, ir.NoSymbol)
	var demands []ir.Symbol
	for state := int32(0); state < s.states; state++ {
		demanded := s.pairs[state][1]
		s.free = append(s.free, demanded == freeCopy)
		for _, e := range byHead.Of(s.pairs[state][0]) {
			rule := g.edges[e].rule
			pattern := m.Template(rule, ir.Source)
			root := pattern[0]
			if demanded > ir.NoSymbol && root.Symbol != ir.NoSymbol && root.Symbol != demanded {
				continue
			}
			demands = demands[:0]
			for _, t := range pattern {
				if t.IsHole() {
					demands = append(demands, t.Symbol)
				}
			}
			if root.Symbol == ir.NoSymbol {
				demands[0] = demanded
			}
			for k, child := range m.Children(rule) {
				demand := demands[child.Reads]
				switch {
				case demand == freeCopy, m.Properties.Copying >= 0 && m.Reader(rule, child.Reads) != k:
					demand = freeCopy
				case m.Properties.Deleting >= 0 && m.Blind()[child.State]: // a blind derivation ends in a deletion
					demand = ir.NoSymbol
				}
				s.addKid(g.kidsOf(e)[k], demand)
			}
			s.add(state, rule)
		}
	}
	return s.graph
}
