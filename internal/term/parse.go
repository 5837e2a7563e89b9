package term

import (
	"strconv"
	"strings"

	"github.com/tgl-lang/tgl/internal/diag"
	"github.com/tgl-lang/tgl/internal/limit"
)

// Quoting is how double quotes are read in term notation and quoted strings.
type Quoting uint8

const (
	// Escaped quotes take Go's escapes.
	Escaped Quoting = iota
	// Verbatim quotes, which are Tiburon's, have no escapes.
	Verbatim
)

// Scanner reads symbols from a span of text.
type Scanner struct {
	Source  *diag.Source
	At, End int
	Quoting Quoting
}

// Scan starts a scanner.
func Scan(span diag.Span, quoting Quoting) Scanner {
	return Scanner{span.Source, span.Start, span.End, quoting}
}

// Peek skips spaces and returns the next byte, or 0 at the end.
func (s *Scanner) Peek() byte {
	for ; s.At < s.End; s.At++ {
		if c := s.Source.Text[s.At]; !IsSpace(c) {
			return c
		}
	}
	return 0
}

// Errorf makes an error at one byte.
func (s *Scanner) Errorf(at int, format string, args ...any) *diag.Diagnostic {
	return diag.Errorf(s.Source.Span(at, min(at+1, s.End)), format, args...)
}

// Quoted reads the symbol whose opening quote is next. """ is the quote mark.
func (s *Scanner) Quoted() (string, error) {
	start, rest := s.At, s.Source.Text[s.At:s.End]
	if strings.HasPrefix(rest, `"""`) {
		s.At += 3
		return `"`, nil
	}
	end := 1
	for ; end < len(rest) && rest[end] != '"'; end++ {
		if rest[end] == '\\' && s.Quoting == Escaped {
			end++
		}
	}
	if end >= len(rest) {
		return "", s.Errorf(start, "this quote is never closed")
	}
	if end == 1 {
		return "", s.Errorf(start, "a symbol cannot be empty")
	}
	s.At += end + 1
	if s.Quoting == Verbatim {
		return rest[1:end], nil
	}
	symbol, err := strconv.Unquote(rest[:end+1])
	if err != nil {
		return "", s.Errorf(start, "bad escape in this symbol").WithHint(`write a backslash as \\, or give --quoted for Tiburon's quotes`)
	}
	return symbol, nil
}

// ParseQuotedWords reads a string whose words may be in Tiburon's double
// quotes. A bare *e* alone is the empty string.
func ParseQuotedWords(span diag.Span) ([]string, error) {
	if Trim(span.Text()) == "*e*" {
		return nil, nil
	}
	var words []string
	s := Scan(span, Verbatim)
	for s.Peek() != 0 {
		word, err := s.symbol(IsSpace)
		if err != nil {
			return nil, err
		}
		words = append(words, word)
	}
	return words, nil
}

func (s *Scanner) symbol(ends func(byte) bool) (string, error) {
	text, start := s.Source.Text, s.At
	if text[start] == '"' {
		return s.Quoted()
	}
	for s.At < s.End && !ends(text[s.At]) {
		s.At++
	}
	return text[start:s.At], nil
}

// ParseTree reads one tree, in Penn brackets or in term notation. A treebank's
// unlabelled outer bracket is dropped. A parser's () or (()) for a failed
// sentence gives nil.
func ParseTree(span diag.Span, quoting Quoting) (*Tree, error) {
	s := Scan(span, quoting)
	parse := s.term
	switch s.Peek() {
	case 0:
		return nil, s.Errorf(span.Start, "expected a tree")
	case '(':
		parse = s.penn
	}
	tree, err := parse(0)
	switch {
	case err != nil:
		return nil, err
	case s.Peek() == ')':
		return nil, s.Errorf(s.At, "this `)` closes nothing")
	case s.Peek() != 0:
		return nil, s.Errorf(s.At, "text follows the end of the tree")
	case tree.Label == "":
		return nil, nil
	}
	return tree, nil
}

func (s *Scanner) term(depth int) (*Tree, error) {
	if c := s.Peek(); c == '(' || c == ')' {
		return nil, s.Errorf(s.At, "expected a label or a word before `%c`", c)
	}
	label, err := s.symbol(endsPennSymbol)
	if err != nil {
		return nil, err
	}
	tree := &Tree{Label: label}
	if s.Peek() == '(' {
		s.At++
		tree.Children, err = s.children(s.At-1, depth, s.term)
	}
	return tree, err
}

func (s *Scanner) penn(depth int) (*Tree, error) {
	if s.Peek() != '(' {
		return &Tree{Label: s.pennSymbol()}, nil
	}
	open := s.At
	s.At++
	s.Peek()
	label := s.pennSymbol()
	children, err := s.children(open, depth, s.penn)
	switch {
	case err != nil:
		return nil, err
	case label != "" && len(children) == 0 && IsSpace(s.Source.Text[s.At-2]):
		return nil, s.Errorf(open, "this node has no word").WithHint(`a bracket that is a word is written \) or -RRB-`)
	case label != "" || len(children) == 0:
		return &Tree{label, children}, nil
	case depth == 0 && len(children) == 1:
		return children[0], nil
	}
	return nil, s.Errorf(open, "this bracket has no label")
}

func (s *Scanner) children(open, depth int, parse func(depth int) (*Tree, error)) ([]*Tree, error) {
	if depth >= limit.Depth.Value {
		return nil, s.Errorf(open, "%w", limit.Depth)
	}
	var children []*Tree
	for s.Peek() != ')' {
		if s.Peek() == 0 {
			return nil, s.Errorf(open, "this `(` is never closed")
		}
		child, err := parse(depth + 1)
		if err != nil {
			return nil, err
		}
		children = append(children, child)
	}
	s.At++
	return children, nil
}

func (s *Scanner) pennSymbol() string {
	text, from := s.Source.Text, s.At
	var unescaped []byte
	for ; s.At < s.End && !endsPennSymbol(text[s.At]); s.At++ {
		if guardsNext(text[:s.End], s.At) {
			unescaped = append(unescaped, text[from:s.At]...)
			s.At++
			from = s.At
		}
	}
	if unescaped == nil {
		return text[from:s.At]
	}
	return string(unescaped) + text[from:s.At]
}

func guardsNext(text string, at int) bool {
	return text[at] == '\\' && at+1 < len(text) && (text[at+1] == '\\' || endsPennSymbol(text[at+1]))
}

// OpenBrackets counts the Penn brackets that a line opens, less those it closes.
func OpenBrackets(line string) int {
	open := 0
	for at := 0; at < len(line); at++ {
		switch {
		case guardsNext(line, at):
			at++
		case line[at] == '(':
			open++
		case line[at] == ')':
			open--
		}
	}
	return open
}
