package lsp

import (
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"runtime/debug"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/google/go-cmp/cmp"

	"github.com/tgl-lang/tgl/internal/diag"
	"github.com/tgl-lang/tgl/internal/parser"
	"github.com/tgl-lang/tgl/internal/runtime"
)

var everyPrefix = flag.Bool("every-prefix", false, "cut the examples at every character, and make every request there")

func TestHover(t *testing.T) {
	e := newEditor(t)
	_, doc, _ := runtime.DescribeBuiltin("decode")
	for program, want := range map[string]string{
		"grammar g: tree { start ‸s; s -> A(s) # 0.5; t -> s; s -> \"a\" }":  "State `s` in `grammar g`, of type `grammar[tree]`: 2 rules\n\n```tgl\ns -> A(s) # 0.5\ns -> \"a\"\n```",
		"grammar g: string {\n" + strings.Repeat("  s -> ()\n", 12) + "  ‸s": "// and 3 more",
		`stag g { start S; S(‸A[1]) <-> S(B[1]); A("a") <-> B("b") }`:        "Root `A <-> B` in `stag g`, of type `tree -> tree`: 1 rule",
		"transducer t: tree -> tree {\n  q.S(x) -> S(q.‸x":                   "Variable `x`",
		"print(‸decode(":                                         doc,
		"print(tree(\"(A b)\").‸label)":                          "tree.label: text",
		"print(‸infinity)":                                       "infinity: float",
		"print(best(g, ‸k: ":                                     "k: int",
		"// Adds\n// one.\nfn f(n: int) { return n + 1 }\n‸f(":   "```tgl\nfn f(n: int): int\n```\n\nAdds one.",
		"let ‸counts = {}\ncounts[\"a\"] += 1":                   "counts: map[text, int]",
		"import \"std/trees\"\n‸trees.height(":                   "Walking and reshaping trees",
		"fn f(g: grammar[tree]) {\n  print(best(g)[0].‸output\n": "output: tree",
	} {
		if have := call[hoverResult](e, "textDocument/hover", e.open("a.tgl", program)).Contents.Value; !strings.Contains(have, want) {
			t.Errorf("the hover is\n%s\nwithout %q, in\n%s", have, want, program)
		}
	}
	if have := call[*hoverResult](e, "textDocument/hover", e.open("a.tgl", "let x = 1 // ‸x")); have != nil {
		t.Errorf("a comment gives %v", have)
	}
}

func TestCompletion(t *testing.T) {
	e := newEditor(t)
	e.write("lib.tgl", "let shown = 1\nlet _hidden = 2\n")
	e.write("sub/other.tgl", "")
	// A label after - must be absent, and after = the list is whole.
	for program, want := range map[string]string{
		"let outer = 1\nfn f(param: int) {\n  for item in [1] {\n    print(‸\n": "outer param item f decode let -tree.label",
		"fn f(param: int) { let inner = 1 }\nprint(‸)\nlet later = 1":           "f -param -inner -later",
		"let t = tree(\"(A b)\")\nprint(t.children[0].‸)":                       "label children -print",
		"let r = {one: 1, two: 2}\nfor x in r.‸":                                "= one two",
		"fn f(g: grammar[tree]) {\n  best(g)[0].ou‸":                            "output weight derivation",
		"import \"./lib.tgl\"\nlib.‸":                                           "= shown",
		"import \"./lib.tgl\" as l\nprint(‸":                                    "l -shown",
		"import \"std/trees\"\nprint(hei‸":                                      "height trees -_with_words",
		"fn f(size: int, depth: int) {}\nf(size: 1, ‸":                          "depth: -size:",
		"print(best(g, ‸))":                                                     "k:",
		"type entry = int\nfn f(x: ‸":                                           "entry tree -print",
		"type entry = int\nlet x: [e‸":                                          "entry -print",
		"grammar g: tree {\n  s -> S(‸\n  `a.b` -> \"a\"\n}":                    "= `a.b` s locked",
		"grammar g: tree {\n  start ‸\n  s -> t\n  t -> \"a\"":                  "= s t",
		"grammar g: tree {\n  s -> t\n  ‸\n}":                                   "s t start for -print",
		"transducer t: tree -> tree {\n  q.S(a b) -> S(q.‸":                     "= a b",
		"transducer t: tree -> tree {\n  q.S(a ‸":                               "=",
		"scfg g {\n  X -> X[1] X[two] <-> X[‸":                                  "= 1 two",
		"tag g {\n  NP(\"a\")\n  S(‸":                                           "= NP S adjoin locked",
		"tag g {\n  S[a](\"a\") adjoin ‸\n}":                                    "= a",
		"butat b {\n  s(x) -> t(A(‸":                                            "= x s t locked",
		"grammar g: string {\n  for w in [\"a\"] {\n    s -> $‸":                "w -s",
		"grammar g: string {\n  s -> \"a‸\"\n}":                                 "=",
		"print(\"a‸\") // b":                                                    "=",
		"print(1) // b‸":                                                        "=",
		"import \"‸":                                                            "std/trees lib.tgl sub/ -README",
		"import \"./sub/‸\"":                                                    "= ./sub/other.tgl",
	} {
		var labels []string
		for _, item := range call[completionList](e, "textDocument/completion", e.open("a.tgl", program)).Items {
			labels = append(labels, item.Label)
		}
		if whole, ok := strings.CutPrefix(want, "="); ok {
			e.equal(program+"\n"+strings.Join(labels, " "), program+"\n"+strings.TrimSpace(whole))
			continue
		}
		for _, label := range strings.Fields(want) {
			if name, absent := strings.CutPrefix(label, "-"); slices.Contains(labels, name) == absent {
				t.Errorf("%s does not hold in\n%s", label, program)
			}
		}
	}
	for typed, want := range map[string]string{"`a‸`": "`a.b`", "`a.‸": "`a.b`", "\"😀\" a‸ s": "\"😀\" `a.b` s"} {
		program := "grammar g: string {\n  `a.b` -> %s\n}"
		first := call[completionList](e, "textDocument/completion", e.open("a.tgl", fmt.Sprintf(program, typed))).Items[0]
		e.equal(applied(e.text(e.uri("a.tgl")), []textEdit{first.TextEdit}), fmt.Sprintf(program, want))
	}
}

