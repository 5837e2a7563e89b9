package lsp

import (
	"fmt"
	"regexp"
	"runtime/debug"
	"slices"
	"strings"
	"testing"
)

// In each program, «» marks all the mentions of one symbol, and ‸ the one that defines it.
var renamable = []string{
	"grammar g: tree { start «s»; «‸s» -> s(«s» \"s\" t); t -> «`s`»; «s» -> \"a\" } // s\ngrammar h: string { start s; s -> \"a\" }",
	"grammar g: string {\n  states «`a.b`»\n  start «`a.b`» # 0.5\n  r: «‸`a.b`» -> \"a.b\"\n}",
	`transducer t: tree -> tree { start «q»; «‸q».q(q x:q) -> q(«q».q «q».x); «q»."a" -> "b" }`,
	`transducer t: tree -> tree { start x; x.x(«‸x»:x y) -> x(x.«x» x.«x» x.y); x.A(x) -> x.x }`,
	`transducer t: tree -> string { start «q»; for w in ["a"] { «‸q».$w -> $w }; «q».A(x) -> «q».x }`,
	`scfg g { start «X»; «‸X» -> "X" «X»[1] <-> «X»[1]; «X» -> "a" <-> "b" }`,
	`scfg g { start X; X -> X[«‸1»] X[2] <-> X[2] X[«1»]; X -> "a" X[1] <-> X[1]; X -> "a" <-> "b" }`,
	`fst f { start s; final «t»; s -> "t":"t" «t»; «‸t» -> "a" «t» }`,
	`fst f { start s; final «‸t»; s -> "a" «t» }`,
	`stig g { start V; V[«‸a»]("a") <-> V[«a»]("a") adjoin «a» LR 0.3; V[a]("x" V*) <-> V[a](V* "y") }`,
	`tag g { start S; S(N/«f» N[a/«f»]("b")); N/«‸f»("f"); N/«f»("m" N*) }`,
	`butat b { final «s»; "a" -> «‸s»(s("b")); «s»(x) "c" -> «s»(A(x)) }`,
	`butat b { final s; () -> at(*); at(«‸f») "runs" -> s(«f»(V("court"))) }`,
	`butat b { final «s»; for w in ["a"] { $w -> «‸s»(A($w)) } }`,
	`mbot m { states «q»/2, f; final f; "e" -> «‸q»("e" "e"); a(«q»(x y)) -> f(a(x y)) }`,
	`mbot m { states q/2, f; final f; "e" -> q("e" "e"); a(q(«‸x» y)) -> f(x(«x» y)) }`,
	`embedded e { start «q»; «‸q».x*(V("a")) -> at.x(V("b")); at.* -> * }`,
	`embedded e { start q; q.«‸x»*(V("a")) -> at.«x»(V("b")); at.* -> * }`,
	"let «‸n» = 1\n«n» += 1\nfn f(n: int): int { return n }\nprint(f(n: «n»), {n: «n»}.n, \"n\")",
	"print(«f»(1))\nfn «‸f»(n: int): int { return if n > 0 { «f»(n - 1) } else { 0 } }\nlet g = «f»",
	"print(f(«k»: 2))\nfn f(«‸k»: int = 1): int { return «k» + len(best(grammar: string { start k; k -> () }, k: «k»)) }",
	"let w = 1\nfor i, «‸w» in {1: \"a\"} { print(grammar: string { start w; w -> $«w» $(«w» + «w») }) }\nprint(w)",
	"print([«x» for «‸x» in [1] if «x» > 0], [x for x in [2]])",
	"let f = fn(«‸x»: int) => fn(y: int) => «x» + y",
	"grammar «‸g»: string { start g; g -> () }\nprint(«g»)",
	"type «‸entry» = (text, int)\nfn f(entry: [«entry»]): «entry» { return entry[0] }",
	"fn f[«‸T»](xs: [«T»]): «T» { return xs[0] }\nfn g[T](x: T): T { return x }",
	"import \"std/trees\" as «‸t»\nprint(«t».height(tree(\"(A b)\")))",
	"\ufefflet «‸木» = \"😀𠮷\"; print(\"😀\", «木»)\r\nprint(\"日本語\", «木»)\rprint(«木»)",
	"grammar g: string { start «𠮷»; «‸𠮷» -> \"𠮷\" «𠮷»; «𠮷» -> () }",
}

