// Package compile checks programs, and lowers their blocks of rules to machines.
package compile

import (
	"maps"
	"path"
	"slices"
	"strings"

	"github.com/tgl-lang/tgl/internal/diag"
	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/lang"
	"github.com/tgl-lang/tgl/internal/parser"
)

// Importer finds the file that an import names. It returns the same Source whenever it means the same file.
type Importer func(from *diag.Source, path string) (*diag.Source, error)

// Program is a main file and all that it imports, checked.
type Program struct {
	// Statements are the top-level statements in the order in which they run: imports first.
	Statements []*Statement
	// Constants holds the machines of the blocks that have no code in them.
	Constants map[*lang.Block]*ir.Machine
	Imports   []Import
	Main      *Module
	// Interactive is set at a prompt, which shows the value of an expression.
	Interactive bool
	// Index, if it is set before any source is added, is filled in.
	Index *Index

	builtins  Table
	importer  Importer
	modules   map[*diag.Source]*Module
	functions map[*lang.Binding]*function
}

// Import records where an import led.
type Import struct {
	From, To *diag.Source
	Path     string
}

// Module is the names that one file defines and imports.
type Module struct {
	Source *diag.Source
	Body   []lang.Stmt

	names    map[string]*lang.Binding
	aliases  map[string]*lang.Type
	imported map[string]*Module // by the name that qualifies them
	opened   []*Module          // whose names need no qualifying
	checking bool
}

// Statement is a top-level statement.
type Statement struct {
	lang.Stmt
	Usage
	Slots int // the size of its frame
}

// Usage is what a statement or a function does to the world outside it.
type Usage struct {
	Reads, Writes []*lang.Binding // globals
	Effects       bool            // it prints, or reads or writes a file
	Seeded        bool            // it draws random numbers from the seed on the command line
}

// NewProgram starts a program with an empty main module.
func NewProgram(builtins Table, importer Importer) *Program {
	return &Program{
		Constants: map[*lang.Block]*ir.Machine{}, Main: newModule(nil), builtins: builtins, importer: importer,
		modules: map[*diag.Source]*Module{}, functions: map[*lang.Binding]*function{},
	}
}

func newModule(source *diag.Source) *Module {
	return &Module{Source: source, names: map[string]*lang.Binding{}, aliases: map[string]*lang.Type{}, imported: map[string]*Module{}}
}

// Add checks more source as part of the main module, and returns the new
// statements to run. It may define earlier names anew, as at a prompt. Call
// undo to forget its names, and unless some of it has run, what it showed of older names' types.
func (p *Program) Add(source *diag.Source, report *diag.List) (statements []*Statement, undo func(hasRun bool)) {
	before, main := *p, *p.Main
	before.modules = maps.Clone(p.modules)
	main.names, main.aliases, main.imported = maps.Clone(main.names), maps.Clone(main.aliases), maps.Clone(main.imported)
	p.Main.Source, p.modules[source] = source, p.Main
	c := p.checkModule(p.Main, report)
	return p.Statements[len(before.Statements):], func(hasRun bool) {
		if *p, *before.Main = before, main; !hasRun {
			c.undo(0)
		}
	}
}

// Define makes a global visible in the main module.
func (p *Program) Define(binding *lang.Binding) { p.Main.names[binding.Name] = binding }

// Lookup returns what a name means at the top level of a module, or nil. It may be qualified.
func (m *Module) Lookup(name string) *lang.Binding {
	if qualifier, member, ok := strings.Cut(name, "."); ok {
		if from := m.imported[qualifier]; from != nil {
			return from.names[member]
		}
		return nil
	}
	if binding := m.names[name]; binding != nil {
		return binding
	}
	if found := m.findImported(name); len(found) == 1 {
		return found[0]
	}
	return nil
}

func isPrivate(name string) bool { return strings.HasPrefix(name, "_") }

func (m *Module) findImported(name string) []*lang.Binding {
	var found []*lang.Binding
	for _, from := range m.opened {
		if binding := from.names[name]; binding != nil && !isPrivate(name) {
			found = append(found, binding)
		}
	}
	return found
}

// Own returns the module's own bindings, sorted by name.
func (m *Module) Own() []*lang.Binding {
	return slices.SortedFunc(maps.Values(m.names), func(a, b *lang.Binding) int { return strings.Compare(a.Name, b.Name) })
}

