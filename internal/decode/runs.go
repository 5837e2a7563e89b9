package decode

import (
	"github.com/tgl-lang/tgl/internal/flat"
	"github.com/tgl-lang/tgl/internal/lm"
)

// run is what a language model can still see of some words in a row.
type run struct {
	left  []leftWord // the first words, whose probabilities depend on what comes before
	right lm.State
}

// leftWord is a word as it was scored for now.
type leftWord struct {
	word    lm.Word
	logProb float32
	next    lm.State
}

var emptyRun = run{right: lm.Anywhere}

// joiner puts words and runs in a row.
type joiner struct {
	model *lm.Model
	memo  []remembered // the same few words meet again and again, and the model's table is far from the cache

	run
	own    []leftWord // holds run.left, unless that is another run's
	shared bool
	gain   float32 // the log probability of the row, less what its runs had on their own
}

type remembered struct {
	state lm.State
	leftWord
}

const memoBits = 14

func newJoiner(model *lm.Model) joiner {
	return joiner{model: model, memo: flat.Filled(nil, 1<<memoBits, remembered{state: -1}), run: emptyRun}
}

func (j *joiner) addWord(word lm.Word) {
	known := &j.memo[(uint32(j.right)*0x9e3779b1+uint32(word))*0x85ebca6b>>(32-memoBits)]
	if known.state != j.right || known.word != word {
		known.state, known.word = j.right, word
		known.logProb, known.next = j.model.Score(j.right, word)
	}
	if j.right.IsOpen() {
		if j.shared || len(j.left) == 0 {
			j.own, j.shared = append(j.own[:0], j.left...), false
		}
		j.own = append(j.own, known.leftWord)
		j.left = j.own
	}
	j.gain, j.right = j.gain+known.logProb, known.next
}

// addRun scores a run's first words again, until the state is what it was without the words before.
func (j *joiner) addRun(r *run) {
	if j.right == lm.Anywhere {
		j.run, j.shared = *r, true
		return
	}
	for _, first := range r.left {
		j.addWord(first.word)
		if j.gain -= first.logProb; j.right == first.next.Closed() {
			j.right = r.right.Closed()
			return
		}
	}
	if !r.right.IsOpen() { // only a part of the run is known
		j.right = r.right
	}
}

// end returns the row so far, and begins another.
func (j *joiner) end(memory *flat.Slab[leftWord]) run {
	r := j.run
	if !j.shared && len(r.left) > 0 {
		r.left = memory.Take(len(r.left))
		copy(r.left, j.left)
	}
	j.run, j.shared = emptyRun, false
	return r
}

// signature is the same for runs that no later word can tell apart. Others share it with a chance of 2^-64.
func (r *run) signature(h uint64) uint64 {
	mix := func(x int32) {
		h = (h ^ uint64(uint32(x))) * 0x9e3779b97f4a7c15
		h ^= h >> 29
	}
	for _, first := range r.left {
		mix(first.word)
	}
	mix(^int32(r.right))
	return h
}
