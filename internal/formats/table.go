package formats

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/tgl-lang/tgl/internal/diag"
	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/term"
	"github.com/tgl-lang/tgl/internal/textio"
	"github.com/tgl-lang/tgl/internal/weight"
)

// This file has what Travatar's and Hiero's rule tables share: a rule a line, in columns, with features.

const columnMark = "|||"

// TableIn returns the format of the rule table that a text begins like, or Unknown.
func TableIn(head string) Format {
	first, _, _ := strings.Cut(term.Trim(head), "\n")
	words := term.Words(first)
	switch mark := slices.Index(words, columnMark); {
	case mark < 1 || words[0] == "//" || words[0][0] == '%' || words[0][0] == '#' && words[1] != "(":
		return Unknown
	case mark == 1 && isBracketed(words[0]):
		return Hiero
	}
	return Travatar
}

// IsTable reports whether ReadTable reads the format.
func (f Format) IsTable() bool { return f == Travatar || f == Hiero }

// tableReader reads one rule after another into a draft.
type tableReader struct {
	*ir.Builder
	line       diag.Span
	word, rest string // the current word of the line, and what follows
	draft      ir.Draft
	variables  []int // by source hole: its number in the file
}

// ReadTable reads a rule table without holding its text.
func ReadTable(in *textio.Input, format Format, encoding string) (*ir.Machine, error) {
	var r interface {
		readRule() error
		finish()
	}
	t := new(tableReader)
	if format == Travatar {
		r = newTravatarReader(t, in.Name)
	} else {
		r = newHieroReader(t, in.Name)
	}
	rules := min(in.LikelySize()/128, 1<<22)
	t.ReserveIn(ir.Room{Rules: rules, Children: 2 * rules, Tokens: 20 * rules, Features: 6 * rules}, ir.OnHeap)
	err := in.EachLine(encoding, func(line diag.Span, number int) error {
		t.line, t.rest = line, line.Text()
		if t.next(); t.word == "" {
			return nil
		}
		t.draft.Reset()
		t.draft.Line = number
		if err := r.readRule(); err != nil {
			return err
		}
		if t.Add(&t.draft); len(t.Templates.Data) > maxTableTokens || len(t.FeatureValues) > maxTableTokens {
			return diag.Errorf(line, "the table is too large: a machine holds %d symbols, and as many features", maxTableTokens)
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	r.finish()
	return t.Finish(MachineName(in.Name)), nil
}

const maxTableTokens = 2_000_000_000

func (t *tableReader) next() { t.word, t.rest = term.CutWord(t.rest) }

func (t *tableReader) inColumn() bool { return t.word != "" && t.word != columnMark }

// errorf points at the current word.
func (t *tableReader) errorf(format string, args ...any) *diag.Diagnostic {
	end := t.line.End - len(t.rest)
	return diag.Errorf(t.line.Source.Span(end-len(t.word), end), format, args...)
}

func (t *tableReader) nextColumn(what string) error {
	if t.word != columnMark {
		return t.errorf("expected ` ||| ` and then %s", what)
	}
	t.next()
	return nil
}

// addVariable appends a hole to the source.
func (t *tableReader) addVariable(number int, demand ir.Symbol) error {
	if slices.Contains(t.variables, number) {
		return t.errorf("the source has two variables with this number")
	}
	t.draft.Templates[ir.Source] = append(t.draft.Templates[ir.Source], ir.Hole(len(t.variables), demand))
	t.variables = append(t.variables, number)
	return nil
}

func (t *tableReader) addWord(side ir.Side, word string) {
	t.draft.Templates[side] = append(t.draft.Templates[side], ir.Token{Symbol: t.Symbols.Intern(word)})
}

// readFeatures reads the next column, and leaves those after it. A bare number is named by its position, as cdec does.
func (t *tableReader) readFeatures() error {
	d := &t.draft
	if t.word != "" {
		t.next()
	}
	for ; t.inColumn(); t.next() {
		at := strings.LastIndexByte(t.word, '=')
		name := t.word[:max(at, 0)]
		if at < 0 {
			name = "PhraseModel_" + strconv.Itoa(len(d.Features))
		}
		value, ok := term.ParseNumber(t.word[at+1:])
		switch {
		case !ok || name == "" || at < 0 && t.Kind != ir.SCFG:
			return t.errorf("a feature is a name, `=` and a finite number")
		case slices.ContainsFunc(d.Features, func(f ir.DraftFeature) bool { return f.Name == name }):
			return t.errorf("this rule has the feature `%s` twice", name)
		}
		d.Features = append(d.Features, ir.DraftFeature{Name: name, Value: value})
	}
	log := 0.0
	for i, f := range d.Features {
		if f.Name == ir.LogWeightFeature {
			log, d.Features = f.Value, slices.Delete(d.Features, i, i+1)
			break
		} else if f.Name == ir.ForwardFeature {
			log = f.Value
		}
	}
	if math.Abs(log) > weight.MaxLog {
		return diag.Errorf(t.line, "the log of a weight lies within ±%g", weight.MaxLog)
	}
	d.Weight = weight.FromLog(log)
	return nil
}

// appendFeatureColumn adds the weight as a feature, unless a reader would infer it.
func appendFeatureColumn(dst []byte, m *ir.Machine, r ir.RuleID) ([]byte, error) {
	dst = append(dst, " "+columnMark...)
	add := func(name string, value float64) {
		dst = strconv.AppendFloat(append(append(append(dst, ' '), name...), '='), value, 'g', -1, 64)
	}
	implied := 0.0
	for name, value := range m.NamedFeatures(r) {
		if !term.IsOneWord(name) || name == ir.LogWeightFeature {
			return nil, fmt.Errorf("a feature cannot be named %q there", name)
		}
		if add(name, value); name == ir.ForwardFeature {
			implied = value
		}
	}
	switch log, note := m.Weights[r].Log(), m.NoteOf(r); {
	case note.Tie != 0 || note.Locked != 0:
		return nil, fmt.Errorf("it has no ties and no locks")
	case m.Weights[r].IsZero():
		return nil, fmt.Errorf("the weight 0 has no logarithm; --prune-useless leaves such rules out")
	case math.Abs(log-implied) > 1e-12:
		add(ir.LogWeightFeature, log)
	}
	return dst, nil
}

// tableLines returns a line for each rule, from a function that writes the columns before the features.
func tableLines(m *ir.Machine, format Format, appendSides func([]byte, ir.RuleID) ([]byte, error)) ([]string, error) {
	if starts := m.Starts(); len(starts) != 1 || m.Weights[starts[0]] != weight.One {
		return nil, fmt.Errorf("a %s table has one start state, of weight 1", format)
	}
	lines, line := make([]string, m.Written), []byte(nil)
	for r := range ir.RuleID(m.Written) {
		var err error
		if line, err = appendSides(line[:0], r); err == nil {
			line, err = appendFeatureColumn(line, m, r)
		}
		if err != nil {
			return nil, fmt.Errorf("a %s table cannot hold the rule %s: %w", format, m.Describe(r), err)
		}
		lines[r] = string(append(line, '\n'))
	}
	return lines, nil
}
