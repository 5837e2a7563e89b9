package formats

import (
	"bufio"
	"errors"
	"fmt"
	"iter"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/tgl-lang/tgl/internal/diag"
	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/term"
	"github.com/tgl-lang/tgl/internal/weight"
)

// This file is OpenFst's text format. Its symbol tables lie beside it: NAME.isyms and NAME.osyms, or NAME.syms for both.

// epsilons spell the empty label where no table says how.
var epsilons = []string{"<eps>", "<epsilon>", "@0@"}

// fieldsOf yields the fields of each line that has any.
func fieldsOf(source *diag.Source) iter.Seq[[]diag.Span] {
	return func(yield func([]diag.Span) bool) {
		var fields []diag.Span
		text, start := source.Text, 0
		for at := 0; at <= len(text); at++ {
			if at < len(text) && !term.IsSpace(text[at]) {
				continue
			}
			if at > start {
				fields = append(fields, source.Span(start, at))
			}
			if start = at + 1; len(fields) > 0 && (at == len(text) || text[at] == '\n') {
				if !yield(fields) {
					return
				}
				fields = fields[:0]
			}
		}
	}
}

// labels is how one column of a file spells its words.
type labels struct {
	table           *symbolTable
	named, numbered bool // all of them are in the table as words; all are numbers
}

func (l *labels) see(label string) {
	l.numbered = l.numbered && isInteger(label)
	l.named = l.named && l.table != nil && l.table.numbers[label] != ""
}

// word returns a label's word, which is empty for the empty label.
func (l *labels) word(at diag.Span) (string, error) {
	word := at.Text()
	switch {
	case l.table == nil && (slices.Contains(epsilons, word) || l.numbered && word == "0"):
		return "", nil
	case l.table == nil:
		return word, nil
	case l.numbered && !l.named:
		word = l.table.words[word]
	}
	switch l.table.numbers[word] {
	case "":
		return "", diag.Errorf(at, "the symbol table %s lacks this label", l.table.name)
	case "0":
		return "", nil
	}
	return word, nil
}

func parseCost(at diag.Span) (weight.W, error) {
	cost, err := strconv.ParseFloat(at.Text(), 64)
	if err != nil || !math.IsInf(cost, 1) && !(math.Abs(cost) <= weight.MaxLog) {
		return weight.Zero, diag.Errorf(at, "expected a weight, which is a negative log such as 0.69 or Infinity")
	}
	return weight.FromLog(-cost).Writable(), nil
}

// looksLikeOpenFst reports whether a text begins with an arc between two numbered states.
func looksLikeOpenFst(source *diag.Source) bool {
	for fields := range fieldsOf(source) {
		return len(fields) > 2 && isInteger(fields[0].Text()) && isInteger(fields[1].Text())
	}
	return false
}

func isInteger(label string) bool { return strings.Trim(label, "0123456789") == "" }

func isCost(label string) bool {
	_, err := strconv.ParseFloat(label, 64)
	return err == nil && (label == "Infinity" || strings.ContainsAny(label, "0123456789"))
}

// labelColumns tells an acceptor's file from a transducer's. With four columns in every arc, the
// last holds weights if all of it is numbers, and some are not those of a symbol table, nor its words.
func labelColumns(source *diag.Source, outputs *symbolTable) int {
	costs, telling := true, false
	for fields := range fieldsOf(source) {
		switch len(fields) {
		case 1, 2:
		case 3:
			return 1
		case 4:
			last := fields[3].Text()
			listed := outputs != nil && outputs.numbers[last] != ""
			costs, telling = costs && isCost(last), telling || !isInteger(last) && !listed
		default:
			costs = false
		}
	}
	if costs && telling {
		return 1
	}
	return 2
}

