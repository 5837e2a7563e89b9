package part

import (
	"bufio"
	"encoding/binary"
	"encoding/gob"
	"encoding/json"
	"hash/crc32"
	"io"

	"github.com/tgl-lang/tgl/internal/textio"
)

// Writer takes the records of a part. A failure to write comes at the end.
type Writer struct{ out *bufio.Writer }

// Add writes a record.
func (w Writer) Add(record []byte) {
	w.out.Write(binary.AppendUvarint(w.out.AvailableBuffer(), uint64(len(record))+1))
	w.out.Write(record)
}

const pieceSize = 1 << 20

// Write adds some bytes as records of a bounded size, which Reader.Stream joins again.
func (w Writer) Write(data []byte) (int, error) {
	for at := 0; at < len(data); at += pieceSize {
		w.Add(data[at:min(at+pieceSize, len(data))])
	}
	return len(data), nil
}

// AddStream writes any number of bytes, and an empty record to end them.
func (w Writer) AddStream(fill func(*bufio.Writer) error) error {
	buffer := bufio.NewWriterSize(w, pieceSize)
	err := fill(buffer)
	buffer.Flush()
	w.Add(nil)
	return err
}

// Write writes a file, whole or not at all.
func (f Format) Write(path string, fill func(Writer) (Manifest, error)) error {
	return textio.WriteFile(path, "", func(file *bufio.Writer) error {
		sum := crc32.New(crc32.MakeTable(crc32.Castagnoli))
		w := Writer{bufio.NewWriterSize(io.MultiWriter(file, sum), 1<<16)}
		w.out.Write(f.magic())
		manifest, err := fill(w)
		if err != nil {
			return err
		}
		text, err := json.Marshal(manifest)
		w.out.WriteByte(0)
		w.Add(text)
		w.out.Flush()
		file.Write(sum.Sum(nil))
		return err
	})
}

// AddValue writes a value in Go's gob encoding.
func AddValue[T any](w Writer, value T) error {
	return w.AddStream(func(out *bufio.Writer) error { return gob.NewEncoder(out).Encode(value) })
}
