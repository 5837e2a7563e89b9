package restrict

import (
	"cmp"
	"slices"
	"sort"

	"github.com/tgl-lang/tgl/internal/flat"
	"github.com/tgl-lang/tgl/internal/forest"
	"github.com/tgl-lang/tgl/internal/ir"
)

// lattice is the trellis engine: the composition of the lattice below it with
// one more automaton, made state by state as it is asked for. Between two
// words, the empty moves of the lattice below all come before the automaton's
// own, so each interleaving is counted once. State 0 is the start.
type lattice struct {
	below   *lattice // nil for the first automaton
	steps   *ir.Arcs
	symbols *flat.Strings // of the words that steps reads and writes
	machine *ir.Machine   // nil for observed words
	base    int32         // of its rules among the store's labels
	owner   *Restrictor

	// searched keeps each state's arcs in the order of their words.
	searched bool
	states   []latticeState
	arcs     []latticeArc
	index    flat.Pairs
	reading  translation
	observed ir.Arcs
	words    []ir.Symbol
}

type latticeState struct {
	below, own int32
	moved      bool  // the automaton has made an empty move, so the lattice below may not
	from, to   int32 // its arcs; from is -1 until they are made
}

type latticeArc struct {
	to      int32
	word    ir.Symbol
	step    int32 // the rule of the automaton's arc, or -1
	below   int32 // the arc of the lattice below; for the first lattice, the word that it reads; or noArc
	payload int32 // 0 until it is made
}

const noArc = -2

// translation finds one table's symbols in another.
type translation struct {
	from, to *flat.Strings
	known    []int32
}

// of returns a symbol that no table has for a word that the other lacks.
func (t *translation) of(symbol ir.Symbol) ir.Symbol {
	switch {
	case symbol <= 0 || t.from == t.to:
		return symbol
	case int(symbol) >= len(t.known):
		return unknownWord
	case t.known[symbol] == 0:
		t.known[symbol] = lookUp(t.to, t.from.Text(symbol))
	}
	return t.known[symbol]
}

func (t *translation) between(from, to *flat.Strings) {
	if t.from != from || t.to != to {
		*t = translation{from, to, make([]int32, from.Len())}
	}
}

const unknownWord ir.Symbol = 1<<31 - 1

func lookUp(symbols *flat.Strings, word string) ir.Symbol {
	if symbol := symbols.Lookup(word); symbol > 0 {
		return symbol
	}
	return unknownWord
}

// ofWords makes l the lattice of an observed string, in the symbols of its neighbour.
func (l *lattice) ofWords(below *lattice, words []string, symbols *flat.Strings, owner *Restrictor) *lattice {
	l.words = l.words[:0]
	for _, word := range words {
		l.words = append(l.words, lookUp(symbols, word))
	}
	l.observed.SetWords(l.words)
	l.steps, l.symbols, l.machine = &l.observed, symbols, nil
	return l.start(below, owner)
}

// ofMachine makes l the lattice of a stage that reads one side from the lattice below.
func (l *lattice) ofMachine(below *lattice, stage *Restrictor, reading ir.Side) *lattice {
	l.steps, l.symbols, l.machine, l.base = stage.m.Arcs(reading), &stage.m.Symbols, stage.m, stage.base
	return l.start(below, stage)
}

func (l *lattice) start(below *lattice, owner *Restrictor) *lattice {
	l.below, l.owner, l.states, l.arcs, l.searched = below, owner, l.states[:0], l.arcs[:0], false
	if l.index.Reset(); below != nil {
		l.reading.between(below.symbols, l.symbols)
	}
	l.state(0, 0, false)
	return l
}

func (l *lattice) state(below, own int32, moved bool) int32 {
	key := below
	if moved {
		key = ^below
	}
	number, added := l.index.Intern(key, own, int32(len(l.states))+1)
	if added {
		l.states = flat.Push(l.states, latticeState{below, own, moved, -1, 0})
	}
	return number - 1
}

// vocabulary lists the words that the lattice's last automaton knows.
func (l *lattice) vocabulary() []string {
	words := make([]string, l.symbols.Len()-1)
	for i := range words {
		words[i] = l.symbols.Text(ir.Symbol(i + 1))
	}
	return words
}

func (l *lattice) isSink(state int32) bool { return l.states[state].own == l.steps.Sink }

// arcsOf returns where a state's arcs are.
func (l *lattice) arcsOf(state int32) (from, to int32) {
	if l.states[state].from < 0 {
		first := len(l.arcs)
		l.expand(l.states[state])
		if l.states[state].from, l.states[state].to = int32(first), int32(len(l.arcs)); l.searched {
			slices.SortStableFunc(l.arcs[first:], func(a, b latticeArc) int { return cmp.Compare(a.word, b.word) })
		}
	}
	return l.states[state].from, l.states[state].to
}