// Names returns every name that Lookup knows, in no order.
func (m *Module) Names() []string {
	names := slices.Collect(maps.Keys(m.names))
	for qualifier, from := range m.imported {
		for name := range from.names {
			if isPrivate(name) {
				continue
			}
			if names = append(names, qualifier+"."+name); slices.Contains(m.opened, from) {
				names = append(names, name)
			}
		}
	}
	return names
}

func (p *Program) checkModule(m *Module, report *diag.List) *checker {
	m.checking = true
	defer func() { m.checking = false }()
	parse := parser.Parse
	if p.Index != nil {
		parse = parser.ParseMended
	}
	body := parse(m.Source, report)
	m.Body = body
	c := &checker{Program: p, module: m, report: report, containers: map[*lang.Index]*lang.Type{}}
	for _, stmt := range body {
		switch stmt := stmt.(type) {
		case *lang.Import:
			c.importModule(stmt)
		case *lang.Alias:
			c.alias(stmt)
		}
	}
	var functions []*lang.Binding
	for _, stmt := range body {
		if decl, ok := stmt.(*lang.FuncDecl); ok {
			functions = append(functions, c.declareFunction(decl.Func))
		}
	}
	for _, stmt := range body {
		switch stmt.(type) {
		case *lang.Import, *lang.Alias, *lang.FuncDecl:
		default:
			top := &Statement{Stmt: stmt}
			c.frame = frame{usage: &top.Usage, slots: &top.Slots}
			c.stmt(stmt)
			p.Statements = append(p.Statements, top)
		}
	}
	for _, binding := range functions {
		c.checkBody(binding)
	}
	for _, check := range c.later {
		check()
	}
	return c
}

func (c *checker) importModule(stmt *lang.Import) {
	source, err := c.importer(c.module.Source, stmt.Path.Value)
	if err != nil {
		c.errorf(stmt.Path, "%v", err)
		c.importFailed = true
		return
	}
	c.Imports = append(c.Imports, Import{c.module.Source, source, stmt.Path.Value})
	from := c.modules[source]
	switch {
	case from == nil:
		from = newModule(source)
		c.modules[source] = from
		c.checkModule(from, c.report)
	case from.checking:
		c.errorf(stmt.Path, "this import goes in a circle: %s is itself being imported", source.Name)
		c.importFailed = true
		return
	}
	qualifier, _, _ := strings.Cut(path.Base(stmt.Path.Value), ".")
	if stmt.As != nil {
		qualifier = stmt.As.Text
	} else if !slices.Contains(c.module.opened, from) {
		// At a prompt, a file that was read again takes the place of its older self.
		stale := func(m *Module) bool { return m.Source.Name == source.Name }
		c.module.opened = append(slices.DeleteFunc(slices.Clone(c.module.opened), stale), from)
	}
	if other := c.module.imported[qualifier]; other != nil && other.Source.Name != source.Name {
		c.errorf(stmt, "another import is already called `%s`", qualifier).WithHint("name this one: import %q as other", stmt.Path.Value)
	}
	c.module.imported[qualifier] = from
	c.noteImport(stmt, qualifier, from)
}

// Needed returns, in order, the statements that give a global its final value,
// and everything that they use.
func (p *Program) Needed(goal *lang.Binding) ([]*Statement, Usage) {
	writers := map[*lang.Binding][]*Statement{}
	for _, s := range p.Statements {
		for _, written := range s.Writes {
			writers[written] = append(writers[written], s)
		}
	}
	all := Usage{Reads: []*lang.Binding{goal}}
	seen, needed := map[*lang.Binding]bool{goal: true}, map[*Statement]bool{}
	include := func(u Usage) {
		all.Effects, all.Seeded = all.Effects || u.Effects, all.Seeded || u.Seeded
		for _, read := range u.Reads {
			if !seen[read] {
				seen[read], all.Reads = true, append(all.Reads, read)
			}
		}
	}
	for i := 0; i < len(all.Reads); i++ {
		if f := p.functions[all.Reads[i]]; f != nil {
			include(f.usage)
		}
		for _, s := range writers[all.Reads[i]] {
			needed[s] = true
			include(s.Usage)
		}
	}
	return slices.DeleteFunc(slices.Clone(p.Statements), func(s *Statement) bool { return !needed[s] }), all
}

// Machines returns the main module's machines, in the order of their definitions.
func (p *Program) Machines() []*lang.Binding {
	var machines []*lang.Binding
	for _, s := range p.Statements {
		for _, written := range s.Writes {
			if p.Main.names[written.Name] == written && written.Type.Is(lang.Machine) && !slices.Contains(machines, written) {
				machines = append(machines, written)
			}
		}
	}
	return machines
}
