package lm

import "github.com/tgl-lang/tgl/internal/flat"

// builder takes n-grams in the order of their length. Each that is shorter than
// the longest becomes a context, as do those parts of it that a pruned model left out.
type builder struct {
	*Model
	arcs     int
	extended []bool // by context: some arc leaves it
}

// unlisted is the log probability of <unk>, <s> or </s> in a model that lacks it.
const unlisted = -100

func newBuilder() *builder {
	b := &builder{Model: &Model{Arcs: make([]Arc, 1), Contexts: []Context{{}}}, extended: []bool{true}}
	for _, word := range []string{"<unk>", "<s>", "</s>"} {
		b.Words.Intern(word)
		b.Unigrams = append(b.Unigrams, Arc{LogProb: unlisted})
	}
	return b
}

// reserve makes room for more arcs. Most searches fail, and those are quick only in a table that is half empty.
func (b *builder) reserve(arcs int) {
	if 3*(b.arcs+arcs) < 2*len(b.Arcs) {
		return
	}
	old := b.Arcs
	b.Arcs = flat.Make[Arc](2*(b.arcs+arcs) + len(old)/2)
	for _, arc := range old {
		if arc.Context != 0 {
			*b.slot(arc.Context, arc.Word) = arc
		}
	}
}

// While a model is built, an arc that is open leads to the context of its own n-gram.
func (b *builder) newContext(backoff float32, shorter int32) State {
	b.Contexts, b.extended = flat.Push(b.Contexts, Context{backoff, shorter}), flat.Push(b.extended, false)
	return State(2*len(b.Contexts) - 1)
}

// addUnigram reports false if the word was listed before.
func (b *builder) addUnigram(text string, logProb, backoff float32) bool {
	word := b.Words.Intern(text)
	if int(word) == len(b.Unigrams) {
		b.Unigrams = flat.Push(b.Unigrams, Arc{})
	} else if b.Unigrams[word].Next != Nowhere {
		return false
	}
	b.Unigrams[word] = Arc{0, word, logProb, b.newContext(backoff, 0)}
	return true
}

// extend returns the context with one more word. If that n-gram was not listed, it is added with the probability that backoff gives it.
func (b *builder) extend(context int32, word Word) int32 {
	switch arc := b.slot(context, word); {
	case arc.Next != Nowhere:
	case context == 0:
		*arc = Arc{0, word, unlisted, b.newContext(0, 0)}
	default:
		logProb, _ := b.Score(State(2*context), word)
		b.add(context, word, logProb, 0, false)
	}
	return int32(b.slot(context, word).Next >> 1)
}

// add adds an n-gram of two words or more, and reports false if it is there already.
func (b *builder) add(context int32, word Word, logProb, backoff float32, longest bool) bool {
	shorter := b.extend(b.Contexts[context].Shorter, word)
	b.reserve(1)
	arc := b.slot(context, word)
	if arc.Context != 0 {
		return false
	}
	if *arc = (Arc{context, word, logProb, State(2 * shorter)}); !longest {
		arc.Next = b.newContext(backoff, shorter)
	}
	b.arcs, b.extended[context] = b.arcs+1, true
	return true
}

// finish shortens each state to the words that can affect a later one, so that more hypotheses recombine.
func (b *builder) finish() *Model {
	isSuffix := make([]bool, len(b.Contexts)) // of a context that matters
	matters := func(c int) bool { return b.extended[c] || isSuffix[c] || b.Contexts[c].Backoff != 0 }
	if len(b.Counts) == 1 {
		clear(b.Contexts)
	}
	for c := len(b.Contexts) - 1; c > 0; c-- {
		if matters(c) {
			isSuffix[b.Contexts[c].Shorter] = true
		}
	}
	states := make([]State, len(b.Contexts))
	for c := 1; c < len(states); c++ {
		switch {
		case isSuffix[c]:
			states[c] = State(2*c + 1)
		case matters(c):
			states[c] = State(2 * c)
		default:
			states[c] = states[b.Contexts[c].Shorter].Closed()
		}
	}
	for _, arcs := range [][]Arc{b.Unigrams, b.Arcs} {
		for i, arc := range arcs {
			arcs[i].Next = states[arc.Next>>1] & (arc.Next | ^1)
		}
	}
	return b.Model
}
