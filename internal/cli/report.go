package cli

import (
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/tgl-lang/tgl/internal/corpus"
	"github.com/tgl-lang/tgl/internal/decode"
	"github.com/tgl-lang/tgl/internal/engine"
	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/report"
	"github.com/tgl-lang/tgl/internal/textio"
	"github.com/tgl-lang/tgl/internal/train"
)

// reportFlag is --report. Without it, the pages gather nothing.
type reportFlag struct {
	path    string
	cmd     *cobra.Command
	partial []string
}

// register takes the flags with which a command does not see all its examples.
func (f *reportFlag) register(cmd *cobra.Command, partial ...string) {
	cmd.Flags().StringVar(&f.path, "report", "", "also write a web page about the run to this `FILE.html`")
	f.cmd, f.partial = cmd, partial
}

// check fails before any work is done if the page could not be saved, or would replace another of the command's files.
func (f *reportFlag) check(others ...string) error {
	switch extension := textio.Extension(f.path); {
	case f.path == "":
		return nil
	case slices.ContainsFunc(f.partial, f.cmd.Flags().Changed):
		return usagef("--report needs one process that sees all the examples, so it does not go with --%s", strings.Join(f.partial, ", --"))
	case extension != ".html" && extension != ".htm":
		return usagef("--report takes the name of a file that ends in .html")
	case slices.ContainsFunc(others, func(other string) bool { return samePath(f.path, other) }):
		return usagef("the report would replace %s", f.path)
	}
	return textio.CheckWritable(f.path)
}

type trainingPage struct {
	reportFlag
	report.Training
	first []corpus.Record
}

func (p *trainingPage) addExample(r corpus.Record) {
	if p.Examples++; p.path != "" && len(p.first) < report.MaxExamples {
		p.first = append(p.first, r)
	}
}

func (p *trainingPage) addStep(step train.Step) {
	if p.path != "" {
		p.Steps = append(p.Steps, step)
	}
}

func (p *trainingPage) write(a *app, initial *ir.Machine, o train.Options, outcome train.Outcome) error {
	if p.path == "" {
		return nil
	}
	p.Initial, p.Options, p.Outcome = initial, o, outcome
	for _, r := range p.first {
		top, err := a.top(new(engine.Worker), outcome.Machine, r.Example, 1, false)
		var results []decode.Result
		for _, result := range top {
			results = append(results, decode.Result{Result: result, Score: result.Weight.Log()})
		}
		p.Drawn = append(p.Drawn, report.NewExample(r.Number, r.Example, results, err))
	}
	if err := a.ctx.Err(); err != nil {
		return err
	}
	return p.Page().Save(p.path)
}

type decodingPage struct {
	reportFlag
	report.Decoding
}

func (p *decodingPage) addResults(r corpus.Record, results []decode.Result, err error) {
	if p.path != "" {
		p.Add(r.Number, r.Example, results, err)
	}
}

func (p *decodingPage) write(m *ir.Machine) error {
	if p.path == "" {
		return nil
	}
	if err := m.VerifyAll(); err != nil {
		return err
	}
	return p.Page(m).Save(p.path)
}
