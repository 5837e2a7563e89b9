package diag

import (
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"unicode"

	"github.com/fatih/color"
	"github.com/mattn/go-runewidth"
	"golang.org/x/term"
)

// contextRunes is how much of a long line is shown on each side of the caret.
const contextRunes = 70

// Render prints d with its source line, caret, fix and related places.
func (d *Diagnostic) Render(colour bool) string {
	var out strings.Builder
	severity, tint := "error", color.FgRed
	if d.Warning {
		severity, tint = "warning", color.FgYellow
	}
	gutter := renderPlace(&out, d.Span, severity, d.Message, tint, colour)
	if d.Hint != "" {
		fmt.Fprintf(&out, "%s = %s\n", gutter, d.Hint)
	}
	for _, note := range d.Related {
		renderPlace(&out, note.Span, "note", note.Message, color.FgCyan, colour)
	}
	return out.String()
}

func renderPlace(out *strings.Builder, span Span, severity, message string, tint color.Attribute, colour bool) (gutter string) {
	fmt.Fprintf(out, "%s: %s %s\n", span, Paint(severity+":", colour, tint, color.Bold), message)
	before, marked, after := span.split()
	lead, mark, tail := []rune(printable(before)), []rune(printable(marked)), []rune(printable(after))
	if len(lead) > contextRunes {
		lead = append([]rune("…"), lead[len(lead)-contextRunes:]...)
	}
	if len(mark) > contextRunes {
		mark, tail = mark[:contextRunes], []rune("…")
	}
	if len(tail) > contextRunes {
		tail = append(tail[:contextRunes], '…')
	}
	number := fmt.Sprintf("%4d", span.Source.Line(span.Start))
	gutter = strings.Repeat(" ", len(number))
	carets := strings.Repeat("^", max(runewidth.StringWidth(string(mark)), 1))
	fmt.Fprintf(out, "%s | %s%s%s\n", number, string(lead), string(mark), string(tail))
	fmt.Fprintf(out, "%s | %s%s\n", gutter, strings.Repeat(" ", runewidth.StringWidth(string(lead))), Paint(carets, colour, tint))
	return gutter
}

// printable blanks tabs, which would shift the caret, and codes that would drive the terminal.
func printable(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return ' '
		}
		return r
	}, text)
}

// Paint returns text in the given style if colour is on.
func Paint(text string, colour bool, style ...color.Attribute) string {
	if !colour {
		return text
	}
	c := color.New(style...)
	c.EnableColor()
	return c.Sprint(text)
}

// IsTerminal reports whether w is a terminal.
func IsTerminal(w io.Writer) bool {
	file, ok := w.(*os.File)
	return ok && term.IsTerminal(int(file.Fd()))
}

// WantsColour reports whether w is a terminal and NO_COLOR is unset.
func WantsColour(w io.Writer) bool {
	return IsTerminal(w) && os.Getenv("NO_COLOR") == "" && os.Getenv("TERM") != "dumb"
}

// Renderer is an error that has a layout of its own.
type Renderer interface {
	error
	Render(colour bool) string
}

// Print writes any error to w: with its place if it has one.
func Print(w io.Writer, err error) {
	colour := WantsColour(w)
	if placed, ok := errors.AsType[Renderer](err); ok {
		fmt.Fprint(w, placed.Render(colour))
		return
	}
	fmt.Fprintln(w, Paint("error:", colour, color.FgRed, color.Bold), err)
}

// PrintWarning writes a warning to w: with its place if it has one.
func PrintWarning(w io.Writer, warning error) {
	if _, ok := errors.AsType[Renderer](warning); ok {
		Print(w, warning)
		return
	}
	fmt.Fprintln(w, Paint("warning:", WantsColour(w), color.FgYellow, color.Bold), warning)
}