func TestDiagnostics(t *testing.T) {
	e := newEditor(t)
	written := filepath.Join(e.folder, "written")
	for _, end := range []string{"\n", "\r\n", "\r"} {
		e.open("a.tgl", strings.ReplaceAll(fmt.Sprintf("\ufeffprint(\"😀日本\", prnt)\nwrite_lines([\"a\"], %q)\nlet y = \"𠮷\" 😀\n1", written), "\n", end))
		var have []string
		for _, d := range e.diagnostics("a.tgl") {
			have = append(have, fmt.Sprint(d.Range, d.Severity, " ", d.Message))
		}
		slices.Sort(have)
		e.equal(strings.Join(have, "\n"), "{{0 15} {0 19}} 1 unknown name `prnt`\ndid you mean `print`?\n{{2 13} {2 15}} 1 unexpected character '😀'\n"+
			"{{3 0} {3 1}} 2 this value is not used\nprint it, or name it with let; no function changes its arguments")
	}
	e.open("a.tgl", fmt.Sprintf("write_lines([\"a\"], %q)", written))
	e.equal(fmt.Sprint(e.diagnostics("a.tgl")), "[]")
	if _, err := os.Stat(written); err == nil {
		t.Error("the program ran")
	}
	e.open("a.tgl", "tag g { start S; S(\"\x00\") }")
	e.equal(fmt.Sprint(e.diagnostics("a.tgl")[0].Range), "{{0 20} {0 21}}")
}

func TestFormatting(t *testing.T) {
	e := newEditor(t)
	for text, want := range map[string]string{
		"let a = 1\nlet b=\"😀\"\nlet c = 3\n":     "let a = 1\nlet b = \"😀\"\nlet c = 3\n",
		"\ufefflet a=1\r\nif true {\r\nprint(a)}": "\ufefflet a = 1\r\nif true {\r\n  print(a) }\r\n",
		"let a=1\rlet b=2\r":                      "let a = 1\rlet b = 2\r",
		"let a = 1\n\n\n\nlet a = 1\n\n":          "let a = 1\n\nlet a = 1\n",
		"let a = 1":                               "let a = 1\n",
		"let  a = (":                              "let  a = (",
		"":                                        "",
	} {
		e.equal(applied(text, call[[]textEdit](e, "textDocument/formatting", e.open("a.tgl", text))), want)
	}
	e.equal(fmt.Sprint(call[[]textEdit](e, "textDocument/formatting", e.open("a.tgl", "let a = 1\nlet b=2\nlet c = 3\n"))), "[{{{1 0} {2 0}} let b = 2\n}]")
}

