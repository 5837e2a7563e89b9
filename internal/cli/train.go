package cli

import (
	"cmp"
	"fmt"
	"os"

	"github.com/spf13/cobra"

	"github.com/tgl-lang/tgl/internal/part"
	"github.com/tgl-lang/tgl/internal/textio"
	"github.com/tgl-lang/tgl/internal/train"
)

const normalizeHelp = "which rules sum to 1: state, root or pattern (default: state, but pattern for an fst that is no acceptor)"

func (a *app) trainCommand() *cobra.Command {
	t := &training{app: a, o: train.Defaults()}
	o := &t.o
	var cmd *cobra.Command
	cmd = &cobra.Command{
		Use: "train M... --data FILE -o OUT", Short: "Fit a machine's weights to examples", Args: someMachines,
		Long: `Fit a machine's weights to examples, printing the corpus's log-likelihood at each iteration.
Iteration 0 is under the normalized initial weights.`,
		Example: "  tgl train model.tgl --data pairs.tsv --normalize pattern --iterations 10 -o trained.tgl\n  tgl train tags.fsa words.fst --data text.txt --method gibbs --prior 0.01,0.1 --restarts 15 -o trained.tgl",
		RunE: a.action(func(args []string) error {
			if err := t.check(cmd, args); err != nil {
				return err
			}
			return t.run(cmd, args)
		}),
	}
	a.sharing.register(cmd)
	t.data.register(cmd)
	t.out.register(cmd, "", "the trained machine")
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
	flags.StringVar(&t.cache, "cache", "", "a `file` that keeps the forests, which the same command then reads instead of building them")
	t.page.register(cmd, "shard", "cluster", "cache")
	return cmd
}

// check completes the options.
func (t *training) check(cmd *cobra.Command, specs []string) error {
	o, out := &t.o, &t.out
	if flags := cmd.Flags(); flags.Changed("burn-in") && o.BurnIn < 0 {
		return usagef("--burn-in cannot be negative")
	} else if !flags.Changed("iterations") {
		o.Iterations = o.Method.DefaultIterations()
	}
	if err := cmp.Or(asUsage(o.Check(), t.data.check(specs)), t.page.check(out.path)); err != nil {
		return err
	}
	switch err := o.CheckShardable(); {
	case t.isSplit() && err != nil:
		return usageError{err}
	case t.cluster != "" && o.Checkpoint+t.cache != "":
		return usagef("--cluster keeps its checkpoint and its forests in the --work-dir")
	case out.path == "" && !t.shard.IsWhole():
		out.path = textio.Standard
	case out.path == "" && out.format != "":
		return usagef("--to needs -o; with -o - the machine goes to standard output")
	}
	if out.path != "" {
		if err := t.checkOutput(*out); err != nil {
			return err
		}
	}
	if t.cache != "" {
		if t.cache == textio.Standard || samePath(t.cache, out.path) || samePath(t.cache, o.Checkpoint) {
			return usagef("--cache needs a file of its own, apart from the output and the checkpoint")
		}
		if err := textio.CheckWritable(t.cache); err != nil {
			return err
		}
	}
	if t.cluster != "" || t.countsOnly() {
		return nil
	}
	if info, err := os.Stat(out.path); o.Checkpoint == "" && out.path != "" && out.path != textio.Standard && (err != nil || info.Mode().IsRegular()) {
		o.Checkpoint = out.path + ".checkpoint"
	}
	if _, err := os.Stat(o.Checkpoint); o.Resume && o.Checkpoint == "" {
		return usagef("a checkpoint is a file: name one with -o or --checkpoint")
	} else if o.Resume && err != nil && !t.isTask {
		t.warn(fmt.Errorf("there is no checkpoint at %s, so training starts from the beginning", o.Checkpoint))
	}
	return checkCheckpoint(o.Checkpoint, out.path)
}

func checkCheckpoint(path, output string) error {
	switch {
	case path == "":
		return nil
	case path == textio.Standard:
		return usagef("a checkpoint is a file: name one with -o or --checkpoint")
	case samePath(path, output):
		return usagef("the checkpoint cannot be the output")
	}
	return cmp.Or(textio.CheckWritable(path), part.Checkpoint.CheckReplaceable(path))
}
