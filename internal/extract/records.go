package extract

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"

	"github.com/tgl-lang/tgl/internal/ir"
)

// occurrence is some occurrences of a rule, with the same adjoining sites in use, in the bytes that are sorted.
type occurrence struct {
	sides       [2][]byte
	sites       []byte
	count       uint64
	targetTotal uint64      // the count of all rules with its target
	lexical     lexicalLogs // the highest
}

// appendOrdered writes a number so that bytes compare as numbers do.
func appendOrdered(dst []byte, n int32) []byte {
	switch {
	case n < 0x80:
		return append(dst, byte(n))
	case n < 0x4000:
		return append(dst, byte(n>>8)|0x80, byte(n))
	}
	return binary.BigEndian.AppendUint32(append(dst, 0xc0), uint32(n))
}

// cursor reads a record.
type cursor []byte

func (c *cursor) ordered() (n int32) {
	switch b := *c; {
	case b[0] < 0x80:
		n, *c = int32(b[0]), b[1:]
	case b[0] < 0xc0:
		n, *c = int32(b[0]&0x3f)<<8|int32(b[1]), b[2:]
	default:
		n, *c = int32(binary.BigEndian.Uint32(b[1:])), b[5:]
	}
	return n
}

func (c *cursor) number() uint64 {
	n, size := binary.Uvarint(*c)
	*c = (*c)[size:]
	return n
}

// untilZero returns a run of numbers with the 0 that ends it. No other byte of such a run is 0.
func (c *cursor) untilZero() []byte { return c.take(bytes.IndexByte(*c, 0) + 1) }

func (c *cursor) take(n int) []byte {
	taken := (*c)[:n]
	*c = (*c)[n:]
	return taken
}

// appendSource keeps the order of ir.PatternIndex, which then needs no sort. A foot is a leaf with no symbol.
func appendSource(dst []byte, tokens []ir.Token) []byte {
	for _, t := range tokens {
		dst = appendOrdered(appendOrdered(dst, max(t.Symbol, ir.NoSymbol)), max(t.Arity, -1)+1)
	}
	return dst
}

func readSource(dst []ir.Token, c cursor) []ir.Token {
	for holes := 0; len(c) > 0; {
		switch t := (ir.Token{Symbol: c.ordered(), Arity: c.ordered() - 1}); {
		case t.IsHole():
			dst, holes = append(dst, ir.Hole(holes, t.Symbol)), holes+1
		case t.Symbol == ir.NoSymbol:
			dst = append(dst, ir.Token{Symbol: ir.Foot})
		default:
			dst = append(dst, t)
		}
	}
	return dst
}

// appendTarget writes a word as twice its symbol, the foot as 1 and hole k as 2k+3.
func appendTarget(dst []byte, tokens []ir.Token) []byte {
	for _, t := range tokens {
		code := max(2*int64(t.Symbol), 1)
		if t.IsHole() {
			code = 2*int64(t.Hole()) + 3
		}
		dst = binary.AppendUvarint(dst, uint64(code))
	}
	return append(dst, 0)
}

func readTarget(dst []ir.Token, c cursor) []ir.Token {
	for code := c.number(); code != 0; code = c.number() {
		switch {
		case code == 1:
			dst = append(dst, ir.Token{Symbol: ir.Foot})
		case code%2 == 1:
			dst = append(dst, ir.Hole(int(code/2-1), ir.NoSymbol))
		default:
			dst = append(dst, ir.Token{Symbol: ir.Symbol(code / 2)})
		}
	}
	return dst
}

func (o *occurrence) set(f *fragment) {
	o.sides = [2][]byte{appendSource(o.sides[ir.Source][:0], f.sides[ir.Source]), appendTarget(o.sides[ir.Target][:0], f.sides[ir.Target])}
	o.sites, o.count, o.lexical = o.sites[:0], 1, f.lexical
	for _, s := range f.sites {
		for _, n := range [...]int32{s.node, s.from, s.to} {
			o.sites = binary.AppendUvarint(o.sites, uint64(n)+1)
		}
	}
	o.sites = append(o.sites, 0)
}

func readSites(dst []site, c cursor) []site {
	for len(c) > 1 {
		dst = append(dst, site{int32(c.number() - 1), span{int32(c.number() - 1), int32(c.number() - 1)}})
	}
	return dst
}

// A record ends with the length of its source, as that is the one part with no end of its own.
func (o *occurrence) appendRest(dst []byte) []byte {
	dst = binary.AppendUvarint(binary.AppendUvarint(append(dst, o.sites...), o.count), o.targetTotal)
	for _, log := range o.lexical {
		dst = binary.LittleEndian.AppendUint32(dst, uint32(log))
	}
	return binary.LittleEndian.AppendUint32(dst, uint32(len(o.sides[ir.Source])))
}

func (o *occurrence) readRest(c cursor) {
	o.sites, o.count, o.targetTotal = c.untilZero(), c.number(), c.number()
	for i := range o.lexical {
		o.lexical[i] = int32(binary.LittleEndian.Uint32(c.take(4)))
	}
}

func sourceLength(record []byte) int { return int(binary.LittleEndian.Uint32(record[len(record)-4:])) }

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// appendByTarget begins with a hash, since any order of the targets will do, and that one is quick to sort.
func (o *occurrence) appendByTarget(dst []byte) []byte {
	dst = binary.BigEndian.AppendUint32(dst, crc32.Checksum(o.sides[ir.Target], castagnoli))
	return o.appendRest(append(append(dst, o.sides[ir.Target]...), o.sides[ir.Source]...))
}

func (o *occurrence) readByTarget(record []byte) {
	c := cursor(record[4:])
	o.sides[ir.Target] = c.untilZero()
	o.sides[ir.Source] = c.take(sourceLength(record))
	o.readRest(c)
}

func (o *occurrence) appendBySource(dst []byte) []byte {
	return o.appendRest(append(append(dst, o.sides[ir.Source]...), o.sides[ir.Target]...))
}

func (o *occurrence) readBySource(record []byte) {
	c := cursor(record)
	o.sides[ir.Source] = c.take(sourceLength(record))
	o.sides[ir.Target] = c.untilZero()
	o.readRest(c)
}

// absorb adds other occurrences of the same rule.
func (o *occurrence) absorb(other *occurrence) {
	o.count += other.count
	for i, log := range other.lexical {
		o.lexical[i] = max(o.lexical[i], log)
	}
}
