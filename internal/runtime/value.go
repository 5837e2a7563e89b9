// Package runtime runs tgl programs: their values, the interpreter, the table
// of builtins, and the loading and saving of programs and machines.
package runtime

import (
	"bytes"
	"cmp"
	"fmt"
	"math"
	"math/big"
	"slices"
	"strconv"
	"strings"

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

// appendKey encodes a value so that equal values, and only those, get equal bytes.
func appendKey(dst []byte, value Value) []byte {
	counted := func(tag byte, n int) []byte { return append(strconv.AppendInt(append(dst, tag), int64(n), 36), ':') }
	switch v := value.(type) {
	case Text:
		return append(counted('t', len(v)), v...)
	case State:
		return append(counted('s', len(v)), v...)
	case Int:
		return append(strconv.AppendInt(dst, int64(v), 10), ';')
	case Float:
		if float64(v) == math.Trunc(float64(v)) { // which equals an int
			return append(strconv.AppendFloat(dst, float64(v)+0, 'f', 0, 64), ';')
		}
		return append(strconv.AppendFloat(dst, float64(v), 'g', -1, 64), ';')
	case Bool, BigInt:
		return append(appendValue(dst, value, -1), ';')
	case Rule:
		return appendKey(counted('r', int(v.id)), Text(v.text()))
	case Machine:
		return fmt.Appendf(dst, "%p %p;", v.Structure, v.Weights)
	case LanguageModel:
		return fmt.Appendf(dst, "%p;", v.Model)
	case *Forest, *Closure:
		return fmt.Appendf(dst, "%p;", v)
	}
	parts := partsOf(value)
	dst = counted('A'+byte(rank(value)), len(parts))
	for _, part := range parts {
		dst = appendKey(dst, part)
	}
	return dst
}

// partsOf returns what a compound value is compared by, or nil for any other.
func partsOf(value Value) []Value {
	switch v := value.(type) {
	case Words:
		return texts(v).Items
	case Tree:
		return append([]Value{Text(v.Label)}, subtrees(v.Tree).Items...)
	case *Term:
		return append([]Value{Text(v.Label), Text(v.State), Text(v.Variable), Text(v.Link), Text(v.Mark), Words(v.Sites), Bool(v.Foot)}, v.Children...)
	case Derivation:
		return append([]Value{Rule{v.machine, v.Rule}}, v.children().Items...)
	case *Map:
		return slices.SortedFunc(slices.Values(v.entries()), compare)
	case *Seq:
		if v.Kind != lang.Record {
			return v.Items
		}
		// A record may have more fields than its type shows, so their names count too.
		names := slices.Sorted(slices.Values(v.Names))
		fields := []Value{Words(names)}
		for _, name := range names {
			fields = append(fields, *v.field(name))
		}
		return fields
	}
	return nil
}

func subtrees(t *term.Tree) *Seq {
	return listOf(t.Children, func(t *term.Tree) Tree { return Tree{t} })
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

// rank orders the sorts of value, which can meet as terms or as records' unseen fields.
func rank(value Value) int {
	switch v := value.(type) {
	case Int, BigInt, Float:
		return int(lang.Float)
	case Bool:
		return int(lang.Bool)
	case Text:
		return int(lang.Text)
	case State:
		return int(lang.State)
	case Tree:
		return int(lang.Tree)
	case Words:
		return int(lang.String)
	case *Term:
		return int(lang.TermKind)
	case Rule:
		return int(lang.Rule)
	case Derivation:
		return int(lang.Derivation)
	case *Seq:
		return int(v.Kind)
	case *Map:
		return int(lang.Map)
	}
	return int(lang.Machine)
}

// compare orders two values of one type. NaN never arises, so the order is total.
func compare(a, b Value) int {
	if order := rank(a) - rank(b); order != 0 {
		return order
	}
	switch x := a.(type) {
	case Int, BigInt, Float:
		return compareNumbers(a, b)
	case Text:
		return strings.Compare(string(x), string(b.(Text)))
	case State:
		return strings.Compare(string(x), string(b.(State)))
	case Bool:
		return strings.Compare(strconv.FormatBool(bool(x)), strconv.FormatBool(bool(b.(Bool))))
	case Words:
		return slices.Compare(x, b.(Words))
	case Tree:
		return x.Compare(b.(Tree).Tree)
	case Rule:
		return cmp.Or(cmp.Compare(x.id, b.(Rule).id), strings.Compare(x.text(), b.(Rule).text()))
	case Machine, LanguageModel, *Forest, *Closure: // which only a type parameter lets through; each equals just itself
		return bytes.Compare(appendKey(nil, a), appendKey(nil, b))
	}
	return slices.CompareFunc(partsOf(a), partsOf(b), compare)
}

func (r Rule) text() string { return string(r.machine.AppendRule(nil, r.id)) }
