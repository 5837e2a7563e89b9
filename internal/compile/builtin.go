package compile

import (
	"fmt"
	"sync"

	"github.com/tgl-lang/tgl/internal/diag"
	"github.com/tgl-lang/tgl/internal/lang"
	"github.com/tgl-lang/tgl/internal/parser"
)

// Builtin is what the checker knows of a builtin function, constant or field.
type Builtin struct {
	// Name is "len", or for a field its type's and its own, "tree.label".
	Name string
	// Forms are signatures without the name, tried in order: "[T](xs: [T]): int".
	// A constant or a field has one, which is just its type.
	Forms []string
	// Effect is set if it prints, or reads or writes a file.
	Effect bool
	// Check, if set, looks further at a call that fits a form. It may return a more exact result type.
	Check func(*CallCheck) *lang.Type

	once       sync.Once
	signatures []*lang.Signature
}

// Table holds the builtins by name.
type Table map[string]*Builtin

// families are the names in builtins' signatures that stand for several types.
var families = map[string]func(*lang.Type) bool{
	"any":         func(t *lang.Type) bool { return !t.Is(lang.Nothing) },
	"machine":     func(t *lang.Type) bool { return t.Is(lang.Machine) },
	"value":       func(t *lang.Type) bool { return t.Is(lang.Tree, lang.String) },
	"observed":    func(t *lang.Type) bool { return t.Is(lang.Tree, lang.String, lang.Machine, lang.Forest) },
	"derivations": func(t *lang.Type) bool { return t.Is(lang.Machine, lang.Forest) },
	"examples":    func(t *lang.Type) bool { return t.Is(lang.List) },
	"result":      func(t *lang.Type) bool { return t.Is(lang.Record) },
}

// IsFunction reports whether b is called, rather than a constant or a field.
func (b *Builtin) IsFunction() bool {
	form := b.Forms[0]
	return form[0] == '(' || form[0] == '[' && form[1] >= 'A' && form[1] <= 'Z'
}

// Signatures returns the forms, parsed. The table is part of the program, so a bad one panics.
func (b *Builtin) Signatures() []*lang.Signature {
	b.once.Do(func() {
		for _, form := range b.Forms {
			if !b.IsFunction() {
				form = "(): " + form
			}
			f, err := parser.ParseSignature(form)
			if err == nil {
				c := &checker{Program: new(Program), module: newModule(nil), report: new(diag.List), inBuiltin: true}
				b.signatures, err = append(b.signatures, c.signature(f, b.Name, nil)), c.report.Err()
			}
			if err != nil {
				panic(fmt.Sprintf("the builtin %s is declared wrongly: %v", b.Name, err))
			}
		}
	})
	return b.signatures
}

// CallCheck is a call that fits one of a builtin's forms.
type CallCheck struct {
	Call   *lang.Call
	Args   []lang.Expr  // by parameter; nil where none was given
	Types  []*lang.Type // likewise
	Given  []*lang.Type // by argument
	Report *diag.List

	checker *checker
}

// Later puts off a check until all of the file's types are inferred.
func (c *CallCheck) Later(check func()) { c.checker.later = append(c.checker.later, check) }

// UsesSeed notes that the call depends on the seed that the program is run with.
func (c *CallCheck) UsesSeed() { c.checker.usage.Seeded = true }

// Text returns an argument if it is a literal text.
func (c *CallCheck) Text(param int) (*lang.TextLit, bool) {
	literal, ok := c.Args[param].(*lang.TextLit)
	return literal, ok
}

// IsNamed reports whether an argument was given by name.
func (c *CallCheck) IsNamed(param int) bool {
	for i, position := range c.Call.Positions {
		if position == param {
			return c.Call.Args[i].Name != nil
		}
	}
	return false
}

// Comparable is the check of a builtin that compares its first argument's items.
func Comparable(c *CallCheck) *lang.Type {
	if keyed := len(c.Types) > 1 && c.Types[1] != nil && c.Types[1].Is(lang.Function); !keyed && !isData(c.Types[0]) {
		c.Errorf(0, "machines, forests and functions cannot be compared")
	}
	return nil
}

// Errorf reports an error at an argument.
func (c *CallCheck) Errorf(param int, format string, args ...any) *diag.Diagnostic {
	return c.Report.Errorf(c.Args[param].Span(), format, args...)
}
