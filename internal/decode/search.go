package decode

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/tgl-lang/tgl/internal/flat"
	"github.com/tgl-lang/tgl/internal/limit"
	"github.com/tgl-lang/tgl/internal/lm"
	"github.com/tgl-lang/tgl/internal/restrict"
)

// search gives nodes their hypotheses, best first, after Heafield, Koehn and Lavie (2013). A
// candidate is a rule over a set of hypotheses for each tail, scored by the words that those have
// in common. Popping it splits one set, so a word that fits well or badly is found out once for all that have it.
//
// A cell is some nodes that share a heap and a pop limit. A tail may be a node of
// its own cell, whose hypotheses then come one by one. So chain rules and cycles need no other case.
type search struct {
	ctx      context.Context
	joiner   joiner
	scale    float64 // the language model's weight
	popLimit int

	nodes          []node
	bundles        []bundle
	tails          []int32
	items          []item
	picks          []int32 // the tails of items
	runs           []run
	sets           []set
	members, spare []member
	fleeting       memory

	live       []int32 // the nodes of the cell
	candidates []candidate
	chosen     []int32 // the sets of candidates
	heap       queue
	states     flat.Pairs // by signature: a first item + 1
	tried      int
}

const noNode = -1

// node is a part of the input in some state.
type node struct {
	hypotheses []int32  // the first item of each; best first, once its cell has ended
	sets       [4]int32 // by the sides that matter: all its hypotheses, or 0 until that is needed
	users      []int32  // the bundles of its own cell that have it as a tail
	isLive     bool
	// isWhole says that its output is all of the sentence. It then has one hypothesis, scored with <s> and </s>.
	isWhole bool
}

// bundle is some choices over the same tails.
type bundle struct {
	choices       []choice
	parse         float64 // the log weight of the input that they read
	bonus         float64 // what that adds to the score
	head          int32
	tailsAt, size int32
}

type candidate struct {
	bundle, choice int32
	at             int32 // in chosen
	// leads is set until it is first popped, which offers a further choice of the bundle.
	leads bool
}

// item is a choice over a hypothesis for each tail. A hypothesis is a list of the items that the language model cannot tell apart.
type item struct {
	best           float64 // in a first item, the score of its hypothesis
	own            float64 // its score less those of its tails
	bundle, choice int32
	at             int32 // in picks
	runs, runCount int32
	next           int32 // 1 + another item of its hypothesis
}

const (
	// choicesAhead is how many choices of a bundle are on offer at once, as their order is only a guess.
	choicesAhead = 4
	// splitsPerPop bounds the candidates that are split for each hypothesis that a cell may make. Past it, each is split to its end.
	splitsPerPop = 30
)

func (s *search) start(model *lm.Model, scale float64, most int) {
	s.joiner, s.scale, s.popLimit = newJoiner(model), scale, min(most, limit.Hypotheses.Value)
}

func (s *search) reset(ctx context.Context) {
	s.ctx, s.nodes, s.bundles, s.tails, s.items, s.picks, s.runs = ctx, s.nodes[:0], s.bundles[:0], s.tails[:0], s.items[:0], s.picks[:0], s.runs[:0]
	s.sets, s.members = append(s.sets[:0], set{}), s.members[:0]
	s.fleeting.reset()
	s.clearCell()
}

func (s *search) clearCell() {
	s.live, s.heap, s.candidates, s.chosen = s.live[:0], s.heap[:0], s.candidates[:0], s.chosen[:0]
	s.states.Reset()
}

// newNode reuses the list of the last input's node.
func (s *search) newNode() int32 {
	if n := len(s.nodes); n < cap(s.nodes) {
		s.nodes = s.nodes[:n+1]
		s.nodes[n] = node{hypotheses: s.nodes[n].hypotheses[:0]}
	} else {
		s.nodes = append(s.nodes, node{})
	}
	return int32(len(s.nodes) - 1)
}

// enter puts a node in the current cell.
func (s *search) enter(n int32) int32 {
	s.nodes[n].isLive, s.live = true, append(s.live, n)
	return n
}

// bestOf returns the score of a node's first hypothesis, which is its best once its cell has ended.
func (s *search) bestOf(n int32) float64 { return s.items[s.nodes[n].hypotheses[0]].best }

func (s *search) tailsOf(b *bundle) []int32 { return s.tails[b.tailsAt : b.tailsAt+b.size] }

