package runtime

import (
	"slices"
	"strings"

	"github.com/tgl-lang/tgl/internal/diag"
	"github.com/tgl-lang/tgl/internal/lang"
	"github.com/tgl-lang/tgl/internal/limit"
)

func (in *interpreter) checkLength(at diag.Span, length int) {
	if length > limit.Length.Value {
		in.failf(at, "%v", limit.Length)
	}
}

func (in *interpreter) eval(e lang.Expr) Value { return share(in.peek(e)) }

func (in *interpreter) evalAll(exprs []lang.Expr) []Value {
	values := make([]Value, len(exprs))
	for i, e := range exprs {
		values[i] = in.eval(e)
	}
	return values
}

// peek evaluates an expression for a caller who will not keep the value. That is
// safe because no expression can assign to a variable defined outside it.
func (in *interpreter) peek(expr lang.Expr) Value {
	switch e := expr.(type) {
	case *lang.Name:
		return in.load(e)
	case *lang.IntLit:
		return ofBig(e.Value)
	case *lang.FloatLit:
		return Float(e.Value)
	case *lang.TextLit:
		return Text(e.Value)
	case *lang.BoolLit:
		return Bool(e.Value)
	case *lang.Call:
		return in.evalCall(e)
	case *lang.Binary:
		return in.binary(e)
	case *lang.Unary:
		if e.Op == "not" {
			return !in.peek(e.Operand).(Bool)
		}
		return in.combine(e.At, '-', Int(0), in.peek(e.Operand))
	case *lang.Conditional:
		if in.peek(e.If).(Bool) {
			return in.peek(e.Then)
		}
		return in.peek(e.Else)
	case *lang.Index:
		return in.index(e)
	case *lang.Field:
		return in.field(e)
	}
	return in.construct(expr)
}

func (in *interpreter) construct(expr lang.Expr) Value {
	switch e := expr.(type) {
	case *lang.Slice:
		return in.slice(e)
	case *lang.ListLit:
		return list(in.evalAll(e.Items))
	case *lang.TupleLit:
		return tuple(in.evalAll(e.Items)...)
	case *lang.RecordLit:
		record := &Seq{Kind: lang.Record, Items: in.evalAll(e.Values)}
		for _, name := range e.Names {
			record.Names = append(record.Names, name.Text)
		}
		return record
	case *lang.MapLit:
		m := new(Map)
		for i, keyExpr := range e.Keys {
			key, value := in.eval(keyExpr), in.eval(e.Values[i])
			if m.find(key) != nil {
				in.failf(keyExpr.Span(), "the key %s is given twice", brief(key, 60))
			}
			*m.slot(key) = value
		}
		return m
	case *lang.Comprehension:
		var result Value = list(nil)
		if e.Key != nil {
			result = new(Map)
		}
		in.comprehend(e, e.Clauses, result)
		return result
	case *lang.Func:
		return in.closure(e)
	}
	return in.machine(expr.(*lang.Block))
}

func (in *interpreter) load(name *lang.Name) Value {
	if name.Binding.Builtin {
		return builtins()[name.Text].run(&call{interpreter: in})
	}
	value := *in.variable(name.Binding)
	if value == nil {
		in.failf(name.At, "`%s` has no value yet", name.Text)
	}
	return value
}

func (in *interpreter) comprehend(e *lang.Comprehension, clauses []lang.Clause, result Value) {
	switch {
	case len(clauses) == 0 && e.Key != nil:
		key, value := in.eval(e.Key), in.eval(e.Value)
		*result.(*Map).slot(key) = value
	case len(clauses) == 0:
		value := in.eval(e.Value)
		in.checkLength(e.At, len(result.(*Seq).Items))
		result.(*Seq).Items = append(result.(*Seq).Items, value)
	case clauses[0].Pattern == nil:
		if in.peek(clauses[0].Value).(Bool) {
			in.comprehend(e, clauses[1:], result)
		}
	default:
		for _, item := range items(in.eval(clauses[0].Value)) {
			in.tick()
			in.bind(clauses[0].Pattern, item)
			in.comprehend(e, clauses[1:], result)
		}
	}
}

func (in *interpreter) binary(e *lang.Binary) Value {
	left := in.peek(e.Left)
	if e.Op == "and" || e.Op == "or" {
		if bool(left.(Bool)) == (e.Op == "or") {
			return left
		}
		return in.peek(e.Right)
	}
	right := in.peek(e.Right)
	switch e.Op {
	case "+", "-", "*", "/", "%":
		return in.combine(e.OpAt, e.Op[0], left, right)
	case "in", "not in":
		return Bool(contains(right, left) == (e.Op == "in"))
	}
	in.compared.at, in.compared.left, in.compared.right = e, left, right
	switch order := compare(left, right); {
	case order < 0:
		return Bool(e.Op[0] == '<' || e.Op == "!=")
	case order > 0:
		return Bool(e.Op[0] == '>' || e.Op == "!=")
	}
	return Bool(len(e.Op) == 2 && e.Op != "!=")
}

