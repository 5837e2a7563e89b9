// Package corpus reads and writes data: trees, strings, and pairs of them.
package corpus

import (
	"cmp"
	"crypto/sha256"
	"fmt"
	"iter"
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

// Record is one example of a file, or what is wrong with it.
type Record struct {
	term.Example
	Number int // counts examples, from 1
	Span   diag.Span
	// Missing is set where a tree should stand and there is a blank line, or a parser's ().
	Missing bool
	Err     error
}

// HasText is false for a blank line, and for no record at all.
func (r Record) HasText() bool { return r.Span.Source != nil && term.Trim(r.Span.Text()) != "" }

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

// isComment reports whether a line of a treebank is a comment. No tree starts like one.
func isComment(line string) bool {
	first, rest := term.CutWord(line)
	marked := slices.ContainsFunc([]string{"#", "%", ";;", "//", "*x*"}, func(mark string) bool { return strings.HasPrefix(first, mark) })
	return marked && !strings.Contains(first, "(") && (strings.HasPrefix(first, "*x*") || len(first) > 2 && strings.Trim(first, "#%;/-=*") == "" || term.Trim(rest) != "" && term.Trim(rest)[0] != '(')
}

// isSpread reports whether some tree goes on in an indented line, or a blank line parts a tree from the next one's comment.
func isSpread(sample []string) bool {
	for i := 1; i < len(sample); i++ {
		if continues(sample[i-1]) && term.Trim(sample[i]) != "" && term.IsSpace(sample[i][0]) && !term.IsSpace(sample[i-1][0]) {
			return true
		}
		if i > 1 && isComment(sample[i]) && term.Trim(sample[i-1]) == "" && strings.HasPrefix(sample[i-2], "(") {
			return true
		}
	}
	return false
}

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

// File is an open data file.
type File struct {
	lines  *textio.Lines
	next   func() (Record, bool)
	others []*File // that go together with it
	keep   func(example int) bool
	skims  bool // the next example will not be kept
	read   int
	err    error
}

func open(path string, o Options) (*File, error) {
	if err := o.Check(); err != nil {
		return nil, err
	}
	lines, err := textio.OpenLines(path, o.Encoding)
	if err != nil {
		return nil, err
	}
	lines.Sum = sha256.New()
	fmt.Fprintln(lines.Sum, o.Layout, o.Notation, o.Quoted)
	if first, ok := lines.Peek(); ok && strings.HasPrefix(first.Text, "% TYPE ") { // heads Tiburon's batches
		lines.Next()
	}
	return &File{lines: lines, keep: o.Keep}, nil
}

// All yields the records, the malformed ones too. Check Err afterwards.
func (f *File) All() iter.Seq[Record] {
	return func(yield func(Record) bool) {
		for {
			f.skims = f.keep != nil && !f.keep(f.read)
			record, ok := f.next()
			if !ok {
				return
			}
			f.read++
			if record.Number = f.read; !f.skims && !yield(record) {
				return
			}
		}
	}
}

// Digest stands for all the text of a file that has been read to its end, and for how it was read.
func (f *File) Digest() [sha256.Size]byte {
	sum := f.lines.Sum.Sum(nil)
	for _, other := range f.others {
		sum = other.lines.Sum.Sum(sum)
	}
	return sha256.Sum256(sum)
}

// Err returns what ended the file early, if anything.
func (f *File) Err() error {
	for _, other := range f.others {
		if err := other.Err(); err != nil {
			return err
		}
	}
	if err := f.lines.Err(); err != nil {
		return err
	}
	return f.err
}

// Close releases the file.
func (f *File) Close() {
	f.lines.Close()
	for _, other := range f.others {
		other.Close()
	}
}

func (f *File) sample() []string {
	var texts []string
	for _, line := range f.lines.Sample(sampleSize) {
		texts = append(texts, line.Text)
	}
	return texts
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

func recordAt(line textio.Line) Record {
	return Record{Example: term.Example{Count: 1}, Span: line.Span(0, len(line.Text)), Err: line.Err}
}

// continues reports whether a Penn tree may go on in the next line.
func continues(first string) bool {
	text := term.Trim(first)
	return strings.HasPrefix(text, "(") && term.OpenBrackets(text) > 0
}

// maxUnindented is how far a tree may run in lines that are not indented.
const maxUnindented = 1000

// joinTree gathers a tree's lines, and reports whether it really has several.
// A missing bracket must cost only its own example. So where lines are
// indented, one that is not starts a new tree; and where they are not, they
// belong to this tree only if they close it.
func (f *File) joinTree(first textio.Line) (textio.Line, bool) {
	lines, open, indented := []textio.Line{first}, term.OpenBrackets(first.Text), false
	for open > 0 && (indented || len(lines) < maxUnindented) {
		next, ok := f.lines.Peek()
		if !ok || term.Trim(next.Text) == "" || indented && next.Text[0] == '(' || len(lines) == 1 && !leadsOn(first.Text, next.Text) {
			break
		}
		f.lines.Next()
		lines, open, indented = append(lines, next), open+term.OpenBrackets(next.Text), term.IsSpace(next.Text[0])
	}
	if open > 0 && !indented {
		f.lines.Unread(lines[1:])
		return first, false
	}
	var parts []string
	joined := textio.Line{Source: &diag.Source{Name: first.Name, LinesBefore: first.LinesBefore}}
	for _, line := range lines {
		parts, joined.Err = append(parts, line.Text), cmp.Or(joined.Err, line.Err)
	}
	joined.Text = strings.Join(parts, "\n")
	return joined, true
}

// leadsOn reports whether a tree's second line is indented, could not start a tree, or follows nothing but labels.
func leadsOn(first, second string) bool {
	onlyLabels := !slices.ContainsFunc(term.Words(first), func(word string) bool { return word[0] != '(' || strings.Contains(word, ")") })
	return term.IsSpace(second[0]) || term.OpenBrackets(second) < 0 || onlyLabels
}
