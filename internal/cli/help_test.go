package cli

import (
	"strings"
	"testing"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

func TestEveryCommandHasAnExampleWithItsOwnFlags(t *testing.T) {
	root := new(app).rootCommand()
	var visit func(*cobra.Command)
	visit = func(cmd *cobra.Command) {
		if !strings.Contains(cmd.Example, cmd.CommandPath()) {
			t.Errorf("%s has no example", cmd.CommandPath())
		}
		for _, call := range strings.Split(cmd.Example, "tgl ")[1:] {
			words := strings.Fields(call)
			called, _, _ := root.Find(words[:min(1, len(words))])
			for _, word := range words {
				if name, isFlag := strings.CutPrefix(word, "--"); isFlag && called != root && called.Flag(name) == nil {
					t.Errorf("the example of %s has the unknown flag %s", cmd.CommandPath(), word)
				}
			}
		}
		cmd.LocalNonPersistentFlags().VisitAll(func(f *pflag.Flag) {
			if cmd != root && root.PersistentFlags().Lookup(f.Name) != nil {
				t.Errorf("%s hides --%s", cmd.CommandPath(), f.Name)
			}
		})
		for _, sub := range cmd.Commands() {
			visit(sub)
		}
	}
	visit(root)
}
