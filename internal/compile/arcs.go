package compile

import (
	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/lang"
)

// arc lowers the right side of an fst's rule: words and pairs of words, then a state.
func (l *Lowerer) arc(atoms []Atom, whole *Atom) {
	both := []ir.Side{ir.Source, ir.Target}
	for len(atoms) > 0 {
		it, rest := nextItem(atoms)
		isState := it.Role == lang.Node && it.Arity == 0 && (it.Form == lang.Bare || it.Form == lang.Backticked) && it.demand == nil
		if len(rest) == 0 && isState && !l.refuseAdjoining(it) {
			l.refuse(it.state, nil, it.links)
			l.draft.EndArc(l.use(it.Atom, false))
			return
		}
		var words []*Atom
		words, atoms = l.arcWords(atoms)
		sides := both
		if it.demand != nil || take(&atoms, lang.Colon) != nil {
			written := []*Atom{it.demand}
			if it.demand == nil {
				written, atoms = l.arcWords(atoms)
			}
			l.emitWords(written, both[1:])
			sides = both[:1]
		}
		l.emitWords(words, sides)
	}
	l.errorf(whole, "an arc ends in the state that it leads to").WithHint("to stop in a state, name it after `final`")
}

// arcWords takes a word, (), or some words in brackets.
func (l *Lowerer) arcWords(atoms []Atom) (words []*Atom, rest []Atom) {
	for open := int32(1); open > 0; open-- {
		take(&atoms, lang.Colon)
		var it item
		it, atoms = nextItem(atoms)
		switch open += it.Arity; {
		case l.refuseAdjoining(it), it.Role == lang.Empty, it.Form == lang.Nameless:
		case it.Arity > 0:
			l.errorf(it.Atom, "an fst has only words, so `%s` cannot have children", it.Text).WithHint(`several words go in brackets of their own: "a":("b" "c")`)
		case it.demand != nil && len(words)+int(open) > 1:
			l.errorf(it.demand, "the colon goes outside the brackets")
		default:
			l.refuse(it.state, nil, it.links)
			words = append(words, it.Atom)
		}
	}
	return words, atoms
}

func (l *Lowerer) emitWords(words []*Atom, sides []ir.Side) {
	for _, word := range words {
		if word.Form != lang.Quoted {
			l.errorf(word, "only the last item of an arc is a state").WithHint("%s", wordHint(word.Text, l.inScope(word.Text)))
		}
		for _, side := range sides {
			l.emit(side, ir.Token{Symbol: l.symbol(word)})
		}
	}
}
