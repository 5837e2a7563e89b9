package compile

import (
	"cmp"

	"github.com/tgl-lang/tgl/internal/diag"
	"github.com/tgl-lang/tgl/internal/flat"
	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/lang"
	"github.com/tgl-lang/tgl/internal/weight"
)

// stateTable is where a block's states are defined and used.
type stateTable struct {
	definitions    []mention // by state: the head of its first rule, or its declaration
	early          []mention // uses that came before any definition
	starts, finals map[ir.State]Atom
	contexts       map[sideOf]shown
	hasRules       bool
	openEnded      bool // a splice may define any state
}

type mention struct {
	state                   ir.State
	start, end              int32
	spliced                 bool
	couldBeWord, isVariable bool
}

// intern numbers a state, and reports whether the atom can be one.
func (l *Lowerer) intern(a *Atom) (m mention, valid bool) {
	switch {
	case a.Text == "":
		l.errorf(a, "a state's name cannot be empty")
	case a.Form == lang.Quoted && !a.spliced:
		l.errorf(a, "a state goes here, and a quoted symbol is a word").WithHint("a state that is not a plain name takes backticks: `%s`", a.Text)
	default:
		valid = true
	}
	state := l.builder.States.Intern(a.Text)
	if int(state) >= len(l.states.definitions) {
		l.states.definitions = flat.Push(l.states.definitions, make([]mention, int(state)+1-len(l.states.definitions))...)
	}
	return mention{state: state, start: a.start, end: a.end, spliced: a.spliced}, valid
}

// define notes the head of a rule, or a declared state.
func (l *Lowerer) define(a *Atom) ir.State {
	m, _ := l.intern(a)
	l.index.noteState(a, true)
	t := &l.states
	if t.definitions[m.state].end == 0 {
		t.definitions[m.state] = m
	}
	t.openEnded = t.openEnded || l.rehearsal && a.spliced
	return m.state
}

// use notes a state that must be defined somewhere in the block.
func (l *Lowerer) use(a *Atom, couldBeWord bool) ir.State {
	m, valid := l.intern(a)
	l.index.noteState(a, false)
	if t := &l.states; valid && t.definitions[m.state].end == 0 && !(l.rehearsal && a.spliced) {
		m.couldBeWord, m.isVariable = couldBeWord, l.rehearsal && l.inScope(a.Text)
		t.early = flat.Push(t.early, m)
	}
	return m.state
}

// declaration is one state named after start, final or states.
type declaration struct {
	names, marks [2]*Atom // the second of each is the partner's
	weight, lock *Atom
}

func (l *Lowerer) declarations(atoms []Atom) {
	for len(atoms) > 0 {
		var d declaration
		d.names[0], d.marks[0] = take(&atoms, atoms[0].Role), take(&atoms, lang.Mark)
		d.names[1], d.marks[1] = take(&atoms, lang.Partner), take(&atoms, lang.Mark)
		d.weight, d.lock = take(&atoms, lang.Weight), take(&atoms, lang.Locked)
		l.declare(d)
	}
}

func (l *Lowerer) declare(d declaration) {
	name, role, kind := d.names[0], d.names[0].Role, l.builder.Kind
	switch ranked := kind == ir.MBOT && role == lang.Declared; {
	case kind.Adjoins():
		name = l.declaredCategory(d)
	case d.names[1] != nil:
		l.errorf(d.names[1], "only the start of a stag or a stig is a pair")
	case ranked:
		l.declareRank(name, d.marks[0])
	case d.marks[0] != nil:
		l.errorf(d.marks[0], "a slash has no meaning here").WithHint("a state with a slash in its name takes backticks")
	}
	w := weight.One
	if d.weight != nil {
		w = l.weightOf(d.weight)
	}
	switch {
	case role == lang.Declared:
		if l.define(name); d.weight != nil || d.lock != nil {
			l.errorf(cmp.Or(d.weight, d.lock), "only a start or a final state has a weight")
		}
	case role == lang.FinalState && kind == ir.FST:
		l.builder.Final(l.once(&l.states.finals, l.define(name), name, "final"), w)
	case (role == lang.FinalState) != kind.IsBottomUp():
		l.errorf(name, "the states at the top of %s are named after `%s`", kind.WithArticle(), l.topWord())
		fallthrough
	default:
		l.builder.Start(l.once(&l.states.starts, l.use(name, false), name, l.topWord()), w, d.lock != nil)
	}
}

func (l *Lowerer) topWord() string {
	if l.builder.Kind.IsBottomUp() {
		return "final"
	}
	return "start"
}

// once checks that a state is not yet in a set, and adds it.
func (l *Lowerer) once(set *map[ir.State]Atom, state ir.State, a *Atom, what string) ir.State {
	if earlier, twice := (*set)[state]; twice && !l.rehearsal {
		l.errorf(a, "`%s` is a %s state twice", l.builder.StateName(state), what).WithNote(l.span(&earlier), "the other is here")
	}
	if *set == nil {
		*set = map[ir.State]Atom{}
	}
	(*set)[state] = *a
	return state
}

func (l *Lowerer) checkStates() {
	t, kind := &l.states, l.builder.Kind
	defined := func(yield func(string) bool) {
		for _, m := range t.definitions {
			if m.end != 0 && !yield(l.builder.StateName(m.state)) {
				return
			}
		}
	}
	if t.hasRules && !l.block.Broken {
		for first := range defined {
			if len(t.starts) == 0 {
				l.report.Errorf(l.block.Kind, "this %s has no %s state", kind, l.topWord()).WithHint("add a line such as: %s %s", l.topWord(), first)
			}
			break
		}
	}
	for _, m := range t.early {
		if t.openEnded || t.definitions[m.state].end != 0 || kind > ir.FST && l.block.Broken {
			continue
		}
		name, message, cause := l.builder.StateName(m.state), "unknown state `%s`", "no rule has it on the left."
		switch {
		case kind.Adjoins():
			message, cause = "no initial tree has the root `%s`", "the labels and their states must all be the same."
		case kind.IsBottomUp():
			cause = "no rule has it on the right."
		case kind == ir.FST:
			cause = "no arc leaves it, and it is not final."
		}
		d := l.report.Errorf(l.source.Span(int(m.start), int(m.end)), message, name)
		if l.report.Full() {
			continue
		}
		if nearest := diag.Nearest(name, defined); nearest != "" {
			cause = "did you mean `" + nearest + "`?"
		}
		if d.WithHint("%s", cause); m.couldBeWord || m.isVariable {
			d.WithHint("%s T%s", d.Hint, wordHint(name, m.isVariable)[1:])
		}
	}
}

func (l *Lowerer) warnOfUselessStates(m *ir.Machine) {
	u := m.Usefulness(func(ir.RuleID) bool { return true })
	for _, definition := range l.states.definitions {
		if definition.end == 0 || definition.spliced || len(m.ByHead().Of(definition.state)) == 0 {
			continue
		}
		span, name := l.source.Span(int(definition.start), int(definition.end)), m.StateName(definition.state)
		if !u.Reachable[definition.state] && m.Kind.Adjoins() {
			l.report.Warnf(span, "trees with the root `%s` are unreachable: no site that a start leads to takes them", name)
		} else if !u.Reachable[definition.state] {
			l.report.Warnf(span, "the state `%s` is unreachable: no %s state leads to it", name, l.topWord())
		} else if !u.Productive[definition.state] {
			l.report.Warnf(span, "the state `%s` is unproductive: none of its derivations ends", name)
		}
	}
}
