package compile

import (
	"github.com/tgl-lang/tgl/internal/diag"
	"github.com/tgl-lang/tgl/internal/flat"
	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/lang"
	"github.com/tgl-lang/tgl/internal/weight"
)

// stateTable is where a block's states are defined and used.
type stateTable struct {
	definitions []mention // by state: the head of its first rule, or its declaration
	early       []mention // uses that came before any definition
	starts      map[ir.State]Atom
	hasRules    bool
	openEnded   bool // a splice may define any state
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
	if t := &l.states; valid && t.definitions[m.state].end == 0 && !(l.rehearsal && a.spliced) {
		m.couldBeWord, m.isVariable = couldBeWord, l.rehearsal && l.inScope(a.Text)
		t.early = flat.Push(t.early, m)
	}
	return m.state
}

func (l *Lowerer) declarations(atoms []Atom) {
	t := &l.states
	for len(atoms) > 0 {
		a := &atoms[0]
		if atoms = atoms[1:]; a.Role == lang.Declared {
			l.define(a)
			continue
		}
		w, locked := weight.One, false
		if len(atoms) > 0 && atoms[0].Role == lang.Weight {
			w, atoms = l.weightOf(&atoms[0]), atoms[1:]
		}
		if len(atoms) > 0 && atoms[0].Role == lang.Locked {
			locked, atoms = true, atoms[1:]
		}
		state := l.use(a, false)
		if earlier, twice := t.starts[state]; twice && !l.rehearsal {
			l.errorf(a, "`%s` is a start state twice", a.Text).WithNote(l.span(&earlier), "the other is here")
		}
		if t.starts == nil {
			t.starts = map[ir.State]Atom{}
		}
		t.starts[state] = *a
		l.builder.Start(state, w, locked)
	}
}

func (l *Lowerer) checkStates() {
	t, names := &l.states, &l.builder.States
	if t.hasRules && names.Len() > 1 && len(t.starts) == 0 && !l.block.Broken {
		l.report.Errorf(l.block.Kind, "this %s has no start state", l.builder.Kind).WithHint("add a line such as: start %s", names.Text(1))
	}
	defined := func(yield func(string) bool) {
		for _, m := range t.definitions {
			if m.end != 0 && !yield(names.Text(m.state)) {
				return
			}
		}
	}
	for _, m := range t.early {
		if t.openEnded || t.definitions[m.state].end != 0 {
			continue
		}
		name := names.Text(m.state)
		d := l.report.Errorf(l.source.Span(int(m.start), int(m.end)), "unknown state `%s`", name)
		if l.report.Full() {
			continue
		}
		if nearest := diag.Nearest(name, defined); nearest != "" {
			d.WithHint("did you mean `%s`?", nearest)
		} else {
			d.WithHint("no rule has it on the left.")
		}
		if m.couldBeWord || m.isVariable {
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
		span, name := l.source.Span(int(definition.start), int(definition.end)), m.States.Text(definition.state)
		if !u.Reachable[definition.state] {
			l.report.Warnf(span, "the state `%s` is unreachable: no start state leads to it", name)
		} else if !u.Productive[definition.state] {
			l.report.Warnf(span, "the state `%s` is unproductive: none of its derivations ends", name)
		}
	}
}