func readOpenFst(source *diag.Source, encoding string) (m *ir.Machine, err error) {
	outputs, err := readSymbols(source.Name, encoding, ".osyms", ".syms")
	if err != nil {
		return nil, err
	}
	inputs, err := readSymbols(source.Name, encoding, ".isyms", ".syms")
	if err != nil {
		return nil, err
	}
	columns, sides := labelColumns(source, outputs), [2]labels{{inputs, true, true}, {outputs, true, true}}
	for fields := range fieldsOf(source) {
		for side := 0; side < columns && 2+side < len(fields); side++ {
			sides[side].see(fields[2+side].Text())
		}
	}
	b, line, lineAt := ir.NewBuilder(ir.FST, term.IsString, term.IsString, source.Name), 1, 0
	finals := map[ir.State]bool{}
	var d ir.Draft
	for fields := range fieldsOf(source) {
		d.Reset()
		line, lineAt = line+strings.Count(source.Text[lineAt:fields[0].Start], "\n"), fields[0].Start
		isArc, first := len(fields) > 2, b.States.Len() == 1
		if len(fields) > 3+columns {
			return nil, diag.Errorf(fields[3+columns], "one column too many: an arc is from, to, %s and a weight", [...]string{1: "a label (as some line has three columns)", 2: "two labels"}[columns])
		}
		if len(fields) == 2 || len(fields) == 3+columns {
			if d.Weight, err = parseCost(fields[len(fields)-1]); err != nil {
				return nil, err
			}
		}
		if d.Head, d.Line = b.States.Intern(fields[0].Text()), line; first {
			b.Start(d.Head, weight.One, false)
		}
		if !isArc && finals[d.Head] {
			return nil, diag.Errorf(fields[0], "this state is final twice")
		}
		if !isArc {
			finals[d.Head] = true
			b.Final(d.Head, d.Weight)
			continue
		}
		for side := range d.Templates {
			word, err := sides[min(side, columns-1)].word(fields[2+min(side, columns-1)])
			if err != nil {
				return nil, err
			}
			if word != "" {
				d.Templates[side] = append(d.Templates[side], ir.Token{Symbol: b.Symbols.Intern(word)})
			}
		}
		d.EndArc(b.States.Intern(fields[1].Text()))
		b.Add(&d)
	}
	return b.Finish(MachineName(source.Name)), nil
}

func appendCost(dst []byte, w weight.W) []byte {
	switch w {
	case weight.One:
		return append(dst, '\n')
	case weight.Zero:
		return append(dst, "\tInfinity\n"...)
	}
	return append(strconv.AppendFloat(append(dst, '\t'), -w.Log(), 'g', -1, 64), '\n')
}

func writeOpenFst(w *bufio.Writer, m *ir.Machine, warn func(error)) error {
	a, err := flattenAutomaton(m, OpenFst)
	if err != nil {
		return err
	}
	labels := []string{epsilons[0]}
	for symbol := 1; symbol < m.Symbols.Len(); symbol++ {
		word := m.Symbols.Text(ir.Symbol(symbol))
		if labels = append(labels, word); slices.Contains(epsilons, word) || len(term.Words(word)) != 1 || term.Trim(word) != word {
			return fmt.Errorf("the word %q cannot be written for OpenFst, which would not read it as one word", word)
		}
	}
	if slices.ContainsFunc(a.arcs, func(arc flatArc) bool { return arc.note.Tie != 0 || arc.note.Locked != 0 }) {
		warn(errors.New("ties and locks are left out: OpenFst has none"))
	}
	if slices.Contains(labels, "0") {
		warn(errors.New("the word 0 may be read as the empty label, unless the symbol table is beside the file"))
	}
	// The first line names the start state, which becomes 0.
	numbers := map[int32]int{a.start: 0}
	number := func(state int32) int {
		if _, known := numbers[state]; !known {
			numbers[state] = len(numbers)
		}
		return numbers[state]
	}
	leaves := func(arc flatArc) bool { return arc.from == a.start }
	if !slices.ContainsFunc(a.arcs, leaves) && !slices.ContainsFunc(a.finals, leaves) {
		return nil
	}
	for _, fromStart := range []bool{true, false} {
		for _, arc := range a.arcs {
			if leaves(arc) == fromStart {
				line := fmt.Appendf(w.AvailableBuffer(), "%d\t%d\t%s\t%s", number(arc.from), number(arc.to), labels[arc.words[0]], labels[arc.words[1]])
				if arc.weight == weight.One && isCost(labels[arc.words[1]]) { // or the word could pass for an acceptor's weight
					line = append(line, "\t0"...)
				}
				w.Write(appendCost(line, arc.weight))
			}
		}
		for _, final := range a.finals {
			if leaves(final) == fromStart {
				w.Write(appendCost(strconv.AppendInt(w.AvailableBuffer(), int64(number(final.from)), 10), final.weight))
			}
		}
	}
	return nil
}
