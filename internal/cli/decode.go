package cli

import (
	"cmp"
	"crypto/sha256"
	"errors"
	"fmt"
	"iter"
	"math"
	"slices"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/tgl-lang/tgl/internal/artifact"
	"github.com/tgl-lang/tgl/internal/corpus"
	"github.com/tgl-lang/tgl/internal/decode"
	"github.com/tgl-lang/tgl/internal/diag"
	"github.com/tgl-lang/tgl/internal/engine"
	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/lm"
	"github.com/tgl-lang/tgl/internal/part"
	"github.com/tgl-lang/tgl/internal/runtime"
	"github.com/tgl-lang/tgl/internal/term"
	"github.com/tgl-lang/tgl/internal/textio"
)

type decoder struct {
	*app
	m                                   *ir.Machine
	k                                   int
	backward, unique, nBest, derivation bool

	search  *decode.Decoder // or nil
	forests []*ir.Machine   // the inputs, if they are grammars
	page    decodingPage
}

func (a *app) decodeCommand() *cobra.Command {
	d := decoder{app: a}
	var input, forests, path string
	var search searchFlags
	var notation notationFlags
	cmd := &cobra.Command{
		Use: "decode M... [--input FILE]", Short: "Print the best output for each input line; for a grammar, its parse", Args: someMachines,
		Long: `Print the best output for each input line; for a grammar, its parse. A line with no result
gives an empty line. With -k, print n-best lines: index ||| output ||| features ||| score.

With --lm or --weights the score is a weighted sum of features, the search has a beam,
and what no rule can read is passed through.`,
		Example: `  echo "(S (NP i) (VP run))" | tgl decode model.tgl
  tgl decode model.tgl --backward -k 5 --input sentences.txt
  tgl decode rules.tglc --lm ja.arpa.gz --weights tuned.txt --input test.tree`,
	}
	cmd.RunE = a.action(func(args []string) (err error) {
		if d.k < 1 {
			return usagef("-k must be at least 1")
		}
		inputs := append([]string{cmp.Or(forests, input), search.model, search.weights}, args...)
		if err := asUsage(checkStandardInput(inputs...), a.corpusOptions(notation).Check(), search.Check()); err != nil {
			return err
		}
		if err := cmp.Or(a.checkLinesOutput(path), d.page.check(input, path)); err != nil {
			return err
		}
		if a.cluster != "" {
			return a.mergeOnCluster(cmd, inputs, output{path: path})
		}
		if d.m, err = search.load(a, args); err != nil {
			return err
		}
		d.nBest, d.backward = cmd.Flags().Changed("best"), d.backward || d.m.IsGrammar()
		if search.Backward = d.backward; search.isGiven(cmd) || forests != "" {
			d.search = decode.New(d.m, search.Options)
		}
		b := batch{d.answer, d.unanswered, d.causeOf, path, d.job}
		if forests != "" {
			err = d.decodeForests(forests, b)
		} else {
			err = d.decodeLines(input, notation, b)
		}
		if err != nil {
			return err
		}
		return d.page.write(d.m)
	})
	search.register(cmd)
	notation.register(cmd)
	a.sharing.register(cmd)
	d.page.register(cmd, "shard", "cluster")
	registerLinesOutput(cmd, &path)
	flags := cmd.Flags()
	flags.StringVarP(&input, "input", "i", textio.Standard, "the inputs, one a line")
	flags.StringVar(&forests, "forests", "", "take each grammar of this file as one input: a packed forest, or a lattice")
	cmd.MarkFlagsMutuallyExclusive("input", "forests")
	flags.BoolVar(&d.backward, "backward", false, "the inputs are targets, and the outputs their sources")
	flags.IntVarP(&d.k, "best", "k", 1, "print up to this many results for each input")
	flags.BoolVar(&d.unique, "unique", false, "print only the best derivation of each output")
	flags.BoolVar(&d.derivation, "derivation", false, "print the derivation tree in the place of the output; with --json, beside it")
	return cmd
}

func inputKind(m *ir.Machine, backward bool) term.Kind {
	if backward || m.IsGrammar() {
		return m.Sides[ir.Target]
	}
	return m.Sides[ir.Source]
}

func (d *decoder) causeOf(r corpus.Record) string {
	cause := d.cause(d.m, d.oriented(r))
	if d.search == nil && decode.IsTable(d.m) {
		cause += "; --pass-through copies what no rule reads"
	}
	return cause
}

func (d *decoder) job() part.Job {
	var model *lm.Model
	settings := fmt.Sprintln(d.json, d.k, d.backward, d.unique, d.nBest, d.derivation)
	if s := d.search; s != nil {
		model, settings = s.Model, settings+fmt.Sprintln(s.Weights, s.PopLimit, s.PassThrough, s.Glue)
	}
	return part.Job{Kind: "decode", Machine: artifact.Digest(model, d.m), Options: part.DigestOf(settings)}
}

func (d *decoder) decodeLines(path string, notation notationFlags, b batch) error {
	o := d.corpusOptions(notation)
	o.Keep = d.shard.Owns
	file, err := corpus.OpenValues(path, inputKind(d.m, d.backward), o)
	if err != nil {
		return err
	}
	defer file.Close()
	return d.runBatch(file, b)
}

