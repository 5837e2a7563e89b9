package cli

import (
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/spf13/cobra"

	"github.com/tgl-lang/tgl/internal/diag"
	"github.com/tgl-lang/tgl/internal/textio"
	"github.com/tgl-lang/tgl/internal/train"
)

func (a *app) trainCommand() *cobra.Command {
	o := train.Defaults()
	var data dataFlags
	var out output
	var priors []float64
	cmd := &cobra.Command{
		Use: "train M --data FILE -o OUT", Short: "Fit a machine's weights to examples", Args: oneMachine,
		Long: `Fit a machine's weights to examples, printing the corpus's log-likelihood at each iteration.
Iteration 0 is under the normalized initial weights.`,
		Example: "  tgl train model.tgl --data pairs.tsv --normalize pattern --iterations 10 -o trained.tgl",
		RunE: a.action(func(args []string) error {
			if len(priors) > 1 {
				return usagef("--prior takes a value for each machine, and there is one machine")
			} else if len(priors) == 1 {
				o.Prior = priors[0]
			}
			if err := asUsage(o.Check(), data.check(args[0])); err != nil {
				return err
			}
			if out.path != "" {
				if err := out.check(); err != nil {
					return err
				}
			}
			return a.train(args[0], &data, o, out)
		}),
	}
	data.register(cmd)
	out.register(cmd, "", "the trained machine")
	flags := cmd.Flags()
	flags.StringVar((*string)(&o.Method), "method", string(o.Method), "em or viterbi")
	flags.StringVar((*string)(&o.Normalize), "normalize", string(o.Normalize), "which rules sum to 1: state, root or pattern")
	flags.IntVar(&o.Iterations, "iterations", o.Iterations, "the most updates of the weights")
	flags.Float64Var(&o.Tolerance, "tolerance", o.Tolerance, "stop when the log-likelihood changes by less than this share of itself; 0 runs all iterations")
	flags.Float64SliceVar(&priors, "prior", nil, "a `count` added to every rule")
	flags.Lookup("prior").DefValue = "0"
	flags.IntVar(&o.Restarts, "restarts", 0, "further runs from random weights; the most likely run is kept")
	return cmd
}

func (a *app) train(spec string, data *dataFlags, o train.Options, out output) error {
	m, err := a.load(spec)
	if err != nil {
		return err
	}
	if out.path != "" {
		if err := a.checkSavable(m, out); err != nil {
			return err
		}
	}
	examples, records, err := a.readExamples(m, data)
	if err != nil {
		return err
	}
	var log io.Writer = os.Stdout
	if out.path == textio.Standard {
		log = os.Stderr
	}
	o.Seed, o.Threads, o.Warn = a.seed, a.threads, a.warn
	o.Skipped = func(i int) { a.warnAt(records[i], errNoDerivation, "; it is skipped"+data.likelyCause(m, records[i])) }
	o.Iterated = func(step train.Step) { a.logStep(log, step, o.Restarts > 0) }
	done := a.watch(&o, len(examples))
	outcome, err := train.Train(a.ctx, m, examples, o)
	done()
	if failure, ok := errors.AsType[*train.ExampleError](err); ok {
		return diag.Errorf(records[failure.Example].Span, "%v", failure.Err)
	}
	if err != nil {
		return err
	}
	if o.Restarts > 0 && !a.quiet {
		fmt.Fprintf(os.Stderr, "kept restart %d, with logprob %.*g\n", outcome.Restart, shownDigits, outcome.LogProb)
	}
	if out.path == "" {
		a.warn(errors.New("the trained machine was not saved: no -o was given"))
		return nil
	}
	return a.save(outcome.Machine, out)
}

func (a *app) logStep(log io.Writer, step train.Step, restarts bool) {
	switch o := object(nil).int("iteration", step.Iteration).float("logprob", step.LogProb); {
	case a.json && restarts:
		log.Write(o.int("restart", step.Restart).end())
	case a.json:
		log.Write(o.end())
	case a.quiet:
	case restarts:
		fmt.Fprintf(log, "restart %d  iteration %d  logprob %.*g\n", step.Restart, step.Iteration, shownDigits, step.LogProb)
	default:
		fmt.Fprintf(log, "iteration %d  logprob %.*g\n", step.Iteration, shownDigits, step.LogProb)
	}
}
