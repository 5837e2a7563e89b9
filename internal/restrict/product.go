package restrict

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/tgl-lang/tgl/internal/flat"
	"github.com/tgl-lang/tgl/internal/forest"
	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/limit"
	"github.com/tgl-lang/tgl/internal/term"
	"github.com/tgl-lang/tgl/internal/weight"
)

// Product returns the machine whose derivations are the pivot's in the forest,
// each weighing as much as all its payloads together: the Bar-Hillel
// construction. Elementary trees come out as the rules of an embedded transducer.
func (f *Forest) Product(ctx context.Context) (*ir.Machine, error) {
	return f.product(ctx, nil)
}

// Rewritten is Product for a cascade of the pivot and one fst on a side, where
// the pivot's words on that side give way to the fst's far words. The fst must have no cycle that leaves the pivot's words unread.
func (f *Forest) Rewritten(ctx context.Context, side ir.Side) (*ir.Machine, error) {
	return f.product(ctx, &side)
}

type productWriter struct {
	*Forest
	b       *ir.Builder
	states  map[int32]ir.State
	inside  []weight.W
	phrases map[int32][]phrase

	rules   flat.Table[int32] // head, label, kids, and each new phrase after its length
	weights []weight.W
}

// phrase is some words that a payload writes.
type phrase struct {
	words  []ir.Symbol
	weight weight.W
}

func (f *Forest) product(ctx context.Context, rewritten *ir.Side) (*ir.Machine, error) {
	m := f.pivot
	if m == nil || f.order == bySourceTree {
		return nil, errors.New("this forest is no machine of its own")
	}
	w := productWriter{Forest: f, b: ir.NewBuilderLike(m), states: map[int32]ir.State{}, phrases: map[int32][]phrase{}}
	if m.Kind.Adjoins() {
		w.b.Kind = ir.Embedded
	}
	if rewritten == nil && f.route != nil {
		var err error
		if w.inside, err = f.payloadSums(ctx); err != nil {
			return nil, f.Explain(err)
		}
	}
	var key []int32
	for u := range f.uses() {
		key = append(append(key[:0], u.head, u.label), f.children(u)...)
		if err := cmp.Or(w.record(key, m.Weights[u.label], u.payloads, rewritten), ctx.Err()); err != nil {
			return nil, err
		}
	}
	for number := range int32(w.rules.Len()) {
		w.write(w.rules.At(number), w.weights[number].Writable(), rewritten)
	}
	return w.b.Finish(m.Name), nil
}

// payloadSums returns the total weight of each payload, whatever that of the pivot's own cycles.
func (f *Forest) payloadSums(ctx context.Context) ([]weight.W, error) {
	weights := f.LocalWeights(nil)
	for i, label := range f.Labels {
		if label < f.ownLabels() && label != forest.Glue {
			weights[i] = weight.Zero
		}
	}
	return new(forest.Summer).Inside(ctx, f.Forest, weights)
}

// record adds weight to a rule, or to one for each choice of phrases.
func (w *productWriter) record(key []int32, total weight.W, payloads []int32, rewritten *ir.Side) error {
	switch {
	case w.rules.Len() > limit.Rules.Value:
		return limit.Rules
	case len(payloads) == 0:
		if number := w.rules.Add(key); int(number) < len(w.weights) {
			w.weights[number] = w.weights[number].Add(total)
		} else {
			w.weights = flat.Push(w.weights, total)
		}
		return nil
	case rewritten == nil:
		return w.record(key, total.Mul(w.inside[payloads[0]]), payloads[1:], nil)
	}
	phrases, err := w.phrasesOf(payloads[0], *rewritten)
	for i := 0; err == nil && i < len(phrases); i++ {
		p := phrases[i]
		err = w.record(append(append(key, int32(len(p.words))), p.words...), total.Mul(p.weight), payloads[1:], rewritten)
	}
	return err
}

func (w *productWriter) phrasesOf(node int32, side ir.Side) ([]phrase, error) {
	if node == forest.Unit {
		return []phrase{{nil, weight.One}}, nil
	}
	if known, ok := w.phrases[node]; ok && known == nil {
		return nil, errors.New("the fst has a cycle that goes on without the other machine's words, so one rule would need infinitely many right sides")
	} else if ok {
		return known, nil
	}
	w.phrases[node] = nil
	var all []phrase
	for _, e := range w.EdgesOf(node) {
		own := phrase{weight: w.WeightOf(w.Labels[e.Label])}
		for _, word := range w.pathWords([...]View{ShowSource, ShowTarget}[side], w.Labels[e.Label]) {
			own.words = append(own.words, w.b.Symbols.Intern(word))
		}
		lefts, err := w.phrasesOf(e.Left, side)
		if err != nil {
			return nil, err
		}
		rights, err := w.phrasesOf(e.Right, side)
		if err != nil {
			return nil, err
		}
		if len(all)+len(lefts)*len(rights) > limit.Rules.Value {
			return nil, limit.Rules
		}
		for _, left := range lefts {
			for _, right := range rights {
				all = append(all, phrase{slices.Concat(own.words, left.words, right.words), own.weight.Mul(left.weight).Mul(right.weight)})
			}
		}
	}
	w.phrases[node] = all
	return all, nil
}

