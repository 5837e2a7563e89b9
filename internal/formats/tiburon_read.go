package formats

import (
	"slices"
	"strconv"
	"strings"

	"github.com/tgl-lang/tgl/internal/diag"
	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/limit"
	"github.com/tgl-lang/tgl/internal/term"
	"github.com/tgl-lang/tgl/internal/weight"
)

const emptyString = "*e*"

// sides returns what a Tiburon format holds.
func (f Format) sides() (kind ir.Kind, source, target term.Kind) {
	kind, target = ir.Grammar, term.IsTree
	if f == TiburonXR || f == TiburonXRS {
		kind, source = ir.Transducer, term.IsTree
	}
	if f == TiburonCFG || f == TiburonXRS {
		target = term.IsString
	}
	return kind, source, target
}

// spellings records, by symbol or state, whether it was seen bare, quoted or both.
type spellings []uint8

const seenBare, seenQuoted = 1, 2

func spelling(quoted bool) uint8 {
	if quoted {
		return seenQuoted
	}
	return seenBare
}

// note records a spelling, and reports whether the name has now had both.
func (seen *spellings) note(number int32, quoted bool) bool {
	for int(number) >= len(*seen) {
		*seen = append(*seen, 0)
	}
	(*seen)[number] |= spelling(quoted)
	return (*seen)[number] == seenBare|seenQuoted
}

type tiburonReader struct {
	*ir.Builder
	line            *tiburonLine
	draft           ir.Draft
	variables       []tiburonSymbol
	symbols, states spellings
	report          *diag.List
	merged          bool
}

func readTiburon(source *diag.Source, format Format, named bool, report *diag.List) (*ir.Machine, error) {
	declared, err := declaredFormat(source)
	switch {
	case named:
		err = nil
	case declared != Unknown:
		format = declared
	case err == nil && format == Unknown:
		format, err = detectTiburon(source)
	}
	if err != nil {
		return nil, err
	}
	kind, from, to := format.sides()
	r := &tiburonReader{Builder: ir.NewBuilder(kind, from, to, source.Name), report: report}
	r.Reserve(strings.Count(source.Text, "\n"), len(source.Text))
	if kind == ir.Grammar {
		r.declareHeads(source)
	}
	started := false
	for r.line = range tiburonLines(source) {
		read := r.rule
		if !started {
			read, started = r.start, true
		}
		if err := read(); err != nil {
			report.Add(err.(*diag.Diagnostic))
		}
	}
	if !started {
		report.Errorf(source.Span(0, 0), "the file is empty; its first line should name the start state")
	}
	r.Quoted = make([]bool, r.Symbols.Len())
	for symbol, seen := range r.symbols {
		r.Quoted[symbol] = seen&seenQuoted != 0
	}
	return r.Finish(MachineName(source.Name)), report.Err()
}

// declareHeads finds a grammar's states, which is all that tells them from words.
func (r *tiburonReader) declareHeads(source *diag.Source) {
	for r.line = range tiburonLines(source) {
		if head, err := r.line.symbol("", 0); err == nil {
			r.state(head)
		}
	}
}

func (r *tiburonReader) state(s tiburonSymbol) ir.State {
	return r.noteSpelling(&r.states, r.States.Intern(s.text), s)
}

func (r *tiburonReader) symbol(s tiburonSymbol) ir.Symbol {
	return r.noteSpelling(&r.symbols, r.Symbols.Intern(s.text), s)
}

func (r *tiburonReader) noteSpelling(seen *spellings, number int32, s tiburonSymbol) int32 {
	if seen.note(number, s.quoted) && !r.merged {
		r.merged = true
		r.report.Warnf(r.line.Source.Span(s.at, r.line.At), "`%s` occurs both with and without quotes", s.text).
			WithHint("Tiburon keeps the two apart; in tgl they are one symbol, as is every other such pair")
	}
	return number
}

func (r *tiburonReader) start() error {
	start, err := r.line.symbol("the start state", 0)
	if err != nil {
		return err
	}
	if r.line.next() != 0 {
		return r.line.Errorf(r.line.At, "the first line should hold only the start state")
	}
	r.Start(r.state(start), weight.One, false)
	return nil
}

func (r *tiburonReader) rule() error {
	l, d := r.line, &r.draft
	d.Reset()
	d.Line, r.variables = l.number, r.variables[:0]
	if err := r.leftSide(); err != nil {
		return err
	}
	if !l.atArrow() {
		return l.unexpected("`->`")
	}
	l.At += len("->")
	if err := r.rightSide(); err != nil {
		return err
	}
	if err := r.marks(); err != nil {
		return err
	}
	r.Add(d)
	return nil
}

func (r *tiburonReader) leftSide() error {
	head, err := r.line.symbol("a state", r.dot())
	if err != nil {
		return err
	}
	if r.draft.Head = r.state(head); r.Kind == ir.Grammar {
		return nil
	}
	if !r.line.touches('.') {
		return r.line.unexpected("`.` and a pattern")
	}
	return r.tree(ir.Source, 0)
}

