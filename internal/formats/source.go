package formats

import (
	"bufio"
	"bytes"
	"cmp"
	"fmt"
	"strconv"

	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/term"
)

// writeSource writes a tgl block that reads back with exactly the same weights.
func writeSource(w *bufio.Writer, m *ir.Machine, warn func(error)) {
	fmt.Fprintf(w, "%s %s", m.Kind, cmp.Or(m.Name, "machine"))
	if m.Kind != ir.SCFG {
		fmt.Fprintf(w, ": %s", m.Type())
	}
	w.WriteString(" {\n")
	for _, r := range m.Starts() {
		fmt.Fprintf(w, "  %s\n", m.AppendRule(nil, r))
	}
	for q := ir.Root + 1; int(q) < m.States.Len(); q++ {
		if len(m.ByHead().Of(q)) == 0 {
			fmt.Fprintf(w, "  states %s\n", term.AppendName(nil, m.States.Text(q)))
		}
	}
	uneven := unevenTies(m)
	for r := range ir.RuleID(m.Written) {
		line := m.AppendRule(append(w.AvailableBuffer(), "  "...), r)
		if tie := m.NoteOf(r).Tie; tie != 0 && uneven[tie] >= 0 {
			mark := " @" + strconv.Itoa(int(tie-1))
			line = append(line[:bytes.LastIndex(line, []byte(mark))], " //"+mark...)
			if uneven[tie] == r {
				warn(fmt.Errorf("the tie%s is written as a comment: its rules have different weights, which tgl source does not allow", mark))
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
