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
	"github.com/tgl-lang/tgl/internal/train"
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

// paths lists the files, first the one that places an example.
func (d *dataFlags) paths() []string {
	switch {
	case d.sources != "":
		return []string{d.sources, d.targets}
	case d.targets != "":
		return []string{d.targets}
	}
	return []string{cmp.Or(d.path, textio.Standard)}
}

func (d *dataFlags) check(machines []string) error {
	switch {
	case d.path != "" && d.sources+d.targets != "":
		return errors.New("give --data, or --sources and --targets, not both")
	case d.sources != "" && d.targets == "":
		return errors.New("--sources needs --targets")
	case d.layout != "" && d.targets != "":
		return errors.New("--data-format goes with --data")
	}
	return cmp.Or(checkStandardInput(append(d.paths(), machines...)...), corpus.Options{Layout: corpus.Layout(d.layout), Notation: d.notation}.Check())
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

// openExamples parses only the examples that keep, unless it is nil, picks by their number from 0.
func (a *app) openExamples(m *ir.Machine, d *dataFlags, keep func(example int) bool) (*corpus.File, error) {
	o := a.corpusOptions(d.notationFlags)
	o.Layout, o.Keep = corpus.Layout(d.layout), keep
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
	errNoDerivation = train.ErrNoDerivation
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
func (a *app) readExamples(m *ir.Machine, d *dataFlags) ([]term.Example, error) {
	file, err := a.openExamples(m, d, nil)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	var examples []term.Example
	for record := range file.All() {
		switch {
		case record.Err != nil:
			a.reportExample(record.Err)
		case record.Missing:
			a.warnAt(record, errNoTree, "; it is skipped")
		default:
			examples = append(examples, record.Example)
		}
	}
	return examples, file.Err()
}
