package formats

import (
	"bufio"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/weight"
)

var carmelEscaper = strings.NewReplacer(`\`, `\\`, `"`, `\"`)

// CarmelSymbol spells a word as Carmel reads it.
func CarmelSymbol(text string) (string, error) {
	if strings.ContainsAny(text, "\n\r") {
		return "", fmt.Errorf("the symbol %q cannot be written for Carmel, which has no escape for a line break", text)
	}
	return `"` + carmelEscaper.Replace(text) + `"`, nil
}

func writeCarmel(w *bufio.Writer, m *ir.Machine) error {
	a, err := flattenAutomaton(m, Carmel)
	if err != nil {
		return err
	}
	// Carmel has one final state, with no weight.
	if len(a.finals) != 1 || a.finals[0].weight != weight.One {
		end := a.newState()
		for _, final := range a.finals {
			a.arcs = append(a.arcs, flatArc{from: final.from, to: end, weight: final.weight, note: ir.Note{Locked: 1}})
		}
		a.finals = []flatArc{{from: end}}
	}
	symbols, states := []string{emptyString}, carmelStates(m, a.states)
	for symbol := 1; symbol < m.Symbols.Len() && err == nil; symbol++ {
		var spelled string
		spelled, err = CarmelSymbol(m.Symbols.Text(ir.Symbol(symbol)))
		symbols = append(symbols, spelled)
	}
	if err != nil {
		return err
	}
	firstTie := int32(0) // to Carmel, the tie 0 is a lock
	if slices.ContainsFunc(a.arcs, func(arc flatArc) bool { return arc.note.Tie == 1 }) {
		firstTie = 1
	}
	locked := map[int32]bool{}
	for _, arc := range a.arcs {
		locked[arc.note.Tie] = arc.note.Tie != 0 && (locked[arc.note.Tie] || arc.note.Locked != 0)
	}
	fmt.Fprintf(w, "%s\n", states[a.finals[0].from])
	if len(a.arcs) == 0 || a.arcs[0].from != a.start {
		fmt.Fprintf(w, "(%s)\n", states[a.start])
	}
	if final := a.finals[0].from; final != a.start && !slices.ContainsFunc(a.arcs, func(arc flatArc) bool { return arc.to == final }) {
		defer fmt.Fprintf(w, "(%s)\n", states[final])
	}
	for _, arc := range a.arcs {
		line := fmt.Appendf(w.AvailableBuffer(), "(%s (%s %s %s ", states[arc.from], states[arc.to], symbols[arc.words[ir.Source]], symbols[arc.words[ir.Target]])
		if line = arc.weight.Append(line); arc.note.Locked != 0 || locked[arc.note.Tie] {
			line = append(line, '!')
		} else if arc.note.Tie != 0 {
			line = strconv.AppendInt(append(line, '!'), int64(arc.note.Tie-1+firstTie), 10)
		}
		w.Write(append(line, "))\n"...))
	}
	return nil
}

// carmelStates spells the states, with new names for those that have none, or one that Carmel could not read.
func carmelStates(m *ir.Machine, count int32) []string {
	names := make([]string, count)
	for q := range count {
		if int(q) < m.States.Len() {
			names[q] = m.States.Text(q)
		}
		for n := q; names[q] == "" || strings.ContainsAny(names[q], "\n\r"); n += count {
			if candidate := "q" + strconv.Itoa(int(n)); m.States.Lookup(candidate) < 0 {
				names[q] = candidate
			}
		}
		if strings.ContainsAny(names[q], "\x00 \t\v\f()\"%!*") {
			names[q], _ = CarmelSymbol(names[q])
		}
	}
	return names
}
