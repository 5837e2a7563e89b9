package lm_test

import (
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/tgl-lang/tgl/internal/lm"
	"github.com/tgl-lang/tgl/internal/lm/lmtest"
	"github.com/tgl-lang/tgl/internal/textio"
)

func TestScoresEqualThePlainDefinition(t *testing.T) {
	for seed := range uint64(300) {
		rng := rand.New(rand.NewPCG(seed, 0))
		model, plain := lmtest.Random(t, rng, "a", "b")
		if !model.IsSound() {
			t.Fatalf("seed %d: not sound", seed)
		}
		for range 30 {
			var sentence []string
			for range rng.IntN(9) {
				sentence = append(sentence, "aabbc"[rng.IntN(5):][:1])
			}
			var got lm.Tally
			got.Add(model, sentence)
			if logProb, unknown := plain.Score(sentence); got != (lm.Tally{LogProb: logProb, Tokens: len(sentence) + 1, Unknown: unknown}) {
				t.Fatalf("seed %d, %v: %+v, want %v", seed, sentence, got, logProb)
			}
		}
	}
}

const small = "made by hand\n\\data\\\nngram  1=  3\nngram 2=1\n\n\\1-grams:\n-1 <s> -0.5\n-1 </s>\n-2 a\u3000b\n\\2-grams:\n-0.25 <s> a\u3000b\n\\end\\\n"

func TestQuirksAndFaults(t *testing.T) {
	var warnings []error
	model, err := lm.ReadARPA(textio.InputOf("m", strings.ReplaceAll(small, "\n", "\r\n")), "", func(err error) { warnings = append(warnings, err) })
	if err != nil || len(warnings) != 1 {
		t.Fatal(err, warnings)
	}
	var tally lm.Tally
	if tally.Add(model, []string{"a\u3000b", "c"}); tally.LogProb != -101.25 {
		t.Error(tally)
	}
	for _, c := range [][3]string{
		{"\\end\\\n", "", "m:11: the file is cut short"},
		{"-1 </s>\n", "", "m:9:1: error: the header counts 3 1-grams, and the file has 2"},
		{"-1 </s>", "-1 <s>", "m:8:1: error: this n-gram is listed twice"},
		{"-0.25 <s>", "-0.25 x", "the word `x` is not among the 1-grams"},
		{"-0.5", "nan", "`nan` is not a base-10 logarithm"},
		{"2-grams", "3-grams", "expected `\\2-grams:`"},
		{"\\data\\", "", "m is not a language model"},
	} {
		if _, err := lm.ReadARPA(textio.InputOf("m", strings.Replace(small, c[0], c[1], 1)), "", func(error) {}); err == nil || !strings.Contains(err.Error(), c[2]) {
			t.Errorf("got %v, want %s", err, c[2])
		}
	}
}

func FuzzARPA(f *testing.F) {
	f.Add(small)
	f.Add("\\data\\\nngram 1=2\nngram 2=0\nngram 3=1\n\\1-grams:\n-1 a -1\n-inf b\n\\2-grams:\n\\3-grams:\n-1 a b <unk>\n\\end\\")
	f.Fuzz(func(t *testing.T, text string) {
		if model, err := lm.ReadARPA(textio.InputOf("m", text), "", func(error) {}); err == nil {
			new(lm.Tally).Add(model, strings.Fields(text))
		}
	})
}
