// Package corpus reads and writes data: trees, strings, and pairs of them.
package corpus

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"sync"

	"github.com/tgl-lang/tgl/internal/diag"
	"github.com/tgl-lang/tgl/internal/term"
	"github.com/tgl-lang/tgl/internal/textio"
)

// Options say how a file is written.
type Options struct {
	Encoding string
	Layout   Layout
	// Notation says what stands on a side that holds trees: "tree", "words", or "" to tell from the file.
	Notation string
	// Quoted words are in Tiburon's double quotes.
	Quoted bool
	// Warn, if set, is told what was guessed about the file.
	Warn func(error)
	// Keep, if set, picks examples by their number from 0. The others are passed over without being parsed.
	Keep func(example int) bool
}

func (o Options) warn(warning error) {
	if o.Warn != nil {
		o.Warn(warning)
	}
}

// Check reports an option that makes no sense.
func (o Options) Check() error {
	switch {
	case o.Notation != "" && o.Notation != "tree" && o.Notation != "words":
		return fmt.Errorf("unknown input format %q; use tree or words", o.Notation)
	case o.Layout != "" && !slices.Contains(Layouts, string(o.Layout)):
		return fmt.Errorf("unknown data format %q; use pairs, targets, tiburon or carmel", o.Layout)
	}
	return textio.CheckEncoding(o.Encoding)
}

// column reads one side's values in one notation, chosen once per file.
type column struct {
	trees, quoted bool
}

// sampleSize is how many lines decide what a file holds.
const sampleSize = 1000

// newColumn decides between trees and words by a vote of some sample cells.
func newColumn(holds term.Kind, o Options, sample []string) column {
	c := column{holds == term.IsTree && o.Notation != "words", o.Quoted}
	if !c.trees || o.Notation == "tree" {
		return c
	}
	trees, words, open := 0, 0, 0
	for _, cell := range sample {
		switch text := term.Trim(cell); {
		case open == 0 && isComment(text):
		case open > 0 && text != "":
			open += term.OpenBrackets(text)
		case looksLikeTree().MatchString(text), !o.Quoted && quotedLeaf(text):
			if trees++; text[0] == '(' {
				open = term.OpenBrackets(text)
			}
		case len(term.Words(text)) > 1:
			words++
		default:
			open = 0
		}
	}
	c.trees = trees > 0 && trees >= words
	return c
}

var looksLikeTree = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`^(\(\S|\(\s*\(|\(\s+\S+\s+\(.*\)$|\($|[^\s()"]+\(|"[^"]+"\(|"""\()`)
})

func quotedLeaf(text string) bool {
	return len(text) > 2 && text[0] == '"' && strings.IndexByte(text[1:], '"') == len(text)-2
}

// parse reads one value. It returns the zero Value for a missing tree.
func (c column) parse(span diag.Span) (term.Value, error) {
	switch {
	case !c.trees && c.quoted:
		words, err := term.ParseQuotedWords(span)
		return term.OfWords(words), err
	case !c.trees:
		return term.OfWords(term.Words(span.Text())), nil
	case term.Trim(span.Text()) == "":
		return term.Value{}, nil
	}
	quoting := term.Escaped
	if c.quoted {
		quoting = term.Verbatim
	}
	tree, err := term.ParseTree(span, quoting)
	if tree == nil {
		return term.Value{}, err
	}
	return term.OfTree(tree), nil
}

// set parses a span into one of the record's values.
func (r *Record) set(value *term.Value, c column, span diag.Span) {
	if r.Err == nil {
		*value, r.Err = c.parse(span)
		r.Missing = r.Missing || r.Err == nil && value.Kind == term.Absent
	}
}

// ParseValue reads a value given on the command line for a side that holds the given kind.
func ParseValue(name, text string, holds term.Kind, o Options) (term.Value, error) {
	span := (&diag.Source{Name: name, Text: text}).Span(0, len(text))
	value, err := newColumn(holds, o, []string{text}).parse(span)
	if err == nil && value.Kind == term.Absent {
		err = diag.Errorf(span, "expected a tree")
	}
	return value, err
}

// OpenValues opens a file of one value a line, or of trees over several lines.
// The values are the records' targets.
func OpenValues(path string, holds term.Kind, o Options) (*File, error) {
	f, err := open(path, o)
	if err == nil {
		f.readValues(holds, o)
	}
	return f, err
}

func (f *File) readValues(holds term.Kind, o Options) {
	if holds == term.IsTree && o.Notation != "words" && looksLikeCoNLL(f.sample()) {
		f.readCoNLL()
		return
	}
	c := newColumn(holds, o, f.sample())
	spread := c.trees && isSpread(f.sample())
	f.next = func() (Record, bool) {
		line, ok := f.lines.Next()
		// Where trees take several lines, blank lines only set them apart. So they do after a header.
		for inHeader := false; ok && c.trees && (isComment(line.Text) || (spread || inHeader) && term.Trim(line.Text) == ""); {
			inHeader = f.read == 0
			line, ok = f.lines.Next()
		}
		if !ok {
			return Record{}, false
		}
		if c.trees && continues(line.Text) {
			var whole bool
			line, whole = f.joinTree(line)
			spread = spread || whole
		}
		record := recordAt(line)
		if !f.skims {
			record.set(&record.Target, c, record.Span)
		}
		return record, true
	}
}
