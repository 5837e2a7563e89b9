package runtime

import (
	"maps"
	"slices"

	"github.com/tgl-lang/tgl/internal/lang"
)

// To a program, a list, map or record never changes: xs[i] = x gives the
// variable a new list. To make that cheap, a container that only one place
// holds is updated where it is. ownership records that place. Reading a
// container whole gives it up, and the next assignment makes a copy.
type ownership struct{ owner *ownership }

// aVariable is the owner of a container that one variable holds.
var aVariable ownership

func ownershipOf(value Value) *ownership {
	switch v := value.(type) {
	case *Seq:
		return &v.ownership
	case *Map:
		return &v.ownership
	}
	return nil
}

// share notes that a value may now be held in several places.
func share(value Value) Value {
	if o := ownershipOf(value); o != nil {
		o.owner = nil
	}
	return value
}

// own makes the container in a slot the property of the slot's holder, copying it if need be.
func own(slot *Value, holder *ownership) {
	if ownershipOf(*slot).owner == holder {
		return
	}
	switch v := (*slot).(type) {
	case *Seq:
		*slot = &Seq{ownership{holder}, v.Kind, slices.Clone(v.Items), v.Names}
	case *Map:
		*slot = &Map{ownership{holder}, slices.Clone(v.Keys), slices.Clone(v.Values), maps.Clone(v.positions)}
	}
}

func (in *interpreter) assign(s *lang.Assign) {
	// Everything is evaluated before anything is changed.
	var room [4]Value
	keys, value := in.keysOf(room[:0], s.Target), in.eval(s.Value)
	slot, holder := in.place(s.Target, keys, s.Op == "" || s.Op == "+")
	switch old, isList := (*slot).(*Seq); {
	case s.Op == "" || *slot == nil:
		*slot = value
	case isList:
		in.checkLength(s.At, len(old.Items)+len(value.(*Seq).Items))
		own(slot, holder)
		(*slot).(*Seq).Items = append((*slot).(*Seq).Items, value.(*Seq).Items...)
	default:
		*slot = in.combine(s.At, s.Op[0], *slot, value)
	}
}

func (in *interpreter) keysOf(keys []Value, target lang.Expr) []Value {
	switch e := target.(type) {
	case *lang.Index:
		return append(in.keysOf(keys, e.Of), in.eval(e.Key))
	case *lang.Field:
		return in.keysOf(keys, e.Of)
	}
	return keys
}

// place returns the slot that a target names, with what holds the slot. If
// create is set, a key that a map lacks is added, with a nil value.
func (in *interpreter) place(target lang.Expr, keys []Value, create bool) (*Value, *ownership) {
	switch e := target.(type) {
	case *lang.Field:
		slot, holder := in.place(e.Of, keys, false)
		own(slot, holder)
		return (*slot).(*Seq).field(e.Name.Text), ownershipOf(*slot)
	case *lang.Index:
		key := keys[len(keys)-1]
		slot, holder := in.place(e.Of, keys[:len(keys)-1], create && e.OfMap)
		if *slot == nil {
			*slot = new(Map)
		}
		own(slot, holder)
		if m, ok := (*slot).(*Map); ok && create {
			return m.slot(key), &m.ownership
		}
		return in.element(e, *slot, key), ownershipOf(*slot)
	}
	name := target.(*lang.Name)
	in.load(name)
	return in.variable(name.Binding), &aVariable
}
