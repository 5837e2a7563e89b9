// Package restrict keeps the derivations of a machine whose value on a side is
// an observed tree or string. Parsing, forward and backward application, Deriv
// and SDeriv (Graehl, Knight and May 2008) are all this one call.
//
// It works in stages, each of which narrows a graph of rule applications:
// observed trees first (match.go), then what makes an unobserved source tree
// consistent (specialize.go, agree.go), then observed strings (chart.go).
// Where those fast stages do not apply, a side is restricted by an automaton
// over trees (trees.go) or over words (strings.go). Cascades are in pipeline.go.
package restrict

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/tgl-lang/tgl/internal/flat"
	"github.com/tgl-lang/tgl/internal/forest"
	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/limit"
	"github.com/tgl-lang/tgl/internal/term"
)

// Restrictor derives one example after another from a machine, reusing its
// memory. It serves one goroutine.
type Restrictor struct {
	// KeepZero keeps rules of weight 0, which training may revive.
	KeepZero bool

	m         *ir.Machine
	ctx       context.Context
	sentences [2]sentence
	outlines  [2]outlines
	graphs    [2]graph // stages write to them in turn
	turn      int
	items     flat.Pairs
	selection selection
	matcher   matcher
	chart     chart
	builder   forest.Builder
	whole     *graph // the machine itself, once it has been needed

	observed [2]observation
	store    *store
	trees    treeProduct
	strings  stringProduct
	tree     automaton
	words    lattice
	scratch  trimming
	writing  translation

	pipeline *pipeline // of the last call that needed one
	// These are set for a stage of a pipeline.
	base        int32
	position    int
	alwaysAgree bool // its forest must follow the source tree if it copies
}

// observation is what is known of one side: a value, an automaton, or nothing.
type observation struct {
	term.Value
	trees *automaton
	words *lattice
}

func (o observation) isGiven() bool { return o.Kind != term.Absent || o.isAutomaton() }

func (o observation) isAutomaton() bool { return o.trees != nil || o.words != nil }

func (o observation) hasWords() bool { return o.Kind == term.IsString || o.words != nil }

// New returns a restrictor for m.
func New(m *ir.Machine) *Restrictor { return &Restrictor{m: m, store: new(store)} }

// Derive returns the derivations with the given source and target. Either may
// be absent, and words on a side that holds trees mean any tree with that
// yield. The forest lives until the next call.
func (r *Restrictor) Derive(ctx context.Context, source, target term.Value) (*Forest, error) {
	return r.DeriveWithin(ctx, [2]term.Value{source, target}, [2]*ir.Machine{})
}

// DeriveWithin is Derive where a side that is not observed may be restricted
// to a grammar or an fst. Each derivation then comes once for each of theirs
// with the same value, and weighs the product.
func (r *Restrictor) DeriveWithin(ctx context.Context, observed [2]term.Value, within [2]*ir.Machine) (f *Forest, err error) {
	alone := within == [2]*ir.Machine{}
	if err := cmp.Or(checkObserved(r.m, observed), checkWithin(r.m, observed, within)); err != nil {
		return nil, err
	}
	unobserved := observed[ir.Source].Kind == term.Absent && observed[ir.Target].Kind == term.Absent
	if copying := r.m.Properties.Copying; copying >= 0 && alone && unobserved {
		return nil, fmt.Errorf("this transducer needs a source or a target: the rule %s copies a subtree, and with neither given nothing makes the copies agree", r.m.Describe(copying))
	}
	if !alone || unobserved || r.m.Kind == ir.Cascade { // else the indexes lead to every rule that is read
		if err := r.m.VerifyAll(); err != nil {
			return nil, err
		}
	}
	if alone && r.m.Kind != ir.Cascade && (r.m.Kind != ir.FST || unobserved) {
		r.ctx = ctx
		r.store.reset(int32(len(r.m.Rules)))
		f, err = r.restrict([2]observation{{Value: observed[ir.Source]}, {Value: observed[ir.Target]}})
		return f, cmp.Or(r.m.Damage(), err)
	}
	if r.pipeline == nil || r.pipeline.within != within {
		if r.pipeline, err = r.newPipeline(within); err != nil {
			r.pipeline = nil
			return nil, err
		}
	}
	return r.pipeline.derive(ctx, r, observed)
}

