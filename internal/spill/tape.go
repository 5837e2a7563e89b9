package spill

import (
	"bufio"
	"os"

	"github.com/tgl-lang/tgl/internal/flat"
)

// Tape is a file that is written once, and then read anywhere, fastest in order.
type Tape struct {
	file   *os.File
	writer *bufio.Writer
	size   int64
}

// NewTape returns an empty tape.
func (s *Space) NewTape() (*Tape, error) {
	file, err := s.newFile()
	return &Tape{file: file, writer: bufio.NewWriterSize(file, fileBuffer)}, err
}

// Add appends some bytes, and returns where they lie.
func (t *Tape) Add(data []byte) (at int64, err error) {
	at, t.size = t.size, t.size+int64(len(data))
	_, err = t.writer.Write(data)
	return at, diskError(err)
}

// Flush must come between the last Add and the first read.
func (t *Tape) Flush() error { return diskError(t.writer.Flush()) }

// Window is what one goroutine last read of a tape.
type Window struct {
	at   int64
	data []byte
}

const windowSize = 1 << 16

// Read returns bytes that live until the window's next read.
func (t *Tape) Read(w *Window, at int64, size int) ([]byte, error) {
	if at < w.at || at+int64(size) > w.at+int64(len(w.data)) {
		w.at, w.data = at, flat.Sized(w.data, int(min(int64(max(size, windowSize)), t.size-at)))
		if _, err := t.file.ReadAt(w.data, at); err != nil {
			w.data = w.data[:0]
			return nil, diskError(err)
		}
	}
	return w.data[at-w.at:][:size], nil
}
