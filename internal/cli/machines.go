package cli

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/tgl-lang/tgl/internal/corpus"
	"github.com/tgl-lang/tgl/internal/engine"
	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/runtime"
	"github.com/tgl-lang/tgl/internal/term"
	"github.com/tgl-lang/tgl/internal/textio"
)

// This file has the commands that describe a machine, or write it another way.

func (a *app) infoCommand() *cobra.Command {
	var count bool
	cmd := &cobra.Command{
		Use: "info M...", Short: "Print a machine's kind, size and properties", Args: someMachines,
		Example: "  tgl info model.tgl --count",
		RunE: a.action(func(args []string) error {
			m, err := a.load(args...)
			if other, ok := errors.AsType[*runtime.LanguageModelError](err); ok && len(args) == 1 {
				return a.describeLanguageModel(other.Model)
			} else if err != nil {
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

func propertiesOf(m *ir.Machine) (properties []string) {
	p, contexts := m.Properties, m.Kind != ir.MBOT && (!m.IsPlain(ir.Source) || !m.IsPlain(ir.Target))
	for name, holds := range map[string]bool{
		"linear": p.Copying < 0 && m.Kind == ir.Transducer, "copying": p.Copying >= 0,
		"nondeleting": p.Deleting < 0 && m.Kind == ir.Transducer, "deleting": p.Deleting >= 0,
		"extended": p.Extended >= 0, "label-restrictions": p.Demanding >= 0, "rules-that-read-nothing": p.ReadsNone >= 0, "rules-that-write-nothing": p.WritesNone >= 0,
		"acceptor": m.IsAcceptor(), "binarizes-" + m.Binarized.String(): m.Binarized != term.AsGiven,
		"wrapping-source": contexts && m.Leans(ir.Source).Wrapping >= 0, "wrapping-target": contexts && m.Leans(ir.Target).Wrapping >= 0,
	} {
		if holds {
			properties = append(properties, name)
		}
	}
	slices.Sort(properties)
	return properties
}

func (a *app) describe(m *ir.Machine, derivations string) []byte {
	var starts, stages []string
	first := m.AllStages()[0]
	for _, r := range first.Starts() {
		starts = append(starts, first.StateName(first.StartState(r)))
	}
	for _, stage := range m.Stages {
		stages = append(stages, stage.Name)
	}
	properties, size := propertiesOf(m), m.Size()
	if a.json {
		o := object(nil).text("name", m.Name).text("kind", m.Kind.String()).text("type", m.Type()).int("states", size.States).int("rules", size.Rules).int("symbols", size.Symbols)
		o = appendWords(jsonObject(appendWords(o.key("start"), starts)).key("properties"), properties)
		if stages != nil {
			o = appendWords(o.key("stages"), stages)
		}
		if derivations != "" {
			o = o.text("derivations", derivations)
		}
		return o.end()
	}
	text := fmt.Appendf(nil, "name         %s\nkind         %s\ntype         %s\nstates       %d\nrules        %d\nsymbols      %d\nstart        %s\nproperties   %s\n",
		m.Name, m.Kind, m.Type(), size.States, size.Rules, size.Symbols, cmp.Or(strings.Join(starts, " "), "none"), cmp.Or(strings.Join(properties, " "), "none"))
	if stages != nil {
		text = fmt.Appendf(text, "stages       %s\n", strings.Join(stages, " "))
	}
	if derivations != "" {
		text = fmt.Appendf(text, "derivations  %s\n", derivations)
	}
	return text
}

func (a *app) convertCommand() *cobra.Command {
	var out output
	var data dataFlags
	var prune, all bool
	var as conversion
	cmd := &cobra.Command{
		Use: "convert M... [-o OUT]", Short: "Write a machine, or data for it, in another format", Args: someMachines,
		Long: "Write a machine in another format. With --data, write that data instead, in the layout that --to names: pairs, targets, tiburon or carmel.",
		Example: `  tgl convert rules.xrs -o rules.tgl
  tgl convert grammar.tgl --as butat -o decoder.tgl
  tgl convert rules.xrs --data corpus.pairs --data-format tiburon -o corpus.tsv --to pairs`,
		RunE: a.action(func(args []string) error {
			if data.path != "" || data.sources != "" || data.targets != "" {
				return a.convertData(args, &data, out)
			}
			if err := cmp.Or(asUsage(as.check()), out.check()); err != nil {
				return err
			}
			if all && len(args) > 1 {
				return usagef("--all takes one file")
			}
			if all {
				return a.convertAll(args[0], out)
			}
			m, err := a.load(args...)
			if other, ok := errors.AsType[*runtime.LanguageModelError](err); ok && len(args) == 1 {
				return runtime.SaveLanguageModel(other.Model, out.path, out.format)
			} else if err != nil {
				return err
			}
			if m, err = as.apply(a.ctx, m); err != nil {
				return err
			}
			if prune {
				m = m.EachStage((*ir.Machine).Trim)
			}
			return a.save(m, out)
		}),
	}
	out.register(cmd, textio.Standard, "the result")
	data.register(cmd)
	cmd.Flags().BoolVar(&prune, "prune-useless", false, "leave out the rules of weight 0, and the states and rules that no derivation uses")
	cmd.Flags().BoolVar(&all, "all", false, "write all of the file's machines, as source")
	as.register(cmd)
	cmd.MarkFlagsMutuallyExclusive("all", "prune-useless")
	cmd.MarkFlagsMutuallyExclusive("all", "as")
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

func (a *app) convertData(specs []string, data *dataFlags, out output) error {
	layout := corpus.Layout(cmp.Or(out.format, string(corpus.Pairs)))
	if err := cmp.Or(asUsage(corpus.Options{Layout: layout}.Check(), data.check(specs)), textio.CheckWritable(out.path)); err != nil {
		return err
	}
	m, err := a.load(specs...)
	if err != nil {
		return err
	}
	examples, err := a.readExamples(m, data)
	if err != nil {
		return err
	}
	if a.failed {
		return fmt.Errorf("nothing was written, as lines would be missing")
	}
	encoding := ""
	if layout == corpus.Tiburon || layout == corpus.Carmel {
		encoding = a.encoding
	}
	return textio.WriteFile(out.path, encoding, func(w *bufio.Writer) error { return corpus.Write(w, examples, layout) })
}