// restrict derives one machine.
func (r *Restrictor) restrict(observed [2]observation) (*Forest, error) {
	m, source, target := r.m, observed[ir.Source], observed[ir.Target]
	if source.Kind == term.IsTree {
		observed[ir.Source].Tree = m.Binarized.Apply(source.Tree)
	}
	r.observed = observed
	for side, o := range observed {
		r.outlines[side].given = false
		if o.Kind == term.IsTree && !m.IsPlain(ir.Side(side)) { // its words still rule out most rules
			r.outlines[side].load(m, o.Tree)
			o.Value = term.OfWords(o.Yield())
		}
		if l := o.words; l != nil && observed[1-side].Kind != term.IsTree && l.symbols.Len() <= m.Symbols.Len()*3/4 {
			o.Value = term.OfWords(l.vocabulary()) // and so do those that a lattice may have
		}
		r.sentences[side].load(m, o.Value)
	}
	g, err := r.restrictToTrees()
	if err != nil {
		return nil, err
	}
	result := &Forest{Machine: m, Observed: [2]term.Kind{source.Kind, target.Kind}, pivot: m, base: r.base}
	if m.Sides[ir.Source] == term.IsTree && source.Kind != term.IsTree && source.trees == nil {
		if r.alwaysAgree && m.Properties.Copying >= 0 || m.FirstMustAgree() >= 0 && slices.ContainsFunc(g.edges, func(e edge) bool { return m.MustAgree(e.rule) }) {
			return result, r.agree(g, result)
		}
		if m.Properties.Demanding >= 0 || m.Properties.Copying >= 0 && source.Kind == term.IsString {
			g = r.specialize(g)
		}
	}
	for side, o := range observed {
		if o.trees != nil {
			if g, err = r.intersect(g, ir.Side(side), o.trees); err != nil {
				return nil, err
			}
		}
	}
	if source.hasWords() {
		result.order = bySource
		if result.Forest, err = r.restrictToWords(g, ir.Source); err != nil || !target.hasWords() {
			return result, err
		}
		parts := m.IsPlain(ir.Source) && m.IsPlain(ir.Target) && !source.isAutomaton() && !target.isAutomaton()
		if g, err = r.flatten(result, parts); err != nil {
			return nil, err
		}
	}
	result.order = byTarget
	result.Forest, err = r.restrictToWords(g, ir.Target)
	return result, err
}

func checkObserved(m *ir.Machine, observed [2]term.Value) error {
	for side, value := range observed {
		switch holds := m.Sides[side]; {
		case value.Kind != term.Absent && holds == term.Absent:
			return fmt.Errorf("a grammar has no source side")
		case value.Kind == term.IsTree && holds == term.IsString:
			return fmt.Errorf("the %s of this machine is a string, not a tree", ir.Side(side))
		}
	}
	return nil
}

// restrictToTrees starts from the index of a plain side whose tree is given, or else from the words.
func (r *Restrictor) restrictToTrees() (g *graph, err error) {
	for side := range ir.Side(2) {
		switch o := r.observed[side]; {
		case o.Kind != term.IsTree || !r.m.IsPlain(side) || err != nil:
		case g == nil:
			g, err = r.match(side, o.Tree)
		default:
			g, err = r.matchTarget(g, o.Tree)
		}
	}
	if g == nil && err == nil {
		g, err = r.selectRules()
	}
	for side := range ir.Side(2) {
		if o := r.observed[side]; err == nil && o.Kind == term.IsTree && !r.m.IsPlain(side) {
			g, err = r.intersect(g, side, r.tree.ofTree(o.Tree, &r.m.Symbols))
		}
	}
	return g, err
}

// restrictToWords turns a graph into a forest, parsing the words of a side if any are known.
func (r *Restrictor) restrictToWords(g *graph, side ir.Side) (*forest.Forest, error) {
	switch o := r.observed[side]; {
	case o.words != nil:
		return r.parseLattice(g, side, o.words)
	case o.Kind != term.IsString:
		return r.forestOf(g), nil
	case len(g.payloads) == 0 && (r.m.IsPlain(side) || r.m.Leans(side).Wrapping < 0):
		return r.parse(g, side)
	default:
		r.words.ofWords(nil, o.Words, &r.m.Symbols, r)
		return r.parseLattice(g, side, &r.words)
	}
}

func (r *Restrictor) forestOf(g *graph) *forest.Forest {
	if len(g.payloads) > 0 {
		return r.forestWithPayloads(g)
	}
	b := &r.builder
	b.ResetTo(g.states)
	byHead := g.byHead()
	var tails []int32
	for state := range g.states {
		b.Begin(state + 1)
		for _, e := range byHead.Of(state) {
			tails = tails[:0]
			for _, kid := range g.kidsOf(e) {
				tails = append(tails, kid+1)
			}
			b.AddLong(g.edges[e].rule, tails)
		}
	}
	return b.Finish(1)
}

func (r *Restrictor) forestWithPayloads(g *graph) *forest.Forest {
	s := r.store
	shift := s.nodes + 1
	s.nodes += g.states
	var tails []int32
	for e, edge := range g.edges {
		tails = append(tails[:0], g.payloadOf(int32(e)))
		for _, kid := range g.kidsOf(int32(e)) {
			tails = append(tails, kid+shift)
		}
		s.addLong(edge.head+shift, r.base+edge.rule, tails)
	}
	return r.finish(shift)
}

// check is called as a stage grows, so that it can be interrupted and cannot fill the memory.
func (r *Restrictor) check(size int) error {
	if size > limit.Edges.Value {
		return limit.Edges
	}
	return r.ctx.Err()
}
