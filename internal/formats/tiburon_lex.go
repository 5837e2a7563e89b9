package formats

import (
	"iter"
	"strings"

	"github.com/tgl-lang/tgl/internal/diag"
	"github.com/tgl-lang/tgl/internal/term"
)

// tiburonLine scans one line of a Tiburon file.
type tiburonLine struct {
	term.Scanner
	number int
}

// tiburonLines yields the lines that hold more than a comment.
func tiburonLines(source *diag.Source) iter.Seq[*tiburonLine] {
	return func(yield func(*tiburonLine) bool) {
		var line tiburonLine
		at, number := 0, 0
		for text := range strings.SplitSeq(source.Text, "\n") {
			number++
			line = tiburonLine{term.Scan(source.Span(at, at+len(text)), term.Verbatim), number}
			if at += len(text) + 1; line.next() != 0 && !yield(&line) {
				return
			}
		}
	}
}

// next skips spaces and returns the next byte, or 0 at the end or at a comment.
func (l *tiburonLine) next() byte {
	if c := l.Peek(); c != '%' {
		return c
	}
	return 0
}

// touches takes c if it comes next, with no space before it.
func (l *tiburonLine) touches(c byte) bool {
	if l.At < l.End && l.Source.Text[l.At] == c {
		l.At++
		return true
	}
	return false
}

func (l *tiburonLine) atArrow() bool {
	return l.next() == '-' && strings.HasPrefix(l.Source.Text[l.At:l.End], "->")
}

// atSymbol reports whether a symbol comes next.
func (l *tiburonLine) atSymbol() bool {
	c := l.next()
	return c != 0 && (c == '"' || !endsBare[c]) && !l.atArrow()
}

var endsBare = [256]bool{' ': true, '\t': true, '\v': true, '\f': true, '\r': true, '\n': true, '(': true, ')': true, '"': true, '%': true, '#': true, '@': true}

type tiburonSymbol struct {
	text   string
	quoted bool
	at     int
}

// symbol reads a symbol. A bare one also ends at the byte also, which is '.' or ':' where those are syntax.
func (l *tiburonLine) symbol(what string, also byte) (tiburonSymbol, error) {
	if !l.atSymbol() {
		return tiburonSymbol{}, l.unexpected(what)
	}
	text, start := l.Source.Text[:l.End], l.At
	if text[start] == '"' {
		quoted, err := l.Quoted()
		return tiburonSymbol{quoted, true, start}, err
	}
	at := start + 1
	for at < len(text) && !endsBare[text[at]] && text[at] != also && !(text[at] == '-' && strings.HasPrefix(text[at:], "->")) {
		at++
	}
	l.At = at
	return tiburonSymbol{text[start:at], false, start}, nil
}

func (l *tiburonLine) unexpected(what string) *diag.Diagnostic {
	switch c := l.next(); {
	case c == 0:
		return l.Errorf(l.At, "expected %s before the end of the line", what)
	case c == ')':
		return l.Errorf(l.At, "expected %s, not `)`", what).WithHint("a bracket may be stray; as a word it goes in quotes")
	}
	return l.Errorf(l.At, "expected %s here", what)
}

// field reads the number after # or @.
func (l *tiburonLine) field() diag.Span {
	l.At++
	l.Peek()
	start := l.At
	for l.At < l.End && !endsBare[l.Source.Text[l.At]] {
		l.At++
	}
	return l.Source.Span(start, l.At)
}
