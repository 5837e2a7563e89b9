package cli

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/tgl-lang/tgl/internal/diag"
	"github.com/tgl-lang/tgl/internal/textio"
	"github.com/tgl-lang/tgl/internal/train"
)

const normalizeHelp = "which rules sum to 1: state, root or pattern (default: state, but pattern for an fst that is no acceptor)"

func (a *app) trainCommand() *cobra.Command {
	o := train.Defaults()
	var data dataFlags
	var out output
	var page trainingPage
	var cmd *cobra.Command
	cmd = &cobra.Command{
		Use: "train M... --data FILE -o OUT", Short: "Fit a machine's weights to examples", Args: someMachines,
		Long: `Fit a machine's weights to examples, printing the corpus's log-likelihood at each iteration.
Iteration 0 is under the normalized initial weights.`,
		Example: "  tgl train model.tgl --data pairs.tsv --normalize pattern --iterations 10 -o trained.tgl\n  tgl train tags.fsa words.fst --data text.txt --method gibbs --prior 0.01,0.1 --restarts 15 -o trained.tgl",
		RunE: a.action(func(args []string) error {
			if flags := cmd.Flags(); flags.Changed("burn-in") && o.BurnIn < 0 {
				return usagef("--burn-in cannot be negative")
			} else if !flags.Changed("iterations") {
				o.Iterations = o.Method.DefaultIterations()
			}
			if err := asUsage(o.Check(), data.check(args)); err != nil {
				return err
			}
			if err := page.check(out.path); err != nil {
				return err
			}
			if out.path != "" {
				if err := out.check(); err != nil {
					return err
				}
			}
			if info, err := os.Stat(out.path); o.Checkpoint == "" && out.path != "" && out.path != textio.Standard && (err != nil || info.Mode().IsRegular()) {
				o.Checkpoint = out.path + ".checkpoint"
			}
			if o.Checkpoint == textio.Standard || o.Resume && o.Checkpoint == "" {
				return usagef("a checkpoint is a file: name one with -o or --checkpoint")
			}
			if o.Checkpoint != "" && samePath(o.Checkpoint, out.path) {
				return usagef("the checkpoint is removed at the end, so it cannot be the output")
			}
			if o.Checkpoint != "" {
				if err := textio.CheckWritable(o.Checkpoint); err != nil {
					return err
				}
			}
			return a.train(args, &data, o, out, &page)
		}),
	}
	data.register(cmd)
	page.register(cmd)
	out.register(cmd, "", "the trained machine")
	flags := cmd.Flags()
	flags.StringVar((*string)(&o.Method), "method", string(o.Method), "em, viterbi, vb or gibbs")
	flags.StringVar((*string)(&o.Normalize), "normalize", string(o.Normalize), normalizeHelp)
	flags.IntVar(&o.Iterations, "iterations", o.Iterations, "the most updates of the weights, or the sweeps of gibbs")
	flags.Lookup("iterations").DefValue = "20; 1000 for gibbs"
	flags.Float64Var(&o.Tolerance, "tolerance", o.Tolerance, "stop when the log-likelihood changes by less than this share of itself; 0 runs all iterations")
	flags.Float64SliceVar(&o.Priors, "prior", nil, "a `value`, or one for each machine: a count added to every rule, or the concentration of vb and gibbs")
	flags.Lookup("prior").DefValue = "0; 1 for vb and gibbs"
	flags.BoolVar(&o.PerRule, "prior-per-rule", false, "multiply the concentration by the number of rules in each group, as Carmel does")
	flags.IntVar(&o.BurnIn, "burn-in", o.BurnIn, "the sweeps of gibbs before it starts to average")
	flags.Lookup("burn-in").DefValue = "two fifths of them"
	flags.Float64SliceVar(&o.Anneal, "anneal", nil, "the first and last `temperature` of gibbs, as in 2,0.08; it then keeps the last sample")
	flags.Lookup("anneal").DefValue = "none"
	flags.IntVar(&o.StartEM, "start-em", 0, "start gibbs from the best derivations after this many iterations of EM")
	flags.BoolVar(&o.Metropolis, "metropolis", false, "make gibbs exact by a Metropolis-Hastings step")
	flags.IntVar(&o.Restarts, "restarts", 0, "further runs from random weights or samples; the most likely run is kept")
	flags.StringVar(&o.Checkpoint, "checkpoint", "", "the file that keeps the progress until training ends (default: OUT.checkpoint)")
	flags.BoolVar(&o.Resume, "resume", false, "go on from the checkpoint of the same command")
	return cmd
}

func samePath(a, b string) bool {
	resolved := func(path string) string {
		path, _ = filepath.Abs(path) // a failure leaves it empty
		folder, _ := filepath.EvalSymlinks(filepath.Dir(path))
		return filepath.Join(folder, filepath.Base(path))
	}
	return resolved(a) == resolved(b)
}

func (a *app) train(specs []string, data *dataFlags, o train.Options, out output, page *trainingPage) error {
	m, err := a.load(specs...)
	if err != nil {
		return err
	}
	if err := o.CheckStages(len(m.AllStages())); err != nil {
		return usageError{err}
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
	for _, record := range records {
		page.addExample(record)
	}
	var log io.Writer = os.Stdout
	if out.path == textio.Standard {
		log = os.Stderr
	}
	o.Seed, o.Threads, o.Warn = a.seed, a.threads, a.warn
	o.Skipped = func(i int) {
		a.warnAt(records[i], errNoDerivation, "; it is skipped"+a.causeInData(m, data, records[i]))
	}
	o.TooLarge = func(i int, err error) { a.reportExample(diag.Errorf(records[i].Span, "%w", err)) }
	o.Iterated = func(step train.Step) {
		page.addStep(step)
		a.logStep(log, step, o.Restarts > 0)
	}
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
	} else if err := a.save(outcome.Machine, out); err != nil {
		return err
	}
	os.Remove(o.Checkpoint) // there may be none
	return page.write(a, m, o, outcome)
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
