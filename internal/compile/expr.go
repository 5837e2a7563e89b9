package compile

import (
	"slices"
	"strings"

	"github.com/tgl-lang/tgl/internal/diag"
	"github.com/tgl-lang/tgl/internal/lang"
)

// expect checks that an expression fits a type.
func (c *checker) expect(e lang.Expr, wanted *lang.Type) {
	if t := c.value(e, wanted); !c.fits(t, wanted) {
		c.mismatch(e, t, wanted)
	}
}

func (c *checker) mismatch(at spanned, actual, wanted *lang.Type) {
	hintConversion(c.errorf(at, "expected %s, and this is %s", Describe(wanted), Describe(actual)), actual, wanted)
}

func hintConversion(d *diag.Diagnostic, actual, wanted *lang.Type) {
	switch value := wanted.Is(lang.Family) && (wanted.String() == "value" || wanted.String() == "observed"); {
	case actual.Is(lang.Text) && (value || wanted.Is(lang.Tree, lang.String)):
		d.WithHint(`words("a b") makes a string of words, and tree("(S a b)") a tree`)
	case actual.Is(lang.Tree) && wanted.Is(lang.String):
		d.WithHint("yield(t) gives a tree's words")
	case actual.Is(lang.Float) && wanted.Is(lang.Int):
		d.WithHint("int(x) drops a fraction; a variable that starts as 0.0 holds floats")
	case wanted.Is(lang.Text):
		d.WithHint("text(x) turns any value into text")
	}
}

// value checks an expression that must give something. wanted, which may be nil, only guides inference.
func (c *checker) value(e lang.Expr, wanted *lang.Type) *lang.Type {
	t := c.expr(e, wanted)
	switch t.Kind {
	case lang.Nothing:
		c.errorf(e, "this gives no value")
		return lang.InvalidType
	case lang.Unknown: // it may be a recursive call
		c.later = append(c.later, func() {
			if t.Is(lang.Nothing) {
				c.errorf(e, "this gives no value")
			}
		})
	}
	return t
}

func literalType(e lang.Expr) *lang.Type {
	switch e.(type) {
	case *lang.IntLit:
		return lang.IntType
	case *lang.FloatLit:
		return lang.FloatType
	case *lang.TextLit:
		return lang.TextType
	case *lang.BoolLit:
		return lang.BoolType
	}
	return nil
}

func (c *checker) expr(e lang.Expr, wanted *lang.Type) *lang.Type {
	if t := literalType(e); t != nil {
		return t
	}
	if name, binding := c.resolve(e); binding != nil {
		t := c.use(name, binding)
		if binding.Func != nil {
			t, _ = instantiate(t, binding.Func.Signature)
		}
		return t.Resolved()
	}
	return c.compound(e, wanted).Resolved()
}

// part returns what is wanted of a collection's i-th argument, or nil.
func part(wanted *lang.Type, kind lang.Kind, i int) *lang.Type {
	if wanted == nil || !wanted.Is(kind) || i >= len(wanted.Resolved().Args) {
		return nil
	}
	return wanted.Arg(i)
}

func (c *checker) compound(expr lang.Expr, wanted *lang.Type) *lang.Type {
	switch e := expr.(type) {
	case *lang.Name:
		return c.builtinConstant(e)
	case *lang.Unary:
		if e.Op == "not" {
			c.expect(e.Operand, lang.BoolType)
			return lang.BoolType
		}
		return c.arithmetic(e, "-", lang.IntType, c.value(e.Operand, nil))
	case *lang.Binary:
		return c.binary(e)
	case *lang.Conditional:
		c.expect(e.If, lang.BoolType)
		return c.common([]lang.Expr{e.Then, e.Else}, wanted)
	case *lang.Call:
		e.Result = c.call(e)
		return e.Result
	case *lang.Index:
		return c.index(e)
	case *lang.Slice:
		return c.slice(e)
	case *lang.Field:
		return c.field(e)
	case *lang.ListLit:
		return lang.Of(lang.List, c.common(e.Items, part(wanted, lang.List, 0)))
	case *lang.MapLit:
		return c.mapOf(e, c.common(e.Keys, part(wanted, lang.Map, 0)), c.common(e.Values, part(wanted, lang.Map, 1)))
	case *lang.TupleLit:
		t := lang.Of(lang.Tuple)
		for i, item := range e.Items {
			t.Args = append(t.Args, c.value(item, part(wanted, lang.Tuple, i)))
		}
		return t
	case *lang.RecordLit:
		t := &lang.Type{Kind: lang.Record, Names: c.fieldNames(e.Names)}
		for _, value := range e.Values {
			t.Args = append(t.Args, c.value(value, nil))
		}
		c.noteFields(t, e.Names)
		return t
	case *lang.Comprehension:
		return c.comprehension(e, e.Clauses)
	case *lang.Func:
		return c.funcValue(e, wanted)
	case *lang.Block:
		return c.machine(e)
	}
	return lang.InvalidType
}

