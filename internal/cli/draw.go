package cli

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/tgl-lang/tgl/internal/corpus"
	"github.com/tgl-lang/tgl/internal/draw"
	"github.com/tgl-lang/tgl/internal/draw/figure"
	"github.com/tgl-lang/tgl/internal/engine"
	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/runtime"
	"github.com/tgl-lang/tgl/internal/term"
	"github.com/tgl-lang/tgl/internal/textio"
)

var drawViews = []string{"rules", "derivation", "output", "alignment", "forest"}

// drawer is the command draw.
type drawer struct {
	*app
	cmd   *cobra.Command
	sheet figure.Sheet
	out   output

	sides  sideFlags
	show   string
	k      int
	unique bool
	rules  ruleChoice

	paths [3]string // as for extract
	lines []string
}

func (a *app) drawCommand() *cobra.Command {
	d := &drawer{app: a}
	d.cmd = &cobra.Command{
		Use: "draw [M...] [-o OUT]", Short: "Draw rules, derivations, forests or trees as SVG, TikZ or dot",
		Long: `Draw a machine's rules, or an fst as an automaton. With a source, a target or -k, draw the
best derivations beside what they derive. With --trees and no machine, draw a file's trees.`,
		Example: `  tgl draw model.tgl -o rules.svg
  tgl draw model.tgl --source "(S (NP i) (VP run))" -k 3 -o derivations.tex
  tgl draw grammar.tgl --target "i run" --show forest -o forest.dot
  tgl draw --trees train.tree --strings train.ja --alignments train.align --lines 7 -o pair.svg`,
		RunE: a.action(d.run),
	}
	d.sides.register(d.cmd)
	flags := d.cmd.Flags()
	flags.StringVarP(&d.out.path, "output", "o", textio.Standard, "where to write the picture; .svg, .tex, .dot or .gv picks the format")
	flags.StringVar(&d.out.format, "to", "", "the output's format: "+strings.Join(draw.Formats, ", "))
	flags.StringVar(&d.show, "show", "", "what to draw: "+strings.Join(drawViews, ", ")+" (default: rules, but derivation with a side or -k)")
	flags.IntVarP(&d.k, "best", "k", 1, "draw up to this many derivations")
	flags.BoolVar(&d.unique, "unique", false, "draw only the best derivation of each output")
	flags.StringSliceVar(&d.rules.listed, "rules", nil, "draw only these `rules`: names, or positions from 1, as in flip,3,7-9")
	flags.StringVar(&d.rules.match, "match", "", "draw only the rules whose source has this `text`")
	flags.IntVar(&d.sheet.MaxItems, "max-items", figure.DefaultMaxItems, "the most rules, derivations or trees to draw")
	flags.StringVar(&d.paths[treesFile], "trees", "", "a file of trees to draw")
	flags.StringVar(&d.paths[stringsFile], "strings", "", "the words to put under each tree")
	flags.StringVar(&d.paths[linksFile], "alignments", "", "a line of links such as 0-1 2-0 for each, the tree's word first")
	flags.StringSliceVar(&d.lines, "lines", nil, "draw only these `examples` of --trees, counted from 1, as in 3,7-9")
	return d.cmd
}

// given returns the first of some flags that was set, or "".
func (d *drawer) given(flags ...string) string {
	if i := slices.IndexFunc(flags, d.cmd.Flags().Changed); i >= 0 {
		return flags[i]
	}
	return ""
}

func (d *drawer) derives() bool {
	return d.given("source", "target", "source-in", "target-in", "best", "unique") != ""
}