// arcsOn returns where a searched lattice's arcs from a state on one word are.
func (l *lattice) arcsOn(state int32, word ir.Symbol) (from, to int32) {
	from, end := l.arcsOf(state)
	from += int32(sort.Search(int(end-from), func(i int) bool { return l.arcs[from+int32(i)].word >= word }))
	for to = from; to < end && l.arcs[to].word == word; {
		to++
	}
	return from, to
}

func (l *lattice) follow(steps []ir.Arc, belowState, belowArc int32, moved bool) {
	for _, step := range steps {
		if step.Rule >= 0 && !l.owner.KeepZero && l.machine.Weights[step.Rule].IsZero() {
			continue
		}
		if l.below == nil {
			belowArc = step.Reads
		}
		l.arcs = flat.Push(l.arcs, latticeArc{l.state(belowState, step.To, moved), step.Writes, step.Rule, belowArc, 0})
	}
}

func (l *lattice) expand(s latticeState) {
	if l.below == nil {
		l.follow(l.steps.From(s.own), 0, noArc, false)
		return
	}
	from, to := l.below.arcsOf(s.below)
	empty, worded := false, false
	for i := from; i < to; i++ {
		switch arc := l.below.arcs[i]; {
		case arc.word != ir.NoSymbol:
			worded = true
			l.follow(l.steps.Reading(s.own, l.reading.of(arc.word)), arc.to, i, false)
		case !s.moved:
			l.arcs = flat.Push(l.arcs, latticeArc{l.state(arc.to, s.own, false), ir.NoSymbol, -1, i, 0})
			fallthrough
		default:
			empty = true
		}
	}
	if worded {
		l.follow(l.steps.Reading(s.own, ir.NoSymbol), s.below, noArc, empty)
	}
}

// trim makes all of the lattice, and drops the arcs that lead to no end. No lattice may stand on it yet.
func (l *lattice) trim() error {
	for state := int32(0); int(state) < len(l.states); state++ {
		if l.arcsOf(state); state%1024 == 0 {
			if err := l.owner.check(len(l.arcs)); err != nil {
				return err
			}
		}
	}
	x := &l.owner.scratch
	x.sources, x.live, x.queue = flat.Sized(x.sources, len(l.arcs)), flat.Zeroed(x.live, len(l.states)), x.queue[:0]
	for state, s := range l.states {
		flat.Filled(x.sources[s.from:s.to], int(s.to-s.from), int32(state))
		if l.isSink(int32(state)) {
			x.live[state], x.queue = true, append(x.queue, int32(state))
		}
	}
	x.into.Fill(len(l.states), len(l.arcs), func(i int32) int32 { return l.arcs[i].to })
	for i := 0; i < len(x.queue); i++ {
		for _, arc := range x.into.Of(x.queue[i]) {
			if from := x.sources[arc]; !x.live[from] {
				x.live[from], x.queue = true, append(x.queue, from)
			}
		}
	}
	for state := range l.states {
		s := &l.states[state]
		s.to = s.from + int32(len(slices.DeleteFunc(l.arcs[s.from:s.to], func(arc latticeArc) bool { return !x.live[arc.to] })))
	}
	return nil
}

// trimming is the memory that trim reuses.
type trimming struct {
	sources, queue []int32
	live           []bool
	into           flat.Groups
}

// weighs reports whether any of the lattice's arcs stand for rules.
func (l *lattice) weighs() bool { return l != nil && (l.machine != nil || l.below.weighs()) }

// top returns the first rule on an arc or below it, and the payload of the others.
func (l *lattice) top(arc int32) (label, rest int32) {
	a := l.arcs[arc]
	switch {
	case a.step >= 0 && (l.below == nil || a.below == noArc):
		return l.base + a.step, forest.Unit
	case a.step >= 0:
		return l.base + a.step, l.below.payload(a.below)
	case l.below == nil || a.below == noArc:
		return l.owner.store.join, forest.Unit
	}
	return l.below.top(a.below)
}

// payload returns the node of the rules that an arc stands for, or Unit.
func (l *lattice) payload(arc int32) int32 {
	if l.arcs[arc].payload == forest.Unit {
		if label, rest := l.top(arc); label != l.owner.store.join {
			l.arcs[arc].payload = l.owner.store.nodeOf(label, rest, forest.Unit)
		}
	}
	return l.arcs[arc].payload
}

// paths returns the forest of a trimmed lattice. In preorder, each stage's rules come from left to right.
func (l *lattice) paths(b *forest.Builder) *forest.Forest {
	s := l.owner.store
	shift := s.nodes + 1
	s.nodes += int32(len(l.states))
	for state, at := range l.states {
		for i := at.from; i < at.to; i++ {
			label, rest := l.top(i)
			next := shift + l.arcs[i].to
			if l.isSink(l.arcs[i].to) {
				next = forest.Unit
			}
			s.add(shift+int32(state), label, rest, next)
		}
	}
	s.load(b)
	return b.FinishProductive(shift)
}
