package decode

import (
	"math"

	"github.com/tgl-lang/tgl/internal/flat"
)

// set is some hypotheses of a node, best first, that share the words at their ends so far.
// It is a node of a binary trie, which is built as far as the search looks.
type set struct {
	best          float64
	hope          float64 // what the words that it does not show yet may gain
	from, to      int32   // in members
	runs          int32   // what they share
	alike, others int32   // its halves, once it is split
	sides         ends    // that matter
	level         int8    // the next to look at
	keyed         bool    // the members have the keys of that level
}

type member struct {
	item int32
	key  uint32
}

// ends are the sides of an output that other words touch.
type ends uint8

const (
	leftEnd ends = 1 << iota
	rightEnd
)

// The levels look at the first word, the last, the second and the last but one. Then a set is a plain list.
const (
	listed = 4
	single = 5
)

// hopes has, by level, the log10 probability that a word is expected to gain from its neighbours. The best
// derivations are those whose words fit far better than they score alone, and without this the search passes them by.
var hopes = [listed]float64{1.25, 1.25, 0.5, 0.5}

// mostHope bounds their sum. Else the candidates with many tails, which have many ways to be split, take all the work.
func mostHope(tails int32) float64 {
	if tails > 2 {
		return 3
	}
	return 5.25
}

func (s *search) newSet(from, to, runs int32, sides ends, level int8) int32 {
	for level < listed && sides&(1<<(level%2)) == 0 {
		level++
	}
	best := &s.items[s.members[from].item]
	if to == from+1 {
		level, runs = single, best.runs
	}
	hope := 0.0
	for l := level; l < listed; l++ {
		if sides&(1<<(l%2)) != 0 {
			hope += math.Abs(s.scale) * hopes[l]
		}
	}
	s.sets = flat.Push(s.sets, set{hope: hope, best: best.best, from: from, to: to, runs: runs, sides: sides, level: level})
	return int32(len(s.sets) - 1)
}

func (s *search) single(item int32) int32 {
	s.members = flat.Push(s.members, member{item: item})
	return s.newSet(int32(len(s.members)-1), int32(len(s.members)), 0, 0, single)
}

// setOf returns all the hypotheses of a node whose cell has ended.
func (s *search) setOf(node int32, sides ends) int32 {
	n := &s.nodes[node]
	if n.sets[sides] == 0 {
		from := int32(len(s.members))
		for _, item := range n.hypotheses {
			s.members = flat.Push(s.members, member{item: item})
		}
		n.sets[sides] = s.newSet(from, int32(len(s.members)), s.reveal(n.hypotheses[0], sides, -1), sides, 0)
	}
	return n.sets[sides]
}

// reveal returns runs with as much of an item's as the levels up to one look at.
func (s *search) reveal(item int32, sides ends, level int8) int32 {
	it, at := &s.items[item], int32(len(s.runs))
	for i := range it.runCount {
		whole, shown := s.runs[it.runs+i], run{}
		if sides&leftEnd != 0 {
			shown.left = whole.left[:min(len(whole.left), int(level+2)/2)]
		}
		if sides&rightEnd != 0 && level > 0 {
			shown.right = s.joiner.model.Last(whole.right, int(level+1)/2)
		}
		s.runs = flat.Push(s.runs, shown)
	}
	return at
}

func (s *search) keyOf(item int32, level int8) (key uint32) {
	it := &s.items[item]
	for _, r := range s.runs[it.runs:][:it.runCount] {
		key *= 0x9e3779b1
		if level%2 == 1 {
			key += uint32(s.joiner.model.Last(r.right, int(level+1)/2))
		} else if int(level/2) < len(r.left) {
			key += uint32(r.left[level/2].word) + 1
		}
	}
	return key
}

// split returns the hypotheses that agree with a set's best at its level, and the others, or 0 if there are none.
func (s *search) split(number int32) (alike, others int32) {
	whole := s.sets[number]
	if whole.alike != 0 {
		return whole.alike, whole.others
	}
	middle, shared := whole.from+1, whole.runs
	if whole.level < listed {
		middle, shared = whole.from+s.partition(whole), s.reveal(s.members[whole.from].item, whole.sides, whole.level)
	}
	if alike = s.newSet(whole.from, middle, shared, whole.sides, whole.level+1); middle < whole.to {
		// The others are put back with the score of the whole, so a lone one must not show its words yet.
		rest := whole
		rest.from, rest.best, rest.keyed = middle, s.items[s.members[middle].item].best, true
		if middle+1 == whole.to {
			rest.level = listed
		}
		s.sets = flat.Push(s.sets, rest)
		others = int32(len(s.sets) - 1)
	}
	s.sets[number].alike, s.sets[number].others = alike, others
	return alike, others
}

// partition moves the members that have the first one's key to the front, in order, and counts them.
func (s *search) partition(whole set) (alike int32) {
	members, others := s.members[whole.from:whole.to], s.spare[:0]
	for i := 0; !whole.keyed && i < len(members); i++ {
		members[i].key = s.keyOf(members[i].item, whole.level)
	}
	key := members[0].key
	for _, m := range members {
		if m.key == key {
			members[alike], alike = m, alike+1
		} else {
			others = append(others, m)
		}
	}
	copy(members[alike:], others)
	s.spare = others
	return alike
}

// touched returns the ends of a tail that a choice puts words beside.
func (c *choice) touched(tail int32, isWhole bool) (sides ends) {
	for i, step := range c.steps {
		if step.tail == tail && (isWhole || i > 0) {
			sides |= leftEnd
		}
		if step.tail == tail && (isWhole || i+1 < len(c.steps)) {
			sides |= rightEnd
		}
	}
	return sides
}
