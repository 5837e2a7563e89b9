package spill

import (
	"bufio"
	"encoding/binary"
	"io"
	"os"

	"github.com/tgl-lang/tgl/internal/flat"
)

// Log is a list of records that is written once, and then read any number of times, also at once.
type Log struct {
	space  *Space
	memory int
	buffer []byte
	file   *os.File
	size   int64 // of the file
	err    error
}

const fileBuffer = 1 << 18

// NewLog returns a log that moves to a file past some bytes.
func (s *Space) NewLog(memory int) *Log { return &Log{space: s, memory: memory} }

// Add appends a record. A failure to write comes from Each.
func (l *Log) Add(record []byte) {
	var room [binary.MaxVarintLen64]byte
	l.buffer = flat.Push(flat.Push(l.buffer, binary.AppendUvarint(room[:0], uint64(len(record)))...), record...)
	if len(l.buffer) <= l.memory {
		return
	}
	if l.file == nil && l.err == nil {
		l.file, l.err = l.space.newFile()
	}
	if l.err == nil {
		_, err := l.file.Write(l.buffer)
		l.size, l.err = l.size+int64(len(l.buffer)), diskError(err)
	}
	if l.buffer = l.buffer[:0]; l.memory > fileBuffer {
		l.buffer, l.memory = nil, fileBuffer
	}
}

// drop frees the log's disk space.
func (l *Log) drop() {
	if l.buffer = nil; l.file != nil {
		discard(l.file)
	}
}

// reader gives a log's records, each of which lives until the next.
type reader struct {
	file   *bufio.Reader // or nil, once it has ended
	rest   []byte
	record []byte
	err    error
}

func (l *Log) reader() *reader {
	r := &reader{rest: l.buffer, err: l.err}
	if l.file != nil {
		r.file = bufio.NewReaderSize(io.NewSectionReader(l.file, 0, l.size), fileBuffer/4)
	}
	return r
}

func (r *reader) next() ([]byte, bool) {
	if r.file != nil && r.err == nil {
		size, err := binary.ReadUvarint(r.file)
		if err == nil {
			r.record = flat.Sized(r.record, int(size))
			_, err = io.ReadFull(r.file, r.record)
		}
		if err != io.EOF {
			r.err = diskError(err)
			return r.record, err == nil
		}
		r.file = nil
	}
	if r.err != nil || len(r.rest) == 0 {
		return nil, false
	}
	size, n := binary.Uvarint(r.rest)
	record := r.rest[n:][:size]
	r.rest = r.rest[n+len(record):]
	return record, true
}

// Each shows the records in order, until that fails. A record lives only for its call.
func (l *Log) Each(visit func(record []byte) error) error {
	r := l.reader()
	for record, more := r.next(); more; record, more = r.next() {
		if err := visit(record); err != nil {
			return err
		}
	}
	return r.err
}
