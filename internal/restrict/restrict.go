// Package restrict keeps the derivations of a machine whose value on a side is
// an observed tree or string. Parsing, forward and backward application, Deriv
// and SDeriv (Graehl, Knight and May 2008) are all this one call.
//
// It works in stages, each of which narrows a graph of rule applications:
// observed trees first (match.go), then what makes an unobserved source tree
// consistent (specialize.go, agree.go), then observed strings (chart.go).
package restrict

import (
	"context"
	"fmt"
	"slices"

	"github.com/tgl-lang/tgl/internal/flat"
	"github.com/tgl-lang/tgl/internal/forest"
	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/term"
)

// maxEdges bounds one forest, at about 5 GB while it is built.
const maxEdges = 150_000_000

// ErrTooLarge is returned for a forest beyond the limit.
var ErrTooLarge = fmt.Errorf("the forest would have more than %d million edges", maxEdges/1_000_000)

// Restrictor derives one example after another from a machine, reusing its
// memory. It serves one goroutine.
type Restrictor struct {
	// KeepZero keeps rules of weight 0, which training may revive.
	KeepZero bool

	m         *ir.Machine
	ctx       context.Context
	sentences [2]sentence
	graphs    [2]graph // stages write to them in turn
	turn      int
	items     flat.Pairs
	selection selection
	matcher   matcher
	chart     chart
	builder   forest.Builder
}

// New returns a restrictor for m.
func New(m *ir.Machine) *Restrictor { return &Restrictor{m: m} }

// Derive returns the derivations with the given source and target. Either may
// be absent, and words on a side that holds trees mean any tree with that
// yield. The forest lives until the next call.
func (r *Restrictor) Derive(ctx context.Context, source, target term.Value) (*Forest, error) {
	m, observed := r.m, [2]term.Value{source, target}
	if err := checkObserved(m, observed); err != nil {
		return nil, err
	}
	r.ctx = ctx
	for side, value := range observed {
		r.sentences[side].load(m, value)
	}
	g, err := r.restrictToTrees(source, target)
	if err != nil {
		return nil, err
	}
	result := &Forest{Machine: m, Observed: [2]term.Kind{source.Kind, target.Kind}}
	if m.Sides[ir.Source] == term.IsTree && source.Kind != term.IsTree {
		if m.FirstMustAgree() >= 0 && slices.ContainsFunc(g.edges, func(e edge) bool { return m.MustAgree(e.rule) }) {
			return result, r.agree(g, result)
		}
		if m.Properties.Demanding >= 0 || m.Properties.Copying >= 0 && source.Kind == term.IsString {
			g = r.specialize(g)
		}
	}
	if source.Kind == term.IsString {
		result.order = bySource
		if result.Forest, err = r.parse(g, ir.Source); err != nil || target.Kind != term.IsString {
			return result, err
		}
		if g, err = r.flatten(result.Forest, bySource); err != nil {
			return nil, err
		}
	}
	result.order = byTarget
	result.Forest, err = r.restrictToTargetWords(g)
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
	if copying := m.Properties.Copying; copying >= 0 && observed[ir.Source].Kind == term.Absent && observed[ir.Target].Kind == term.Absent {
		return fmt.Errorf("this transducer needs a source or a target: the rule %s copies a subtree, and with neither given nothing makes the copies agree", m.Describe(copying))
	}
	return nil
}

func (r *Restrictor) restrictToTrees(source, target term.Value) (*graph, error) {
	switch {
	case source.Kind == term.IsTree:
		g, err := r.match(ir.Source, source.Tree)
		if err != nil || target.Kind != term.IsTree {
			return g, err
		}
		return r.matchTarget(g, target.Tree)
	case target.Kind == term.IsTree:
		return r.match(ir.Target, target.Tree)
	}
	return r.selectRules()
}

// restrictToTargetWords turns a graph into a forest, parsing the target's words if they were given.
func (r *Restrictor) restrictToTargetWords(g *graph) (*forest.Forest, error) {
	if r.sentences[ir.Target].given {
		return r.parse(g, ir.Target)
	}
	b := &r.builder
	b.Reset()
	for range g.states {
		b.NewNode()
	}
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
	return b.Finish(1), nil
}

// check is called as a stage grows, so that it can be interrupted and cannot fill the memory.
func (r *Restrictor) check(size int) error {
	if size > maxEdges {
		return ErrTooLarge
	}
	return r.ctx.Err()
}

// admits reports whether a rule has weight, and no word that an observed string lacks.
func (r *Restrictor) admits(rule ir.RuleID) bool {
	for side := range r.sentences {
		if s := &r.sentences[side]; s.given {
			for _, t := range r.m.Template(rule, ir.Side(side)) {
				if t.IsWord() && s.numbers[t.Symbol] == 0 {
					return false
				}
			}
		}
	}
	return r.KeepZero || !r.m.Weights[rule].IsZero()
}

// sentence is an observed string.
type sentence struct {
	given    bool
	words    []ir.Symbol // NoSymbol for a word that the machine lacks
	distinct []ir.Symbol // sorted; always begins with NoSymbol
	numbers  []int32     // by symbol: its position in distinct, or 0
}

func (s *sentence) load(m *ir.Machine, value term.Value) {
	if s.given = value.Kind == term.IsString; !s.given {
		return
	}
	if s.numbers == nil {
		s.numbers = make([]int32, m.Symbols.Len())
	}
	for _, word := range s.distinct {
		s.numbers[word] = 0
	}
	s.words = s.words[:0]
	for _, word := range value.Words {
		s.words = append(s.words, max(m.Symbols.Lookup(word), ir.NoSymbol))
	}
	s.distinct = append(append(s.distinct[:0], ir.NoSymbol), s.words...)
	slices.Sort(s.distinct)
	s.distinct = slices.Compact(s.distinct)
	for number, word := range s.distinct {
		s.numbers[word] = int32(number)
	}
}
