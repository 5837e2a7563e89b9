package compile

import (
	"slices"
	"strconv"
	"strings"

	"github.com/tgl-lang/tgl/internal/diag"
	"github.com/tgl-lang/tgl/internal/lang"
)

// instantiate replaces a signature's type parameters in t by new unknowns, which it returns too.
func instantiate(t *lang.Type, s *lang.Signature) (*lang.Type, []*lang.Type) {
	fresh := make([]*lang.Type, len(s.Generics))
	for i := range fresh {
		fresh[i] = unknown()
	}
	return substitute(t, s.Generics, fresh), fresh
}

// callee returns the forms in which an expression can be called, or none after an error.
func (c *checker) callee(call *lang.Call) []*lang.Signature {
	name, binding := c.resolve(call.Callee)
	// A variable called "words" or "weight" does not hide the builtin from a call.
	if _, plain := call.Callee.(*lang.Name); plain && (binding == nil && len(c.module.findImported(name.Text)) == 0 || binding != nil && !binding.Type.Is(lang.Function)) {
		if builtin := c.builtins[name.Text]; builtin != nil && builtin.IsFunction() {
			call.Builtin, c.usage.Effects = builtin.Name, c.usage.Effects || builtin.Effect
			c.noteBuiltin(name, builtin.Name)
			return builtin.Signatures()
		}
	}
	if binding != nil && binding.Func != nil {
		c.use(name, binding)
		return []*lang.Signature{binding.Func.Signature}
	}
	t := c.value(call.Callee, nil)
	if t.Kind != lang.Function {
		if t.Kind == lang.Machine {
			c.errorf(call.Callee, "a machine is not a function").WithHint("apply it with decode(m, x) or derive(m, x)")
		} else if t.Kind != lang.Invalid {
			c.errorf(call.Callee, "%s cannot be called", Describe(t))
		}
		return nil
	}
	s := &lang.Signature{Name: "this function", Result: t.Args[0], Types: t.Args[1:]}
	for i := range s.Types {
		s.Params = append(s.Params, lang.Param{Name: &lang.Name{Text: strconv.Itoa(i + 1)}})
	}
	return []*lang.Signature{s}
}

func (c *checker) call(call *lang.Call) *lang.Type {
	forms := c.callee(call)
	defer c.noteArguments(call, forms)
	// Function values wait until the other arguments have settled what they take.
	types := make([]*lang.Type, len(call.Args))
	for i, arg := range call.Args {
		if _, isFunc := arg.Value.(*lang.Func); !isFunc {
			types[i] = c.value(arg.Value, nil)
		}
	}
	var failures []*diag.Diagnostic
	for _, form := range forms {
		mark := len(c.trail)
		instance, failure := c.fitForm(call, form, types)
		if failure == nil {
			return c.finishCall(call, instance, types)
		}
		c.undo(mark)
		failures = append(failures, failure)
	}
	if len(failures) == 1 {
		c.report.Add(failures[0])
	} else if len(failures) > 1 {
		c.noFormFits(call, forms, types)
	}
	for i, arg := range call.Args {
		if types[i] == nil {
			c.value(arg.Value, lang.InvalidType)
		}
	}
	return lang.InvalidType
}

func (c *checker) noFormFits(call *lang.Call, forms []*lang.Signature, types []*lang.Type) {
	var given, offered []string
	for i, t := range types {
		text := "a function"
		if t != nil {
			text = Describe(t)
		}
		if name := call.Args[i].Name; name != nil {
			text = name.Text + ": " + text
		}
		given = append(given, text)
	}
	for _, form := range forms {
		offered = append(offered, form.String())
	}
	c.errorf(call, "`%s` does not take (%s)", forms[0].Name, strings.Join(given, ", ")).WithHint("its forms are %s", strings.Join(offered, "; "))
}

