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
	"github.com/tgl-lang/tgl/internal/lm"
	"github.com/tgl-lang/tgl/internal/term"
)

// File is an open artifact. Each block's checksum is verified when the block is first used.
type File struct {
	Contents
	Name string

	verified   bool
	data       []byte
	manifest   manifest
	blocks     []func() ([]byte, error)
	structures []func() (*ir.Structure, error)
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
	return fmt.Errorf("%s is damaged: %s; compile it again", f.Name, fmt.Sprintf(format, args...))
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
		f.structures = append(f.structures, sync.OnceValues(func() (*ir.Structure, error) { return f.loadStructure(entry) }))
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
		f.blocks = append(f.blocks, sync.OnceValues(func() ([]byte, error) {
			if checksum(f.data[offset:offset+padded(length)]) != sum {
				return nil, f.damaged("block %d fails its checksum", number)
			}
			return f.data[offset : offset+length : offset+length], nil
		}))
	}
	return nil
}

func (f *File) block(number int) ([]byte, error) {
	if number < 0 || number >= len(f.blocks) {
		return nil, f.damaged("it has no block %d", number)
	}
	return f.blocks[number]()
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
// that would slow the first query, and the checksums, which catch all damage that is not forged, must do.
const alwaysThorough = 16 << 20

func (f *File) isThorough() bool { return f.verified || len(f.data) <= alwaysThorough }

// Text returns a module's source.
func (f *File) Text(module Module) (string, error) {
	text, err := f.block(module.Block)
	return string(text), err
}

// Machine returns a stored machine. Its arrays are the file's own bytes.
func (f *File) Machine(number int) (*ir.Machine, error) {
	if uint(number) >= uint(len(f.manifest.Machines)) || len(f.manifest.Machines[number].Stages) == 0 {
		return f.stage(number)
	}
	var stages []*ir.Machine
	for _, stage := range f.manifest.Machines[number].Stages {
		m, err := f.stage(stage)
		if err != nil {
			return nil, err
		}
		stages = append(stages, m)
	}
	return ir.NewCascade(f.manifest.Machines[number].Name, stages...), nil
}

// LanguageModel returns the stored language model, or nil if the artifact holds machines.
func (f *File) LanguageModel() (*lm.Model, error) {
	if f.manifest.LanguageModel == nil {
		return nil, nil
	}
	m := new(lm.Model)
	if err := f.load(f.manifest.LanguageModel, languageModelArrays(m)); err != nil {
		return nil, err
	}
	if !m.IsSound() {
		return nil, f.damaged("its language model cannot be")
	}
	return m, nil
}

func (f *File) stage(number int) (*ir.Machine, error) {
	if number < 0 || number >= len(f.manifest.Machines) || uint(f.manifest.Machines[number].Structure) >= uint(len(f.structures)) {
		return nil, f.damaged("it has no machine %d", number)
	}
	entry := f.manifest.Machines[number]
	s, err := f.structures[entry.Structure]()
	if err != nil {
		return nil, err
	}
	m := &ir.Machine{Structure: s, Name: entry.Name}
	if err := f.load(map[string]int{"weights": entry.Weights}, []array{arrayOf("weights", &m.Weights)}); err != nil {
		return nil, err
	}
	if len(m.Weights) != len(m.Rules) {
		return nil, f.damaged("a machine has %d rules and %d weights", len(m.Rules), len(m.Weights))
	}
	if f.isThorough() && !m.IsSound() {
		return nil, f.damaged("the arrays of a machine do not fit together")
	}
	return m, nil
}

func (f *File) load(blocks map[string]int, arrays []array) error {
	for _, a := range arrays {
		number, listed := blocks[a.name]
		data, err := f.block(number)
		if err != nil {
			return err
		}
		if !listed || !a.load(data) {
			return f.damaged("the array %s is missing or of the wrong size", a.name)
		}
	}
	return nil
}

func (f *File) loadStructure(entry structureEntry) (*ir.Structure, error) {
	s := &ir.Structure{Kind: ir.Kind(entry.Kind), Sides: [2]term.Kind{term.Kind(entry.Sides[0]), term.Kind(entry.Sides[1])}, File: entry.File, Written: entry.Written}
	if s.Properties, s.Binarized = ir.NoProperties, term.Binarization(entry.Binarized); entry.Operators != nil {
		s.Properties.Operators = *entry.Operators
	}
	for i, property := range properties(&s.Properties) {
		*property = entry.Properties[i]
	}
	if err := f.load(entry.Blocks, structureArrays(s)); err != nil {
		return nil, err
	}
	if s.Kind >= ir.Cascade || s.Binarized > term.ToRight || max(s.Sides[0], s.Sides[1]) > term.IsString || uint(s.Written) > uint(len(s.Rules)) {
		return nil, f.damaged("its manifest describes a machine that cannot be")
	}
	s.UseStored(storedIndexes{f, s, entry.Blocks})
	return s, nil
}

type storedIndexes struct {
	file      *File
	structure *ir.Structure
	blocks    map[string]int
}

func (s storedIndexes) load(arrays []array, isSound func(*ir.Structure) bool) error {
	err := s.file.load(s.blocks, arrays)
	if err == nil && s.file.isThorough() && !isSound(s.structure) {
		return s.file.damaged("an index does not fit its machine")
	}
	return err
}

func (s storedIndexes) Patterns(side ir.Side) (*ir.PatternIndex, error) {
	index := new(ir.PatternIndex)
	return index, s.load(patternArrays(side, index), index.IsSound)
}

func (s storedIndexes) Words(side ir.Side) (*ir.WordIndex, error) {
	index := new(ir.WordIndex)
	return index, s.load(wordArrays(side, index), index.IsSound)
}
