package artifact

import (
	"bufio"
	"cmp"
	"encoding/binary"
	"encoding/json"
	"hash/crc32"
	"path/filepath"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/tgl-lang/tgl/internal/flat"
	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/lm"
)

// WriteMachine writes an artifact of one machine and no program. The stages of a cascade must have distinct names.
func WriteMachine(w *bufio.Writer, m *ir.Machine) error {
	var contents Contents
	for i, stage := range m.Stages {
		contents.Definitions = append(contents.Definitions, Definition{stage.Name, i})
	}
	contents.Definitions = append(contents.Definitions, Definition{m.Name, len(m.Stages)})
	return Write(w, contents, append(slices.Clone(m.Stages), m))
}

// Write writes an artifact, building the machines' indexes. The same input gives the same bytes.
func Write(w *bufio.Writer, contents Contents, machines []*ir.Machine) error {
	blocks := [][]byte{nil}
	add := func(data []byte) int {
		blocks = append(blocks, data)
		return len(blocks) - 1
	}
	index := manifest{Contents: contents}
	index.Modules = slices.Clone(contents.Modules)
	for i := range index.Modules {
		index.Modules[i].Block = add([]byte(index.Modules[i].Text))
	}
	var structures []*ir.Structure
	machines = slices.Clone(machines)
	for i := 0; i < len(machines); i++ {
		m := machines[i]
		if m.Kind == ir.Cascade {
			entry := machineEntry{Name: m.Name}
			for _, stage := range m.Stages {
				if !slices.Contains(machines, stage) {
					machines = append(machines, stage)
				}
				entry.Stages = append(entry.Stages, slices.Index(machines, stage))
			}
			index.Machines = append(index.Machines, entry)
			continue
		}
		if !slices.Contains(structures, m.Structure) {
			entry, err := describe(m.Structure, add)
			if err != nil {
				return err
			}
			structures, index.Structures = append(structures, m.Structure), append(index.Structures, entry)
		}
		index.Machines = append(index.Machines, machineEntry{m.Name, slices.Index(structures, m.Structure), add(flat.Bytes(m.Weights)), nil})
	}
	return writeBlocks(w, index, blocks)
}

// WriteLanguageModel writes an artifact of a language model.
func WriteLanguageModel(w *bufio.Writer, m *lm.Model) error {
	index, blocks := manifest{LanguageModel: map[string]int{}}, [][]byte{nil}
	for _, a := range languageModelArrays(m) {
		index.LanguageModel[a.name], blocks = len(blocks), append(blocks, a.bytes())
	}
	return writeBlocks(w, index, blocks)
}

func describe(s *ir.Structure, add func([]byte) int) (structureEntry, error) {
	entry := structureEntry{Kind: int(s.Kind), Sides: [2]int{int(s.Sides[0]), int(s.Sides[1])}, Written: s.Written, Blocks: map[string]int{}}
	if s.File != "" {
		entry.File = filepath.Base(s.File)
	}
	for i, property := range properties(&s.Properties) {
		entry.Properties[i] = *property
	}
	if entry.Binarized = int(s.Binarized); s.Properties.Operators != ir.NoProperties.Operators {
		entry.Operators = &s.Properties.Operators
	}
	var indexes [2][]array
	var group errgroup.Group
	for side := range ir.Side(2) {
		group.Go(func() error {
			words, err := s.Words(side)
			if err != nil {
				return err
			}
			if indexes[side] = wordArrays(side, words); !s.HasPatterns(side) {
				return nil
			}
			patterns, err := s.Patterns(side)
			if err == nil {
				indexes[side] = append(indexes[side], patternArrays(side, patterns)...)
			}
			return err
		})
	}
	if err := group.Wait(); err != nil {
		return entry, err
	}
	for _, a := range slices.Concat(structureArrays(s), indexes[ir.Source], indexes[ir.Target]) {
		entry.Blocks[a.name] = add(a.bytes())
	}
	return entry, nil
}

// writeBlocks puts the manifest in block 0.
func writeBlocks(w *bufio.Writer, index manifest, blocks [][]byte) (err error) {
	var zeros [8]byte
	padding := func(block []byte) []byte { return zeros[:padded(uint64(len(block)))-uint64(len(block))] }
	size := 0
	for _, block := range blocks {
		size += len(block)
	}
	if size > alwaysThorough && index.LanguageModel == nil {
		var pieces pieceSummer
		for _, block := range blocks {
			pieces.write(block)
			pieces.write(padding(block))
		}
		index.PieceShift, blocks = pieceShift, append(blocks, flat.Bytes(pieces.sums))
	}
	blocks[0], err = json.Marshal(index)
	if err := cmp.Or(err, checkByteOrder()); err != nil {
		return err
	}
	le := binary.LittleEndian
	var directory []byte
	offset := uint64(headerSize + entrySize*len(blocks))
	for _, block := range blocks {
		directory = le.AppendUint64(le.AppendUint64(directory, offset), uint64(len(block)))
		directory = le.AppendUint64(directory, uint64(crc32.Update(checksum(block), castagnoli(), padding(block))))
		offset += padded(uint64(len(block)))
	}
	header := le.AppendUint32(le.AppendUint32([]byte(Magic), Version), uint32(len(blocks)))
	header = le.AppendUint32(le.AppendUint64(header, offset), checksum(directory))
	w.Write(le.AppendUint32(header, checksum(header)))
	w.Write(directory)
	for _, block := range blocks {
		w.Write(block)
		w.Write(padding(block))
	}
	return nil
}
