package cli

import (
	"cmp"
	"errors"
	"os"

	"github.com/spf13/cobra"

	"github.com/tgl-lang/tgl/internal/diag"
	"github.com/tgl-lang/tgl/internal/part"
	"github.com/tgl-lang/tgl/internal/slurm"
	"github.com/tgl-lang/tgl/internal/textio"
)

// sharing is the flags that split a command's work: into one shard of it, or over a cluster.
type sharing struct {
	shard part.Shard

	cluster, workDir string
	jobs             int
	sbatch           []string
	// isTask marks a shard that --cluster started, with all the flags of its driver.
	isTask bool
}

func (s *sharing) register(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.Var(&s.shard, "shard", "do only this share of the work, with I from 1, and write a part for tgl merge")
	flags.StringVar(&s.cluster, "cluster", "", "run the whole job in shards on a `system`: slurm")
	flags.IntVar(&s.jobs, "jobs", 0, "how many shards --cluster makes")
	flags.StringArrayVar(&s.sbatch, "sbatch", nil, "`options` for sbatch, as in --sbatch=\"--partition=short --mem=4G\"")
	flags.StringVar(&s.workDir, "work-dir", "", "a `folder` that all nodes see, which keeps the progress until the job ends (default: OUT.work)")
	flags.BoolVar(&s.isTask, "cluster-task", false, "")
	flags.Lookup("cluster-task").Hidden = true
}

func (s *sharing) check() (err error) {
	switch {
	case s.isTask:
		s.cluster = ""
	case s.cluster == "" && (s.jobs != 0 || s.sbatch != nil || s.workDir != ""):
		return errors.New("--jobs, --sbatch and --work-dir go with --cluster slurm; on one machine, --threads shares the work out")
	case s.cluster == "":
	case s.cluster != "slurm":
		return errors.New("the only --cluster is slurm; --shard and `tgl merge` suit any other batch system")
	case !s.shard.IsWhole():
		return errors.New("give --shard or --cluster, not both")
	case s.jobs < 1 || s.jobs > part.MaxShards:
		return errors.New("--cluster needs --jobs N, from 1 to a million")
	default:
		s.sbatch, err = slurm.ParseOptions(s.sbatch)
	}
	return err
}

func (s *sharing) isSplit() bool { return s.cluster != "" || !s.shard.IsWhole() }

// checkOutput fails before any work is done that could not be saved, as a machine or as a part.
func (a *app) checkOutput(o output) error {
	switch {
	case a.shard.IsWhole():
		return o.check()
	case o.format != "" && !a.isTask:
		return usagef("a shard writes a part, so --to goes with `tgl merge`")
	}
	return a.checkLinesOutput(o.path)
}

func (a *app) checkLinesOutput(path string) error {
	switch {
	case a.shard.IsWhole():
		return textio.CheckWritable(path)
	case path == textio.Standard && diag.IsTerminal(os.Stdout):
		return usagef("a part is not text: name a file for it with -o")
	}
	return cmp.Or(textio.CheckWritable(path), part.Result.CheckReplaceable(path))
}

// writePart does a shard's work, which says at its end what job it was of.
func (a *app) writePart(path string, work func(part.Writer) (part.Job, error)) error {
	return part.Result.Write(path, func(w part.Writer) (part.Manifest, error) {
		job, err := work(w)
		return part.Manifest{Job: job, Shard: a.shard, Arguments: a.args, BadLines: a.failed}, err
	})
}
