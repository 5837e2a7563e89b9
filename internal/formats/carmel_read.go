package formats

import (
	"errors"
	"math"
	"strconv"
	"strings"

	"github.com/tgl-lang/tgl/internal/diag"
	"github.com/tgl-lang/tgl/internal/flat"
	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/term"
	"github.com/tgl-lang/tgl/internal/weight"
)

// CarmelToken is a symbol, a state's name or a weight, as Carmel writes them.
type CarmelToken struct {
	Text   string
	Quoted bool
	At     diag.Span
}

// IsEmpty reports whether the token stands for no word.
func (t CarmelToken) IsEmpty() bool { return !t.Quoted && strings.EqualFold(t.Text, emptyString) }

// ScanCarmel reads the token that a scanner is at. A bare one ends at a space or at one of stops.
func ScanCarmel(s *term.Scanner, stops string) (CarmelToken, error) {
	text, start := s.Source.Text[:s.End], s.At
	if text[start] != '"' {
		for s.At++; s.At < s.End && !term.IsSpace(text[s.At]) && strings.IndexByte(stops, text[s.At]) < 0; {
			s.At++
		}
		return CarmelToken{text[start:s.At], false, s.Source.Span(start, s.At)}, nil
	}
	escaped := false
	for s.At++; s.At < s.End && text[s.At] != '"' && text[s.At] != '\n'; s.At++ {
		if text[s.At] == '\\' && s.At+1 < s.End && text[s.At+1] != '\n' {
			escaped, s.At = true, s.At+1
		}
	}
	switch {
	case s.At == s.End || text[s.At] != '"':
		return CarmelToken{}, s.Errorf(start, "this quote is never closed").WithHint(`a quote mark inside quotes is written \"`)
	case s.At == start+1:
		return CarmelToken{}, s.Errorf(start, "a symbol cannot be empty").WithHint("no word is written *e*")
	}
	s.At++
	inside := text[start+1 : s.At-1]
	if escaped {
		inside = carmelUnescaper.Replace(inside)
	}
	return CarmelToken{inside, true, s.Source.Span(start, s.At)}, nil
}

