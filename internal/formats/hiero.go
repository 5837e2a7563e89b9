package formats

import (
	"bufio"
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/term"
	"github.com/tgl-lang/tgl/internal/weight"
)

type hieroReader struct {
	*tableReader
	states []ir.State // by source hole
}

func newHieroReader(t *tableReader, file string) *hieroReader {
	t.Builder = ir.NewBuilder(ir.SCFG, term.IsString, term.IsString, file)
	return &hieroReader{tableReader: t}
}

// hieroStart returns the first of the usual start states that there is, or else Root.
func hieroStart(s *ir.Structure) ir.State {
	return cmp.Or(max(s.States.Lookup("Goal"), ir.Root), max(s.States.Lookup("GOAL"), ir.Root), max(s.States.Lookup("S"), ir.Root))
}

func (r *hieroReader) finish() {
	if len(r.Rules) == 0 {
		r.States.Intern("X")
	}
	r.Start(max(hieroStart(r.Structure), ir.Root+1), weight.One, false)
}

func isBracketed(word string) bool {
	return len(word) > 2 && word[0] == '[' && word[len(word)-1] == ']'
}

// cutLink reads [X,1], or [X] with the number 0.
func cutLink(word string) (name string, number int) {
	name = word[1 : len(word)-1]
	if at := strings.LastIndexByte(name, ','); at > 0 {
		if n, err := strconv.ParseUint(name[at+1:], 10, 31); err == nil {
			return name[:at], int(n)
		}
	}
	return name, 0
}

func (r *hieroReader) readRule() error {
	if !isBracketed(r.word) {
		return r.errorf("a rule begins with its state, as in [X]")
	}
	r.draft.Head = r.States.Intern(r.word[1 : len(r.word)-1])
	r.next()
	if err := r.nextColumn("the source"); err != nil {
		return err
	}
	for r.variables, r.states = r.variables[:0], r.states[:0]; r.inColumn(); r.next() {
		if !isBracketed(r.word) {
			r.addWord(ir.Source, r.word)
			continue
		}
		name, number := cutLink(r.word)
		r.states = append(r.states, r.States.Intern(name))
		if err := r.addVariable(cmp.Or(number, len(r.states)), ir.NoSymbol); err != nil {
			return err
		}
	}
	if err := r.nextColumn("the target"); err != nil {
		return err
	}
	for ; r.inColumn(); r.next() {
		if !isBracketed(r.word) {
			r.addWord(ir.Target, r.word)
		} else if err := r.readLink(); err != nil {
			return err
		}
	}
	if len(r.draft.Children) < len(r.states) {
		return r.errorf("the target ends here, and lacks a link of the source")
	}
	return r.readFeatures()
}

// readLink reads [X,1] or [1] in the target.
func (r *hieroReader) readLink() error {
	name, number := cutLink(r.word)
	if number == 0 {
		number, _ = strconv.Atoi(name) // what is no number links to nothing
		name = ""
	}
	switch hole := slices.Index(r.variables, number); {
	case hole < 0:
		return r.errorf("the source has no link with this number")
	case name != "" && name != r.States.Text(r.states[hole]):
		return r.errorf("in the source this link has the state `%s`", r.States.Text(r.states[hole]))
	case slices.Contains(r.draft.Children, ir.Child{State: r.states[hole], Reads: int32(hole)}):
		return r.errorf("the target has this link twice")
	default:
		r.draft.AddChild(r.states[hole], int32(hole))
		return nil
	}
}

// writeHiero puts the start state's rules first, which is how a reader knows it.
func writeHiero(w *bufio.Writer, m *ir.Machine) error {
	if m.Kind != ir.SCFG {
		return fmt.Errorf("a hiero table is an scfg, and this is %s", m.Kind.WithArticle())
	}
	lines, err := tableLines(m, Hiero, func(dst []byte, r ir.RuleID) ([]byte, error) { return appendHieroSides(dst, m, r) })
	if err != nil {
		return err
	}
	start := m.StartState(m.Starts()[0])
	if usual := hieroStart(m.Structure); usual != ir.Root && usual != start || len(m.ByHead().Of(start)) == 0 && len(lines) > 0 {
		return fmt.Errorf("a hiero table starts at Goal, GOAL or S, or with none of them at the state of its first rule, and so not at `%s`", m.StateName(start))
	}
	for _, first := range []bool{true, false} {
		for r, line := range lines {
			if (m.Rules[r].Head == start) == first {
				w.WriteString(line)
			}
		}
	}
	return nil
}

func appendHieroSides(dst []byte, m *ir.Machine, r ir.RuleID) (_ []byte, err error) {
	check := func(text string, misread bool) string {
		if misread || !term.IsOneWord(text) {
			err = fmt.Errorf("the symbol %q would be misread", text)
		}
		return text
	}
	dst = fmt.Appendf(dst, "[%s]", check(m.States.Text(m.Rules[r].Head), false))
	for side := range ir.Side(2) {
		dst = append(dst, " "+columnMark...)
		for _, t := range m.Template(r, side) {
			if t.IsHole() {
				child := m.Children(r)[m.Filler(r, side, t.Hole())]
				dst = fmt.Appendf(dst, " [%s,%d]", check(m.States.Text(child.State), false), child.Reads+1)
			} else {
				word := m.Symbols.Text(t.Symbol)
				dst = append(append(dst, ' '), check(word, isBracketed(word) || word == columnMark)...)
			}
		}
	}
	return dst, err
}
