package runtime

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"github.com/tgl-lang/tgl/internal/artifact"
	"github.com/tgl-lang/tgl/internal/compile"
	"github.com/tgl-lang/tgl/internal/diag"
	"github.com/tgl-lang/tgl/internal/formats"
	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/lang"
	"github.com/tgl-lang/tgl/internal/textio"
)

// An artifact keeps its program as source, which the promise that programs
// keep working already covers, less the rules of its constant blocks. Those,
// and the machines that can be computed in advance, it keeps ready built.

// Program is a checked program, which may have come from an artifact.
type Program struct {
	*compile.Program
	stored   *artifact.File
	prebuilt map[*diag.Source]map[int]int
}

// key is the offset by which an artifact knows a block or a definition.
func key(node interface{ Span() diag.Span }) int {
	if block, ok := node.(*lang.Block); ok {
		return block.Inside.Start - 1
	}
	return node.Span().Start
}

// prebuilt returns the stored machine for a block or a definition, if there is one.
func (in *interpreter) prebuilt(node interface{ Span() diag.Span }) (Value, bool) {
	if in.program.stored == nil {
		return nil, false
	}
	number, ok := in.program.prebuilt[node.Span().Source][key(node)]
	if !ok {
		return nil, false
	}
	m, err := in.program.stored.Machine(number)
	if err != nil {
		panic(failure{err})
	}
	return Machine{m}, true
}

func storedProgram(file *artifact.File) (*Program, error) {
	p := &Program{stored: file, prebuilt: map[*diag.Source]map[int]int{}}
	sources := make([]*diag.Source, len(file.Modules))
	for i, module := range file.Modules {
		text, err := file.Text(module)
		if err != nil {
			return nil, err
		}
		sources[i] = &diag.Source{Name: filepath.Join(filepath.Dir(file.Name), filepath.FromSlash(module.Name)), Text: text}
		p.prebuilt[sources[i]] = module.Prebuilt
	}
	standard := newImporter("")
	p.Program = compile.NewProgram(checkedBuiltins(), func(from *diag.Source, path string) (*diag.Source, error) {
		if isStandard(path) {
			return standard.find(from, path)
		}
		if i, ok := file.Modules[slices.Index(sources, from)].Imports[path]; ok && uint(i) < uint(len(sources)) {
			return sources[i], nil
		}
		return nil, fmt.Errorf("%s is damaged: it lacks this file", file.Name)
	})
	var report diag.List
	p.Add(sources[0], &report)
	return p, report.Err()
}

// WriteArtifact compiles the file to path. It evaluates the file's machines, as loading them would.
func (f *File) WriteArtifact(ctx context.Context, path string, o Options) error {
	if f.model != nil {
		return SaveLanguageModel(f.model, path, string(formats.Artifact))
	}
	if f.machine != nil || f.artifact != nil && len(f.artifact.Modules) == 0 {
		m, err := f.Machine(ctx, "", o)
		if err != nil {
			return err
		}
		return SaveMachine(m, path, "tglc", o)
	}
	if f.artifact != nil {
		return fmt.Errorf("%s is already compiled", f.name)
	}
	b := bundle{Program: f.program, numbers: map[*ir.Machine]int{}}
	if err := b.evaluate(ctx, o); err != nil {
		return err
	}
	b.addModules()
	return textio.WriteFile(path, "", func(w *bufio.Writer) error { return artifact.Write(w, b.contents, b.machines) })
}

// bundle gathers what goes into an artifact.
type bundle struct {
	*Program
	contents    artifact.Contents
	machines    []*ir.Machine
	numbers     map[*ir.Machine]int
	definitions map[int]int // the main file's definitions that need not run again, by offset
}

func (b *bundle) number(m *ir.Machine) int {
	if _, known := b.numbers[m]; !known {
		b.numbers[m], b.machines = len(b.machines), append(b.machines, m)
	}
	return b.numbers[m]
}

