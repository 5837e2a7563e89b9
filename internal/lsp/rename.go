package lsp

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/tgl-lang/tgl/internal/compile"
	"github.com/tgl-lang/tgl/internal/diag"
	"github.com/tgl-lang/tgl/internal/lang"
	"github.com/tgl-lang/tgl/internal/parser"
	"github.com/tgl-lang/tgl/internal/runtime"
)

// A rename is tried on copies of the files, and is refused unless the checker then takes every name as it did before.

func checkRenamable(s *compile.Symbol) error {
	switch {
	case s == nil:
		return errors.New("there is no name here; words and labels are not renamed")
	case s.Sort == compile.Category:
		return fmt.Errorf("`%s` is a label in the trees, and labels are not renamed", s.Name)
	case s.Sort == compile.Field:
		return errors.New("a field is not renamed, since any record that has one of that name fits")
	case s.Sort == compile.File:
		return errors.New("this is the name of a file; to call it otherwise, import it with `as`")
	case s.At.Source == nil && s.Block == nil:
		return fmt.Errorf("`%s` is built in", s.Name)
	case s.At.Source != nil && isStandard(s.At.Source):
		return fmt.Errorf("`%s` belongs to the standard library", s.Name)
	case s.Spliced || s.Sort == compile.State && s.Block.Spliced:
		return fmt.Errorf("a splice may also name `%s`, and would not be renamed with it", s.Name)
	}
	return nil
}

func (s *server) prepareRename(d *document, p documentParams) (*renameTarget, error) {
	symbol, name := s.viewOf(d).symbolAt(p.Position)
	if err := checkRenamable(symbol); err != nil {
		return nil, err
	}
	return &renameTarget{rangeOf(name), symbol.Name}, nil
}

// spellNew returns how a new name is written. One in a block may be given with or without its backticks.
func spellNew(s *compile.Symbol, name string) (string, error) {
	if s.Block == nil {
		if !parser.IsName(name) {
			return "", fmt.Errorf("`%s` is not a name: it has letters, digits and _, starts with no digit, and is no keyword", name)
		}
		return name, nil
	}
	var err error
	if len(name) > 1 && name[0] == '`' && name[len(name)-1] == '`' {
		name, err = lang.Unquote(name)
	}
	if err == nil && (name == "" || name == "_" || strings.ContainsFunc(name, unicode.IsControl)) {
		err = errors.New("a name in a rule cannot be empty, be _ or hold a control character")
	}
	return spelled(s.Sort, name), err
}

func (s *server) rename(d *document, p documentParams) (*workspaceEdit, error) {
	u := s.usageAt(d, p.Position, p.NewName)
	if err := errors.Join(checkRenamable(u.symbol), u.partial); err != nil {
		return nil, err
	}
	text, err := spellNew(u.symbol, p.NewName)
	if err != nil {
		return nil, err
	}
	places := mentionsOf(u.symbol, u.views)
	before, after := s.checker(), s.checker(replaced(places, text)...)
	for _, v := range u.views {
		if err := v.checkRenamed(u.symbol, text, before, after); err != nil {
			return nil, err
		}
	}
	locations, err := s.locate(places...)
	edit := &workspaceEdit{map[string][]textEdit{}}
	for _, at := range locations {
		edit.Changes[at.URI] = append(edit.Changes[at.URI], textEdit{at.Range, text})
	}
	return edit, err
}

// replaced returns copies of the sources of some sorted places, with a text in each place.
func replaced(places []diag.Span, text string) (copies []*diag.Source) {
	for len(places) > 0 {
		var out strings.Builder
		source, at := places[0].Source, 0
		for ; len(places) > 0 && places[0].Source == source; places = places[1:] {
			out.WriteString(source.Text[at:places[0].Start])
			out.WriteString(text)
			at = places[0].End
		}
		copies = append(copies, &diag.Source{Name: source.Name, Text: out.String() + source.Text[at:]})
	}
	return copies
}