// define keeps a bundle, and reports whether it has a choice.
func (s *search) define(b bundle, tails []int32) bool {
	if len(b.choices) > 0 {
		b.tailsAt, b.size = int32(len(s.tails)), int32(len(tails))
		s.bundles, s.tails = flat.Push(s.bundles, b), flat.Push(s.tails, tails...)
	}
	return len(b.choices) > 0
}

// add defines a bundle whose head is in the current cell, and offers it.
func (s *search) add(b bundle, tails []int32) {
	if s.define(b, tails) {
		s.offerBundle(int32(len(s.bundles) - 1))
	}
}

func (s *search) offerBundle(b int32) {
	for _, tail := range s.tailsOf(&s.bundles[b]) {
		if n := &s.nodes[tail]; n.isLive && !slices.Contains(n.users[max(len(n.users)-1, 0):], b) {
			n.users = append(n.users, b)
		}
	}
	var room [8]int32
	s.offerOver(b, room[:0], noNode)
}

// offerOver offers a bundle's first choices for each way to pick hypotheses of the live tails that follow some.
// Unless grown is noNode, one of the picks must be that node's latest.
func (s *search) offerOver(b int32, picked []int32, grown int32) {
	tails := s.tailsOf(&s.bundles[b])
	if len(picked) == len(tails) {
		for choice := range int32(min(len(s.bundles[b].choices), choicesAhead)) {
			s.offer(b, choice, picked)
		}
		return
	}
	tail := tails[len(picked)]
	n, from := &s.nodes[tail], 0
	if !n.isLive && len(n.hypotheses) > 0 {
		s.offerOver(b, append(picked, 0), grown)
	}
	if tail == grown && !slices.Contains(tails[len(picked)+1:], grown) {
		from = len(n.hypotheses) - 1
	}
	for i := from; n.isLive && i < len(n.hypotheses) && len(s.candidates) <= limit.Hypotheses.Value; i++ {
		if tail == grown && i == len(n.hypotheses)-1 {
			grown = noNode
		}
		s.offerOver(b, append(picked, s.single(n.hypotheses[i])), grown)
	}
}

// offer makes a candidate of a choice. A tail that is not live starts with all its hypotheses.
func (s *search) offer(bundle, choice int32, picked []int32) {
	b := &s.bundles[bundle]
	c := candidate{bundle, choice, int32(len(s.chosen)), int(choice)+choicesAhead < len(b.choices)}
	for i, tail := range s.tailsOf(b) {
		if s.chosen = flat.Push(s.chosen, picked[i]); !s.nodes[tail].isLive {
			s.chosen[len(s.chosen)-1] = s.setOf(tail, b.choices[choice].touched(int32(i), s.nodes[b.head].isWhole))
		}
	}
	s.candidates = flat.Push(s.candidates, c)
	own, tails := s.score(&c, false)
	s.heap.push(entry{own + tails, int32(len(s.candidates) - 1)})
}

// score returns a candidate's own score, and the best of its tails. With keep, it appends its runs.
func (s *search) score(c *candidate, keep bool) (own, tails float64) {
	b, j := &s.bundles[c.bundle], &s.joiner
	choice, chosen := &b.choices[c.choice], s.chosen[c.at:][:b.size]
	hope := 0.0
	for _, set := range chosen {
		tails, hope = tails+s.sets[set].best, hope+s.sets[set].hope
	}
	tails += min(hope, math.Abs(s.scale)*mostHope(b.size))
	if j.model == nil || b.size > 0 && s.nodes[s.tails[b.tailsAt]].isWhole {
		return choice.score + b.bonus, tails
	}
	isWhole := s.nodes[b.head].isWhole
	if j.gain = 0; isWhole {
		j.right = j.model.Start()
	}
	endRun := func() {
		if keep && !isWhole {
			s.runs = flat.Push(s.runs, j.end(&s.fleeting.words))
		}
		j.run = emptyRun
	}
	for i := range choice.steps {
		switch step := &choice.steps[i]; step.tail {
		case ownWords:
			j.addRun(&step.words)
		case restrict.RunEnd:
			endRun()
		default:
			j.addRun(&s.runs[s.sets[chosen[step.tail]].runs+step.run])
		}
	}
	if isWhole {
		j.addWord(lm.End)
	}
	endRun()
	return choice.score + b.bonus + s.scale*float64(j.gain), tails
}