func (r *tiburonReader) rightSide() error {
	l := r.line
	if r.Sides[ir.Target] == term.IsTree {
		if err := r.tree(ir.Target, 0); err != nil || !l.atSymbol() {
			return err
		}
		return l.Errorf(l.At, "a right side here is one tree").WithHint("if the rules write strings, give --from tiburon-cfg or --from tiburon-xrs")
	}
	for first := true; first || l.atSymbol(); first = false {
		s, err := l.symbol("a word or a state (*e* is the empty string)", r.dot())
		switch {
		case err != nil:
			return err
		case s.text == emptyString && !s.quoted && first && !l.atSymbol():
			return nil
		case s.text == emptyString && !s.quoted:
			return l.Errorf(s.at, "*e* must be the whole right side").WithHint(`as a word it goes in quotes: "*e*"`)
		}
		if err := r.targetLeaf(s); err != nil {
			return err
		}
	}
	if l.next() == '(' {
		return l.Errorf(l.At, "a right side here is a string, and has no brackets").WithHint("if the rules write trees, give --from tiburon-rtg or --from tiburon-xr")
	}
	return nil
}

// dot is what parts a state from its pattern or variable, in a transducer.
func (r *tiburonReader) dot() byte {
	if r.Kind == ir.Transducer {
		return '.'
	}
	return 0
}

func (r *tiburonReader) tree(side ir.Side, depth int) error {
	l, tokens := r.line, &r.draft.Templates[side]
	also, leaf := r.dot(), r.targetLeaf
	if side == ir.Source {
		also, leaf = ':', r.sourceLeaf
	}
	s, err := l.symbol("a symbol", also)
	if err != nil {
		return err
	}
	if end := l.At; l.next() != '(' {
		l.At = end
		return leaf(s)
	}
	open, at := l.At, len(*tokens)
	if depth >= limit.Depth.Value {
		return l.Errorf(open, "%w", limit.Depth)
	}
	*tokens = append(*tokens, ir.Token{Symbol: r.symbol(s)})
	for l.At++; l.next() != ')' || (*tokens)[at].Arity == 0; (*tokens)[at].Arity++ {
		if !l.atSymbol() && l.next() != ')' && l.next() != '(' {
			return l.Errorf(open, "this `(` is never closed")
		}
		if err := r.tree(side, depth+1); err != nil {
			return err
		}
	}
	l.At++
	return nil
}

func (r *tiburonReader) variable(s tiburonSymbol) int {
	return slices.IndexFunc(r.variables, func(v tiburonSymbol) bool { return v.text == s.text })
}

func (r *tiburonReader) sourceLeaf(s tiburonSymbol) error {
	l, tokens := r.line, &r.draft.Templates[ir.Source]
	if !l.touches(':') {
		*tokens = append(*tokens, ir.Token{Symbol: r.symbol(s)})
		return nil
	}
	if r.variable(s) >= 0 {
		return l.Errorf(s.at, "the variable `%s` occurs twice in this pattern", s.text)
	}
	demand := ir.NoSymbol
	if at := l.At; l.atSymbol() && l.At == at {
		label, err := l.symbol("a label", 0)
		if err != nil {
			return err
		}
		demand = r.symbol(label)
	}
	*tokens, r.variables = append(*tokens, ir.Hole(len(r.variables), demand)), append(r.variables, s)
	return nil
}

func (r *tiburonReader) targetLeaf(s tiburonSymbol) error {
	l, d := r.line, &r.draft
	if r.Kind == ir.Grammar {
		if q := r.States.Lookup(s.text); q > ir.Root && r.states[q]&spelling(s.quoted) != 0 {
			d.AddChild(q, 0)
			return nil
		}
	} else if l.touches('.') {
		name, err := l.symbol("a variable", 0)
		hole := r.variable(name)
		if err != nil || hole < 0 {
			return diag.Errorf(l.Source.Span(s.at, l.At), "the pattern has no variable `%s`", name.text).WithHint("a word with a dot in it goes in quotes")
		}
		d.AddChild(r.state(s), int32(hole))
		return nil
	} else if k := r.variable(s); k >= 0 && r.variables[k].quoted == s.quoted {
		r.report.Warnf(l.Source.Span(s.at, l.At), "`%s` has no state before it, so it is a word and not the variable", s.text)
	}
	d.Templates[ir.Target] = append(d.Templates[ir.Target], ir.Token{Symbol: r.symbol(s)})
	return nil
}

// marks reads the weight and the tie, in either order.
func (r *tiburonReader) marks() error {
	l, d := r.line, &r.draft
	for weighed := false; l.next() != 0; {
		switch {
		case l.next() == '#' && !weighed:
			field := l.field()
			var err error
			if d.Weight, err = weight.Parse(field.Text()); err != nil {
				return diag.Errorf(field, "%v", err)
			}
			weighed = true
		case l.next() == '@' && !d.Tied:
			field := l.field()
			tie, err := strconv.Atoi(field.Text())
			if err != nil || tie < 0 || tie > ir.MaxTie {
				return diag.Errorf(field, "a tie is a whole number from 0 to %d", ir.MaxTie).WithHint("a word with @ in it goes in quotes")
			}
			d.Tied, d.Tie = true, int32(tie)
		default:
			return l.unexpected("the end of the rule")
		}
	}
	return nil
}
