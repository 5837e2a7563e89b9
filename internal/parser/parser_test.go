package parser

import (
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/tgl-lang/tgl/internal/diag"
	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/lang"
)

// termsOf parses rule lines by the grammar alone.
func termsOf(text string, kind ir.Kind) ([]lang.Term, error) {
	var report diag.List
	p := &parser{source: &diag.Source{Text: text}, report: &report, slowOnly: true, block: new(lang.Block), kind: kind}
	var terms []lang.Term
	for _, stmt := range p.body(0, len(text), rule) {
		if run, ok := stmt.(*lang.Rules); ok {
			terms = append(terms, run.Terms...)
		}
	}
	return terms, report.Err()
}

func checkScanner(t *testing.T, line string) (scanned bool) {
	return slices.Contains([]bool{checkScannerIn(t, line, ir.STAG), checkScannerIn(t, line, ir.FST)}, true)
}

func checkScannerIn(t *testing.T, line string, kind ir.Kind) (scanned bool) {
	fast, end, ok := scanRule(nil, line, 0, kind)
	if !ok || startsStatement(line) {
		return false
	}
	if slow, err := termsOf(line[:end], kind); err != nil || !slices.Equal(fast, slow) {
		t.Fatalf("%q\nscanner: %v\ngrammar: %v\n%v", line, fast, slow, err)
	}
	return true
}

var soundRules = []string{
	`np -> NP(det n) # 0.6`, `r1: q.S(a VP(b c:NP _:"x")) -> S(r.b q.a) # e^-3 @2 locked // c`, "`q.TOP`.x:PRP$ -> () {a: -1.5, b: 2}",
	`X -> "ne" X[1] "\"" Y[a] <-> NP-C[1] #.1e-9`, `猫 -> ","(",") x'`,
	`r2: A/x[b c/y](A* "c" B[1]) <-> [b]([c]("d") * [1]) adjoin b RL 0.2, c 1 # 0.4`, `s -> "a":"b" t`, `q.x*(A(*)) -> r.x(B(* ()))`,
}

func TestScannerAgreesWithGrammar(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	pieces := strings.Split(`( ) () [ ] . : , { } # @ -> <-> " `+"` "+`$ - e^ 1 .5 a _ ' // \ locked start for ; * / adjoin L`, " ")
	scanned := 0
	for i := range 30_000 {
		line := soundRules[i%len(soundRules)]
		for range rng.IntN(3) {
			at := rng.IntN(len(line))
			line = line[:at] + []string{pieces[rng.IntN(len(pieces))], " ", ""}[rng.IntN(3)] + line[min(at+rng.IntN(2), len(line)):]
		}
		if line = strings.ToValidUTF8(line, ""); checkScanner(t, line) {
			scanned++
		}
	}
	if scanned < 10_000 {
		t.Errorf("the scanner took only %d lines", scanned)
	}
}

func sources(t testing.TB) (texts []string) {
	for _, pattern := range []string{"../../examples/*.tgl", "../../stdlib/*.tgl", "../runtime/testdata/*.tgl"} {
		paths, _ := filepath.Glob(pattern)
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

func checkFormat(t *testing.T, text string) (parsed bool) {
	once, err := Format(&diag.Source{Text: text})
	if err != nil {
		return false
	}
	if twice, err := Format(&diag.Source{Text: once}); err != nil || twice != once {
		t.Fatalf("not stable: %v\n%s\n---\n%s\n---\n%s", err, text, once, twice)
	}
	if squeeze := func(s string) string { return strings.Join(strings.Fields(s), "") }; squeeze(once) != squeeze(text) {
		t.Fatalf("more than white space changed:\n%s\n---\n%s", text, once)
	}
	return true
}

func TestFormatIsStableWhateverTheSpacing(t *testing.T) {
	rng, parsed := rand.New(rand.NewPCG(2, 2)), 0
	for _, text := range sources(t) {
		for range 6 {
			var messy strings.Builder
			for _, r := range text {
				if messy.WriteRune(r); (r == ' ' || r == '\n' || r == ',') && rng.IntN(4) == 0 {
					messy.WriteString([]string{" ", "\t", string(r)}[rng.IntN(2+strings.Count(string(r), "\n"))])
				}
			}
			if checkFormat(t, messy.String()) {
				parsed++
			}
		}
	}
	if parsed < 30 {
		t.Errorf("only %d files parsed", parsed)
	}
}

func TestFormatLayout(t *testing.T) {
	got, err := Format(&diag.Source{Text: `

// top
transducer   t:tree->string{

start q#0.5
      r1 :q.S( x  y : NP )->q.y "の" q.x #0.25 @ 1   // first
  // between
 q."猫"->"cat"{ a:1,b:-2 } locked
for w in [ "a","b" ]{ q.$w->$( w+"x" ) }
}


fn f( x:int,y:[int]=[ -1 ] ):int{
if x>-1 and not(x==2){ return y[ 1: ][0]-1 }else{
return f( x,
y:{a:1}.a )
}
}`})
	want := `// top
transducer t: tree -> string {
  start q # 0.5
  r1: q.S(x y:NP) -> q.y "の" q.x  # 0.25 @1  // first
  // between
  q."猫"          -> "cat"         {a: 1, b: -2} locked
  for w in ["a", "b"] { q.$w -> $(w + "x") }
}

fn f(x: int, y: [int] = [-1]): int {
  if x > -1 and not (x == 2) { return y[1:][0] - 1 } else {
    return f(x,
      y: {a: 1}.a)
  }
}
`
	if err != nil || got != want {
		t.Errorf("%v\n%s", err, got)
	}
}

func TestUnfinished(t *testing.T) {
	for text, want := range map[string]bool{
		"grammar g: tree {": true, "f(1,": true, "[1,\n2": true, "fn f() {\n if x {\n }": true, `print("{")`: false, "x)": false, `"open`: false, "f(1) // (": false,
	} {
		if Unfinished(text) != want {
			t.Errorf("Unfinished(%q) = %v", text, !want)
		}
	}
}

func FuzzParse(f *testing.F) {
	for _, line := range soundRules {
		f.Add(line)
		f.Add("grammar g: tree { " + line + "\n}")
	}
	f.Add("fn f[T](x: [T], k = 1): {a: int} { for a, b in {1: 2} { x[1:].y += -f(k: if a { 1 } else { 2 }) }; return fn(x) => [x for x in x] }")
	f.Fuzz(func(t *testing.T, text string) {
		text = strings.ReplaceAll(strings.ToValidUTF8(text, ""), "\r", "") // as textio leaves it
		checkScanner(t, text)
		checkFormat(t, text)
		Unfinished(text)
	})
}
