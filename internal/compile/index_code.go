package compile

import (
	"maps"
	"slices"
	"strings"

	"github.com/tgl-lang/tgl/internal/diag"
	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/lang"
	"github.com/tgl-lang/tgl/internal/term"
)

// This file puts the names in code into the index. Each method does nothing if the program has none.

func (c *checker) noteBinding(name *lang.Name) {
	if c.Index != nil && name.Text != "_" {
		c.Index.define(name, Variable, name.Binding.Type).Binding = name.Binding
	}
}

// noteSort says that a name which has been declared is more than a variable.
func (c *checker) noteSort(name *lang.Name, sort Sort) {
	if c.Index != nil {
		c.Index.definedAt(name.At, name.Text).Sort = sort
	}
}

func (c *checker) noteUse(name *lang.Name) {
	if c.Index != nil {
		c.Index.mention(name.At, c.Index.defined[name.Binding.At])
	}
}

func (c *checker) noteBuiltin(at *lang.Name, name string) {
	if c.Index != nil {
		c.Index.mention(at.At, c.Index.builtin(name))
	}
}

func (c *checker) noteImport(stmt *lang.Import, qualifier string, from *Module) {
	x := c.Index
	if x == nil {
		return
	}
	s := x.definedAt(from.Source.Span(0, 0), from.Source.Name)
	s.Sort = File
	if x.mention(stmt.Path.At, s); stmt.As != nil {
		s = x.define(stmt.As, Qualifier, nil)
	}
	x.qualifier[nameIn{c.module, qualifier}] = s
}

// noteMember notes the qualifier before a module's member.
func (c *checker) noteMember(qualifier, member *lang.Name, from *Module) {
	x := c.Index
	if x == nil {
		return
	}
	if x.mention(qualifier.At, x.qualifier[nameIn{c.module, qualifier.Text}]); !x.takesCursor(member.At) {
		return
	}
	for _, b := range from.Own() {
		if !isPrivate(b.Name) {
			x.Offers = append(x.Offers, x.definedAt(b.At, b.Name))
		}
	}
}

// noteName offers all that is in scope, if the cursor is on a name.
func (c *checker) noteName(name *lang.Name) {
	x := c.Index
	if x == nil || !x.takesCursor(name.At) {
		return
	}
	names := c.module.Names()
	for _, scope := range c.scopes {
		names = slices.AppendSeq(names, maps.Keys(scope))
	}
	for _, name := range names {
		if b := c.find(name); b != nil && !strings.Contains(name, ".") {
			x.Offers = append(x.Offers, x.definedAt(b.At, name))
		}
	}
	x.offer(Qualifier, slices.Collect(maps.Keys(c.module.imported))...)
	for name := range c.builtins {
		if !strings.Contains(name, ".") {
			x.offer(BuiltinName, name)
		}
	}
	x.offer(Keyword, slices.Concat(term.Keywords, ir.BlockNames(), []string{"type"})...)
}

func (c *checker) noteFields(record *lang.Type, names []*lang.Name) {
	for i := 0; c.Index != nil && i < len(names); i++ {
		c.Index.fields[&record.Names[i]] = c.Index.define(names[i], Field, record.Args[i])
	}
}

// noteField notes the name after a value and a dot.
func (c *checker) noteField(name *lang.Name, of *lang.Type) {
	x := c.Index
	if x == nil {
		return
	}
	var fields []*Symbol
	for i := 0; of.Kind == lang.Record && i < len(of.Names); i++ {
		field := x.fields[&of.Names[i]]
		if field == nil { // a builtin made the record
			field = &Symbol{Sort: Field, Name: of.Names[i], Type: of.Arg(i)}
		}
		if fields = append(fields, field); field.Name == name.Text {
			x.mention(name.At, field)
		}
	}
	if !x.takesCursor(name.At) {
		return
	}
	x.Offers = append(x.Offers, fields...)
	for _, field := range c.builtinFields(of) {
		x.offer(BuiltinName, of.String()+"."+field)
	}
}

// noteArguments ties named arguments to the parameters of the form that fits, or else of any form.
func (c *checker) noteArguments(call *lang.Call, forms []*lang.Signature) {
	x := c.Index
	if x == nil || len(forms) == 0 {
		return
	}
	if call.Signature != nil {
		forms = append([]*lang.Signature{call.Signature}, forms...)
	}
	var params []*Symbol
	for _, form := range forms {
		for i, p := range form.Params {
			switch {
			case p.Variadic || p.Name.At.Source == nil: // a function value's have no names
			case call.Builtin != "":
				params = append(params, &Symbol{Sort: Parameter, Name: p.Name.Text, Type: form.Types[i]})
			default:
				params = append(params, x.definedAt(p.Name.At, p.Name.Text))
			}
		}
	}
	for _, arg := range call.Args {
		name := arg.Name
		if name == nil {
			name, _ = arg.Value.(*lang.Name)
		} else if i := slices.IndexFunc(params, func(p *Symbol) bool { return p.Name == name.Text }); i >= 0 {
			x.mention(name.At, params[i])
		}
		for _, p := range params {
			given := func(other lang.Arg) bool { return other.Name != nil && other.Name.Text == p.Name }
			if name != nil && x.takesCursor(name.At) && !slices.ContainsFunc(call.Args, given) {
				x.Offers = append(x.Offers, &Symbol{Sort: Argument, Name: p.Name, Type: p.Type})
			}
		}
	}
}

func (c *checker) noteAlias(name *lang.Name) {
	if c.Index != nil {
		c.Index.aliases[nameIn{c.module, name.Text}] = c.Index.define(name, TypeName, c.module.aliases[name.Text])
	}
}

func (c *checker) noteGeneric(name *lang.Name, t *lang.Type) {
	if c.Index != nil {
		c.Index.generics[t] = c.Index.define(name, TypeName, t)
	}
}

// noteType notes a type's name, given the modules that it was sought in and all the types that they have.
func (c *checker) noteType(e *lang.TypeExpr, modules []*Module, known map[string]*lang.Type) {
	x := c.Index
	if x == nil {
		return
	}
	at := diag.Span{Source: e.At.Source, Start: e.At.Start, End: e.At.Start + len(e.Name)}
	s := x.generics[known[e.Name]]
	for _, m := range slices.Backward(modules) {
		if s == nil {
			s = x.aliases[nameIn{m, e.Name}]
		}
	}
	if x.mention(at, s); x.takesCursor(at) {
		x.offer(TypeName, append(slices.Collect(maps.Keys(known)), "map", "grammar")...)
	}
}
