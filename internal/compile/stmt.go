package compile

import (
	"github.com/tgl-lang/tgl/internal/lang"
)

func (c *checker) stmts(body []lang.Stmt) {
	c.scoped(func() {
		for _, stmt := range body {
			c.stmt(stmt)
		}
	})
}

func (c *checker) stmt(stmt lang.Stmt) {
	switch s := stmt.(type) {
	case *lang.Let:
		if s.Type == nil {
			c.bind(s.Pattern, c.value(s.Value, nil))
			return
		}
		declared := c.typeOf(s.Type)
		c.expect(s.Value, declared)
		c.bind(s.Pattern, declared)
	case *lang.Assign:
		c.assign(s)
	case *lang.ExprStmt:
		s.Type = c.expr(s.Value, nil)
		if shown := c.Interactive && len(c.scopes) == 0 && c.module == c.Main; !shown && !s.Type.Is(lang.Nothing, lang.Invalid, lang.Unknown) {
			c.report.Warnf(s.At, "this value is not used").WithHint("print it, or name it with let; no function changes its arguments")
		}
	case *lang.For:
		item, outer := c.itemType(s.In), c.inLoop
		c.inLoop = true
		c.scoped(func() {
			c.bind(s.Pattern, item)
			c.stmts(s.Body)
		})
		c.inLoop = outer
	case *lang.If:
		c.expect(s.Condition, lang.BoolType)
		c.stmts(s.Then)
		c.stmts(s.Else)
	case *lang.Return:
		c.checkReturn(s)
	case *lang.Jump:
		if !c.inLoop {
			c.errorf(s, "`%s` is not inside a loop", s.At.Text())
		}
	case *lang.Rules:
		c.rules(s)
	case *lang.FuncDecl:
		c.errorf(s.Func.Name, "a function with a name is declared at the top of a file").WithHint("here, write let %s = fn(…) { … }", s.Func.Name.Text)
		c.declare(s.Func.Name, lang.InvalidType)
	default:
		c.errorf(s, "this belongs at the top of a file, outside any braces")
	}
}

// itemType checks what a loop goes over, and returns the type of one item.
func (c *checker) itemType(e lang.Expr) *lang.Type {
	switch t := c.value(e, nil); t.Kind {
	case lang.List:
		return t.Arg(0)
	case lang.String:
		return lang.TextType
	case lang.Map:
		return lang.Of(lang.Tuple, t.Args...)
	case lang.Invalid:
	case lang.Text:
		c.errorf(e, "a loop cannot go over a text").WithHint("split it first, with words(…) or characters(…)")
	default:
		c.errorf(e, "a loop goes over a list, a string or a map, and this is %s", Describe(t))
	}
	return lang.InvalidType
}

func (c *checker) assign(s *lang.Assign) {
	target := c.expr(s.Target, nil)
	if !c.checkAssignable(s.Target, s.Target) {
		c.value(s.Value, nil)
		return
	}
	value := c.value(s.Value, target)
	if s.Op != "" {
		value = c.arithmetic(s, s.Op, target, value)
	}
	if !c.fits(value, target) {
		c.mismatch(s.Value, value, target)
	}
}

// checkAssignable walks from a checked target such as a[i].f down to its variable.
func (c *checker) checkAssignable(whole, e lang.Expr) bool {
	switch e := e.(type) {
	case *lang.Index:
		if of := c.containers[e]; of.Is(lang.List, lang.Map) {
			return c.checkAssignable(whole, e.Of)
		} else if of.Is(lang.Invalid) {
			return false
		}
	case *lang.Field:
		if e.Builtin == "" && e.Name.Binding == nil {
			return c.checkAssignable(whole, e.Of)
		}
	case *lang.Name:
		return e.Binding != nil && c.checkVariable(e)
	}
	c.errorf(whole, "only a variable, or a part of a list, map or record in one, can be assigned to")
	return false
}

func (c *checker) checkVariable(name *lang.Name) bool {
	b := name.Binding
	outside := len(c.funcs) > 0 && (b.Global || b.Slot < c.funcs[len(c.funcs)-1].firstSlot)
	switch {
	case b.Func != nil || b.Builtin:
		c.errorf(name, "`%s` is not a variable", name.Text)
	case b.Global && c.module.names[name.Text] != b:
		c.errorf(name, "`%s` belongs to another file, and cannot be assigned to here", name.Text)
	case outside:
		c.errorf(name, "a function cannot assign to `%s`, which is defined outside it", name.Text).WithHint("return the new value instead")
	case c.block != nil && (b.Global || b.Slot < c.blockSlot):
		c.errorf(name, "a block cannot assign to `%s`, which is defined outside it", name.Text).WithHint("define it inside the block")
	case b.Global:
		c.usage.Writes = append(c.usage.Writes, b)
		return true
	default:
		return true
	}
	return false
}
