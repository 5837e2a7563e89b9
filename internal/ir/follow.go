package ir

import (
	"math"
	"sort"

	"github.com/tgl-lang/tgl/internal/flat"
)

// Branch is a node of a PatternIndex's trie: the templates Sorted[From:To], which agree on Depth tokens.
type Branch struct {
	From, To, Depth int32
	// Complete says that its one template has no more tokens, and Open that some go on with a hole for any label.
	Complete, Open bool
}

// Follower walks the trie of a PatternIndex for one goroutine. It remembers its long steps, since each probe
// of a search misses the processor's cache three times, and the trees of a corpus take the same steps again and again.
type Follower struct {
	*PatternIndex
	s     *Structure
	steps []step // by hash; a new step takes an old one's place
	taken int    // since steps last grew
}

type step struct {
	token uint64
	from  int32
	next  Branch // whose depth is never 0
}

const (
	worthRemembering = 3
	maxSteps         = 1 << 18
)

// Start turns to the index of a side that has one, and keeps what it remembers if that is the same.
func (f *Follower) Start(s *Structure, side Side) error {
	index, err := s.Patterns(side)
	if err == nil && index != f.PatternIndex {
		*f = Follower{index, s, make([]step, 256), 0}
	}
	return err
}

// Whole returns the root of the trie.
func (f *Follower) Whole() Branch { return Branch{To: int32(len(f.Sorted)), Open: true} }

// Follow returns the templates of a branch that go on with a token, in logarithmic time. They must not be complete.
func (f *Follower) Follow(b Branch, token Token) Branch {
	key := token.Key()
	if key == 0 && !b.Open {
		return Branch{}
	} else if b.To-b.From < worthRemembering {
		return f.search(b, key)
	}
	hash := ((uint64(b.From)<<8+uint64(b.Depth))*0x9e3779b97f4a7c15 ^ key>>32) * 0xbf58476d1ce4e5b9
	known := &f.steps[(int(hash>>40)^int(key&3))&(len(f.steps)-1)] // so a label's hole and its node lie side by side
	if known.from != b.From || known.next.Depth != b.Depth+1 || known.token != key {
		*known = step{key, b.From, f.search(b, key)}
		if f.taken++; f.taken > len(f.steps) && len(f.steps) < maxSteps {
			f.steps, f.taken = flat.Make[step](4*len(f.steps)), 0
		}
	}
	return known.next
}

func (f *Follower) search(b Branch, key uint64) Branch {
	from, to := RunOf(int(b.To-b.From), key, func(i int) uint64 {
		if pattern := f.s.Pattern(f.PatternIndex, b.From+int32(i)); pattern != nil {
			return pattern[b.Depth].Key()
		}
		return math.MaxUint64
	})
	return f.branch(b.From+int32(from), b.From+int32(to), b.Depth+1)
}

// Past returns a branch after a token that all its templates have next.
func (f *Follower) Past(b Branch) Branch { return f.branch(b.From, b.To, b.Depth+1) }

func (f *Follower) branch(from, to, depth int32) Branch {
	b := Branch{From: from, To: to, Depth: depth}
	if from < to {
		rest := f.s.Pattern(f.PatternIndex, from)[depth:]
		b.Complete, b.Open = len(rest) == 0, len(rest) > 0 && rest[0].Key() == 0
	}
	return b
}

// RunOf returns which of n sorted items have a key. It takes few probes for a run that is at the start, or short.
func RunOf[K int32 | uint64](n int, key K, keyAt func(int) K) (from, to int) {
	if n == 0 {
		return 0, 0
	}
	if first := keyAt(0); first > key {
		return 0, 0
	} else if first < key {
		if from = 1 + sort.Search(n-1, func(i int) bool { return keyAt(i+1) >= key }); from == n || keyAt(from) != key {
			return from, from
		}
	}
	if from == n-1 || from == 0 && keyAt(n-1) == key {
		return from, n
	}
	last, leap := from, 1
	for ; last+leap < n && keyAt(last+leap) == key; leap *= 2 {
		last += leap
	}
	return from, last + 1 + sort.Search(min(leap, n-last)-1, func(i int) bool { return keyAt(last+1+i) != key })
}