var onlyFound = []string{
	`tag g { start S; S(«NP» V("v")); «‸NP»("a"); «NP»(D("the") «NP»[1]) }`,
	`stig g { start V; V(«A»[a]("x")) <-> V(«B»[a]("y")); «‸A»("l" «A»*) <-> «B»(«B»* "r") }`,
	"type entry = {«‸word»: text}\nfn f(e: entry): text { return e.«word» }",
	"let rs = [{«‸n»: 1, m: 2}]\nfor r in rs { print(r.«n») }",
	// These are half-written.
	"grammar g: tree {\n  start «s»\n  «‸s» -> S(«s» \n  t -> «s»\n",
	"grammar g: tree {\n  start s\n  s ->\n  «‸t» -> T(«t»)\n}",
	"grammar g: tree {\n  start s,\n  «‸t» -> T(«t» \"a\n}",
	"transducer t: tree -> tree {\n  start «q»\n  «‸q».S(a b) -> S(«q».a «q».)\n}",
	"transducer t: tree -> tree {\n  q.S(«‸a» b) -> S(q.«a» q.",
	"scfg g {\n  «‸X» -> \"a\" «X»[1] «X»\n}",
	"let «‸n» = 1\nprint(len([«n», \nlet m = «n» +\nprint(«n».)",
	"fn f(«‸t»: tree) {\n  for c in «t».children {\n    print(c, «t»\n}\nlet t = 1",
	"fn «‸f»(t: tree) {\n  print(t)\nlet t = «f»(",
	"let «‸xs» = [1]\nfor x in «xs»\nif len(«xs») >",
	"let «‸w» = \"a\"\ngrammar g: string {\n  s -> $(lower(«w»\n  s -> $«w» #\n}",
}

func TestDefinitionsAndReferences(t *testing.T) {
	e := newEditor(t)
	for _, program := range slices.Concat(renamable, onlyFound) {
		want := strings.Replace(program, "‸", "", 1)
		wantDefinition := unmark(program[:strings.Index(program, "«‸")]) + "«" + regexp.MustCompile("‸([^»]*»)").FindStringSubmatch(program)[1]
		for _, edge := range regexp.MustCompile("«|»").FindAllStringIndex(want, -1) {
			at := e.open("a.tgl", unmark(want[:edge[0]]+"‸"+want[edge[0]:]))
			e.equal(e.marked(e.uri("a.tgl"), call[[]location](e, "textDocument/references", at)), want)
			if have := e.marked(e.uri("a.tgl"), call[[]location](e, "textDocument/definition", at)); !strings.HasPrefix(have, wantDefinition) {
				t.Errorf("the definition is\n%s\nin\n%s", have, program)
			}
		}
	}
}

func (e *editor) rename(at object, name string) (map[string]string, error) {
	at["newName"] = name
	edit, err := try[workspaceEdit](e, "textDocument/rename", at)
	texts := map[string]string{}
	for uri, edits := range edit.Changes {
		texts[uri] = applied(e.text(uri), edits)
	}
	return texts, err
}

