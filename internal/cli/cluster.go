package cli

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/tgl-lang/tgl/internal/part"
	"github.com/tgl-lang/tgl/internal/runtime"
	"github.com/tgl-lang/tgl/internal/slurm"
	"github.com/tgl-lang/tgl/internal/textio"
)

// driver runs this very command line as shards on a cluster.
type driver struct {
	*app
	slurm.Cluster
	folder  *slurm.Folder
	relayed map[string]bool
}

// The names of a driver's files start with these.
const (
	wholeStep = "shards"
	roundStep = "round"
	keptFiles = "kept"
)

// drive does some work with a driver. If that fails, it cancels the jobs and keeps the folder, from which the same command goes on.
// The inputs are paths or machines, of which some may be empty. settings has what the flags' own text may not tell apart.
func (a *app) drive(cmd *cobra.Command, inputs []string, settings, outputPath string, work func(*driver) error) error {
	identity, err := jobIdentity(cmd, inputs, settings)
	if err != nil {
		return err
	}
	if err := slurm.CheckInstalled(); err != nil {
		return err
	}
	path := a.workDir
	if info, err := os.Stat(outputPath); path == "" && (outputPath == textio.Standard || outputPath == "" || err == nil && !info.Mode().IsRegular()) {
		path = "tgl-" + identity[:8] + ".work"
	} else if path == "" {
		path = outputPath + ".work"
	}
	folder, err := slurm.Claim(path, identity)
	if err != nil {
		return err
	}
	defer folder.Close()
	d := &driver{a, slurm.Cluster{Name: folder.JobName, Folder: folder.Path, Options: a.sbatch, Note: a.note}, folder, map[string]bool{}}
	if a.threads > 0 {
		d.Options = append([]string{"--cpus-per-task=" + strconv.Itoa(a.threads)}, d.Options...)
	}
	if folder.Resumed {
		a.note("going on with the job in %s", path)
	}
	if err = work(d); err == nil {
		folder.Finish(wholeStep, roundStep, keptFiles)
		return nil
	}
	if failed := d.Cancel(); failed != nil {
		a.report(failed)
	}
	a.note("what is done is kept in %s, and the same command goes on from there", path)
	return err
}

// mayChange are the flags that do not make a job another one.
var mayChange = []string{"sbatch", "threads", "quiet", "timeout", "max-memory", "resume", "work-dir"}

// jobIdentity knows a file by its size and its time, so that a driver need not read it.
func jobIdentity(cmd *cobra.Command, inputs []string, settings string) (string, error) {
	folder, _ := os.Getwd() // the shards would fail on it
	text := fmt.Sprintln(cmd.Name(), folder, settings)
	cmd.Flags().Visit(func(f *pflag.Flag) {
		if !slices.Contains(mayChange, f.Name) {
			text += fmt.Sprintln(f.Name, f.Value)
		}
	})
	for _, input := range slices.DeleteFunc(slices.Clone(inputs), func(input string) bool { return input == "" }) {
		path, _ := runtime.SplitName(input)
		info, err := os.Stat(path)
		if path == textio.Standard || err == nil && (!info.Mode().IsRegular() || strings.HasPrefix(path, "/dev/")) {
			return "", usagef("each node reads the input for itself, so it must be a plain file, and not %s", textio.DisplayName(path))
		} else if err != nil {
			return "", fmt.Errorf("cannot open %s: %w", path, errors.Unwrap(err))
		}
		text += fmt.Sprintln(input, info.Size(), info.ModTime().UnixNano())
	}
	return fmt.Sprintf("%x", part.DigestOf(text)), nil
}

// mergeOnCluster is the whole of a command that takes one step.
func (a *app) mergeOnCluster(cmd *cobra.Command, inputs []string, out output) error {
	return a.drive(cmd, inputs, "", out.path, func(d *driver) error {
		set, err := d.run(wholeStep)
		if err != nil {
			return err
		}
		return a.merge(set, out)
	})
}

// ownFile returns, as a word of a script, a file in the folder that each shard has one of.
func (d *driver) ownFile(prefix, suffix string) string {
	return slurm.Quote(filepath.Join(d.Folder, prefix+".")) + "$" + slurm.ShardVariable + suffix
}

// run returns the parts of one step. Its shards get some more flags, as words of a script.
func (d *driver) run(name string, flags ...string) (part.Set, error) {
	script, err := d.script(append(flags, "--output="+d.ownFile(name, ".part")))
	if err != nil {
		return nil, err
	}
	parts := make([]*part.Part, d.jobs)
	step := slurm.Step{Name: name, Shards: d.jobs, Script: script, IsDone: func(shard int) bool {
		path := filepath.Join(d.Folder, fmt.Sprintf("%s.%d.part", name, shard))
		if _, err := os.Stat(path); err != nil {
			return false
		}
		if parts[shard-1], err = part.Result.Open(path); err != nil {
			d.warn(err)
			os.Remove(path)
		}
		return err == nil
	}}
	err = d.Run(d.ctx, step)
	if failed, ok := errors.AsType[*slurm.FailedError](err); ok {
		d.relay(failed.Log)
	}
	if err != nil {
		return nil, err
	}
	for shard := range d.jobs {
		d.relay(d.Log(step, shard+1))
	}
	set, err := part.NewSet(parts)
	d.failed = d.failed || set.HasBadLines()
	return set, err
}

// script runs the command line again. Of a flag that is given twice, the last counts.
func (d *driver) script(flags []string) (string, error) {
	self, err := os.Executable()
	folder, lost := os.Getwd()
	flags = append(flags, "--cluster-task", fmt.Sprintf("--shard=$%s/%d", slurm.ShardVariable, d.jobs))
	if d.threads == 0 {
		flags = append(flags, "--threads=${SLURM_CPUS_ON_NODE:-1}")
	}
	words := []string{slurm.Quote(self)}
	for _, arg := range d.args {
		if arg == "--" {
			words, flags = append(words, flags...), nil
		}
		words = append(words, slurm.Quote(arg))
	}
	return fmt.Sprintf("cd %s && exec %s", slurm.Quote(folder), strings.Join(append(words, flags...), " ")), errors.Join(err, lost)
}

var message = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`(?m)^.+\n?(?:^ .*\n?)*`) })

// relay prints each message of a log that no other shard has printed.
func (d *driver) relay(log string) {
	text, _ := os.ReadFile(log) // a task that never started has none
	for _, m := range message().FindAllString(string(text), -1) {
		if !d.relayed[m] {
			d.relayed[m] = true
			fmt.Fprintln(os.Stderr, strings.TrimSuffix(m, "\n"))
		}
	}
}
