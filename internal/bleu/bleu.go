// Package bleu scores translations against references (Papineni, Roukos, Ward and Zhu 2002),
// and compares two systems by the paired bootstrap (Koehn 2004).
package bleu

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
)

// Order is the length of the longest n-gram.
const Order = 4

// Stats are what BLEU needs of some sentences. Those of a corpus are the sum of its sentences'.
type Stats struct {
	Matched, Proposed [Order]int
	ReferenceLength   int
}

func (s *Stats) add(other *Stats) {
	for n := range Order {
		s.Matched[n] += other.Matched[n]
		s.Proposed[n] += other.Proposed[n]
	}
	s.ReferenceLength += other.ReferenceLength
}

// Sum returns the statistics of a corpus.
func Sum(sentences []Stats) (sum Stats) {
	for i := range sentences {
		sum.add(&sentences[i])
	}
	return sum
}

// Length counts the words of the outputs.
func (s Stats) Length() int { return s.Proposed[0] }

// Precision is the percentage of the outputs' n-grams that the references have.
func (s Stats) Precision(n int) float64 {
	return 100 * float64(s.Matched[n-1]) / float64(max(s.Proposed[n-1], 1))
}

// BrevityPenalty is below 1 if the outputs are shorter than the references.
func (s Stats) BrevityPenalty() float64 {
	if s.Length() >= s.ReferenceLength {
		return 1
	}
	return math.Exp(1 - float64(s.ReferenceLength)/float64(s.Length()))
}

// Score is BLEU, from 0 to 100, with no smoothing.
func (s Stats) Score() float64 {
	product := 1.0
	for n := 1; n <= Order; n++ {
		product *= s.Precision(n) / 100
	}
	return 100 * s.BrevityPenalty() * math.Pow(product, 1.0/Order)
}

// ngram is a key for up to Order words, whatever characters they hold.
type ngram struct {
	n     int
	words [Order]string
}

func countNgrams(words []string) map[ngram]int {
	counts := map[ngram]int{}
	for from := range words {
		var g ngram
		for g.n < Order && from+g.n < len(words) {
			g.words[g.n] = words[from+g.n]
			g.n++
			counts[g]++
		}
	}
	return counts
}

// ofSentence credits an n-gram as often as the reference with most of it has it.
// The reference length is the closest one, and of two the shorter.
func ofSentence(output []string, references [][]string) (s Stats) {
	most := map[ngram]int{}
	for i, reference := range references {
		for g, count := range countNgrams(reference) {
			most[g] = max(most[g], count)
		}
		distance := func(length int) int { return max(2*(length-len(output)), 2*(len(output)-length)-1) }
		if i == 0 || distance(len(reference)) < distance(s.ReferenceLength) {
			s.ReferenceLength = len(reference)
		}
	}
	for g, count := range countNgrams(output) {
		s.Proposed[g.n-1] += count
		s.Matched[g.n-1] += min(count, most[g])
	}
	return s
}

// LengthError says that a set of references does not have one for each output.
type LengthError struct{ Set, References, Outputs int }

func (e *LengthError) Error() string {
	return fmt.Sprintf("the outputs number %d, and the references %d", e.Outputs, e.References)
}

// Of returns the statistics of each output. Each set has one reference for every output.
func Of(outputs [][]string, sets [][][]string) ([]Stats, error) {
	for i, set := range sets {
		if len(set) != len(outputs) {
			return nil, &LengthError{i, len(set), len(outputs)}
		}
	}
	sentences, references := make([]Stats, len(outputs)), make([][]string, len(sets))
	for i, output := range outputs {
		for k, set := range sets {
			references[k] = set[i]
		}
		sentences[i] = ofSentence(output, references)
	}
	return sentences, nil
}

// DefaultSamples is how many test sets the bootstrap draws unless it is told.
const DefaultSamples = 1000

// PValue is the share of resampled test sets on which a system is no better than a baseline.
// One is added to both counts, as no finite sample shows a share of 0.
func PValue(ctx context.Context, system, baseline []Stats, samples int, seed uint64) (float64, error) {
	rng, noBetter := rand.New(rand.NewPCG(seed, 0)), 0
	for sample := 0; sample < samples && ctx.Err() == nil; sample++ {
		var ours, theirs Stats
		for range system {
			i := rng.IntN(len(system))
			ours.add(&system[i])
			theirs.add(&baseline[i])
		}
		if ours.Score() <= theirs.Score() {
			noBetter++
		}
	}
	return float64(noBetter+1) / float64(samples+1), ctx.Err()
}
