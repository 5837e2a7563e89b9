package runtime

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/tgl-lang/tgl/internal/compile"
	"github.com/tgl-lang/tgl/internal/diag"
	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/lang"
	"github.com/tgl-lang/tgl/internal/textio"
)

// Session is a program that grows an input at a time, as at a prompt.
type Session struct {
	*interpreter
	files   *importer
	inputs  int
	history []entry
}

// entry is a statement that succeeded, or a file that was loaded.
type entry struct {
	stmt    lang.Stmt
	defines []*lang.Binding
	path    string // of a loaded program, or of the machine in defines
}

// NewSession starts with no names but the builtins.
func NewSession(o Options) *Session {
	files := newImporter(o.Encoding)
	return &Session{interpreter: newInterpreter(&Program{Program: compile.NewProgram(checkedBuiltins(), files.find)}, o), files: files}
}

func (s *Session) input(text string) *diag.Source {
	s.inputs++
	return &diag.Source{Name: fmt.Sprintf("<input %d>", s.inputs), Text: text}
}

// Eval checks and runs some statements, showing the value of each expression among them.
func (s *Session) Eval(ctx context.Context, text string, show func(Value)) error {
	done, err := s.add(ctx, s.input(text), show)
	s.history = append(s.history, done...)
	return err
}

// add runs more source. If a statement fails, what the earlier ones defined
// stays, and every other name keeps the meaning that it had.
func (s *Session) add(ctx context.Context, source *diag.Source, show func(Value)) (done []entry, err error) {
	p := s.program
	var report diag.List
	p.Interactive = show != nil
	defer s.files.forget()
	statements, undo := p.Add(source, &report)
	if err := s.deliver(&report); err != nil {
		undo(false)
		return nil, err
	}
	body, failedAt := p.Main.Body, len(source.Text)
	for _, statement := range statements {
		own := statement.Span().Source == source
		var value Value
		if value, err = s.run(ctx, statement); err != nil {
			if failedAt = 0; own {
				failedAt = statement.Span().Start
			}
			break
		}
		if own && value != nil && show != nil {
			show(value)
		}
	}
	for _, stmt := range body {
		if _, hoisted := stmt.(*lang.FuncDecl); hoisted && failedAt > 0 || stmt.Span().Start < failedAt {
			done = append(done, entry{stmt: stmt, defines: definedBy(stmt)})
		}
	}
	if err != nil {
		undo(true)
		done = slices.DeleteFunc(done, func(e entry) bool { return !changesVariables(e.stmt) })
		for _, e := range done {
			for _, binding := range e.defines {
				p.Define(binding)
			}
		}
	}
	return done, err
}

func changesVariables(stmt lang.Stmt) bool {
	switch stmt.(type) {
	case *lang.Import, *lang.Alias, *lang.ExprStmt:
		return false
	}
	return true
}

func definedBy(stmt lang.Stmt) []*lang.Binding {
	var bindings []*lang.Binding
	switch s := stmt.(type) {
	case *lang.Let:
		for _, name := range s.Pattern.Names() {
			if name.Text != "_" {
				bindings = append(bindings, name.Binding)
			}
		}
	case *lang.FuncDecl:
		bindings = append(bindings, s.Func.Name.Binding)
	}
	return bindings
}

// TypeOf returns an expression's type without running it.
func (s *Session) TypeOf(text string) (string, error) {
	if b := s.program.Main.Lookup(strings.TrimSpace(text)); b != nil && b.Func != nil {
		return b.Func.Signature.String(), nil
	}
	var report diag.List
	s.program.Interactive = true
	_, undo := s.program.Add(s.input(text), &report)
	defer undo(false)
	defer s.files.forget()
	if body := s.program.Main.Body; report.Errors() == 0 && len(body) == 1 {
		if e, ok := body[0].(*lang.ExprStmt); ok {
			return e.Type.String(), nil
		}
	}
	if err := report.Err(); err != nil {
		return "", err
	}
	return "", fmt.Errorf("give one expression")
}

// Load runs a program in the session, or binds the machines of any other file. It returns the new names.
func (s *Session) Load(ctx context.Context, path, format string) ([]string, error) {
	var done []entry
	var err error
	if textio.Extension(path) == ".tgl" {
		done, err = s.loadProgram(ctx, path)
	} else {
		done, err = s.loadMachines(ctx, path, format)
	}
	var names []string
	for _, e := range done {
		for _, binding := range e.defines {
			names = append(names, binding.Name)
		}
	}
	return names, err
}

func (s *Session) loadProgram(ctx context.Context, path string) ([]entry, error) {
	source, err := s.files.read(path)
	if err != nil {
		return nil, err
	}
	done, err := s.add(ctx, source, nil)
	if err == nil && !slices.ContainsFunc(s.history, func(e entry) bool { return e.path == path }) {
		s.history = append(s.history, entry{path: path})
	}
	return done, err
}

func (s *Session) loadMachines(ctx context.Context, path, format string) ([]entry, error) {
	f, err := Open(path, format, s.Options)
	if err != nil {
		return nil, err
	}
	var done []entry
	for _, name := range f.MachineNames() {
		m, err := f.Machine(ctx, name, s.Options)
		if err != nil {
			return done, err
		}
		binding := &lang.Binding{Name: name, Type: lang.MachineType(m.Sides), Global: true}
		s.program.Define(binding)
		*s.variable(binding) = Machine{m}
		done = append(done, entry{defines: []*lang.Binding{binding}, path: path})
		s.history = append(s.history, done[len(done)-1])
	}
	return done, nil
}

// Reimport reads again the files that were imported at the prompt, and returns their paths.
func (s *Session) Reimport(ctx context.Context) (paths []string, err error) {
	for _, e := range s.history {
		if im, ok := e.stmt.(*lang.Import); ok && !isStandard(im.Path.Value) && err == nil {
			_, err = s.add(ctx, s.input(im.At.Text()), nil)
			paths = append(paths, im.Path.Value)
		}
	}
	return paths, err
}

// Bindings returns the session's own names, sorted.
func (s *Session) Bindings() []*lang.Binding { return s.program.Main.Own() }

// Lookup returns the binding that a name has in the session, or nil.
func (s *Session) Lookup(name string) *lang.Binding { return s.program.Main.Lookup(name) }

// Names returns the variables and functions in scope, without the builtins.
func (s *Session) Names() []string { return s.program.Main.Names() }

// Machine returns the machine that a name holds, or nil.
func (s *Session) Machine(name string) *ir.Machine {
	if b := s.Lookup(name); b != nil && b.Type.Is(lang.Machine) && *s.variable(b) != nil {
		return s.machineOf(b)
	}
	return nil
}