func TestRename(t *testing.T) {
	e := newEditor(t)
	renames := func(program, name, written string) {
		texts, err := e.rename(e.open("a.tgl", unmark(program)), name)
		if err != nil {
			t.Errorf("%v, in\n%s", err, program)
		}
		e.equal(texts[e.uri("a.tgl")], regexp.MustCompile("«[^»]*»").ReplaceAllLiteralString(program, written))
	}
	for _, program := range renamable {
		renames(program, "新しい", "新しい")
		for _, d := range e.diagnostics("a.tgl") {
			if d.Severity == severityError {
				t.Errorf("%s, in\n%s", d.Message, program)
			}
		}
	}
	for name, written := range map[string]string{"q.TOP": "`q.TOP`", "start": "`start`", "`a b`": "`a b`", "`np`": "np", "NP-C": "NP-C", "1": "`1`", "a`b": "`a\\`b`"} {
		renames(renamable[0], name, written)
	}
	renames(`scfg g { start X; X -> X[«‸a»] <-> X[«a»] }`, "12", "12")
	renames("let «‸n» = 1 // n\nprint(«n», unknown, \"n\")", "m", "m")
}

func TestRenameRefuses(t *testing.T) {
	e := newEditor(t)
	for _, c := range []struct{ program, name, why string }{
		{"let ‸x = 1", "for", "not a name"},
		{"let ‸x = 1", "a-b", "not a name"},
		{"let ‸x = 1", "", "not a name"},
		{"let ‸x = 1\nlet y = 2", "y", "defined twice"},
		{"let ‸x = 1\nfn f(y: int): int { return x + y }", "y", "clash"},
		{"let x = 1\nfn f(‸y: int): int { return x }", "x", "clash"},
		{"fn ‸f(xs: [int]): int { return 1 }\nprint(len([1]))", "len", "clash"},
		{"import \"std/trees\"\nfn ‸f(t: tree): int { return 1 }\nprint(height(tree(\"(A b)\")))", "height", "clash"},
		{"type ‸a = int", "tree", "already a type"},
		{`grammar g: string { start s; s -> t; ‸t -> "a" }`, "s", "clash"},
		{`grammar g: string { start ‸s; s -> "a" }`, "a\nb", "control"},
		{`transducer t: tree -> tree { start q; q.S(‸a b) -> S(q.a q.b) }`, "b", "clash"},
		{`transducer t: tree -> tree { start q; q.S(‸a) -> q.a }`, "_", "be _"},
		{`scfg g { start X; X -> X[‸1] X[2] <-> X[2] X[1] }`, "2", "clash"},
		{`butat b { final s; "a" -> s("a"); s(‸x) "b" -> s(V(x)) }`, "V", "clash"},
		{`mbot m { states ‸q; final q; "e" -> q("e"); a(q(x)) -> q(b(x)) }`, "a", "only variables stand under the state"},
		{`grammar g: tree { start s; s -> ‸s("a") }`, "t", "labels are not"},
		{`grammar g: tree { start s; s -> S("‸s") }`, "t", "labels are not"},
		{`tag g { start ‸S; S("a") }`, "T", "is a label"},
		{"print({‸n: 1}.n)", "m", "field"},
		{"print(‸len([1]))", "size", "built in"},
		{"import \"std/trees\"\nlet h = ‸height", "depth", "standard library"},
		{`grammar g: string { start ‸s; s -> $(state("s")) }`, "t", "splice"},
		{`transducer t: tree -> tree { start q; let v = "x"; q.S(‸x) -> q.$v }`, "y", "splice"},
		{"let ‸x = 1\nprint(1 ~ x)", "y", "mend those first"},
	} {
		if _, err := e.rename(e.open("a.tgl", c.program), c.name); err == nil || !strings.Contains(err.Error(), c.why) {
			t.Errorf("to %q gives %v, not %q, in\n%s", c.name, err, c.why, c.program)
		}
	}
}

