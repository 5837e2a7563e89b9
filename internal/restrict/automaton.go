package restrict

import (
	"github.com/tgl-lang/tgl/internal/flat"
	"github.com/tgl-lang/tgl/internal/forest"
	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/term"
)

// automaton is a top-down tree automaton, in the symbols of the machine that
// it restricts. It is one observed tree, or the trees on one side of a forest.
type automaton struct {
	start  int32
	weighs bool    // its moves have payloads
	first  []int32 // by state: a list of its moves
	moves  []move  // move 0 ends a list
	kids   []int32
}

// move reads a node, or else is a chain to one state, whose next node must have its symbol if it has one.
type move struct {
	ir.Token
	kidsAt, payload, next int32
}

const (
	chain = -1 // the arity of a move that reads nothing
	// anyTree is the state that accepts every tree, in one way.
	anyTree int32 = 0
)

func (a *automaton) reset(weighs bool) {
	a.weighs, a.first, a.moves, a.kids = weighs, append(a.first[:0], 0), append(a.moves[:0], move{}), a.kids[:0]
}

func (a *automaton) newState() int32 {
	a.first = flat.Push(a.first, 0)
	return int32(len(a.first) - 1)
}

// addMove returns where the move's kids go.
func (a *automaton) addMove(from int32, t ir.Token, payload int32) (kidsAt int32) {
	kidsAt = int32(len(a.kids))
	a.moves = flat.Push(a.moves, move{t, kidsAt, payload, a.first[from]})
	a.first[from] = int32(len(a.moves) - 1)
	for range max(t.Arity, -t.Arity) {
		a.kids = flat.Push(a.kids, anyTree)
	}
	return kidsAt
}

func (a *automaton) addChain(from, to int32, demand ir.Symbol, payload int32) {
	at := a.addMove(from, ir.Token{Symbol: demand, Arity: chain}, payload)
	a.kids[at] = to
}

// demanding returns a new state for the trees of another that have some root label.
func (a *automaton) demanding(state int32, label ir.Symbol) int32 {
	if label == ir.NoSymbol {
		return state
	}
	narrowed := a.newState()
	a.addChain(narrowed, state, label, forest.Unit)
	return narrowed
}

func (a *automaton) ofTree(tree *term.Tree, symbols *flat.Strings) *automaton {
	var add func(*term.Tree) int32
	add = func(t *term.Tree) int32 {
		state, symbol := a.newState(), ir.Nothing
		if t.Label != "" {
			symbol = lookUp(symbols, t.Label)
		}
		at := a.addMove(state, ir.Token{Symbol: symbol, Arity: int32(len(t.Children))}, forest.Unit)
		for i, child := range t.Children {
			kid := add(child)
			a.kids[at+int32(i)] = kid
		}
		return state
	}
	a.reset(false)
	a.start = add(tree)
	return a
}

// ofForest makes a the automaton of a plain side of a stage's forest. Each
// rule is the payload of the move that reads its first symbol.
func (a *automaton) ofForest(r *Restrictor, f *Forest, side ir.Side, symbols *flat.Strings) error {
	a.reset(true)
	a.first = append(a.first, make([]int32, f.Nodes())...)
	if a.start = f.Root(); f.Empty() {
		a.start = 1
	}
	r.writing.between(&r.m.Symbols, symbols)
	shift := int32(-1)
	for use := range f.uses() {
		if err := r.check(len(a.moves)); err != nil {
			return err
		}
		payload := forest.Unit
		for _, tail := range use.payloads {
			if shift < 0 {
				shift = r.store.copyIn(f)
			}
			payload = r.store.both(payload, tail+shift)
		}
		if label := f.Parameter(use.label); label != forest.Glue {
			payload = r.store.nodeOf(label, payload, forest.Unit)
		}
		tokens, fillers := f.sideOf(use, side)
		a.addTemplate(use.head, tokens, fillers, payload, &r.writing)
	}
	return nil
}

// addTemplate adds the moves for the first tree of some tokens, and returns the tokens after it.
func (a *automaton) addTemplate(from int32, tokens []ir.Token, fillers []int32, payload int32, symbols *translation) []ir.Token {
	t, tokens := tokens[0], tokens[1:]
	if t.Symbol = symbols.of(t.Symbol); t.IsHole() {
		a.addChain(from, fillers[t.Hole()], t.Symbol, payload)
		return tokens
	}
	at := a.addMove(from, t, payload)
	for i := range t.Arity {
		var kid int32
		if next := tokens[0]; next.IsHole() {
			kid, tokens = a.demanding(fillers[next.Hole()], symbols.of(next.Symbol)), tokens[1:]
		} else {
			kid = a.newState()
			tokens = a.addTemplate(kid, tokens, fillers, forest.Unit, symbols)
		}
		a.kids[at+i] = kid
	}
	return tokens
}
