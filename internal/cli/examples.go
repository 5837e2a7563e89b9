package cli

import (
	"cmp"
	"fmt"
	"math"

	"github.com/spf13/cobra"

	"github.com/tgl-lang/tgl/internal/artifact"
	"github.com/tgl-lang/tgl/internal/corpus"
	"github.com/tgl-lang/tgl/internal/engine"
	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/part"
	"github.com/tgl-lang/tgl/internal/term"
)

// This file has the commands that answer for each example of a data file.

// exampleCommand completes a command that takes M and data. Beside the batch, prepare spells out the options that it depends on.
func (a *app) exampleCommand(cmd *cobra.Command, prepare func(*ir.Machine) (b batch, settings string)) *cobra.Command {
	var data dataFlags
	var path string
	data.register(cmd)
	a.sharing.register(cmd)
	registerLinesOutput(cmd, &path)
	cmd.Args, cmd.RunE = someMachines, a.action(func(args []string) error {
		if err := cmp.Or(asUsage(data.check(args)), a.checkLinesOutput(path)); err != nil {
			return err
		}
		if a.cluster != "" {
			return a.mergeOnCluster(cmd, append(data.paths(), args...), output{path: path})
		}
		m, err := a.loadForQueries(args)
		if err != nil {
			return err
		}
		file, err := a.openExamples(m, &data, a.shard.Owns)
		if err != nil {
			return err
		}
		defer file.Close()
		b, settings := prepare(m)
		b.output, b.cause = path, func(r corpus.Record) string { return a.causeInData(m, &data, r) }
		b.job = func() part.Job {
			return part.Job{Kind: cmd.Name(), Machine: artifact.Digest(nil, m), Options: part.DigestOf(fmt.Sprintln(a.json, settings))}
		}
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
	}, func(m *ir.Machine) (batch, string) {
		return batch{
			answer: func(dst []byte, w *worker, r corpus.Record) ([]byte, error) {
				return a.score(dst, &w.Worker, m, r, count)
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
		}, fmt.Sprint(count)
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
	}, func(m *ir.Machine) (batch, string) {
		return batch{
			answer: func(dst []byte, w *worker, r corpus.Record) ([]byte, error) {
				results, err := a.top(&w.Worker, m, r.Example, 1, false)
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
		}, ""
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
