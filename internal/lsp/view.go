package lsp

import (
	"cmp"
	"errors"
	"os"
	"slices"
	"strings"

	"github.com/tgl-lang/tgl/internal/compile"
	"github.com/tgl-lang/tgl/internal/diag"
	"github.com/tgl-lang/tgl/internal/runtime"
)

// view is the index of one file and of all that it imports.
type view struct {
	*compile.Program
	source *diag.Source
	stamps []stamp // of the imports, as they were on disk
}

type stamp struct{ size, modified int64 }

func newView(checker runtime.Checker, source *diag.Source) *view {
	program, _ := checker.Check(source, compile.NewIndex())
	v := &view{Program: program, source: source}
	v.stamps = v.stampImports()
	return v
}

func (v *view) stampImports() []stamp {
	stamps := make([]stamp, len(v.Imports))
	for i, imported := range v.Imports {
		if info, err := os.Stat(imported.To.Name); err == nil {
			stamps[i] = stamp{info.Size(), info.ModTime().UnixNano()}
		}
	}
	return stamps
}

func (w *workspace) viewOf(d *document) *view {
	if d.view == nil || !slices.Equal(d.view.stamps, d.view.stampImports()) {
		d.view = newView(w.checker(), d.source())
	}
	return d.view
}

func spanOf(source *diag.Source, m compile.Mention) diag.Span {
	return source.Span(int(m.Start), int(m.End))
}

// symbolAt returns the name at a position, or else the one that ends there, or nil.
func (v *view) symbolAt(p position) (symbol *compile.Symbol, name diag.Span) {
	offset := int32(offsetOf(v.source.Text, p))
	for _, m := range v.Index.Mentions[v.source] {
		if m.Start <= offset && offset <= m.End {
			if symbol, name = m.Symbol, spanOf(v.source, m); offset < m.End {
				break
			}
		}
	}
	return symbol, name
}

// isSame also holds between the views of one checker.
func isSame(a, b *compile.Symbol) bool {
	return a == b || a.At == b.At && a.Sort == b.Sort && a.Block == nil && a.Name == b.Name
}

// mentionsOf returns the places that name a symbol, in order.
func mentionsOf(symbol *compile.Symbol, views []*view) []diag.Span {
	var spans []diag.Span
	for _, v := range views {
		for source, mentions := range v.Index.Mentions {
			for _, m := range mentions {
				if isSame(m.Symbol, symbol) {
					spans = append(spans, spanOf(source, m))
				}
			}
		}
	}
	slices.SortFunc(spans, func(a, b diag.Span) int { return cmp.Or(cmp.Compare(a.Source.Name, b.Source.Name), a.Start-b.Start) })
	return slices.Compact(spans)
}

// isExported reports whether a file that imports a symbol's own might name it.
func isExported(s *compile.Symbol) bool {
	return s.At.Source != nil && s.Block == nil && s.Sort != compile.Qualifier && (s.Sort != compile.Variable || s.Binding != nil && s.Binding.Global)
}

// usage is a symbol, with the views of all the programs that may name it.
type usage struct {
	symbol  *compile.Symbol
	views   []*view
	partial error // why some program may be missing
}

// usageAt looks for the symbol at a position in the files that spell its name, or another. The symbol is nil if there is none.
func (w *workspace) usageAt(d *document, p position, otherName string) usage {
	v := w.viewOf(d)
	symbol, _ := v.symbolAt(p)
	if symbol == nil || !isExported(symbol) {
		return usage{symbol: symbol, views: []*view{v}}
	}
	// Places compare only within one checker, and the one that made the view may hold files that have since changed.
	checker := w.checker(d.source())
	if len(v.Imports) > 0 {
		v = newView(checker, d.source())
		if symbol, _ = v.symbolAt(p); symbol == nil || !isExported(symbol) {
			return usage{symbol: symbol, views: []*view{v}}
		}
	}
	u := usage{symbol: symbol, views: []*view{v}}
	paths, complete := w.neighbours(symbol.At.Source.Name)
	if !complete {
		u.partial = errors.New("the workspace has too many files to search; open a smaller folder")
	}
	seen := map[*diag.Source]bool{v.source: true}
	for _, path := range paths {
		source, err := checker.Read(path)
		if err != nil || seen[source] || !strings.Contains(source.Text, "import") {
			continue
		}
		seen[source] = true
		if symbol.Sort == compile.File || strings.Contains(source.Text, symbol.Name) || otherName != "" && strings.Contains(source.Text, otherName) {
			other := newView(checker, source)
			if slices.ContainsFunc(other.Imports, func(i compile.Import) bool { return i.To == symbol.At.Source }) {
				u.views = append(u.views, other)
			}
		}
	}
	return u
}

func (s *server) definition(d *document, p documentParams) ([]location, error) {
	symbol, _ := s.viewOf(d).symbolAt(p.Position)
	if symbol == nil || symbol.At.Source == nil {
		return nil, nil
	}
	return s.locate(symbol.At)
}

func (s *server) references(d *document, p documentParams) ([]location, error) {
	u := s.usageAt(d, p.Position, "")
	if u.symbol == nil {
		return nil, nil
	}
	s.log(u.partial)
	return s.locate(slices.DeleteFunc(mentionsOf(u.symbol, u.views), func(at diag.Span) bool { return at == u.symbol.At && !p.Context.IncludeDeclaration })...)
}
