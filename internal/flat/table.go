package flat

import (
	"encoding/binary"
	"math/bits"
	"slices"
	"unsafe"
)

// Table numbers distinct sequences from 0, in the order of their first
// appearance. T must hold no pointers and no padding. The zero Table is empty.
type Table[T comparable] struct {
	Data  []T
	Ends  []int32  // sequence i ends at Data[Ends[i]]
	Slots []uint64 // linear probing; 0 is free, else hash<<32 | number+1

	forgotten int
}

// Len counts the sequences.
func (t *Table[T]) Len() int { return len(t.Ends) }

// At returns a sequence, which the caller must not change.
func (t *Table[T]) At(number int32) []T {
	if number == 0 {
		return t.Data[:t.Ends[0]]
	}
	return t.Data[t.Ends[number-1]:t.Ends[number]]
}

// Find returns a sequence's number, or -1.
func (t *Table[T]) Find(sequence []T) int32 {
	if len(t.Slots) == 0 {
		return -1
	}
	return int32(t.Slots[t.probe(sequence, hash(Bytes(sequence)))]) - 1
}

// Add returns a sequence's number, giving it the next one if it is new.
func (t *Table[T]) Add(sequence []T) int32 {
	if 2*(len(t.Ends)-t.forgotten) >= len(t.Slots) {
		t.grow()
	}
	h := hash(Bytes(sequence))
	slot := &t.Slots[t.probe(sequence, h)]
	if *slot == 0 {
		t.Data = Push(t.Data, sequence...)
		t.Ends = Push(t.Ends, int32(len(t.Data)))
		*slot = uint64(h)<<32 | uint64(len(t.Ends))
	}
	return int32(*slot) - 1
}

// ForgetAfter keeps Slots small: once they hold n sequences, those are found no more, and get new numbers if they come again.
func (t *Table[T]) ForgetAfter(n int) {
	if len(t.Ends)-t.forgotten >= n {
		clear(t.Slots)
		t.forgotten = len(t.Ends)
	}
}

func (t *Table[T]) probe(sequence []T, h uint32) int {
	mask := len(t.Slots) - 1
	for i := int(h) & mask; ; i = (i + 1) & mask {
		slot := t.Slots[i]
		if slot == 0 || uint32(slot>>32) == h && slices.Equal(t.At(int32(slot)-1), sequence) {
			return i
		}
	}
}

func (t *Table[T]) grow() {
	slots := Make[uint64](max(16, 2*len(t.Slots)))
	mask := len(slots) - 1
	for _, slot := range t.Slots {
		if slot != 0 {
			i := int(slot>>32) & mask
			for slots[i] != 0 {
				i = (i + 1) & mask
			}
			slots[i] = slot
		}
	}
	t.Slots = slots
}

const goldenRatio = 0x9e3779b97f4a7c15

// hash is part of the artifact format, which stores Slots: it must never change.
func hash(data []byte) uint32 {
	mix := func(x uint64) uint64 {
		high, low := bits.Mul64(x, goldenRatio)
		return high ^ low
	}
	h := mix(uint64(len(data)) + 1)
	for ; len(data) >= 8; data = data[8:] {
		h = mix(h ^ binary.LittleEndian.Uint64(data))
	}
	var tail uint64
	for i, b := range data {
		tail |= uint64(b) << (8 * i)
	}
	return uint32(mix(mix(h ^ tail)))
}

// Strings is a Table of texts.
type Strings struct{ Table[byte] }

func bytesOf(text string) []byte { return unsafe.Slice(unsafe.StringData(text), len(text)) }

// Text returns a text without copying it; a table never changes what it holds.
func (s *Strings) Text(number int32) string {
	data := s.At(number)
	return unsafe.String(unsafe.SliceData(data), len(data))
}

// Intern returns a text's number, giving it the next one if it is new.
func (s *Strings) Intern(text string) int32 { return s.Add(bytesOf(text)) }

// Lookup returns a text's number, or -1.
func (s *Strings) Lookup(text string) int32 { return s.Find(bytesOf(text)) }

// IsSound reports whether a table that came from outside can be used without a fault. One with no slots finds nothing.
func (t *Table[T]) IsSound() bool {
	free := len(t.Slots) == 0
	for _, slot := range t.Slots {
		if free = free || slot == 0; slot != 0 && uint32(slot)-1 >= uint32(len(t.Ends)) {
			return false
		}
	}
	return free && len(t.Slots)&(len(t.Slots)-1) == 0 && AreEnds(t.Ends, len(t.Data))
}

// AreEnds reports whether some numbers rise from 0 to at most a length.
func AreEnds(ends []int32, length int) bool {
	return len(ends) == 0 || ends[0] >= 0 && int(ends[len(ends)-1]) <= length && slices.IsSorted(ends)
}
