package restrict

import (
	"math/bits"

	"github.com/tgl-lang/tgl/internal/flat"
	"github.com/tgl-lang/tgl/internal/forest"
	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/limit"
)

// chart parses a sentence in two passes. The first only recognizes, from the
// right, and keeps for each symbol and start position the set of end positions
// as bits, so one OR does the work of 64 items. The second (emit.go) goes down
// from the root and makes just the edges of complete parses. Empty and chain
// rules, cycles included, need no preparation.
type chart struct {
	binaryGrammar
	length   int32
	sentence []int32 // its word symbols, and one that matches nothing

	rows     []row // row 0 is empty
	bits     []uint64
	table    []int32 // the rows of the symbols that are looked up by position
	wordRows []int32 // by position
	columns  []column
	sources  []source
	recorded []int32 // by production: 1 + the start at which it last became a source

	start   int32
	agenda  []span
	waiters []source
	nodes   []int32
	pending []pendingNode
}

// row holds the ends of the spans that one symbol derives from one start.
type row struct {
	symbol, start  int32
	minEnd, maxEnd int32
	bitsAt         int32 // end j is in bits[bitsAt + j/64]
	fromWord       int32 // the words [fromWord, toWord) have room
	toWord         int32
	sources        int32 // a list of the productions that derive it
	nodesAt        int32 // end j has nodes[nodesAt + j - minEnd], or 0 until needed
}

// column is what the chart knows of one symbol.
type column struct {
	tableAt, from, size int32 // its row at start i is table[tableAt + i - from]
	longest             int32 // of its spans
	current             int32 // its latest row
	waiters             int32 // a list of productions whose left side is empty at the current start
}

// source is a production with the row of its left symbol, in a linked list.
type source struct {
	production, leftRow, next int32
}

type span struct{ row, end int32 }

// maxCells bounds the chart's table and its bits, at 1 and 2 GB.
const maxCells = 1 << 28

// parse keeps the derivations of g whose yield on one side is the observed
// string. It takes time cubic in the string's length at worst.
func (r *Restrictor) parse(g *graph, side ir.Side) (*forest.Forest, error) {
	c := &r.chart
	c.load(r.m, g, side, &r.sentences[side])
	if !c.reset(&r.sentences[side]) {
		return nil, limit.Edges
	}
	for c.start = c.length; c.start >= 0; c.start-- {
		c.recognizeFromStart()
		if err := r.check(len(c.rows) + len(c.sources) + len(c.bits)/2); err != nil {
			return nil, err
		}
	}
	return r.emit()
}

func (c *chart) reset(s *sentence) bool {
	c.length, c.sentence = int32(len(s.words)), c.sentence[:0]
	for _, word := range s.words {
		c.sentence = append(c.sentence, firstWord+s.numbers[word])
	}
	c.sentence = append(c.sentence, empty)
	c.rows, c.bits, c.sources = append(c.rows[:0], row{start: -1, minEnd: 1}), c.bits[:0], append(c.sources[:0], source{})
	c.wordRows, c.recorded = flat.Zeroed(c.wordRows, len(c.sentence)), flat.Zeroed(c.recorded, len(c.productions))
	c.columns = flat.Zeroed(c.columns, int(c.symbols))
	cells := 0
	for i := range int(c.firstPrefix) + len(c.tabled) {
		symbol := int32(i)
		if symbol >= c.firstPrefix {
			symbol = c.tabled[symbol-c.firstPrefix]
		}
		if b := c.bounds[symbol]; !c.isWord(symbol) && b.to >= b.from && c.columns[symbol].size == 0 {
			c.columns[symbol] = column{tableAt: int32(cells), from: b.from, size: b.to - b.from + 1}
			if cells += int(b.to - b.from + 1); cells > maxCells {
				return false
			}
		}
	}
	c.table = flat.Zeroed(c.table, cells)
	return true
}

func (c *chart) isWord(symbol int32) bool { return symbol >= firstWord && symbol < c.firstState }

// rowAt returns the row of a word or state at a start, or 0.
func (c *chart) rowAt(symbol, start int32) int32 {
	col := &c.columns[symbol]
	if offset := start - col.from; uint32(offset) < uint32(col.size) {
		return c.table[col.tableAt+offset]
	}
	if c.sentence[start] == symbol {
		return c.wordRows[start]
	}
	return 0
}

func (c *chart) holds(r *row, end int32) bool {
	return end >= r.minEnd && end <= r.maxEnd && c.bits[r.bitsAt+end>>6]>>(end&63)&1 != 0
}

