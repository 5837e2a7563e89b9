package formats

import (
	"bufio"
	"bytes"
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/term"
)

// SourceWriter writes machines as tgl source that reads back with exactly the same weights.
type SourceWriter struct {
	w     *bufio.Writer
	warn  func(error)
	taken map[string]bool
}

// NewSourceWriter starts a file. The stages of cascades get other names than those reserved.
func NewSourceWriter(w *bufio.Writer, warn func(error), reserved []string) *SourceWriter {
	s := &SourceWriter{w, warn, map[string]bool{}}
	for _, name := range reserved {
		s.taken[name] = true
	}
	return s
}

// StageNames returns a name for each stage of a cascade: its own, unless that is taken. It takes them.
func StageNames(cascade *ir.Machine, taken map[string]bool) []string {
	taken[cascade.Name] = true
	names := make([]string, len(cascade.Stages))
	for i, stage := range cascade.Stages {
		names[i] = stage.Name
		for n := i + 1; names[i] == "" || taken[names[i]]; n++ {
			names[i] = cmp.Or(stage.Name, "stage") + "_" + strconv.Itoa(n)
		}
		taken[names[i]] = true
	}
	return names
}

// Write writes a block, or for a cascade a block for each stage and then their cascade.
func (s *SourceWriter) Write(m *ir.Machine) {
	if m = m.Named(cmp.Or(m.Name, "machine")); m.Kind != ir.Cascade {
		s.writeBlock(m)
		return
	}
	names := StageNames(m, s.taken)
	for i, stage := range m.Stages {
		s.writeBlock(stage.Named(names[i]))
		s.w.WriteString("\n")
	}
	fmt.Fprintf(s.w, "let %s = cascade(%s)\n", m.Name, strings.Join(names, ", "))
}

func (s *SourceWriter) writeDeclarations(m *ir.Machine) {
	if m.Binarized != term.AsGiven {
		fmt.Fprintf(s.w, "  binarize %s\n", m.Binarized)
	}
	defined := func(q ir.State) bool {
		return m.Kind != ir.MBOT && len(m.ByHead().Of(q)) > 0 || m.Kind.Adjoins() && m.CategoryOf(q).Auxiliary
	}
	for _, q := range m.WrittenStates() {
		if !defined(q) {
			fmt.Fprintf(s.w, "  states %s\n", m.AppendDeclaration(nil, q))
		}
	}
}

func (s *SourceWriter) writeBlock(m *ir.Machine) {
	w := s.w
	fmt.Fprintf(w, "%s %s", m.Kind, m.Name)
	if implied := []ir.Kind{ir.SCFG, ir.FST, ir.TAG, ir.TIG, ir.BUTAT}; !slices.Contains(implied, m.Kind) {
		fmt.Fprintf(w, ": %s", m.Type())
	}
	if w.WriteString(" {\n"); m.Kind == ir.MBOT {
		s.writeDeclarations(m)
	}
	for r := ir.RuleID(m.Written); int(r) < len(m.Rules); r++ {
		if m.IsStart(r) || m.IsFinal(r) {
			fmt.Fprintf(w, "  %s\n", m.AppendRule(nil, r))
		}
	}
	if m.Kind != ir.MBOT {
		s.writeDeclarations(m)
	}
	uneven := unevenTies(m)
	for r := range ir.RuleID(m.Written) {
		line := m.AppendRule(append(w.AvailableBuffer(), "  "...), r)
		if tie := m.NoteOf(r).Tie; tie != 0 && uneven[tie] >= 0 {
			mark := " @" + strconv.Itoa(int(tie-1))
			at := bytes.LastIndex(line, []byte(mark))
			line = append(append(line[:at], line[at+len(mark):]...), " //"+mark...)
			if uneven[tie] == r {
				s.warn(fmt.Errorf("the tie%s is written as a comment: its rules have different weights, which tgl source does not allow", mark))
			}
		}
		w.Write(append(line, '\n'))
	}
	w.WriteString("}\n")
}

// unevenTies returns, by tie, its first rule whose weight differs from the
// first one's, or -1. Other tools' files can have such ties.
func unevenTies(m *ir.Machine) map[int32]ir.RuleID {
	first, uneven := map[int32]ir.RuleID{}, map[int32]ir.RuleID{}
	for r := range ir.RuleID(m.Written) {
		tie := m.NoteOf(r).Tie
		if tie == 0 {
			continue
		}
		if leader, known := first[tie]; !known {
			first[tie], uneven[tie] = r, -1
		} else if uneven[tie] < 0 && m.Weights[r] != m.Weights[leader] {
			uneven[tie] = r
		}
	}
	return uneven
}
