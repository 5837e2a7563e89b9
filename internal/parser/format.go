package parser

import (
	"cmp"
	"slices"
	"strings"

	"github.com/tgl-lang/tgl/internal/diag"
	"github.com/tgl-lang/tgl/internal/draw"
)

// piece is a token as the formatter sees it.
type piece struct {
	start, end int32
	kind       int8 // a token type
	inRule     bool
	beginsLine bool // it is the first of a statement or a rule
	isBody     bool // a brace around statements or rules, not data
}

// Format returns source in canonical layout. It changes only white space, and
// keeps comments and line breaks. A file that does not parse is refused.
func Format(source *diag.Source) (string, error) {
	var pieces []piece
	var report diag.List
	p := &parser{source: source, report: &report, observe: func(tokens []token, m mode) {
		for i, t := range tokens {
			whole := piece{int32(t.Pos.Offset), int32(endOf(t)), int8(t.Type), m == rule, i == 0 && m != inline, false}
			if t.Type != bracesToken && (t.Type != spliceToken || t.Value[1] != '(') {
				pieces = append(pieces, whole)
				continue
			}
			// The tokens between these two are shown when they are parsed.
			whole.kind, whole.isBody = int8(punctToken), t.Type == bracesToken && m != rule && i > 0 && opensBody(tokens[i-1])
			opener, closer := whole, whole
			opener.end = whole.start + int32(strings.IndexAny(t.Value, "{(")) + 1
			closer.start, closer.beginsLine = whole.end-1, false
			pieces = append(pieces, opener, closer)
		}
	}}
	if p.body(0, len(source.Text), code); report.Err() != nil {
		return "", &report
	}
	slices.SortFunc(pieces, func(a, b piece) int { return cmp.Compare(a.start, b.start) })
	f := formatter{text: source.Text}
	for _, next := range pieces {
		f.add(next)
	}
	f.gap(len(f.text))
	return f.finish(), nil
}

// opensBody reports whether braces after a token hold statements or rules.
func opensBody(before token) bool {
	switch before.Type {
	case punctToken:
		return before.Value == ")" || before.Value == "]"
	case keywordToken:
		return !slices.Contains([]string{"return", "in", "and", "or", "not", "if"}, before.Value)
	}
	return true
}

// The cells of an output line. A line that is not a rule has only leftCell and commentCell.
const (
	leftCell = iota
	arrowCell
	bothArrowCell
	marksCell
	commentCell
)

type outputLine struct {
	indent int
	cells  [commentCell + 1]string
	isRule bool
}

type opener struct {
	piece
	indent int // of the line that holds it
	slice  bool
}

type formatter struct {
	text             string
	lines            []outputLine
	cell             []byte
	column           int
	open             []opener
	last, beforeLast piece
	unary            bool // last is a prefix operator
	ruleAt           int  // how many brackets were open when the current rule began
}

func (f *formatter) value(p piece) string { return f.text[p.start:p.end] }

func (f *formatter) current() *outputLine { return &f.lines[len(f.lines)-1] }

func (f *formatter) moveTo(column int) {
	if len(f.lines) > 0 {
		f.current().cells[f.column] += string(f.cell)
	}
	f.cell, f.column = f.cell[:0], column
}

func (f *formatter) indent() int {
	if len(f.open) == 0 {
		return 0
	}
	return f.open[len(f.open)-1].indent + 1
}

func (f *formatter) newLine(indent int, afterBlank bool) {
	f.moveTo(leftCell)
	if afterBlank && len(f.lines) > 0 && !strings.HasSuffix(f.current().cells[leftCell], "{") {
		f.lines = append(f.lines, outputLine{})
	}
	f.lines = append(f.lines, outputLine{indent: indent})
}

// gap keeps the comments before a position, and counts the line ends after the last of them.
func (f *formatter) gap(to int) (lineEnds int) {
	for i, line := range strings.Split(f.text[f.last.end:to], "\n") {
		lineEnds += min(i, 1)
		if comment := strings.TrimSpace(line); comment != "" {
			if lineEnds > 0 || len(f.lines) == 0 {
				f.newLine(f.indent(), lineEnds > 1)
			}
			f.current().cells[commentCell], lineEnds = comment, 0
		}
	}
	return lineEnds
}