// recognizeFromStart completes the rows at c.start, given those further right.
func (c *chart) recognizeFromStart() {
	firstRow := len(c.rows)
	c.waiters = append(c.waiters[:0], source{})
	c.addEnd(c.newRow(empty), c.start)
	if c.start < c.length {
		c.wordRows[c.start] = c.newRow(c.sentence[c.start])
		c.addEnd(c.wordRows[c.start], c.start+1)
		if c.usesAny {
			anyRow := c.newRow(anyWords)
			for end := c.start + 1; end <= c.length; end++ {
				c.addEnd(anyRow, end)
			}
		}
	}
	for len(c.agenda) > 0 {
		found := c.agenda[len(c.agenda)-1]
		c.agenda = c.agenda[:len(c.agenda)-1]
		c.combine(found)
	}
	for _, r := range c.rows[firstRow:] {
		col := &c.columns[r.symbol]
		col.longest = max(col.longest, r.maxEnd-r.start)
	}
	for _, w := range c.waiters[1:] {
		c.columns[c.productions[w.production].right].waiters = 0
	}
}

// combine uses a new span as the left side of productions, and as the right
// side of those whose left side is empty here.
func (c *chart) combine(found span) {
	symbol := c.rows[found.row].symbol
	for p := c.byLeft.At[symbol]; p < c.byLeft.At[symbol+1]; p++ {
		right := c.productions[p].right
		if found.end == c.start {
			col := &c.columns[right]
			c.waiters = append(c.waiters, source{p, found.row, col.waiters})
			col.waiters = int32(len(c.waiters) - 1)
		}
		if rightRow := c.rowAt(right, found.end); rightRow != 0 {
			c.extend(p, found.row, rightRow)
		}
	}
	for w := c.columns[symbol].waiters; w != 0; w = c.waiters[w].next {
		c.extend(c.waiters[w].production, c.waiters[w].leftRow, found.row)
	}
}

// extend gives a production's head all the ends of its right side.
func (c *chart) extend(p, leftRow, rightRow int32) {
	head := c.productions[p].head
	limits, target := &c.bounds[head], c.columns[head].current
	if limits.last && c.rows[rightRow].maxEnd != c.length {
		return
	}
	if c.rows[target].start != c.start {
		if c.start < limits.from || c.start > limits.to {
			return
		}
		target = c.newRow(head)
	}
	to, from := &c.rows[target], &c.rows[rightRow]
	if c.recorded[p] != c.start+1 {
		c.recorded[p] = c.start + 1
		c.sources = append(c.sources, source{p, leftRow, to.sources})
		to.sources = int32(len(c.sources) - 1)
	}
	if limits.last {
		c.addEnd(target, c.length)
		return
	}
	c.cover(to, from.minEnd, from.maxEnd)
	for word := from.minEnd >> 6; word <= from.maxEnd>>6; word++ {
		fresh := c.bits[from.bitsAt+word] &^ c.bits[to.bitsAt+word]
		c.bits[to.bitsAt+word] |= fresh
		for ; fresh != 0; fresh &= fresh - 1 {
			c.agenda = append(c.agenda, span{target, word<<6 + int32(bits.TrailingZeros64(fresh))})
		}
	}
}

func (c *chart) newRow(symbol int32) int32 {
	number, col := int32(len(c.rows)), &c.columns[symbol]
	c.rows = append(c.rows, row{symbol: symbol, start: c.start, minEnd: c.length + 1, maxEnd: -1})
	if col.current = number; col.size > 0 {
		c.table[col.tableAt+c.start-col.from] = number
	}
	return number
}

func (c *chart) addEnd(number, end int32) {
	if r := &c.rows[number]; !c.holds(r, end) {
		c.cover(r, end, end)
		c.bits[r.bitsAt+end>>6] |= 1 << (end & 63)
		c.agenda = append(c.agenda, span{number, end})
	}
}

// cover widens a row to take the ends from minEnd to maxEnd, both of which the caller then sets.
func (c *chart) cover(r *row, minEnd, maxEnd int32) {
	r.minEnd, r.maxEnd = min(r.minEnd, minEnd), max(r.maxEnd, maxEnd)
	if minEnd>>6 < r.fromWord || maxEnd>>6 >= r.toWord {
		c.relocate(r)
	}
}

// relocate moves a row's bits to a place with room, and then some, on both sides.
func (c *chart) relocate(r *row) {
	had := r.toWord - r.fromWord
	fromWord, toWord := max(r.minEnd>>6-had, 0), min(r.maxEnd>>6+had, c.length>>6)+1
	bitsAt := int32(len(c.bits)) - fromWord
	for word := fromWord; word < toWord; word++ {
		var kept uint64
		if word >= r.fromWord && word < r.toWord {
			kept = c.bits[r.bitsAt+word]
		}
		c.bits = append(c.bits, kept)
	}
	r.bitsAt, r.fromWord, r.toWord = bitsAt, fromWord, toWord
}
