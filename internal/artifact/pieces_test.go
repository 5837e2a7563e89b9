package artifact_test

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/tgl-lang/tgl/internal/artifact"
	"github.com/tgl-lang/tgl/internal/decode"
	"github.com/tgl-lang/tgl/internal/diag"
	"github.com/tgl-lang/tgl/internal/engine"
	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/runtime"
	"github.com/tgl-lang/tgl/internal/term"
)

// table is a rule table, most of which no query below needs.
func table(t *testing.T) []byte {
	source, rng := "transducer t: tree -> string {\nstart q\nq.S(x:A y) -> q.y q.x # 0.7 {f: 1}\nq.S(x y:A) -> q.x \"w1\" q.y # 0.3\nq.A(\"a4\") -> () # 0.01\n", rand.New(rand.NewPCG(1, 1))
	for i := range 60 {
		source += fmt.Sprintf("q.A(\"a%d\") -> \"w%d\" # 0.%d {f: %d}\n", i%12, i%20, 1+rng.IntN(9), i)
	}
	f, err := runtime.Compile(&diag.Source{Name: "t", Text: source + "}"}, runtime.Options{})
	if err != nil {
		t.Fatal(err)
	}
	m, err := f.Machine(t.Context(), "", runtime.Options{})
	var file bytes.Buffer
	w := bufio.NewWriter(&file)
	if err = errors.Join(err, artifact.WriteMachine(w, m), w.Flush()); err != nil {
		t.Fatal(err)
	}
	return file.Bytes()
}

type query struct {
	name           string
	source, target term.Value
	search         bool
	readsAll       bool
}

func queries() []query {
	leaf := func(word string) *term.Tree { return &term.Tree{Label: "A", Children: []*term.Tree{{Label: word}}} }
	tree, words := term.OfTree(&term.Tree{Label: "S", Children: []*term.Tree{leaf("a0"), leaf("a4")}}), term.OfWords([]string{"w0", "w1"})
	return []query{
		{name: "forward", source: tree}, {name: "pair", source: tree, target: words}, {name: "search", source: tree, search: true},
		{name: "words", source: term.OfWords([]string{"a0", "a4"})}, {name: "backward", target: words},
		{name: "backward search", target: words, search: true, readsAll: true}, {name: "nothing observed", readsAll: true},
	}
}

func (q query) answer(t *testing.T, data []byte, load func(*artifact.File, int) (*ir.Machine, error)) (text string, err error) {
	f, err := artifact.Open("file", data)
	if err != nil {
		return "", err
	}
	m, err := load(f, 0)
	if err != nil {
		return "", err
	}
	if q.search {
		o, input := decode.Defaults(), q.source
		if o.Weights = (decode.Weights{"f": 0.01}); input.Kind == term.Absent {
			o.Backward, input = true, q.target
		}
		results, err := decode.New(m, o).NewWorker().Decode(t.Context(), decode.Input{Value: input}, 50, false)
		for _, r := range results {
			text += fmt.Sprintln(string(r.Output().Append(nil)), r.Score, r.Features)
		}
		return text, err
	}
	var w engine.Worker
	forest, err := w.Derive(t.Context(), m, q.source, q.target)
	if err != nil {
		return "", err
	}
	results, err := w.Top(t.Context(), forest, 50, false)
	for _, r := range results {
		text += fmt.Sprintln(string(r.Output().Append(nil)), r.Weight, decode.FeaturesOf(r))
	}
	return text, err
}

func TestAMachineLeftUnreadIsRightOrSaysThatItIsDamaged(t *testing.T) {
	artifact.TreatAsLarge(t)
	data := table(t)
	for _, q := range queries() {
		want, err := q.answer(t, data, (*artifact.File).Machine)
		if err != nil || want == "" {
			t.Fatal(q.name, err)
		}
		unseen := [2]int{}
		for at := 0; at < len(data); at += 5 {
			changed := slices.Clone(data)
			changed[at] ^= 1 << (at % 7)
			for i, load := range []func(*artifact.File, int) (*ir.Machine, error){(*artifact.File).Machine, (*artifact.File).Unread} {
				switch got, err := q.answer(t, changed, load); {
				case err == nil && got == want && at < len(data)*3/4: // the rest is mostly the pieces' checksums
					unseen[i]++
				case err == nil && got == want:
				case err == nil || !strings.Contains(err.Error(), "damaged"):
					t.Fatalf("%s, with byte %d changed: %v\n%s", q.name, at, err, got)
				}
			}
		}
		if spared := 5 * (unseen[1] - unseen[0]); !q.readsAll && spared < len(data)/10 {
			t.Errorf("%s leaves only %d more bytes of %d unread", q.name, spared, len(data))
		}
	}
}

func TestVersion1WithPiecesKeepsOpening(t *testing.T) {
	artifact.TreatAsLarge(t)
	stored, err := os.ReadFile("testdata/version1_pieces.tglc")
	if err != nil {
		t.Fatal(err)
	}
	for _, q := range queries() {
		want, _ := q.answer(t, table(t), (*artifact.File).Machine)
		if got, err := q.answer(t, stored, (*artifact.File).Unread); err != nil || got != want {
			t.Errorf("%s: %v\n%s", q.name, err, got)
		}
	}
}
