package runtime

import (
	"cmp"
	"math"
	"slices"
	"sync"

	"github.com/tgl-lang/tgl/internal/compile"
	"github.com/tgl-lang/tgl/internal/diag"
	"github.com/tgl-lang/tgl/internal/lang"
)

// builtin is the one declaration of a function, constant or field. The checker,
// the interpreter, the prompt's help and the reference page all read it.
type builtin struct {
	name  string
	forms []string // see compile.Builtin
	doc   string
	// example is an expression, and shows is what printing it gives. Tests run it after examplePrelude.
	example, shows string
	effect         bool
	// borrows is set if the result never holds an argument's container, which then need not be copied before its next update.
	borrows bool
	check   func(*compile.CallCheck) *lang.Type
	run     func(*call) Value
}

type section struct {
	title    string
	builtins []builtin
}

func sections() []section {
	return []section{
		{"Machines and forests", machineBuiltins()},
		{"Machines from machines", algebraBuiltins()},
		{"Adjoining", adjoiningBuiltins()},
		{"Training", trainingBuiltins()},
		{"Translation", translationBuiltins()},
		{"Trees and strings", treeBuiltins()},
		{"Rules and derivations", ruleBuiltins()},
		{"Files", fileBuiltins()},
		{"Programs", programBuiltins()},
		{"Lists and maps", listBuiltins()},
		{"Text", textBuiltins()},
		{"Numbers", numberBuiltins()},
	}
}

var table struct {
	once     sync.Once
	builtins map[string]*builtin
	checked  compile.Table
}

func builtins() map[string]*builtin {
	table.once.Do(func() {
		table.builtins, table.checked = map[string]*builtin{}, compile.Table{}
		for _, s := range sections() {
			for i := range s.builtins {
				b := &s.builtins[i]
				table.builtins[b.name] = b
				table.checked[b.name] = &compile.Builtin{Name: b.name, Forms: b.forms, Effect: b.effect, Check: b.check}
			}
		}
	})
	return table.builtins
}

func checkedBuiltins() compile.Table {
	builtins()
	return table.checked
}

func forms(signatures ...string) []string { return signatures }

// call is a builtin at work. The checker has vouched for its arguments' types.
type call struct {
	*interpreter
	site *lang.Call
	at   diag.Span
	args []Value // by parameter; nil for an optional one left out, and a list for a variadic one
}

func (in *interpreter) callBuiltin(e *lang.Call) Value {
	b, params := builtins()[e.Builtin], e.Signature.Params
	c := &call{in, e, e.At, make([]Value, len(params))}
	for i, p := range params {
		if p.Variadic {
			c.args[i] = list(nil)
		}
	}
	for i, arg := range e.Args {
		value, slot := in.peek(arg.Value), &c.args[e.Positions[i]]
		if !b.borrows {
			share(value)
		}
		if params[e.Positions[i]].Variadic {
			(*slot).(*Seq).Items = append((*slot).(*Seq).Items, value)
		} else {
			*slot = value
		}
	}
	for i, p := range params {
		if c.args[i] == nil && p.Default != nil {
			c.args[i] = in.eval(p.Default)
		}
	}
	return b.run(c)
}

func (c *call) failf(format string, args ...any) { c.interpreter.failf(c.at, format, args...) }

func (c *call) check(err error) { c.interpreter.check(c.at, err) }

// named returns an argument by its parameter's name, or nil if this form has none such.
func (c *call) named(name string) Value {
	if i := slices.IndexFunc(c.site.Signature.Params, func(p lang.Param) bool { return p.Name.Text == name }); i >= 0 {
		return c.args[i]
	}
	return nil
}

func (c *call) text(i int) string   { return string(c.args[i].(Text)) }
func (c *call) flag(i int) bool     { return bool(c.args[i].(Bool)) }
func (c *call) float(i int) float64 { return asFloat(c.args[i]) }
func (c *call) items(i int) []Value { return items(c.args[i]) }

func (c *call) int(i int) int {
	n, small := c.args[i].(Int)
	if !small || n > math.MaxInt32 || n < -math.MaxInt32 {
		c.failf("`%s` is too large", c.site.Signature.Params[i].Name.Text)
	}
	return int(n)
}

// count returns an int that must not be negative.
func (c *call) count(i int) int {
	if c.int(i) < 0 {
		c.failf("`%s` cannot be negative", c.site.Signature.Params[i].Name.Text)
	}
	return c.int(i)
}

func (c *call) strings(i int) []string {
	var all []string
	for _, item := range c.items(i) {
		all = append(all, string(item.(Text)))
	}
	return all
}

// seed returns the argument of that name, or else the program's seed.
func (c *call) seed() uint64 {
	if seed, given := c.named("seed").(Int); given {
		return uint64(seed)
	} else if c.named("seed") != nil {
		c.failf("a seed must fit in 64 bits")
	}
	return cmp.Or(c.Seed, 1)
}

// noteSeed is the check of a builtin whose last parameter is an optional seed.
func noteSeed(c *compile.CallCheck) *lang.Type {
	if c.Args[len(c.Args)-1] == nil {
		c.UsesSeed()
	}
	return nil
}

// apply calls a function that was passed to the builtin.
func (c *call) apply(f Value, args ...Value) Value { return c.call(f.(*Closure), args, c.site) }

// oneOf checks, before anything runs, that a literal argument is among the choices.
func oneOf(c *compile.CallCheck, param int, choices ...string) {
	if literal, ok := c.Text(param); ok && !slices.Contains(choices, literal.Value) {
		c.Errorf(param, "`%s` is one of %q", c.Call.Signature.Params[param].Name.Text, choices)
	}
}

// choice returns a text argument that must be among the choices.
func (c *call) choice(i int, choices ...string) string {
	if !slices.Contains(choices, c.text(i)) {
		c.failf("`%s` is one of %q, not %q", c.site.Signature.Params[i].Name.Text, choices, c.text(i))
	}
	return c.text(i)
}
