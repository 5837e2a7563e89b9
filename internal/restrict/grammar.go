package restrict

import (
	"context"
	"errors"
	"fmt"
	"strconv"

	"github.com/tgl-lang/tgl/internal/forest"
	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/limit"
	"github.com/tgl-lang/tgl/internal/term"
	"github.com/tgl-lang/tgl/internal/weight"
)

// glueLabel labels the nodes that hold part of a long rule's children, in a
// grammar of derivations that would otherwise be exponentially large.
const glueLabel = "+"

const alwaysSpelled = 100_000

// Grammar returns the grammar that generates a view of the forest's
// derivations, with their weights.
func (f *Forest) Grammar(ctx context.Context, v View) (*ir.Machine, error) {
	m, reading := f.pivot, f.readingOf(v)
	switch {
	case reading == byPath:
		return f.pathGrammar(v), nil
	case reading == byRuns:
		return nil, &NotRegularError{m, v.side()}
	case reading == asWholes && f.route != nil:
		return nil, errors.New("these values of a cascade form no grammar here, as they come from another stage than the one that shapes its forest; compose its stages first")
	case reading == asWholes:
		return nil, fmt.Errorf("only the sources of this forest form a grammar: the rule %s copies a subtree, and no source tree was given", m.Describe(m.FirstMustAgree()))
	case v == ShowSource && m.Binarized != term.AsGiven:
		return nil, errors.New("this machine reads binarized trees, so its forest has no grammar of the trees themselves")
	case v == ShowSource && f.Observed[ir.Source] == term.IsTree && m.FirstMustAgree() >= 0:
		return nil, fmt.Errorf("the source was given, and the rule %s copies it: ask for the target or the derivation", m.Describe(m.FirstMustAgree()))
	}
	w := grammarWriter{Forest: f, view: v, builder: ir.NewBuilder(ir.Grammar, term.Absent, v.Kind(m.Sides), ""), states: map[int32]ir.State{}, written: map[string]ir.RuleID{}}
	switch rules := f.spelledOut(); {
	case v == ShowRules:
		w.keepGlue = f.route == nil && rules > max(alwaysSpelled, 10*float64(len(f.Edges)))
	case rules > float64(limit.Rules.Value):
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

// NotRegularError says that the values on one side of a machine are not those of a plain grammar.
type NotRegularError struct {
	Machine *ir.Machine
	Side    ir.Side
}

func (e *NotRegularError) Error() string {
	m := e.Machine
	return fmt.Sprintf("the %ss of %s form no plain grammar: the rule %s has a value in several pieces", e.Side, m.Kind.WithArticle(), m.Describe(m.Properties.Operators[e.Side]))
}

// pathGrammar has a state for each node, but spells out a payload that has one derivation.
func (f *Forest) pathGrammar(v View) *ir.Machine {
	b := ir.NewBuilder(ir.Grammar, term.Absent, term.IsString, "")
	var pending []int32
	state := func(node int32) ir.State {
		known := b.States.Len()
		q := b.States.Intern("q" + strconv.Itoa(int(f.Root()-node)))
		if b.States.Len() > known {
			pending = append(pending, node)
		}
		return q
	}
	var d ir.Draft
	var spell func(e forest.Edge, inside bool)
	spell = func(e forest.Edge, inside bool) {
		d.Weight = d.Weight.Mul(f.WeightOf(f.Labels[e.Label])).Writable()
		for _, word := range f.pathWords(v, f.Labels[e.Label]) {
			d.Templates[ir.Target] = append(d.Templates[ir.Target], ir.Token{Symbol: b.Symbols.Intern(word)})
		}
		for i, tail := range [2]int32{e.Left, e.Right} {
			switch edges := f.EdgesOf(tail); {
			case tail == forest.Unit:
			case len(edges) == 1 && (f.pivot == nil && (i == 0 || inside) || f.pivot != nil && f.isPayload(tail)):
				spell(edges[0], true)
			default:
				d.AddChild(state(tail), 0)
			}
		}
	}
	if !f.Empty() {
		b.Start(state(f.Root()), weight.One, false)
	}
	for i := 0; i < len(pending); i++ {
		for _, e := range f.EdgesOf(pending[i]) {
			d.Reset()
			d.Head = state(pending[i])
			spell(e, false)
			b.Add(&d)
		}
	}
	return b.Finish("forest")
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
	written  map[string]ir.RuleID
	pending  []int32
	inside   []weight.W
	draft    ir.Draft
}

func (w *grammarWriter) addEdge(ctx context.Context, head int32, e forest.Edge) error {
	label := w.Labels[e.Label]
	if !w.keepGlue || head == w.Root() {
		pieces := w.pieces(nil, w.view, label)
		for tails := range w.LongEdges(e, nil) {
			if err := w.addRule(ctx, head, label, pieces, tails); err != nil {
				return err
			}
		}
		return nil
	}
	pieces := []piece{{text: glueLabel}}
	if label != forest.Glue {
		pieces[0].text = w.pivot.RuleName(label)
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
	d.Weight = w.WeightOf(label)
	if w.route != nil {
		u := w.split(use{label: label}, tails)
		tails = append(u.kids, u.payloads...)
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
	// A payload, or a blind copy in the source, leaves no trace but its total weight.
	for i, tail := range tails {
		if shown[i] {
			continue
		}
		if w.inside == nil {
			var err error
			if w.inside, err = w.unshownSums(ctx); err != nil {
				return w.Explain(err)
			}
		}
		d.Weight = d.Weight.Mul(w.inside[tail]).Writable()
	}
	if head == w.Root() {
		w.builder.AddStart(d.Children[0].State, d.Weight)
	} else {
		d.Head = w.state(head)
		w.add(d)
	}
	return nil
}

// add joins the rules of a cascade that differ only in what other stages did, as nothing shows that.
func (w *grammarWriter) add(d *ir.Draft) {
	if w.route == nil || w.view == ShowRules {
		w.builder.Add(d)
		return
	}
	key := fmt.Sprint(d.Head, d.Templates[ir.Target], d.Children)
	if rule, known := w.written[key]; known {
		w.builder.AddWeight(rule, d.Weight)
		return
	}
	w.written[key] = ir.RuleID(len(w.builder.Rules))
	w.builder.Add(d)
}

func (w *grammarWriter) unshownSums(ctx context.Context) ([]weight.W, error) {
	if w.pivot.Properties.Copying < 0 {
		return w.payloadSums(ctx)
	}
	return new(forest.Summer).Inside(ctx, w.Forest.Forest, w.LocalWeights(nil))
}

// state names a node after its rules' head, and queues it if it is new.
func (w *grammarWriter) state(node int32) ir.State {
	if state, ok := w.states[node]; ok {
		return state
	}
	m, name := w.pivot, "part"
	if label := w.Labels[w.EdgesOf(node)[0].Label]; uint(label) < uint(len(m.Rules)) {
		name = m.Stem(m.Rules[label].Head)
	}
	w.states[node] = w.builder.States.Intern(name + "_" + strconv.Itoa(len(w.pending)))
	w.pending = append(w.pending, node)
	return w.states[node]
}
