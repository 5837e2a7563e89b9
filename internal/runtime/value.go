// Package runtime runs tgl programs: their values, the interpreter, the table
// of builtins, and the loading and saving of programs and machines.
package runtime

import (
	"math/big"
	"slices"

	"github.com/tgl-lang/tgl/internal/engine"
	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/lang"
	"github.com/tgl-lang/tgl/internal/lm"
	"github.com/tgl-lang/tgl/internal/term"
)

// Value is what an expression gives. nil is nothing.
type Value interface{ isValue() }

// The values. Wherever a float is expected there may be an Int or a BigInt,
// and wherever a term is, a Text, a State or a Tree.
type (
	Int int64
	// BigInt is an int beyond 64 bits, or with a nil pointer the int `infinite`.
	BigInt        struct{ *big.Int }
	Float         float64
	Bool          bool
	Text          string
	State         string
	Tree          struct{ *term.Tree }
	Words         []string
	Machine       struct{ *ir.Machine }
	LanguageModel struct{ *lm.Model }

	// Seq is a list, a tuple or a record.
	Seq struct {
		ownership
		Kind  lang.Kind
		Items []Value
		Names []string // of a record
	}
	// Map keeps its entries in the order of their first insertion.
	Map struct {
		ownership
		Keys, Values []Value
		positions    map[string]int
	}
	// Forest remembers what it was derived from, so that it can be derived again under other weights.
	Forest struct {
		*engine.Forest
		observation
		partial bool // it has only some of those derivations
	}
	Derivation struct {
		machine *ir.Machine
		*ir.Derivation
	}
	Rule struct {
		machine *ir.Machine
		id      ir.RuleID
	}
	// Term is a piece of a rule: a variable, a foot, a linked state, or else a node.
	Term struct {
		Label, State, Variable, Link string
		Mark                         string // after a slash
		Sites                        []string
		Foot                         bool
		Children                     []Value
	}
	// Closure is a function, with the variables that it took from around it.
	Closure struct {
		*lang.Func
		captured  []Value
		frameSize int
	}
)

func (Int) isValue()           {}
func (BigInt) isValue()        {}
func (Float) isValue()         {}
func (Bool) isValue()          {}
func (Text) isValue()          {}
func (State) isValue()         {}
func (Tree) isValue()          {}
func (Words) isValue()         {}
func (Machine) isValue()       {}
func (LanguageModel) isValue() {}
func (*Seq) isValue()          {}
func (*Map) isValue()          {}
func (*Forest) isValue()       {}
func (Derivation) isValue()    {}
func (Rule) isValue()          {}
func (*Term) isValue()         {}
func (*Closure) isValue()      {}

func list(items []Value) *Seq   { return &Seq{Kind: lang.List, Items: items} }
func tuple(items ...Value) *Seq { return &Seq{Kind: lang.Tuple, Items: items} }

// listOf converts each of some items.
func listOf[T any, V Value](items []T, convert func(T) V) *Seq {
	values := make([]Value, len(items))
	for i, item := range items {
		values[i] = convert(item)
	}
	return list(values)
}

func texts(items []string) *Seq { return listOf(items, func(s string) Text { return Text(s) }) }

func (s *Seq) field(name string) *Value { return &s.Items[slices.Index(s.Names, name)] }

// ofTerm converts a machine's input or output, and asTerm is its inverse.
func ofTerm(v term.Value) Value {
	if v.Kind == term.IsTree {
		return Tree{v.Tree}
	}
	return Words(v.Words)
}

func asTerm(v Value) term.Value {
	switch v := v.(type) {
	case Tree:
		return term.OfTree(v.Tree)
	case Words:
		return term.OfWords(v)
	}
	return term.Value{}
}

// find returns where a key's value is kept, or nil.
func (m *Map) find(key Value) *Value {
	var room [64]byte
	if i, ok := m.positions[string(appendKey(room[:0], key))]; ok {
		return &m.Values[i]
	}
	return nil
}

// slot is find, but adds a missing key with no value.
func (m *Map) slot(key Value) *Value {
	if found := m.find(key); found != nil {
		return found
	}
	if m.positions == nil {
		m.positions = map[string]int{}
	}
	m.positions[string(appendKey(nil, key))] = len(m.Keys)
	m.Keys, m.Values = append(m.Keys, key), append(m.Values, nil)
	return &m.Values[len(m.Values)-1]
}

func (d Derivation) children() *Seq {
	return listOf(d.machine.Below(d.Derivation), func(a ir.Attachment) Derivation { return Derivation{d.machine, a.Derivation} })
}

func (m *Map) entries() []Value {
	entries := make([]Value, len(m.Keys))
	for i, key := range m.Keys {
		entries[i] = tuple(key, share(m.Values[i]))
	}
	return entries
}

func (r Rule) text() string { return string(r.machine.AppendRule(nil, r.id)) }
