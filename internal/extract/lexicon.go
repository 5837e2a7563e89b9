package extract

import (
	"math"

	"github.com/tgl-lang/tgl/internal/flat"
	"github.com/tgl-lang/tgl/internal/ir"
)

// lexicon counts the links between words, for the lexical weights of Koehn, Och
// and Marcu (2003). An unaligned word counts as linked to NoSymbol.
type lexicon struct {
	numbers flat.Pairs
	joint   []float64    // by pair of words
	totals  [2][]float64 // by side and symbol

	links [2][]float64 // by side and position
}

func (l *lexicon) number(words [2]ir.Symbol) int32 {
	number, added := l.numbers.Intern(words[ir.Source], words[ir.Target], int32(len(l.joint))+1)
	if added {
		l.joint = flat.Push(l.joint, 0)
	}
	return number - 1
}

// visit shows each link, and each unaligned word with the position -1 on the other side.
func (l *lexicon) visit(p *pair, see func(at [2]int32, words [2]ir.Symbol)) {
	for side := range l.links {
		l.links[side] = flat.Zeroed(l.links[side], len(p.words[side]))
	}
	for _, link := range p.links {
		l.links[ir.Source][link.Source]++
		l.links[ir.Target][link.Target]++
		see(link.ends(), [2]ir.Symbol{p.words[ir.Source][link.Source], p.words[ir.Target][link.Target]})
	}
	for side, links := range l.links {
		for i := range links {
			if at, words := [2]int32{-1, -1}, [2]ir.Symbol{}; links[i] == 0 {
				at[side], words[side] = int32(i), p.words[side][i]
				see(at, words)
			}
		}
	}
}

func newLexicon(pairs []pair, symbols int) *lexicon {
	l := &lexicon{totals: [2][]float64{make([]float64, symbols), make([]float64, symbols)}}
	for i := range pairs {
		l.visit(&pairs[i], func(_ [2]int32, words [2]ir.Symbol) {
			number := l.number(words)
			l.joint[number]++
			l.totals[ir.Source][words[ir.Source]]++
			l.totals[ir.Target][words[ir.Target]]++
		})
	}
	return l
}

// addLogWeights turns zeros into, by side and position, the log of a word's mean probability given the words that
// it is linked to. No link leaves a rule, so a rule's lexical weight is the sum over its own words.
func (l *lexicon) addLogWeights(weights [2][]float64, p *pair) {
	l.visit(p, func(at [2]int32, words [2]ir.Symbol) {
		for side, i := range at {
			if i >= 0 {
				weights[side][i] += l.joint[l.number(words)] / l.totals[1-side][words[1-side]]
			}
		}
	})
	for side, sums := range weights {
		for i := range sums {
			sums[i] = math.Log(sums[i] / max(l.links[side][i], 1))
		}
	}
}
