package algebra

import (
	"cmp"
	"context"
	"fmt"

	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/term"
)

// This file has the rational operations, which set machines side by side.

// sideBySide prepares to copy two machines of one type into one, with their ties kept apart.
func sideBySide(ctx context.Context, a, b *ir.Machine, what string) (first, second *copier, err error) {
	if err := cmp.Or(refuse(a, what), refuse(b, what)); err != nil {
		return nil, nil, err
	}
	if a.Binarized != b.Binarized {
		return nil, nil, fmt.Errorf("%s: the machines do not binarize their sources in the same way", what)
	}
	if a.Sides != b.Sides {
		return nil, nil, fmt.Errorf("%s: one machine has the type %s and the other %s", what, a.Type(), b.Type())
	}
	both := [2]*ir.Machine{a, b}
	for i, m := range both {
		other := both[1-i]
		if m.Kind != ir.Transducer || other.IsPlain(ir.Source) && other.IsPlain(ir.Target) {
			continue
		}
		if err := refuse(m, what+" of a transducer and "+other.Kind.WithArticle(), copying(m), deleting(m)); err != nil {
			return nil, nil, err
		}
		if both[i], err = withoutDemands(ctx, m); err == nil && other.Kind == ir.MBOT {
			both[i], err = AsMBOT(ctx, both[i])
		}
		if err != nil {
			return nil, nil, err
		}
	}
	a, b = both[0], both[1]
	k := makerLike(ctx, a)
	if a.Kind != b.Kind {
		k.Kind = ir.Embedded
		for i, m := range both {
			if other := both[1-i]; m.Kind == ir.MBOT && !m.IsPlain(ir.Target) {
				return nil, nil, refuse(m, what+" of an mbot and "+other.Kind.WithArticle(), inPieces(m, ir.Target))
			}
		}
	}
	first, second = k.from(a), k.from(b)
	for _, note := range a.Notes {
		second.ties = max(second.ties, note.Tie)
	}
	for _, note := range b.Notes {
		if int64(second.ties)+int64(note.Tie) > ir.MaxTie {
			return nil, nil, fmt.Errorf("%s: the numbers of the ties are too large to be kept apart", what)
		}
	}
	return first, second, nil
}

// Union returns the machine with the derivations of both, so that weights add up.
func Union(ctx context.Context, a, b *ir.Machine) (*ir.Machine, error) {
	first, second, err := sideBySide(ctx, a, b, "there is no union")
	if err != nil {
		return nil, err
	}
	first.copyAll(nil)
	second.copyAll(nil)
	if first.m.Kind == second.m.Kind && !a.Kind.Adjoins() {
		return first.finish("union")
	}
	union, err := first.finishSimplest("union")
	if err != nil || !a.Kind.Adjoins() && !b.Kind.Adjoins() {
		return union, err
	}
	return elementaryIfPossible(ctx, union, a.Kind.Inserts() && b.Kind.Inserts())
}

func checkStrings(m *ir.Machine, what string) error {
	if m.Sides[ir.Source] == term.IsTree || m.Sides[ir.Target] == term.IsTree {
		return fmt.Errorf("%s: only strings can be joined, and this machine has the type %s", what, m.Type())
	}
	return nil
}

// copyUnder copies a machine whose start states a state leads to. Its paths go on in another state, unless that is the root.
func (c *copier) copyUnder(top, onward ir.State) {
	c.copyAll(func(d *ir.Draft) {
		switch {
		case d.Head == ir.Root:
			d.Head = top
		case len(d.Children) == 0 && onward != ir.Root:
			if !c.IsGrammar() {
				d.Templates[ir.Source] = append(d.Templates[ir.Source], ir.Hole(0, ir.NoSymbol))
			}
			d.AddChild(onward, 0)
		}
	})
}

// inTurn returns the rule that joins the strings of two states.
func (k *maker) inTurn(head, first, second ir.State) *ir.Draft {
	d := k.passOn(head, first)
	if d.AddChild(second, 1); !k.IsGrammar() {
		d.Templates[ir.Source] = append(d.Templates[ir.Source], ir.Hole(1, ir.NoSymbol))
	}
	return d
}

// Concat returns the machine whose strings are one of a's and then one of b's. It is right-linear if both are.
func Concat(ctx context.Context, a, b *ir.Machine) (*ir.Machine, error) {
	const what = "there is no concatenation"
	first, second, err := sideBySide(ctx, a, b, what)
	if err = cmp.Or(err, checkStrings(a, what)); err != nil {
		return nil, err
	}
	k := first.maker
	top, middle := k.FreshState("first"), k.FreshState("second")
	if a.IsRightLinear() {
		first.copyUnder(top, middle)
	} else {
		whole := k.FreshState("both")
		k.add(k.inTurn(whole, top, middle))
		first.copyUnder(top, ir.Root)
		top = whole
	}
	second.copyUnder(middle, ir.Root)
	k.add(k.passOn(ir.Root, top))
	return trimmed(k.finishSimplest("concatenation"))
}

// Closure returns the machine whose strings are any number of m's in a row, or none.
func Closure(ctx context.Context, m *ir.Machine) (*ir.Machine, error) {
	const what = "there is no closure"
	if err := cmp.Or(refuse(m, what), checkStrings(m, what)); err != nil {
		return nil, err
	}
	k := makerLike(ctx, m)
	top := k.FreshState("again")
	var stop ir.Draft
	stop.Reset()
	stop.Head = top
	k.add(&stop)
	if m.IsRightLinear() {
		k.from(m).copyUnder(top, top)
	} else {
		once := k.FreshState("once")
		k.add(k.inTurn(top, once, top))
		k.from(m).copyUnder(once, ir.Root)
	}
	k.add(k.passOn(ir.Root, top))
	return trimmed(k.finishSimplest("closure"))
}

// Fold applies an operation to the first two machines, and then to the result and each further one.
func Fold(ctx context.Context, operation func(context.Context, *ir.Machine, *ir.Machine) (*ir.Machine, error), machines []*ir.Machine) (whole *ir.Machine, err error) {
	whole = machines[0]
	for i := 1; i < len(machines) && err == nil; i++ {
		whole, err = operation(ctx, whole, machines[i])
	}
	return whole, err
}
