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
	scratch lexical
}

// lexical is what a lexicon says of one pair, by side and position.
type lexical struct{ links, logs [2][]float64 }

// visit shows each link, and each unaligned word with the position -1 on the other side.
func (x *lexical) visit(p *pair, see func(at [2]int32, words [2]ir.Symbol)) {
	for side := range x.links {
		x.links[side] = flat.Zeroed(x.links[side], len(p.words[side]))
	}
	for _, link := range p.links {
		x.links[ir.Source][link.Source]++
		x.links[ir.Target][link.Target]++
		see(link.ends(), [2]ir.Symbol{p.words[ir.Source][link.Source], p.words[ir.Target][link.Target]})
	}
	for side, links := range x.links {
		for i := range links {
			if at, words := [2]int32{-1, -1}, [2]ir.Symbol{}; links[i] == 0 {
				at[side], words[side] = int32(i), p.words[side][i]
				see(at, words)
			}
		}
	}
}

func (l *lexicon) count(p *pair, symbols int) {
	l.totals = [2][]float64{flat.Extended(l.totals[ir.Source], symbols), flat.Extended(l.totals[ir.Target], symbols)}
	l.scratch.visit(p, func(_ [2]int32, words [2]ir.Symbol) {
		number, _ := l.numbers.Intern(words[ir.Source], words[ir.Target], int32(len(l.joint))+1)
		l.joint = flat.Extended(l.joint, int(number))
		l.joint[number-1]++
		l.totals[ir.Source][words[ir.Source]]++
		l.totals[ir.Target][words[ir.Target]]++
	})
}

// logWeights finds the log of each word's mean probability given the words that it is linked to.
// No link leaves a rule, so a rule's lexical weight is the sum over its own words.
func (l *lexicon) logWeights(x *lexical, p *pair) {
	for side := range x.logs {
		x.logs[side] = flat.Zeroed(x.logs[side], len(p.words[side]))
	}
	x.visit(p, func(at [2]int32, words [2]ir.Symbol) {
		joint := l.joint[l.numbers.Get(words[ir.Source], words[ir.Target])-1]
		for side, i := range at {
			if i >= 0 {
				x.logs[side][i] += joint / l.totals[1-side][words[1-side]]
			}
		}
	})
	for side, sums := range x.logs {
		for i := range sums {
			sums[i] = math.Log(sums[i] / max(x.links[side][i], 1))
		}
	}
}
