package corpus

import (
	"cmp"
	"errors"
	"strings"

	"github.com/tgl-lang/tgl/internal/diag"
	"github.com/tgl-lang/tgl/internal/formats"
	"github.com/tgl-lang/tgl/internal/term"
	"github.com/tgl-lang/tgl/internal/textio"
)

// readCarmel reads pairs of lines, each pair after an optional line with its count. A blank line is the empty string.
func (f *File) readCarmel(source term.Kind) {
	f.next = func() (Record, bool) {
		input, ok := f.lines.Next()
		if !ok {
			return Record{}, false
		}
		record := recordAt(input)
		count, counted, err := formats.ParseCarmelWeight(term.Trim(input.Text))
		if counted {
			if record.Count = count.Float(); err != nil || !term.IsCount(record.Count) {
				record.Err = diag.Errorf(record.Span, "a count is a number such as 3 or 0.5, and not negative")
			}
			input, ok = f.lines.Next()
		}
		output, paired := f.lines.Next()
		if !paired && (counted || term.Trim(input.Text) != "") {
			f.err = diag.Errorf(record.Span, "the file ends inside this pair, which is an input line and an output line").WithHint("a blank line is the empty string")
		}
		if !ok || !paired {
			return Record{}, false
		}
		record.Source, record.Target = record.carmelWords(input), record.carmelWords(output)
		if len(record.Source.Words) == 0 && !counted {
			record.Span = recordAt(output).Span
		}
		if source == term.Absent && len(record.Source.Words) > 0 {
			record.Err = cmp.Or(record.Err, error(diag.Errorf(recordAt(input).Span, "a grammar has no source, so this input line must be blank")))
		} else if source == term.Absent {
			record.Source = term.Value{}
		}
		return record, true
	}
}

func (r *Record) carmelWords(line textio.Line) term.Value {
	var words []string
	r.Err = cmp.Or(r.Err, line.Err)
	for s := term.Scan(line.Span(0, len(line.Text)), term.Escaped); r.Err == nil && s.Peek() != 0; {
		var t formats.CarmelToken
		if t, r.Err = formats.ScanCarmel(&s, ""); !t.IsEmpty() {
			words = append(words, t.Text)
		}
	}
	return term.OfWords(words)
}

func carmelValue(value term.Value) (string, error) {
	if value.Kind == term.IsTree {
		return "", errors.New("the carmel layout holds no trees")
	}
	words := make([]string, len(value.Words))
	for i, word := range value.Words {
		var err error
		if words[i], err = formats.CarmelSymbol(word); err != nil {
			return "", err
		}
	}
	return strings.Join(words, " "), nil
}
