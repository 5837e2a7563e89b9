package ir

import (
	"cmp"
	"slices"
	"sync"

	"github.com/tgl-lang/tgl/internal/flat"
	"github.com/tgl-lang/tgl/internal/term"
)

// PatternIndex finds the rules whose template on one side matches a tree.
type PatternIndex struct {
	// Sorted lists the distinct templates in token order, which makes it a
	// trie: those with a common prefix are neighbours.
	Sorted []int32
	// Rules has a group per entry of Sorted, ordered by head and then by the
	// anchor of the other side.
	Rules RuleGroups
}

// WordIndex finds the rules whose words on one side may all be in a sentence.
type WordIndex struct {
	// Anchors has each rule's rarest word, or NoSymbol if it has no word.
	Anchors []Symbol
	// Rules groups the rules by anchor. Those with no word but some child come
	// in further groups, by the state of their first child. Sites do not count
	// as children, and their own rules are left out.
	Rules RuleGroups
}

// WordlessOver returns the rules with no word in the index whose first child is in a state.
func (s *Structure) WordlessOver(index *WordIndex, child State) []RuleID {
	return s.RulesIn(&index.Rules, int32(s.Symbols.Len())+child)
}

// StoredIndexes supplies indexes that were built earlier, or the error that they are damaged.
type StoredIndexes interface {
	Patterns(Side) (*PatternIndex, error)
	Words(Side) (*WordIndex, error)
}

// indexes are made or loaded on first use, from any goroutine.
type indexes struct {
	stored    StoredIndexes
	byHead    lazy[*flat.Groups]
	blind     lazy[[]bool]
	mustAgree lazy[RuleID]
	patterns  [2]lazy[loaded[PatternIndex]]
	words     [2]lazy[loaded[WordIndex]]

	leans          [2]lazy[*Leans]
	arcs           [2]lazy[*Arcs]
	notRightLinear lazy[RuleID]
	ranks          lazy[[]int]
}

type lazy[T any] struct {
	once  sync.Once
	value T
}

func (l *lazy[T]) get(compute func() T) T {
	l.once.Do(func() { l.value = compute() })
	return l.value
}

type loaded[T any] struct {
	index *T
	err   error
}

// UseStored makes s load its indexes instead of building them. Call it before s is shared.
func (s *Structure) UseStored(stored StoredIndexes) { s.indexes.stored = stored }

// ByHead groups the rules by head state.
func (s *Structure) ByHead() *flat.Groups {
	return s.indexes.byHead.get(func() *flat.Groups {
		var groups flat.Groups
		groups.Fill(s.States.Len(), len(s.Rules), func(r RuleID) State { return s.Rules[r].Head })
		return &groups
	})
}

// Words returns a side's word index.
func (s *Structure) Words(side Side) (*WordIndex, error) {
	result := s.indexes.words[side].get(func() loaded[WordIndex] {
		if s.indexes.stored != nil {
			index, err := s.indexes.stored.Words(side)
			s.guard(&index.Rules)
			return loaded[WordIndex]{index, err}
		}
		return loaded[WordIndex]{index: s.indexWords(side)}
	})
	return result.index, result.err
}

func (s *Structure) indexWords(side Side) *WordIndex {
	uses := make([]int32, s.Symbols.Len())
	for r := range RuleID(len(s.Rules)) {
		for _, t := range s.Template(r, side) {
			if t.IsWord() {
				uses[t.Symbol]++
			}
		}
	}
	index := &WordIndex{Anchors: flat.Make[Symbol](len(s.Rules))}
	for r := range index.Anchors {
		anchor := NoSymbol
		for _, t := range s.Template(RuleID(r), side) {
			if t.IsWord() && (anchor == NoSymbol || uses[t.Symbol] < uses[anchor]) {
				anchor = t.Symbol
			}
		}
		index.Anchors[r] = anchor
	}
	index.Rules.Fill(len(uses)+s.States.Len(), len(s.Rules), func(r RuleID) int32 {
		if s.IsSite(s.Rules[r].Head) {
			return -1
		}
		for _, child := range s.Children(r) {
			if index.Anchors[r] == NoSymbol && !s.IsSite(child.State) {
				return int32(len(uses)) + child.State
			}
		}
		return index.Anchors[r]
	})
	return index
}

// HasPatterns reports whether a side holds trees that are plain, or is the source of elementary trees.
func (s *Structure) HasPatterns(side Side) bool {
	return s.Sides[side] == term.IsTree && (s.IsPlain(side) || side == Source && s.Kind.Adjoins())
}

