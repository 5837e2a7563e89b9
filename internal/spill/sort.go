package spill

import (
	"bytes"
	"context"
	"encoding/binary"
	"slices"

	"github.com/tgl-lang/tgl/internal/flat"
	"github.com/tgl-lang/tgl/internal/parallel"
)

// Sorter puts records in bytewise order. Each of its lanes takes records from one goroutine, and
// writes a sorted run whenever its memory is full. The order does not depend on the lanes or the memory.
type Sorter struct {
	Lanes  []Lane
	sorted []source
}

// Lane is a part of a Sorter.
type Lane struct {
	space   *Space
	memory  int
	chunks  [][]byte
	filled  int // the chunks in use
	size    int
	entries []entry
	runs    []*Log
	touched byte     // keeps the loads of touch alive
	_       [64]byte // keeps lanes out of each other's cache lines
}

// entry is a record, with the 8 bytes of it that the sort is looking at.
type entry struct {
	key      uint64
	at, size uint32
}

const (
	chunkBits = 20
	entrySize = 16
	// maxRuns bounds the open files. That many runs are merged into one.
	maxRuns = 64
)

// NewSorter shares some bytes of memory among the lanes.
func (s *Space) NewSorter(lanes, memory int) *Sorter {
	return &Sorter{Lanes: slices.Repeat([]Lane{{space: s, memory: min(memory/lanes, 1<<30)}}, lanes)}
}

// AddSorted takes records that are in order, and reads them only when it is drained.
func (s *Sorter) AddSorted(next func() ([]byte, bool)) {
	s.sorted = append(s.sorted, source{next: next, err: new(error)})
}

// Add copies a record. A failure to write comes from Each.
func (l *Lane) Add(record []byte) {
	if l.filled == 0 || len(l.chunks[l.filled-1])+len(record) >= 1<<chunkBits {
		if l.filled++; l.filled > len(l.chunks) {
			l.chunks = append(l.chunks, flat.Make[byte](1 << min(10+2*l.filled, chunkBits))[:0])
		}
	}
	chunk := &l.chunks[l.filled-1]
	l.entries = flat.Push(l.entries, entry{keyAt(record, 0), uint32((l.filled-1)<<chunkBits | len(*chunk)), uint32(len(record))})
	*chunk = append(*chunk, record...)
	if l.size += len(record) + 2*entrySize; l.size > l.memory {
		l.spill()
	}
}

func (l *Lane) record(e entry) []byte {
	return l.chunks[e.at>>chunkBits][e.at&(1<<chunkBits-1):][:e.size]
}

func keyAt(record []byte, depth int) uint64 {
	if depth+8 <= len(record) {
		return binary.BigEndian.Uint64(record[depth:])
	}
	var padded [8]byte
	copy(padded[:], record[min(depth, len(record)):])
	return binary.BigEndian.Uint64(padded[:])
}

func (l *Lane) spill() {
	l.sort(l.entries, 0)
	run, sources := l.space.NewLog(fileBuffer), []source{l.inMemory()}
	if len(l.runs) >= maxRuns {
		sources = l.sources()
		defer l.dropRuns(len(l.runs))
	}
	if err := merge(sources, func(record []byte) error { run.Add(record); return nil }); err != nil {
		run.err = err
	}
	for i := range l.filled {
		l.chunks[i] = l.chunks[i][:0]
	}
	l.runs, l.entries, l.filled, l.size = append(l.runs, run), l.entries[:0], 0, 0
}

func (l *Lane) dropRuns(n int) {
	for _, run := range l.runs[:n] {
		run.drop()
	}
	l.runs = slices.Delete(l.runs, 0, n)
}

// sort is the multikey quicksort of Bentley and Sedgewick, on 8 bytes at a time. The entries agree before depth.
func (l *Lane) sort(entries []entry, depth int) {
	for len(entries) > 8 {
		n := len(entries)
		a, b, c := entries[n/4].key, entries[n/2].key, entries[n-n/4].key
		pivot := max(min(a, b), min(max(a, b), c))
		below := moveBelow(entries, pivot)
		above := n
		if pivot+1 != 0 {
			above = below + moveBelow(entries[below:], pivot+1)
		}
		l.sort(entries[:below], depth)
		l.sortEqual(entries[below:above], depth)
		entries = entries[above:]
	}
	for i, e := range entries {
		for ; i > 0 && (e.key < entries[i-1].key || e.key == entries[i-1].key && bytes.Compare(l.record(e), l.record(entries[i-1])) < 0); i-- {
			entries[i] = entries[i-1]
		}
		entries[i] = e
	}
}

// moveBelow puts the keys below a limit first, with no branch to mispredict, and counts them.
func moveBelow(entries []entry, limit uint64) (n int) {
	for i, e := range entries {
		entries[i], entries[n] = entries[n], e
		if e.key < limit {
			n++
		}
	}
	return n
}

// sortEqual sorts entries with the same key.
func (l *Lane) sortEqual(entries []entry, depth int) {
	if len(entries) < 2 {
		return
	}
	longer := false
	for i, e := range entries {
		entries[i].key, longer = keyAt(l.record(e), depth+8), longer || int(e.size) > depth+8
	}
	if longer {
		l.sort(entries, depth+8)
	} else {
		slices.SortFunc(entries, func(a, b entry) int { return int(a.size) - int(b.size) })
	}
}

// Drain shows the records in order, until that fails, and empties the sorter. A record lives only for its call.
func (s *Sorter) Drain(ctx context.Context, visit func(record []byte) error) error {
	err := parallel.For(ctx, len(s.Lanes), len(s.Lanes), func(_, i int) error {
		s.Lanes[i].sort(s.Lanes[i].entries, 0)
		return nil
	})
	sources := s.sorted
	for i := range s.Lanes {
		sources = append(sources, s.Lanes[i].sources()...)
	}
	if err == nil {
		err = mergeAhead(ctx, sources, visit)
	}
	for i := range s.Lanes {
		s.Lanes[i].dropRuns(len(s.Lanes[i].runs))
	}
	s.Lanes = nil
	return err
}
