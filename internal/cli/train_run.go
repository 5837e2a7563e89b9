package cli

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/tgl-lang/tgl/internal/corpus"
	"github.com/tgl-lang/tgl/internal/diag"
	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/limit"
	"github.com/tgl-lang/tgl/internal/part"
	"github.com/tgl-lang/tgl/internal/slurm"
	"github.com/tgl-lang/tgl/internal/spill"
	"github.com/tgl-lang/tgl/internal/textio"
	"github.com/tgl-lang/tgl/internal/train"
)

// training is one `tgl train`: whole, as a shard, or as the driver of a cluster.
type training struct {
	*app
	o     train.Options
	data  dataFlags
	out   output
	cache string
	page  trainingPage

	m *ir.Machine
}

func (t *training) run(cmd *cobra.Command, specs []string) (err error) {
	if t.m, err = t.load(specs...); err != nil {
		return err
	}
	if err := t.o.CheckStages(len(t.m.AllStages())); err != nil {
		return usageError{err}
	}
	if t.out.path != "" && t.shard.IsWhole() {
		if err := t.checkSavable(t.m, t.out); err != nil {
			return err
		}
	}
	t.o.Seed, t.o.Threads, t.o.Warn = t.seed, t.threads, t.warn
	if t.cluster != "" {
		return t.drive(cmd, append(t.data.paths(), specs...), t.o.Settings(), t.out.path, t.onCluster)
	}
	if !t.isTask {
		t.o.Iterated = func(step train.Step) {
			t.page.addStep(step)
			t.logStep(step, t.o, t.out)
		}
	}
	space := spill.NewSpace(limit.Memory)
	defer space.Close()
	err = t.here(space)
	if failure, ok := errors.AsType[*train.ExampleError](err); ok {
		return fmt.Errorf("%s:%d: %w", textio.DisplayName(t.data.paths()[0]), failure.Line, failure)
	} else if err == nil && !t.countsOnly() {
		os.Remove(t.o.Checkpoint) // there may be none
	}
	return err
}

// countsOnly reports whether this is a shard of one E-step.
func (t *training) countsOnly() bool { return !t.shard.IsWhole() && !t.o.SplitsRestarts() }

func (t *training) here(space *spill.Space) error {
	wipe := t.watch(&t.o, 0)
	defer wipe()
	trainer, err := train.New(t.m, space, t.o)
	if err != nil {
		return err
	}
	if err := t.derive(trainer, wipe); err != nil {
		return err
	}
	if !t.shard.IsWhole() {
		return t.writePart(t.out.path, func(w part.Writer) (part.Job, error) { return trainer.WritePart(t.ctx, w, t.shard, !t.isTask) })
	}
	outcome, err := trainer.Fit(t.ctx)
	if wipe(); err != nil {
		return err
	}
	if err := t.saveTrained(outcome, t.o, t.out); err != nil {
		return err
	}
	return t.page.write(t.app, t.m, t.o, outcome)
}

// derive gives the trainer its forests and the digest of the data. It reports and leaves out what is malformed.
func (t *training) derive(trainer *train.Trainer, wipe func()) error {
	var own part.Shard
	if t.countsOnly() {
		own = t.shard
	}
	info, err := os.Stat(t.cache)
	cached := err == nil && info.Size() > 0
	file, err := t.openExamples(t.m, &t.data, func(example int) bool { return !cached && own.Owns(example) })
	if err != nil {
		return err
	}
	defer file.Close()
	if err := trainer.Derive(t.ctx, file.All(), func(r corpus.Record, err error) error {
		if err != nil || r.Missing {
			wipe()
		}
		if r.Err == nil && !r.Missing {
			t.page.addExample(r)
		}
		return t.showDerived(r, err)
	}); err != nil {
		return err
	}
	switch trainer.Data = file.Digest(); {
	case file.Err() != nil || t.cache == "":
		return file.Err()
	case !cached:
		return trainer.SaveForests(t.cache, own, t.failed)
	}
	if t.failed, err = trainer.LoadForests(t.cache, own); t.failed && !t.isTask {
		t.report(fmt.Errorf("the data had malformed lines when %s was made, which are left out", t.cache))
	}
	return err
}

func (t *training) showDerived(r corpus.Record, err error) error {
	switch {
	case r.Err != nil:
		t.reportExample(r.Err)
	case r.Missing:
		t.warnAt(r, errNoTree, "; it is skipped")
	case err == train.ErrNoDerivation:
		t.warnAt(r, err, "; it is skipped"+t.causeInData(t.m, &t.data, r))
	case limit.IsPassed(err):
		t.reportExample(diag.Errorf(r.Span, "%w", err))
	case err != nil:
		return diag.Errorf(r.Span, "%w", err)
	}
	return nil
}

// onCluster makes one step of all the restarts, or else a step of each iteration.
func (t *training) onCluster(d *driver) error {
	checkpoint, o := filepath.Join(d.Folder, keptFiles+".checkpoint"), train.Options{Warn: t.warn}
	for round := train.RoundIn(checkpoint); ; round++ {
		step, flags := wholeStep, []string{"--resume", "--checkpoint=" + d.ownFile(keptFiles, ".checkpoint")}
		if !t.o.SplitsRestarts() {
			step, o.Checkpoint = roundStep+strconv.Itoa(round), checkpoint
			flags = []string{"--checkpoint=" + slurm.Quote(checkpoint), "--cache=" + d.ownFile(keptFiles, ".forests")}
		}
		set, err := d.run(step, flags...)
		if err != nil {
			return err
		}
		merged, err := train.Merge(set, t.m, o)
		if err != nil {
			return err
		}
		if t.logMerged(merged, t.out); merged.Ended {
			return t.saveTrained(merged.Outcome, t.o, t.out)
		}
		d.folder.Remove(step + ".")
	}
}

func (a *app) saveTrained(outcome train.Outcome, o train.Options, out output) error {
	if o.Restarts > 0 {
		a.note("kept restart %d, with logprob %.*g", outcome.Restart, shownDigits, outcome.LogProb)
	}
	if out.path == "" {
		a.warn(errors.New("the trained machine was not saved: no -o was given"))
		return nil
	}
	return a.save(outcome.Machine, out)
}

func (a *app) logStep(step train.Step, o train.Options, out output) {
	log := os.Stdout
	if out.path == textio.Standard {
		log = os.Stderr
	}
	switch line := object(nil).int("iteration", step.Iteration).float("logprob", step.LogProb); {
	case a.json && o.Restarts > 0:
		log.Write(line.int("restart", step.Restart).end())
	case a.json:
		log.Write(line.end())
	case a.quiet:
	case o.Restarts > 0:
		fmt.Fprintf(log, "restart %d  iteration %d  logprob %.*g\n", step.Restart, step.Iteration, shownDigits, step.LogProb)
	default:
		fmt.Fprintf(log, "iteration %d  logprob %.*g\n", step.Iteration, shownDigits, step.LogProb)
	}
}
