package ir

import "github.com/tgl-lang/tgl/internal/flat"

// Usefulness says which states and rules take part in complete derivations.
// It looks at states alone: it does not ask whether patterns can be met.
type Usefulness struct {
	Productive []bool // by state: some derivation starts here
	Reachable  []bool // by state: a start state leads here, by any rules
	Useful     []bool // by rule: some complete derivation uses it
}

// Usefulness takes time linear in the machine's size. Rules that fail usable count as absent.
func (s *Structure) Usefulness(usable func(RuleID) bool) Usefulness {
	never := State(s.States.Len())
	productive, finishes := flat.Productive(int(never)+1, len(s.Rules),
		func(r RuleID) State { return s.Rules[r].Head },
		func(r RuleID, tails []State) []State {
			if !usable(r) {
				return flat.Push(tails, never)
			}
			for _, child := range s.Children(r) {
				tails = flat.Push(tails, child.State)
			}
			return tails
		})
	u := Usefulness{Productive: productive[:never], Reachable: s.reach(usable), Useful: finishes}
	needed := s.reach(func(r RuleID) bool { return finishes[r] })
	for r, rule := range s.Rules {
		u.Useful[r] = finishes[r] && needed[rule.Head]
	}
	return u
}

func (s *Structure) reach(follow func(RuleID) bool) []bool {
	byHead := s.ByHead()
	reached := make([]bool, s.States.Len())
	reached[Root] = true
	for queue := []State{Root}; len(queue) > 0; queue = queue[1:] {
		for _, r := range byHead.Of(queue[0]) {
			if !follow(r) {
				continue
			}
			for _, child := range s.Children(r) {
				if !reached[child.State] {
					reached[child.State] = true
					queue = append(queue, child.State)
				}
			}
		}
	}
	return reached
}

// Trim returns m without its rules of weight 0 and without the states and
// rules that no complete derivation then uses. Start states are kept if none is useful.
func (m *Machine) Trim() *Machine {
	u := m.Usefulness(func(r RuleID) bool { return !m.Weights[r].IsZero() })
	return m.Keep(func(r RuleID) bool { return u.Useful[r] || m.IsStart(r) && !u.Productive[Root] })
}

// Blind says, by state, whether its derivations never look at their source:
// every pattern they use is a lone variable with no demand. A blind copy of a
// subtree agrees with any other copy.
func (s *Structure) Blind() []bool {
	return s.indexes.blind.get(func() []bool {
		// Seeing spreads from child to head, which is productivity on edges of one tail.
		var heads, tails []State
		for r := range RuleID(len(s.Rules)) {
			head := s.Rules[r].Head
			if source := s.Template(r, Source); len(source) != 1 || source[0] != Hole(0, NoSymbol) {
				heads, tails = flat.Push(heads, head), flat.Push(tails, -1)
				continue
			}
			for _, child := range s.Children(r) {
				heads, tails = flat.Push(heads, head), flat.Push(tails, child.State)
			}
		}
		sees, _ := flat.Productive(s.States.Len(), len(heads),
			func(e int32) State { return heads[e] },
			func(e int32, dst []State) []State {
				if tails[e] < 0 {
					return dst
				}
				return flat.Push(dst, tails[e])
			})
		for q := range sees {
			sees[q] = !sees[q]
		}
		return sees
	})
}

// Reader returns the child whose source is a hole's subtree: the first that
// is not blind, else the first. It is -1 if the hole is deleted.
func (s *Structure) Reader(r RuleID, hole int32) int {
	reader := -1
	for k, child := range s.Children(r) {
		switch {
		case child.Reads != hole:
		case s.Properties.Copying < 0 || !s.Blind()[child.State]:
			return k
		case reader < 0:
			reader = k
		}
	}
	return reader
}

// MustAgree reports whether a rule copies a subtree to two states that both look at it.
func (s *Structure) MustAgree(r RuleID) bool {
	for k, child := range s.Children(r) {
		if !s.Blind()[child.State] && s.Reader(r, child.Reads) != k {
			return true
		}
	}
	return false
}

// FirstMustAgree returns the first rule that MustAgree, or -1.
func (s *Structure) FirstMustAgree() RuleID {
	return s.indexes.mustAgree.get(func() RuleID {
		for r := s.Properties.Copying; r >= 0 && int(r) < s.Written; r++ {
			if s.MustAgree(r) {
				return r
			}
		}
		return -1
	})
}