// forestInputs are grammars that each stand for one input.
type forestInputs struct {
	grammars []*ir.Machine
	records  []corpus.Record
}

func (f forestInputs) All() iter.Seq[corpus.Record] { return slices.Values(f.records) }
func (f forestInputs) Err() error                   { return nil }
func (f forestInputs) Digest() [sha256.Size]byte    { return artifact.Digest(nil, f.grammars...) }

func (d *decoder) decodeForests(path string, b batch) error {
	f, err := runtime.Open(path, "", d.options())
	if err != nil {
		return err
	}
	var records []corpus.Record
	for i, name := range f.MachineNames() {
		g, err := f.Machine(d.ctx, name, d.options())
		if err != nil {
			return err
		}
		source := &diag.Source{Name: path + ":" + name, Text: name}
		if d.forests = append(d.forests, g); d.shard.Owns(i) {
			records = append(records, corpus.Record{Number: i + 1, Span: source.Span(0, len(name))})
		}
	}
	return d.runBatch(forestInputs{d.forests, records}, b)
}

// top returns an example's best derivations, or errNoDerivation.
func (a *app) top(w *engine.Worker, m *ir.Machine, example term.Example, k int, unique bool) ([]engine.Result, error) {
	f, err := w.Derive(a.ctx, m, example.Source, example.Target)
	if err != nil {
		return nil, err
	}
	results, err := w.Top(a.ctx, f, k, unique)
	if err == nil && len(results) == 0 {
		err = errNoDerivation
	}
	return results, err
}

// oriented puts an input, which is read as a target, on the side where it belongs.
func (d *decoder) oriented(r corpus.Record) corpus.Record {
	if !d.backward {
		r.Source, r.Target = r.Target, r.Source
	}
	return r
}

// results are ranked by the rules' weights alone, unless there is a search.
func (d *decoder) results(w *worker, r corpus.Record) ([]decode.Result, error) {
	if d.search == nil {
		top, err := d.top(&w.Worker, d.m, d.oriented(r).Example, d.k, d.unique)
		results := make([]decode.Result, len(top))
		for i, result := range top {
			if results[i] = (decode.Result{Result: result, Score: result.Weight.Log()}); d.nBest {
				results[i].Features = decode.FeaturesOf(result)
			}
		}
		return results, err
	}
	if w.search == nil {
		w.search = d.search.NewWorker()
	}
	input := decode.Input{Value: r.Target}
	if d.forests != nil {
		input.Within = d.forests[r.Number-1]
	}
	results, err := w.search.Decode(d.ctx, input, d.k, d.unique)
	if err == nil && len(results) == 0 {
		err = errNoDerivation
	}
	return results, err
}

func (d *decoder) answer(dst []byte, w *worker, r corpus.Record) ([]byte, error) {
	results, err := d.results(w, r)
	d.page.addResults(d.oriented(r), results, err)
	for i, result := range results {
		shown := result.Output
		if d.derivation {
			shown = func() term.Value { return term.OfTree(result.Machine.NameTree(result.Derivation)) }
		}
		if !d.json && err == nil {
			err = checkPlain(shown(), d.nBest)
		}
		switch {
		case d.json:
			o := object(dst).int("line", r.Number).int("rank", i+1).float("logweight", result.Score).value("", result.Output())
			if d.derivation {
				o = shown().Tree.AppendJSON(o.key("derivation"))
			}
			if d.search != nil {
				o = o.features("features", result.Features)
			}
			dst = o.end()
		case d.nBest:
			dst = append(shown().Append(fmt.Appendf(dst, "%d ||| ", r.Number-1)), " |||"...)
			for _, f := range result.Features {
				dst = d.appendScore(fmt.Appendf(dst, " %s=", f.Name), f.Value)
			}
			dst = append(d.appendScore(append(dst, " ||| "...), result.Score), '\n')
		default:
			dst = append(shown().Append(dst), '\n')
		}
	}
	return dst, err
}

// checkPlain refuses a value that would be read back as another.
func checkPlain(v term.Value, inColumns bool) error {
	err := v.CheckPlain()
	if inColumns && slices.Contains(v.Yield(), "|||") {
		err = errors.New(`the word "|||" would be read as the end of a column`)
	}
	if err != nil {
		return fmt.Errorf("%w; --json holds any word", err)
	}
	return nil
}

// appendScore shows no more digits than a language model has.
func (d *decoder) appendScore(dst []byte, x float64) []byte {
	if d.search != nil && d.search.Model != nil {
		return strconv.AppendFloat(dst, x, 'g', 7, 64)
	}
	return appendLog(dst, x)
}

func appendLog(dst []byte, x float64) []byte {
	if math.IsInf(x, -1) {
		return append(dst, "-inf"...)
	}
	return strconv.AppendFloat(dst, x, 'g', shownDigits, 64)
}

func (d *decoder) unanswered(dst []byte, r corpus.Record, reason error) []byte {
	switch {
	case d.json:
		return object(dst).int("line", r.Number).text("error", reason.Error()).end()
	case d.nBest:
		return dst
	}
	return append(dst, '\n')
}
