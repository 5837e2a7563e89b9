// Package formats reads and writes machines in other tools' formats, and writes them as tgl source.
package formats

import (
	"bufio"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"unicode"

	"github.com/tgl-lang/tgl/internal/diag"
	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/term"
	"github.com/tgl-lang/tgl/internal/textio"
)

// Format is a name that --from and --to take.
type Format string

// The formats.
const (
	Unknown    Format = ""
	Source     Format = "tgl"
	Artifact   Format = "tglc"
	TiburonRTG Format = "tiburon-rtg"
	TiburonCFG Format = "tiburon-cfg"
	TiburonXR  Format = "tiburon-xr"
	TiburonXRS Format = "tiburon-xrs"
	Carmel     Format = "carmel"
	OpenFst    Format = "openfst"
	Travatar   Format = "travatar"
	Hiero      Format = "hiero"
	NLTK       Format = "nltk"
	// ARPA holds a language model, and no machine.
	ARPA Format = "arpa"
)

var all = []Format{Source, Artifact, TiburonRTG, TiburonCFG, TiburonXR, TiburonXRS, Carmel, OpenFst, Travatar, Hiero, NLTK, ARPA}

func (f Format) extensions() []string {
	switch f {
	case Carmel:
		return []string{".fst", ".fsa", ".wfst", ".wfsa"}
	case OpenFst:
		return []string{".att"}
	case NLTK:
		return []string{".pcfg"}
	}
	return []string{f.extension()}
}

func (f Format) extension() string { return "." + strings.TrimPrefix(string(f), "tiburon-") }

// Extensions lists those that stand for a format, for messages.
func Extensions() string {
	var known []string
	for _, f := range all {
		known = append(known, f.extensions()...)
	}
	return strings.Join(known, " ")
}

// Names lists the formats, for help texts.
func Names() string {
	names := make([]string, len(all))
	for i, f := range all {
		names[i] = string(f)
	}
	return strings.Join(names, ", ")
}

// Choose returns the named format, or if name is empty the one that the path's extension stands for.
func Choose(name, path string) (Format, error) {
	for _, f := range all {
		if name == string(f) || name == "" && slices.Contains(f.extensions(), textio.Extension(path)) {
			return f, nil
		}
	}
	if name != "" {
		return Unknown, fmt.Errorf("unknown format %q; the formats are %s", name, Names())
	}
	return Unknown, nil
}

// Sides returns the sides of the machines in a format, if they are always the same.
func (f Format) Sides() (sides [2]term.Kind, fixed bool) {
	switch f {
	case Carmel, OpenFst, Hiero:
		return [2]term.Kind{term.IsString, term.IsString}, true
	case NLTK:
		return [2]term.Kind{term.Absent, term.IsString}, true
	case Travatar:
		return [2]term.Kind{term.IsTree, term.IsString}, true
	}
	_, source, target := f.sides()
	return [2]term.Kind{source, target}, strings.HasPrefix(string(f), "tiburon-")
}

// LooksLikeSource reports whether a file with no telling extension starts as a tgl program does.
func LooksLikeSource(head string) bool {
	first, _, _ := strings.Cut(strings.TrimLeft(head, "\ufeff \t\r\n"), "\n")
	words := strings.Fields(first)
	return strings.HasPrefix(first, "//") || len(words) > 1 && !strings.HasPrefix(first, "%") && !strings.HasPrefix(words[1], "%") &&
		slices.Contains(append(ir.BlockNames(), "let", "fn", "import", "type", "for", "if"), words[0])
}

// looksLikeCarmel reports whether a text begins with one name, and then a bracket in a line of its own.
func looksLikeCarmel(text string) bool {
	var lines []string
	for line := range strings.Lines(text[:min(len(text), 4096)]) {
		if line = term.Trim(line); line != "" && line[0] != '%' {
			lines = append(lines, line)
		}
	}
	return len(lines) > 1 && len(term.Words(lines[0])) == 1 && lines[1][0] == '('
}

// Read parses a machine in another tool's format. Unless the user named the
// format, what the file says of itself overrides it. Warnings go to report,
// which is also the error if there is one.
func Read(source *diag.Source, format Format, named bool, encoding string, report *diag.List) (*ir.Machine, error) {
	switch {
	case format == Carmel && !named && looksLikeOpenFst(source), format == OpenFst:
		return readOpenFst(source, encoding)
	case format == NLTK || !named && (format == Unknown || format == TiburonCFG) && looksLikeNLTK(source.Text):
		return readNLTK(source, report)
	case format == Carmel || format == Unknown && looksLikeCarmel(source.Text):
		return readCarmel(source, report)
	}
	return readTiburon(source, format, named, report)
}

// Write writes a machine as text, or refuses with what the format cannot hold.
func Write(w *bufio.Writer, m *ir.Machine, format Format, warn func(error)) error {
	switch {
	case format == Source:
		NewSourceWriter(w, warn, nil).Write(m)
		return nil
	case m.Kind == ir.Cascade:
		return fmt.Errorf("%s holds one machine, and this is a cascade; save it as .tgl or .tglc, where file.tgl:name picks a stage", format)
	case format == ARPA:
		return errors.New("arpa holds a language model, and this is a machine")
	case format == Travatar:
		return writeTravatar(w, m, warn)
	case format == Hiero:
		return writeHiero(w, m)
	case m.Binarized != term.AsGiven:
		return fmt.Errorf("%s cannot say that source trees are binarized", format)
	case format == NLTK:
		return writeNLTK(w, m, warn)
	case format == Carmel:
		return writeCarmel(w, m)
	case format == OpenFst:
		return writeOpenFst(w, m, warn)
	}
	return writeTiburon(w, m, format)
}

// MachineName makes an identifier of a file's name.
func MachineName(path string) string {
	base, _, _ := strings.Cut(filepath.Base(path), ".")
	name := strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return r
		}
		return '_'
	}, base)
	if name = strings.Trim(name, "_"); name == "" {
		return "machine"
	}
	if term.NameLength(name) == 0 || term.IsKeyword(name) {
		return "m_" + name
	}
	return name
}