// Patterns returns the pattern index of a side that has one.
func (s *Structure) Patterns(side Side) (*PatternIndex, error) {
	result := s.indexes.patterns[side].get(func() loaded[PatternIndex] {
		if s.indexes.stored != nil {
			index, err := s.indexes.stored.Patterns(side)
			s.guard(&index.Rules)
			return loaded[PatternIndex]{index, err}
		}
		other, err := s.Words(side.Other())
		if err != nil {
			return loaded[PatternIndex]{err: err}
		}
		return loaded[PatternIndex]{index: s.indexPatterns(side, other.Anchors)}
	})
	return result.index, result.err
}

func (s *Structure) indexPatterns(side Side, anchors []Symbol) *PatternIndex {
	rank := flat.Make[int32](s.Templates.Len())
	index := &PatternIndex{Sorted: flat.Make[int32](min(len(rank), len(s.Rules)))[:0]}
	for _, rule := range s.Rules {
		if template := rule.Templates[side]; rank[template] == 0 {
			rank[template], index.Sorted = 1, append(index.Sorted, template)
		}
	}
	s.sortAll(index.Sorted)
	for position, template := range index.Sorted {
		rank[template] = int32(position)
	}
	index.Rules.Fill(len(index.Sorted), len(s.Rules), func(r RuleID) int32 { return rank[s.Rules[r].Templates[side]] })
	var entries []keyed
	for position := range int32(len(index.Sorted)) {
		rules := index.Rules.Of(position)
		if len(rules) == 1 {
			continue
		}
		entries = entries[:0]
		for _, r := range rules {
			entries = append(entries, keyed{uint64(s.Rules[r].Head)<<32 | uint64(anchors[r]), r})
		}
		sortKeyed(entries)
		for i, entry := range entries {
			rules[i] = entry.item
		}
	}
	return index
}

// Key orders tokens in a PatternIndex: by symbol, then holes before nodes, then by arity.
func (t Token) Key() uint64 { return uint64(t.Symbol)<<32 | uint64(max(t.Arity, -1)+1) }

// sortAll sorts only what follows the templates that are in order, as those of an extracted machine are, and merges the two.
func (s *Structure) sortAll(templates []int32) {
	compare := func(a, b int32) int {
		x, y := s.Templates.At(a), s.Templates.At(b)
		for i := range min(len(x), len(y)) {
			if x[i] != y[i] {
				return cmp.Compare(x[i].Key(), y[i].Key())
			}
		}
		return 0
	}
	sorted := min(1, len(templates))
	for sorted < len(templates) && compare(templates[sorted-1], templates[sorted]) < 0 {
		sorted++
	}
	rest := flat.Make[keyed](len(templates) - sorted)
	for i := range rest {
		rest[i].item = templates[sorted+i]
	}
	s.sortTemplates(rest, 0)
	for i, entry := range slices.Backward(rest) {
		at, _ := slices.BinarySearchFunc(templates[:sorted], entry.item, compare)
		copy(templates[at+i+1:], templates[at:sorted])
		templates[at+i], sorted = entry.item, at
	}
}

// sortTemplates sorts tree templates that agree before depth. It goes a token
// at a time so that comparisons do not chase the templates through memory.
// No tree is a prefix of another, so distinct ones cannot run out of tokens.
func (s *Structure) sortTemplates(entries []keyed, depth int) {
	if len(entries) < 2 {
		return
	}
	for i := range entries {
		entries[i].key = s.Templates.At(entries[i].item)[depth].Key()
	}
	sortKeyed(entries)
	const worthAThread = 20_000
	var others []chan struct{}
	for len(entries) > 0 {
		run := 1
		for run < len(entries) && entries[run].key == entries[0].key {
			run++
		}
		if part := entries[:run]; run < worthAThread {
			s.sortTemplates(part, depth+1)
		} else {
			done := make(chan struct{})
			others = append(others, done)
			go func() {
				defer close(done)
				s.sortTemplates(part, depth+1)
			}()
		}
		entries = entries[run:]
	}
	for _, done := range others {
		<-done
	}
}

type keyed struct {
	key  uint64
	item int32
}

func sortKeyed(entries []keyed) {
	slices.SortFunc(entries, func(a, b keyed) int {
		if a.key != b.key {
			return cmp.Compare(a.key, b.key)
		}
		return int(a.item - b.item)
	})
}
