package compile

import (
	"github.com/tgl-lang/tgl/internal/lang"
)

// function is a declared function. Its body is checked at its first use, when
// the globals that it can rely on are known, and its result can be inferred in time.
type function struct {
	usage   Usage
	checked bool
	// recursive is set once a call has relied on its result type, while that was still being inferred.
	recursive bool
}

func (c *checker) declareFunction(f *lang.Func) *lang.Binding {
	c.frame = frame{}
	f.Signature = c.signature(f, f.Name.Text, nil)
	binding := c.declare(f.Name, functionType(f.Signature))
	binding.Func, c.functions[binding] = f, &function{}
	c.noteSort(f.Name, Function)
	return binding
}

func functionType(s *lang.Signature) *lang.Type {
	return lang.Of(lang.Function, append([]*lang.Type{s.Result}, s.Types...)...)
}

// signature resolves a function's types. A function value may take them from the type that is wanted of it.
func (c *checker) signature(f *lang.Func, name string, wanted *lang.Type) *lang.Signature {
	s := &lang.Signature{Name: name, Params: f.Params, Result: unknown()}
	for _, generic := range f.Generics {
		s.Generics = append(s.Generics, &lang.Type{Kind: lang.Generic, Names: []string{generic.Text}})
		c.noteGeneric(generic, s.Generics[len(s.Generics)-1])
	}
	outer := c.generics
	c.generics = append(c.generics, s.Generics...)
	defer func() { c.generics = outer }()
	for i, p := range f.Params {
		t := literalType(p.Default)
		switch {
		case (p.Optional || p.Variadic) && !c.inBuiltin:
			c.errorf(p.Name, "to make a parameter optional, give it a default: %s: int = 1", p.Name.Text)
			t = lang.InvalidType
		case p.Type != nil:
			t = c.typeOf(p.Type)
		case wanted != nil && wanted.Is(lang.Function) && len(wanted.Resolved().Args) == len(f.Params)+1:
			t = wanted.Arg(i + 1)
		case t == nil:
			if t = lang.InvalidType; wanted == nil || !wanted.Is(lang.Invalid) {
				c.errorf(p.Name, "the parameter `%s` needs a type", p.Name.Text).WithHint("as in %s: tree", p.Name.Text)
			}
		}
		s.Types = append(s.Types, t)
	}
	if f.Result != nil {
		s.Result = c.typeOf(f.Result)
	} else if c.inBuiltin {
		s.Result = lang.NothingType
	}
	return s
}

// checkBody checks a declared function, once. It does nothing for other bindings.
func (c *checker) checkBody(binding *lang.Binding) {
	f := c.functions[binding]
	if f == nil {
		return
	}
	if f.checked {
		f.recursive = true
		return
	}
	f.checked = true
	outer := c.frame
	c.frame = frame{usage: &f.usage, slots: &binding.Func.Slots, generics: binding.Func.Signature.Generics}
	c.body(binding.Func)
	c.frame = outer
}

func (c *checker) funcValue(f *lang.Func, wanted *lang.Type) *lang.Type {
	if f.Name != nil || len(f.Generics) > 0 {
		c.errorf(f, "a function used as a value has no name and no type parameters")
		return lang.InvalidType
	}
	for _, p := range f.Params {
		if p.Default != nil {
			c.errorf(p.Default, "only a declared function has defaults")
		}
	}
	f.Signature = c.signature(f, "fn", wanted)
	c.body(f)
	return functionType(f.Signature)
}

func (c *checker) body(f *lang.Func) {
	inLoop, block, s := c.inLoop, c.block, f.Signature
	c.inLoop, c.block = false, nil
	c.funcs = append(c.funcs, &funcState{f, *c.slots, f.Result == nil})
	c.scoped(func() {
		for i, p := range f.Params {
			if p.Default != nil {
				c.expect(p.Default, s.Types[i])
			}
			c.declare(p.Name, s.Types[i])
			c.noteSort(p.Name, Parameter)
		}
		c.stmts(f.Body)
	})
	c.funcs, c.inLoop, c.block = c.funcs[:len(c.funcs)-1], inLoop, block
	if !returns(f.Body) && !c.fits(lang.NothingType, s.Result) {
		end := f.At.Source.Span(f.At.End-1, f.At.End)
		c.report.Errorf(end, "this function returns %s, but can reach its end without a `return`", Describe(s.Result))
	}
}

// returns reports whether every path through some statements leaves the function.
func returns(body []lang.Stmt) bool {
	for _, stmt := range body {
		switch s := stmt.(type) {
		case *lang.Return:
			return true
		case *lang.If:
			if returns(s.Then) && returns(s.Else) {
				return true
			}
		case *lang.ExprStmt:
			if call, ok := s.Value.(*lang.Call); ok && call.Builtin == "fail" {
				return true
			}
		}
	}
	return false
}

func (c *checker) checkReturn(s *lang.Return) {
	if len(c.funcs) == 0 || c.block != nil {
		c.errorf(s, "`return` belongs in a function, outside any block of rules")
		return
	}
	f := c.funcs[len(c.funcs)-1]
	result, value := f.Signature.Result, lang.NothingType
	if s.Value != nil {
		value = c.expr(s.Value, result)
	}
	if c.fits(value, result) {
		return
	}
	if f.inferring && f.Name != nil && c.functions[f.Name.Binding].recursive {
		c.errorf(s, "this returns %s, but a recursive call has already taken the result for %s", Describe(value), Describe(result)).WithHint("declare the function's result type")
	} else if joined := c.join(value, result); joined != nil && f.inferring {
		result.Args[0] = joined
	} else if s.Value == nil {
		c.errorf(s, "this function returns %s, so `return` needs a value", Describe(result))
	} else {
		c.mismatch(s.Value, value, result)
	}
}
