package runtime

import (
	"bytes"
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/tgl-lang/tgl/internal/lang"
	"github.com/tgl-lang/tgl/internal/term"
)

// This file compares values, and makes keys of them.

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
