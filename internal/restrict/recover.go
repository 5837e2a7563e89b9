package restrict

import (
	"slices"

	"github.com/tgl-lang/tgl/internal/ir"
)

// This file takes a derivation of a pipeline apart into one for each stage. The
// pivot's rules stand in preorder. Each symbol of theirs that met an automaton
// has a payload, which ends in a marker. Put in the order of the symbols in the
// value between the two stages, the payloads are the next stage's rules in preorder.

// Derivations rebuilds a derivation of each of the machine's stages from labels in preorder, which it may change.
func (f *Forest) Derivations(dst []*ir.Derivation, arena *ir.Arena, labels []int32) []*ir.Derivation {
	if f.route == nil {
		return append(dst, f.order.derivation(arena, f.pivot, labels))
	}
	for i, label := range labels {
		labels[i] = f.Parameter(label)
	}
	t := separation{f.route, arena, make([]*ir.Derivation, len(f.route.stages))}
	if pivot := f.route.pivot; pivot < 0 {
		t.paths(labels, 0, len(t.found))
	} else {
		t.stage(pivot, labels, f.order, ir.Source, ir.Target)
	}
	return append(dst, t.found[t.first:t.last+1]...)
}

// stageOf returns the stage of a rule or a marker, or -1.
func (r *route) stageOf(label int32) int {
	if label > r.join {
		return int(label-r.join-1) / 2
	}
	for i, base := range r.bases {
		if uint32(label-base) < uint32(len(r.stages[i].Rules)) {
			return i
		}
	}
	return -1
}

type separation struct {
	*route
	arena *ir.Arena
	found []*ir.Derivation
}

func (t *separation) rulesOf(stage int, labels []int32) (rules []ir.RuleID) {
	for _, label := range labels {
		if rule := label - t.bases[stage]; uint32(rule) < uint32(len(t.stages[stage].Rules)) {
			rules = append(rules, rule)
		}
	}
	return rules
}

// paths finds the derivations of some automata over strings.
func (t *separation) paths(labels []int32, from, to int) {
	for i := max(from, t.first); i < min(to, t.last+1); i++ {
		t.found[i] = byTarget.derivation(t.arena, t.stages[i], t.rulesOf(i, labels))
	}
}

// stage finds the derivation of one stage, and of those beyond it towards some ends.
func (t *separation) stage(i int, labels []int32, order order, ends ...ir.Side) {
	t.found[i] = order.derivation(t.arena, t.stages[i], t.rulesOf(i, labels))
	for _, end := range ends {
		next, side := i+1, ir.Target
		if end == ir.Source {
			next, side = i-1, inSide(t.stages[i])
		}
		if end == ir.Source && next < t.first || end == ir.Target && next > t.last {
			continue
		}
		switch beyond := t.payloads(i, labels, order, side, next-i); {
		case next < t.core[0]:
			t.paths(beyond, 0, i)
		case next >= t.core[1]:
			t.paths(beyond, next, len(t.stages))
		case end == ir.Source:
			t.stage(next, beyond, byTarget, end)
		case t.agreed && next == t.core[1]-1:
			t.stage(next, beyond, bySourceTree, end)
		default:
			t.stage(next, beyond, bySource, end)
		}
	}
}

// payloads returns the labels of the stages in one direction from stage i, in the order of its value on a side.
func (t *separation) payloads(i int, labels []int32, order order, side ir.Side, direction int) []int32 {
	m, inWords := t.stages[i], i+direction < t.core[0] || i+direction >= t.core[1]
	// bearing counts the tokens with a payload before some position of a rule.
	bearing := func(rule ir.RuleID, end int) (n int) {
		for _, token := range m.Template(rule, side)[:end] {
			if token.IsWord() || !inWords && token.IsNode() || token.IsHole() && m.Filler(rule, side, token.Hole()) < 0 {
				n++
			}
		}
		return n
	}
	wanted := func(d *ir.Derivation) int {
		if inWords && m.IsStart(d.Rule) { // what follows the last word
			return 1
		}
		return bearing(d.Rule, len(m.Template(d.Rule, side)))
	}
	nodes, chunks := order.preorder(nil, m, t.found[i]), map[*ir.Derivation][][]int32{}
	var open []*ir.Derivation
	var chunk, ordered []int32
	for _, label := range labels {
		switch stage := t.stageOf(label); {
		case stage == i && label < t.join:
			open, nodes = append(open, nodes[0]), nodes[1:]
		case label == marker(t.join, i, int(side)):
			for len(chunks[open[len(open)-1]]) == wanted(open[len(open)-1]) {
				open = open[:len(open)-1]
			}
			d := open[len(open)-1]
			chunks[d], chunk = append(chunks[d], chunk), nil
		case stage >= 0 && (stage-i)*direction > 0:
			chunk = append(chunk, label)
		}
	}
	m.Trace(t.found[i], side, func(d *ir.Derivation, at int32) {
		if n := bearing(d.Rule, int(at)); n < bearing(d.Rule, int(at)+1) {
			ordered = append(ordered, chunks[d][n]...)
		}
	})
	return slices.Concat(ordered, slices.Concat(chunks[t.found[i]]...))
}
