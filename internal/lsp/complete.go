package lsp

import (
	"cmp"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/tgl-lang/tgl/internal/compile"
	"github.com/tgl-lang/tgl/internal/diag"
	"github.com/tgl-lang/tgl/internal/runtime"
)

// probe is a rare letter. Put at the cursor, it makes a name there, and the checker says what could stand in its place.
const probe = "ǂ"

// maxItems keeps a block with a million states from flooding the editor, which asks again as the name grows.
const maxItems = 500

var itemKinds = [...]int{
	compile.Variable: itemVariable, compile.Function: itemFunction, compile.Parameter: itemVariable, compile.TypeName: itemTypeParameter,
	compile.Field: itemField, compile.BuiltinName: itemFunction, compile.File: itemFile, compile.Qualifier: itemModule,
	compile.State: itemEnumMember, compile.Category: itemClass, compile.RuleVariable: itemVariable, compile.Link: itemReference,
	compile.Keyword: itemKeyword, compile.Argument: itemProperty,
}

// rank puts what is nearest to the cursor first.
func rank(s *compile.Symbol) int {
	switch s.Sort {
	case compile.Argument, compile.RuleVariable, compile.Link:
		return 0
	case compile.BuiltinName:
		return 2
	case compile.Keyword:
		return 3
	}
	return 1
}

func (s *server) complete(d *document, p documentParams) (completionList, error) {
	source := d.source()
	text, cursor := source.Text, offsetOf(source.Text, p.Position)
	if path, ok := strings.CutPrefix(strings.TrimLeft(text[lineStart(text, cursor):cursor], " \t"), `import "`); ok && !strings.Contains(path, `"`) {
		return completeImport(source.Span(cursor-len(path), cursor)), nil
	}
	probed := &diag.Source{Name: d.name, Text: text[:cursor] + probe + cmp.Or(text[cursor:], "\n")}
	index := compile.NewIndex()
	index.Cursor = probed.Span(cursor, cursor+len(probe))
	s.checker(probed).Check(probed, index)

	replaced := source.Span(index.Cursor.Start, cursor)
	typed, backticked := strings.CutPrefix(replaced.Text(), "`")
	if backticked && strings.HasPrefix(text[cursor:], "`") {
		replaced.End++
	}
	offers := slices.DeleteFunc(index.Offers, func(s *compile.Symbol) bool { return s.Name == "" || strings.Contains(s.Name, probe) })
	list := completionList{IsIncomplete: len(offers) > maxItems, Items: []completionItem{}}
	if list.IsIncomplete {
		offers = slices.DeleteFunc(offers, func(s *compile.Symbol) bool { return !strings.HasPrefix(s.Name, typed) })
	}
	slices.SortStableFunc(offers, func(a, b *compile.Symbol) int { return cmp.Or(rank(a)-rank(b), cmp.Compare(a.Name, b.Name)) })
	offers = slices.CompactFunc(offers, func(a, b *compile.Symbol) bool { return a.Sort == b.Sort && a.Name == b.Name })
	at := rangeOf(replaced)
	for _, offer := range offers[:min(len(offers), maxItems)] {
		item := itemFor(offer, at)
		if backticked {
			item.FilterText = "`" + offer.Name
		}
		list.Items = append(list.Items, item)
	}
	return list, nil
}

func itemFor(s *compile.Symbol, replaced textRange) completionItem {
	text := spelled(s.Sort, s.Name)
	item := completionItem{Label: strings.TrimSpace(text), Kind: itemKinds[s.Sort], SortText: strconv.Itoa(rank(s)) + s.Name, TextEdit: textEdit{replaced, text}}
	heading, body := describe(s)
	if s.Block == nil {
		item.Detail, _, _ = strings.Cut(heading, "\n")
	} else if text[0] == '`' {
		item.FilterText = s.Name
	}
	if s.Sort == compile.BuiltinName && text != s.Name {
		item.Kind = itemField
	}
	if body != "" {
		item.Documentation = &markup{"markdown", strings.ReplaceAll(body, probe, "")}
	}
	return item
}

// completeImport offers the standard modules, and the programs and folders where the typed path leads.
func completeImport(typed diag.Span) completionList {
	list := completionList{Items: []completionItem{}}
	add := func(path string, kind int) {
		list.Items = append(list.Items, completionItem{Label: path, Kind: kind, TextEdit: textEdit{rangeOf(typed), path}})
	}
	folder := typed.Text()[:strings.LastIndexByte(typed.Text(), '/')+1]
	if folder == "" || folder == "std/" {
		for _, module := range runtime.StandardModules() {
			add(module, itemModule)
		}
	}
	place := folder
	if !filepath.IsAbs(place) {
		place = filepath.Join(filepath.Dir(typed.Source.Name), folder)
	}
	entries, _ := os.ReadDir(place) // a folder that cannot be read offers nothing
	for _, entry := range entries {
		switch name := entry.Name(); {
		case name[0] == '.' || folder == "std/" || filepath.Join(place, name) == typed.Source.Name:
		case entry.IsDir():
			add(folder+name+"/", itemFolder)
		case filepath.Ext(name) == ".tgl":
			add(folder+name, itemFile)
		}
	}
	return list
}
