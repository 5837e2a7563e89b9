package lsp

import (
	"slices"

	"github.com/tgl-lang/tgl/internal/compile"
	"github.com/tgl-lang/tgl/internal/diag"
	"github.com/tgl-lang/tgl/internal/lang"
)

// maxOutlined is the most states that are listed under one definition.
const maxOutlined = 2000

// outline lists a file's definitions, each with the states of the blocks in it.
func (s *server) outline(d *document, _ documentParams) ([]outlineEntry, error) {
	v, entries := s.viewOf(d), []outlineEntry{}
	add := func(stmt lang.Stmt, name *lang.Name, kind int, detail string) {
		if name.Text != "" && name.Text != "_" {
			entry := entryFor(name.Text, kind, detail, stmt.Span(), name.At)
			entry.Children = v.statesIn(stmt.Span())
			entries = append(entries, entry)
		}
	}
	for _, stmt := range v.Main.Body {
		switch stmt := stmt.(type) {
		case *lang.Alias:
			add(stmt, stmt.Name, entryStruct, "")
		case *lang.FuncDecl:
			add(stmt, stmt.Func.Name, entryFunction, stmt.Func.Signature.String())
		case *lang.Let:
			for _, name := range stmt.Pattern.Names() {
				kind := entryVariable
				if name.Binding.Type.Is(lang.Machine) {
					kind = entryClass
				}
				add(stmt, name, kind, name.Binding.Type.String())
			}
		}
	}
	if !s.nestsOutline {
		return flattened(entries, d.uri, ""), nil
	}
	return entries, nil
}

func entryFor(name string, kind int, detail string, whole, selected diag.Span) outlineEntry {
	whole.End = max(whole.End, selected.End)
	return outlineEntry{Name: name, Kind: kind, Detail: detail, Range: new(rangeOf(whole)), SelectionRange: new(rangeOf(selected))}
}

func (v *view) statesIn(stmt diag.Span) (entries []outlineEntry) {
	var states []*compile.Symbol
	for _, block := range v.Index.Blocks {
		if stmt.Contains(block.Kind) {
			states = append(states, block.States...)
		}
	}
	states = slices.DeleteFunc(states, func(s *compile.Symbol) bool { return s.At.Source == nil })
	slices.SortFunc(states, func(a, b *compile.Symbol) int { return a.At.Start - b.At.Start })
	for _, state := range states[:min(len(states), maxOutlined)] {
		name, whole := state.Name, state.At
		if state.Sort == compile.State {
			name = spelled(state.Sort, name)
		}
		if len(state.Rules) > 0 {
			whole = state.Rules[0]
		}
		entries = append(entries, entryFor(name, entryEnumMember, diag.Plural(len(state.Rules), "rule"), whole, state.At))
	}
	return entries
}

// flattened is for the clients that take no tree.
func flattened(entries []outlineEntry, uri, container string) []outlineEntry {
	flat := []outlineEntry{}
	for _, e := range entries {
		flat = append(flat, outlineEntry{Name: e.Name, Kind: e.Kind, Location: &location{uri, *e.Range}, ContainerName: container})
		flat = append(flat, flattened(e.Children, uri, e.Name)...)
	}
	return flat
}
