package runtime

import (
	"context"
	"fmt"
	"os"
	"slices"
	"strings"
	"sync"
	"unicode/utf8"

	"github.com/tgl-lang/tgl/internal/artifact"
	"github.com/tgl-lang/tgl/internal/compile"
	"github.com/tgl-lang/tgl/internal/diag"
	"github.com/tgl-lang/tgl/internal/formats"
	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/lang"
	"github.com/tgl-lang/tgl/internal/lm"
	"github.com/tgl-lang/tgl/internal/part"
	"github.com/tgl-lang/tgl/internal/term"
	"github.com/tgl-lang/tgl/internal/textio"
)

// File is an opened file of any format. It is a program, an artifact, a machine or a language model.
type File struct {
	name     string
	program  *Program
	artifact *artifact.File
	machine  *ir.Machine
	model    *lm.Model

	stored func() (*Program, error) // the artifact's program, checked on first use
}

// Open reads and checks a file: source, an artifact, or another tool's machine.
// It runs nothing. An empty format is told from the extension or the content.
func Open(path, formatName string, o Options) (*File, error) {
	format, err := formats.Choose(formatName, path)
	if err != nil {
		return nil, err
	}
	f := &File{name: textio.DisplayName(path)}
	if data := artifact.Map(path); data != nil {
		return f, f.openArtifact(data)
	}
	in, err := textio.Open(path)
	if err != nil {
		return nil, err
	}
	defer in.Close()
	if part.Result.Starts(in.Head()) {
		return nil, fmt.Errorf("%s is a part of a job; `tgl merge` joins it with the others", f.name)
	}
	switch format = detect(in, format, formatName != "", o.Encoding); {
	case format == formats.ARPA:
		f.model, err = lm.ReadARPA(in, o.Encoding, o.warn)
		return f, err
	case format.IsTable():
		f.machine, err = formats.ReadTable(in, format, o.Encoding)
		return f, err
	}
	data, err := in.Bytes()
	switch {
	case err != nil:
		return nil, err
	case format == formats.Artifact:
		return f, f.openArtifact(data)
	case format == formats.Source:
		source, err := decodeSource(f.name, data, o.Encoding)
		if err != nil {
			return nil, err
		}
		return Compile(source, o)
	}
	source, err := textio.Decode(f.name, data, o.Encoding)
	if err != nil {
		return nil, err
	}
	var report diag.List
	if f.machine, err = formats.Read(source, format, formatName != "", o.Encoding, &report); err != nil {
		return nil, err
	}
	return f, o.deliver(&report)
}

// detect looks at the start of a file whose name does not tell its format.
func detect(in *textio.Input, format formats.Format, named bool, encoding string) formats.Format {
	if artifact.Is(in.Head()) {
		return formats.Artifact
	}
	switch head := in.HeadText(encoding); {
	case named || format != formats.Unknown:
		return format
	case formats.LooksLikeSource(head):
		return formats.Source
	case lm.LooksLikeARPA(head):
		return formats.ARPA
	default:
		return formats.TableIn(head)
	}
}

func (f *File) openArtifact(data []byte) (err error) {
	if f.artifact, err = artifact.Open(f.name, data); err == nil {
		f.stored = sync.OnceValues(func() (*Program, error) { return storedProgram(f.artifact) })
		f.model, err = f.artifact.LanguageModel()
	}
	return err
}

// LanguageModelError says that a file was taken for a machine, and holds a language model.
type LanguageModelError struct {
	File  string
	Model *lm.Model
}

func (e *LanguageModelError) Error() string {
	return e.File + " holds a language model, and no machine"
}

// LoadLanguageModel opens an ARPA file, or its artifact.
func LoadLanguageModel(path string, o Options) (*lm.Model, error) {
	f, err := Open(path, string(formats.ARPA), o)
	if err != nil {
		return nil, err
	}
	if f.model == nil {
		return nil, fmt.Errorf("%s holds machines, and no language model", f.name)
	}
	return f.model, nil
}

// ReadSource reads a file of tgl source.
func ReadSource(path, encoding string) (*diag.Source, error) {
	data, err := textio.ReadBytes(path)
	if err != nil {
		return nil, err
	}
	if artifact.Is(data) {
		return nil, fmt.Errorf("%s is an artifact, not source; `tgl convert` turns its machines back into source", path)
	}
	return decodeSource(textio.DisplayName(path), data, encoding)
}

