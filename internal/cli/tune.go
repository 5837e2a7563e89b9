package cli

import (
	"cmp"
	"os"
	"slices"

	"github.com/spf13/cobra"

	"github.com/tgl-lang/tgl/internal/corpus"
	"github.com/tgl-lang/tgl/internal/decode"
	"github.com/tgl-lang/tgl/internal/term"
	"github.com/tgl-lang/tgl/internal/textio"
	"github.com/tgl-lang/tgl/internal/tune"
)

func (a *app) tuneCommand() *cobra.Command {
	o := tune.Defaults()
	var search searchFlags
	var notation notationFlags
	var input, output string
	var references []string
	cmd := &cobra.Command{
		Use: "tune M... --lm ARPA --input FILE --references FILE -o WEIGHTS", Short: "Fit the weights of the features to BLEU", Args: someMachines,
		Example: "  tgl tune rules.tglc --lm ja.arpa.gz --input dev.tree --references dev.ja -o tuned.txt",
		RunE: a.action(func(args []string) error {
			if len(references) == 0 {
				return usagef("name the references with --references")
			}
			o.Search, o.Seed, o.Threads, o.Warn = search.Options, a.seed, a.threads, a.warn
			inputs := slices.Concat(args, references, []string{input, search.model, search.weights})
			if err := cmp.Or(asUsage(o.Check(), checkStandardInput(inputs...), a.corpusOptions(notation).Check()), textio.CheckWritable(output)); err != nil {
				return err
			}
			sets, err := a.readReferences(references)
			if err != nil {
				return err
			}
			m, err := search.load(a, args)
			if err != nil {
				return err
			}
			values, err := a.readInputs(input, inputKind(m, search.Backward), notation)
			if err != nil {
				return err
			}
			o.Search, o.Decoded = search.Options, func(round int, score float64) { a.showRound(round, score, output) }
			outcome, err := tune.Tune(a.ctx, m, values, sets, o)
			if err != nil {
				return explainLengths(err, input, references)
			}
			return outcome.Weights.Write(output)
		}),
	}
	search.register(cmd)
	notation.register(cmd)
	flags := cmd.Flags()
	flags.StringVarP(&input, "input", "i", textio.Standard, "the inputs, one a line")
	flags.StringArrayVar(&references, "references", nil, "a `file` with a reference for each input; give the flag again for more")
	flags.StringVarP(&output, "output", "o", textio.Standard, "where to write the weights")
	flags.StringVar(&o.Method, "method", o.Method, "mira or mert")
	flags.IntVar(&o.Iterations, "iterations", o.Iterations, "how many times to decode and fit")
	flags.IntVarP(&o.K, "best", "k", o.K, "the distinct outputs of each input that a round adds")
	flags.BoolVar(&search.Backward, "backward", false, "the inputs are targets, and the references the words of their sources")
	return cmd
}

func (a *app) showRound(round int, score float64, output string) {
	switch {
	case a.json && output != textio.Standard:
		os.Stdout.Write(object(nil).int("iteration", round).float("bleu", score).end())
	default:
		a.note("iteration %d: BLEU %.2f", round, score)
	}
}

// readInputs keeps a place for a missing tree, so that the references stay in step.
func (a *app) readInputs(path string, holds term.Kind, notation notationFlags) (inputs []decode.Input, err error) {
	file, err := corpus.OpenValues(path, holds, a.corpusOptions(notation))
	if err != nil {
		return nil, err
	}
	defer file.Close()
	for record := range file.All() {
		if record.Err != nil {
			a.reportExample(record.Err)
		} else if record.Missing {
			a.warnAt(record, errNoTree, "; its output is empty")
		}
		inputs = append(inputs, decode.Input{Value: record.Target})
	}
	return inputs, file.Err()
}
