package cli

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/tgl-lang/tgl/internal/extract"
	"github.com/tgl-lang/tgl/internal/limit"
	"github.com/tgl-lang/tgl/internal/part"
	"github.com/tgl-lang/tgl/internal/spill"
	"github.com/tgl-lang/tgl/internal/textio"
	"github.com/tgl-lang/tgl/internal/train"
)

func (a *app) mergeCommand() *cobra.Command {
	var out output
	var checkpoint string
	cmd := &cobra.Command{
		Use: "merge PART... -o OUT", Short: "Join the parts that --shard wrote", Args: cobra.MinimumNArgs(1),
		Long: `Join the parts that --shard wrote, in any order, into what the command gives without shards.
A shard that is missing, repeated or of another job is refused.

Parts of train without restarts make one iteration. For more, give the shards and merge the same --checkpoint, and repeat.`,
		Example: `  for i in 1 2 3; do tgl decode model.tglc --input test.tree --shard $i/3 -o test.$i.part; done
  tgl merge test.*.part -o test.out`,
		RunE: a.action(func(paths []string) error {
			set, err := part.OpenSet(a.ctx, paths, a.threads)
			if err != nil {
				return err
			}
			if err := checkMergeOutput(set, out, checkpoint); err != nil {
				return err
			}
			if set[0].Kind == train.Kind {
				err = a.mergeTraining(set, out, checkpoint)
			} else {
				err = a.merge(set, out)
			}
			for _, p := range set {
				if p.BadLines && err == nil {
					a.report(fmt.Errorf("shard %s, in %s, reported malformed lines, and left them out", p.Shard, p.Path))
				}
			}
			return err
		}),
	}
	out.register(cmd, textio.Standard, "the result")
	cmd.Flags().StringVar(&checkpoint, "checkpoint", "", "for parts of train: the file that the next round of shards starts from")
	return cmd
}

func checkMergeOutput(set part.Set, out output, checkpoint string) error {
	for _, p := range set {
		if samePath(p.Path, out.path) {
			return usagef("%s is one of the parts, so it cannot be the output", out.path)
		}
	}
	switch kind := set[0].Kind; {
	case checkpoint != "" && kind != train.Kind:
		return usagef("--checkpoint goes with parts of train, and these are of %s", kind)
	case kind == train.Kind || kind == extract.Kind:
		return cmp.Or(out.check(), checkCheckpoint(checkpoint, out.path))
	case out.format != "":
		return usagef("parts of %s give lines of text, so --to does not apply", kind)
	}
	return textio.CheckWritable(out.path)
}

// merge joins the parts of any command but train.
func (a *app) merge(set part.Set, out output) error {
	switch set[0].Kind {
	case extract.Kind:
		space := spill.NewSpace(limit.Memory)
		defer space.Close()
		m, err := extract.Merge(a.ctx, set, space, a.threads, a.warn)
		if err != nil {
			return err
		}
		return a.saveExtracted(m, set.HasBadLines(), out)
	case "decode", "score", "align":
		if a.json && !slices.ContainsFunc(set[0].Arguments, func(arg string) bool { return strings.HasPrefix(arg, "--json") }) {
			a.warn(errors.New("the lines are as the shards wrote them, so --json goes with the shards"))
		}
		return textio.WriteFile(out.path, "", func(w *bufio.Writer) error { return set.Interleave(a.ctx, w) })
	}
	return fmt.Errorf("%s is a part of %s, which needs a newer tgl", set[0].Path, set[0].Kind)
}

func (a *app) mergeTraining(set part.Set, out output, checkpoint string) error {
	merged, err := train.Merge(set, nil, train.Options{Checkpoint: checkpoint, Warn: a.warn})
	if err != nil {
		return err
	}
	a.logMerged(merged, out)
	switch {
	case merged.Options.SplitsRestarts():
	case merged.Ended && merged.Iteration == merged.Options.Iterations:
		a.note("training has ended, at the shards' --iterations of %d", merged.Iteration)
	case merged.Ended:
		a.note("training has ended, as the likelihood changed by less than the shards' --tolerance")
	case checkpoint == "" && merged.Iteration < merged.Options.Iterations:
		a.note("this is update %d of %d; for the rest, give the shards and merge the same --checkpoint, and repeat", merged.Iteration, merged.Options.Iterations)
	}
	return a.saveTrained(merged.Outcome, merged.Options, out)
}

func (a *app) logMerged(merged train.Merged, out output) {
	for _, step := range merged.Steps {
		a.logStep(step, merged.Options, out)
	}
}
