package part

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"encoding/gob"
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"os"
	"slices"

	"github.com/tgl-lang/tgl/internal/textio"
)

// Part is a file that has passed its checksum.
type Part struct {
	Manifest
	Path   string
	format Format
}

// Reader gives a part's records.
type Reader struct {
	*Part
	in     *textio.Input
	record []byte
	sum    uint32
	table  *crc32.Table // while the file is being verified
	ended  bool
	err    error
}

func (p *Part) records() (*Reader, error) {
	in, err := textio.Open(p.Path)
	if err != nil {
		return nil, err
	}
	r, magic := &Reader{Part: p, in: in}, p.format.magic()
	switch head := in.Head(); {
	case len(head) < len(magic) && bytes.HasPrefix(magic, head):
		err = r.failure(io.EOF)
	case !p.format.Starts(head):
		err = fmt.Errorf("%s is not %s", p.Path, p.format.what)
	case !bytes.HasPrefix(head, magic):
		err = fmt.Errorf("%s is from a newer tgl, so upgrade this one", p.Path)
	default:
		_, err = in.Reader().Discard(len(magic))
	}
	if err != nil {
		in.Close()
		return nil, err
	}
	return r, nil
}

// Open reads a whole file to verify it.
func (f Format) Open(path string) (*Part, error) {
	if info, err := os.Stat(path); path == textio.Standard || err == nil && !info.Mode().IsRegular() {
		return nil, fmt.Errorf("%s must be a plain file, as it is read twice", textio.DisplayName(path))
	}
	p := &Part{Path: path, format: f}
	r, err := p.records()
	if err != nil {
		return nil, err
	}
	defer r.in.Close()
	r.table = crc32.MakeTable(crc32.Castagnoli)
	for r.digest(f.magic()); !r.ended; {
		r.Next()
	}
	r.ended = r.err != nil
	text, _ := r.Next()
	rest, err := io.ReadAll(io.LimitReader(r.in.Reader(), 5))
	switch {
	case r.err != nil:
		return nil, r.err
	case len(rest) < 4:
		return nil, r.failure(io.EOF)
	case err != nil || len(rest) > 4 || binary.BigEndian.Uint32(rest) != r.sum || json.Unmarshal(text, &p.Manifest) != nil || !p.Shard.isSound() && (f == Result || p.Shard != Shard{}):
		return nil, r.Damaged()
	}
	return p, nil
}

// Damaged is the error for records that make no sense.
func (r *Reader) Damaged() error { return fmt.Errorf("%s is damaged; %s", r.Path, r.format.remedy) }

func (r *Reader) failure(err error) error {
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return fmt.Errorf("%s is cut short, or damaged; %s", r.Path, r.format.remedy)
	}
	return fmt.Errorf("cannot read %s: %w", r.Path, err)
}

func (r *Reader) digest(data []byte) {
	if r.table != nil {
		r.sum = crc32.Update(r.sum, r.table, data)
	}
}

// Next returns a record that lives until the next call, and is aligned to 8 bytes. After the last, check Err.
func (r *Reader) Next() ([]byte, bool) {
	if r.ended {
		return nil, false
	}
	in := r.in.Reader()
	size, err := binary.ReadUvarint(in)
	r.record = binary.AppendUvarint(slices.Grow(r.record[:0], 64), size)
	r.digest(r.record)
	// A damaged length must not claim memory, so the record grows as it comes.
	for r.record = r.record[:0]; err == nil && uint64(len(r.record))+1 < size; {
		at, more := len(r.record), int(min(size-1-uint64(len(r.record)), pieceSize))
		r.record = slices.Grow(r.record, more)[:at+more]
		_, err = io.ReadFull(in, r.record[at:])
	}
	if r.digest(r.record); err != nil {
		r.err = r.failure(err)
	}
	r.ended = size == 0 || err != nil
	return r.record, !r.ended
}

// Err returns what ended the records early, if anything.
func (r *Reader) Err() error { return r.err }

// Stream shows the bytes of one AddStream, and then skips what was not read of them.
func (r *Reader) Stream(read func(*bufio.Reader) error) error {
	s := &stream{Reader: r}
	err := read(bufio.NewReader(s))
	if _, failed := io.Copy(io.Discard, s); failed != nil {
		return failed
	} else if err != nil {
		return fmt.Errorf("%s: %w", r.Path, err)
	}
	return nil
}

type stream struct {
	*Reader
	rest []byte
	over bool
}

func (s *stream) Read(buffer []byte) (int, error) {
	if len(s.rest) == 0 && !s.over {
		var more bool
		if s.rest, more = s.Next(); !more {
			s.rest = nil
			return 0, s.Damaged()
		}
		s.over = len(s.rest) == 0
	}
	if s.over {
		return 0, io.EOF
	}
	n := copy(buffer, s.rest)
	s.rest = s.rest[n:]
	return n, nil
}

// ReadValue reads what AddValue wrote.
func ReadValue[T any](r *Reader) (T, error) {
	var value T
	err := r.Stream(func(in *bufio.Reader) error { return gob.NewDecoder(in).Decode(&value) })
	return value, err
}
