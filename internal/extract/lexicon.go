package extract

import (
	"cmp"
	"math"

	"github.com/tgl-lang/tgl/internal/flat"
	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/weight"
)

// lexicon counts the links between words, for the lexical weights.
// An unaligned word counts as linked to NoSymbol.
type lexicon struct {
	numbers flat.Pairs
	joint   []float64    // by pair of words
	totals  [2][]float64 // by side and symbol
	linked  [2][]bool
}

// eachLink shows the words of each link, and each unaligned word with NoSymbol.
func (l *lexicon) eachLink(p *pair, see func(words [2]ir.Symbol)) {
	for side := range l.linked {
		l.linked[side] = flat.Zeroed(l.linked[side], len(p.words[side]))
	}
	for _, link := range p.links {
		l.linked[ir.Source][link.Source], l.linked[ir.Target][link.Target] = true, true
		see([2]ir.Symbol{p.words[ir.Source][link.Source], p.words[ir.Target][link.Target]})
	}
	for side, linked := range l.linked {
		for i := range linked {
			if words := [2]ir.Symbol{}; !linked[i] {
				words[side] = p.words[side][i]
				see(words)
			}
		}
	}
}

func (l *lexicon) count(p *pair, symbols int) {
	l.totals = [2][]float64{flat.Extended(l.totals[ir.Source], symbols), flat.Extended(l.totals[ir.Target], symbols)}
	l.eachLink(p, func(words [2]ir.Symbol) {
		number, _ := l.numbers.Intern(words[ir.Source], words[ir.Target], int32(len(l.joint))+1)
		l.joint = flat.Extended(l.joint, int(number))
		l.joint[number-1]++
		l.totals[ir.Source][words[ir.Source]]++
		l.totals[ir.Target][words[ir.Target]]++
	})
}

// lexical is what a lexicon says of one pair.
type lexical struct {
	// given has, by side, a row for each word: its probability given no word, and given each of the other side's.
	given [2][]float64
	words [2]int
	// linked has, by side and position, the log of a word's mean probability given the words that it is linked to.
	linked, links [2][]float64
}

// maxCells bounds the product of a pair's lengths.
const maxCells = 10_000_000

func (l *lexicon) load(x *lexical, p *pair) {
	x.words = [2]int{len(p.words[ir.Source]), len(p.words[ir.Target])}
	for side := range x.given {
		x.given[side] = flat.Zeroed(x.given[side], x.words[side]*(x.words[1-side]+1))
	}
	for i := -1; i < x.words[ir.Source]; i++ {
		for j := -1; j < x.words[ir.Target]; j++ {
			at, words := [2]int{i, j}, [2]ir.Symbol{}
			for side, position := range at {
				if position >= 0 {
					words[side] = p.words[side][position]
				}
			}
			number := l.numbers.Get(words[ir.Source], words[ir.Target])
			for side, position := range at {
				if number > 0 && position >= 0 {
					x.given[side][position*(x.words[1-side]+1)+at[1-side]+1] = l.joint[number-1] / l.totals[1-side][words[1-side]]
				}
			}
		}
	}
	x.loadLinks(p)
}

func (x *lexical) row(side ir.Side, position int32) []float64 {
	return x.given[side][int(position)*(x.words[1-side]+1):]
}

func (x *lexical) loadLinks(p *pair) {
	for side := range ir.Side(2) {
		sums, links := flat.Zeroed(x.linked[side], x.words[side]), flat.Zeroed(x.links[side], x.words[side])
		for _, link := range p.links {
			own, other := link.ends()[side], link.ends()[1-side]
			sums[own], links[own] = sums[own]+x.row(side, own)[other+1], links[own]+1
		}
		for i := range int32(len(sums)) {
			sums[i] = math.Log(cmp.Or(sums[i], x.row(side, i)[0]) / max(links[i], 1))
		}
		x.linked[side], x.links[side] = sums, links
	}
}

// lexicalLogs are a rule's lexical weights, in millionths: by side those of Model 1, and then those over the links.
type lexicalLogs [4]int32

func (logs *lexicalLogs) at(i int) float64 { return float64(logs[i]) / 1e6 }

// logWeights takes a rule's words by position. The weights over the links are those of Koehn, Och and Marcu (2003).
func (x *lexical) logWeights(words *[2][]int32) (logs lexicalLogs) {
	rounded := func(log float64) int32 { return int32(max(math.Round(log*1e6), math.MinInt32)) }
	for side := range ir.Side(2) {
		sum := 0.0
		for _, i := range words[side] {
			sum += x.linked[side][i]
		}
		logs[side], logs[2+side] = rounded(x.modelOne(side, words)), rounded(sum)
	}
	return logs
}

// modelOne gives each word of one side
// its mean probability given no word and each of the other's. No link leaves a rule, so that is never 0.
func (x *lexical) modelOne(side ir.Side, words *[2][]int32) float64 {
	product, others := weight.One, words[1-side]
	for _, i := range words[side] {
		row := x.row(side, i)
		sum := row[0]
		for _, j := range others {
			sum += row[j+1]
		}
		product = product.Mul(weight.Of(sum / float64(len(others)+1)))
	}
	return product.Log()
}
