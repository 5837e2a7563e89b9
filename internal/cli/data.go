package cli

import (
	"cmp"
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/tgl-lang/tgl/internal/corpus"
	"github.com/tgl-lang/tgl/internal/ir"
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
	return corpus.Options{Encoding: a.encoding, Notation: n.notation, Quoted: n.quoted}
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

// likelyCause adds to the warning that an example has no derivation, if the cause is plain.
func (d *dataFlags) likelyCause(m *ir.Machine, r corpus.Record) string {
	cause := unknownWord(m, r)
	if !m.IsGrammar() && r.Source.Kind == term.Absent && d.layout == "" && d.targets == "" {
		cause += "; with no tab in the file, each line is a target alone"
	}
	return cause
}

func unknownWord(m *ir.Machine, r corpus.Record) string {
	stages := m.AllStages()
	if first := stages[0]; first.Properties.Deleting < 0 {
		if cause := missingWord(first, r.Source.Yield()); cause != "" {
			return cause
		}
	}
	return missingWord(stages[len(stages)-1], r.Target.Yield())
}

func missingWord(m *ir.Machine, words []string) string {
	for _, word := range words {
		if m.Symbols.Lookup(word) >= 0 {
			continue
		}
		if m.Symbols.Lookup(strings.Trim(word, `"`)) > ir.NoSymbol {
			return fmt.Sprintf("; no rule has the word `%s` with its quotes, which --quoted takes off in strings and term notation, as do --data-format tiburon and carmel", word)
		}
		return fmt.Sprintf("; no rule has the word %q", word)
	}
	return ""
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
			a.report(record.Err)
		case record.Missing:
			a.warnAt(record, errNoTree, "; it is skipped")
		default:
			examples, records = append(examples, record.Example), append(records, record)
		}
	}
	return examples, records, file.Err()
}
