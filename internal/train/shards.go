package train

import (
	"bufio"
	"cmp"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/tgl-lang/tgl/internal/artifact"
	"github.com/tgl-lang/tgl/internal/flat"
	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/part"
	"github.com/tgl-lang/tgl/internal/spill"
	"github.com/tgl-lang/tgl/internal/weight"
)

// This file shares training out. With restarts, a shard makes some of the runs. Without, it makes one
// E-step on some of the examples, and merging makes the M-step.
//
// A part begins with the options and the machine, which only the first needs to hold, and some runs.

// Kind names the parts of training.
const Kind = "train"

// SplitsRestarts reports whether shards share out the runs rather than the examples.
func (o Options) SplitsRestarts() bool { return o.Restarts > 0 }

// CheckShardable reports if the work cannot be shared out.
func (o Options) CheckShardable() error {
	if o.Method == Gibbs && !o.SplitsRestarts() {
		return errors.New("one run of gibbs cannot be split, as each draw depends on the last; with --restarts, the shards share out the runs")
	}
	return nil
}

// shareOfCounts is what an E-step's part says before its counts.
type shareOfCounts struct {
	Examples   int
	Likelihood likelihood
}

// WritePart does a shard's work on the forests that it has derived. The machine may be left to Merge's caller.
func (t *Trainer) WritePart(ctx context.Context, w part.Writer, shard part.Shard, withMachine bool) (part.Job, error) {
	settings := t.Options
	settings.Threads, settings.Checkpoint, settings.Resume = 0, "", false
	if err := cmp.Or(part.AddValue(w, settings), w.AddStream(func(out *bufio.Writer) error {
		if !withMachine || shard.Index > 1 {
			return nil
		}
		return artifact.Write(out, artifact.Contents{}, []*ir.Machine{t.m})
	})); err != nil {
		return part.Job{}, err
	}
	if t.SplitsRestarts() {
		return t.job(), t.writeRuns(ctx, w, shard)
	}
	return t.writeCounts(ctx, w, shard)
}

func (t *Trainer) writeRuns(ctx context.Context, w part.Writer, shard part.Shard) error {
	var steps []Step
	show := t.Iterated
	t.Iterated = func(step Step) {
		if steps = append(steps, step); show != nil {
			show(step)
		}
	}
	if err := t.runAll(ctx, shard); err != nil {
		return err
	}
	if !t.best.Ended { // there are more shards than runs
		return cmp.Or(addRuns(w), part.AddValue(w, steps))
	}
	return cmp.Or(addRuns(w, t.best), part.AddValue(w, steps))
}

func (t *Trainer) writeCounts(ctx context.Context, w part.Writer, shard part.Shard) (job part.Job, err error) {
	if t.saved, err = t.openCheckpoints(part.Shard{}, true); err != nil {
		return job, err
	}
	job, from := t.job(), t.saved.of(0)
	weights := t.initial
	if job.Iteration = from.Iteration; from.Iteration > 0 {
		weights, job.Weights = from.weights, part.DigestOf(flat.Bytes(from.weights))
	}
	if len(weights) != len(t.initial) {
		return job, errMisfit
	}
	s, err := t.newEstimator(t.threads()).estimate(ctx, weights, t.counting(from.Iteration))
	if err != nil {
		return job, err
	}
	if shard.Index > 1 {
		from.weights = nil
	}
	return job, cmp.Or(addRuns(w, from), part.AddValue(w, shareOfCounts{len(t.items), s.likelihood}), w.AddStream(func(out *bufio.Writer) error {
		for p, last := 0, 0; p < len(s.counts); p++ {
			if s.counts[p].Slices != [3]uint64{} {
				out.Write(append(binary.AppendUvarint(out.AvailableBuffer(), uint64(p-last)), flat.Bytes(s.counts[p:p+1])...))
				last = p
			}
		}
		return nil
	}))
}

// joinCounts reads pairs of a step to the next parameter and its count.
func joinCounts(in *bufio.Reader, counts []weight.Tally) error {
	var count [1]weight.Tally
	for p := uint64(0); ; {
		step, err := binary.ReadUvarint(in)
		if err == io.EOF {
			return nil
		} else if err == nil {
			_, err = io.ReadFull(in, flat.Bytes(count[:]))
		}
		if p += step; err != nil || p >= uint64(len(counts)) {
			return errors.New("its counts do not fit the machine")
		}
		counts[p].Join(count[0])
	}
}

