package cli

import (
	"bufio"
	"bytes"
	"cmp"
	"errors"
	"iter"
	"slices"

	"github.com/spf13/cobra"

	"github.com/tgl-lang/tgl/internal/engine"
	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/parallel"
	"github.com/tgl-lang/tgl/internal/term"
	"github.com/tgl-lang/tgl/internal/textio"
)

// This file has the commands that list what a machine generates.

func (a *app) bestCommand() *cobra.Command {
	var k int
	var unique bool
	cmd := &cobra.Command{
		Use: "best M... [-k N]", Short: "List a machine's heaviest derivations", Args: someMachines,
		Long:    "List a machine's heaviest derivations, a line each: the value (for a transducer, source TAB target), a tab and the weight.",
		Example: "  tgl best nouns.tgl -k 10 --unique",
		RunE: a.action(func(args []string) error {
			return a.generate(args, k, true, func(w *engine.Worker, f *engine.Forest) iter.Seq2[engine.Result, error] {
				return w.Best(a.ctx, f, k, unique)
			})
		}),
	}
	cmd.Flags().IntVarP(&k, "best", "k", 1, "how many to list")
	cmd.Flags().BoolVar(&unique, "unique", false, "list only the best derivation of each value")
	return cmd
}

func (a *app) sampleCommand() *cobra.Command {
	var n int
	cmd := &cobra.Command{
		Use: "sample M... [-n N]", Short: "Pick random derivations, in proportion to their weights", Args: someMachines,
		Long:    "Pick random derivations in proportion to their weights, and print them as data: a value, or source TAB target, a line.",
		Example: "  tgl sample nouns.tgl -n 100 --seed 7",
		RunE: a.action(func(args []string) error {
			return a.generate(args, n, false, func(w *engine.Worker, f *engine.Forest) iter.Seq2[engine.Result, error] {
				return w.Sample(a.ctx, f, a.seed)
			})
		}),
	}
	cmd.Flags().IntVarP(&n, "number", "n", 1, "how many to draw")
	return cmd
}

func (a *app) generate(specs []string, limit int, weighed bool, results func(*engine.Worker, *engine.Forest) iter.Seq2[engine.Result, error]) error {
	if limit < 1 {
		return usagef("the number of results must be at least 1")
	}
	m, err := a.load(specs...)
	if err != nil {
		return err
	}
	worker := engine.Worker{Fleeting: true, Pipelined: parallel.Threads(a.threads) > 1}
	f, err := worker.Derive(a.ctx, m, term.Value{}, term.Value{})
	if err != nil {
		return err
	}
	if f.Empty() {
		a.warn(errors.New("the machine has no derivation"))
	}
	unsafe := slices.ContainsFunc(m.AllStages(), func(stage *ir.Machine) bool { return bytes.ContainsAny(stage.Symbols.Data, " \t\n\v\f\r") })
	var failure error // what came before it is still printed
	err = textio.WriteFile(textio.Standard, "", func(w *bufio.Writer) error {
		rank := 0
		for result, err := range results(&worker, f) {
			if err == nil && !a.json && unsafe {
				err = cmp.Or(checkPlain(result.Output(), false), checkPlain(result.Side(ir.Source), false))
			}
			if failure = err; err != nil {
				break
			}
			rank++
			if _, err := w.Write(a.appendGenerated(w.AvailableBuffer(), result, rank, weighed)); err != nil || rank == limit {
				break
			}
		}
		return nil
	})
	return errors.Join(failure, err)
}

func (a *app) appendGenerated(dst []byte, r engine.Result, rank int, weighed bool) []byte {
	if a.json {
		o := object(dst).int("rank", rank).float("logweight", r.Weight.Log()).value("", r.Output())
		if r.HasSource() {
			o = o.value("source_", r.Side(ir.Source))
		}
		return o.end()
	}
	if r.HasSource() {
		dst = append(r.Side(ir.Source).Append(dst), '\t')
	}
	if dst = r.Output().Append(dst); weighed {
		dst = r.Weight.AppendDigits(append(dst, '\t'), shownDigits)
	}
	return append(dst, '\n')
}

// shownDigits is the precision of weights in plain output. JSON has every digit.
const shownDigits = 12
