package restrict

import (
	"fmt"
	"math"

	"github.com/tgl-lang/tgl/internal/flat"
	"github.com/tgl-lang/tgl/internal/forest"
	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/term"
)

// agreement makes the copies of each source subtree agree when no source tree
// was observed: it intersects the copies' tree grammars, on the fly.
//
// A node of its forest is a need, with a span of the source's words if those
// were given. While the need's root has readers, an edge applies a rule for the
// first of them. After that an edge, labelled with the root's shape, leads to
// the needs of its children. So the forest follows the source tree, and each
// derivation has exactly one path through it.
type agreement struct {
	*Restrictor
	g      *graph
	byHead *flat.Groups
	depths []depthSet // by state of g

	needs   flat.Table[int32] // from, to, then the need; node n is entry n-1
	code    []int32
	pending []int32
	shapes  flat.Table[ir.Token]
	crowded ir.RuleID // the copying rule that left the most readers on one subtree
	most    int
}

const (
	// noSpan is the start of a need whose words were not given.
	noSpan = -1
	// siblings is the symbol of a need that is only the last children of another.
	siblings ir.Symbol = -1

	// The number of needs can be infinite, and that cannot always be told in advance.
	maxAgreementCells = 40_000_000
	maxCopies         = 4096
)

func (r *Restrictor) agree(g *graph, result *Forest) error {
	var err error
	if result.Forest, err = r.restrictToWords(g, ir.Target); err != nil {
		return err
	}
	if g, err = r.flatten(result, false); err != nil {
		return err
	}
	a := &agreement{Restrictor: r, g: g, byHead: g.byHead(), depths: leftDepths(r.m, g), crowded: max(r.m.FirstMustAgree(), r.m.Properties.Copying)}
	r.builder.Reset()
	from, to := int32(noSpan), int32(noSpan)
	if s := r.observed[ir.Source]; s.Kind == term.IsString {
		from, to = 0, int32(len(s.Words))
	}
	root, possible := a.node(newNeed[int32](0), from, to)
	for possible && len(a.pending) > 0 {
		if err := r.check(r.builder.Size()); err != nil {
			return err
		}
		if len(a.needs.Data) > maxAgreementCells || a.most > maxCopies {
			return fmt.Errorf("no finite answer was found: the rule %s makes more and more copies of one subtree, which must all agree (stopped at %d copies and %d combinations)",
				r.m.Describe(a.crowded), a.most, a.needs.Len())
		}
		node := a.pending[len(a.pending)-1]
		a.pending = a.pending[:len(a.pending)-1]
		a.expand(node)
	}
	result.Forest, result.order, result.shapes = r.builder.Finish(root), bySourceTree, a.shapes.Data
	return nil
}

// node returns the node for a need over a span, or false if it plainly has no derivation.
func (a *agreement) node(n *need[int32], from, to int32) (int32, bool) {
	if from != noSpan && n.fewestWords() > to-from || a.depthsOf(n) == 0 {
		return forest.Unit, false
	}
	a.code = appendNeed(append(a.code[:0], from, to), n)
	known := a.needs.Len()
	node := a.needs.Add(a.code) + 1
	if a.needs.Len() > known {
		a.builder.NewNode()
		a.pending = append(a.pending, node)
	}
	return node, true
}

func (a *agreement) expand(node int32) {
	code := a.needs.At(node - 1)
	from, to := code[0], code[1]
	n, _ := decodeNeed(code[2:])
	a.builder.Begin(node)
	if len(n.readers) == 0 {
		a.split(n, from, to)
		return
	}
	for _, e := range a.byHead.Of(n.readers[0]) {
		rule := a.g.edges[e].rule
		after, _ := decodeNeed(code[2:])
		blind, ok := after.apply(a.m, rule, a.g.kidsOf(e))
		if !ok {
			continue
		}
		rest, ok := a.node(after, from, to)
		if !ok {
			continue
		}
		if copies := mostReaders(after); copies > a.most && a.m.MustAgree(rule) {
			a.most, a.crowded = copies, rule
		}
		var tails []int32
		for _, state := range blind {
			alone, _ := a.node(newNeed(state), noSpan, noSpan)
			tails = append(tails, alone)
		}
		a.addLong(rule, append(tails, rest))
	}
}

