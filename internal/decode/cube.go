package decode

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/tgl-lang/tgl/internal/flat"
	"github.com/tgl-lang/tgl/internal/lm"
	"github.com/tgl-lang/tgl/internal/restrict"
)

// search is cube pruning. A cell is some nodes that share a heap and a pop limit.
// A bundle's tail may be a node of its own cell, and a candidate then waits until that has
// the hypothesis which it needs. So chain rules and cycles need no case of their own.
type search struct {
	ctx    context.Context
	joiner joiner
	scale  float64 // the language model's weight
	limit  int

	nodes    []node
	bundles  []bundle
	tails    []int32
	items    []item
	picks    []int32
	runs     []run
	fleeting memory

	live   []int32 // the nodes of the cell
	heap   []candidate
	states flat.Pairs // by signature: a hypothesis + 1
}

const noNode = -1

// node is a part of the input in some state.
type node struct {
	hypotheses []hypothesis // best first, once its cell has ended
	waiting    []corner
	isLive     bool
}

// hypothesis stands for all of a node's items that the language model cannot tell apart.
type hypothesis struct {
	score      float64 // of the best
	item, runs int32   // the first item
}

// bundle is some choices over the same tails.
type bundle struct {
	choices       []choice
	parse         float64 // the log weight of the input that they read
	bonus         float64 // what that adds to the score
	head          int32
	tailsAt, size int32
}

// corner is a place in a bundle's cube. picks[at:] has its choice, a rank for each tail, and then the tails' items.
type corner struct {
	bundle, at int32
	raised     int32 // only this dimension and later ones may rise, so that each corner is reached once
}

// item is a corner that has been scored.
type item struct {
	corner
	own            float64 // its score less those of its tails
	runs, runCount int32
	rank           int32 // of its hypothesis in its node, if it is the first item
	next           int32 // 1 + another item of its hypothesis
}

type candidate struct {
	score float64
	item  int32
}

// maxItems bounds the search of one input, at about 3 GB.
const maxItems = 30_000_000

var errTooLarge = fmt.Errorf("the search would try more than %d million hypotheses; lower the pop limit", maxItems/1_000_000)

func (s *search) start(model *lm.Model, scale float64, limit int) {
	s.joiner, s.scale, s.limit = newJoiner(model), scale, limit
}

func (s *search) reset(ctx context.Context) {
	s.ctx, s.nodes, s.bundles, s.tails, s.items, s.picks, s.runs = ctx, s.nodes[:0], s.bundles[:0], s.tails[:0], s.items[:0], s.picks[:0], s.runs[:0]
	s.live, s.heap = s.live[:0], s.heap[:0]
	s.states.Reset()
	s.fleeting.reset()
}

// newNode reuses the lists of the last input's node.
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

func (s *search) tailsOf(b *bundle) []int32 { return s.tails[b.tailsAt : b.tailsAt+b.size] }

// add offers the best corner of a bundle, whose head is in the current cell.
func (s *search) add(b bundle, tails []int32) {
	if len(b.choices) == 0 {
		return
	}
	b.tailsAt, b.size = int32(len(s.tails)), int32(len(tails))
	s.bundles, s.tails = flat.Push(s.bundles, b), flat.Push(s.tails, tails...)
	at := len(s.picks)
	for range 1 + 2*len(tails) {
		s.picks = flat.Push(s.picks, 0)
	}
	s.offer(corner{bundle: int32(len(s.bundles) - 1), at: int32(at)})
}

func (s *search) offer(c corner) {
	b, score := &s.bundles[c.bundle], 0.0
	picks, tails := s.picks[c.at:][:1+2*b.size], s.tailsOf(b)
	for i, tail := range tails {
		n := &s.nodes[tail]
		if int(picks[1+i]) >= len(n.hypotheses) {
			if n.isLive {
				n.waiting = append(n.waiting, c)
			}
			return
		}
		h := &n.hypotheses[picks[1+i]]
		score, picks[1+len(tails)+i] = score+h.score, h.item
	}
	chosen := &b.choices[picks[0]]
	it := item{corner: c, own: chosen.score + b.bonus, runs: int32(len(s.runs))}
	if j := &s.joiner; j.model != nil {
		j.gain = 0
		for i := range chosen.steps {
			switch step := &chosen.steps[i]; step.tail {
			case ownWords:
				j.addRun(&step.words)
			case restrict.RunEnd:
				s.runs = flat.Push(s.runs, j.end(&s.fleeting.words))
			default:
				j.addRun(&s.runs[s.nodes[tails[step.tail]].hypotheses[picks[1+step.tail]].runs+step.run])
			}
		}
		s.runs = flat.Push(s.runs, j.end(&s.fleeting.words))
		it.own, it.runCount = it.own+s.scale*float64(j.gain), int32(len(s.runs))-it.runs
	}
	s.items = flat.Push(s.items, it)
	s.push(candidate{score + it.own, int32(len(s.items) - 1)})
}

