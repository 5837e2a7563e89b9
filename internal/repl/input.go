package repl

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/peterh/liner"

	"github.com/tgl-lang/tgl/internal/diag"
	"github.com/tgl-lang/tgl/internal/textio"
)

// input is where lines come from: a terminal with editing, or a pipe.
type input interface {
	read(continued bool) (string, error)
	// remember adds a line to the history, if there is one.
	remember(line string)
	close()
}

// errBadLine says that a line was not text, which has been reported.
var errBadLine = errors.New("bad line")

func (r *repl) openInput(greeting string) (input, error) {
	if !diag.IsTerminal(os.Stdin) || !diag.IsTerminal(os.Stdout) {
		lines, err := textio.OpenLines(textio.Standard, "")
		return pipe{lines}, err
	}
	fmt.Println(greeting)
	t := &terminal{history: historyPath()}
	// liner keeps the terminal raw between prompts, where Ctrl-C must be a signal and output needs its line ends.
	t.cooked, _ = liner.TerminalMode()
	t.State = liner.NewLiner()
	t.raw, _ = liner.TerminalMode()
	t.SetCtrlCAborts(true)
	t.SetMultiLineMode(true)
	t.SetTabCompletionStyle(liner.TabPrints)
	t.SetWordCompleter(r.complete)
	t.loadHistory()
	apply(t.cooked)
	return t, nil
}

type pipe struct{ *textio.Lines }

func (p pipe) read(bool) (string, error) {
	line, ok := p.Next()
	if !ok {
		return "", cmp.Or(p.Err(), io.EOF)
	}
	if line.Err != nil {
		diag.Print(os.Stderr, line.Err)
		return "", errBadLine
	}
	return line.Text, nil
}

func (pipe) remember(string) {}

func (p pipe) close() { p.Close() }

type terminal struct {
	*liner.State
	raw, cooked liner.ModeApplier
	history     string
}

func apply(mode liner.ModeApplier) {
	if mode != nil {
		_ = mode.ApplyMode() // a terminal that refuses is still usable
	}
}

func (t *terminal) read(continued bool) (string, error) {
	prompt := "tgl> "
	if continued {
		prompt = "...> "
	}
	apply(t.raw)
	line, err := t.Prompt(prompt)
	apply(t.cooked)
	if errors.Is(err, io.EOF) {
		fmt.Println()
	}
	if err == nil && strings.TrimSpace(line) != "" {
		t.remember(line)
	}
	return line, err
}

func (t *terminal) close() { t.Close() }

// historyPath returns "" if there is nowhere to keep a history.
func historyPath() string {
	if path, set := os.LookupEnv("TGL_HISTORY"); set {
		return path
	}
	home, err := os.UserHomeDir()
	if err != nil {
		return ""
	}
	return filepath.Join(home, ".tgl_history")
}

// loadHistory also cuts the file back once it has grown well past what liner keeps.
func (t *terminal) loadHistory() {
	source, _ := textio.ReadText(t.history, "")
	if t.history == "" || source == nil {
		return
	}
	lines := strings.Split(strings.TrimSuffix(source.Text, "\n"), "\n")
	for _, line := range lines[max(len(lines)-liner.HistoryLimit, 0):] {
		t.AppendHistory(strings.ToValidUTF8(line, "?"))
	}
	if len(lines) > 2*liner.HistoryLimit {
		_ = textio.WriteFile(t.history, "", func(w *bufio.Writer) error { // a long history does no harm
			_, err := t.WriteHistory(w)
			return err
		})
	}
}

// remember appends each line at once, so that a kill loses none and two prompts keep each other's.
func (t *terminal) remember(line string) {
	t.AppendHistory(line)
	if file, err := os.OpenFile(t.history, os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o600); err == nil {
		fmt.Fprintln(file, line)
		file.Close()
	}
}
