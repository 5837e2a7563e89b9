package ir

import (
	"slices"

	"github.com/tgl-lang/tgl/internal/flat"
)

// Lean says on which sides of its foot a context may have words.
type Lean uint8

// The leans are bits.
const (
	Left Lean = 1 << iota
	Right
	Both = Left | Right
)

// Leans is the test of the insertion restrictions on one side. Where they hold, a
// context's words all lie left of its foot or all right of it. Then it is one
// string, and the side is context-free.
type Leans struct {
	// Rules has Both only for a rule that passes on a child which may lean either way.
	Rules  []Lean
	States []Lean
	// Wrapping is the first rule whose value may be several strings, or -1.
	Wrapping RuleID
}

// Leans takes time linear in the machine's size.
func (s *Structure) Leans(side Side) *Leans {
	return s.indexes.leans[side].get(func() *Leans {
		l := &Leans{make([]Lean, len(s.Rules)), make([]Lean, s.States.Len()), -1}
		var users []RuleID
		var pending []RuleID
		for r := range RuleID(len(s.Rules)) {
			for range s.Children(r) {
				users = flat.Push(users, r)
			}
			pending = flat.Push(pending, r)
		}
		var uses flat.Groups
		uses.Fill(len(l.States), len(users), func(i int32) int32 { return s.AllChildren[i].State })
		for len(pending) > 0 {
			r := pending[len(pending)-1]
			pending = pending[:len(pending)-1]
			lean, wraps := s.leanOf(r, side, l.States)
			if l.Rules[r] = lean; wraps && (l.Wrapping < 0 || r < l.Wrapping) {
				l.Wrapping = r
			}
			if head := s.Rules[r].Head; lean&^l.States[head] != 0 {
				l.States[head] |= lean
				for _, use := range uses.Of(head) {
					pending = append(pending, users[use])
				}
			}
		}
		return l
	})
}

func (s *Structure) leanOf(r RuleID, side Side, states []Lean) (lean Lean, wraps bool) {
	tokens := s.Template(r, side)
	if !HasFoot(tokens) {
		return 0, Rank(tokens) != 1
	}
	var room [12]Slot
	where, causes, last := Left, 0, int32(Break)
	for _, slot := range Unfold(room[:0], tokens) {
		if slot.At == Break {
			where = Right
			continue
		}
		t := tokens[slot.At]
		hasWords := t.IsWord() || t.IsHole()
		if slot.At > 0 && tokens[slot.At-1].Is(Plug) {
			hasWords = states[s.Children(r)[s.Filler(r, side, t.Hole())].State]&(Left<<slot.Run) != 0
		}
		if hasWords {
			if lean |= where; slot.At != last {
				causes, last = causes+1, slot.At
			}
		}
	}
	return lean, lean == Both && causes > 1
}

// Direction returns on which sides of its foot a template has words or
// children, and the holes of the contexts on its spine, which do not count.
func Direction(tokens []Token) (lean Lean, spine []int32) {
	slots := Unfold(nil, tokens)
	foot := slices.Index(slots, Slot{At: Break})
	for i, slot := range slots {
		switch {
		case foot < 0 || i == foot:
		case tokens[slot.At].IsHole() && slices.Contains(slots[:foot], Slot{At: slot.At}) && slices.Contains(slots[foot:], Slot{At: slot.At, Run: 1}):
			if i < foot {
				spine = append(spine, tokens[slot.At].Hole())
			}
		case !tokens[slot.At].IsHole() && !tokens[slot.At].IsWord():
		case i < foot:
			lean |= Left
		default:
			lean |= Right
		}
	}
	return lean, spine
}