// Merged is how far training has got with some parts.
type Merged struct {
	Outcome
	// Ended is false if another round of shards would go further.
	Ended   bool
	Options Options
	Steps   []Step // that the parts made
}

// Merge joins the parts of training. m is nil if the first part holds it. Of the options it takes only the
// checkpoint, which the next round of shards starts from, and Warn.
func Merge(set part.Set, m *ir.Machine, o Options) (Merged, error) {
	var t *Trainer
	var s sums
	var from progress
	var steps []Step
	examples := 0
	err := set.Each(func(r *part.Reader) error {
		settings, err := part.ReadValue[Options](r)
		if err == nil {
			err = r.Stream(func(in *bufio.Reader) (err error) {
				if m == nil {
					m, err = readMachine(r.Path, in)
				}
				return err
			})
		}
		if err == nil && t == nil {
			settings.Checkpoint, settings.Warn = o.Checkpoint, o.Warn
			t, err = New(m, spill.NewSpace(0), settings)
		}
		if err != nil {
			return err
		}
		runs, err := readRuns(r, len(t.initial))
		if err != nil {
			return err
		}
		if t.SplitsRestarts() {
			for _, run := range runs {
				t.consider(run)
			}
			more, err := part.ReadValue[[]Step](r)
			steps = append(steps, more...)
			return err
		}
		if r.Part == set[0] && len(runs) == 1 {
			from, s.counts = runs[0], make([]weight.Tally, len(t.initial))
		}
		share, err := part.ReadValue[shareOfCounts](r)
		examples += share.Examples
		s.join(share.Likelihood)
		return cmp.Or(err, r.Stream(func(in *bufio.Reader) error { return joinCounts(in, s.counts) }))
	})
	switch {
	case err != nil:
		return Merged{}, err
	case t.SplitsRestarts():
		slices.SortStableFunc(steps, func(a, b Step) int { return a.Restart - b.Restart })
	case examples == 0 && t.Iterations > 0:
		return Merged{}, errNoExamples
	default:
		if !from.Ended {
			steps = []Step{{0, from.Iteration, s.log()}}
		}
		err = t.update(from, &s, set[0].Job)
	}
	outcome, misfit := t.outcome()
	return Merged{outcome, t.best.Ended, t.Options, steps}, cmp.Or(err, misfit)
}

func readMachine(name string, in io.Reader) (*ir.Machine, error) {
	data, err := io.ReadAll(in)
	if err != nil || len(data) == 0 {
		return nil, cmp.Or(err, errors.New("it is a part of a job on a cluster, which the command that started that job merges"))
	}
	f, err := artifact.Open(fmt.Sprintf("the machine in %s", name), data)
	if err != nil {
		return nil, err
	}
	return f.Machine(0)
}

// update is the M-step of a round of shards.
func (t *Trainer) update(p progress, s *sums, job part.Job) (err error) {
	if p.Iteration == 0 {
		p.weights = slices.Clone(t.initial)
	}
	if len(p.weights) != len(t.initial) || len(s.counts) != len(t.initial) {
		return errMisfit
	}
	if !p.Ended {
		t.advance(&p, s, t.updater(t.newNormalizer()))
	}
	round := job.Iteration
	job.Iteration, job.Weights = 0, part.Digest{}
	t.best, t.job = p, func() part.Job { return job }
	if t.saved, err = t.openCheckpoints(part.Shard{}, true); t.saved == nil || err != nil {
		return err
	}
	if reached := t.saved.of(0).Iteration; reached > round+1 { // one more is these very parts, merged before
		return fmt.Errorf("%s has reached iteration %d, and the parts are of iteration %d; give the shards the same --checkpoint", t.Checkpoint, reached, round)
	}
	return t.saved.save(p)
}

// RoundIn returns the iteration that the next round of shards makes from a checkpoint, or 0 if there is none.
func RoundIn(checkpoint string) (round int) {
	if file, err := part.Checkpoint.Open(checkpoint); err == nil {
		_ = file.Read(func(r *part.Reader) error { // the shards report a bad file
			if runs, _ := part.ReadValue[[]progress](r); len(runs) > 0 {
				round = runs[0].Iteration
			}
			return nil
		})
	}
	return round
}
