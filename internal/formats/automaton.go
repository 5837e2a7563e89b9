package formats

import (
	"fmt"

	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/weight"
)

// flatAutomaton is an fst as other tools take one: with one start state of weight 1, and a word or none on each side of an arc.
// Its states are the machine's, and then new ones.
type flatAutomaton struct {
	start, states int32
	arcs          []flatArc
	finals        []flatArc // each has from and weight
}

type flatArc struct {
	from, to int32
	words    [2]ir.Symbol
	weight   weight.W
	note     ir.Note
}

func flattenAutomaton(m *ir.Machine, format Format) (*flatAutomaton, error) {
	if !m.IsRightLinear() {
		return nil, fmt.Errorf("%s holds one fst, and this is %s of type %s that is not right-linear", format, m.Kind.WithArticle(), m.Type())
	}
	a, starts, end := &flatAutomaton{states: int32(m.States.Len())}, m.Starts(), int32(-1)
	if len(starts) == 1 && m.Weights[starts[0]] == weight.One {
		a.start = m.StartState(starts[0])
	}
	for r := range ir.RuleID(len(m.Rules)) {
		arc := flatArc{from: m.Rules[r].Head, weight: m.Weights[r], note: m.NoteOf(r)}
		switch children := m.Children(r); {
		case m.HasFeatures(r):
			return nil, fmt.Errorf("the rule %s cannot be written as %s, which has no features", m.Describe(r), format)
		case m.IsStart(r) && a.start != ir.Root:
			continue
		case m.IsFinal(r):
			a.finals = append(a.finals, arc)
			continue
		case len(children) > 0:
			arc.to = children[0].State
		case end < 0:
			end = a.newState()
			a.finals = append(a.finals, flatArc{from: end, weight: weight.One})
			fallthrough
		default:
			arc.to = end
		}
		a.addSteps(arc, [2][]ir.Token{m.WordsOf(r, ir.Source), m.WordsOf(r, ir.Target)})
	}
	return a, nil
}

func (a *flatAutomaton) newState() int32 {
	a.states++
	return a.states - 1
}

func (a *flatAutomaton) addSteps(arc flatArc, words [2][]ir.Token) {
	steps, last := max(len(words[0]), len(words[1]), 1), arc.to
	for i := range steps {
		for side := range words {
			if i < len(words[side]) {
				arc.words[side] = words[side][i].Symbol
			}
		}
		if arc.to = last; i < steps-1 {
			arc.to = a.newState()
		}
		a.arcs, arc = append(a.arcs, arc), flatArc{from: arc.to, weight: weight.One}
	}
}
