package cli

import (
	"bufio"
	"errors"
	"iter"

	"github.com/tgl-lang/tgl/internal/corpus"
	"github.com/tgl-lang/tgl/internal/decode"
	"github.com/tgl-lang/tgl/internal/diag"
	"github.com/tgl-lang/tgl/internal/engine"
	"github.com/tgl-lang/tgl/internal/parallel"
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
}

// worker is the memory of one thread.
type worker struct {
	engine.Worker
	search *decode.Worker
}

func (a *app) runBatch(file *corpus.File, b batch) error {
	defer file.Close()
	if err := a.answerAll(file.All(), b); err != nil {
		return err
	}
	return file.Err()
}

// answerAll answers examples on all threads, and prints the answers in order as they come.
func (a *app) answerAll(records iter.Seq[corpus.Record], b batch) error {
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
	return textio.WriteFile(textio.Standard, "", func(w *bufio.Writer) error {
		defer w.Flush()
		return parallel.Stream(a.ctx, len(workers), records, work, func(o outcome) error {
			if o.err != nil {
				w.Flush()
				o.text = b.unanswered(nil, o.record, a.explain(o.record, o.err, b.cause))
			}
			_, err := w.Write(o.text)
			return err
		}, func() { w.Flush() })
	})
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
