package cli

import (
	"bufio"
	"cmp"
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/tgl-lang/tgl/internal/algebra"
	"github.com/tgl-lang/tgl/internal/corpus"
	"github.com/tgl-lang/tgl/internal/engine"
	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/restrict"
	"github.com/tgl-lang/tgl/internal/runtime"
	"github.com/tgl-lang/tgl/internal/term"
	"github.com/tgl-lang/tgl/internal/textio"
)

// This file has the commands that describe a machine or make one from others.

func (a *app) infoCommand() *cobra.Command {
	var count bool
	cmd := &cobra.Command{
		Use: "info M", Short: "Print a machine's kind, size and properties", Args: oneMachine,
		Example: "  tgl info model.tgl --count",
		RunE: a.action(func(args []string) error {
			m, err := a.load(args[0])
			if err != nil {
				return err
			}
			derivations := ""
			if count {
				f, err := new(engine.Worker).Derive(a.ctx, m, term.Value{}, term.Value{})
				if err != nil {
					return err
				}
				if derivations, err = a.countText(f); err != nil {
					return err
				}
			}
			_, err = os.Stdout.Write(a.describe(m, derivations))
			return err
		}),
	}
	cmd.Flags().BoolVar(&count, "count", false, "also count the derivations")
	return cmd
}

func (a *app) countText(f *engine.Forest) (string, error) {
	count, err := f.Count(a.ctx)
	if count == nil {
		return "infinite", err
	}
	return count.String(), nil
}

func (a *app) describe(m *ir.Machine, derivations string) []byte {
	var starts, properties []string
	for _, r := range m.Starts() {
		starts = append(starts, m.States.Text(m.StartState(r)))
	}
	p := m.Properties
	for name, holds := range map[string]bool{
		"linear": p.Copying < 0 && m.Kind == ir.Transducer, "copying": p.Copying >= 0,
		"nondeleting": p.Deleting < 0 && m.Kind == ir.Transducer, "deleting": p.Deleting >= 0,
		"extended": p.Extended >= 0, "label-restrictions": p.Demanding >= 0, "rules-that-read-nothing": p.ReadsNone >= 0, "rules-that-write-nothing": p.WritesNone >= 0,
	} {
		if holds {
			properties = append(properties, name)
		}
	}
	slices.Sort(properties)
	states, symbols := m.States.Len()-1, m.Symbols.Len()-1
	if a.json {
		o := object(nil).text("name", m.Name).text("kind", m.Kind.String()).text("type", m.Type()).int("states", states).int("rules", m.Written).int("symbols", symbols)
		o = appendWords(jsonObject(appendWords(o.key("start"), starts)).key("properties"), properties)
		if derivations != "" {
			o = o.text("derivations", derivations)
		}
		return o.end()
	}
	text := fmt.Appendf(nil, "name         %s\nkind         %s\ntype         %s\nstates       %d\nrules        %d\nsymbols      %d\nstart        %s\nproperties   %s\n",
		m.Name, m.Kind, m.Type(), states, m.Written, symbols, cmp.Or(strings.Join(starts, " "), "none"), cmp.Or(strings.Join(properties, " "), "none"))
	if derivations != "" {
		text = fmt.Appendf(text, "derivations  %s\n", derivations)
	}
	return text
}

func (a *app) convertCommand() *cobra.Command {
	var out output
	var data dataFlags
	var prune, all bool
	cmd := &cobra.Command{
		Use: "convert M [-o OUT]", Short: "Write a machine, or data for it, in another format", Args: oneMachine,
		Long: "Write a machine in another format. With --data, write that data instead, in the layout that --to names: pairs, targets or tiburon.",
		Example: `  tgl convert rules.xrs -o rules.tgl
  tgl convert rules.xrs --data corpus.pairs --data-format tiburon -o corpus.tsv --to pairs`,
		RunE: a.action(func(args []string) error {
			if data.path != "" || data.sources != "" || data.targets != "" {
				return a.convertData(args[0], &data, out)
			}
			if err := out.check(); err != nil {
				return err
			}
			if all {
				return a.convertAll(args[0], out)
			}
			m, err := a.load(args[0])
			if err != nil {
				return err
			}
			if prune {
				m = m.Trim()
			}
			return a.save(m, out)
		}),
	}
	out.register(cmd, textio.Standard, "the result")
	data.register(cmd)
	cmd.Flags().BoolVar(&prune, "prune-useless", false, "leave out the rules of weight 0, and the states and rules that no derivation uses")
	cmd.Flags().BoolVar(&all, "all", false, "write all of the file's machines, as source")
	cmd.MarkFlagsMutuallyExclusive("all", "prune-useless")
	return cmd
}

