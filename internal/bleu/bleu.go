// Package bleu scores translations against references (Papineni, Roukos, Ward and Zhu 2002),
// and compares two systems by the paired bootstrap (Koehn 2004).
package bleu

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
)

// Order is the length of the longest n-gram.
const Order = 4

// Stats are what BLEU needs of some sentences. Those of a corpus are the sum of its sentences'.
type Stats struct {
	Matched, Proposed [Order]int
	ReferenceLength   int
}

// Add counts some sentences in, or with -1 times takes them out.
func (s *Stats) Add(other *Stats, times int) {
	for n := range Order {
		s.Matched[n] += times * other.Matched[n]
		s.Proposed[n] += times * other.Proposed[n]
	}
	s.ReferenceLength += times * other.ReferenceLength
}

// Sum returns the statistics of a corpus.
func Sum(sentences []Stats) (sum Stats) {
	for i := range sentences {
		sum.Add(&sentences[i], 1)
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

// References are those of one sentence, as a trie of their n-grams.
type References struct {
	longer  map[extension]int
	most    []int // by n-gram: how often the reference with most of it has it
	lengths []int
}

type extension struct {
	ngram int
	word  string
}

func newReferences(sentences [][]string) *References {
	r := &References{longer: map[extension]int{}, most: []int{0}}
	for _, words := range sentences {
		counts := map[int]int{}
		for from := range words {
			ngram := 0
			for _, word := range words[from:min(from+Order, len(words))] {
				e := extension{ngram, word}
				if r.longer[e] == 0 {
					r.longer[e], r.most = len(r.most), append(r.most, 0)
				}
				ngram = r.longer[e]
				counts[ngram]++
				r.most[ngram] = max(r.most[ngram], counts[ngram])
			}
		}
		r.lengths = append(r.lengths, len(words))
	}
	return r
}

// Stats credits an n-gram as often as one reference has it. The reference length is the closest one, and of two the shorter.
func (r *References) Stats(output []string) (s Stats) {
	distance := func(length int) int { return max(2*(length-len(output)), 2*(len(output)-length)-1) }
	for i, length := range r.lengths {
		if i == 0 || distance(length) < distance(s.ReferenceLength) {
			s.ReferenceLength = length
		}
	}
	left := slices.Clone(r.most)
	for from := range output {
		ngram := 0
		for n, word := range output[from:min(from+Order, len(output))] {
			if s.Proposed[n]++; n == 0 || ngram != 0 {
				ngram = r.longer[extension{ngram, word}]
			}
			if left[ngram] > 0 {
				left[ngram]--
				s.Matched[n]++
			}
		}
	}
	return s
}

// LengthError says that a set of references does not have one for each output.
type LengthError struct{ Set, References, Outputs int }

func (e *LengthError) Error() string {
	return fmt.Sprintf("the outputs number %d, and the references %d", e.Outputs, e.References)
}

// Gather returns the references of each of some outputs. Each set has one for every output.
func Gather(outputs int, sets [][][]string) ([]*References, error) {
	for i, set := range sets {
		if len(set) != outputs {
			return nil, &LengthError{i, len(set), outputs}
		}
	}
	all, sentences := make([]*References, outputs), make([][]string, len(sets))
	for i := range all {
		for k, set := range sets {
			sentences[k] = set[i]
		}
		all[i] = newReferences(sentences)
	}
	return all, nil
}

// Of returns the statistics of each output.
func Of(outputs [][]string, sets [][][]string) ([]Stats, error) {
	references, err := Gather(len(outputs), sets)
	sentences := make([]Stats, len(references))
	for i, r := range references {
		sentences[i] = r.Stats(outputs[i])
	}
	return sentences, err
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
			ours.Add(&system[i], 1)
			theirs.Add(&baseline[i], 1)
		}
		if ours.Score() <= theirs.Score() {
			noBetter++
		}
	}
	return float64(noBetter+1) / float64(samples+1), ctx.Err()
}
