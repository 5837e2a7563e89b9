package restrict

import (
	"context"
	"fmt"
	"strconv"

	"github.com/tgl-lang/tgl/internal/forest"
	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/term"
	"github.com/tgl-lang/tgl/internal/weight"
)

// glueLabel labels the nodes that hold part of a long rule's children, in a
// grammar of derivations that would otherwise be exponentially large.
const glueLabel = "+"

const (
	maxGrammarRules = 20_000_000
	alwaysSpelled   = 100_000
)

// Grammar returns the grammar that generates a view of the forest's
// derivations, with their weights.
func (f *Forest) Grammar(ctx context.Context, v View) (*ir.Machine, error) {
	m := f.Machine
	if !f.composes(v) {
		return nil, fmt.Errorf("only the sources of this forest form a grammar: the rule %s copies a subtree, and no source tree was given", m.Describe(m.FirstMustAgree()))
	}
	if v == ShowSource && f.Observed[ir.Source] == term.IsTree && m.FirstMustAgree() >= 0 {
		return nil, fmt.Errorf("the source was given, and the rule %s copies it: ask for the target or the rules", m.Describe(m.FirstMustAgree()))
	}
	w := grammarWriter{Forest: f, view: v, builder: ir.NewBuilder(ir.Grammar, term.Absent, v.Kind(m.Sides), ""), states: map[int32]ir.State{}}
	switch rules := f.spelledOut(); {
	case v == ShowRules:
		w.keepGlue = rules > max(alwaysSpelled, 10*float64(len(f.Edges)))
	case rules > maxGrammarRules:
		return nil, fmt.Errorf("as a grammar this forest has %.3g rules, as its long rules split in so many ways; the grammar of its rules stays small", rules)
	}
	if !f.Empty() {
		w.pending = []int32{f.Root()}
	}
	for i := 0; i < len(w.pending); i++ {
		for _, e := range f.EdgesOf(w.pending[i]) {
			if err := ctx.Err(); err != nil {
				return nil, err
			}
			if err := w.addEdge(ctx, w.pending[i], e); err != nil {
				return nil, err
			}
		}
	}
	return w.builder.Finish("forest"), nil
}

// spelledOut counts the edges that the forest would have without glue.
func (f *Forest) spelledOut() float64 {
	memo := make([]float64, f.Nodes())
	var edges func(node int32) float64
	ways := func(node int32) float64 {
		if node == forest.Unit || !f.IsGlue(node) {
			return 1
		}
		return edges(node)
	}
	edges = func(node int32) float64 {
		if memo[node] == 0 {
			for _, e := range f.EdgesOf(node) {
				memo[node] += ways(e.Left) * ways(e.Right)
			}
		}
		return memo[node]
	}
	total := 0.0
	for node := int32(1); node <= f.Root(); node++ {
		if !f.IsGlue(node) {
			total += edges(node)
		}
	}
	return total
}

type grammarWriter struct {
	*Forest
	view     View
	keepGlue bool
	builder  *ir.Builder
	states   map[int32]ir.State
	pending  []int32
	inside   []weight.W
	draft    ir.Draft
}

func (w *grammarWriter) addEdge(ctx context.Context, head int32, e forest.Edge) error {
	label := w.Labels[e.Label]
	if !w.keepGlue || head == w.Root() {
		pieces := w.pieces(nil, w.view, label)
		for tails := range longEdges(w.Forest.Forest, e, nil) {
			if err := w.addRule(ctx, head, label, pieces, tails); err != nil {
				return err
			}
		}
		return nil
	}
	pieces := []piece{{text: glueLabel}}
	if label != forest.Glue {
		pieces[0].text = w.Machine.RuleName(label)
	}
	var tails []int32
	for _, tail := range [2]int32{e.Left, e.Right} {
		if tail != forest.Unit {
			pieces, tails = append(pieces, piece{tail: len(tails)}), append(tails, tail)
			pieces[0].arity++
		}
	}
	return w.addRule(ctx, head, label, pieces, tails)
}

func (w *grammarWriter) addRule(ctx context.Context, head, label int32, pieces []piece, tails []int32) error {
	d := &w.draft
	d.Reset()
	if uint(label) < uint(len(w.Machine.Weights)) {
		d.Weight = w.Machine.Weights[label]
	}
	shown := make([]bool, len(tails))
	for _, p := range pieces {
		if p.text == "" {
			d.AddChild(w.state(tails[p.tail]), 0)
			shown[p.tail] = true
		} else {
			d.Templates[ir.Target] = append(d.Templates[ir.Target], ir.Token{Symbol: w.builder.Symbols.Intern(p.text), Arity: p.arity})
		}
	}
	// A blind copy leaves no trace in the source but its total weight.
	for i, tail := range tails {
		if shown[i] {
			continue
		}
		if w.inside == nil {
			var err error
			if w.inside, err = new(forest.Summer).Inside(ctx, w.Forest.Forest, w.Weights(w.Machine.Weights)); err != nil {
				return Explain(w.Machine, err)
			}
		}
		d.Weight = d.Weight.Mul(w.inside[tail]).Writable()
	}
	if head == w.Root() {
		w.builder.Start(d.Children[0].State, d.Weight, false)
	} else {
		d.Head = w.state(head)
		w.builder.Add(d)
	}
	return nil
}

// state names a node after its rules' head, and queues it if it is new.
func (w *grammarWriter) state(node int32) ir.State {
	if state, ok := w.states[node]; ok {
		return state
	}
	m, name := w.Machine, "part"
	if label := w.Labels[w.EdgesOf(node)[0].Label]; uint(label) < uint(len(m.Rules)) {
		name = m.States.Text(m.Rules[label].Head)
	}
	w.states[node] = w.builder.States.Intern(name + "_" + strconv.Itoa(len(w.pending)))
	w.pending = append(w.pending, node)
	return w.states[node]
}
