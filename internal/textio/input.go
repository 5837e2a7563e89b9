package textio

import (
	"bufio"
	"bytes"
	"fmt"
	"io"
	"iter"
	"strings"

	"github.com/tgl-lang/tgl/internal/diag"
	"github.com/tgl-lang/tgl/internal/flat"
	"github.com/tgl-lang/tgl/internal/limit"
	"github.com/tgl-lang/tgl/internal/parallel"
)

// Input is an open file whose start can be looked at before it is read, whole or in blocks.
type Input struct {
	Name string

	path   string
	stream *stream
}

// Open opens a file, or standard input for "-".
func Open(path string) (*Input, error) {
	s, err := openStream(path)
	return &Input{DisplayName(path), path, s}, err
}

// InputOf returns a text as if it were a file.
func InputOf(name, text string) *Input {
	return &Input{name, name, &stream{Reader: bufio.NewReader(strings.NewReader(text)), size: len(text), close: func() {}}}
}

// Close releases the file.
func (in *Input) Close() { in.stream.close() }

// Reader returns the bytes that are left, unpacked.
func (in *Input) Reader() *bufio.Reader { return in.stream.Reader }

// Head returns the first bytes, unpacked.
func (in *Input) Head() []byte {
	head, _ := in.stream.Peek(bufferSize) // a failure comes again on reading
	return head
}

// HeadText returns the first bytes as text, as far as they are any.
func (in *Input) HeadText(encodingName string) string {
	if source, _ := Decode(in.Name, bytes.Clone(in.Head()), encodingName); source != nil {
		return source.Text
	}
	return ""
}

// LikelySize guesses generously at the number of bytes, unpacked.
func (in *Input) LikelySize() int {
	if in.stream.packed {
		return min(8*in.stream.size, maxText)
	}
	return in.stream.size
}

// Bytes returns all of the file, unpacked.
func (in *Input) Bytes() ([]byte, error) {
	all := bytes.NewBuffer(flat.Make[byte](in.stream.size + bytes.MinRead)[:0])
	if _, err := all.ReadFrom(io.LimitReader(in.stream, maxText)); err != nil {
		return nil, pathError("read", in.path, err)
	}
	if all.Len() == maxText {
		return nil, fmt.Errorf("cannot read %s: it holds more than 2 GiB", in.Name)
	}
	return all.Bytes(), nil
}

// ReadBytes returns a whole file, unpacked if it is compressed.
func ReadBytes(path string) ([]byte, error) {
	in, err := Open(path)
	if err != nil {
		return nil, err
	}
	defer in.Close()
	return in.Bytes()
}

const (
	blockSize   = 1 << 18
	blocksAhead = 4
)

// EachLine shows each line as a span, until that fails. It is for files too large
// to hold: another thread unpacks and checks them, and a line's text lives only for its call.
func (in *Input) EachLine(encodingName string, visit func(line diag.Span, number int) error) error {
	for block := range parallel.Ahead(in.blocks(encodingName), blocksAhead) {
		for at, number := 0, 1; block.Err == nil && at < len(block.Text); number++ {
			text, _, _ := strings.Cut(block.Text[at:], "\n")
			block.Err = visit(block.Span(at, at+len(text)), block.LinesBefore+number)
			at += len(text) + 1
		}
		if block.Err != nil {
			block.Text = strings.Clone(block.Text) // the error quotes it
			return block.Err
		}
	}
	return nil
}

// blocks yields runs of whole lines, in buffers that take turns.
func (in *Input) blocks(encodingName string) iter.Seq[Line] {
	return func(yield func(Line) bool) {
		decoded, err := in.stream.decode(encodingName)
		var buffers [blocksAhead + 2][]byte
		var rest []byte
		for turn, lines := 0, 0; err == nil; turn = (turn + 1) % len(buffers) {
			var whole []byte
			if buffers[turn] == nil {
				buffers[turn] = make([]byte, 0, min(blockSize, 4096<<turn+in.stream.size))
			}
			if whole, rest, err = in.readLines(append(buffers[turn][:0], rest...)); err != nil && err != io.EOF {
				break
			}
			source := &diag.Source{Name: in.Name, Text: withNewlines(whole), LinesBefore: lines}
			if lines += strings.Count(source.Text, "\n"); !yield(Line{source, checkText(source, decoded)}) {
				return
			}
		}
		if err != io.EOF {
			yield(Line{new(diag.Source), pathError("read", in.path, err)})
		}
	}
}

// readLines fills a buffer, and cuts it after its last line end. A last \r may be half of one.
func (in *Input) readLines(buffer []byte) (whole, rest []byte, err error) {
	for {
		for len(buffer) < cap(buffer) {
			n, err := in.stream.Read(buffer[len(buffer):cap(buffer)])
			if buffer = buffer[:len(buffer)+n]; err != nil {
				return buffer, nil, err
			}
		}
		if end := bytes.LastIndexAny(bytes.TrimSuffix(buffer, []byte("\r")), "\r\n") + 1; end > 0 {
			return buffer[:end], buffer[end:], nil
		}
		if len(buffer) > limit.Line.Value {
			return nil, nil, limit.Line
		}
		buffer = append(make([]byte, 0, 2*cap(buffer)), buffer...)
	}
}