func (c *checker) builtinConstant(name *lang.Name) *lang.Type {
	switch builtin := c.builtins[name.Text]; {
	case builtin == nil || len(c.module.findImported(name.Text)) > 0:
		return c.unknownName(name)
	case builtin.IsFunction():
		c.errorf(name, "the builtin `%s` can only be called", name.Text).WithHint("to pass it on, write fn(x) => %s(x)", name.Text)
		return lang.InvalidType
	default:
		name.Binding = &lang.Binding{Name: name.Text, Type: builtin.Signatures()[0].Result, Builtin: true}
		c.usage.Reads = append(c.usage.Reads, name.Binding)
		c.noteBuiltin(name, name.Text)
		return name.Binding.Type
	}
}

// common returns the one type that all of some expressions fit.
func (c *checker) common(items []lang.Expr, wanted *lang.Type) *lang.Type {
	all := unknown()
	for _, item := range items {
		t := c.value(item, wanted)
		joined := c.join(all, t)
		if joined == nil && wanted != nil && c.fits(all, wanted) && c.fits(t, wanted) {
			joined = wanted
		}
		if all.Is(lang.Invalid) {
			continue
		}
		if joined == nil {
			c.errorf(item, "this is %s, but what comes before it is %s", Describe(t), Describe(all))
			joined = lang.InvalidType
		}
		all = joined
	}
	return all
}

func (c *checker) mapOf(at spanned, key, value *lang.Type) *lang.Type {
	if !isData(key) {
		c.errorf(at, "%s cannot be a map's key", Describe(key))
	}
	return lang.Of(lang.Map, key, value)
}

func (c *checker) comprehension(e *lang.Comprehension, clauses []lang.Clause) (t *lang.Type) {
	switch {
	case len(clauses) == 0 && e.Key != nil:
		return c.mapOf(e.Key, c.value(e.Key, nil), c.value(e.Value, nil))
	case len(clauses) == 0:
		return lang.Of(lang.List, c.value(e.Value, nil))
	case clauses[0].Pattern == nil:
		c.expect(clauses[0].Value, lang.BoolType)
		return c.comprehension(e, clauses[1:])
	}
	item := c.itemType(clauses[0].Value)
	c.scoped(func() {
		c.bind(clauses[0].Pattern, item)
		t = c.comprehension(e, clauses[1:])
	})
	return t
}

func (c *checker) binary(e *lang.Binary) *lang.Type {
	if e.Op == "and" || e.Op == "or" {
		c.expect(e.Left, lang.BoolType)
		c.expect(e.Right, lang.BoolType)
		return lang.BoolType
	}
	left, right := c.value(e.Left, nil), c.value(e.Right, nil)
	switch e.Op {
	case "+", "-", "*", "/", "%":
		return c.arithmetic(e, e.Op, left, right)
	case "in", "not in":
		switch right.Kind {
		case lang.List, lang.Map:
			right = right.Arg(0)
		case lang.String, lang.Text:
			if !c.fits(left, lang.TextType) {
				c.errorf(e.Left, "`in` looks for a text in %s, and this is %s", Describe(right), Describe(left))
			}
			return lang.BoolType
		case lang.Invalid:
		default:
			c.errorf(e.Right, "`in` looks into a list, a map, a string or a text, and this is %s", Describe(right))
			return lang.BoolType
		}
	}
	// A text and a tree are both terms, but comparing them is surely a slip.
	joined := c.join(left, right)
	if joined == nil || joined.Is(lang.TermKind) && !left.Is(lang.TermKind) && !right.Is(lang.TermKind) {
		d := c.errorf(e, "cannot compare %s with %s", Describe(left), Describe(right))
		if hintConversion(d, right, left); d.Hint == "" || left.Is(lang.Text) {
			hintConversion(d, left, right)
		}
	} else if !isData(joined) {
		c.errorf(e, "%s cannot be compared", Describe(joined))
	}
	return lang.BoolType
}