func (w *productWriter) state(node int32) ir.State {
	return remembered(&w.states, node, func() ir.State {
		return w.b.FreshState(w.pivot.Stem(w.pivot.Rules[w.Labels[w.EdgesOf(node)[0].Label]].Head))
	})
}

func (w *productWriter) write(key []int32, total weight.W, rewritten *ir.Side) {
	m, rule := w.pivot, key[1]
	var d ir.Draft
	w.b.CopyBody(&d, m, rule)
	for k, child := range m.Children(rule) {
		d.Children = append(d.Children, ir.Child{State: w.state(key[2+k]), Reads: child.Reads})
	}
	d.Weight = total
	phrases := key[2+len(d.Children):]
	trailing := m.IsStart(rule) && len(phrases) > 1
	if rewritten != nil {
		d.Templates[*rewritten] = withPhrases(d.Templates[*rewritten], phrases)
	}
	switch {
	case trailing: // words follow the last one that the pivot has, so they need a rule of their own
		d.Head = w.b.FreshState("top")
		w.b.Start(d.Head, weight.One, false)
		w.b.Add(&d)
	case m.IsStart(rule):
		w.b.AddStart(d.Children[0].State, total)
	default:
		d.Head = w.state(key[0])
		w.b.AddAny(&d)
	}
}

// withPhrases puts a phrase in the place of each word of a string, and any that is left at the end.
func withPhrases(tokens []ir.Token, phrases []int32) (rewritten []ir.Token) {
	next := func() {
		rewritten = append(rewritten, ir.Token{Symbol: ir.Sequence, Arity: phrases[0]})
		for _, word := range phrases[1:][:phrases[0]] {
			rewritten = append(rewritten, ir.Token{Symbol: word})
		}
		phrases = phrases[1+phrases[0]:]
	}
	for _, t := range tokens {
		if t.IsWord() {
			next()
		} else {
			rewritten = append(rewritten, t)
		}
	}
	if len(phrases) > 0 {
		next()
	}
	return ir.Tidy(rewritten)
}

// ComposeAutomata returns the fst that applies some right-linear machines in turn, with reachable states only.
func ComposeAutomata(ctx context.Context, stages ...*ir.Machine) (*ir.Machine, error) {
	var l *lattice
	for _, m := range stages {
		l = new(lattice).ofMachine(l, &Restrictor{m: m, ctx: ctx}, ir.Source)
	}
	if err := l.trim(); err != nil {
		return nil, err
	}
	b, states := ir.NewBuilder(ir.FST, term.IsString, term.IsString, ""), map[int32]ir.State{}
	state := func(s int32) ir.State {
		return remembered(&states, s, func() ir.State { return b.FreshState(l.stem(s)) })
	}
	if l.states[0].to > l.states[0].from {
		b.Start(state(0), weight.One, false)
	}
	finals := make([]weight.W, len(l.states))
	var d ir.Draft
	for from, s := range l.states {
		for i := s.from; i < s.to; i++ {
			read, w := l.origin(i)
			arc := l.arcs[i]
			if l.isSink(arc.to) {
				finals[from] = finals[from].Add(w)
				continue
			}
			d.Reset()
			d.Head, d.Weight = state(int32(from)), w.Writable()
			for side, word := range [2]string{read, l.symbols.Text(arc.word)} {
				if word != "" {
					d.Templates[side] = append(d.Templates[side], ir.Token{Symbol: b.Symbols.Intern(word)})
				}
			}
			d.EndArc(state(arc.to))
			if b.Add(&d); b.Written > limit.Rules.Value {
				return nil, limit.Rules
			}
		}
		if !finals[from].IsZero() {
			b.Final(state(int32(from)), finals[from].Writable())
		}
	}
	return b.Finish(""), nil
}

// origin returns the word that the first automaton reads on an arc, and the weight of all its rules.
func (l *lattice) origin(arc int32) (string, weight.W) {
	a, word, w := l.arcs[arc], "", weight.One
	switch {
	case l.below == nil:
		word = l.symbols.Text(max(a.below, ir.NoSymbol))
	case a.below != noArc:
		word, w = l.below.origin(a.below)
	}
	if a.step >= 0 {
		w = w.Mul(l.machine.Weights[a.step])
	}
	return word, w
}

// stem joins the names of the machines' states that a state stands for.
func (l *lattice) stem(state int32) string {
	name := "q"
	if s := l.states[state]; s.own > ir.Root && s.own < l.steps.Sink {
		name = l.machine.States.Text(s.own)
	}
	if l.below == nil {
		return name
	}
	return l.below.stem(l.states[state].below) + "_" + name
}