func (d *drawer) check(machines []string) error {
	if d.show == "" && d.derives() {
		d.show = "derivation"
	}
	d.show = cmp.Or(d.show, "rules")
	inputs := append(slices.Concat(d.paths[:], d.sides.within[:]), machines...)
	ofFile, ofRules := d.given("trees", "strings", "alignments", "lines"), d.given("rules", "match")
	switch {
	case len(machines) == 0 && d.paths[treesFile] == "":
		return errors.New("name a machine, or give --trees")
	case len(machines) > 0 && ofFile != "":
		return fmt.Errorf("--%s goes without a machine", ofFile)
	case len(machines) == 0 && (d.derives() || d.given("show", "rules", "match") != ""):
		return errors.New("--trees draws a file as it is; a side, -k, --show, --rules and --match need a machine")
	case d.paths[linksFile] != "" && d.paths[stringsFile] == "":
		return errors.New("--alignments needs --strings")
	case !slices.Contains(drawViews, d.show):
		return fmt.Errorf("--show is one of %s", strings.Join(drawViews, ", "))
	case ofRules != "" && d.show != "rules":
		return fmt.Errorf("--%s goes with --show rules", ofRules)
	case d.show == "forest" && d.given("best", "unique") != "":
		return errors.New("a forest holds all derivations, so it takes no -k or --unique")
	case d.k < 1 || d.sheet.MaxItems < 1:
		return errors.New("-k and --max-items must be at least 1")
	}
	for _, input := range inputs {
		if path, _ := runtime.SplitName(input); path != "" && path != textio.Standard && samePath(path, d.out.path) {
			return fmt.Errorf("the picture would replace %s, which it is drawn from", path)
		}
	}
	return checkStandardInput(inputs...)
}

func (d *drawer) run(machines []string) error {
	format, err := draw.ChooseFormat(d.out.format, d.out.path)
	if err := cmp.Or(asUsage(d.check(machines), err), textio.CheckWritable(d.out.path)); err != nil {
		return err
	}
	var advice string
	if len(machines) == 0 {
		err, advice = d.drawFiles(), "choose with --lines, or "
	} else if err = d.drawMachine(machines); d.show == "rules" {
		advice = "choose with --rules, --match or --source, or "
	}
	if err != nil {
		return err
	}
	for _, omission := range d.sheet.Omissions {
		d.warn(fmt.Errorf("%s; %sraise --max-items", omission, advice))
	}
	if d.sheet.Cut {
		d.warn(errors.New(figure.CutNotice))
	}
	return textio.WriteFile(d.out.path, "", func(w *bufio.Writer) error { return d.sheet.Picture().Write(w, format) })
}

func (d *drawer) drawMachine(specs []string) error {
	m, err := d.load(specs...)
	if err != nil {
		return err
	}
	if d.show == "rules" && !d.derives() {
		return d.rules.drawOn(&d.sheet, m)
	}
	if d.show == "alignment" && m.IsGrammar() && m.Kind != ir.Cascade {
		return usagef("a grammar has one side, so nothing to align; --show output draws its parse")
	}
	values, within, err := d.readSides(m, &d.sides)
	if err != nil {
		return err
	}
	var w engine.Worker
	f, err := w.DeriveWithin(d.ctx, m, values, within)
	if err != nil {
		return err
	}
	if f.Empty() {
		d.warnEmpty(m, values, within)
		return nil
	}
	if d.show == "forest" {
		return d.sheet.Forest(d.ctx, f)
	}
	results, err := w.Top(d.ctx, f, min(d.k, d.sheet.MaxItems), d.unique)
	if err != nil {
		return err
	}
	if d.show == "rules" {
		d.rules.keepUsed(results)
		return d.rules.drawOn(&d.sheet, m)
	}
	if d.k > len(results) && len(results) == d.sheet.MaxItems {
		d.sheet.Omit("the best %d derivations are drawn", len(results))
	}
	for i, r := range results {
		caption := "weight " + figure.Weight(r.Weight)
		if len(results) > 1 {
			caption = fmt.Sprintf("rank %d, %s", i+1, caption)
		}
		switch d.show {
		case "output":
			d.sheet.Output(caption, r)
		case "alignment":
			d.sheet.Alignment(caption, r, values[ir.Source])
		default:
			d.sheet.Derivation(caption, r, values[ir.Source])
		}
	}
	return nil
}

func (d *drawer) warnEmpty(m *ir.Machine, values [2]term.Value, within [2]*ir.Machine) {
	cause := ""
	if within == [2]*ir.Machine{} {
		cause = d.cause(m, corpus.Record{Example: term.Example{Source: values[ir.Source], Target: values[ir.Target]}})
	}
	d.warn(fmt.Errorf("%w%s", errNoDerivation, cause))
}