func TestOutline(t *testing.T) {
	e := newEditor(t)
	at := e.open("a.tgl", "type n = int\nlet a, _ = (1, 2)\nfn f(x: n) {}\ngrammar g: tree {\n  start s\n  t -> s\n  s -> S(")
	entries := call[[]outlineEntry](e, "textDocument/documentSymbol", at)
	e.equal(fmt.Sprint(len(entries), entries[1].Detail, entries[2].Detail, entries[3].Children[1].SelectionRange), "4intf(x: int)&{{6 2} {6 3}}")
	e.server.nestsOutline = false
	have := ""
	for _, entry := range call[[]outlineEntry](e, "textDocument/documentSymbol", at) {
		have += fmt.Sprintf("%s.%s:%d ", entry.ContainerName, entry.Name, entry.Location.Range.Start.Line)
	}
	e.equal(have, ".n:0 .a:1 .f:2 .g:3 g.t:5 g.s:6 ")
}

func programs(t testing.TB, patterns ...string) (texts []string) {
	for _, pattern := range patterns {
		paths, _ := filepath.Glob(pattern)
		if len(paths) == 0 {
			t.Fatalf("there is no %s", pattern)
		}
		for _, path := range paths {
			text, err := os.ReadFile(path)
			if err != nil {
				t.Fatal(err)
			}
			texts = append(texts, string(text))
		}
	}
	return texts
}

func TestMendingLeavesSoundSourceAlone(t *testing.T) {
	continued := "scfg g {\n  start X,\n  Y\n  X ->\n  \"->\" <->\n  \"b\"\n}\nstag h {\n  start A <->\n  B, C <-> D\n}\n"
	for _, text := range append(programs(t, "../../examples/*.tgl", "../../stdlib/*.tgl"), continued) {
		source, report := &diag.Source{Text: text}, new(diag.List)
		byValue := cmp.Options{cmp.Comparer(func(a, b *diag.Source) bool { return a == b }), cmp.Exporter(func(reflect.Type) bool { return true })}
		if !cmp.Equal(parser.Parse(source, report), parser.ParseMended(source, report), byValue) || report.Err() != nil {
			t.Errorf("mending changes\n%s\n%v", text, report.Err())
		}
	}
}

// askEverything makes each request at the cursor of a text. None may panic.
func (e *editor) askEverything(text string) {
	defer func() {
		if cause := recover(); cause != nil {
			e.Logf("in\n%s", text)
			panic(cause)
		}
	}()
	at := e.open("a.tgl", text)
	for _, method := range []string{"hover", "definition", "completion", "documentSymbol"} {
		_, err := e.server.handlers["textDocument/"+method](encode(at))
		e.must(err)
	}
	if *everyPrefix {
		e.diagnostics("a.tgl")
		call[[]textEdit](e, "textDocument/formatting", at)
		e.rename(at, "renamed")
	}
}

func TestHalfWrittenPrograms(t *testing.T) {
	defer debug.SetGCPercent(debug.SetGCPercent(2000))
	e, step := newEditor(t), 13
	if *everyPrefix {
		step = 1
	}
	for _, text := range programs(t, "../../examples/*.tgl") {
		// Parsing the standard modules anew would take most of the time.
		text = strings.ReplaceAll(text, `import "std/`, `import "./`)
		for at := 0; at <= len(text); at += step {
			if at < len(text) && !utf8.RuneStart(text[at]) {
				continue
			}
			e.askEverything(text[:at] + "‸")
			e.askEverything(text[:at] + "‸" + text[at+max(strings.IndexByte(text[at:], '\n'), 0):])
		}
	}
	for _, program := range slices.Concat(renamable, onlyFound) {
		text := strings.Replace(unmark(program), "‸", "", 1)
		for at := range text {
			e.askEverything(text[:at] + "‸")
		}
	}
}

func FuzzRequests(f *testing.F) {
	for i, program := range slices.Concat(renamable, onlyFound) {
		f.Add(strings.Replace(unmark(program), "‸", "", 1), uint(7*i))
	}
	for _, text := range programs(f, "../runtime/testdata/*.tgl") {
		for i, program := range strings.Split(text, "// ---") {
			f.Add(program, uint(7*i))
		}
	}
	f.Fuzz(func(t *testing.T, text string, cursor uint) {
		runes := []rune(text)
		cursor %= uint(len(runes) + 1)
		e := &editor{T: t, folder: filepath.Join(os.TempDir(), "absent")}
		e.server = newServer(&e.sent, "test")
		e.askEverything(string(runes[:cursor]) + "‸" + string(runes[cursor:]))
	})
}
