package runtime

import (
	"flag"
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/tgl-lang/tgl/internal/diag"
)

var update = flag.Bool("update", false, "rewrite the reference pages")

func TestReferencePagesAreCurrent(t *testing.T) {
	library, err := libraryReference()
	if err != nil {
		t.Fatal(err)
	}
	for path, want := range map[string]string{"../../docs/builtins.md": builtinReference(), "../../docs/stdlib.md": library} {
		have, _ := os.ReadFile(path)
		if *update {
			if err := os.WriteFile(path, []byte(want), 0o666); err != nil {
				t.Fatal(err)
			}
		} else if diff := cmp.Diff(string(have), want); diff != "" {
			t.Errorf("%s is out of date; run with -update:\n%s", path, diff)
		}
	}
}

func TestBuiltinExamples(t *testing.T) {
	for name, b := range builtins() {
		if len(checkedBuiltins()[name].Signatures()) == 0 || b.doc == "" {
			t.Errorf("%s lacks a form or a doc line", name)
		}
		if b.example == "" {
			continue
		}
		var printed strings.Builder
		o := Options{Stdout: &printed, Warn: func(warning error) { t.Errorf("%s: %v", name, warning) }}
		f, err := Compile(&diag.Source{Name: name, Text: examplePrelude + "print(" + b.example + ")"}, o)
		if err == nil {
			err = f.Run(t.Context(), o)
		}
		if err != nil || printed.String() != b.shows+"\n" {
			t.Errorf("%s printed %q, not %q; error: %v", b.example, printed.String(), b.shows, err)
		}
	}
}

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

func cell(text string) string { return strings.ReplaceAll(text, "|", `\|`) }

// builtinReference returns the manual's page of builtins, in Markdown.
func builtinReference() string {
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

// libraryReference returns the manual's page on the standard library, in Markdown.
func libraryReference() (string, error) {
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
