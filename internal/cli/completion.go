package cli

import (
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/tgl-lang/tgl/internal/corpus"
	"github.com/tgl-lang/tgl/internal/formats"
	"github.com/tgl-lang/tgl/internal/limit"
	"github.com/tgl-lang/tgl/internal/runtime"
	"github.com/tgl-lang/tgl/internal/term"
	"github.com/tgl-lang/tgl/internal/train"
)

// This file is the shells' completion.

// addCompletions adds the command that writes a shell's script. Only when that script calls back are the flags and arguments given their values.
func (a *app) addCompletions(root *cobra.Command) {
	root.InitDefaultCompletionCmd()
	completion, _, _ := root.Find([]string{"completion"}) // it was just added
	completion.Short, completion.GroupID = "Write the script that makes a shell complete tgl's commands", mainGroup
	completion.Args, completion.Example = cobra.NoArgs, ""
	completion.RunE = func(*cobra.Command, []string) error { return usagef("name a shell: bash, fish, powershell or zsh") }
	examples := map[string]string{
		"bash": "source <(tgl completion bash)", "zsh": "source <(tgl completion zsh)",
		"fish": "tgl completion fish | source", "powershell": "tgl completion powershell | Out-String | Invoke-Expression",
	}
	for _, shell := range completion.Commands() {
		shell.Example = "  " + examples[shell.Name()]
		completion.Example = strings.TrimPrefix(completion.Example+"\n"+shell.Example, "\n")
	}
	root.PersistentPreRun = func(cmd *cobra.Command, _ []string) {
		if cmd.Name() == cobra.ShellCompRequestCmd {
			a.registerValues(root)
		}
	}
}

func (a *app) registerValues(cmd *cobra.Command) {
	register := func(flag *pflag.Flag) {
		if complete := valuesOf(cmd, flag); complete != nil {
			_ = cmd.RegisterFlagCompletionFunc(flag.Name, complete) // it fails only for a flag that has one
		}
	}
	cmd.PersistentFlags().VisitAll(register)
	cmd.LocalNonPersistentFlags().VisitAll(register)
	switch arguments := strings.Fields(cmd.Use)[1:]; {
	case cmd.ValidArgsFunction != nil:
	case len(arguments) == 0 || strings.HasPrefix(arguments[0], "--"):
		cmd.ValidArgsFunction = cobra.NoFileCompletions
	case strings.TrimSuffix(arguments[0], "...") == "M":
		cmd.ValidArgsFunction = a.completeMachine
	}
	for _, name := range []string{"source-in", "target-in"} {
		if cmd.Flags().Lookup(name) != nil {
			_ = cmd.RegisterFlagCompletionFunc(name, a.completeMachine)
		}
	}
	for _, sub := range cmd.Commands() {
		a.registerValues(sub)
	}
}

// choices lists the values of flags, by "command flag" or else by the flag's name alone.
func choices() map[string][]string {
	formatNames := strings.Split(formats.Names(), ", ")
	written := slices.DeleteFunc(slices.Clone(formatNames), func(name string) bool { return name == string(formats.ARPA) })
	normalizations := []string{string(train.ByState), string(train.ByRoot), string(train.ByPattern)}
	return map[string][]string{
		"from": formatNames, "to": written, "convert to": slices.Concat(written, corpus.Layouts), "draw to": {"svg", "tikz", "dot"},
		"draw show": {"rules", "derivation", "output", "alignment", "forest"}, "cluster": {"slurm"},
		"data-format": corpus.Layouts, "input-format": {"tree", "words"},
		"train method": train.Methods, "tune method": {"mira", "mert"},
		"normalize": normalizations, "by": normalizations, "extract normalize": {"pattern", "root"},
		"as": strings.Split(new(conversion).names(), ", "), "show": {"source", "target", "derivation"},
		"binarize": term.Binarizations, "attach": {"top", "all"},
		"encoding": {"utf-8", "utf-16le", "utf-16be", "latin1", "euc-jp", "shift_jis", "gbk"}, // the usual ones
	}
}

// valuesOf returns nil for a flag that takes a file, or no value.
func valuesOf(cmd *cobra.Command, flag *pflag.Flag) cobra.CompletionFunc {
	for _, key := range []string{cmd.Name() + " " + flag.Name, flag.Name} {
		if values := choices()[key]; values != nil {
			return cobra.FixedCompletions(slices.Compact(slices.Sorted(slices.Values(values))), cobra.ShellCompDirectiveNoFileComp)
		}
	}
	switch kind := flag.Value.Type(); {
	case flag.Name == "limit" && kind == "stringSlice":
		return completeLimit
	case kind != "bool" && !strings.HasPrefix(kind, "string"), slices.Contains([]string{"max-memory", "source", "target"}, flag.Name):
		return cobra.NoFileCompletions
	}
	return nil
}

func completeLimit(_ *cobra.Command, _ []string, typed string) (settings []string, _ cobra.ShellCompDirective) {
	for _, l := range limit.All() {
		settings = append(settings, typed[:strings.LastIndexByte(typed, ',')+1]+l.Name+"=")
	}
	return settings, cobra.ShellCompDirectiveNoFileComp | cobra.ShellCompDirectiveNoSpace
}

// completeMachine offers a file's machines after its name and a colon, and else leaves files to the shell. It runs nothing.
func (a *app) completeMachine(_ *cobra.Command, _ []string, typed string) (specs []string, _ cobra.ShellCompDirective) {
	path := typed[:max(strings.LastIndexByte(typed, ':'), 0)]
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() {
		return nil, cobra.ShellCompDirectiveDefault
	}
	if f, _ := runtime.Open(path, a.from, runtime.Options{Encoding: a.encoding}); f != nil { // a program with errors still has its names
		for _, name := range f.MachineNames() {
			if spec := path + ":" + name; strings.HasPrefix(spec, typed) {
				specs = append(specs, spec)
			}
		}
	}
	return specs, cobra.ShellCompDirectiveNoFileComp
}
