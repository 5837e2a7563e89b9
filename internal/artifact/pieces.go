package artifact

import (
	"hash/crc32"

	"github.com/tgl-lang/tgl/internal/flat"
	"github.com/tgl-lang/tgl/internal/ir"
)

// This file has the second set of checksums of a large artifact: one for each piece of a few pages.
// They cover what lies between the manifest and their own block, which is the last.

// DamageError says that an artifact's bytes are not those that were written.
type DamageError struct{ File, What string }

func (e *DamageError) Error() string {
	return e.File + " is damaged: " + e.What + "; compile it again"
}

// A piece has 2^pieceShift bytes. Tests make it smaller.
var pieceShift uint = 14

// pieceSummer is written the bytes that the pieces cover.
type pieceSummer struct {
	sums   []uint32
	filled int // of the last piece
}

func (p *pieceSummer) write(data []byte) {
	for size := 1 << pieceShift; len(data) > 0; {
		if p.filled %= size; p.filled == 0 {
			p.sums = append(p.sums, 0)
		}
		n, last := min(len(data), size-p.filled), &p.sums[len(p.sums)-1]
		*last, p.filled, data = crc32.Update(*last, castagnoli(), data[:n]), p.filled+n, data[n:]
	}
}

// Unread returns a stored machine that verifies its rules as queries reach them, if it is large and of a kind
// that allows it. The caller must keep to what ir.Machine.VerifyAll asks.
func (f *File) Unread(number int) (*ir.Machine, error) {
	machines := f.manifest.Machines
	if f.manifest.PieceShift == 0 || f.isThorough() || uint(number) >= uint(len(machines)) || len(machines[number].Stages) > 0 ||
		uint(machines[number].Structure) >= uint(len(f.structures)) {
		return f.Machine(number)
	}
	guard, err := f.newGuard()
	if err != nil {
		return nil, err
	}
	entry, unread := f.manifest.Structures[machines[number].Structure], reading{f, true}
	s, err := unread.structure(entry)
	if err != nil || !s.CanBeGuarded() {
		return f.Machine(number)
	}
	m, err := unread.machine(machines[number], s)
	if err != nil {
		return nil, err
	}
	// A few queries read a little here and there, and many read most of the file.
	guard.Busy = func() { expectRandomReads(f.data, false) }
	expectRandomReads(f.data, true)
	return m, m.UseGuard(guard, func() error {
		guard.Busy()
		_, err := f.Machine(number)
		return err
	})
}

func (f *File) newGuard() (*flat.Guard, error) {
	last, shift := len(f.blocks)-1, f.manifest.PieceShift
	table, err := f.block(last)
	if err != nil {
		return nil, err
	}
	sums, whole := flat.FromBytes[uint32](table)
	if last < 2 || shift > 30 || f.blocks[1].offset >= f.blocks[last].offset {
		return nil, f.damaged("its pieces cannot be")
	}
	covered := f.data[f.blocks[1].offset:f.blocks[last].offset]
	for _, b := range f.blocks[1:last] {
		whole = whole && b.offset >= f.blocks[1].offset && b.offset+b.length <= f.blocks[last].offset
	}
	if !whole || len(sums) != (len(covered)-1)>>shift+1 {
		return nil, f.damaged("its pieces cannot be")
	}
	return flat.NewGuard(covered, shift, sums, f.damaged("some of its rules fail their checksum")), nil
}
