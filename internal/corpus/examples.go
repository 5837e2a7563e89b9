package corpus

import (
	"cmp"
	"slices"
	"strings"

	"github.com/tgl-lang/tgl/internal/diag"
	"github.com/tgl-lang/tgl/internal/term"
	"github.com/tgl-lang/tgl/internal/textio"
)

// Layout is how a file arranges examples.
type Layout string

// The layouts.
const (
	Pairs   Layout = "pairs"   // source TAB target [TAB count]; the default
	Targets Layout = "targets" // target [TAB count]
	Tiburon Layout = "tiburon" // a line each: [count,] source, target
	Carmel  Layout = "carmel"  // likewise, with a blank line for the empty string
)

// Layouts lists their names.
var Layouts = []string{string(Pairs), string(Targets), string(Tiburon), string(Carmel)}

// OpenExamples opens a file of examples for a machine with the given sides.
func OpenExamples(path string, source, target term.Kind, o Options) (*File, error) {
	f, err := open(path, o)
	switch {
	case err != nil:
		return nil, err
	case o.Layout == Carmel:
		f.readCarmel(source)
	case o.Layout == Tiburon:
		f.readTiburon(source, target, o)
	case target == term.IsTree && looksLikeCoNLL(f.sample()):
		f.readCoNLL()
	case !slices.ContainsFunc(f.sample(), func(line string) bool { return hasColumns(line, source) }):
		if err := checkSeparator(f.lines.Name, f.sample(), source); err != nil && o.Layout == "" {
			f.Close()
			return nil, err
		}
		f.readTargetsAlone(target, o)
	case source == term.Absent || o.Layout == Targets:
		f.readColumns([]term.Kind{target}, o)
	default:
		f.readColumns([]term.Kind{source, target}, o)
	}
	return f, nil
}

// hasColumns tells a tab that separates from one that indents a tree.
func hasColumns(line string, source term.Kind) bool {
	if source != term.IsString {
		line = strings.TrimLeft(line, " \t")
	}
	return strings.Contains(line, "\t")
}

func (f *File) readTargetsAlone(target term.Kind, o Options) {
	f.readValues(target, o)
	next := f.next
	f.next = func() (Record, bool) {
		record, ok := next()
		if ok && record.Target.Kind == term.IsString && strings.Contains(term.Trim(record.Span.Text()), "\t") {
			record.Err = diag.Errorf(record.Span, "this line has a tab, but the file began with one column")
		}
		return record, ok
	}
}

func (f *File) readColumns(holds []term.Kind, o Options) {
	columns, sheet := make([]column, len(holds)), f.openSheet(holds, o)
	for i := range columns {
		var sample []string
		for _, line := range f.lines.Sample(sampleSize) {
			if cells := sheet.texts(line); i < len(cells) {
				sample = append(sample, cells[i])
			}
		}
		columns[i] = newColumn(holds[i], o, sample)
	}
	layout := [...]string{1: "value [TAB count]", 2: "source TAB target [TAB count]"}[len(holds)]
	f.next = func() (Record, bool) {
		line, ok := f.lines.Next()
		for ok && len(holds) == 2 && strings.Trim(line.Text, " ") == "" {
			line, ok = f.lines.Next()
		}
		if !ok {
			return Record{}, false
		}
		record, cells := recordAt(line), sheet.cells(line)
		switch {
		case record.Err != nil || f.skims:
		case len(cells) < len(holds):
			record.Err = diag.Errorf(record.Span, "this line has no tab; the layout is %s", layout)
		case len(cells) > len(holds)+1:
			record.Err = diag.Errorf(cells[len(holds)+1], "one column too many; the layout is %s", layout)
		default:
			record.fill(columns, cells, sheet)
		}
		return record, true
	}
}

// splitCells cuts a line at its tabs.
func splitCells(line textio.Line) []diag.Span {
	var cells []diag.Span
	at := 0
	for cell := range strings.SplitSeq(line.Text, "\t") {
		cells = append(cells, line.Span(at, at+len(cell)))
		at += len(cell) + 1
	}
	return cells
}

// fill parses a cell per column, and then a count if one is left.
func (r *Record) fill(columns []column, cells []diag.Span, s sheet) {
	last := len(columns) - 1
	if last > 0 {
		r.set(&r.Source, columns[0], cells[0])
	}
	r.set(&r.Target, columns[last], cells[last])
	if r.Err == nil && len(cells) > len(columns) {
		r.Count, r.Err = s.readCount(cells[last+1])
	}
}

func parseCount(text string) (float64, bool) {
	count, ok := term.ParseNumber(term.Trim(text))
	return count, ok && term.IsCount(count)
}

// readTiburon reads the whole file first, since only that shows whether its records have counts.
func (f *File) readTiburon(source, target term.Kind, o Options) {
	var lines []textio.Line
	for line, ok := f.lines.Next(); ok; line, ok = f.lines.Next() {
		if text := term.Trim(line.Text); text != "" && text[0] != '%' {
			lines = append(lines, line)
		}
	}
	var columns []column
	for _, holds := range []term.Kind{source, target} {
		if holds != term.Absent {
			columns = append(columns, column{holds == term.IsTree && o.Notation != "words", true})
		}
	}
	size := len(columns)
	if len(lines) > 0 {
		if _, counted := parseCount(lines[0].Text); counted {
			size++
		}
	}
	if f.err = checkTiburonRecords(lines, size, size > len(columns)); f.err != nil {
		lines = nil
	}
	f.next = func() (Record, bool) {
		if len(lines) == 0 {
			return Record{}, false
		}
		own := lines[:size]
		lines = lines[size:]
		if size > len(columns) {
			own = append(slices.Clone(own[1:]), own[0])
		}
		record := recordAt(own[0])
		cells := make([]diag.Span, size)
		for i, line := range own {
			cells[i], record.Err = withoutComment(line), cmp.Or(record.Err, line.Err)
		}
		if !f.skims {
			record.fill(columns, cells, sheet{})
		}
		return record, true
	}
}

func checkTiburonRecords(lines []textio.Line, size int, counted bool) error {
	for i := 0; counted && i < len(lines); i += size {
		if _, ok := parseCount(lines[i].Text); !ok {
			return diag.Errorf(recordAt(lines[i]).Span, "expected a count: the first record has one, so every record must")
		}
	}
	if counted && !slices.ContainsFunc(lines, func(line textio.Line) bool { _, ok := parseCount(line.Text); return !ok }) {
		return diag.Errorf(recordAt(lines[0]).Span, "every line is a number, so this could be a count or an example").WithHint("put the examples' words in quotes")
	}
	if extra := len(lines) % size; extra != 0 {
		return diag.Errorf(recordAt(lines[len(lines)-extra]).Span, "the file ends inside this record, which should have %d lines", size).
			WithHint("an empty string is written *e*, and either every record has a count line or none has")
	}
	return nil
}

// withoutComment cuts a line at a % that starts a word outside quotes.
func withoutComment(line textio.Line) diag.Span {
	s := term.Scan(line.Span(0, len(line.Text)), term.Verbatim)
	for c := s.Peek(); c != 0; c = s.Peek() {
		if c == '%' && term.IsSpace(line.Text[s.At-1]) {
			return line.Span(0, s.At)
		}
		if c != '"' {
			s.At++
		} else if _, err := s.Quoted(); err != nil {
			break
		}
	}
	return line.Span(0, len(line.Text))
}
