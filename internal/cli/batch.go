package cli

import (
	"bufio"
	"crypto/sha256"
	"errors"
	"iter"

	"github.com/spf13/cobra"

	"github.com/tgl-lang/tgl/internal/artifact"
	"github.com/tgl-lang/tgl/internal/corpus"
	"github.com/tgl-lang/tgl/internal/decode"
	"github.com/tgl-lang/tgl/internal/diag"
	"github.com/tgl-lang/tgl/internal/engine"
	"github.com/tgl-lang/tgl/internal/parallel"
	"github.com/tgl-lang/tgl/internal/part"
	"github.com/tgl-lang/tgl/internal/textio"
)

// batch is a command that prints something for each example of a file.
type batch struct {
	// answer appends an example's output, or returns errNoDerivation.
	answer func(dst []byte, w *worker, r corpus.Record) ([]byte, error)
	// unanswered appends what keeps the output aligned where there is no answer.
	unanswered func(dst []byte, r corpus.Record, reason error) []byte
	// cause is what to add to the warning that there is no derivation.
	cause func(r corpus.Record) string

	output string
	// job says what a shard is of, but for its data.
	job func() part.Job
}

func registerLinesOutput(cmd *cobra.Command, path *string) {
	cmd.Flags().StringVarP(path, "output", "o", textio.Standard, "where to write the results")
}

// worker is the memory of one thread.
type worker struct {
	engine.Worker
	search *decode.Worker
}

// inputs are the examples of a batch, of which a shard gets only its own.
type inputs interface {
	All() iter.Seq[corpus.Record]
	Err() error
	Digest() [sha256.Size]byte
}

// runBatch writes the answers as lines, or for a shard as the records of a part.
func (a *app) runBatch(in inputs, b batch) error {
	if a.shard.IsWhole() {
		return textio.WriteFile(b.output, "", func(w *bufio.Writer) error {
			defer w.Flush()
			return a.answerAll(in, b, func(text []byte) error {
				_, err := w.Write(text)
				return err
			}, func() { w.Flush() })
		})
	}
	return a.writePart(b.output, func(w part.Writer) (part.Job, error) {
		if err := a.answerAll(in, b, func(text []byte) error {
			w.Add(text)
			return nil
		}, func() {}); err != nil {
			return part.Job{}, err
		}
		job := b.job()
		job.Data = in.Digest()
		return job, nil
	})
}

// answerAll answers examples on all threads, and writes the answers in order as they come.
func (a *app) answerAll(in inputs, b batch, write func([]byte) error, flush func()) error {
	type outcome struct {
		record corpus.Record
		text   []byte
		err    error
	}
	workers := make([]worker, parallel.Threads(a.threads))
	work := func(thread int, r corpus.Record) outcome {
		o := outcome{record: r, err: r.Err}
		if r.Err == nil && r.Missing {
			o.err = errNoTree
		} else if r.Err == nil {
			o.text, o.err = b.answer(nil, &workers[thread], r)
		}
		return o
	}
	if err := parallel.Stream(a.ctx, len(workers), in.All(), work, func(o outcome) error {
		if _, damaged := errors.AsType[*artifact.DamageError](o.err); damaged {
			return o.err
		} else if o.err != nil {
			flush()
			o.text = b.unanswered(nil, o.record, a.explain(o.record, o.err, b.cause))
		}
		return write(o.text)
	}, flush); err != nil {
		return err
	}
	return in.Err()
}

// explain tells the user why an example has no answer, and returns the reason in brief.
func (a *app) explain(r corpus.Record, err error, cause func(corpus.Record) string) error {
	switch err {
	case errNoDerivation:
		a.warnAt(r, err, cause(r))
		return err
	case errNoTree:
		a.warnAt(r, err, "")
		return err
	}
	placed, ok := errors.AsType[*diag.Diagnostic](err)
	if !ok {
		placed = diag.Errorf(r.Span, "%w", err)
	}
	a.reportExample(placed)
	return errors.New(placed.Message)
}
