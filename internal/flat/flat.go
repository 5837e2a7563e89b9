// Package flat holds the pointer-free containers that machines and forests are
// made of. Their fields are plain arrays, so they can lie in a mapped file.
package flat

import (
	"slices"
	"unsafe"

	"github.com/tgl-lang/tgl/internal/limit"
)

// Groups is a list of lists: group k is Items[At[k]:At[k+1]].
type Groups struct {
	At, Items []int32
}

// Of returns one group.
func (g *Groups) Of(key int32) []int32 { return g.Items[g.At[key]:g.At[key+1]] }

// IsSound reports whether groups from outside have so many keys, and only items below a count.
func (g *Groups) IsSound(keys, count int) bool {
	return len(g.At) == keys+1 && AreEnds(g.At, len(g.Items)) && !slices.ContainsFunc(g.Items, func(item int32) bool { return uint(item) >= uint(count) })
}

// Fill groups the numbers below count by key, keeping their order. Keys lie
// below keys; an item with a negative key is left out. It reuses g's memory.
func (g *Groups) Fill(keys, count int, key func(item int32) int32) {
	at := Zeroed(g.At, keys+2)
	for item := range int32(count) {
		if k := key(item); k >= 0 {
			at[k+2]++
		}
	}
	for k := 2; k < len(at); k++ {
		at[k] += at[k-1]
	}
	g.Items = Sized(g.Items, int(at[keys+1]))
	for item := range int32(count) {
		if k := key(item); k >= 0 {
			g.Items[at[k+1]] = item
			at[k+1]++
		}
	}
	g.At = at[:keys+1]
}

// Make is make for an array that may be large. Most Linux systems give huge pages only to those who ask, and
// without them a large job spends a quarter of its time in page faults. They do use more memory, so not under a limit.
func Make[T any](n int) []T {
	s := make([]T, n)
	if size := uintptr(n) * unsafe.Sizeof(*new(T)); size >= 1<<20 && limit.Memory == 0 {
		askForHugePages(uintptr(unsafe.Pointer(unsafe.SliceData(s))), size)
	}
	return s
}

// Sized returns a slice of length n with any contents, reusing buffer if it fits.
func Sized[T any](buffer []T, n int) []T {
	if n <= cap(buffer) {
		return buffer[:n]
	}
	return Make[T](max(n, 2*cap(buffer)))[:n]
}

// Zeroed returns n zero values, reusing buffer if it fits.
func Zeroed[T any](buffer []T, n int) []T {
	if n > cap(buffer) {
		return Sized(buffer, n)
	}
	buffer = buffer[:n]
	clear(buffer)
	return buffer
}

// Filled returns n copies of value, reusing buffer if it fits.
func Filled[T any](buffer []T, n int, value T) []T {
	buffer = Sized(buffer, n)
	for i := range buffer {
		buffer[i] = value
	}
	return buffer
}

// Push is append that doubles. Go grows a large slice by a quarter, which
// copies an array of millions five times over.
func Push[T any](s []T, items ...T) []T {
	if len(s)+len(items) > cap(s) {
		s = Grown(s, len(items))
	}
	return append(s, items...)
}

// Extended returns s with zeros after it, up to a length.
func Extended[T any](s []T, n int) []T {
	for len(s) < n {
		s = Push(s, *new(T))
	}
	return s
}

// Grown returns a copy with room for as many items again, and at least for some.
// Unlike append, make leaves fresh pages untouched, so room that stays unused costs nothing.
func Grown[T any](s []T, atLeast int) []T {
	grown := Make[T](len(s) + max(len(s), atLeast, 4))[:len(s)]
	copy(grown, s)
	return grown
}

// Bytes views a slice as its memory. T must hold no pointers and no padding.
func Bytes[T any](s []T) []byte {
	var item T
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(s))), len(s)*int(unsafe.Sizeof(item)))
}

// FromBytes is the inverse of Bytes, for data aligned to 8 bytes. It reports
// whether data holds a whole number of items.
func FromBytes[T any](data []byte) ([]T, bool) {
	var item T
	size := int(unsafe.Sizeof(item))
	if len(data) == 0 {
		return nil, true
	}
	return unsafe.Slice((*T)(unsafe.Pointer(unsafe.SliceData(data))), len(data)/size), len(data)%size == 0
}

// Slab hands out small slices of larger blocks, for values that are made and dropped together.
type Slab[T any] struct {
	block []T
}

// Take returns n items, which hold whatever they did before the last Reset.
func (s *Slab[T]) Take(n int) []T {
	used := len(s.block)
	if used+n > cap(s.block) {
		s.block, used = Make[T](max(n, 16, 2*cap(s.block)))[:0], 0
	}
	s.block = s.block[:used+n]
	return s.block[used : used+n : used+n]
}

// Reset lets the memory of all that was taken be taken again.
func (s *Slab[T]) Reset() { s.block = s.block[:0] }

// Chunks is a list that grows without being copied, once it is past its first chunk.
type Chunks[T any] struct {
	first []T
	rest  []*[chunkSize]T
	n     int
}

const chunkSize = 64

// Len counts the items.
func (c *Chunks[T]) Len() int { return c.n }

// At returns an item's place.
func (c *Chunks[T]) At(i int32) *T {
	if i < chunkSize {
		return &c.first[i]
	}
	return &c.rest[i/chunkSize-1][i%chunkSize]
}

// Push appends an item.
func (c *Chunks[T]) Push(item T) {
	switch c.n++; {
	case c.n <= chunkSize:
		c.first = append(c.first, item)
		return
	case c.n%chunkSize == 1:
		c.rest = append(c.rest, new([chunkSize]T))
	}
	*c.At(int32(c.n - 1)) = item
}
