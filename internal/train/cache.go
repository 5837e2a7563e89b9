package train

import (
	"encoding/binary"
	"fmt"
	"math"
	"slices"

	"github.com/tgl-lang/tgl/internal/forest"
	"github.com/tgl-lang/tgl/internal/part"
)

// This file keeps forests from one process to the next, since building them takes far longer than an E-step.
// A record is an example's number, line and count, and its packed forest.

const itemHead = 16

// forestsJob leaves out the options, but for what they do to the forests: which rules have no weight, and whether those are kept.
func (t *Trainer) forestsJob() part.Job {
	job, left := t.job(), fmt.Appendln(nil, t.revives())
	for p, w := range t.initial {
		if w.IsZero() {
			left = binary.AppendUvarint(left, uint64(p))
		}
	}
	job.Options = part.DigestOf(left)
	return job
}

// SaveForests writes the forests that have been derived.
func (t *Trainer) SaveForests(path string, shard part.Shard, badLines bool) error {
	return part.Forests.Write(path, func(w part.Writer) (part.Manifest, error) {
		var l loader
		var record []byte
		for i := range t.items {
			it, le := &t.items[i], binary.LittleEndian
			f, err := t.load(&l, it)
			if err != nil {
				return part.Manifest{}, err
			}
			record = le.AppendUint64(le.AppendUint32(le.AppendUint32(record[:0], uint32(it.example)), uint32(it.line)), math.Float64bits(it.times))
			record = f.Append(record)
			w.Add(record)
		}
		return part.Manifest{Job: t.forestsJob(), Shard: shard, BadLines: badLines}, nil
	})
}

// LoadForests takes the place of Derive. It reports whether the data had malformed lines.
func (t *Trainer) LoadForests(path string, shard part.Shard) (badLines bool, err error) {
	file, err := part.Forests.Open(path)
	if err != nil {
		return false, err
	}
	if difference := file.DifferenceFrom(part.Manifest{Job: t.forestsJob(), Shard: shard}); difference != "" {
		return false, fmt.Errorf("%s and this command are of different jobs: %s; remove it", path, difference)
	}
	return file.BadLines, file.Read(func(r *part.Reader) error {
		for record, more := r.Next(); more; record, more = r.Next() {
			le, f := binary.LittleEndian, new(forest.Packed)
			f.View(slices.Clone(record[itemHead:]))
			if err := t.add(item{example: int32(le.Uint32(record)), line: int32(le.Uint32(record[4:])), times: math.Float64frombits(le.Uint64(record[8:])), forest: f}); err != nil {
				return err
			}
		}
		return t.flush()
	})
}
