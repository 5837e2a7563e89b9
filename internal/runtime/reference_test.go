package runtime

import (
	"flag"
	"os"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/tgl-lang/tgl/internal/diag"
)

var update = flag.Bool("update", false, "rewrite the reference pages")

func TestReferencePagesAreCurrent(t *testing.T) {
	library, err := LibraryReference()
	if err != nil {
		t.Fatal(err)
	}
	for path, want := range map[string]string{"../../docs/builtins.md": BuiltinReference(), "../../docs/stdlib.md": library} {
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
