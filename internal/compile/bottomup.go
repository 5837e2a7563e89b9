package compile

import (
	"maps"
	"strconv"

	"github.com/tgl-lang/tgl/internal/diag"
	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/lang"
	"github.com/tgl-lang/tgl/internal/term"
)

// This file lowers the rules of a butat and of an mbot: states over variables on the left, and the head on the right.

type bottomUp struct {
	ranks  map[string]int  // an mbot's states
	labels map[string]Atom // its bare labels so far, which a later `states` must not name
}

// maxRank bounds the parts of an mbot's state.
const maxRank = 1000

func (l *Lowerer) declareRank(name, written *Atom) {
	u, rank := &l.bottomUp, 1
	if written != nil && !(l.rehearsal && written.spliced) {
		var err error
		if rank, err = strconv.Atoi(written.Text); err != nil || rank < 0 || rank > maxRank {
			l.errorf(written, "a rank is a whole number from 0 to %d", maxRank)
			rank = 1
		}
	}
	if l.rehearsal && (name.spliced || written != nil && written.spliced) {
		l.states.openEnded = true
		return
	}
	if earlier, known := u.ranks[name.Text]; known && earlier != rank && !l.rehearsal {
		l.errorf(name, "`%s` was declared with rank %d", name.Text, earlier)
	}
	if label, used := u.labels[name.Text]; used {
		l.errorf(name, "the state `%s` is declared after a rule took it for a label", name.Text).WithNote(l.span(&label), "the rule is here").WithHint("put `states` first, or quote the label")
	}
	if u.ranks == nil {
		u.ranks = map[string]int{}
	}
	u.ranks[name.Text] = rank
}

// rankOf returns how many variables or trees go under an item, if it is a state.
func (l *Lowerer) rankOf(it item) (rank int, isState bool) {
	if it.Form == lang.Quoted && !it.spliced || it.Role == lang.Empty {
		return 0, false
	}
	if l.builder.Kind == ir.BUTAT {
		return 1, it.Form != lang.Quoted || it.Arity > 0
	}
	rank, isState = l.bottomUp.ranks[it.Text]
	return rank, isState && (it.Form != lang.Quoted || it.Arity > 0)
}

func (l *Lowerer) checkRank(it item, rank int, what string) {
	switch {
	case int(it.Arity) == rank:
	case l.builder.Kind == ir.MBOT:
		l.errorf(it.Atom, "the state `%s` has rank %d, and stands over %s here", it.Text, rank, diag.Plural(int(it.Arity), what))
	case it.Arity == 0:
		l.errorf(it.Atom, "a state of a butat stands over one %s, as in %s(x)", what, it.Text).WithHint("%s", wordHint(it.Text, l.inScope(it.Text)))
	default:
		l.errorf(it.Atom, "a state of a butat stands over one %s", what)
	}
}

func (l *Lowerer) bottomUpRule(whole *Atom) {
	d := &l.draft
	if l.rehearsal && l.states.openEnded && l.builder.Kind == ir.MBOT { // its states are not known yet
		l.failed = true
		return
	}
	states := l.bottomUpSource(l.sides[0], whole)
	if countItems(l.sides[1]) != 1 {
		l.errorf(whole, "the right side is one state over what it holds, as in q(A(x))")
		l.states.openEnded = true
		return
	}
	head, atoms := nextItem(l.sides[1])
	rank, isState := l.rankOf(head)
	if !isState || l.refuseAdjoining(head) {
		l.errorf(head.Atom, "the right side begins with a state, and `%s` is none", head.Text).WithHint("%s", l.stateHint(head))
		l.states.openEnded = true
		return
	}
	l.refuse(head.state, head.demand, head.links)
	d.Head = l.define(head.Atom)
	if l.checkRank(head, rank, "tree"); rank != 1 {
		l.emit(ir.Target, ir.Token{Symbol: ir.Tuple, Arity: int32(rank)})
	}
	l.bottomUpTarget(atoms, states)
	for _, h := range l.holes {
		if d.Variables = append(d.Variables, h.name.Text); !h.used && !l.failed {
			l.errorf(h.name, "the variable `%s` is not used, and %s does not delete", h.name.Text, l.builder.Kind.WithArticle())
		}
	}
	if l.failed {
		return
	}
	d.Templates[ir.Target] = ir.Tidy(d.Templates[ir.Target])
	l.noteContext(d.Head, ir.Target, ir.HasFoot(d.Templates[ir.Target]), head.Atom)
	if d.Renumber(); l.builder.Kind == ir.MBOT && ir.IsImproper(d.Templates) {
		l.errorf(whole, "this rule is improper: it has only a state on each side").WithHint("a rule of an mbot reads or writes at least one symbol")
	}
}

func (l *Lowerer) stateHint(it item) string {
	if nearest := diag.Nearest(it.Text, maps.Keys(l.bottomUp.ranks)); nearest != "" {
		return "did you mean `" + nearest + "`?"
	}
	if l.builder.Kind == ir.MBOT && it.Form != lang.Quoted {
		return "declare it before the rules: states " + it.Text + "/" + strconv.Itoa(int(it.Arity))
	}
	return "a state's name is bare or in backticks"
}