func (v *view) checkRenamed(symbol *compile.Symbol, text string, before, after runtime.Checker) error {
	source, err := after.Read(v.source.Name)
	if err != nil {
		return err
	}
	if at, differs := v.firstDifference(newView(after, source), symbol); differs {
		return fmt.Errorf("%s would clash with another name, or take its place, at %s", text, at)
	}
	_, report := after.Check(source, nil)
	if report.Errors() == 0 {
		return nil
	}
	_, earlier := before.Check(v.source, nil)
	if report.Errors() > earlier.Errors() {
		for _, item := range report.Items {
			if !item.Warning && !slices.ContainsFunc(earlier.Items, func(d *diag.Diagnostic) bool { return d.Message == item.Message }) {
				return fmt.Errorf("the new name would give an error at %s: %s", item.Span, item.Message)
			}
		}
		return errors.New("the new name would give an error")
	}
	if at, found := v.unexplained(symbol); found {
		return fmt.Errorf("errors keep tgl from telling what `%s` is at %s; mend those first", symbol.Name, at)
	}
	return nil
}

// firstDifference finds a place that names a symbol in just one of two views, or that only one takes for a name.
func (v *view) firstDifference(renamed *view, symbol *compile.Symbol) (diag.Span, bool) {
	after := map[string][]compile.Mention{}
	for source, mentions := range renamed.Index.Mentions {
		after[source.Name] = mentions
	}
	var counterpart *compile.Symbol
	for source, mentions := range v.Index.Mentions {
		i := slices.IndexFunc(mentions, func(m compile.Mention) bool {
			return spanOf(source, m) == symbol.At || symbol.At.Source == nil && m.Symbol == symbol
		})
		if i >= 0 && i < len(after[source.Name]) {
			counterpart = after[source.Name][i].Symbol
		}
	}
	for source, mentions := range v.Index.Mentions {
		others := after[source.Name]
		for i, m := range mentions {
			if i == len(others) || m.Symbol.Sort != others[i].Symbol.Sort || isSame(m.Symbol, symbol) != (others[i].Symbol == counterpart) ||
				i == len(mentions)-1 && len(others) > len(mentions) {
				return spanOf(source, m), true
			}
		}
	}
	return diag.Span{}, false
}

// unexplained finds a symbol's name where it might mean the symbol, and the index does not say what it means.
func (v *view) unexplained(symbol *compile.Symbol) (diag.Span, bool) {
	for source, mentions := range v.Index.Mentions {
		scope := source.Span(0, len(source.Text))
		if symbol.Block != nil {
			scope = symbol.Block.Inside
		}
		if symbol.Sort == compile.RuleVariable || symbol.Sort == compile.Link {
			scope = symbol.Rules[0] // its rule ends where it stops making sense
			scope.End += max(strings.IndexByte(scope.Source.Text[scope.End:], '\n'), 0)
		}
		if scope.Source != source || isStandard(source) {
			continue
		}
		explained := map[int]bool{}
		for _, m := range mentions {
			for at := m.Start; at < m.End && strings.Contains(spanOf(source, m).Text(), symbol.Name); at++ {
				explained[int(at)] = true
			}
		}
		for at := scope.Start; ; at++ {
			n := strings.Index(source.Text[min(at, scope.End):scope.End], symbol.Name)
			if n < 0 {
				break
			}
			if at += n; !explained[at] && looksLikeName(source.Span(at, at+len(symbol.Name))) {
				return source.Span(at, at), true
			}
		}
	}
	return diag.Span{}, false
}

// looksLikeName reports whether a span is no part of a longer name, a comment or a quoted text.
func looksLikeName(span diag.Span) bool {
	text := span.Source.Text
	before := text[lineStart(text, span.Start):span.Start]
	last, _ := utf8.DecodeLastRuneInString(before)
	next, _ := utf8.DecodeRuneInString(text[span.End:])
	return !parser.IsName("a"+string(last)) && !parser.IsName("a"+string(next)) && !strings.Contains(before, "//") && strings.Count(before, `"`)%2 == 0
}
