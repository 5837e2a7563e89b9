package runtime

import (
	"maps"
	"slices"
	"strings"

	"github.com/tgl-lang/tgl/internal/diag"
	"github.com/tgl-lang/tgl/internal/lang"
)

// BuiltinNames lists the builtins, fields included, as in "tree.label".
func BuiltinNames() []string { return slices.Sorted(maps.Keys(builtins())) }

// BuiltinSignatures returns the forms of a builtin function, or nil.
func BuiltinSignatures(name string) []*lang.Signature {
	if b := checkedBuiltins()[name]; b != nil && b.IsFunction() {
		return b.Signatures()
	}
	return nil
}

func (b *builtin) headings() []string {
	var headings []string
	for _, s := range BuiltinSignatures(b.name) {
		headings = append(headings, s.String())
	}
	if headings == nil {
		return []string{b.name + ": " + b.forms[0]}
	}
	return headings
}

// BuiltinHelp describes a builtin, or returns "".
func BuiltinHelp(name string) string {
	b := builtins()[name]
	if b == nil {
		return ""
	}
	help := strings.Join(b.headings(), "\n") + "\n  " + b.doc
	if b.example != "" {
		help += "\n  " + b.example + "  // " + b.shows
	}
	return help
}

// BindingHelp describes a variable or a function, with the comment above its definition.
func BindingHelp(b *lang.Binding) string {
	heading := b.Name + ": " + b.Type.String()
	if b.Func != nil {
		heading = b.Func.Signature.String()
	}
	return strings.TrimSuffix(heading+"\n  "+commentAbove(b.At), "\n  ")
}

func commentAbove(at diag.Span) string {
	if at.Source == nil {
		return ""
	}
	lines := strings.Split(at.Source.Text[:at.Start], "\n")
	var comment []string
	for _, line := range slices.Backward(lines[:len(lines)-1]) {
		text, ok := strings.CutPrefix(strings.TrimSpace(line), "//")
		if !ok {
			break
		}
		comment = append([]string{strings.TrimSpace(text)}, comment...)
	}
	return strings.Join(comment, " ")
}

// ModuleHelp describes a standard module.
func ModuleHelp(name string) (string, error) {
	help, entries, err := describeModule(name)
	for _, e := range entries {
		help += "\n  " + e.heading
	}
	return help + "\n", err
}

type moduleEntry struct{ heading, doc string }

func describeModule(name string) (about string, entries []moduleEntry, err error) {
	source, err := newImporter("").find(nil, name)
	if err != nil {
		return "", nil, err
	}
	f, err := Compile(source, Options{})
	if err != nil {
		return "", nil, err
	}
	for _, stmt := range f.program.Main.Body {
		text := stmt.Span().Text()
		switch s := stmt.(type) {
		case *lang.Alias:
			if s.Name.Text[0] != '_' {
				entries = append(entries, moduleEntry{strings.NewReplacer("{\n  ", "{", ",\n}", "}", "\n ", "").Replace(text), commentAbove(s.At)})
			}
		case *lang.FuncDecl:
			if heading, _, _ := strings.Cut(strings.TrimPrefix(text, "fn "), " {\n"); heading[0] != '_' {
				entries = append(entries, moduleEntry{heading, commentAbove(s.At)})
			}
		}
	}
	blank := strings.Index(source.Text, "\n\n") + 1
	return commentAbove(source.Span(blank, blank)), entries, nil
}
