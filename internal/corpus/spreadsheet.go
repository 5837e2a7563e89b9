package corpus

import (
	"fmt"
	"slices"
	"strings"
	"unicode"

	"github.com/tgl-lang/tgl/internal/diag"
	"github.com/tgl-lang/tgl/internal/term"
	"github.com/tgl-lang/tgl/internal/textio"
)

// This file undoes what a spreadsheet does to a file of columns.

// unquoted returns the text of a cell that is in quotes, with its own quotes doubled.
func unquoted(cell string) (text string, ok bool) {
	if cell = term.Trim(cell); len(cell) < 2 || cell[0] != '"' || cell[len(cell)-1] != '"' {
		return "", false
	}
	inner := cell[1 : len(cell)-1]
	return strings.ReplaceAll(inner, `""`, `"`), !strings.Contains(strings.ReplaceAll(inner, `""`, ""), `"`)
}

// quotesCells reports whether some lines were quoted cell by cell. Quotes that are words stand apart, as in " a b ",
// and those round one word are Tiburon's, so neither shows it. A quoted count does. It also returns the first line that belies it, or -1.
func quotesCells(lines []string, columns int) (shown bool, belied int) {
	belied = -1
	for number, line := range lines {
		for i, cell := range strings.Split(line, "\t") {
			text, ok := unquoted(cell)
			if !ok && strings.HasPrefix(term.Trim(cell), `"`) && belied < 0 {
				belied = number
			}
			shown = shown || ok && text == term.Trim(text) && (i == columns || strings.ContainsAny(text, ` "`))
		}
	}
	return shown, belied
}

func withoutQuotes(cell diag.Span) diag.Span {
	text, ok := unquoted(cell.Text())
	if !ok {
		return cell
	}
	return (&diag.Source{Name: cell.Source.Name, Text: text, LinesBefore: cell.Source.LinesBefore}).Span(0, len(text))
}

var headings = strings.Fields("source target src tgt trg input output in out tree string sentence words text value translation count counts weight freq frequency n")

// isHeader reports whether a first row has only usual headings, or a heading above counts or above trees in brackets.
func isHeader(first, second []string, columns int, isTree bool) bool {
	if len(first) < 2 || isTree && strings.ContainsAny(first[0], `("`) {
		return false
	}
	if len(first) > columns && len(second) > columns {
		heading := strings.ToLower(term.Trim(first[columns]))
		if _, counted := parseCount(strings.ReplaceAll(second[columns], ",", ".")); counted && !strings.ContainsFunc(heading, unicode.IsNumber) && !slices.Contains(noNumbers, heading) {
			return true
		}
	}
	if isTree && len(second) > 1 && strings.HasPrefix(second[0], "(") && strings.IndexFunc(first[0], unicode.IsUpper) == 0 {
		return true
	}
	return first[0] != first[1] && !slices.ContainsFunc(first, func(cell string) bool { return !slices.Contains(headings, strings.ToLower(term.Trim(cell))) })
}

// noNumbers are what spreadsheets put where a number is missing.
var noNumbers = []string{"nan", "inf", "-inf", "infinity", "na", "n/a", "#n/a", "null", "none", "-", "#value!", "#ref!"}

// sheet is how a file's lines are cut into cells.
type sheet struct {
	columns int
	quoted  bool
	commas  bool // some count has a decimal comma
}

func (s sheet) cells(line textio.Line) []diag.Span {
	cells := splitCells(line)
	for i := 0; s.quoted && i < len(cells); i++ {
		cells[i] = withoutQuotes(cells[i])
	}
	for len(cells) > s.columns && term.Trim(cells[len(cells)-1].Text()) == "" {
		cells = cells[:len(cells)-1]
	}
	return cells
}

func (s sheet) texts(line textio.Line) (texts []string) {
	for _, cell := range s.cells(line) {
		texts = append(texts, cell.Text())
	}
	return texts
}

// openSheet passes over a header row. It warns of each guess.
func (f *File) openSheet(holds []term.Kind, o Options) sheet {
	columns := len(holds)
	shown, belied := quotesCells(f.sample(), columns)
	s := sheet{columns: columns, quoted: !o.Quoted && shown && belied < 0}
	if !o.Quoted && shown && belied >= 0 {
		o.warn(fmt.Errorf("%s:%d: a quote here does not close with its cell, as when a cell has a line break, so all quotes are taken as parts of words", f.lines.Name, belied+1))
	} else if s.quoted {
		o.warn(fmt.Errorf("%s has cells in quotes, as a spreadsheet saves them; those quotes are dropped", f.lines.Name))
	}
	var rows [2][]string
	for i, line := range f.lines.Sample(sampleSize) {
		cells := s.texts(line)
		if s.commas = s.commas || len(cells) > columns && strings.Contains(cells[columns], ","); i < len(rows) {
			rows[i] = cells
		}
	}
	if isHeader(rows[0], rows[1], columns, holds[0] == term.IsTree) {
		o.warn(fmt.Errorf("%s:1: this is taken for a header row, and skipped", f.lines.Name))
		f.lines.Next()
	}
	return s
}

// readCount takes a decimal comma. It refuses a comma that could group thousands, and a point that could where commas are decimal.
func (s sheet) readCount(cell diag.Span) (float64, error) {
	text := strings.Replace(term.Trim(cell.Text()), ",", ".", 1)
	whole, fraction, _ := strings.Cut(text, ".")
	count, ok := parseCount(text)
	switch {
	case !ok:
		return 0, diag.Errorf(cell, "a count is a number such as 3 or 0.5, and not negative")
	case (s.commas || strings.Contains(cell.Text(), ",")) && len(fraction) == 3 && len(whole) <= 3 && count >= 1:
		return 0, diag.Errorf(cell, "this mark could be decimal, or group thousands").WithHint("write %s0 or %s", text, whole+fraction)
	}
	return count, nil
}

// checkSeparator refuses a file with no tab whose lines all have another separator where a tab is due.
func checkSeparator(name string, lines []string, source term.Kind) error {
	for _, separator := range []string{";", ","} {
		separates := func(line string) bool {
			at := strings.LastIndex(line, separator)
			_, counted := parseCount(strings.Trim(line[at+1:], `"`))
			afterTree := source == term.IsTree && strings.Contains(strings.ReplaceAll(line, `"`, ""), ")"+separator)
			return at > 0 && (textio.Extension(name) == ".csv" && (source != term.Absent || counted) || afterTree)
		}
		if rows := slices.DeleteFunc(slices.Clone(lines[min(1, len(lines)/2):]), func(line string) bool { return term.Trim(line) == "" }); len(rows) > 0 &&
			!slices.ContainsFunc(rows, func(line string) bool { return !separates(line) }) {
			return fmt.Errorf("%s has `%s` between its cells, which can also be a word; save it with tabs between them", name, separator)
		}
	}
	return nil
}
