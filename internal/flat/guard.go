package flat

import (
	"hash/crc32"
	"sync/atomic"
	"unsafe"
)

// Guard verifies some mapped bytes a piece at a time, each before it is first read, so that what is not needed is never read.
// It serves any number of goroutines. A nil Guard lets everything pass.
type Guard struct {
	// Busy, if set, is called once many pieces have been read.
	Busy func()

	count  atomic.Int64
	data   []byte
	shift  uint
	sums   []uint32
	passed Marks
	failed atomic.Bool
	damage error
}

const manyPieces = 2000

// NewGuard takes the CRC-32C of each 2^shift bytes, and the error for one that is wrong.
func NewGuard(data []byte, shift uint, sums []uint32, damage error) *Guard {
	return &Guard{data: data, shift: shift, sums: sums, passed: NewMarks(len(sums)), damage: damage}
}

// Intact reports whether some items, which must lie in the guard's data, may be read. If not, Err says so from then on.
func Intact[T any](g *Guard, items []T) bool {
	if g == nil || len(items) == 0 {
		return true
	}
	at := uintptr(unsafe.Pointer(&items[0])) - uintptr(unsafe.Pointer(&g.data[0]))
	return g.covers(int(at>>g.shift), int((at+uintptr(len(items))*unsafe.Sizeof(items[0])-1)>>g.shift))
}

func (g *Guard) covers(first, last int) bool {
	for piece := first; piece <= last; piece++ {
		if g.passed.Has(piece) {
			continue
		}
		data := g.data[piece<<g.shift:]
		if crc32.Checksum(data[:min(len(data), 1<<g.shift)], crc32.MakeTable(crc32.Castagnoli)) != g.sums[piece] {
			g.failed.Store(true)
			return false
		}
		if g.passed.Set(piece); g.count.Add(1) == manyPieces && g.Busy != nil {
			g.Busy()
		}
	}
	return true
}

// Err reports whether anything was found damaged.
func (g *Guard) Err() error {
	if g != nil && g.failed.Load() {
		return g.damage
	}
	return nil
}

// Marks is a set of small numbers that goroutines share.
type Marks []atomic.Uint32

// NewMarks returns an empty set for the numbers below n.
func NewMarks(n int) Marks { return make(Marks, (n+31)/32) }

// Has reports whether i was set.
func (m Marks) Has(i int) bool { return m[i/32].Load()>>(i&31)&1 != 0 }

// Set adds i.
func (m Marks) Set(i int) { m[i/32].Or(1 << (i & 31)) }
