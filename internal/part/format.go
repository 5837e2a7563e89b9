package part

import (
	"bytes"
	"fmt"
	"os"

	"github.com/tgl-lang/tgl/internal/textio"
)

// Format is one of the uses of the same layout: a line with the format's name and version; records, each after
// its length plus 1 as a varint; a 0; a Manifest as one such record, in JSON; and the CRC-32C of all that.
// The manifest is last since a shard knows its data only then.
type Format struct{ name, what, remedy string }

// The formats.
var (
	Result     = Format{"tgl part ", "a part, such as --shard writes", "run its shard again"}
	Checkpoint = Format{"tgl checkpoint ", "a checkpoint", "remove it to start again"}
	Forests    = Format{"tgl forests ", "a cache of forests", "remove it"}
)

func (f Format) magic() []byte { return []byte(f.name + "1\n") }

// Starts reports whether some bytes start like a file of the format.
func (f Format) Starts(head []byte) bool { return bytes.HasPrefix(head, []byte(f.name)) }

// CheckReplaceable reports a file that holds something else.
func (f Format) CheckReplaceable(path string) error {
	if info, err := os.Stat(path); err != nil || info.Size() == 0 || !info.Mode().IsRegular() || path == textio.Standard {
		return nil
	}
	in, err := textio.Open(path)
	if err != nil {
		return err
	}
	defer in.Close()
	if !f.Starts(in.Head()) && !bytes.HasPrefix(f.magic(), in.Head()) {
		return fmt.Errorf("%s is not %s, and would be lost; name another file", path, f.what)
	}
	return nil
}

// Job is what the shards of one job have in common.
type Job struct {
	// Kind is the command, which says what the records hold.
	Kind    string `json:"kind"`
	Machine Digest `json:"machine"`
	Data    Digest `json:"data"`
	Options Digest `json:"options"`
	// Iteration and Weights say where training had got to.
	Iteration int    `json:"iteration"`
	Weights   Digest `json:"weights"`
}

// Manifest describes a file.
type Manifest struct {
	Job
	Shard Shard `json:"shard"`
	// Arguments are those of the command that wrote a part. They only serve messages.
	Arguments []string `json:"arguments,omitempty"`
	// BadLines is set if the shard reported malformed input.
	BadLines bool `json:"bad_lines"`
}

// DifferenceFrom says how two manifests are not of the same shard of the same job, or returns "".
func (m Manifest) DifferenceFrom(first Manifest) string {
	switch {
	case m.Kind != first.Kind:
		return fmt.Sprintf("one is from %s and the other from %s", first.Kind, m.Kind)
	case m.Shard.Count != first.Shard.Count:
		return fmt.Sprintf("one is split in %d and the other in %d", max(first.Shard.Count, 1), max(m.Shard.Count, 1))
	case m.Shard != first.Shard:
		return fmt.Sprintf("one is shard %s and the other shard %s", first.Shard, m.Shard)
	case m.Machine != first.Machine:
		return "they have different machines"
	case m.Options != first.Options:
		return "they have different options"
	case m.Data != first.Data:
		return "they have different data"
	case m.Iteration != first.Iteration:
		return fmt.Sprintf("one is of iteration %d and the other of iteration %d", first.Iteration, m.Iteration)
	case m.Weights != first.Weights:
		return "they start from different weights"
	}
	return ""
}
