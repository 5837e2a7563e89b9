package artifact

import (
	"encoding/binary"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"strings"
	"sync"

	"github.com/edsrzf/mmap-go"

	"github.com/tgl-lang/tgl/internal/ir"
)

// File is an open artifact. Each block's checksum is verified when the block is first used.
type File struct {
	Contents
	Name string

	verified   bool
	data       []byte
	manifest   manifest
	blocks     []block
	structures []func() (*ir.Structure, error)
}

type block struct {
	offset, length uint64
	isIntact       func() bool
}

// Map maps a file into memory if it is an artifact on disk, and otherwise
// returns nil. It stays mapped for good, since values made from a machine point into it.
func Map(path string) []byte {
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() {
		return nil
	}
	file, err := os.Open(path)
	if err != nil {
		return nil
	}
	defer file.Close()
	head := make([]byte, len(Magic))
	if _, err := io.ReadFull(file, head); err != nil || !Is(head) {
		return nil
	}
	data, err := mmap.Map(file, mmap.RDONLY, 0)
	if err != nil {
		return nil
	}
	return data
}

// Is reports whether data starts like an artifact, even a mangled one.
func Is(data []byte) bool { return strings.HasPrefix(string(data[:min(len(data), 5)]), Magic[:5]) }

func (f *File) damaged(format string, args ...any) error {
	return &DamageError{f.Name, fmt.Sprintf(format, args...)}
}

// Open reads an artifact's header and manifest. data must be aligned to 8 bytes.
func Open(name string, data []byte) (*File, error) {
	f := &File{Name: name, data: data}
	if err := f.checkHeader(); err != nil {
		return nil, err
	}
	if err := f.readDirectory(); err != nil {
		return nil, err
	}
	text, err := f.block(0)
	if err != nil {
		return nil, err
	}
	if err := json.Unmarshal(text, &f.manifest); err != nil {
		return nil, f.damaged("its manifest does not parse")
	}
	f.Contents = f.manifest.Contents
	for _, entry := range f.manifest.Structures {
		f.structures = append(f.structures, sync.OnceValues(func() (*ir.Structure, error) { return reading{File: f}.structure(entry) }))
	}
	return f, nil
}

func (f *File) checkHeader() error {
	data, le := f.data, binary.LittleEndian
	switch head := string(data[:min(len(data), len(Magic))]); {
	case !strings.HasPrefix(Magic, head) && Is(data):
		return f.damaged("its first bytes were changed, as when it is copied as text")
	case !strings.HasPrefix(Magic, head):
		return fmt.Errorf("%s is not a tgl artifact, or is damaged: it does not start with the magic number", f.Name)
	case len(data) < headerSize:
		return fmt.Errorf("%s is cut short: it has %d bytes, less than a header", f.Name, len(data))
	}
	version, size, intact := le.Uint32(data[8:]), le.Uint64(data[16:]), checksum(data[:28]) == le.Uint32(data[28:])
	switch {
	case version > Version && intact:
		return fmt.Errorf("%s is of format version %d, from a newer tgl; this one reads up to version %d, so upgrade tgl", f.Name, version, Version)
	case version > Version:
		return f.damaged("its header claims the newer format version %d, but fails its checksum", version)
	case !intact:
		return f.damaged("its header fails its checksum")
	case uint64(len(data)) < size:
		return fmt.Errorf("%s is cut short: it has %d of its %d bytes", f.Name, len(data), size)
	case uint64(len(data)) > size:
		return f.damaged("it has %d bytes after its end", uint64(len(data))-size)
	}
	return checkByteOrder()
}

func (f *File) readDirectory() error {
	le, size := binary.LittleEndian, uint64(len(f.data))
	end := headerSize + entrySize*uint64(le.Uint32(f.data[12:]))
	if end > size || checksum(f.data[headerSize:end]) != le.Uint32(f.data[24:]) {
		return f.damaged("its directory fails its checksum")
	}
	for entries := f.data[headerSize:end]; len(entries) > 0; entries = entries[entrySize:] {
		offset, length, sum, number := le.Uint64(entries), le.Uint64(entries[8:]), le.Uint32(entries[16:]), len(f.blocks)
		if offset%8 != 0 || offset > size || length > size || padded(length) > size-offset {
			return f.damaged("block %d lies outside it", number)
		}
		f.blocks = append(f.blocks, block{offset, length, sync.OnceValue(func() bool { return checksum(f.data[offset:offset+padded(length)]) == sum })})
	}
	return nil
}

func (f *File) block(number int) ([]byte, error) { return f.blockBytes(number, true) }

func (f *File) blockBytes(number int, verified bool) ([]byte, error) {
	if number < 0 || number >= len(f.blocks) {
		return nil, f.damaged("it has no block %d", number)
	}
	b := f.blocks[number]
	if verified && !b.isIntact() {
		return nil, f.damaged("block %d fails its checksum", number)
	}
	return f.data[b.offset : b.offset+b.length : b.offset+b.length], nil
}

// Verify checks every block and every machine now.
func (f *File) Verify() error {
	for number := range f.blocks {
		if _, err := f.block(number); err != nil {
			return err
		}
	}
	f.verified = true
	for number := range f.manifest.Machines {
		if _, err := f.Machine(number); err != nil {
			return err
		}
	}
	return nil
}

// alwaysThorough is the size up to which the arrays are checked against each other on loading. Beyond it
// that would slow the first query, and the checksums, which catch all damage that is not forged, must do. Tests lower it.
var alwaysThorough = 16 << 20

func (f *File) isThorough() bool { return f.verified || len(f.data) <= alwaysThorough }

// Text returns a module's source.
func (f *File) Text(module Module) (string, error) {
	text, err := f.block(module.Block)
	return string(text), err
}
