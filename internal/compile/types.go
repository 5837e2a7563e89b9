package compile

import (
	"maps"
	"slices"

	"github.com/tgl-lang/tgl/internal/lang"
)

func unknown() *lang.Type { return &lang.Type{Kind: lang.Unknown} }

// Describe names a type in a sentence.
func Describe(t *lang.Type) string {
	switch t = t.Resolved(); t.Kind {
	case lang.Nothing:
		return "nothing"
	case lang.Unknown:
		return "a value of a type not yet known"
	case lang.Int:
		return "an int"
	case lang.List:
		return "a list " + t.String()
	case lang.Tuple:
		return "a tuple " + t.String()
	case lang.Record:
		return "a record " + t.String()
	case lang.Machine:
		if t.Arg(0).Is(lang.Nothing) {
			return "a " + t.Arg(1).String() + " grammar"
		}
		return "a machine " + t.String()
	case lang.Family:
		return map[string]string{
			"any": "a value", "machine": "a machine", "value": "a tree or a string", "observed": "a tree, a string, a grammar, an fst or a forest", "derivations": "a forest or a machine", "examples": "a list of examples",
		}[t.Names[0]]
	}
	return "a " + t.String()
}

// fits reports whether a value of one type can stand where another is wanted,
// inferring unknowns to make it so. If not, it leaves them unknown. Values
// never change in place, so a list of ints is a list of floats.
func (c *checker) fits(actual, wanted *lang.Type) bool {
	mark := len(c.trail)
	if c.unify(actual, wanted) {
		return true
	}
	c.undo(mark)
	return false
}

func (c *checker) undo(mark int) {
	for _, t := range c.trail[mark:] {
		t.Args = nil
	}
	c.trail = c.trail[:mark]
}

func (c *checker) infer(variable, t *lang.Type) bool {
	if t.Contains(func(part *lang.Type) bool { return part == variable }) {
		return false
	}
	variable.Args, c.trail = []*lang.Type{t}, append(c.trail, variable)
	return true
}

func isTerm(t *lang.Type) bool { return t.Is(lang.Text, lang.State, lang.Tree, lang.TermKind) }

func (c *checker) unify(actual, wanted *lang.Type) bool {
	actual, wanted = actual.Resolved(), wanted.Resolved()
	switch {
	case actual == wanted:
		return true
	case wanted.Kind == lang.Unknown:
		return c.infer(wanted, actual)
	case actual.Kind == lang.Invalid || wanted.Kind == lang.Invalid:
		return true
	case wanted.Kind == lang.Family:
		return families[wanted.Names[0]](actual)
	case actual.Kind == lang.Unknown:
		return c.infer(actual, wanted)
	case actual.Kind == lang.Int && wanted.Kind == lang.Float, isTerm(actual) && wanted.Kind == lang.TermKind:
		return true
	case actual.Kind != wanted.Kind || wanted.Kind == lang.Generic:
		return false
	case wanted.Kind == lang.Forest && len(wanted.Args) == 0:
		return true
	case wanted.Kind != lang.Record && len(actual.Args) != len(wanted.Args):
		return false
	}
	for i, want := range wanted.Args {
		if wanted.Kind == lang.Record {
			if i = slices.Index(actual.Names, wanted.Names[i]); i < 0 {
				return false
			}
		}
		have := actual.Args[i]
		if wanted.Kind == lang.Function && i > 0 {
			have, want = want, have
		}
		if !c.unify(have, want) {
			return false
		}
	}
	return true
}

// join returns the narrowest type that both fit, or nil.
func (c *checker) join(a, b *lang.Type) *lang.Type {
	a, b = a.Resolved(), b.Resolved()
	switch {
	case c.fits(a, b):
		return b
	case c.fits(b, a):
		return a
	case isTerm(a) && isTerm(b):
		return lang.TermType
	case a.Kind != b.Kind || !a.Is(lang.List, lang.Tuple, lang.Map, lang.Record) || len(a.Args) != len(b.Args) || !slices.Equal(a.Names, b.Names):
		return nil
	}
	joined := &lang.Type{Kind: a.Kind, Names: a.Names}
	for i := range a.Args {
		part := c.join(a.Args[i], b.Args[i])
		if part == nil {
			return nil
		}
		joined.Args = append(joined.Args, part)
	}
	return joined
}

