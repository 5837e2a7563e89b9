package spill

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"math"

	"github.com/tgl-lang/tgl/internal/flat"
	"github.com/tgl-lang/tgl/internal/parallel"
)

// source gives records in order.
type source struct {
	next func() ([]byte, bool)
	err  *error
	head []byte
}

const touchedAhead = 16

// touch loads some records into the cache all at once, where a merge would wait for each in turn.
func (l *Lane) touch(entries []entry) {
	for _, e := range entries {
		if record := l.record(e); len(record) > 0 {
			l.touched += record[0] + record[len(record)-1]
		}
	}
}

func (l *Lane) inMemory() source {
	entries := l.entries
	return source{err: new(error), next: func() ([]byte, bool) {
		if len(entries) == 0 {
			return nil, false
		}
		if len(entries)%touchedAhead == 0 {
			l.touch(entries[:min(len(entries), 2*touchedAhead)])
		}
		e := entries[0]
		entries = entries[1:]
		return l.record(e), true
	}}
}

func (l *Lane) sources() []source {
	sources := []source{l.inMemory()}
	for _, run := range l.runs {
		r := run.reader()
		sources = append(sources, source{next: r.next, err: &r.err})
	}
	return sources
}

func merge(sources []source, visit func([]byte) error) error {
	var heap flat.Heap[*source]
	less := func(a, b *source) bool { return bytes.Compare(a.head, b.head) < 0 }
	for i := range sources {
		var more bool
		if sources[i].head, more = sources[i].next(); more {
			heap.Push(&sources[i], less)
		}
	}
	for len(heap) > 0 {
		s, more := heap[0], false
		if err := visit(s.head); err != nil {
			return err
		}
		if s.head, more = s.next(); more {
			heap.Fix(less)
		} else {
			heap.Pop(less)
		}
	}
	for _, s := range sources {
		if *s.err != nil {
			return *s.err
		}
	}
	return nil
}

const batchesAhead = 4

var errStopped = errors.New("the reader has stopped")

// mergeAhead merges on a thread of its own, into batches that take turns.
func mergeAhead(ctx context.Context, sources []source, visit func([]byte) error) error {
	var failure error
	batches := func(yield func(*Log) bool) {
		var logs [batchesAhead + 2]Log
		turn := 0
		for i := range logs {
			logs[i].memory = math.MaxInt
		}
		if failure = merge(sources, func(record []byte) error {
			if logs[turn].Add(record); len(logs[turn].buffer) < fileBuffer {
				return nil
			} else if !yield(&logs[turn]) {
				return errStopped
			}
			turn = (turn + 1) % len(logs)
			logs[turn].buffer = logs[turn].buffer[:0]
			return nil
		}); failure == nil {
			yield(&logs[turn])
		}
	}
	for batch := range parallel.Ahead(batches, batchesAhead) {
		if err := cmp.Or(batch.Each(visit), ctx.Err()); err != nil {
			return err
		}
	}
	return failure
}