func contains(whole, part Value) bool {
	switch v := whole.(type) {
	case *Map:
		return v.find(part) != nil
	case Words:
		return slices.Contains(v, string(part.(Text)))
	case Text:
		return strings.Contains(string(v), string(part.(Text)))
	}
	return position(whole.(*Seq).Items, part) >= 0
}

func position(items []Value, wanted Value) int {
	return slices.IndexFunc(items, func(item Value) bool { return compare(item, wanted) == 0 })
}

// combine applies an arithmetic operator, or joins two sequences.
func (in *interpreter) combine(at diag.Span, op byte, left, right Value) Value {
	switch x := left.(type) {
	case Text:
		in.checkLength(at, len(x)+len(right.(Text)))
		return x + right.(Text)
	case Words:
		in.checkLength(at, len(x)+len(right.(Words)))
		return slices.Concat(x, right.(Words))
	case *Seq:
		in.checkLength(at, len(x.Items)+len(right.(*Seq).Items))
		return list(slices.Concat(share(x).(*Seq).Items, share(right).(*Seq).Items))
	}
	result, err := arithmetic(op, left, right)
	in.check(at, err)
	return result
}

// offset resolves an index, which counts from the end if it is negative.
func (in *interpreter) offset(e *lang.Index, key Value, length int) int {
	i, small := key.(Int)
	if !small || i < -Int(length) || i >= Int(length) {
		in.failf(e.Key.Span(), "the index %s is out of range: the length is %d", brief(key, 30), length)
	}
	return (int(i) + length) % length
}

// element returns the slot of a list's item or a map's value.
func (in *interpreter) element(e *lang.Index, container, key Value) *Value {
	m, ok := container.(*Map)
	if !ok {
		items := container.(*Seq).Items
		return &items[in.offset(e, key, len(items))]
	}
	slot := m.find(key)
	if slot == nil {
		in.fail(diag.Errorf(e.Key.Span(), "the map has no key %s", brief(key, 60)).WithHint("test with `in`, or use get(map, key, default)"))
	}
	return slot
}

func (in *interpreter) index(e *lang.Index) Value {
	of, key := in.peek(e.Of), in.peek(e.Key)
	switch v := of.(type) {
	case Words:
		return Text(v[in.offset(e, key, len(v))])
	case Text:
		characters := []rune(v)
		return Text(characters[in.offset(e, key, len(characters))])
	}
	return *in.element(e, of, key)
}

func (in *interpreter) slice(e *lang.Slice) Value {
	of := in.eval(e.Of)
	bounds := func(length int) (int, int) {
		resolve := func(bound lang.Expr, absent int) int {
			if bound == nil {
				return absent
			}
			at := asFloat(in.peek(bound))
			if at < 0 {
				at += float64(length)
			}
			return int(min(max(at, 0), float64(length)))
		}
		from := resolve(e.From, 0)
		return from, max(from, resolve(e.To, length))
	}
	switch v := of.(type) {
	case Words:
		from, to := bounds(len(v))
		return v[from:to:to]
	case Text:
		characters := []rune(v)
		from, to := bounds(len(characters))
		return Text(characters[from:to])
	}
	from, to := bounds(len(of.(*Seq).Items))
	return list(of.(*Seq).Items[from:to:to])
}

func (in *interpreter) field(e *lang.Field) Value {
	switch {
	case e.Name.Binding != nil:
		return in.load(e.Name)
	case e.Builtin != "":
		return builtins()[e.Builtin].run(&call{interpreter: in, at: e.At, args: []Value{in.peek(e.Of)}})
	}
	return *in.peek(e.Of).(*Seq).field(e.Name.Text)
}

func (in *interpreter) evalCall(e *lang.Call) Value {
	if e.Builtin != "" {
		return in.callBuiltin(e)
	}
	f := in.peek(e.Callee).(*Closure)
	args := make([]Value, len(f.Params))
	for i, arg := range e.Args {
		args[e.Positions[i]] = in.peek(arg.Value)
	}
	if !e.Result.Is(lang.Nothing, lang.Int, lang.Float, lang.Bool, lang.Text, lang.State, lang.Tree, lang.String) {
		return in.call(f, args, e)
	}
	// Such a call cannot keep its arguments, so their holders may go on updating them in place.
	var room [8]ownership
	owners := room[:0]
	for _, arg := range args {
		if o := ownershipOf(arg); o != nil {
			owners = append(owners, *o)
		} else {
			owners = append(owners, ownership{})
		}
	}
	result := in.call(f, args, e)
	for i, arg := range args {
		if o := ownershipOf(arg); o != nil && owners[i].owner != nil {
			*o = owners[i]
		}
	}
	return result
}
