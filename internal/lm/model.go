// Package lm holds n-gram language models with backoff, as automata in flat arrays.
package lm

import (
	"math"
	"math/bits"

	"github.com/tgl-lang/tgl/internal/flat"
)

// Word is a number in a model's vocabulary.
type Word = int32

// The words that every model has.
const (
	Unknown Word = iota
	Begin
	End
)

// State is what a model remembers of the words so far: the longest suffix of them that affects what
// follows. It is that context's number, doubled, plus 1 if it is Open.
type State int32

const (
	// Anywhere is the state before any word, where what precedes is not known.
	Anywhere State = 1
	// Nowhere has no context, and no word will come before it.
	Nowhere State = 0
)

// IsOpen reports whether the state holds every word since Anywhere, and the next
// word's probability could change with what is put before them.
func (s State) IsOpen() bool { return s&1 != 0 }

// Closed returns the state for words that nothing will be put before.
func (s State) Closed() State { return s &^ 1 }

// Arc reads a word in a context.
type Arc struct {
	Context int32
	Word    Word
	LogProb float32
	Next    State
}

// Context is a sequence of words. Context 0 is empty.
type Context struct {
	Backoff float32
	Shorter int32 // without its first word; always a lower number
}

// Model never changes once built. Its probabilities are base-10 logarithms.
type Model struct {
	Words    flat.Strings
	Counts   []int32 // by order, as listed
	Unigrams []Arc   // by word
	Arcs     []Arc   // a hash table of the others; a free slot has context 0
	Contexts []Context
}

// Lookup returns a word's number, which is Unknown if the model lacks it.
func (m *Model) Lookup(word string) Word { return max(m.Words.Lookup(word), Unknown) }

// slot returns the arc for a word in a context, or else the free slot where it would go.
func (m *Model) slot(context int32, word Word) *Arc {
	if context == 0 {
		return &m.Unigrams[word]
	}
	i, _ := bits.Mul64((uint64(context)<<32|uint64(word))*0x9e3779b97f4a7c15, uint64(len(m.Arcs)))
	for {
		if arc := &m.Arcs[i]; arc.Context == 0 || arc.Context == context && arc.Word == word {
			return arc
		}
		if i++; i == uint64(len(m.Arcs)) {
			i = 0
		}
	}
}

// Score returns the log probability of a word, and the state after it.
func (m *Model) Score(s State, word Word) (logProb float32, next State) {
	open := s | ^1
	for context := int32(s >> 1); ; open = ^1 {
		if arc := m.slot(context, word); arc.Context == context {
			return logProb + arc.LogProb, arc.Next & open
		}
		logProb, context = logProb+m.Contexts[context].Backoff, m.Contexts[context].Shorter
	}
}

// Last returns the closed state of at most the last n words of a state.
func (m *Model) Last(s State, n int) State {
	ahead := int32(s >> 1)
	for range n {
		ahead = m.Contexts[ahead].Shorter
	}
	context := int32(s >> 1)
	for ; ahead != 0; ahead = m.Contexts[ahead].Shorter {
		context = m.Contexts[context].Shorter
	}
	return State(2 * context)
}

// Start returns the state after <s>.
func (m *Model) Start() State { return m.Unigrams[Begin].Next.Closed() }

// Tally is what a model makes of some sentences. Each has one token more than words, for </s>.
type Tally struct {
	LogProb         float64
	Tokens, Unknown int
}

// Add scores one more sentence.
func (t *Tally) Add(m *Model, words []string) {
	s := m.Start()
	for i := range len(words) + 1 {
		word, logProb := End, float32(0)
		if i < len(words) {
			word = m.Lookup(words[i])
		}
		if logProb, s = m.Score(s, word); word == Unknown {
			t.Unknown++
		}
		t.LogProb, t.Tokens = t.LogProb+float64(logProb), t.Tokens+1
	}
}

// Perplexity counts the unknown words too.
func (t Tally) Perplexity() float64 { return math.Pow(10, -t.LogProb/float64(max(t.Tokens, 1))) }

// IsSound reports whether Score is sure to end, and to stay within the arrays. It takes one pass over them.
func (m *Model) IsSound() bool {
	free := false
	leadsOutside := func(arc Arc) bool { return uint(arc.Next>>1) >= uint(len(m.Contexts)) || !isLog(arc.LogProb) }
	for _, arc := range m.Arcs {
		if free = free || arc.Context == 0; leadsOutside(arc) {
			return false
		}
	}
	for _, arc := range m.Unigrams {
		if arc.Context != 0 || leadsOutside(arc) {
			return false
		}
	}
	for i, c := range m.Contexts {
		if i > 0 && uint(c.Shorter) >= uint(i) || !isLog(c.Backoff) {
			return false
		}
	}
	return free && m.Words.IsSound() && len(m.Unigrams) == m.Words.Len() && len(m.Unigrams) > int(End)
}

func isLog(x float32) bool { return x >= -maxLog && x <= maxLog }

// maxLog keeps sums of logs finite.
const maxLog = 1e20