func TestImports(t *testing.T) {
	e := newEditor(t)
	e.write("lib.tgl", "\ufefffn twice(n: int): int { return 2 * n }\r\n")
	e.write("sub/closed.tgl", "import \"../lib.tgl\" as l\nprint(l.twice(n: 1))\n")
	e.write("bystander.tgl", "import \"./lib.tgl\"\nprint(abs(1))\n")
	e.write("stranger.tgl", "import \"std/trees\"\nfn twice() {}\n")
	at := e.open("main.tgl", "import \"./lib.tgl\"\nprint(‸twice(1), lib.twice(2))\n")
	definition := func() string {
		found := call[[]location](e, "textDocument/definition", at)
		return fmt.Sprint(len(found) == 1 && found[0].URI == e.uri("lib.tgl"), found[0].Range)
	}
	e.equal(definition(), "true {{0 3} {0 8}}")
	e.write("lib.tgl", "\nfn twice(n: int): int { return 2 * n }\n")
	e.equal(definition(), "true {{1 3} {1 8}}")
	inLibrary := e.open("lib.tgl", "\n\nfn twice(‸n: int): int { return n + n }\n")
	e.equal(definition(), "true {{2 3} {2 8}}")

	texts, err := e.rename(at, "double")
	e.must(err)
	e.equal(fmt.Sprint(len(texts), texts[e.uri("lib.tgl")], texts[e.uri("main.tgl")], texts[e.uri("sub/closed.tgl")]),
		"3\n\nfn double(n: int): int { return n + n }\nimport \"./lib.tgl\"\nprint(double(1), lib.double(2))\nimport \"../lib.tgl\" as l\nprint(l.double(n: 1))\n")
	texts, err = e.rename(inLibrary, "k")
	e.must(err)
	e.equal(texts[e.uri("sub/closed.tgl")], "import \"../lib.tgl\" as l\nprint(l.twice(k: 1))\n")
	for name, place := range map[string]string{"abs": "bystander.tgl:2:7", "_twice": ".tgl:2:"} {
		if _, err := e.rename(at, name); err == nil || !strings.Contains(err.Error(), place) {
			t.Errorf("renaming to %s gives %v", name, err)
		}
	}

	e.equal(fmt.Sprint(e.diagnostics("main.tgl")), "[]")
	e.server.documents[e.uri("main.tgl")].checked = true
	e.open("lib.tgl", "fn twice(n: int): int { return m }\n")
	if found := e.diagnostics("main.tgl"); e.server.documents[e.uri("main.tgl")].checked || len(found) != 1 || found[0].Related[0].Location.URI != e.uri("lib.tgl") {
		t.Fatalf("the library's error gives %v", found)
	} else {
		e.equal(fmt.Sprint(found[0].Range), "{{0 7} {0 18}}")
	}
	call[object](e, "textDocument/didClose", inLibrary)
	e.equal(fmt.Sprint(e.diagnostics("main.tgl")), "[]")

	found := call[[]location](e, "textDocument/definition", e.open("main.tgl", "import \"std/trees\"\nlet h = trees.‸height"))
	if len(found) != 1 || !strings.Contains(e.marked(found[0].URI, found), "fn «height»(") {
		t.Errorf("height is at %v", found)
	}
	found = call[[]location](e, "textDocument/definition", e.open("main.tgl", `import "./l‸ib.tgl"`))
	e.equal(fmt.Sprint(found), fmt.Sprint([]location{{URI: e.uri("lib.tgl")}}))
}

// A mention that the index missed would keep its old name, and the rename would be refused for the error.
func TestEveryNameInTheExamplesCanBeRenamed(t *testing.T) {
	defer debug.SetGCPercent(debug.SetGCPercent(2000))
	e, renamed := newEditor(t), 0
	for _, text := range programs(t, "../../examples/*.tgl") {
		at := e.open("a.tgl", text)
		v := e.server.viewOf(e.server.documents[e.uri("a.tgl")])
		for _, m := range v.Index.Mentions[v.source] {
			if name := spanOf(v.source, m); name == m.Symbol.At && checkRenamable(m.Symbol) == nil {
				at["position"] = rangeOf(name).Start
				if _, err := e.rename(at, "fresh"); err != nil {
					t.Errorf("%s: %v", m.Symbol.Name, err)
				}
				renamed++
			}
		}
	}
	if renamed < 100 {
		t.Errorf("only %d names were tried", renamed)
	}
}
