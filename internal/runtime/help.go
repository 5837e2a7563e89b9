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

// DescribeBuiltin returns the parts of a builtin's help, or nothing if there is none of that name.
func DescribeBuiltin(name string) (headings []string, doc, example string) {
	b := builtins()[name]
	if b == nil {
		return nil, "", ""
	}
	if b.example != "" {
		example = b.example + "  // " + b.shows
	}
	return b.headings(), b.doc, example
}

// BuiltinHelp describes a builtin, or returns "".
func BuiltinHelp(name string) string {
	headings, doc, example := DescribeBuiltin(name)
	if headings == nil {
		return ""
	}
	return strings.TrimSuffix(strings.Join(headings, "\n")+"\n  "+doc+"\n  "+example, "\n  ")
}

// BindingHelp describes a variable or a function, with the comment above its definition.
func BindingHelp(b *lang.Binding) string {
	heading := b.Name + ": " + b.Type.String()
	if b.Func != nil {
		heading = b.Func.Signature.String()
	}
	return strings.TrimSuffix(heading+"\n  "+CommentAbove(b.At), "\n  ")
}

// CommentAbove returns the comment that ends in the line before a place, as one line.
func CommentAbove(at diag.Span) string {
	if at.Source == nil {
		return ""
	}
	var comment []string
	for end := strings.LastIndexByte(at.Source.Text[:at.Start], '\n'); end >= 0; {
		previous := strings.LastIndexByte(at.Source.Text[:end], '\n')
		text, ok := strings.CutPrefix(strings.TrimSpace(at.Source.Text[previous+1:end]), "//")
		if !ok {
			break
		}
		comment, end = append(comment, strings.TrimSpace(text)), previous
	}
	slices.Reverse(comment)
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
				entries = append(entries, moduleEntry{strings.NewReplacer("{\n  ", "{", ",\n}", "}", "\n ", "").Replace(text), CommentAbove(s.At)})
			}
		case *lang.FuncDecl:
			if heading, _, _ := strings.Cut(strings.TrimPrefix(text, "fn "), " {\n"); heading[0] != '_' {
				entries = append(entries, moduleEntry{heading, CommentAbove(s.At)})
			}
		}
	}
	return OpeningComment(source), entries, nil
}

// OpeningComment returns the comment that ends at a file's first blank line.
func OpeningComment(source *diag.Source) string {
	blank := strings.Index(source.Text, "\n\n") + 1
	return CommentAbove(source.Span(blank, blank))
}
