package runtime

import (
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"path/filepath"
	"strings"

	"github.com/tgl-lang/tgl/internal/compile"
	"github.com/tgl-lang/tgl/internal/diag"
	"github.com/tgl-lang/tgl/internal/textio"
	"github.com/tgl-lang/tgl/stdlib"
)

// importer finds imports on disk and in the standard library.
type importer struct {
	encoding string
	known    map[string]*diag.Source
}

func newImporter(encoding string) *importer { return &importer{encoding, map[string]*diag.Source{}} }

func identity(path string) string {
	if real, err := filepath.EvalSymlinks(path); err == nil {
		path = real
	}
	if absolute, err := filepath.Abs(path); err == nil {
		return absolute
	}
	return path
}

func (im *importer) remember(source *diag.Source) { im.known[identity(source.Name)] = source }

func isStandard(path string) bool { return strings.HasPrefix(path, "std/") }

// StandardModules lists what can be imported from the standard library.
func StandardModules() []string {
	names, _ := fs.Glob(stdlib.Files, "*.tgl") // the pattern is sound
	for i, name := range names {
		names[i] = "std/" + strings.TrimSuffix(name, ".tgl")
	}
	return names
}

func (im *importer) find(from *diag.Source, path string) (*diag.Source, error) {
	if isStandard(path) {
		text, err := stdlib.Files.ReadFile(strings.TrimPrefix(path, "std/") + ".tgl")
		if err != nil {
			return nil, fmt.Errorf("the standard library has no such module; it has %s", strings.Join(StandardModules(), ", "))
		}
		if im.known[path] == nil {
			im.known[path] = &diag.Source{Name: path, Text: string(text)}
		}
		return im.known[path], nil
	}
	if textio.Extension(path) != ".tgl" {
		return nil, errors.New(`an import is "std/name" or the path of a .tgl file; read_machine reads other files`)
	}
	if !filepath.IsAbs(path) {
		path = filepath.Join(filepath.Dir(from.Name), path)
	}
	return im.read(path)
}

// forget makes files be read afresh, as they may have been edited.
func (im *importer) forget() {
	maps.DeleteFunc(im.known, func(path string, _ *diag.Source) bool { return !isStandard(path) })
}

func (im *importer) read(path string) (*diag.Source, error) {
	if known := im.known[identity(path)]; known != nil {
		return known, nil
	}
	source, err := ReadSource(path, im.encoding)
	if err == nil {
		im.remember(source)
	}
	return source, err
}

// Checker checks programs, and cannot run them. It reads each file once, so places compare equal among its programs.
type Checker struct{ files *importer }

// NewChecker returns a checker that takes some sources for the files of their names.
func NewChecker(unsaved []*diag.Source) Checker {
	files := newImporter("")
	for _, source := range unsaved {
		files.remember(source)
	}
	return Checker{files}
}

// Read returns the source of a file.
func (c Checker) Read(path string) (*diag.Source, error) { return c.files.read(path) }

// Check checks a program, with all that it imports. The index may be nil.
func (c Checker) Check(source *diag.Source, index *compile.Index) (*compile.Program, *diag.List) {
	p, report := compile.NewProgram(checkedBuiltins(), c.files.find), new(diag.List)
	p.Index = index
	p.Add(source, report)
	return p, report
}
