package compile

import (
	"cmp"
	"maps"
	"slices"

	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/lang"
)

// This file lowers an embedded transducer's rules, and checks what they share with a butat's: which states hold contexts.

type sideOf struct {
	state ir.State
	side  ir.Side
}

// shown is the first place that shows whether a state's value on a side is a context.
type shown struct {
	isContext bool
	at        Atom
}

func (l *Lowerer) noteContext(state ir.State, side ir.Side, isContext bool, at *Atom) {
	t, key := &l.states, sideOf{state, side}
	earlier, known := t.contexts[key]
	switch {
	case t.contexts == nil:
		t.contexts = map[sideOf]shown{key: {isContext, *at}}
	case !known:
		t.contexts[key] = shown{isContext, *at}
	case earlier.isContext != isContext:
		has := map[bool]string{true: "a foot", false: "no foot"}
		l.errorf(at, "here the %s of the state `%s` has %s", side, l.builder.StateName(state), has[isContext]).WithNote(l.span(&earlier.at), "here it has %s", has[earlier.isContext])
	}
}

// checkTops checks that each start or final state holds one whole value.
func (l *Lowerer) checkTops() {
	for _, state := range slices.Sorted(maps.Keys(l.states.starts)) {
		at := l.states.starts[state]
		if rank, ranked := l.bottomUp.ranks[at.Text]; ranked && rank != 1 {
			l.errorf(&at, "a final state has rank 1, and `%s` has rank %d", at.Text, rank)
		}
		for side := range ir.Side(2) {
			if s := l.states.contexts[sideOf{state, side}]; s.isContext {
				l.errorf(&at, "the %s of the %s state `%s` cannot have a foot", side, l.topWord(), at.Text).WithNote(l.span(&s.at), "it has one here")
			}
		}
	}
}

func emptyItem(isTree bool) ir.Token {
	if isTree {
		return ir.Token{Symbol: ir.Nothing}
	}
	return ir.Token{Symbol: ir.Sequence}
}

// loneFoot lowers a star that stands alone, given the one before it if any.
func (l *Lowerer) loneFoot(it item, earlier *Atom, side ir.Side) *Atom {
	if earlier != nil {
		l.errorf(it.Atom, "this side has two feet").WithNote(l.span(earlier), "the other is here")
	} else if it.Arity > 0 {
		l.errorf(it.Atom, "a foot is a leaf")
	}
	l.emit(side, ir.Token{Symbol: ir.Foot})
	return it.Atom
}

func (l *Lowerer) useOnce(h *hole, at *Atom) {
	if h.used {
		l.errorf(at, "the variable `%s` is used twice, and %s does not copy", at.Text, l.builder.Kind.WithArticle())
	}
	h.used = true
}

func (l *Lowerer) embeddedRule(left []Atom, whole *Atom) {
	d := &l.draft
	var plugged []bool // by hole
	l.embeddedSide(left[1:], ir.Source, whole, func(it item) {
		l.refuse(it.state, it.demand, it.links)
		if l.isNewVariable(it.Atom) {
			l.addHole(hole{name: it.Atom}, ir.NoSymbol)
			plugged = append(plugged, it.Arity > 0)
		}
	})
	l.embeddedSide(l.sides[1], ir.Target, whole, func(it item) {
		k := l.findHole(it.Text)
		if k >= 0 && it.state != nil {
			l.useOnce(&l.holes[k], it.Atom)
		}
		if l.stateOnVariable(it); !l.failed {
			state := d.Children[len(d.Children)-1].State
			l.noteContext(state, ir.Source, plugged[k], l.holes[k].name)
			l.noteContext(state, ir.Target, it.Arity > 0, it.Atom)
		}
	})
	for _, h := range l.holes {
		if d.Variables = append(d.Variables, h.name.Text); !h.used {
			l.errorf(h.name, "the variable `%s` is not used, and an embedded transducer does not delete", h.name.Text)
		}
	}
	for side, tokens := range d.Templates {
		if !l.failed {
			l.noteContext(d.Head, ir.Side(side), ir.HasFoot(tokens), &left[0])
		}
	}
}

// embeddedSide lowers one side, and leaves its variables to variable. One with children is a context: x*(…) on the left, q.x(…) on the right.
func (l *Lowerer) embeddedSide(atoms []Atom, side ir.Side, whole *Atom, variable func(item)) {
	isTree := l.isTree(atoms, side, whole)
	var foot *Atom
	for open := int32(0); len(atoms) > 0; {
		var it item
		it, atoms = nextItem(atoms)
		top := open == 0
		open += it.Arity - min(open, 1)
		isContext := it.Arity > 0 && it.Form != lang.Nameless && (side == ir.Source && it.star != nil || side == ir.Target && it.state != nil)
		if isContext && side == ir.Source {
			it.star = nil
		}
		switch {
		case it.Form == lang.Nameless:
			l.refuse(it.state, it.demand, it.links)
			foot = l.loneFoot(it, foot, side)
		case l.refuseAdjoining(it):
		case it.Role == lang.Empty:
			if l.refuse(it.state, nil, nil); isTree || !top {
				l.emit(side, emptyItem(isTree))
			}
		case isContext:
			l.emit(side, ir.Token{Symbol: ir.Plug, Arity: 2})
			if variable(it); !isTree && it.Arity > 1 {
				l.emit(side, ir.Token{Symbol: ir.Sequence, Arity: it.Arity})
			} else if it.Arity > 1 {
				l.errorf(cmp.Or(it.state, it.Atom), "one tree goes at the foot of `%s`", it.Text)
			}
		case it.Arity == 0 && !it.isWord():
			variable(it)
		case it.Arity > 0 && !isTree:
			l.errorf(it.Atom, "this side is a string, so `%s` cannot have children", it.Text)
		default:
			l.refuse(it.state, it.demand, it.links)
			l.emit(side, ir.Token{Symbol: l.symbol(it.Atom), Arity: it.Arity})
		}
	}
}
