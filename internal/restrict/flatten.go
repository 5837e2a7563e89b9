package restrict

import (
	"slices"

	"github.com/tgl-lang/tgl/internal/flat"
	"github.com/tgl-lang/tgl/internal/forest"
	"github.com/tgl-lang/tgl/internal/ir"
)

// outside is the kid, in an edge of a part, for a child that the part does not hold.
const outside = -1

// flatten turns a parsed forest back into a graph, for another stage. A rule
// with k children that was parsed over n words can give n^(k+1) edges.
//
// With parts, for a next stage that parses the target, most of that is spared. Where a rule's
// first few children in the source are also neighbours in the target, they stay
// together as one state, a part, which is the kid for each of them. So a rule
// that keeps or inverts its order stays polynomial, however long it is.
func (r *Restrictor) flatten(whole *Forest, parts bool) (*graph, error) {
	f, order, shift := whole.Forest, whole.order, int32(-1)
	s := r.newStage(f.Root(), forest.Glue)
	var positions []int
	var keep func(glue int32) bool
	if parts {
		keep = func(glue int32) bool {
			block := positions[:tailsUnder(f, glue)]
			return len(block) > 1 && slices.Max(block)-slices.Min(block) == len(block)-1
		}
	}
	for state := int32(0); state < s.states && !f.Empty(); state++ {
		node, rule := s.pairs[state][0], s.pairs[state][1]
		s.part = append(s.part, f.IsGlue(node))
		for _, e := range f.EdgesOf(node) {
			if e.Label != 0 {
				rule = f.Labels[e.Label]
			}
			positions = order.children(positions[:0], r.m, rule)
			for tails := range f.LongEdges(e, keep) {
				if err := r.check(4 * len(s.kids)); err != nil {
					return nil, err
				}
				payload := forest.Unit
				for _, tail := range tails {
					if whole.isPayload(tail) {
						if shift < 0 {
							shift = r.store.copyIn(whole)
						}
						payload = r.store.both(payload, tail+shift)
					}
				}
				s.addKids(whole, tails, positions, rule)
				s.addWith(state, rule, payload)
			}
		}
	}
	return s.graph, nil
}

// addKids appends the kids of an edge whose tails, payloads aside, are the rule's children at some positions.
func (s *stage) addKids(f *Forest, tails []int32, positions []int, rule ir.RuleID) {
	base := len(s.kids)
	for range positions {
		s.kids = flat.Push(s.kids, outside)
	}
	for _, tail := range tails {
		if f.isPayload(tail) {
			continue
		}
		owner := forest.Glue
		if f.IsGlue(tail) {
			owner = rule // glue is shared by rules whose targets differ
		}
		kid, held := s.state(tail, owner), tailsUnder(f.Forest, tail)
		for _, k := range positions[:held] {
			s.kids[base+k] = kid
		}
		positions = positions[held:]
	}
}

// tailsUnder counts the children of a rule that a tail stands for.
func tailsUnder(f *forest.Forest, tail int32) int {
	switch {
	case tail == forest.Unit:
		return 0
	case !f.IsGlue(tail):
		return 1
	}
	e := f.EdgesOf(tail)[0]
	return tailsUnder(f, e.Left) + tailsUnder(f, e.Right)
}
