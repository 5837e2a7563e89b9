package bleu

import (
	"math"
	"slices"
	"strings"
	"testing"
)

func TestClippingAndTheClosestLength(t *testing.T) {
	for _, c := range []struct {
		output, references string
		want               Stats
	}{
		{"a a a b", "a b a|a a c c c c", Stats{[Order]int{3, 2, 0, 0}, [Order]int{4, 3, 2, 1}, 3}},
		{"a b", "a b c|a", Stats{[Order]int{2, 1, 0, 0}, [Order]int{2, 1, 0, 0}, 1}},
		{"a b", "a|a b c", Stats{[Order]int{2, 1, 0, 0}, [Order]int{2, 1, 0, 0}, 1}},
		{"", "a b", Stats{ReferenceLength: 2}},
	} {
		var references [][]string
		for reference := range strings.SplitSeq(c.references, "|") {
			references = append(references, strings.Fields(reference))
		}
		if got := newReferences(references).Stats(strings.Fields(c.output)); got != c.want || got.Score() != 0 {
			t.Errorf("%q against %q: %v, which scores %v", c.output, c.references, got, got.Score())
		}
	}
}

func TestScore(t *testing.T) {
	s := newReferences([][]string{strings.Fields("a b c d e f")}).Stats(strings.Fields("a b c d x"))
	if want := 100 * math.Exp(1-6./5) * math.Pow(4./5*3./4*2./3*1./2, 0.25); math.Abs(s.Score()-want) > 1e-9 {
		t.Errorf("got %v, want %v", s.Score(), want)
	}
}

// The system is better exactly when the one sentence in which they differ is drawn.
func TestBootstrapEqualsTheChanceOfMissingASentence(t *testing.T) {
	const sentences = 10
	words := strings.Fields("a b c d e")
	system := slices.Repeat([]Stats{newReferences([][]string{words}).Stats(words)}, sentences)
	baseline := append([]Stats{newReferences([][]string{words}).Stats(words[1:])}, system[1:]...)
	if p, _ := PValue(t.Context(), system, baseline, 20_000, 1); math.Abs(p-math.Pow(1-1./sentences, sentences)) > 0.01 {
		t.Errorf("p is %v", p)
	}
	if p, _ := PValue(t.Context(), baseline, system, 100, 1); p != 1 {
		t.Errorf("the worse system has p = %v", p)
	}
}
