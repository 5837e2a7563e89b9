package formats

import (
	"bufio"
	"strings"
	"testing"

	"github.com/tgl-lang/tgl/internal/diag"
	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/textio"
)

func written(m *ir.Machine, format Format) (string, error) {
	var text strings.Builder
	w := bufio.NewWriter(&text)
	err := Write(w, m, format, func(error) {})
	w.Flush()
	return text.String(), err
}

func FuzzTiburon(f *testing.F) {
	f.Add("q\nq -> A(q \"q\" \"\"\") # .5 @ 1 % c\nq -> b")
	f.Add("q\nq -> *e*\nq -> a \"a b\" q")
	f.Add("% TYPE XR\nq\nq.A(x0:B \"y\": c) -> B(r.x0 q.\"y\" d) # 1E-7")
	f.Add("q\nq.x: -> q.x a q.x")
	fuzzRoundTrip(f, Unknown, all[2:6])
}

func FuzzCarmel(f *testing.F) {
	f.Add("F\n(S (F \"a\" *e* 0.5!) (S b \"c\\\"\" e^-3!2)) % c\n(S F)")
	f.Add("0\n(0 (0 (a b 1) (c 2log)))")
	fuzzRoundTrip(f, Carmel, []Format{Carmel})
}

func FuzzOpenFst(f *testing.F) {
	f.Add("0 1 a <eps> 0.5\n1 0 b c\n1 Infinity\n0")
	f.Add("3 4 1\n4 4 0 -2\n4")
	fuzzRoundTrip(f, OpenFst, []Format{OpenFst})
}

// fuzzRoundTrip checks that whatever is read and can be written then reads back, to the same text.
func fuzzRoundTrip(f *testing.F, from Format, formats []Format) {
	f.Fuzz(func(t *testing.T, text string) {
		m, err := Read(&diag.Source{Text: strings.ToValidUTF8(text, "")}, from, from != Unknown, "", new(diag.List))
		if err != nil {
			if err.Error() == "" {
				t.Error("an error with no text")
			}
			return
		}
		for _, format := range formats {
			once, err := written(m, format)
			if err != nil {
				continue
			}
			back, err := Read(&diag.Source{Text: once}, from, from != Unknown, "", new(diag.List))
			if err != nil {
				t.Fatalf("%v\n%s", err, once)
			}
			if twice, _ := written(back, format); twice != once {
				t.Errorf("%s\nreads back as\n%s", once, twice)
			}
		}
	})
}

func FuzzTravatar(f *testing.F) {
	f.Add(`np ( x1:dt nn ( "c"at" ) x0:x ) ||| x0 "|||" x1 x1 @ np ||| egfp=-0.7 a=b=1 logweight=2 ||| 1 2 ||| 0-0` + "\nx0:a |||  |||\n")
	fuzzTable(f, Travatar)
}

func FuzzHiero(f *testing.F) {
	f.Add("[X] ||| a [X,2] [Y,1] ||| [1] b [X,2] ||| f=1 2\n[S] ||| [X] ||| [1]\n[Y] ||| ||| [ |||\n")
	fuzzTable(f, Hiero)
}

// fuzzTable checks that what is written reads back as the same rules.
func fuzzTable(f *testing.F, format Format) {
	f.Fuzz(func(t *testing.T, text string) {
		m, err := ReadTable(textio.InputOf("table", text), format, "")
		if err != nil {
			return
		}
		first, err := written(m, format)
		if err != nil {
			return
		}
		back, err := ReadTable(textio.InputOf("table", first), format, "")
		if err != nil {
			t.Fatalf("%v\n%s", err, first)
		}
		if second, err := written(back, format); err != nil || second != first || back.Written != m.Written || back.Size().Symbols != m.Size().Symbols {
			t.Fatalf("%v\n%s\n%s", err, first, second)
		}
	})
}

func FuzzNLTK(f *testing.F) {
	f.Add("# a comment\n%start S\nS -> NP/x VP [0.5] | 'a' \"it's\" [.25] \\\n | [0.25]\nNP/x->'|'\n")
	fuzzRoundTrip(f, NLTK, []Format{NLTK})
}
