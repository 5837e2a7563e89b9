// Package cli is the command line: flags in, calls out, results printed.
package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"

	"github.com/spf13/cobra"

	"github.com/tgl-lang/tgl/internal/diag"
	"github.com/tgl-lang/tgl/internal/engine"
	"github.com/tgl-lang/tgl/internal/formats"
	"github.com/tgl-lang/tgl/internal/repl"
	"github.com/tgl-lang/tgl/internal/runtime"
	"github.com/tgl-lang/tgl/internal/textio"
)

// Version is the release. A build may set it with -ldflags.
var Version = "0.1.0"

// The exit statuses.
const (
	statusOK          = 0
	statusBadInput    = 1
	statusBadUsage    = 2
	statusInterrupted = 130
)

const mainGroup, algebraGroup = "main", "algebra"

// app holds the flags that every command takes.
type app struct {
	json, quiet    bool
	threads        int
	seed           uint64
	encoding, from string
	resources
	sharing
	explainer engine.Explainer

	args    []string
	ctx     context.Context
	started bool // the flags and arguments were accepted
	failed  bool // some input was bad, though the rest was done
}

type usageError struct{ error }

func usagef(format string, args ...any) error { return usageError{fmt.Errorf(format, args...)} }

// asUsage marks an error, if any, as the fault of a flag.
func asUsage(errs ...error) error {
	if err := cmp.Or(errs...); err != nil {
		return usageError{err}
	}
	return nil
}

// Main runs a command line and returns its exit status.
func Main(args []string) int {
	a := &app{args: args, ctx: context.Background()}
	root := a.rootCommand()
	root.SetArgs(args)
	cmd, err := root.ExecuteC()
	_, badUsage := errors.AsType[usageError](err)
	switch {
	case a.ctx.Err() != nil:
		return statusOfStop(a.ctx)
	case err != nil && (badUsage || !a.started):
		diag.Print(os.Stderr, err)
		fmt.Fprintf(os.Stderr, "usage: %s\nsee `%s --help`\n", cmd.UseLine(), cmd.CommandPath())
		return statusBadUsage
	case err != nil:
		a.report(err)
	}
	if a.failed {
		return statusBadInput
	}
	return statusOK
}

func (a *app) rootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:   "tgl",
		Short: "A typed language for weighted grammars and tree transducers",
		Long: `tgl is a typed language for weighted grammars and tree transducers. With no command it starts the prompt.

M is a machine: file.tgl or file.tglc, either with :name (without it, the file's last machine),
or a file in Tiburon's, Carmel's, OpenFst's, Travatar's, Hiero's or NLTK's format. Several in a row are a cascade.
- is standard input or output. .gz and .zst files work everywhere.`,
		Example: "  echo \"the sons run\" | tgl decode nouns.tgl\n  tgl run program.tgl",
		Version: Version, SilenceErrors: true, SilenceUsage: true,
		RunE: a.prompt,
		Args: func(cmd *cobra.Command, args []string) error {
			if len(args) == 0 {
				return nil
			}
			if near := cmd.SuggestionsFor(args[0]); len(near) > 0 {
				return fmt.Errorf("unknown command %q; did you mean `tgl %s`?", args[0], near[0])
			}
			return fmt.Errorf("unknown command %q; to run a program, write `tgl run FILE`", args[0])
		},
		SuggestionsMinimumDistance: 2,
	}
	root.SetVersionTemplate("tgl {{.Version}}\n")
	flags := root.PersistentFlags()
	flags.BoolVar(&a.json, "json", false, "print one JSON object a line")
	flags.BoolVarP(&a.quiet, "quiet", "q", false, "print no progress and no warnings")
	flags.IntVar(&a.threads, "threads", 0, "how many threads to use (default: all cores)")
	flags.Uint64Var(&a.seed, "seed", 1, "the seed of all random choices")
	flags.StringVar(&a.encoding, "encoding", "", "the encoding of data and of other tools' files, such as euc-jp (default utf-8)")
	flags.StringVar(&a.from, "from", "", "the format of M: "+formats.Names())
	a.resources.register(flags)
	root.AddCommand(
		&cobra.Command{Use: "repl [FILE...]", Short: "Start the prompt, after loading the files", Example: "  tgl repl model.tgl", RunE: a.prompt},
		a.runCommand(), a.checkCommand(), a.fmtCommand(), a.compileCommand(), a.infoCommand(), a.convertCommand(),
		a.bestCommand(), a.sampleCommand(), a.decodeCommand(), a.deriveCommand(), a.scoreCommand(), a.alignCommand(), a.drawCommand(),
		a.trainCommand(), a.extractCommand(), a.tuneCommand(), a.bleuCommand(), a.perplexityCommand(), a.mergeCommand(), a.lspCommand(),
		&cobra.Command{Use: "version", Short: "Print the version", Example: "  tgl version", Args: cobra.NoArgs, RunE: a.action(a.version)},
	)
	root.AddGroup(&cobra.Group{ID: mainGroup, Title: "Commands:"}, &cobra.Group{ID: algebraGroup, Title: "Machines from machines:"})
	for _, cmd := range root.Commands() {
		cmd.GroupID = mainGroup
	}
	root.AddCommand(a.algebraCommands()...)
	a.addCompletions(root)
	root.SetHelpCommandGroupID(mainGroup)
	root.InitDefaultHelpCmd()
	help, _, _ := root.Find([]string{"help"}) // it was just added
	help.Example = "  tgl help train"
	return root
}

func (a *app) checkFlags() error {
	a.started = true
	if a.threads < 0 {
		return usagef("--threads cannot be negative")
	}
	_, err := formats.Choose(a.from, "")
	return asUsage(err, textio.CheckEncoding(a.encoding), a.resources.apply(), a.sharing.check())
}

// action wraps a command's work, which Ctrl-C or a limit cancels.
func (a *app) action(work func(args []string) error) func(*cobra.Command, []string) error {
	return func(_ *cobra.Command, args []string) error {
		if err := a.checkFlags(); err != nil {
			return err
		}
		var done func()
		a.ctx, done = a.supervise(a.cluster != "")
		defer done()
		return work(args)
	}
}

func (a *app) prompt(_ *cobra.Command, files []string) error {
	if err := a.checkFlags(); err != nil {
		return err
	}
	return repl.Run(a.options(), files, a.from, "tgl "+Version+". Type :help for help, and Ctrl-D to leave.")
}

func (a *app) version([]string) error {
	if a.json {
		_, err := os.Stdout.Write(object(nil).text("version", Version).end())
		return err
	}
	fmt.Println("tgl", Version)
	return nil
}

func (a *app) options() runtime.Options {
	return runtime.Options{Stdout: os.Stdout, Warn: a.warn, Threads: a.threads, Seed: a.seed, Encoding: a.encoding, Watch: a.watch}
}

func (a *app) warn(warning error) {
	if !a.quiet {
		diag.PrintWarning(os.Stderr, warning)
	}
}

// note tells of progress.
func (a *app) note(format string, args ...any) {
	if !a.quiet {
		fmt.Fprintf(os.Stderr, format+"\n", args...)
	}
}

// report prints an error that does not stop the command.
func (a *app) report(err error) {
	a.failed = true
	diag.Print(os.Stderr, err)
}