func (f *formatter) add(p piece) {
	lineEnds, value := f.gap(int(p.start)), f.value(p)
	indent, closes := f.indent(), value == ")" || value == "]" || value == "}"
	if closes {
		indent--
	} else if last := f.value(f.last); !p.beginsLine && value != "else" && (last == "->" || last == "<->" || len(f.open) == 0 || f.open[len(f.open)-1].isBody && last != "{") {
		indent++ // it continues the line above
	}
	column := f.columnOf(p, value)
	switch {
	case lineEnds > 0 || len(f.lines) == 0:
		f.newLine(indent, lineEnds > 1 && !closes)
		f.current().isRule, f.ruleAt = p.inRule && p.beginsLine && p.kind != int8(keywordToken), len(f.open)
	case column > f.column:
		f.moveTo(column)
	case value == "#" && f.column == marksCell && strings.HasPrefix(string(f.cell), "adjoin"):
		f.cell = append(f.cell, "  "...)
	case f.spaceBefore(p, value):
		f.cell = append(f.cell, ' ')
	}
	f.cell = append(f.cell, value...)
	f.unary = value == "!" || value == "..." || value == "-" && (p.beginsLine || !f.endsOperand(f.last))
	switch {
	case closes:
		f.open = f.open[:len(f.open)-1]
	case value == "(" || value == "[" || value == "{" || value == "$(":
		f.open = append(f.open, opener{p, f.current().indent, value == "["})
	}
	f.beforeLast, f.last = f.last, p
}

// columnOf returns the cell that a piece starts, or the current one.
func (f *formatter) columnOf(p piece, value string) int {
	if len(f.lines) == 0 || !f.current().isRule || !p.inRule || len(f.open) != f.ruleAt {
		return f.column
	}
	switch value {
	case "->":
		return arrowCell
	case "<->":
		return bothArrowCell
	case "#", "@", "{":
		return marksCell
	}
	if p.kind == int8(keywordToken) {
		return marksCell
	}
	return f.column
}

func (f *formatter) endsOperand(p piece) bool {
	switch value := f.value(p); p.kind {
	case int8(punctToken):
		return value == ")" || value == "]" || value == "}"
	case int8(keywordToken):
		return value == "true" || value == "false"
	}
	return true
}

func (f *formatter) spaceBefore(p piece, value string) bool {
	last := f.value(f.last)
	switch {
	case last == "{" || value == "}":
		return (p.isBody && value == "}" || f.last.isBody && last == "{") && last+value != "{}"
	case value == "." && f.last.kind == int8(numberToken):
		return true
	case f.unary, last == "(" || last == "[" || last == "$(" || last == "." || last == "@":
		return false
	case p.inRule && (value == "/" || last == "/" || value == "*" && p.kind != int8(looseToken)):
		return false
	case value == ")" || value == "]" || value == "," || value == ":" || value == "." || value == ";":
		return false
	case last == ":" && f.last.inRule:
		inFeatures := f.value(f.open[len(f.open)-1].piece) == "{" && f.open[len(f.open)-1].inRule
		return inFeatures || p.kind == int8(keywordToken) || f.beforeLast.beginsLine
	case last == ":":
		return len(f.open) == 0 || !f.open[len(f.open)-1].slice
	case (value == "(" || value == "[") && p.kind != int8(looseToken):
		return p.beginsLine || !p.inRule && !f.endsOperand(f.last) && last != "fn"
	}
	return true
}

func (f *formatter) finish() string {
	f.moveTo(leftCell)
	var out strings.Builder
	for lines := f.lines; len(lines) > 0; {
		run := 1
		for lines[0].isRule && run < len(lines) && lines[run].indent == lines[0].indent &&
			(lines[run].isRule || lines[run].cells[leftCell] == "" && lines[run].cells[commentCell] != "") {
			run++
		}
		writeAligned(&out, lines[:run])
		lines = lines[run:]
	}
	return out.String()
}

// maxAligned is the widest text that others are padded to, so that one long rule does not stretch all the rest.
const maxAligned = 80

// writeAligned pads each cell to start where those above and below it do.
func writeAligned(out *strings.Builder, lines []outputLine) {
	for cell := arrowCell; cell <= commentCell; cell++ {
		gap, widest := 1, 0
		if cell >= marksCell {
			gap = 2
		}
		for i := range lines {
			if cells := &lines[i].cells; cells[cell] != "" {
				if width := draw.Width(cells[leftCell]); width <= maxAligned {
					widest = max(widest, width)
				}
			}
		}
		for i := range lines {
			if cells := &lines[i].cells; cells[cell] != "" && cells[leftCell] != "" {
				cells[leftCell] += strings.Repeat(" ", max(widest-draw.Width(cells[leftCell]), 0)+gap) + cells[cell]
			} else {
				cells[leftCell] += cells[cell]
			}
		}
	}
	for _, line := range lines {
		out.WriteString(strings.Repeat("  ", line.indent) + line.cells[leftCell] + "\n")
	}
}
