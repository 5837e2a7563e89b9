package corpus

import (
	"crypto/sha256"
	"fmt"
	"iter"
	"strings"

	"github.com/tgl-lang/tgl/internal/diag"
	"github.com/tgl-lang/tgl/internal/term"
	"github.com/tgl-lang/tgl/internal/textio"
)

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

func recordAt(line textio.Line) Record {
	return Record{Example: term.Example{Count: 1}, Span: line.Span(0, len(line.Text)), Err: line.Err}
}
