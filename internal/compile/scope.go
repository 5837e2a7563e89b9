package compile

import (
	"bytes"
	"maps"
	"slices"
	"strings"

	"github.com/tgl-lang/tgl/internal/diag"
	"github.com/tgl-lang/tgl/internal/lang"
	"github.com/tgl-lang/tgl/stdlib"
)

type checker struct {
	*Program
	frame
	module *Module
	report *diag.List

	trail        []*lang.Type // the unknowns bound so far, so that a failed attempt can be undone
	later        []func()     // checks that wait for the end of the file, when all types are inferred
	ownAliases   []string
	containers   map[*lang.Index]*lang.Type // what each index looks into
	inBuiltin    bool
	importFailed bool // so unknown names are to be expected
}

// frame is the state of checking one top-level statement or declared function.
type frame struct {
	usage     *Usage
	slots     *int
	scopes    []map[string]*lang.Binding
	generics  []*lang.Type
	funcs     []*funcState // the enclosing functions, innermost last
	inLoop    bool
	block     *Lowerer // set in a block's own statements
	blockSlot int      // the first slot that the block declares
}

type funcState struct {
	*lang.Func
	firstSlot int
	inferring bool
}

type spanned interface{ Span() diag.Span }

func (c *checker) errorf(at spanned, format string, args ...any) *diag.Diagnostic {
	return c.report.Errorf(at.Span(), format, args...)
}

// scoped runs check with a new innermost scope.
func (c *checker) scoped(check func()) {
	c.scopes = append(c.scopes, map[string]*lang.Binding{})
	check()
	c.scopes = c.scopes[:len(c.scopes)-1]
}

// declare binds a name in the innermost scope. _ takes a value and names nothing.
func (c *checker) declare(name *lang.Name, t *lang.Type) *lang.Binding {
	binding := &lang.Binding{Name: name.Text, Type: t, At: name.At, Global: len(c.scopes) == 0}
	name.Binding = binding
	c.noteBinding(name)
	scope := c.module.names
	if binding.Global && c.usage != nil {
		c.usage.Writes = append(c.usage.Writes, binding)
	} else if !binding.Global {
		scope, binding.Slot = c.scopes[len(c.scopes)-1], *c.slots
		*c.slots++
	}
	if earlier := scope[name.Text]; earlier != nil && earlier.At.Source == name.At.Source {
		c.errorf(name, "`%s` is defined twice", name.Text).WithNote(earlier.At, "the other definition is here")
	}
	if name.Text != "_" {
		scope[name.Text] = binding
	}
	return binding
}

func (c *checker) bind(pattern *lang.Pattern, t *lang.Type) {
	if pattern.Name != nil {
		c.declare(pattern.Name, t)
		return
	}
	fits := t.Is(lang.Tuple) && len(t.Resolved().Args) == len(pattern.Parts)
	if !fits && !t.Is(lang.Invalid) {
		c.errorf(pattern, "these %d names need a tuple of %d, and the value is %s", len(pattern.Parts), len(pattern.Parts), Describe(t))
	}
	for i, part := range pattern.Parts {
		if fits {
			c.bind(part, t.Arg(i))
		} else {
			c.bind(part, lang.InvalidType)
		}
	}
}

// find looks a name up among the variables and functions, without reporting.
func (c *checker) find(name string) *lang.Binding {
	for _, scope := range slices.Backward(c.scopes) {
		if binding := scope[name]; binding != nil {
			return binding
		}
	}
	return c.module.Lookup(name)
}

// use records that a name was read, and returns its type.
func (c *checker) use(name *lang.Name, binding *lang.Binding) *lang.Type {
	name.Binding = binding
	c.noteUse(name)
	if binding.Global {
		c.usage.Reads, binding.Uses = append(c.usage.Reads, binding), append(binding.Uses, name.At)
		c.checkBody(binding)
		return binding.Type
	}
	for _, f := range c.funcs {
		if binding.Slot < f.firstSlot && !slices.Contains(f.Captures, binding.Slot) {
			f.Captures = append(f.Captures, binding.Slot)
		}
	}
	return binding.Type
}

// resolve returns the binding of a name or of a module's member. It returns
// nil for any other expression, and for a name that only a builtin has.
func (c *checker) resolve(e lang.Expr) (*lang.Name, *lang.Binding) {
	switch e := e.(type) {
	case *lang.Name:
		c.noteName(e)
		return e, c.find(e.Text)
	case *lang.Field:
		qualifier, ok := e.Of.(*lang.Name)
		if !ok || c.module.imported[qualifier.Text] == nil {
			break
		}
		from, variable := c.module.imported[qualifier.Text], c.find(qualifier.Text)
		member := from.names[e.Name.Text]
		switch {
		case variable != nil && (member == nil || variable.Type.Is(lang.Record, lang.Tree, lang.Rule, lang.Derivation, lang.TermKind)):
			return nil, nil
		case member == nil:
			c.suggest(c.errorf(e.Name, "%s has no `%s`", from.Source.Name, e.Name.Text), e.Name.Text, slices.Collect(maps.Keys(from.names)))
			member = &lang.Binding{Type: lang.InvalidType, Global: true}
		case isPrivate(e.Name.Text):
			c.errorf(e.Name, "`%s` is private to %s, as its name starts with _", e.Name.Text, from.Source.Name)
		}
		c.noteMember(qualifier, e.Name, from)
		return e.Name, member
	}
	return nil, nil
}

func (c *checker) suggest(d *diag.Diagnostic, wrong string, candidates []string) {
	if nearest := diag.Nearest(wrong, slices.Values(candidates)); nearest != "" {
		d.WithHint("did you mean `%s`?", nearest)
	}
}

func (c *checker) unknownName(name *lang.Name) *lang.Type {
	if found := c.module.findImported(name.Text); len(found) > 1 {
		c.errorf(name, "two imports define `%s`", name.Text).WithHint("put the module's name and a dot before it").
			WithNote(found[0].At, "one is here").WithNote(found[1].At, "another is here")
		return lang.InvalidType
	}
	if c.importFailed {
		return lang.InvalidType
	}
	candidates := append(c.module.Names(), slices.Collect(maps.Keys(c.builtins))...)
	for _, scope := range c.scopes {
		candidates = slices.AppendSeq(candidates, maps.Keys(scope))
	}
	d := c.errorf(name, "unknown name `%s`", name.Text)
	if module := standardModuleWith(name.Text); module != "" {
		d.WithHint("it needs import %q", module)
	} else if d.Hint = habits[name.Text]; d.Hint == "" {
		c.suggest(d, name.Text, candidates)
	}
	return lang.InvalidType
}

// habits are names from other languages, with what to write here.
var habits = map[string]string{
	"True": "write true", "False": "write false", "str": "text(x) turns any value into text",
	"append": "to add an item to a list, write xs += [x]", "push": "to add an item to a list, write xs += [x]",
	"exit": "at the prompt, :quit leaves", "quit": "at the prompt, :quit leaves", "help": "at the prompt, write :help",
}

// standardModuleWith returns the standard module that is called name, or has a function so called, or "".
func standardModuleWith(name string) string {
	files, _ := stdlib.Files.ReadDir(".") // embedded files can always be read
	for _, file := range files {
		text, _ := stdlib.Files.ReadFile(file.Name())
		module := strings.TrimSuffix(file.Name(), ".tgl")
		if module == name || bytes.Contains(text, []byte("\nfn "+name+"(")) || bytes.Contains(text, []byte("\nfn "+name+"[")) {
			return "std/" + module
		}
	}
	return ""
}