func (c *checker) arithmetic(at spanned, op string, left, right *lang.Type) *lang.Type {
	joined := c.join(left, right)
	switch {
	case left.Is(lang.Invalid) || right.Is(lang.Invalid):
	case joined != nil && joined.Is(lang.Int, lang.Float) && op == "/":
		return lang.FloatType
	case joined != nil && (joined.Is(lang.Int, lang.Float) || op == "+" && joined.Is(lang.Text, lang.String, lang.List)):
		return joined
	case joined != nil && joined.Is(lang.Unknown):
		c.errorf(at, "the type of these values is not known yet").WithHint("give the empty list or map a type, as in let xs: [int] = []")
	default:
		d := c.errorf(at, "`%s` does not apply to %s and %s", op, Describe(left), Describe(right))
		if op == "+" && left.Is(lang.List) {
			d.WithHint("to add one item to a list, put it in brackets: xs += [x]")
		} else if op == "+" && (left.Is(lang.Text) || right.Is(lang.Text)) {
			d.WithHint("text(x) turns any value into text")
		}
	}
	return lang.InvalidType
}

func (c *checker) index(e *lang.Index) *lang.Type {
	of := c.value(e.Of, nil)
	if of.Kind == lang.Unknown { // as in counts[a][b] += 1
		c.infer(of, lang.Of(lang.Map, unknown(), unknown()))
		of = of.Resolved()
	}
	c.containers[e] = of
	switch of.Kind {
	case lang.List:
		c.expect(e.Key, lang.IntType)
		return of.Arg(0)
	case lang.String, lang.Text:
		c.expect(e.Key, lang.IntType)
		return lang.TextType
	case lang.Map:
		e.OfMap = true
		c.expect(e.Key, of.Arg(0))
		return c.mapOf(e.Key, of.Arg(0), of.Arg(1)).Arg(1)
	case lang.Tuple:
		if literal, ok := e.Key.(*lang.IntLit); ok && literal.Value.IsInt64() && literal.Value.Int64() < int64(len(of.Args)) {
			return of.Arg(int(literal.Value.Int64()))
		}
		c.errorf(e.Key, "an index into this tuple is a plain number from 0 to %d", len(of.Args)-1)
	case lang.Invalid:
	default:
		c.errorf(e.Of, "%s cannot be indexed", Describe(of))
	}
	return lang.InvalidType
}

func (c *checker) slice(e *lang.Slice) *lang.Type {
	of := c.value(e.Of, nil)
	for _, bound := range []lang.Expr{e.From, e.To} {
		if bound != nil {
			c.expect(bound, lang.IntType)
		}
	}
	if !of.Is(lang.List, lang.String, lang.Text, lang.Invalid) {
		c.errorf(e.Of, "%s cannot be sliced", Describe(of))
		return lang.InvalidType
	}
	return of
}

// builtinFields returns the names of a type's fields in the table, sorted.
func (c *checker) builtinFields(of *lang.Type) (fields []string) {
	prefix := of.String() + "."
	for full := range c.builtins {
		if field, ok := strings.CutPrefix(full, prefix); ok {
			fields = append(fields, field)
		}
	}
	slices.Sort(fields)
	return fields
}

func (c *checker) field(e *lang.Field) *lang.Type {
	of, name := c.value(e.Of, nil), e.Name.Text
	c.noteField(e.Name, of)
	if i := slices.Index(of.Names, name); i >= 0 && of.Kind == lang.Record {
		return of.Arg(i)
	}
	if builtin := c.builtins[of.String()+"."+name]; builtin != nil && of.Kind != lang.Generic {
		e.Builtin = builtin.Name
		c.noteBuiltin(e.Name, builtin.Name)
		return builtin.Signatures()[0].Result
	}
	if of.Kind == lang.Invalid {
		return of
	}
	fields := c.builtinFields(of)
	if of.Kind == lang.Record {
		fields = of.Names
	}
	switch d := c.errorf(e.Name, "%s has no field `%s`", Describe(of), name); {
	case of.Kind == lang.List && of.Arg(0).Is(lang.Record):
		d.WithHint("pick one item first: [0].%s", name)
	case name == "output" && slices.Contains(fields, "derivation"):
		d.WithHint("a plain `forest` does not say what its outputs are; declare it as forest[tree] or forest[string]")
	case len(fields) > 0:
		c.suggest(d.WithHint("its fields are %s", strings.Join(fields, ", ")), name, fields)
	case habits[name] != "":
		d.Hint = habits[name]
	case c.builtins[name] != nil:
		d.WithHint("`%s` is a function: write %s(x)", name, name)
	}
	return lang.InvalidType
}