// fitForm matches the arguments with a form's parameters, and returns the form's type for this call.
func (c *checker) fitForm(call *lang.Call, form *lang.Signature, types []*lang.Type) (*lang.Type, *diag.Diagnostic) {
	if failure := c.placeArguments(call, form); failure != nil {
		return nil, failure
	}
	instance, fresh := instantiate(functionType(form), form)
	for i, t := range types {
		wanted := instance.Args[1+call.Positions[i]]
		if t == nil && wanted.Is(lang.Function, lang.Unknown, lang.Invalid, lang.Family) {
			continue
		}
		if t == nil {
			t = lang.Of(lang.Function, lang.NothingType)
		}
		if c.fits(t, wanted) {
			continue
		}
		// A type parameter widens to hold all its arguments, as in max(1, 2.5).
		takesFunction := slices.ContainsFunc(types[:i], func(t *lang.Type) bool { return t != nil && !isData(t) })
		if slices.Contains(fresh, wanted) && !takesFunction {
			if joined := c.join(t, wanted); joined != nil && !joined.Is(lang.TermKind) {
				wanted.Args[0] = joined
				continue
			}
		}
		failure := diag.Errorf(call.Args[i].Value.Span(), "`%s` takes %s as `%s`, and this is %s",
			form.Name, Describe(wanted), form.Params[call.Positions[i]].Name.Text, Describe(t))
		hintConversion(failure, t, wanted)
		return nil, noteDeclaration(failure, call, form)
	}
	call.Signature = form
	return instance, nil
}

func noteDeclaration(d *diag.Diagnostic, call *lang.Call, form *lang.Signature) *diag.Diagnostic {
	if d.Hint == "" && (call.Builtin != "" || len(form.Params) == 0 || form.Params[0].Name.At.Source != nil) {
		d.WithHint("it is %s", form)
	}
	return d
}

// placeArguments sets call.Positions.
func (c *checker) placeArguments(call *lang.Call, form *lang.Signature) *diag.Diagnostic {
	call.Positions = call.Positions[:0]
	var names []string
	for _, p := range form.Params {
		names = append(names, p.Name.Text)
	}
	variadic := slices.IndexFunc(form.Params, func(p lang.Param) bool { return p.Variadic })
	named := false
	for i, arg := range call.Args {
		position := i
		switch {
		case arg.Name != nil:
			if position, named = slices.Index(names, arg.Name.Text), true; position < 0 || position == variadic {
				failure := diag.Errorf(arg.Name.At, "`%s` has no parameter `%s`", form.Name, arg.Name.Text)
				c.suggest(failure, arg.Name.Text, names)
				return noteDeclaration(failure, call, form)
			}
			if slices.Contains(call.Positions, position) {
				return diag.Errorf(arg.Name.At, "`%s` is given twice", arg.Name.Text)
			}
		case named:
			return diag.Errorf(arg.Value.Span(), "an argument after a named one needs its name too")
		case variadic >= 0 && i >= variadic:
			position = variadic
		case i >= len(names):
			return noteDeclaration(diag.Errorf(arg.Value.Span(), "`%s` takes at most %s", form.Name, diag.Plural(len(names), "argument")), call, form)
		}
		call.Positions = append(call.Positions, position)
	}
	for position, p := range form.Params {
		if p.Default == nil && !p.Optional && !p.Variadic && !slices.Contains(call.Positions, position) {
			return noteDeclaration(diag.Errorf(call.At, "`%s` needs its argument `%s`", form.Name, p.Name.Text), call, form)
		}
	}
	return nil
}

func (c *checker) finishCall(call *lang.Call, instance *lang.Type, types []*lang.Type) *lang.Type {
	params := len(call.Signature.Params)
	check := &CallCheck{call, make([]lang.Expr, params), make([]*lang.Type, params), types, c.report, c}
	valid := true
	for i, arg := range call.Args {
		if wanted := instance.Args[1+call.Positions[i]]; types[i] == nil {
			if types[i] = c.value(arg.Value, wanted); !c.fits(types[i], wanted) {
				c.mismatch(arg.Value, types[i], wanted)
			}
		}
		check.Args[call.Positions[i]], check.Types[call.Positions[i]] = arg.Value, types[i].Resolved()
		valid = valid && !types[i].Contains(func(t *lang.Type) bool { return t.Kind == lang.Invalid })
	}
	builtin := c.builtins[call.Builtin]
	switch {
	case builtin == nil || builtin.Check == nil:
	case !valid:
		return lang.InvalidType
	default:
		if exact := builtin.Check(check); exact != nil {
			return exact
		}
	}
	return instance.Args[0]
}
