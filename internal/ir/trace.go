package ir

import "github.com/tgl-lang/tgl/internal/term"

// Trace visits the nodes of a derivation's value on one side in preorder, each
// as a token of the rule that put it there. A deleted subtree is visited as its
// hole, and the gap of a context, or the end of a tuple's part, as Break.
func (s *Structure) Trace(d *Derivation, side Side, visit func(d *Derivation, at int32)) {
	s.traceRun(d, side, everyRun, visit)
}

const everyRun = -1

func (s *Structure) traceRun(d *Derivation, side Side, wanted int32, visit func(*Derivation, int32)) {
	var room [12]Slot
	tokens, run := s.Template(d.Rule, side), int32(0)
	for _, slot := range Unfold(room[:0], tokens) {
		if slot.At == Break {
			run++
		}
		switch {
		case wanted != everyRun && (run != wanted || slot.At == Break):
		case slot.At == Break || !tokens[slot.At].IsHole():
			visit(d, slot.At)
		default:
			if k := s.Filler(d.Rule, side, tokens[slot.At].Hole()); k >= 0 {
				s.traceRun(d.Children[k], side, slot.Run, visit)
			} else {
				visit(d, slot.At)
			}
		}
	}
}

// tracedValue is ValueIn for a side with operators. The value of a part of a
// derivation shows its foot as *, and a tuple under the name of its state.
func (s *Structure) tracedValue(a *Arena, d *Derivation, side Side) term.Value {
	var nodes []term.Tree
	add := func(label string, arity int32) {
		nodes = append(nodes, term.Tree{Label: label, Children: a.subtrees.Take(int(arity))})
	}
	top := s.Template(d.Rule, side)
	if Rank(top) != 1 && s.Sides[side] == term.IsTree {
		add(s.StateName(s.Rules[d.Rule].Head), top[0].Arity)
	}
	s.Trace(d, side, func(d *Derivation, at int32) {
		if at != Break {
			t := s.Template(d.Rule, side)[at]
			add(s.Symbols.Text(max(t.Symbol, NoSymbol)), t.Arity)
		} else if Rank(top) == 1 {
			add("*", 0)
		}
	})
	if s.Sides[side] == term.IsString {
		words := make([]string, len(nodes))
		for i := range nodes {
			words[i] = nodes[i].Label
		}
		return term.OfWords(words)
	}
	var done []*term.Tree
	for i := len(nodes) - 1; i >= 0; i-- {
		for k := range nodes[i].Children {
			nodes[i].Children[k], done = done[len(done)-1], done[:len(done)-1]
		}
		done = append(done, &nodes[i])
	}
	return term.OfTree(done[0])
}