// decodeSource applies an encoding only to source that is not UTF-8. tgl writes
// source in UTF-8, and a model so written is used beside data in other encodings.
func decodeSource(name string, data []byte, encoding string) (*diag.Source, error) {
	if encoding != "" && utf8.Valid(data) && !slices.Contains(data, 0) {
		encoding = ""
	}
	return textio.Decode(name, data, encoding)
}

// deliver returns a report as an error if it has one, and otherwise passes on its warnings.
func (o Options) deliver(report *diag.List) error {
	if report.Errors() == 0 && len(report.Items) > 0 {
		o.warn(report)
	}
	return report.Err()
}

// Compile checks a program's source, with all that it imports.
func Compile(source *diag.Source, o Options) (*File, error) {
	files := newImporter(o.Encoding)
	files.remember(source)
	p := &Program{Program: compile.NewProgram(checkedBuiltins(), files.find)}
	var report diag.List
	p.Add(source, &report)
	return &File{name: source.Name, program: p}, o.deliver(&report)
}

// Verify checks whatever opening the file left for later.
func (f *File) Verify() error {
	if f.artifact == nil {
		return nil
	}
	if err := f.artifact.Verify(); err != nil || len(f.artifact.Modules) == 0 {
		return err
	}
	_, err := f.checkedProgram()
	return err
}

func (f *File) checkedProgram() (*Program, error) {
	switch {
	case f.program != nil:
		return f.program, nil
	case f.artifact == nil || len(f.artifact.Modules) == 0:
		return nil, fmt.Errorf("%s holds no program to run", f.name)
	}
	return f.stored()
}

// Run runs the file's program.
func (f *File) Run(ctx context.Context, o Options) error {
	p, err := f.checkedProgram()
	if err != nil {
		return err
	}
	return newInterpreter(p, o).runAll(ctx, p.Statements)
}

// MachineNames lists the file's machines, in order.
func (f *File) MachineNames() []string {
	var names []string
	switch {
	case f.machine != nil:
		names = append(names, f.machine.Name)
	case f.artifact != nil:
		for _, d := range f.artifact.Definitions {
			names = append(names, d.Name)
		}
	case f.program != nil:
		for _, b := range f.program.Machines() {
			names = append(names, b.Name)
		}
	}
	return names
}

// Machine returns the named machine, or for "" the last. Of a program it runs
// only the statements that the machine depends on, and those without output.
func (f *File) Machine(ctx context.Context, name string, o Options) (*ir.Machine, error) {
	names := f.MachineNames()
	i := slices.Index(names, name)
	switch {
	case f.model != nil:
		return nil, &LanguageModelError{f.name, f.model}
	case len(names) == 0:
		return nil, fmt.Errorf("%s defines no machine", f.name)
	case name == "":
		i = len(names) - 1
	case i < 0:
		return nil, fmt.Errorf("%s has no machine called `%s`; it has %s", f.name, name, strings.Join(names, ", "))
	}
	if f.machine != nil {
		return f.machine, nil
	}
	if f.artifact != nil && f.artifact.Definitions[i].Machine >= 0 {
		load := f.artifact.Machine
		if o.Unread {
			load = f.artifact.Unread
		}
		m, err := load(f.artifact.Definitions[i].Machine)
		if err != nil {
			return nil, err
		}
		return m.Named(names[i]), nil
	}
	p, err := f.checkedProgram()
	if err != nil {
		return nil, err
	}
	binding := p.Main.Lookup(names[i])
	if binding == nil || !binding.Type.Is(lang.Machine) {
		return nil, fmt.Errorf("%s is damaged: its program does not define `%s`", f.name, names[i])
	}
	o.Args, o.Unread = nil, false
	in := newInterpreter(p, o)
	in.muted = true
	needed, _ := p.Needed(binding)
	if err := in.runAll(ctx, needed); err != nil {
		return nil, err
	}
	return in.machineOf(binding), nil
}

// SplitName separates "file.tgl:name" into its path and its name, which may be empty.
func SplitName(spec string) (path, name string) {
	colon := strings.LastIndexByte(spec, ':')
	if _, err := os.Stat(spec); err == nil || colon < 1 || colon+1 == len(spec) || term.NameLength(spec[colon+1:]) != len(spec)-colon-1 {
		return spec, ""
	}
	return spec[:colon], spec[colon+1:]
}

// LoadMachine opens "path" or "path:name" and returns its machine.
func LoadMachine(ctx context.Context, spec, format string, o Options) (*ir.Machine, error) {
	path, name := SplitName(spec)
	f, err := Open(path, format, o)
	if err != nil {
		return nil, err
	}
	return f.Machine(ctx, name, o)
}
