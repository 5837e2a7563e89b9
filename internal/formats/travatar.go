package formats

import (
	"bufio"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/term"
	"github.com/tgl-lang/tgl/internal/weight"
)

type travatarReader struct {
	*tableReader
	state      ir.State
	open       []int // the positions of the nodes whose bracket is open
	wide       bool  // some node has over two children
	lastText   []byte
	lastSource []ir.Token
}

func newTravatarReader(t *tableReader, file string) *travatarReader {
	t.Builder = ir.NewBuilder(ir.Transducer, term.IsTree, term.IsString, file)
	r := &travatarReader{tableReader: t, state: t.States.Intern("q")}
	t.Start(r.state, weight.One, false)
	return r
}

// finish takes the table for right-binarized, unless its nodes show that it is not.
func (r *travatarReader) finish() {
	primed, anyPrimed := make([]ir.Symbol, r.Symbols.Len()), false
	for label := range primed {
		primed[label] = r.Symbols.Lookup(term.Primed(r.Symbols.Text(ir.Symbol(label))))
	}
	r.Binarized = term.ToRight
	for i, t := range r.Templates.Data {
		if t.Arity != 2 {
			continue
		}
		if first := r.Templates.Data[i+1]; first.Symbol == primed[t.Symbol] && (first.Arity == 2 || first.IsHole()) {
			r.Binarized = term.ToLeft
			return
		}
		anyPrimed = anyPrimed || primed[t.Symbol] == t.Symbol
	}
	if r.wide && !anyPrimed {
		r.Binarized = term.AsGiven
	}
}

func (r *travatarReader) readRule() error {
	d, text := &r.draft, r.line.Text()
	// A sorted table lists the rules of a source together.
	if n := len(r.lastText); n > 0 && len(text) > n && text[:n] == string(r.lastText) && term.IsSpace(text[n]) {
		d.Templates[ir.Source], r.word, r.rest = append(d.Templates[ir.Source], r.lastSource...), columnMark, text[n:]
	} else if err := r.readSource(); err != nil {
		return err
	} else {
		r.lastText, r.lastSource = append(r.lastText[:0], text[:len(text)-len(r.rest)]...), append(r.lastSource[:0], d.Templates[ir.Source]...)
	}
	if err := r.nextColumn("the target"); err != nil {
		return err
	}
	for d.Head = r.state; r.inColumn() && r.word != "@"; r.next() {
		if isQuotedWord(r.word) {
			r.addWord(ir.Target, r.word[1:len(r.word)-1])
			continue
		}
		number, _, ok := cutVariable(r.word)
		if !ok {
			return r.errorf(`a target has words in quotes and variables, as in x0 "neko"`)
		}
		hole := slices.Index(r.variables, number)
		if hole < 0 {
			return r.errorf("the source has no such variable")
		}
		d.AddChild(r.state, int32(hole))
	}
	if r.word == "@" {
		r.next()
		if r.next(); r.inColumn() {
			return r.errorf("one label follows `@`; a table with several targets a rule cannot be read")
		}
	}
	return r.readFeatures()
}

func isQuotedWord(word string) bool {
	return len(word) > 2 && word[0] == '"' && word[len(word)-1] == '"'
}

// cutVariable reads x0 or x0:label.
func cutVariable(word string) (number int, label string, ok bool) {
	name, label, _ := strings.Cut(word, ":")
	digits, isVariable := strings.CutPrefix(name, "x")
	if !isVariable {
		return 0, "", false
	}
	n, err := strconv.ParseUint(digits, 10, 31)
	return int(n), label, err == nil
}

func (r *travatarReader) readSource() error {
	tokens := &r.draft.Templates[ir.Source]
	r.variables, r.open = r.variables[:0], r.open[:0]
	for ; len(*tokens) == 0 || len(r.open) > 0; r.next() {
		if !r.inColumn() {
			return r.errorf("the source tree is not complete here")
		}
		if n := len(r.open); n > 0 {
			parent := &(*tokens)[r.open[n-1]]
			if r.word == ")" && parent.Arity > 0 {
				r.open, r.wide = r.open[:n-1], r.wide || parent.Arity > 2
				continue
			}
			parent.Arity++
		}
		if err := r.readNode(); err != nil {
			return err
		}
	}
	return nil
}

func (r *travatarReader) readNode() error {
	if following, rest := term.CutWord(r.rest); following == "(" {
		r.open, r.rest = append(r.open, len(r.draft.Templates[ir.Source])), rest
		r.addWord(ir.Source, r.word)
		return nil
	}
	if isQuotedWord(r.word) {
		r.addWord(ir.Source, r.word[1:len(r.word)-1])
		return nil
	}
	number, label, ok := cutVariable(r.word)
	if !ok {
		return r.errorf("expected a label and ` ( `, a word in quotes, or a variable such as x0:NP")
	}
	return r.addVariable(number, r.Symbols.Intern(label))
}

func writeTravatar(w *bufio.Writer, m *ir.Machine, warn func(error)) error {
	if m.Kind != ir.Transducer || m.Sides[ir.Target] != term.IsString || len(m.WrittenStates()) > 1 {
		return fmt.Errorf("a travatar table is a tree -> string transducer with one state, and this is %s of type %s with %d", m.Kind.WithArticle(), m.Type(), len(m.WrittenStates()))
	}
	lines, err := tableLines(m, Travatar, func(dst []byte, r ir.RuleID) ([]byte, error) { return appendTravatarSides(dst, m, r) })
	if err != nil {
		return err
	}
	if m.Binarized != term.ToRight {
		warn(fmt.Errorf("the table does not record that its rules take trees with the binarization `%s`: give Travatar -binarize %[1]s", m.Binarized))
	}
	slices.Sort(lines)
	for _, line := range lines {
		w.WriteString(line)
	}
	return nil
}

func appendTravatarSides(dst []byte, m *ir.Machine, r ir.RuleID) ([]byte, error) {
	var left []int32 // by open node: its children to come
	for side := range ir.Side(2) {
		dst = append(dst, [...]string{"", " " + columnMark}[side]...)
		for _, t := range m.Template(r, side) {
			text := m.Symbols.Text(t.Symbol)
			switch dst = append(dst, " "[:min(len(dst), 1)]...); {
			case t.IsHole() && side == ir.Target:
				dst = fmt.Appendf(dst, "x%d", m.Children(r)[t.Hole()].Reads)
			case text == "":
				return nil, errors.New("each variable there has a label")
			case !term.IsOneWord(text) || t.Arity > 0 && slices.Contains([]string{"(", ")", columnMark}, text):
				return nil, fmt.Errorf("the symbol %q would be misread", text)
			case t.IsHole():
				dst = fmt.Appendf(dst, "x%d:%s", t.Hole(), text)
			case t.Arity == 0:
				dst = append(append(append(dst, '"'), text...), '"')
			default:
				dst, left = append(append(dst, text...), " ("...), append(left, t.Arity)
				continue
			}
			for ; len(left) > 0; left = left[:len(left)-1] {
				if left[len(left)-1]--; left[len(left)-1] > 0 {
					break
				}
				dst = append(dst, " )"...)
			}
		}
	}
	return dst, nil
}
