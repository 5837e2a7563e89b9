package diag

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
)

// Diagnostic is an error or a warning at a place.
type Diagnostic struct {
	Span    Span
	Warning bool
	Message string
	Hint    string // the fix, if one is known
	Related []Note

	cause error
}

// Note is another place that explains a diagnostic.
type Note struct {
	Span    Span
	Message string
}

// Errorf makes an error at span.
func Errorf(span Span, format string, args ...any) *Diagnostic {
	err := fmt.Errorf(format, args...)
	return &Diagnostic{Span: span, Message: err.Error(), cause: errors.Unwrap(err)}
}

// Unwrap returns the error that the message wraps with %w, if any.
func (d *Diagnostic) Unwrap() error { return d.cause }

// WithHint sets the fix and returns d.
func (d *Diagnostic) WithHint(format string, args ...any) *Diagnostic {
	d.Hint = fmt.Sprintf(format, args...)
	return d
}

// WithNote adds a related place and returns d.
func (d *Diagnostic) WithNote(span Span, format string, args ...any) *Diagnostic {
	d.Related = append(d.Related, Note{span, fmt.Sprintf(format, args...)})
	return d
}

func (d *Diagnostic) Error() string { return strings.TrimSuffix(d.Render(false), "\n") }

// maxKept bounds each severity, so that a wrong file of a million lines is quick to refuse.
const maxKept = 200

// List gathers diagnostics. A rule inside a loop reports once, however often it is built.
type List struct {
	Items []*Diagnostic

	errors, warnings int
	seen             map[sameness]bool
}

type sameness struct {
	span    Span
	message string
}

// Add records d and returns it, so that a hint can follow.
func (l *List) Add(d *Diagnostic) *Diagnostic {
	key := sameness{d.Span, d.Message}
	if l.seen[key] {
		return d
	}
	count := &l.errors
	if d.Warning {
		count = &l.warnings
	}
	if *count++; *count <= maxKept {
		if l.seen == nil {
			l.seen = map[sameness]bool{}
		}
		l.seen[key] = true
		l.Items = append(l.Items, d)
	}
	return d
}

// Errorf adds an error.
func (l *List) Errorf(span Span, format string, args ...any) *Diagnostic {
	return l.Add(Errorf(span, format, args...))
}

// Warnf adds a warning.
func (l *List) Warnf(span Span, format string, args ...any) *Diagnostic {
	d := Errorf(span, format, args...)
	d.Warning = true
	return l.Add(d)
}

// Errors counts the errors, kept or not.
func (l *List) Errors() int { return l.errors }

// Full reports whether further errors are only counted, so that hints are wasted on them.
func (l *List) Full() bool { return l.errors >= maxKept }

// Err returns l if it holds an error, else nil.
func (l *List) Err() error {
	if l.errors == 0 {
		return nil
	}
	return l
}

// Render prints the diagnostics in the order of their places.
func (l *List) Render(colour bool) string {
	slices.SortStableFunc(l.Items, func(a, b *Diagnostic) int {
		return cmp.Or(cmp.Compare(a.Span.Source.Name, b.Span.Source.Name),
			cmp.Compare(a.Span.Source.LinesBefore, b.Span.Source.LinesBefore), cmp.Compare(a.Span.Start, b.Span.Start))
	})
	var out strings.Builder
	for _, d := range l.Items {
		out.WriteString(d.Render(colour))
	}
	if errors, warnings := max(l.errors-maxKept, 0), max(l.warnings-maxKept, 0); errors+warnings > 0 {
		fmt.Fprintf(&out, "%d more errors and %d more warnings are not shown\n", errors, warnings)
	}
	return out.String()
}

func (l *List) Error() string { return strings.TrimSuffix(l.Render(false), "\n") }