// addLong gives the glue of a long edge entries in needs, so that node numbers stay in step.
func (a *agreement) addLong(rule ir.RuleID, tails []int32) {
	a.builder.AddLong(rule, tails)
	for range len(tails) - 2 {
		a.needs.Add([]int32{int32(a.needs.Len())})
	}
}

func mostReaders(n *need[int32]) int {
	most := len(n.readers)
	for _, kid := range n.kids {
		most = max(most, mostReaders(kid))
	}
	return most
}

// split adds the edges of a need whose root everyone has read.
func (a *agreement) split(n *need[int32], from, to int32) {
	label := forest.Glue
	if n.symbol != siblings {
		shape := ir.Token{Symbol: n.symbol, Arity: n.arity}
		if n.arity == unknownArity {
			shape = ir.Hole(0, n.symbol)
		}
		label = int32(len(a.m.Rules)) + a.shapes.Add([]ir.Token{shape})
	}
	switch {
	case n.arity == unknownArity, n.arity == 0 && (from == noSpan || to == from+1 && a.sentences[ir.Source].words[from] == n.symbol):
		a.builder.Add(label, forest.Unit, forest.Unit)
	case n.arity == 1:
		if only, ok := a.node(n.kids[0], from, to); ok {
			a.builder.Add(label, only, forest.Unit)
		}
	case n.arity > 1:
		rest := n.kids[1]
		if n.arity > 2 {
			rest = &need[int32]{symbol: siblings, arity: n.arity - 1, kids: n.kids[1:]}
		}
		for middle := from; middle <= to; middle++ {
			if from != noSpan && rest.fewestWords() > to-middle {
				break
			}
			if left, ok := a.node(n.kids[0], from, middle); ok {
				if right, ok := a.node(rest, middle, to); ok {
					a.builder.Add(label, left, right)
				}
			}
		}
	}
}

// depthSet is the depths at which a tree's leftmost leaf may lie, as bits; the
// last bit stands for all greater depths too. Copies can agree only if their
// sets meet. This cheap test spares the search most of its dead ends.
type depthSet uint64

const anyDepth depthSet = math.MaxUint64

func (d depthSet) deeper() depthSet { return d<<1 | d&(1<<63) }

func (a *agreement) depthsOf(n *need[int32]) depthSet {
	depths := anyDepth
	if n.arity == 0 {
		depths = 1
	}
	for i, kid := range n.kids {
		below := a.depthsOf(kid)
		if i == 0 || below == 0 {
			depths &= below.deeper()
		}
	}
	for _, state := range n.readers {
		depths &= a.depths[state]
	}
	return depths
}

func leftDepths(m *ir.Machine, g *graph) []depthSet {
	sets := make([]depthSet, g.states)
	for changed := true; changed; {
		changed = false
		for e := int32(len(g.edges)) - 1; e >= 0; e-- {
			rule, head := g.edges[e].rule, g.edges[e].head
			pattern, depth := m.Template(rule, ir.Source), 0
			for pattern[depth].Arity > 0 {
				depth++
			}
			depths := depthSet(1)
			if pattern[depth].IsHole() {
				depths = anyDepth
				for k, child := range m.Children(rule) {
					if child.Reads == 0 {
						depths &= sets[g.kidsOf(e)[k]]
					}
				}
			}
			for range min(depth, 64) {
				depths = depths.deeper()
			}
			if depths&^sets[head] != 0 {
				sets[head], changed = sets[head]|depths, true
			}
		}
	}
	return sets
}
