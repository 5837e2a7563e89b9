package restrict

import (
	"slices"

	"github.com/tgl-lang/tgl/internal/forest"
	"github.com/tgl-lang/tgl/internal/ir"
)

// treeReader answers how an automaton can read a node from a state. The chains
// before a node's own move belong to that node, so each run is found once.
type treeReader struct {
	*automaton
	store *store
	end   int32 // the node of the marker that follows each payload

	readings map[[2]int32][]reading // by state and symbol
	roots    map[int32][]ir.Symbol
	wholes   map[[2]int32]int32
	narrowed map[[2]int32]int32
	unsummed [][2]int32
	single   [1]reading
}

// reading is a move, after some chains, with the payload of them all. Move 0 is one of anyTree.
type reading struct{ move, payload int32 }

func (t *treeReader) reset(a *automaton, s *store, marker int32) {
	*t = treeReader{automaton: a, store: s}
	if a.weighs {
		t.end = s.nodeOf(marker, forest.Unit, forest.Unit)
	}
}

// remembered returns what compute gives for a key, and computes it once.
func remembered[K comparable, V any](known *map[K]V, key K, compute func() V) V {
	value, ok := (*known)[key]
	if !ok {
		if value = compute(); *known == nil {
			*known = map[K]V{}
		}
		(*known)[key] = value
	}
	return value
}

// read returns the ways to read a symbol from a state, with any arity. They are valid until the next call.
func (t *treeReader) read(state int32, symbol ir.Symbol) []reading {
	if first := t.first[state]; !t.weighs && t.moves[first].Arity != chain {
		if t.single[0].move = first; t.moves[first].Symbol == symbol {
			return t.single[:]
		}
		return nil
	}
	return remembered(&t.readings, [2]int32{state, symbol}, func() []reading { return t.close(state, symbol) })
}

// close follows the chains from a state that admit a symbol.
func (t *treeReader) close(state int32, symbol ir.Symbol) (found []reading) {
	s := t.store
	reached, paths := []int32{state}, map[int32]int32{state: forest.Unit}
	for i := 0; i < len(reached); i++ {
		for m := t.first[reached[i]]; m != 0; m = t.moves[m].next {
			move := &t.moves[m]
			if move.Arity != chain || move.Symbol != ir.NoSymbol && move.Symbol != symbol {
				continue
			}
			to := t.kids[move.kidsAt]
			if _, known := paths[to]; !known {
				reached, paths[to] = append(reached, to), forest.Unit
			}
			if paths[to] == forest.Unit && t.weighs {
				if paths[to] = s.newNode(); to == state {
					s.add(paths[to], s.join, forest.Unit, forest.Unit)
				}
			}
		}
	}
	for _, from := range reached {
		if from == anyTree {
			found = append(found, reading{0, s.both(paths[from], t.end)})
		}
		for m := t.first[from]; m != 0; m = t.moves[m].next {
			switch move := &t.moves[m]; {
			case move.Symbol != symbol && move.Symbol != ir.NoSymbol:
			case move.Arity != chain:
				found = append(found, reading{m, s.both(s.both(paths[from], move.payload), t.end)})
			case t.weighs:
				s.add(paths[t.kids[move.kidsAt]], s.join, paths[from], move.payload)
			}
		}
	}
	return found
}

// rootsOf lists the symbols that a state may read next, and reports false if it may read any.
func (t *treeReader) rootsOf(state int32) ([]ir.Symbol, bool) {
	roots := remembered(&t.roots, state, func() (roots []ir.Symbol) {
		reached, seen := []int32{state}, map[int32]bool{state: true}
		for i := 0; i < len(reached); i++ {
			if reached[i] == anyTree {
				return []ir.Symbol{ir.NoSymbol}
			}
			for m := t.first[reached[i]]; m != 0; m = t.moves[m].next {
				if move := &t.moves[m]; move.Symbol != ir.NoSymbol {
					roots = append(roots, move.Symbol)
				} else if to := t.kids[move.kidsAt]; !seen[to] {
					reached, seen[to] = append(reached, to), true
				}
			}
		}
		slices.Sort(roots)
		return slices.Compact(roots)
	})
	return roots, len(roots) != 1 || roots[0] != ir.NoSymbol
}

// narrow returns the state for the trees of another that have some root label.
func (t *treeReader) narrow(state int32, label ir.Symbol) int32 {
	if label == ir.NoSymbol {
		return state
	}
	return remembered(&t.narrowed, [2]int32{state, label}, func() int32 { return t.demanding(state, label) })
}

// skip returns the payload of all runs from a state, for a subtree that is deleted.
func (t *treeReader) skip(state int32) int32 {
	all := t.whole(state, ir.NoSymbol)
	for len(t.unsummed) > 0 {
		key := t.unsummed[len(t.unsummed)-1]
		t.unsummed = t.unsummed[:len(t.unsummed)-1]
		node, demand := t.wholes[key], key[1]
		for m := t.first[key[0]]; m != 0; m = t.moves[m].next {
			move, below := t.moves[m], forest.Unit
			if demand != ir.NoSymbol && move.Symbol != ir.NoSymbol && move.Symbol != demand {
				continue
			}
			if move.Arity == chain {
				below = t.whole(t.kids[move.kidsAt], max(demand, move.Symbol))
			}
			for _, kid := range t.kids[move.kidsAt:][:max(move.Arity, 0)] {
				below = t.store.both(below, t.whole(kid, ir.NoSymbol))
			}
			t.store.add(node, t.store.join, move.payload, below)
		}
	}
	return t.store.both(all, t.end)
}

func (t *treeReader) whole(state int32, demand ir.Symbol) int32 {
	if state == anyTree {
		return forest.Unit
	}
	key := [2]int32{state, demand}
	return remembered(&t.wholes, key, func() int32 {
		t.unsummed = append(t.unsummed, key)
		return t.store.newNode()
	})
}
