package cli

import (
	"cmp"
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/tgl-lang/tgl/internal/corpus"
	"github.com/tgl-lang/tgl/internal/diag"
	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/limit"
	"github.com/tgl-lang/tgl/internal/runtime"
	"github.com/tgl-lang/tgl/internal/term"
	"github.com/tgl-lang/tgl/internal/textio"
)

// This file has the flags that name data.

type notationFlags struct {
	notation string
	quoted   bool
}

func (n *notationFlags) register(cmd *cobra.Command) {
	cmd.Flags().StringVar(&n.notation, "input-format", "", "what stands on a side that holds trees: tree or words (default: told from the file)")
	cmd.Flags().BoolVar(&n.quoted, "quoted", false, "words are in double quotes, as Tiburon writes them")
}

func (a *app) corpusOptions(n notationFlags) corpus.Options {
	return corpus.Options{Encoding: a.encoding, Notation: n.notation, Quoted: n.quoted, Warn: a.warn}
}

type dataFlags struct {
	notationFlags
	path, layout, sources, targets string
}

func (d *dataFlags) register(cmd *cobra.Command) {
	d.notationFlags.register(cmd)
	flags := cmd.Flags()
	flags.StringVar(&d.path, "data", "", "the examples: source TAB target [TAB count] (default: standard input)")
	flags.StringVar(&d.layout, "data-format", "", "the layout of --data: pairs, targets, tiburon or carmel (default pairs)")
	flags.StringVar(&d.sources, "sources", "", "a file of sources, parallel to --targets")
	flags.StringVar(&d.targets, "targets", "", "a file of targets")
}

func (d *dataFlags) check(machines []string) error {
	inputs := append([]string{d.sources, d.targets}, machines...)
	switch {
	case d.path != "" && d.sources+d.targets != "":
		return errors.New("give --data, or --sources and --targets, not both")
	case d.sources != "" && d.targets == "":
		return errors.New("--sources needs --targets")
	case d.layout != "" && d.targets != "":
		return errors.New("--data-format goes with --data")
	case d.targets == "":
		inputs = append(inputs, cmp.Or(d.path, textio.Standard))
	}
	return cmp.Or(checkStandardInput(inputs...), corpus.Options{Layout: corpus.Layout(d.layout), Notation: d.notation}.Check())
}

func checkStandardInput(specs ...string) error {
	readers := 0
	for _, spec := range specs {
		if path, _ := runtime.SplitName(spec); path == textio.Standard {
			readers++
		}
	}
	if readers > 1 {
		return errors.New("only one file can come from standard input")
	}
	return nil
}

func (a *app) openExamples(m *ir.Machine, d *dataFlags) (*corpus.File, error) {
	o := a.corpusOptions(d.notationFlags)
	o.Layout = corpus.Layout(d.layout)
	switch {
	case d.sources != "" && m.IsGrammar():
		return nil, usagef("a grammar has no source: give --data or --targets alone")
	case d.sources != "":
		return corpus.OpenParallel(d.sources, d.targets, m.Sides[ir.Source], m.Sides[ir.Target], o)
	case d.targets != "":
		return corpus.OpenValues(d.targets, m.Sides[ir.Target], o)
	}
	return corpus.OpenExamples(cmp.Or(d.path, textio.Standard), m.Sides[ir.Source], m.Sides[ir.Target], o)
}

var (
	errNoDerivation = errors.New("no derivation")
	errNoTree       = errors.New("no tree")
)

// warnAt warns of an example on one line, since a corpus can have thousands of such.
func (a *app) warnAt(r corpus.Record, what error, consequence string) {
	a.warn(fmt.Errorf("%s:%d: %w for example %d%s", r.Span.Source.Name, r.Span.Source.Line(r.Span.Start), what, r.Number, consequence))
}

// cause is what to add to the warning that an example has no derivation.
func (a *app) cause(m *ir.Machine, r corpus.Record) string {
	if a.quiet {
		return ""
	}
	return strings.TrimSuffix("; "+a.explainer.Why(a.ctx, m, r.Example), "; ")
}

// causeInData adds what may be wrong with the file's layout.
func (a *app) causeInData(m *ir.Machine, d *dataFlags, r corpus.Record) string {
	cause := a.cause(m, r)
	if !m.IsGrammar() && r.Source.Kind == term.Absent && d.layout == "" && d.targets == "" {
		cause += "; with no tab in the file, each line is a target alone"
	}
	return cause
}

// reportExample only warns of an example that passes a limit, as nothing is wrong with it.
func (a *app) reportExample(err error) {
	if placed, ok := errors.AsType[*diag.Diagnostic](err); ok && limit.IsPassed(err) {
		a.warn(fmt.Errorf("%s:%d: %s; the example is skipped", placed.Span.Source.Name, placed.Span.Source.Line(placed.Span.Start), placed.Message))
	} else {
		a.report(err)
	}
}

// readExamples reads all the data, reporting and leaving out what is malformed.
func (a *app) readExamples(m *ir.Machine, d *dataFlags) ([]term.Example, []corpus.Record, error) {
	file, err := a.openExamples(m, d)
	if err != nil {
		return nil, nil, err
	}
	defer file.Close()
	var examples []term.Example
	var records []corpus.Record
	for record := range file.All() {
		switch {
		case record.Err != nil:
			a.reportExample(record.Err)
		case record.Missing:
			a.warnAt(record, errNoTree, "; it is skipped")
		default:
			examples, records = append(examples, record.Example), append(records, record)
		}
	}
	return examples, records, file.Err()
}
