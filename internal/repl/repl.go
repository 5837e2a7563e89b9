// Package repl is the interactive prompt.
package repl

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"runtime/debug"
	"strings"

	"github.com/fatih/color"
	"github.com/peterh/liner"
	"golang.org/x/term"

	"github.com/tgl-lang/tgl/internal/diag"
	"github.com/tgl-lang/tgl/internal/parser"
	"github.com/tgl-lang/tgl/internal/runtime"
)

type repl struct {
	*runtime.Session
	format  string   // of the files to load, if the user named one
	loaded  []string // for :reload
	pending []string // the lines of an unfinished input
	quit    bool
	input   input
}

// Run loads some files, and then reads and evaluates standard input until it
// ends. On a pipe there are no prompts and no history.
func Run(options runtime.Options, files []string, format, greeting string) error {
	r := &repl{Session: runtime.NewSession(options), format: format}
	// Ctrl-C must never end the process, also between two computations.
	signal.Notify(make(chan os.Signal, 1), os.Interrupt)
	input, err := r.openInput(greeting)
	if err != nil {
		return err
	}
	r.input = input
	defer input.close()
	for _, path := range files {
		r.interruptible(func(ctx context.Context) error { return r.load(ctx, path) })
	}
	for !r.quit {
		line, err := input.read(len(r.pending) > 0)
		switch {
		case errors.Is(err, liner.ErrPromptAborted):
			r.pending = nil
		case errors.Is(err, io.EOF):
			r.submit()
			return nil
		case errors.Is(err, errBadLine):
			r.pending = nil
		case err != nil:
			return err
		default:
			r.accept(line)
		}
	}
	return nil
}

// accept takes one line, and evaluates the input if it is complete.
func (r *repl) accept(line string) {
	r.pending = append(r.pending, line)
	if len(r.pending) > 1 && !strings.ContainsAny(line, ")]}") && strings.Contains(r.pending[0], "{") && !strings.Contains(r.pending[0], "}") {
		return // still in a block; this spares a long one from being lexed at every line
	}
	code := strings.Join(r.pending, "\n")
	if name, rest := splitCommand(code); name == ":time" || name == ":type" {
		code = rest
	} else if name != "" {
		code = ""
	}
	if !parser.Unfinished(code) {
		r.submit()
	}
}

func (r *repl) submit() {
	text := strings.Join(r.pending, "\n")
	if len(r.pending) > 1 && !strings.Contains(text, "//") {
		r.input.remember(oneLine(r.pending))
	}
	r.pending = nil
	r.interruptible(func(ctx context.Context) error {
		if name, rest := splitCommand(text); name != "" {
			return r.command(ctx, name, rest)
		}
		return r.eval(ctx, text)
	})
}

// oneLine joins the lines of an input, so that the history brings it back whole for editing.
func oneLine(lines []string) string {
	joined := ""
	for _, line := range lines {
		switch line = strings.TrimSpace(line); {
		case line == "":
		case joined == "":
			joined = line
		case strings.IndexByte("{([,>", joined[len(joined)-1]) >= 0 || strings.IndexByte("})]", line[0]) >= 0:
			joined += " " + line
		default:
			joined += "; " + line
		}
	}
	return joined
}

// interruptible runs work that Ctrl-C stops, and reports its error.
func (r *repl) interruptible(work func(context.Context) error) {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	defer stop()
	defer func() { // even a fault in tgl itself must not cost the user's bindings
		if fault := recover(); fault != nil {
			diag.Print(os.Stderr, fmt.Errorf("a fault in tgl: %v\n%s", fault, debug.Stack()))
		}
	}()
	switch err := work(ctx); {
	case err == nil:
	case ctx.Err() != nil:
		fmt.Fprintln(os.Stderr, "\rinterrupted")
	default:
		diag.Print(os.Stderr, err)
	}
}

func (r *repl) eval(ctx context.Context, text string) error {
	return r.Eval(ctx, text, func(value runtime.Value) {
		width, _, err := term.GetSize(int(os.Stdout.Fd()))
		if err != nil || width == 0 {
			width = 100
		}
		fmt.Println(diag.Paint(runtime.Display(value, width), diag.WantsColour(os.Stdout), color.FgCyan))
	})
}
