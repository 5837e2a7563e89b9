package artifact

import (
	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/lm"
	"github.com/tgl-lang/tgl/internal/term"
)

// This file makes machines and language models of a file's blocks.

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
	if err := (reading{File: f}).load(f.manifest.LanguageModel, languageModelArrays(m)); err != nil {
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
	return reading{File: f}.machine(entry, s)
}

// reading makes arrays of blocks. If it is for a machine that is left unread, the guarded ones are not verified.
type reading struct {
	*File
	unread bool
}

func (f reading) machine(entry machineEntry, s *ir.Structure) (*ir.Machine, error) {
	m := &ir.Machine{Structure: s, Name: entry.Name}
	if err := f.load(map[string]int{"weights": entry.Weights}, []array{guardedArrayOf("weights", &m.Weights)}); err != nil {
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

func (f reading) load(blocks map[string]int, arrays []array) error {
	for _, a := range arrays {
		number, listed := blocks[a.name]
		data, err := f.blockBytes(number, !f.unread || !a.isGuarded)
		if err != nil {
			return err
		}
		if !listed || !a.load(data) {
			return f.damaged("the array %s is missing or of the wrong size", a.name)
		}
	}
	return nil
}

func (f reading) structure(entry structureEntry) (*ir.Structure, error) {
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
	file      reading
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