// evaluate builds the main file's machines. One that depends on the program's
// arguments, or fails on a file that may be there by then, is left until it is loaded.
func (b *bundle) evaluate(ctx context.Context, o Options) error {
	machines, usages := b.Machines(), map[*lang.Binding]compile.Usage{}
	users := map[*compile.Statement][]*lang.Binding{}
	for _, binding := range machines {
		statements, usage := b.Needed(binding)
		if slices.ContainsFunc(usage.Reads, func(read *lang.Binding) bool { return read.Builtin && read.Name == "args" }) {
			continue
		}
		usages[binding] = usage
		for _, s := range statements {
			users[s] = append(users[s], binding)
		}
	}
	in := newInterpreter(b.Program, o)
	in.muted = true
	for _, s := range b.Statements {
		wanting := slices.DeleteFunc(users[s], func(user *lang.Binding) bool { return usages[user].Reads == nil })
		if len(wanting) == 0 {
			continue
		}
		_, err := in.run(ctx, s)
		for _, user := range wanting {
			if err != nil && !errors.Is(in.cause, fs.ErrNotExist) {
				return err
			}
			if err != nil {
				o.warn(fmt.Errorf("`%s` is not stored, and will be built when it is loaded: %w", user.Name, in.cause))
				delete(usages, user)
			}
		}
	}
	b.definitions = map[int]int{}
	for _, binding := range machines {
		definition := artifact.Definition{Name: binding.Name, Machine: -1}
		if usage, evaluated := usages[binding]; evaluated {
			definition.Machine = b.number((*in.variable(binding)).(Machine).Machine)
			if let := b.soleDefinition(binding); let != nil && !usage.Effects && !usage.Seeded {
				b.definitions[key(let)] = definition.Machine
			}
		}
		b.contents.Definitions = append(b.contents.Definitions, definition)
	}
	return nil
}

// soleDefinition returns a global's let, if that defines nothing else and nothing assigns to it.
func (b *bundle) soleDefinition(binding *lang.Binding) *lang.Let {
	var found *lang.Let
	for _, s := range b.Statements {
		if slices.Contains(s.Writes, binding) {
			let, ok := s.Stmt.(*lang.Let)
			if !ok || let.Pattern.Name == nil {
				return nil
			}
			found = let
		}
	}
	return found
}

func (b *bundle) addModules() {
	sources := []*diag.Source{b.Main.Source}
	for _, im := range b.Imports {
		if !isStandard(im.Path) && !slices.Contains(sources, im.To) {
			sources = append(sources, im.To)
		}
	}
	for _, source := range sources {
		name, err := filepath.Rel(filepath.Dir(identity(b.Main.Source.Name)), identity(source.Name))
		if err != nil {
			name = filepath.Base(source.Name)
		}
		module := artifact.Module{Name: filepath.ToSlash(name), Imports: map[string]int{}}
		for _, im := range b.Imports {
			if im.From == source && !isStandard(im.Path) {
				module.Imports[im.Path] = slices.Index(sources, im.To)
			}
		}
		b.elide(&module, source)
		b.contents.Modules = append(b.contents.Modules, module)
	}
}

// elide sets a module's text to the source without the insides of its constant
// blocks. Their line ends stay, so that errors keep their line numbers.
func (b *bundle) elide(module *artifact.Module, source *diag.Source) {
	blocks := slices.DeleteFunc(slices.Collect(maps.Keys(b.Constants)), func(block *lang.Block) bool { return block.At.Source != source })
	slices.SortFunc(blocks, func(x, y *lang.Block) int { return key(x) - key(y) })
	module.Prebuilt = map[int]int{}
	var text strings.Builder
	at := 0
	copyUpTo := func(end int) {
		for offset, number := range b.definitions {
			if source == b.Main.Source && offset >= at && offset < end {
				module.Prebuilt[text.Len()+offset-at] = number
			}
		}
		text.WriteString(source.Text[at:end])
	}
	for _, block := range blocks {
		copyUpTo(block.Inside.Start)
		module.Prebuilt[text.Len()-1] = b.number(b.Constants[block])
		text.WriteString(strings.Repeat("\n", strings.Count(block.Inside.Text(), "\n")))
		at = block.Inside.End
	}
	copyUpTo(len(source.Text))
	module.Text = text.String()
}
