//go:build unix

package cli

import (
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/creack/pty"
	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// A flag that is renamed, or loses a value, must not leave its choices behind.
func TestChoicesAreThoseOfTheFlagsHelp(t *testing.T) {
	root, unused := new(app).rootCommand(), choices()
	for _, cmd := range append(root.Commands(), root) {
		cmd.LocalFlags().VisitAll(func(flag *pflag.Flag) {
			key := cmd.Name() + " " + flag.Name
			if choices()[key] == nil {
				key = flag.Name
			}
			delete(unused, key)
			for _, value := range choices()[key] {
				if !strings.Contains(flag.Usage+cmd.Long, value) && key != "encoding" {
					t.Errorf("the help of %s --%s does not have %s", cmd.Name(), flag.Name, value)
				}
			}
		})
	}
	for key := range unused {
		t.Errorf("there is no flag %q", key)
	}
	completion, _, _ := root.Find([]string{"completion"})
	if slices.ContainsFunc(completion.Commands(), func(shell *cobra.Command) bool { return !strings.Contains(shell.Example, "tgl completion") }) {
		t.Error("a shell has no example")
	}
}

func TestBashCompletes(t *testing.T) {
	const library = "/usr/share/bash-completion/bash_completion"
	_, err := os.Stat(library)
	needOutside(t, "bash-completion", err)
	folder := t.TempDir()
	// Ctrl-T saves the line as it stands.
	start := "source " + library + `; source <(tgl completion bash); bind -x '"\C-t": echo "$READLINE_LINE|" >> lines; READLINE_LINE='; PS1=ready`
	for name, text := range map[string]string{"start": start, "model.tgl": "fst first { start s; final s }\nlet second = first\n"} {
		if err := os.WriteFile(filepath.Join(folder, name), []byte(text), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	bash := exec.Command("bash", "--rcfile", "start", "-i")
	bash.Dir, bash.Env = folder, append(os.Environ(), "HOME="+folder, "INPUTRC="+os.DevNull, "TERM=xterm")
	terminal, err := pty.Start(bash)
	if err != nil {
		t.Fatal(err)
	}
	defer terminal.Close()
	defer time.AfterFunc(time.Minute, func() { bash.Process.Kill() }).Stop()
	keys, want := "", ""
	for typed, completed := range map[string]string{
		"tgl dec":                   "tgl decode ",
		"tgl train --meth\tvi":      "tgl train --method viterbi ",
		"tgl train --method=gi":     "tgl train --method=gibbs ",
		"tgl score --data-format c": "tgl score --data-format carmel ",
		"tgl best --from tiburon-r": "tgl best --from tiburon-rtg ",
		"tgl best --limit ne":       "tgl best --limit nesting=",
		"tgl best mod":              "tgl best model.tgl ",
		"tgl best model.tgl:s":      "tgl best model.tgl:second ",
	} {
		keys, want = keys+typed+"\t\x14", want+completed+"|\n"
	}
	screen, chunk := "", make([]byte, 4096)
	for n := 0; err == nil; {
		n, err = terminal.Read(chunk)
		if screen += string(chunk[:n]); strings.Contains(screen, "ready") && keys != "" {
			terminal.WriteString(keys + "exit\n")
			keys = ""
		}
	}
	bash.Wait()
	if have, _ := os.ReadFile(filepath.Join(folder, "lines")); string(have) != want {
		t.Errorf("have:\n%s\nwant:\n%s\non the screen:\n%s", have, want, screen)
	}
}
