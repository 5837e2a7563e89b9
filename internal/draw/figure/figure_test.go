package figure_test

import (
	"bufio"
	"bytes"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/tgl-lang/tgl/internal/diag"
	"github.com/tgl-lang/tgl/internal/draw"
	"github.com/tgl-lang/tgl/internal/draw/drawtest"
	"github.com/tgl-lang/tgl/internal/draw/figure"
	"github.com/tgl-lang/tgl/internal/engine"
	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/runtime"
	"github.com/tgl-lang/tgl/internal/term"
)

func kind(t *testing.T, name string) *ir.Machine {
	m, err := runtime.LoadMachine(t.Context(), "../../cli/testdata/draw_kinds.tgl:"+name, "", runtime.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return m
}

func compiled(t *testing.T, source string) *ir.Machine {
	f, err := runtime.Compile(&diag.Source{Name: "test.tgl", Text: source}, runtime.Options{})
	if err != nil {
		t.Fatal(err)
	}
	m, err := f.Machine(t.Context(), "m", runtime.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return m
}

func derive(t *testing.T, m *ir.Machine, source, target term.Value) *engine.Forest {
	f, err := new(engine.Worker).Derive(t.Context(), m, source, target)
	if err != nil {
		t.Fatal(err)
	}
	return f
}

func words(text string) term.Value { return term.OfWords(term.Words(text)) }

func spell(label draw.Label) (text string) {
	for _, s := range label {
		if s.Style == draw.Index {
			s.Text = "[" + s.Text + "]"
		}
		text += s.Text
	}
	return text
}

func spellTrees(nodes []*draw.Node) string {
	var items []string
	for _, n := range nodes {
		item := spell(n.Label)
		if n.Dashed {
			item = "~" + item
		}
		if len(n.Children) > 0 {
			item += "(" + spellTrees(n.Children) + ")"
		}
		items = append(items, item)
	}
	return strings.Join(items, " ")
}

// describe gives a figure's trees, strings, links and edges, with a bar after each panel but the last.
func describe(f draw.Figure) string {
	var panels []string
	for _, panel := range f.Panels {
		var parts []string
		switch p := panel.(type) {
		case *draw.Row:
			parts = append(parts, spellTrees(p.Trees))
			for _, line := range p.Under {
				parts = append(parts, spellTrees(line))
			}
			for _, link := range p.Links {
				parts = append(parts, spell(link[0].Label)+"="+spell(link[1].Label))
			}
		case *draw.Graph:
			for _, e := range p.Edges {
				text := spell(p.Vertices[e.From].Label) + ">" + spell(p.Vertices[e.To].Label)
				for _, line := range e.Lines {
					text += " {" + spell(line) + "}"
				}
				parts = append(parts, text)
			}
		}
		panels = append(panels, strings.Join(parts, "; "))
	}
	return strings.Join(panels, " | ")
}

func TestRules(t *testing.T) {
	for _, c := range []struct {
		machine string
		rule    ir.RuleID
		want    string
	}{
		{"nouns", 2, "np → NP(np of np)"},
		{"sums", 2, "e → ε"},
		{"front", 0, "q.S(subject rest:VP) → S(verb.rest q.subject object.rest); rest:VP=verb.rest; subject=q.subject; rest:VP=object.rest"},
		{"front", 2, "object.VP(_:wrote o) → q.o; o=q.o"},
		{"negation", 0, "X → X[1] ne X[2] pas ↔ not X[2] X[1]; X[2]=X[2]; X[1]=X[1]"},
		{"spell", 4, ">s {0.9}; s>u {書い : ka i}"},
		{"copies", 1, "S(a S[a](S* a) T↓)"},
		{"gender", 0, "NP(the N/m[a](cat) PP↓[1]) ↔ le [a](chat noir) ↓[1]; PP↓[1]=↓[1]"},
		{"gender", 1, "N/m(little N*) ↔ petit *"},
		{"adverbs", 2, "VP[a](often VP*) ↔ VP[a](VP* souvent)"},
		{"twice", 2, "b(q(x y)) → f(pair(y x)); y=y; x=x"},
		{"echo", 1, "a(q(x y)) → q(·(a x) ·(y a)); x=x; y=y"},
		{"bottom_up", 0, "NP(x0) at_VP(x1) sleeps → S(S(x0 x1(VP(dort)))); x0=x0"},
		{"contexts", 0, "S.S(x0 x1*(VP(sleeps))) → S(NP.x0 at_VP.x1(VP(dort))); x0=NP.x0"},
	} {
		var s figure.Sheet
		if s.Rule(kind(t, c.machine), c.rule); describe(s.Picture()[0]) != c.want {
			t.Errorf("%s, rule %d:\n got %s\nwant %s", c.machine, c.rule, describe(s.Picture()[0]), c.want)
		}
	}
}

func best(t *testing.T, m *ir.Machine, source, target term.Value) engine.Result {
	results, err := new(engine.Worker).Top(t.Context(), derive(t, m, source, target), 1, false)
	if len(results) == 0 {
		t.Fatalf("no result; error: %v", err)
	}
	return results[0]
}

func TestDerivations(t *testing.T) {
	var none term.Value
	for _, c := range []struct {
		machine        string
		source, target term.Value
		want           string
	}{
		{"sums", none, words("1 + 1"), "add(one one) | e(e(1) + e(1))"},
		{"adverbs", words("Marie often sleeps"), none, "sleep(~marie @1:1 often @2:2) | S(NP(Marie) VP(often VP(sleeps))) → S(NP(Marie) VP(VP(dort) souvent))"},
		{"japanese", none, words("彼 は 本 を 書い た"), "r1(r3 r5 r4) | S(he VP(wrote books)); 彼 は 本 を 書い た; he=彼; wrote=書い; wrote=た; books=本"},
		{"bottom_up", words("Marie sleeps"), none, "sleep(marie r4) | S(NP(Marie) VP(dort)); Marie sleeps; Marie=Marie; dort=sleeps"},
		{"spell", words("た"), none, "u>t / 0.5 {た : ta} | た; ta; た=ta"},
	} {
		var s figure.Sheet
		if s.Derivation("", best(t, kind(t, c.machine), c.source, c.target), c.source); describe(s.Picture()[0]) != c.want {
			t.Errorf("%s:\n got %s\nwant %s", c.machine, describe(s.Picture()[0]), c.want)
		}
	}
}

func TestForestHasEachRuleOnce(t *testing.T) {
	s := figure.Sheet{MaxItems: 100}
	if err := s.Forest(t.Context(), derive(t, compiled(t, `grammar m: string { start s; s -> s s # 0.5; s -> "a" }`), term.Value{}, words("a a a a"))); err != nil {
		t.Fatal(err)
	}
	shapes := map[draw.Shape]int{}
	for _, v := range s.Picture()[0].Panels[0].(*draw.Graph).Vertices {
		shapes[v.Shape]++
	}
	// Four words have 10 spans, and 10 ways to split one.
	if shapes[draw.Round] != 10 || shapes[draw.Box] != 10+4 || s.Omissions != nil {
		t.Errorf("got %v and %q", shapes, s.Omissions)
	}
}

func TestLargeThingsAreBounded(t *testing.T) {
	chain := &term.Tree{Label: "x"}
	for range 120_000 {
		chain = &term.Tree{Label: "a", Children: []*term.Tree{chain}}
	}
	doubling := &term.Tree{Label: "x"}
	for range 100 {
		doubling = &term.Tree{Label: "a", Children: []*term.Tree{doubling, doubling}}
	}
	sentence := words(strings.Repeat("a ", 30))
	forest := func(weight string) func(*figure.Sheet) {
		return func(s *figure.Sheet) {
			m := compiled(t, fmt.Sprintf(`grammar m: string { start s; s -> s s; s -> s s s # %s; s -> s # %[1]s; s -> "a" }`, weight))
			if err := s.Forest(t.Context(), derive(t, m, term.Value{}, sentence)); err != nil {
				t.Fatal(err)
			}
		}
	}
	for name, c := range map[string]struct {
		draw func(*figure.Sheet)
		says string
	}{
		"deep tree":   {func(s *figure.Sheet) { s.Value("", term.OfTree(chain)) }, figure.CutNotice},
		"shared tree": {func(s *figure.Sheet) { s.Value("", term.OfTree(doubling)) }, figure.CutNotice},
		"deep derivation": {func(s *figure.Sheet) {
			r := best(t, compiled(t, `transducer m: tree -> string { start q; q.a(x) -> "A" q.x; q."x" -> "X" }`), term.OfTree(chain), term.Value{})
			if s.Derivation("", r, term.Value{}); !strings.HasSuffix(describe(s.Picture()[0]), "| …") {
				t.Error("the values of a huge derivation were built")
			}
		}, figure.CutNotice},
		"deep rule": {func(s *figure.Sheet) {
			s.Machine(compiled(t, `grammar m: tree { start s; s -> S(`+strings.Repeat("A(", 1000)+`"x"`+strings.Repeat(")", 1000)+` "y") }`), nil)
		}, figure.CutNotice},
		"many rules": {func(s *figure.Sheet) {
			s.Machine(compiled(t, `grammar m: string { start s; for i in range(5000) { s -> $(text(i)) } }`), nil)
		}, "m: the first 20 of 5000 rules are drawn"},
		"many arcs": {func(s *figure.Sheet) {
			s.Machine(compiled(t, `fst m { start s; final s; for i in range(5000) { s -> $(text(i)) s } }`), nil)
		}, "m: 20 of 5000 rules are drawn, those nearest to the start"},
		"forest":              {forest("0.1"), "a part of the forest is drawn, with 20 rules"},
		"forest of ties":      {forest("1"), "a part of the forest is drawn, with 20 rules"},
		"forest with no best": {forest("2"), "a part of the forest is drawn, with 20 rules"},
	} {
		s := figure.Sheet{MaxItems: 20}
		c.draw(&s)
		var svg bytes.Buffer
		w := bufio.NewWriter(&svg)
		s.Picture().Write(w, draw.SVG)
		if w.Flush(); svg.Len() > 400_000 || !slices.Contains(drawtest.Texts(t, svg.Bytes()), c.says) {
			t.Errorf("%s: %d bytes, and the omissions %q", name, svg.Len(), s.Omissions)
		}
	}
}