// fill pops the cell's candidates, and tells found of each node's first hypothesis. Past
// the limit it takes only those, so that no node is left empty by its neighbours.
func (s *search) fill(limit int, found func(node int32)) error {
	for pops := 0; len(s.heap) > 0 && (pops < limit || len(s.live) > 1); pops++ {
		if pops%1024 == 0 && (len(s.items) > maxItems || s.ctx.Err() != nil) {
			return cmp.Or(s.ctx.Err(), errTooLarge)
		}
		c := s.pop()
		from := s.items[c.item].corner
		b := s.bundles[from.bundle]
		isFirst := len(s.nodes[b.head].hypotheses) == 0
		if pops < limit || isFirst {
			s.accept(c, b.head)
		}
		if isFirst && found != nil {
			found(b.head)
		}
		for raised := from.raised; pops < limit && raised <= b.size; raised++ {
			if raised == 0 && int(s.picks[from.at])+1 == len(b.choices) {
				continue
			}
			at := int32(len(s.picks))
			s.picks = flat.Push(s.picks, s.picks[from.at:][:1+2*b.size]...)
			s.picks[at+raised]++
			s.offer(corner{from.bundle, at, raised})
		}
	}
	for _, live := range s.live {
		n := &s.nodes[live]
		n.isLive, n.waiting = false, nil
		slices.SortFunc(n.hypotheses, func(a, b hypothesis) int { return cmp.Or(cmp.Compare(b.score, a.score), int(a.item-b.item)) })
	}
	s.live, s.heap = s.live[:0], s.heap[:0]
	s.states.Reset()
	return nil
}

// accept makes an item a hypothesis, or adds it to the one that it recombines with.
func (s *search) accept(c candidate, head int32) {
	it, n, signature := &s.items[c.item], &s.nodes[head], uint64(head)<<32
	for i := range it.runCount {
		signature = s.runs[it.runs+i].signature(signature)
	}
	first, isNew := s.states.Intern(int32(signature>>32), int32(signature), c.item+1)
	if !isNew {
		known := &s.items[first-1]
		it.next, known.next = known.next, c.item+1
		n.hypotheses[known.rank].score = max(n.hypotheses[known.rank].score, c.score)
		return
	}
	it.rank, n.hypotheses = int32(len(n.hypotheses)), append(n.hypotheses, hypothesis{c.score, c.item, it.runs})
	waiting := n.waiting
	n.waiting = nil
	for _, corner := range waiting {
		s.offer(corner)
	}
}

// push and pop are flat.Heap's with the comparison inlined, which takes a third off the search.
func (s *search) push(c candidate) {
	s.heap = flat.Push(s.heap, c)
	h, i := s.heap, len(s.heap)-1
	for ; i > 0 && c.score > h[(i-1)/2].score; i = (i - 1) / 2 {
		h[i] = h[(i-1)/2]
	}
	h[i] = c
}

func (s *search) pop() candidate {
	best, last, h := s.heap[0], s.heap[len(s.heap)-1], s.heap[:len(s.heap)-1]
	i := 0
	for child := 1; child < len(h); i, child = child, 2*child+1 {
		if child+1 < len(h) && h[child+1].score > h[child].score {
			child++
		}
		if h[child].score <= last.score {
			break
		}
		h[i] = h[child]
	}
	s.heap[i], s.heap = last, h
	return best
}

// sentenceEnds is the label of the choice that puts <s> and </s> round an output.
const sentenceEnds = -1

func (w *Worker) endSentence(root int32) (int32, error) {
	ends := w.only(sentenceEnds, 0, []restrict.Piece{{}, {Text: "</s>"}})
	if w.Model != nil {
		ends[0].steps = append([]step{{words: run{right: w.Model.Start()}, tail: ownWords}}, ends[0].steps...)
	}
	whole := w.enter(w.newNode())
	w.add(bundle{choices: ends, head: whole}, []int32{root})
	return whole, w.fill(maxItems, nil)
}
