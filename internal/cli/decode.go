package cli

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/tgl-lang/tgl/internal/corpus"
	"github.com/tgl-lang/tgl/internal/engine"
	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/term"
	"github.com/tgl-lang/tgl/internal/textio"
)

// This file has the commands that answer for each example of a file.

type decoder struct {
	*app
	m                                   *ir.Machine
	k                                   int
	backward, unique, nBest, derivation bool
}

func (a *app) decodeCommand() *cobra.Command {
	d := decoder{app: a}
	var input string
	var notation notationFlags
	cmd := &cobra.Command{
		Use: "decode M... [--input FILE]", Short: "Print the best output for each input line; for a grammar, its parse", Args: someMachines,
		Long: `Print the best output for each input line; for a grammar, its parse. A line with no result
gives an empty line. With -k, print n-best lines: index ||| output ||| features ||| score.`,
		Example: `  echo "(S (NP i) (VP run))" | tgl decode model.tgl
  tgl decode model.tgl --backward -k 5 --input sentences.txt`,
	}
	cmd.RunE = a.action(func(args []string) (err error) {
		if d.k < 1 {
			return usagef("-k must be at least 1")
		}
		if err := asUsage(checkStandardInput(append([]string{input}, args...)...), a.corpusOptions(notation).Check()); err != nil {
			return err
		}
		if d.m, err = a.load(args...); err != nil {
			return err
		}
		d.nBest, d.backward = cmd.Flags().Changed("best"), d.backward || d.m.IsGrammar()
		holds := d.m.Sides[ir.Source]
		if d.backward {
			holds = d.m.Sides[ir.Target]
		}
		file, err := corpus.OpenValues(input, holds, a.corpusOptions(notation))
		if err != nil {
			return err
		}
		return a.runBatch(file, batch{d.answer, d.unanswered, func(r corpus.Record) string { return unknownWord(d.m, d.oriented(r)) }})
	})
	notation.register(cmd)
	flags := cmd.Flags()
	flags.StringVarP(&input, "input", "i", textio.Standard, "the inputs, one a line")
	flags.BoolVar(&d.backward, "backward", false, "the inputs are targets, and the outputs their sources")
	flags.IntVarP(&d.k, "best", "k", 1, "print up to this many results for each input")
	flags.BoolVar(&d.unique, "unique", false, "print only the best derivation of each output")
	flags.BoolVar(&d.derivation, "derivation", false, "print the derivation tree in the place of the output; with --json, beside it")
	return cmd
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

func (d *decoder) answer(dst []byte, w *engine.Worker, r corpus.Record) ([]byte, error) {
	results, err := d.top(w, d.m, d.oriented(r).Example, d.k, d.unique)
	for i, result := range results {
		shown := result.Output
		if d.derivation {
			shown = func() term.Value { return term.OfTree(result.Machine.NameTree(result.Derivation)) }
		}
		switch {
		case d.json:
			o := object(dst).int("line", r.Number).int("rank", i+1).float("logweight", result.Weight.Log()).value("", result.Output())
			if d.derivation {
				o = shown().Tree.AppendJSON(o.key("derivation"))
			}
			dst = o.end()
		case d.nBest:
			dst = shown().Append(fmt.Appendf(dst, "%d ||| ", r.Number-1))
			dst = appendFeatures(append(dst, " ||| "...), result)
			dst = append(appendLog(append(dst, " ||| "...), result.Weight.Log()), '\n')
		default:
			dst = append(shown().Append(dst), '\n')
		}
	}
	return dst, err
}

func appendLog(dst []byte, x float64) []byte {
	if math.IsInf(x, -1) {
		return append(dst, "-inf"...)
	}
	return strconv.AppendFloat(dst, x, 'g', shownDigits, 64)
}

// appendFeatures writes the log of the weight, and the sum of each named feature over the derivation.
func appendFeatures(dst []byte, r engine.Result) []byte {
	dst = appendLog(append(dst, "logweight="...), r.Weight.Log())
	sums := map[string]float64{}
	for _, stage := range r.Stages() {
		if m := stage.Machine; len(m.AllFeatures) > 0 {
			stage.Derivation.Walk(func(rule ir.RuleID) {
				for _, f := range m.Features(rule) {
					sums[m.Texts.Text(int32(f.Name))] += f.Value
				}
			})
		}
	}
	for _, name := range slices.Sorted(maps.Keys(sums)) {
		dst = appendLog(fmt.Appendf(dst, " %s=", name), sums[name])
	}
	return dst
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

// exampleCommand completes a command that takes M and data.
func (a *app) exampleCommand(cmd *cobra.Command, prepare func(*ir.Machine) batch) *cobra.Command {
	var data dataFlags
	data.register(cmd)
	cmd.Args, cmd.RunE = someMachines, a.action(func(args []string) error {
		if err := asUsage(data.check(args)); err != nil {
			return err
		}
		m, err := a.load(args...)
		if err != nil {
			return err
		}
		file, err := a.openExamples(m, &data)
		if err != nil {
			return err
		}
		b := prepare(m)
		b.cause = func(r corpus.Record) string { return data.likelyCause(m, r) }
		return a.runBatch(file, b)
	})
	return cmd
}

// noWeight begins the JSON of an example that has no answer.
func noWeight(dst []byte, r corpus.Record, reason error) jsonObject {
	o := object(dst).int("line", r.Number).float("logweight", math.Inf(-1))
	if reason != errNoDerivation {
		o = o.text("error", reason.Error())
	}
	return o
}

func (a *app) scoreCommand() *cobra.Command {
	var count bool
	cmd := a.exampleCommand(&cobra.Command{
		Use: "score M... --data FILE", Short: "Print each example's total weight",
		Long:    "Print each example's total weight over all its derivations, a tab, and its natural log.",
		Example: "  tgl score model.tgl --data pairs.tsv",
	}, func(m *ir.Machine) batch {
		return batch{
			answer: func(dst []byte, w *engine.Worker, r corpus.Record) ([]byte, error) {
				return a.score(dst, w, m, r, count)
			},
			unanswered: func(dst []byte, r corpus.Record, reason error) []byte {
				switch {
				case a.json:
					return noWeight(dst, r, reason).end()
				case reason == errNoDerivation && count:
					return append(dst, "0\t-inf\t0\n"...)
				case reason == errNoDerivation:
					return append(dst, "0\t-inf\n"...)
				}
				return append(dst, '\n')
			},
		}
	})
	cmd.Flags().BoolVar(&count, "count", false, "also print the number of derivations")
	return cmd
}

func (a *app) score(dst []byte, w *engine.Worker, m *ir.Machine, r corpus.Record, count bool) ([]byte, error) {
	f, err := w.Derive(a.ctx, m, r.Source, r.Target)
	if err != nil {
		return nil, err
	}
	if f.Empty() {
		return nil, errNoDerivation
	}
	total, err := w.Total(a.ctx, f)
	derivations := ""
	if err == nil && count {
		derivations, err = a.countText(f)
	}
	if a.json {
		o := object(dst).int("line", r.Number).float("logweight", total.Log())
		if count {
			o = o.text("derivations", derivations)
		}
		return o.end(), err
	}
	if dst = appendLog(append(total.AppendDigits(dst, shownDigits), '\t'), total.Log()); count {
		dst = append(append(dst, '\t'), derivations...)
	}
	return append(dst, '\n'), err
}

func (a *app) alignCommand() *cobra.Command {
	return a.exampleCommand(&cobra.Command{
		Use: "align M... --data FILE", Short: "Print the word links of each example's best derivation",
		Long:    "Print the word links of each example's best derivation, as i-j pairs of positions from 0, source first.\nFor a cascade, the words between each two stages follow, after tabs.",
		Example: "  tgl align model.tgl --sources train.tree --targets train.ja",
	}, func(m *ir.Machine) batch {
		return batch{
			answer: func(dst []byte, w *engine.Worker, r corpus.Record) ([]byte, error) {
				results, err := a.top(w, m, r.Example, 1, false)
				if err != nil {
					return nil, err
				}
				return a.appendLinks(dst, r, results[0]), nil
			},
			unanswered: func(dst []byte, r corpus.Record, reason error) []byte {
				if a.json {
					return jsonObject(append(noWeight(dst, r, reason), `,"links":[],"stages":[]`...)).end()
				}
				return append(dst, '\n')
			},
		}
	})
}

func (a *app) appendLinks(dst []byte, r corpus.Record, best engine.Result) []byte {
	links := best.Links(r.Source)
	var stages [][]string
	for _, value := range best.Boundaries(r.Source) {
		stages = append(stages, value.Yield())
	}
	if a.json {
		o := object(dst).int("line", r.Number).float("logweight", best.Weight.Log())
		o = appendArray(o.key("links"), links, func(dst []byte, l engine.Link) []byte { return fmt.Appendf(dst, "[%d,%d]", l.Source, l.Target) })
		return jsonObject(appendArray(o.key("stages"), stages, appendWords)).end()
	}
	for i, link := range links {
		dst = fmt.Appendf(dst, "%s%d-%d", " "[:min(i, 1)], link.Source, link.Target)
	}
	for _, words := range stages[len(stages)-len(best.Stages()) : len(stages)-1] {
		dst = term.OfWords(words).Append(append(dst, '\t'))
	}
	return append(dst, '\n')
}
