package formats

import (
	"bufio"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/term"
	"github.com/tgl-lang/tgl/internal/weight"
)

// TiburonSymbol spells a symbol as Tiburon reads it: in quotes if asked to, or if it must be.
func TiburonSymbol(text string, quote bool) (string, error) {
	if text != `"` && strings.ContainsAny(text, "\"\n\r") {
		return "", fmt.Errorf("the symbol %q cannot be written for Tiburon, whose quotes have no escapes", text)
	}
	if quote || text == emptyString || strings.ContainsAny(text, " \t\v\f()\"%#@.:>") {
		return `"` + text + `"`, nil
	}
	return text, nil
}

type tiburonWriter struct {
	*ir.Machine
	symbols, states []string // as they are spelled
}

func writeTiburon(out *bufio.Writer, m *ir.Machine, format Format) error {
	if kind, source, target := format.sides(); m.Kind != kind || m.Sides != [2]term.Kind{source, target} {
		wanted := ir.Structure{Sides: [2]term.Kind{source, target}}
		return fmt.Errorf("%s holds a %s of type %s, and this is a %s of type %s", format, kind, wanted.Type(), m.Kind, m.Type())
	}
	w := tiburonWriter{Machine: m}
	if err := w.spell(); err != nil {
		return err
	}
	// Tiburon has one start state and no start weight, so the hidden root may have to show.
	starts, start := m.Starts(), ir.Root
	if len(starts) == 1 && m.Weights[starts[0]] == weight.One {
		starts, start = nil, m.StartState(starts[0])
	}
	// Tiburon refuses a TYPE line on a transducer, so that gets a comment which only tgl reads.
	header := "KIND"
	if m.IsGrammar() {
		header = "TYPE"
	}
	fmt.Fprintf(out, "%% %s %s\n%s\n", header, strings.ToUpper(format.extension()[1:]), w.states[start])
	for _, r := range append(starts, w.rulesToWrite()...) {
		line, err := w.appendRule(out.AvailableBuffer(), r)
		if err != nil {
			return fmt.Errorf("the rule %s cannot be written for Tiburon, which %w", m.Describe(r), err)
		}
		out.Write(append(line, '\n'))
	}
	return nil
}

// rulesToWrite leaves out a grammar's dead rules if Tiburon would take one of their states for a word.
func (w *tiburonWriter) rulesToWrite() []ir.RuleID {
	var productive []bool
	if w.IsGrammar() && slices.ContainsFunc(w.AllChildren, func(c ir.Child) bool { return len(w.ByHead().Of(c.State)) == 0 }) {
		productive = w.Usefulness(func(ir.RuleID) bool { return true }).Productive
	}
	var rules []ir.RuleID
	for r := range ir.RuleID(w.Written) {
		if productive == nil || !slices.ContainsFunc(w.Children(r), func(c ir.Child) bool { return !productive[c.State] }) {
			rules = append(rules, r)
		}
	}
	return rules
}

// spell quotes symbols as the file they came from did, or else quotes words and not labels.
func (w *tiburonWriter) spell() (err error) {
	quoted := w.Quoted
	if quoted == nil {
		quoted = make([]bool, w.Symbols.Len())
		for _, t := range w.Templates.Data {
			quoted[t.Symbol] = quoted[t.Symbol] || t.IsWord()
		}
		for _, t := range w.Templates.Data {
			quoted[t.Symbol] = quoted[t.Symbol] && t.Arity <= 0
		}
	}
	taken := map[string]bool{}
	w.symbols, w.states = make([]string, len(quoted)), make([]string, w.States.Len())
	for symbol := range quoted {
		if w.symbols[symbol], err = TiburonSymbol(w.Symbols.Text(ir.Symbol(symbol)), quoted[symbol]); err != nil {
			return err
		}
	}
	for _, t := range w.Templates.Data {
		if w.IsGrammar() && t.IsWord() {
			taken[w.symbols[t.Symbol]] = true
		}
	}
	// A state gets another name if Tiburon could not spell it or would confuse it with a word.
	for q := range w.states {
		name := w.States.Text(ir.State(q))
		spelled, err := TiburonSymbol(name, false)
		for n := q; name == "" || err != nil || taken[spelled]; n++ {
			if candidate := "q" + strconv.Itoa(n); w.States.Lookup(candidate) < 0 {
				name, spelled, err = candidate, candidate, nil
			}
		}
		w.states[q], taken[spelled] = spelled, true
	}
	return nil
}

func (w *tiburonWriter) appendRule(dst []byte, r ir.RuleID) ([]byte, error) {
	note, children := w.NoteOf(r), w.Children(r)
	value, fits := w.Weights[r].AsFloat()
	switch {
	case note.Locked != 0:
		return nil, fmt.Errorf("has no locks and would train it")
	case w.HasFeatures(r):
		return nil, fmt.Errorf("has no features")
	case !fits:
		return nil, fmt.Errorf("cannot read a weight of %v", w.Weights[r])
	}
	label := func(dst []byte, t ir.Token) []byte { return append(dst, w.symbols[t.Symbol]...) }
	dst = append(dst, w.states[w.Rules[r].Head]...)
	if !w.IsGrammar() {
		dst = ir.AppendTemplate(append(dst, '.'), w.Template(r, ir.Source), label, func(dst []byte, t ir.Token) []byte {
			if t.IsHole() {
				dst = fmt.Appendf(dst, "x%d:", t.Hole())
			}
			if t.Symbol == ir.NoSymbol {
				return dst
			}
			return label(dst, t)
		})
	}
	if dst = append(dst, " -> "...); len(w.Template(r, ir.Target)) == 0 {
		dst = append(dst, emptyString...)
	}
	dst = ir.AppendTemplate(dst, w.Template(r, ir.Target), label, func(dst []byte, t ir.Token) []byte {
		if t.IsWord() {
			return label(dst, t)
		}
		if dst = append(dst, w.states[children[t.Hole()].State]...); w.IsGrammar() {
			return dst
		}
		return fmt.Appendf(dst, ".x%d", children[t.Hole()].Reads)
	})
	if value != 1 {
		dst = strconv.AppendFloat(append(dst, " # "...), value, 'G', -1, 64)
	}
	if note.Tie != 0 {
		dst = fmt.Appendf(dst, " @ %d", note.Tie-1)
	}
	return dst, nil
}