// A backslash before anything else is part of the symbol, as in a treebank's 1\/2.
var carmelUnescaper = strings.NewReplacer(`\\`, `\`, `\"`, `"`)

// ParseCarmelWeight reads a real, e^x, xln, 10^x or xlog. It reports false if text does not look like one.
func ParseCarmelWeight(text string) (w weight.W, isWeight bool, err error) {
	number, base := text, 0.0
	for _, form := range []struct {
		prefix, suffix string
		base           float64
	}{{"e^", "", 1}, {"", "ln", 1}, {"10^", "", math.Ln10}, {"", "log", math.Ln10}} {
		if base == 0 && strings.HasPrefix(text, form.prefix) && strings.HasSuffix(text, form.suffix) {
			number, base = text[len(form.prefix):len(text)-len(form.suffix)], form.base
		}
	}
	if base != 0 && strings.EqualFold(number, "-inf") {
		return weight.Zero, true, nil
	}
	x, err := strconv.ParseFloat(number, 64)
	if number == "" || strings.Trim(number, "0123456789+-.eE") != "" || errors.Is(err, strconv.ErrSyntax) {
		return w, false, nil
	}
	if base != 0 {
		text = "e^" + strconv.FormatFloat(x*base, 'g', -1, 64)
	}
	w, err = weight.Parse(text)
	return w, true, err
}

type carmelReader struct {
	*ir.Builder
	term.Scanner
	report          *diag.List
	draft           ir.Draft
	symbols, states spellings
	merged          bool
	line, lineAt    int
}

func readCarmel(source *diag.Source, report *diag.List) (*ir.Machine, error) {
	r := &carmelReader{Builder: ir.NewBuilder(ir.FST, term.IsString, term.IsString, source.Name), report: report, line: 1}
	r.Scanner = term.Scan(source.Span(0, len(source.Text)), term.Escaped)
	final, err := r.token("the name of the final state")
	for blocks := 0; err == nil && r.next() != 0; blocks++ {
		var from ir.State
		if from, err = r.block(); blocks == 0 {
			r.Start(from, weight.One, false)
		}
	}
	if err != nil {
		return nil, err
	}
	if r.States.Len() == 1 {
		r.Start(r.state(final), weight.One, false)
	} else if r.States.Lookup(final.Text) < 0 {
		report.Warnf(final.At, "no arc leads to or from the final state `%s`", final.Text)
	}
	r.Final(r.state(final), weight.One)
	return r.Finish(MachineName(source.Name)), nil
}

// next passes comments, and returns the next byte or 0.
func (r *carmelReader) next() byte {
	for r.Peek() == '%' {
		comment, _, _ := strings.Cut(r.Source.Text[r.At:], "\n")
		r.At += len(comment)
	}
	return r.Peek()
}

func (r *carmelReader) token(what string) (CarmelToken, error) {
	if c := r.next(); c == 0 || c == '(' || c == ')' {
		return CarmelToken{}, r.Errorf(r.At, "expected %s here", what)
	}
	return ScanCarmel(&r.Scanner, "()")
}

// intern numbers a name, and warns the first time that dropping quotes makes two names one.
func (r *carmelReader) intern(names *flat.Strings, seen *spellings, t CarmelToken) int32 {
	number := names.Intern(t.Text)
	if seen.note(number, t.Quoted) && !r.merged {
		r.report.Warnf(t.At, "`%s` occurs with quotes and without; to Carmel those differ, and here they are one", t.Text)
		r.merged = true
	}
	return number
}

func (r *carmelReader) state(t CarmelToken) ir.State { return r.intern(&r.States, &r.states, t) }

// bracketed reads a pair of brackets, and lets inside read what they hold.
func (r *carmelReader) bracketed(inside func() error) error {
	open := r.At
	if r.Peek() != '(' {
		return r.Errorf(r.At, "expected `(` here").WithHint(`an arc is (from (to "input" "output" weight))`)
	}
	r.At++
	if err := inside(); err != nil {
		return err
	}
	switch r.next() {
	case 0:
		return r.Errorf(open, "this `(` is never closed")
	case ')':
		r.At++
		return nil
	}
	return r.Errorf(r.At, "expected `)` here").WithNote(r.Source.Span(open, open+1), "it would close this")
}

// oneOrMany reads something once, or once in each of several brackets.
func (r *carmelReader) oneOrMany(read func() error) (err error) {
	if r.next() != '(' {
		return read()
	}
	for err == nil && r.next() == '(' {
		err = r.bracketed(read)
	}
	return err
}

func (r *carmelReader) block() (from ir.State, err error) {
	err = r.bracketed(func() error {
		name, err := r.token("a state")
		if err != nil {
			return err
		}
		if from = r.state(name); r.next() == ')' {
			return nil
		}
		return r.oneOrMany(func() error {
			name, err := r.token("the state that the arc leads to")
			if err != nil {
				return err
			}
			to := r.state(name)
			return r.oneOrMany(func() error { return r.arc(from, to) })
		})
	})
	return from, err
}

func (r *carmelReader) arc(from, to ir.State) error {
	d := &r.draft
	d.Reset()
	r.line, r.lineAt = r.line+strings.Count(r.Source.Text[r.lineAt:r.At], "\n"), r.At
	d.Head, d.Line = from, r.line
	body := make([]CarmelToken, 0, 3)
	for c := r.next(); c != 0 && c != '(' && c != ')'; c = r.next() {
		t, err := ScanCarmel(&r.Scanner, "()!")
		switch {
		case err != nil:
			return err
		case d.Locked || d.Tied || len(body) == 3 && c != '!':
			return diag.Errorf(t.At, "an arc has an input, an output, a weight and ! at most")
		case c != '!':
			body = append(body, t)
		case t.Text == "!" || t.Text == "!0":
			d.Locked = true
		default:
			tie, err := strconv.Atoi(t.Text[1:])
			if d.Tied, d.Tie = true, int32(tie); err != nil || tie < 0 || tie > ir.MaxTie {
				return diag.Errorf(t.At, "a tie is ! and a whole number up to %d", ir.MaxTie).WithHint("a symbol with ! in it goes in quotes")
			}
		}
	}
	if last := len(body) - 1; last >= 0 {
		w, isWeight, err := ParseCarmelWeight(body[last].Text)
		switch isWeight = isWeight && !body[last].Quoted; {
		case isWeight && err != nil:
			return diag.Errorf(body[last].At, "%v", err)
		case isWeight:
			d.Weight, body = w, body[:last]
		case last == 2:
			return diag.Errorf(body[last].At, "expected a weight, such as 0.5, e^-3 or -2log")
		}
	}
	for side := 0; side < 2 && len(body) > 0; side++ {
		if t := body[min(side, len(body)-1)]; !t.IsEmpty() {
			d.Templates[side] = append(d.Templates[side], ir.Token{Symbol: r.intern(&r.Symbols, &r.symbols, t)})
		}
	}
	d.EndArc(to)
	r.Add(d)
	return nil
}
