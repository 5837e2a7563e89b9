// Package lmtest makes random language models for tests, with the plain definition of their probabilities.
package lmtest

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/tgl-lang/tgl/internal/lm"
	"github.com/tgl-lang/tgl/internal/textio"
)

// Plain is a model as its file lists it.
type Plain struct {
	order            int
	logProb, backoff map[string]float64
}

// Random returns a model of some words, pruned at random, so that an n-gram's prefix or suffix may be missing.
func Random(t testing.TB, rng *rand.Rand, words ...string) (*lm.Model, Plain) {
	p, words := Plain{1 + rng.IntN(5), map[string]float64{}, map[string]float64{}}, append(words, "<s>", "</s>", "<unk>")
	var header, body strings.Builder
	for n := 1; n <= p.order; n++ {
		fmt.Fprintf(&body, "\n\\%d-grams:\n", n)
		count := 0
		for i := range len(words) * n * n {
			ngram := words[i%len(words)]
			for range n - 1 {
				ngram = words[rng.IntN(len(words))] + " " + ngram
			}
			if _, listed := p.logProb[ngram]; listed {
				continue
			}
			count, p.logProb[ngram] = count+1, -float64(rng.IntN(48))/16
			if fmt.Fprintf(&body, "%v\t%s", p.logProb[ngram], ngram); n < p.order && rng.IntN(3) > 0 {
				p.backoff[ngram] = -float64(rng.IntN(16)) / 16
				fmt.Fprintf(&body, "\t%v", p.backoff[ngram])
			}
			body.WriteString("\n")
		}
		fmt.Fprintf(&header, "ngram %d=%d\n", n, count)
	}
	model, err := lm.ReadARPA(textio.InputOf("random", "\\data\\\n"+header.String()+body.String()+"\n\\end\\\n"), "", func(err error) { t.Error(err) })
	if err != nil {
		t.Fatal(err)
	}
	return model, p
}

// Score returns a sentence's log10 probability, and its unknown words.
func (p Plain) Score(sentence []string) (logProb float64, unknown int) {
	history := []string{"<s>"}
	for _, word := range append(sentence[:len(sentence):len(sentence)], "</s>") {
		if _, known := p.logProb[word]; !known {
			word, unknown = "<unk>", unknown+1
		}
		history = append(history, word)
		for ngram := history[max(len(history)-p.order, 0):]; ; ngram = ngram[1:] {
			if listed, ok := p.logProb[strings.Join(ngram, " ")]; ok {
				logProb += listed
				break
			}
			logProb += p.backoff[strings.Join(ngram[:len(ngram)-1], " ")]
		}
	}
	return logProb, unknown
}