func (a *app) convertAll(path string, out output) error {
	if format, _ := runtime.OutputFormat(out.format, out.path); format != "tgl" {
		return usagef("--all writes source; `tgl compile` writes several machines to an artifact")
	}
	f, err := runtime.Open(path, a.from, a.options())
	if err != nil {
		return err
	}
	return f.WriteMachines(a.ctx, out.path, a.options())
}

func (a *app) convertData(spec string, data *dataFlags, out output) error {
	layout := corpus.Layout(cmp.Or(out.format, string(corpus.Pairs)))
	if err := asUsage(corpus.Options{Layout: layout}.Check(), data.check(spec)); err != nil {
		return err
	}
	m, err := a.load(spec)
	if err != nil {
		return err
	}
	examples, _, err := a.readExamples(m, data)
	if err != nil {
		return err
	}
	if a.failed {
		return fmt.Errorf("nothing was written, as lines would be missing")
	}
	encoding := ""
	if layout == corpus.Tiburon {
		encoding = a.encoding
	}
	return textio.WriteFile(out.path, encoding, func(w *bufio.Writer) error { return corpus.Write(w, examples, layout) })
}

func (a *app) composeCommand() *cobra.Command {
	var out output
	cmd := &cobra.Command{
		Use: "compose M M... [-o OUT]", Short: "Write one machine that applies several in turn", Args: cobra.MinimumNArgs(2),
		Long:    "Write one machine that applies several in turn. Each after the first must be a linear, nondeleting transducer whose patterns have one symbol.",
		Example: "  tgl compose reorder.tgl translate.tgl -o both.tgl",
		RunE: a.action(func(specs []string) error {
			err := out.check()
			var whole *ir.Machine
			for i := 0; i < len(specs) && err == nil; i++ {
				var next *ir.Machine
				if next, err = a.load(specs[i]); err == nil && whole != nil {
					next, err = algebra.Compose(a.ctx, whole, next)
				}
				whole = next
			}
			if err != nil {
				return err
			}
			return a.save(whole, out)
		}),
	}
	out.register(cmd, textio.Standard, "the composition")
	return cmd
}

func (a *app) deriveCommand() *cobra.Command {
	var out output
	var notation notationFlags
	var given [2]string
	var show string
	cmd := &cobra.Command{
		Use: "derive M [--source X] [--target Y] [-o OUT]", Short: "Write the forest of one example as a grammar", Args: oneMachine,
		Long: `Write the forest of one example as a grammar. It generates the side that was left out,
or a grammar's parses, or with both sides given the derivation trees, labelled by rule names.`,
		Example: `  tgl derive model.tgl --source "(S (NP i) (VP run))" -o outputs.tgl`,
	}
	cmd.RunE = a.action(func(args []string) error {
		if !slices.Contains([]string{"", "source", "target", "rules"}, show) {
			return usagef("--show is source, target or rules")
		}
		if err := cmp.Or(asUsage(a.corpusOptions(notation).Check()), out.check()); err != nil {
			return err
		}
		m, err := a.load(args[0])
		if err != nil {
			return err
		}
		var values [2]term.Value
		for side := range ir.Side(2) {
			if !cmd.Flags().Changed(side.String()) {
				continue
			}
			to := side
			if m.IsGrammar() {
				if to = ir.Target; values[to].Kind != term.Absent {
					return usagef("a grammar has one side: give --source or --target, not both")
				}
			}
			if values[to], err = corpus.ParseValue("--"+side.String(), given[side], m.Sides[to], a.corpusOptions(notation)); err != nil {
				return err
			}
		}
		return a.derive(m, values, show, out)
	})
	out.register(cmd, textio.Standard, "the grammar")
	notation.register(cmd)
	cmd.Flags().StringVar(&given[ir.Source], "source", "", "the source: a tree, or words")
	cmd.Flags().StringVar(&given[ir.Target], "target", "", "the target: a tree, or words")
	cmd.Flags().StringVar(&show, "show", "", "what the grammar generates: source, target or rules")
	return cmd
}

func (a *app) derive(m *ir.Machine, values [2]term.Value, show string, out output) error {
	var worker engine.Worker
	f, err := worker.Derive(a.ctx, m, values[ir.Source], values[ir.Target])
	if err != nil {
		return err
	}
	view := f.Output()
	switch {
	case show == "rules" || show == "" && values[ir.Source].Kind != term.Absent && values[ir.Target].Kind != term.Absent:
		view = restrict.ShowRules
	case show == "source" && !m.IsGrammar():
		view = restrict.ShowSource
	case show != "":
		view = restrict.ShowTarget
	}
	if f.Empty() {
		a.warn(errNoDerivation)
	}
	grammar, err := f.Grammar(a.ctx, view)
	if err != nil {
		return err
	}
	if err := a.save(grammar, out); err != nil || !a.json || out.path == textio.Standard {
		return err
	}
	_, err = os.Stdout.Write(a.describe(grammar, ""))
	return err
}
