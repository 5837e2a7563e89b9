package decode

import (
	"cmp"
	"errors"
	"slices"

	"github.com/tgl-lang/tgl/internal/engine"
	"github.com/tgl-lang/tgl/internal/flat"
	"github.com/tgl-lang/tgl/internal/forest"
	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/restrict"
)

// ranking lists derivations from the forest of the hypotheses, whose labels are items.
type ranking struct {
	builder forest.Builder
	ranker  forest.Ranker
	numbers []int32 // by first item: its hypothesis's node
	costs   []float64
	items   []int32
}

func (s *search) tailItems(it *item) []int32 {
	return s.picks[it.at:][:s.bundles[it.bundle].size]
}

func (s *search) labelOf(item int32) int32 {
	it := &s.items[item]
	return s.bundles[it.bundle].choices[it.choice].label
}

// hypothesisForest has what a node's hypotheses were made from.
func (w *Worker) hypothesisForest(root int32) *forest.Forest {
	r, b := &w.ranking, &w.ranking.builder
	b.Reset()
	r.numbers = flat.Zeroed(r.numbers, len(w.items))
	var pending, tails []int32
	addEdges := func(first int32) {
		for i := first; i >= 0; i = w.items[i].next - 1 {
			tails = tails[:0]
			for _, tail := range w.tailItems(&w.items[i]) {
				if r.numbers[tail] == 0 {
					r.numbers[tail], pending = b.NewNode(), append(pending, tail)
				}
				tails = append(tails, r.numbers[tail])
			}
			b.AddLong(i, tails)
		}
	}
	top := b.NewNode()
	b.Begin(top)
	addEdges(w.nodes[root].hypotheses[0])
	for len(pending) > 0 {
		first := pending[len(pending)-1]
		pending = pending[:len(pending)-1]
		b.Begin(r.numbers[first])
		addEdges(first)
	}
	return b.FinishProductive(top)
}

var errGainingCycle = errors.New("there is no best derivation: under these weights a cycle of rules raises the score at each turn")

func (w *Worker) best(root int32, k int, unique bool) (results []Result, err error) {
	r, f := &w.ranking, w.hypothesisForest(root)
	r.costs = flat.Zeroed(r.costs, len(f.Labels))
	for i, item := range f.Labels[1:] {
		r.costs[i+1] = forest.OnGrid(-w.items[item].own)
	}
	order := forest.Order{Compare: cmp.Compare[int32]}
	if unique && k > 1 {
		order.Identify = w.identifier()
	}
	err = r.ranker.Start(w.ctx, f, r.costs, order)
	for more := true; err == nil && more && len(results) < k; {
		if r.items, more, err = r.ranker.Next(r.items[:0]); more {
			results = append(results, w.resultOf(r.items))
		}
	}
	if _, gains := errors.AsType[*forest.CycleError](err); gains {
		err = errGainingCycle
	}
	// The search's sums are rounded otherwise.
	slices.SortStableFunc(results, func(a, b Result) int { return cmp.Compare(b.Score, a.Score) })
	return results, err
}

// identifier digests an item's output from those of its tails.
func (w *Worker) identifier() func(int32, []forest.Identity) forest.Identity {
	var runs restrict.RunDigester
	return func(item int32, tails []forest.Identity) forest.Identity {
		var pieces []restrict.Piece
		switch label := w.labelOf(item); label {
		case rootLabel:
			return tails[0]
		case skipLabel:
			pieces = []restrict.Piece{{Tail: restrict.RunEnd}}
		default:
			pieces = w.spell(label, w.tailsOf(&w.bundles[w.items[item].bundle]))
		}
		return forest.Identity{runs.Digest(pieces, func(i int32) forest.Digest { return tails[i][0] }), forest.EmptyDigest}
	}
}

// resultOf returns the derivation with some items in preorder.
func (w *Worker) resultOf(items []int32) Result {
	parse, labels := 0.0, make([]int32, 0, len(items))
	for _, item := range items {
		parse += w.bundles[w.items[item].bundle].parse
		if label := w.labelOf(item); label != rootLabel {
			labels = append(labels, label)
		}
	}
	if w.exact != nil {
		r := w.engine.ResultOf(w.exact, labels)
		r.Weight = r.OwnWeight()
		return w.scored(r, parse)
	}
	m := w.m
	d, _ := w.nest(labels)
	if slices.Max(labels) >= int32(len(m.Rules)) {
		m = w.ownMachine(d)
	}
	return w.scored(engine.NewResult(m, d, w.out), parse)
}

// nest builds the first derivation of some labels, with the rules of its sites put back, and returns the labels after it.
func (w *Worker) nest(labels []int32) (*ir.Derivation, []int32) {
	if labels[0] == skipLabel {
		return nil, labels[1:]
	}
	var room [8]int
	m, rule := w.ruleOf(labels[0])
	d, labels := &ir.Derivation{Rule: labels[0], Children: make([]*ir.Derivation, len(m.Children(rule)))}, labels[1:]
	for _, k := range restrict.ChildrenAlong(room[:0], m, rule, w.in) {
		d.Children[k], labels = w.nest(labels)
		if site := m.Children(rule)[k].State; m.IsSite(site) {
			if adjoin, skip := m.SiteRules(site); d.Children[k] == nil {
				d.Children[k] = &ir.Derivation{Rule: skip}
			} else {
				d.Children[k] = &ir.Derivation{Rule: adjoin, Children: []*ir.Derivation{d.Children[k]}}
			}
		}
	}
	return d, labels
}