// bottomUpSource returns where each child's state is written.
func (l *Lowerer) bottomUpSource(atoms []Atom, whole *Atom) (states []*Atom) {
	d, isTree := &l.draft, l.isTree(atoms, ir.Source, whole)
	for len(atoms) > 0 {
		var it item
		it, atoms = nextItem(atoms)
		l.refuse(it.state, it.demand, it.links)
		switch rank, isState := l.rankOf(it); {
		case l.refuseAdjoining(it), it.Role == lang.Empty && !isTree:
		case isState:
			l.checkRank(it, rank, "variable")
			atoms = l.variablesUnder(it, atoms)
			l.emit(ir.Source, ir.Hole(len(states), ir.NoSymbol))
			d.Children, states = append(d.Children, ir.Child{State: l.use(it.Atom, false), Reads: int32(len(states))}), append(states, it.Atom)
		case it.Role == lang.Empty:
			l.errorf(it.Atom, "() is the empty string, and this side is a tree")
		case it.Arity == 0 && it.Form != lang.Quoted:
			l.errorf(it.Atom, "the variable `%s` stands under no state", it.Text).WithHint("a state is declared before the rules, as in states q/2; %s", wordHint(it.Text, l.inScope(it.Text)))
			l.holes = append(l.holes, hole{name: it.Atom, used: true, child: -1})
		case it.Arity > 0 && !isTree:
			l.errorf(it.Atom, "this side is a string, so `%s` cannot have children", it.Text)
		default:
			l.emit(ir.Source, l.bottomUpSymbol(it))
		}
	}
	return states
}

func (l *Lowerer) bottomUpSymbol(it item) ir.Token {
	if u := &l.bottomUp; l.builder.Kind == ir.MBOT && it.Form != lang.Quoted {
		if u.labels == nil {
			u.labels = map[string]Atom{}
		}
		if _, isState := u.ranks[it.Text]; isState {
			l.errorf(it.Atom, "the state `%s` stands inside the output; only its top is a state", it.Text).WithHint("to write a label, quote it")
		}
		u.labels[it.Text] = *it.Atom
	}
	return ir.Token{Symbol: l.symbol(it.Atom), Arity: it.Arity}
}

func (l *Lowerer) variablesUnder(state item, atoms []Atom) []Atom {
	for open, part := state.Arity, 0; open > 0; open, part = open-1, part+1 {
		var it item
		it, atoms = nextItem(atoms)
		l.refuse(it.state, it.demand, it.links)
		switch open += it.Arity; {
		case l.refuseAdjoining(it):
		case it.Arity > 0 || it.Role == lang.Empty || it.Form == lang.Quoted:
			l.errorf(it.Atom, "on the left, only variables stand under the state `%s`", state.Text)
		case l.isNewVariable(it.Atom):
			l.holes = append(l.holes, hole{name: it.Atom, child: len(l.draft.Children), part: part})
		}
	}
	return atoms
}

func (l *Lowerer) bottomUpTarget(atoms []Atom, states []*Atom) {
	isTree, adjoins := l.builder.Sides[ir.Target] == term.IsTree, l.builder.Kind == ir.BUTAT
	var foot *Atom
	for len(atoms) > 0 {
		var it item
		it, atoms = nextItem(atoms)
		l.refuse(it.state, it.demand, it.links)
		k := -1
		if it.Form != lang.Quoted && (adjoins || it.Arity == 0) {
			k = l.findHole(it.Text)
		}
		switch {
		case adjoins && it.Form == lang.Nameless:
			foot = l.loneFoot(it, foot, ir.Target)
		case l.refuseAdjoining(it):
		case it.Role == lang.Empty:
			l.emit(ir.Target, emptyItem(isTree))
		case k >= 0 && l.holes[k].child < 0:
		case k >= 0:
			h := &l.holes[k]
			l.index.noteLocal(RuleVariable, it.Atom)
			l.useOnce(h, it.Atom)
			if it.Arity > 1 {
				l.errorf(it.Atom, "the adjoining variable `%s` stands over one tree", it.Text).WithHint("to write a label, quote it")
			} else if it.Arity == 1 {
				l.emit(ir.Target, ir.Token{Symbol: ir.Plug, Arity: 2})
			}
			l.emit(ir.Target, ir.PartOf(h.child, h.part))
			if !l.failed {
				l.noteContext(l.draft.Children[h.child].State, ir.Target, it.Arity == 1, states[h.child])
			}
		case it.Arity == 0 && it.Form != lang.Quoted:
			l.unbound(it.Atom)
		case it.Arity > 0 && !isTree && it.Text == "_":
			l.emit(ir.Target, ir.Token{Symbol: ir.Sequence, Arity: it.Arity})
		case it.Arity > 0 && !isTree:
			l.errorf(it.Atom, "this side is a string, so `%s` cannot have children", it.Text).WithHint(`_(x "word") makes one part of several items`)
		default:
			l.emit(ir.Target, l.bottomUpSymbol(it))
		}
	}
}