// fill pops the cell's candidates, and tells found of each node's first hypothesis. Past
// the limit it goes on only for nodes that have none, so that none is left empty by its neighbours.
func (s *search) fill(most int, found func(node int32)) error {
	for pops, splits := 0, 0; len(s.heap) > 0; {
		if s.tried++; s.tried%1024 == 0 && (len(s.items)+len(s.candidates) > limit.Hypotheses.Value || s.ctx.Err() != nil) {
			return cmp.Or[error](s.ctx.Err(), limit.Hypotheses)
		}
		e := s.heap.pop()
		head := s.bundles[s.candidates[e.candidate].bundle].head
		isFirst, isSpent := len(s.nodes[head].hypotheses) == 0, pops >= most
		if isSpent && !isFirst && len(s.live) == 1 {
			break
		} else if isSpent && !isFirst {
			continue
		}
		if splits++; !s.refine(&e, isSpent || splits > splitsPerPop*most) {
			continue
		}
		pops++
		if s.accept(&s.candidates[e.candidate]); isFirst && found != nil {
			found(head)
		}
	}
	for _, live := range s.live {
		n := &s.nodes[live]
		n.isLive, n.users = false, nil
		slices.SortFunc(n.hypotheses, func(a, b int32) int { return cmp.Or(cmp.Compare(s.items[b].best, s.items[a].best), int(a-b)) })
	}
	s.clearCell()
	return nil
}

// refine splits a candidate's sets for as long as it stays the best, or if greedy to the end. It reports whether
// each has one hypothesis left, and otherwise puts the candidate back.
func (s *search) refine(e *entry, greedy bool) bool {
	c := s.candidates[e.candidate]
	size := s.bundles[c.bundle].size
	if c.leads {
		s.candidates[e.candidate].leads, c.leads = false, false
		s.offer(c.bundle, c.choice+choicesAhead, s.chosen[c.at:][:size])
	}
	for {
		vaguest, level := int32(-1), int8(single)
		for i, set := range s.chosen[c.at:][:size] {
			if l := s.sets[set].level; l < level {
				vaguest, level = int32(i), l
			}
		}
		if vaguest < 0 {
			return true
		}
		whole := s.chosen[c.at+vaguest]
		alike, others := s.split(whole)
		if s.chosen[c.at+vaguest] = alike; others != 0 {
			rest := candidate{bundle: c.bundle, choice: c.choice, at: int32(len(s.chosen))}
			s.chosen, s.candidates = flat.Push(s.chosen, s.chosen[c.at:][:size]...), flat.Push(s.candidates, rest)
			s.chosen[rest.at+vaguest] = others
			s.heap.push(entry{e.score - s.sets[whole].best + s.sets[others].best, int32(len(s.candidates) - 1)})
		}
		own, tails := s.score(&c, false)
		if e.score = own + tails; !greedy && len(s.heap) > 0 && e.score < s.heap[0].score {
			s.heap.push(*e)
			return false
		}
	}
}

// accept makes a candidate a hypothesis, or adds it to the one that it recombines with.
func (s *search) accept(c *candidate) {
	b, number := &s.bundles[c.bundle], int32(len(s.items))
	it, head := item{bundle: c.bundle, choice: c.choice, at: int32(len(s.picks)), runs: int32(len(s.runs))}, b.head
	own, tails := s.score(c, true)
	it.own, it.best, it.runCount = own, own+tails, int32(len(s.runs))-it.runs
	for _, set := range s.chosen[c.at:][:b.size] {
		s.picks = flat.Push(s.picks, s.members[s.sets[set].from].item)
	}
	signature := uint64(head) << 32
	for i := range it.runCount {
		signature = s.runs[it.runs+i].signature(signature)
	}
	first, isNew := s.states.Intern(int32(signature>>32), int32(signature), number+1)
	if !isNew {
		known := &s.items[first-1]
		it.next, known.next, known.best, s.runs = known.next, number+1, max(known.best, it.best), s.runs[:it.runs]
	}
	if s.items = flat.Push(s.items, it); !isNew {
		return
	}
	s.nodes[head].hypotheses = append(s.nodes[head].hypotheses, number)
	for _, user := range s.nodes[head].users {
		var room [8]int32
		s.offerOver(user, room[:0], head)
	}
}
