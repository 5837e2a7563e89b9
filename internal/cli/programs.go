package cli

import (
	"bufio"
	"errors"
	"fmt"
	"os"
	"runtime/debug"
	"strings"

	"github.com/spf13/cobra"

	"github.com/tgl-lang/tgl/internal/diag"
	"github.com/tgl-lang/tgl/internal/formats"
	"github.com/tgl-lang/tgl/internal/parser"
	"github.com/tgl-lang/tgl/internal/runtime"
	"github.com/tgl-lang/tgl/internal/textio"
)

// This file has the commands on programs.

// openProgram takes a file with no telling extension for source.
func (a *app) openProgram(path string, o runtime.Options) (*runtime.File, error) {
	format := a.from
	if known, _ := formats.Choose("", path); format == "" && known == formats.Unknown {
		format = string(formats.Source)
	}
	return runtime.Open(path, format, o)
}

func (a *app) runCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "run FILE [ARG...]", Short: "Run a program, from source or compiled", Args: cobra.MinimumNArgs(1),
		Long:    "Run a program, from source or compiled. Everything after FILE goes to the program, as `args`.",
		Example: "  tgl run examples/translate.tgl",
		RunE: a.action(func(args []string) error {
			o := a.options()
			f, err := a.openProgram(args[0], o)
			if err != nil {
				return err
			}
			if o.Args = args[1:]; len(o.Args) > 0 && o.Args[0] == "--" {
				o.Args = o.Args[1:]
			}
			return f.Run(a.ctx, o)
		}),
	}
	cmd.Flags().SetInterspersed(false)
	return cmd
}

func (a *app) checkCommand() *cobra.Command {
	return &cobra.Command{
		Use: "check FILE...", Short: "Report every error and warning, without running anything", Args: cobra.MinimumNArgs(1),
		Example: "  tgl check model.tgl rules.xrs",
		RunE: a.action(func(paths []string) error {
			for _, path := range paths {
				f, err := runtime.Open(path, a.from, a.options())
				if err == nil {
					err = f.Verify()
				}
				if err != nil {
					a.report(err)
				}
			}
			return nil
		}),
	}
}

func (a *app) fmtCommand() *cobra.Command {
	var write, list bool
	cmd := &cobra.Command{
		Use: "fmt [FILE...]", Short: "Lay source out canonically", Example: "  tgl fmt -w model.tgl",
		RunE: a.action(func(paths []string) error {
			if len(paths) == 0 {
				paths = []string{textio.Standard}
			}
			for _, path := range paths {
				if err := a.format(path, write, list); err != nil {
					a.report(err)
				}
			}
			return nil
		}),
	}
	cmd.Flags().BoolVarP(&write, "write", "w", false, "rewrite the files instead of printing them")
	cmd.Flags().BoolVarP(&list, "list", "l", false, "name the files whose layout would change")
	return cmd
}

func (a *app) format(path string, write, list bool) error {
	source, err := runtime.ReadSource(path, a.encoding)
	if err != nil {
		return err
	}
	text, err := parser.Format(source)
	if err != nil {
		return err
	}
	if list && text != source.Text {
		fmt.Println(source.Name)
	}
	if !write {
		path = textio.Standard
	}
	if list && !write || text == source.Text && path != textio.Standard {
		return nil
	}
	return textio.WriteFile(path, "", func(w *bufio.Writer) error {
		w.WriteString(text)
		return nil
	})
}

func (a *app) compileCommand() *cobra.Command {
	var path string
	cmd := &cobra.Command{
		Use: "compile FILE [-o OUT.tglc]", Short: "Write a binary artifact: the machines, their indexes and the program", Args: cobra.ExactArgs(1),
		Example: "  tgl compile model.tgl -o model.tglc",
		RunE: a.action(func(args []string) error {
			if path == "" {
				if base, isSource := strings.CutSuffix(args[0], ".tgl"); isSource {
					path = base + ".tglc"
				} else {
					return usagef("say where to write the artifact with -o")
				}
			}
			if format, _ := formats.Choose("", path); format != formats.Artifact && format != formats.Unknown {
				return usagef("an artifact is named *.tglc; `tgl convert` writes other formats")
			}
			if path == textio.Standard && diag.IsTerminal(os.Stdout) {
				return errors.New("an artifact is not written to a terminal")
			}
			if err := textio.CheckWritable(path); err != nil {
				return err
			}
			// A large machine is a few arrays without pointers, so collecting often is cheap, and keeps the peak low.
			if os.Getenv("GOGC") == "" {
				defer debug.SetGCPercent(debug.SetGCPercent(20))
			}
			f, err := runtime.Open(args[0], a.from, a.options())
			if err != nil {
				return err
			}
			return f.WriteArtifact(a.ctx, path, a.options())
		}),
	}
	cmd.Flags().StringVarP(&path, "output", "o", "", "where to write the artifact (default: FILE with the extension .tglc)")
	return cmd
}
