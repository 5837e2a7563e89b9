package runtime

import (
	"fmt"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/tgl-lang/tgl/internal/diag"
	"github.com/tgl-lang/tgl/internal/lang"
)

// This file writes what was typed at the prompt as a program.

// Transcript returns a program, to be kept in a folder, that repeats what
// succeeded in the session. A name that was defined anew is numbered in its older uses.
func (s *Session) Transcript(folder string) string {
	relative := func(path string) string {
		if near, err := filepath.Rel(identity(folder), identity(path)); err == nil && !isStandard(path) {
			path = filepath.ToSlash(near)
		}
		return strconv.Quote(path)
	}
	names, renames := s.renames()
	var out strings.Builder
	for _, e := range s.history {
		switch stmt := e.stmt.(type) {
		case nil:
			if e.defines == nil {
				fmt.Fprintf(&out, "import %s\n", relative(e.path))
			} else {
				b := e.defines[0]
				fmt.Fprintf(&out, "let %s: %s = read_machine(beside(%s) + %q)\n", names[b], b.Type, relative(e.path), ":"+b.Name)
			}
		case *lang.Import:
			out.WriteString(edited(stmt.At, []edit{{stmt.Path.At, relative(stmt.Path.Value)}}) + "\n")
		case *lang.ExprStmt:
			if text := edited(stmt.At, renames); stmt.Type.Is(lang.Nothing) {
				out.WriteString(text + "\n")
			} else {
				out.WriteString("print(" + text + ")\n")
			}
		default:
			out.WriteString(edited(stmt.Span(), renames) + "\n")
		}
	}
	return out.String()
}

type edit struct {
	at   diag.Span
	text string
}

// renames gives each binding of the history a name of its own.
func (s *Session) renames() (map[*lang.Binding]string, []edit) {
	names, taken := map[*lang.Binding]string{}, map[string]bool{}
	var edits []edit
	mentioned := func(name string) bool {
		return slices.ContainsFunc(s.history, func(e entry) bool { return e.stmt != nil && strings.Contains(e.stmt.Span().Text(), name) })
	}
	for _, e := range s.history {
		for _, b := range e.defines {
			name := b.Name
			for n := 1; taken[name] || s.Lookup(name) != b && (s.Lookup(name) != nil || mentioned(name)); n++ {
				name = b.Name + "_" + strconv.Itoa(n)
			}
			names[b], taken[name] = name, true
			for _, at := range append(slices.Clone(b.Uses), b.At) {
				edits = append(edits, edit{at, name})
			}
		}
	}
	slices.SortFunc(edits, func(a, b edit) int { return a.at.Start - b.at.Start })
	return names, edits
}

// edited returns a span's text with those of some sorted edits that fall inside it.
func edited(span diag.Span, edits []edit) string {
	text, at := "", span.Start
	for _, e := range edits {
		if e.at.Source == span.Source && e.at.Start >= at && e.at.End <= span.End {
			text, at = text+span.Source.Text[at:e.at.Start]+e.text, e.at.End
		}
	}
	return text + span.Source.Text[at:span.End]
}