// isData reports whether values of a type can be compared and ordered, and so be a map's keys.
func isData(t *lang.Type) bool {
	return !t.Contains(func(part *lang.Type) bool { return part.Is(lang.Function, lang.Machine, lang.Forest, lang.Nothing) })
}

func substitute(t *lang.Type, generics, values []*lang.Type) *lang.Type {
	t = t.Resolved()
	if i := slices.Index(generics, t); i >= 0 {
		return values[i]
	}
	if len(t.Args) == 0 || len(generics) == 0 {
		return t
	}
	result := &lang.Type{Kind: t.Kind, Names: t.Names}
	for _, arg := range t.Args {
		result.Args = append(result.Args, substitute(arg, generics, values))
	}
	return result
}

func (c *checker) alias(stmt *lang.Alias) {
	name := stmt.Name.Text
	if lang.Named[name] != nil || name == "map" || name == "grammar" || slices.Contains(c.ownAliases, name) {
		c.errorf(stmt.Name, "there is already a type called `%s`", name)
	}
	c.module.aliases[name], c.ownAliases = c.typeOf(stmt.Type), append(c.ownAliases, name)
	c.noteAlias(stmt.Name)
}

// typeOf resolves a type as written.
func (c *checker) typeOf(e *lang.TypeExpr) *lang.Type {
	t := &lang.Type{}
	for _, arg := range e.Args {
		t.Args = append(t.Args, c.typeOf(arg))
	}
	sides := !slices.ContainsFunc(t.Args, func(arg *lang.Type) bool { return !arg.Is(lang.Tree, lang.String) })
	switch name := e.Name; {
	case name == "":
	case name == "[]":
		t.Kind = lang.List
	case name == "()":
		t.Kind = lang.Tuple
	case name == "{}":
		t.Kind, t.Names = lang.Record, c.fieldNames(e.Fields)
		c.noteFields(t, e.Fields)
	case name == "fn":
		t.Kind, t.Args = lang.Function, append([]*lang.Type{lang.NothingType}, t.Args...)
		if e.Result != nil {
			t.Args[0] = c.typeOf(e.Result)
		}
	case name == "->" && sides:
		t.Kind = lang.Machine
	case name == "->":
		c.errorf(e, "each side of a machine is `tree` or `string`")
	case name == "grammar" && sides && len(t.Args) == 1:
		return lang.Of(lang.Machine, lang.NothingType, t.Args[0])
	case name == "forest" && sides && len(t.Args) == 1:
		t.Kind = lang.Forest
	case name == "grammar" || name == "forest" && len(t.Args) > 0:
		c.errorf(e, "write %s[tree] or %s[string]", name, name)
	case name == "map" && len(t.Args) == 2 && isData(t.Args[0]):
		t.Kind = lang.Map
	case name == "map":
		c.errorf(e, "write map[key, value], with a key that is plain data")
	case name == "list" && len(t.Args) == 1:
		t.Kind = lang.List
	default:
		return c.namedType(e)
	}
	return t
}

func (c *checker) namedType(e *lang.TypeExpr) *lang.Type {
	known, modules := maps.Clone(lang.Named), append(slices.Clone(c.module.opened), c.module)
	for _, m := range modules {
		maps.Copy(known, m.aliases)
	}
	for _, generic := range c.generics {
		known[generic.Names[0]] = generic
	}
	c.noteType(e, modules, known)
	switch t := known[e.Name]; {
	case c.inBuiltin && families[e.Name] != nil:
		return &lang.Type{Kind: lang.Family, Names: []string{e.Name}}
	case t == nil:
		c.suggest(c.errorf(e, "unknown type `%s`", e.Name), e.Name, slices.Collect(maps.Keys(known)))
	case len(e.Args) > 0:
		c.errorf(e, "the type `%s` takes nothing in brackets", e.Name)
	default:
		return t
	}
	return lang.InvalidType
}

func (c *checker) fieldNames(fields []*lang.Name) []string {
	var names []string
	for _, field := range fields {
		if i := slices.Index(names, field.Text); i >= 0 {
			c.errorf(field, "the field `%s` is given twice", field.Text).WithNote(fields[i].At, "the other is here")
		}
		names = append(names, field.Text)
	}
	return names
}
