package decode

import (
	"cmp"
	"math"
	"slices"

	"github.com/tgl-lang/tgl/internal/flat"
	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/lm"
	"github.com/tgl-lang/tgl/internal/restrict"
)

// choice is a rule that is ready for the search.
type choice struct {
	label int32   // a rule of the machine, an extra rule after those, or a label of the exact forest
	score float64 // with its own words scored as far as they can be
	steps []step
}

// step is a part of a choice's output: its own words, a run of a tail, or the end of a run.
type step struct {
	words     run
	tail, run int32
}

const ownWords = restrict.RunEnd - 1

// memory holds choices that are dropped together.
type memory struct {
	choices flat.Slab[choice]
	steps   flat.Slab[step]
	words   flat.Slab[leftWord]
}

func (m *memory) reset() {
	m.choices.Reset()
	m.steps.Reset()
	m.words.Reset()
}

// ruleCache has the choices of the rules that earlier inputs needed.
type ruleCache struct {
	memory
	sorted map[groupKey][]choice
	size   int

	pieces   []restrict.Piece
	steps    []step
	children []int
}

// groupKey tells groups apart by their first rule, and by the adjoining sites that are used.
type groupKey struct {
	first ir.RuleID
	used  uint64
}

// maxCached is about 100 MB of choices.
const maxCached = 500_000

func (c *ruleCache) makeRoom() {
	if c.sorted == nil || c.size > maxCached {
		c.sorted, c.size = map[groupKey][]choice{}, 0
		c.reset()
	}
}

// newChoice scores the words among some pieces.
func (w *Worker) newChoice(in *memory, label int32, score float64, pieces []restrict.Piece) choice {
	if w.Model == nil {
		return choice{label: label, score: score}
	}
	j, steps := &w.joiner, w.rules.steps[:0]
	j.gain = 0
	for i := 0; i <= len(pieces); i++ {
		if i < len(pieces) && pieces[i].Text != "" {
			if pieces[i].Arity == 0 {
				word := w.Model.Lookup(pieces[i].Text)
				if j.addWord(word); word == lm.Unknown {
					score += w.Weights[unseenFeature]
				}
			}
			continue
		}
		if len(j.left) > 0 {
			steps = append(steps, step{words: j.end(&in.words), tail: ownWords})
		}
		if i < len(pieces) {
			steps = append(steps, step{tail: pieces[i].Tail, run: pieces[i].Run})
		}
	}
	c := choice{label, score + w.scale*float64(j.gain), in.steps.Take(len(steps))}
	copy(c.steps, steps)
	w.rules.steps = steps
	return c
}

// ruleOf returns the machine and the rule of a label that is not from an exact forest.
func (w *Worker) ruleOf(label int32) (*ir.Machine, ir.RuleID) {
	if extra := label - int32(len(w.m.Rules)); extra >= 0 {
		return w.extra.SoFar(), extra
	}
	return w.m, label
}

// spell returns the pieces of a label's output, which live until the next call.
func (w *Worker) spell(label int32, tails []int32) []restrict.Piece {
	c := &w.rules
	if w.exact != nil {
		c.pieces = w.exact.Spell(c.pieces[:0], label, tails)
		return c.pieces
	}
	m, rule := w.ruleOf(label)
	c.children = restrict.ChildrenAlong(c.children[:0], m, rule, w.in)
	c.pieces = restrict.SpellRule(c.pieces[:0], m.Structure, rule, w.out, c.children)
	return c.pieces
}

// choicesOf returns, best first, rules that read the same and whose tails are in the same states.
// Bit i of used says that tail i is an adjoining site which is not skipped.
func (w *Worker) choicesOf(rules []ir.RuleID, used uint64) []choice {
	m, c, key := w.m, &w.rules, groupKey{rules[0], used}
	choices, known := c.sorted[key]
	if known {
		return choices
	}
	choices, scorer := c.choices.Take(len(rules))[:0], w.scorers[m.Structure]
	for _, rule := range rules {
		score := scorer.of(m, rule)
		for _, child := range m.Children(rule) {
			if m.IsSite(child.State) {
				adjoin, skip := m.SiteRules(child.State)
				score += scorer.of(m, [...]ir.RuleID{skip, adjoin}[used>>child.Reads&1])
			}
		}
		if !math.IsInf(score, -1) {
			choices = append(choices, w.newChoice(&c.memory, rule, score, w.spell(rule, nil)))
		}
	}
	slices.SortFunc(choices, func(a, b choice) int {
		if a.score != b.score {
			return cmp.Compare(b.score, a.score)
		}
		return m.CompareRules(a.label, b.label)
	})
	c.sorted[key], c.size = choices, c.size+len(rules)
	return choices
}

// only returns one choice as a list that lives as long as the input.
func (w *Worker) only(label int32, score float64, pieces []restrict.Piece) []choice {
	choices := w.fleeting.choices.Take(1)
	choices[0] = w.newChoice(&w.fleeting, label, score, pieces)
	return choices
}
