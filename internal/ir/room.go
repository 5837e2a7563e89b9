package ir

import (
	"unsafe"

	"github.com/tgl-lang/tgl/internal/flat"
)

// Room is a size to build for. Pages that stay unused cost nothing, while growing an array touches new ones.
type Room struct{ Rules, Children, Tokens, Features int }

// Bytes is about what a machine of that size takes.
func (r Room) Bytes() int { return 52*r.Rules + 8*(r.Children+r.Tokens+r.Features) }

// Reserve makes room for the rules that a text of so many lines and bytes can hold.
func (b *Builder) Reserve(lines, bytes int) {
	lines = min(lines, bytes/6)
	b.ReserveIn(Room{Rules: lines, Children: min(2*lines, bytes/8), Tokens: bytes / 8}, OnHeap)
}

// OnHeap is the usual memory for ReserveIn.
func OnHeap(bytes int) []byte { return flat.Make[byte](bytes) }

// ReserveIn moves a builder's large arrays to memory that is aligned to 8 bytes.
func (b *Builder) ReserveIn(r Room, memory func(bytes int) []byte) {
	reserve(&b.Rules, r.Rules, memory)
	reserve(&b.weights, r.Rules, memory)
	reserve(&b.AllChildren, r.Children, memory)
	reserve(&b.Templates.Data, r.Tokens, memory)
	reserve(&b.Templates.Ends, 2*r.Rules, memory)
	reserve(&b.FeatureValues, r.Features, memory)
	reserve(&b.FeatureEnds, min(r.Rules, r.Features), memory)
}

func reserve[T any](array *[]T, items int, memory func(bytes int) []byte) {
	const hidden = 8 // for a start rule or so
	if items > 0 {
		room, _ := flat.FromBytes[T](memory((len(*array) + items + hidden) * int(unsafe.Sizeof(*new(T)))))
		*array = append(room[:0], *array...)
	}
}
