package artifact

import (
	"crypto/sha256"
	"fmt"
	"hash"

	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/lm"
)

// Digest tells machines, and a language model if there is one, from others. It reads all their arrays, at the speed of a checksum.
func Digest(model *lm.Model, machines ...*ir.Machine) [sha256.Size]byte {
	h := sha256.New()
	if model != nil {
		digestArrays(h, languageModelArrays(model))
	}
	for _, m := range machines {
		for _, stage := range m.AllStages() {
			fmt.Fprintln(h, stage.Kind, stage.Sides, stage.Binarized, stage.Written)
			digestArrays(h, append(structureArrays(stage.Structure), arrayOf("weights", &stage.Weights)))
		}
	}
	return [sha256.Size]byte(h.Sum(nil))
}

func digestArrays(h hash.Hash, arrays []array) {
	for _, a := range arrays {
		fmt.Fprintln(h, len(a.bytes()), checksum(a.bytes()))
	}
}
