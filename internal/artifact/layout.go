// Package artifact reads and writes .tglc files: machines, with their indexes,
// in the very arrays that the engines use, and the program that came with them.
//
// docs/artifacts.md gives the layout byte by byte. All numbers are little-endian.
//
//	header     32 bytes: magic, version, block count, file size, two checksums
//	directory  24 bytes a block: offset, length, checksum, zero
//	blocks     each padded with zeros to a multiple of 8 bytes
//
// Block 0 is the manifest, in JSON, which says what the others hold.
package artifact

import (
	"encoding/binary"
	"errors"
	"hash/crc32"
	"sync"

	"github.com/tgl-lang/tgl/internal/ir"
)

const (
	// Magic starts every artifact. Its last three bytes show a transfer that rewrote line ends.
	Magic = "\x89TGLC\r\n\x1a"
	// Version is the newest format, which is the one written.
	Version = 1

	headerSize = 32
	entrySize  = 24
)

var castagnoli = sync.OnceValue(func() *crc32.Table { return crc32.MakeTable(crc32.Castagnoli) })

func checksum(data []byte) uint32 { return crc32.Checksum(data, castagnoli()) }

func padded(length uint64) uint64 { return (length + 7) &^ 7 }

func checkByteOrder() error {
	if binary.NativeEndian.Uint16([]byte{1, 0}) != 1 {
		return errors.New("artifacts need a little-endian processor")
	}
	return nil
}

// Contents is what an artifact holds besides its machines, which are known by number.
type Contents struct {
	// Definitions are the main file's machines, in order.
	Definitions []Definition `json:"definitions"`
	// Modules are the program's files, the main one first.
	Modules []Module `json:"modules"`
}

// Definition names a machine. It is -1 if it could not be built in advance.
type Definition struct {
	Name    string `json:"name"`
	Machine int    `json:"machine"`
}

// Module is one file of a program.
type Module struct {
	Name string `json:"name"`
	// Text is its source, less the rules of the blocks that are stored as machines.
	Text    string         `json:"-"`
	Block   int            `json:"text"`
	Imports map[string]int `json:"imports"`
	// Prebuilt gives the machine that the expression at a byte offset of Text stands for.
	Prebuilt map[int]int `json:"prebuilt"`
}

type manifest struct {
	Contents
	Machines   []machineEntry   `json:"machines"`
	Structures []structureEntry `json:"structures"`
	// PieceShift, unless it is 0, says that the last block has a checksum for each 2^PieceShift bytes.
	PieceShift uint `json:"piece_shift,omitempty"`
	// LanguageModel has the blocks of an artifact that holds one, and nothing else.
	LanguageModel map[string]int `json:"language_model,omitempty"`
}

type machineEntry struct {
	Name      string `json:"name"`
	Structure int    `json:"structure"`
	Weights   int    `json:"weights"`
	// Stages, for a cascade, are other machines. It has no structure or weights of its own.
	Stages []int `json:"stages,omitempty"`
}

type structureEntry struct {
	Kind       int            `json:"kind"`
	Sides      [2]int         `json:"sides"`
	File       string         `json:"file"`
	Written    int            `json:"written"`
	Properties [6]ir.RuleID   `json:"properties"`
	Operators  *[2]ir.RuleID  `json:"operators,omitempty"`
	Binarized  int            `json:"binarized,omitempty"`
	Blocks     map[string]int `json:"blocks"`
}
