package runtime

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/tgl-lang/tgl/internal/diag"
	"github.com/tgl-lang/tgl/internal/lang"
)

// examplePrelude defines what the builtins' examples use.
const examplePrelude = `grammar sums: string {
  start e
  add: e -> e "+" e  # 0.25
  one: e -> "1"      # 0.75
}

transducer swap: tree -> string {
  start q
  q.S(x y) -> q.y q.x
  q."a"    -> "A"
  q."b"    -> "B"
}
`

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

func cell(text string) string { return strings.ReplaceAll(text, "|", `\|`) }

// BuiltinReference returns the manual's page of builtins, in Markdown.
func BuiltinReference() string {
	var page strings.Builder
	page.WriteString(`# Builtins

This page is made from the table of builtins by ` + "`go test ./internal/runtime -run Reference -update`" + `. At the prompt, ` + "`:help NAME`" + ` shows the same.

A parameter with ` + "`?`" + ` may be left out, and a capital letter is any one type. These names stand for several types:

| Name | Stands for |
|---|---|
| ` + "`machine`" + ` | a grammar or a transducer |
| ` + "`value`" + ` | a tree or a string |
| ` + "`derivations`" + ` | a forest, or a machine, meaning all its derivations |
| ` + "`examples`" + ` | a list of targets or of ` + "`(source, target)`" + `; a count may end the tuple |
| ` + "`result`" + ` | ` + "`{output: value, weight: float, logweight: float, derivation: derivation}`" + ` |

The checker works out the exact type at each call. The examples use these two machines:

` + "```tgl\n" + examplePrelude + "```\n")
	for _, s := range sections() {
		fmt.Fprintf(&page, "\n## %s\n\n| Builtin | What it gives or does | Example |\n|---|---|---|\n", s.title)
		for _, b := range s.builtins {
			example := ""
			if b.example != "" {
				example = fmt.Sprintf("`%s` prints `%s`", b.example, b.shows)
			}
			fmt.Fprintf(&page, "| `%s` | %s | %s |\n", strings.Join(b.headings(), "`<br>`"), cell(b.doc), cell(example))
		}
	}
	return page.String()
}

// LibraryReference returns the manual's page on the standard library, in Markdown.
func LibraryReference() (string, error) {
	var page strings.Builder
	page.WriteString("# The standard library\n\nThese modules are written in tgl and embedded in the binary: `import \"std/trees\"`. " +
		"This page is made from their comments in [stdlib/](../stdlib) by `go test ./internal/runtime -run Reference -update`.\n")
	for _, name := range StandardModules() {
		about, entries, err := describeModule(name)
		if err != nil {
			return "", err
		}
		fmt.Fprintf(&page, "\n## %s\n\n%s\n\n| Name | What it is |\n|---|---|\n", name, escapeTags(about))
		for _, e := range entries {
			fmt.Fprintf(&page, "| `%s` | %s |\n", e.heading, escapeTags(cell(e.doc)))
		}
	}
	return page.String(), nil
}

func escapeTags(text string) string { return strings.ReplaceAll(text, "<", "&lt;") }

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
