package decode

import (
	"slices"

	"github.com/tgl-lang/tgl/internal/forest"
	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/limit"
	"github.com/tgl-lang/tgl/internal/term"
)

// searchForest gives each node of a forest its hypotheses, bottom-up, with a cell for each node or cycle.
// bundleOf returns what an edge without its glue stands for.
func (w *Worker) searchForest(f *forest.Forest, bundleOf func(label int32, tails []int32) bundle) (int32, error) {
	if f.Empty() {
		return noNode, nil
	}
	first := make([]int32, 0, f.Nodes()+1) // by node: its first bundle
	for n := range int32(f.Nodes()) {
		if first = append(first, int32(len(w.bundles))); w.newNode() == forest.Unit || f.IsGlue(n) {
			continue
		}
		for _, e := range f.EdgesOf(n) {
			for tails := range f.LongEdges(e, nil) {
				b := bundleOf(f.Labels[e.Label], tails)
				b.head = n
				if w.define(b, tails); len(w.bundles) > limit.Hypotheses.Value/4 {
					return noNode, limit.Hypotheses
				}
			}
		}
	}
	first = append(first, int32(len(w.bundles)))
	w.markWhole(f)
	searchCell := func(nodes forest.Range) error {
		for n := nodes.From; n < nodes.To; n++ {
			w.enter(n)
		}
		for b := first[nodes.From]; b < first[nodes.To]; b++ {
			w.offerBundle(b)
		}
		return w.fill(w.popLimit*len(w.live), nil)
	}
	return f.Root(), f.Stretches(func(nodes forest.Range, cyclic bool) (err error) {
		if cyclic {
			return searchCell(nodes)
		}
		for n := nodes.From; n < nodes.To && err == nil; n++ {
			err = searchCell(forest.Range{From: n, To: n + 1})
		}
		return err
	})
}

// markWhole finds the nodes that only the root uses, and only by handing their output on.
func (w *Worker) markWhole(f *forest.Forest) {
	for n := range w.nodes {
		w.nodes[n].isWhole = true
	}
	for _, cycle := range f.Cycles {
		for n := cycle.From; n < cycle.To; n++ {
			w.nodes[n].isWhole = false
		}
	}
	addsWords := func(c choice) bool { return len(c.steps) != 1 || c.steps[0].tail != 0 }
	for _, b := range slices.Backward(w.bundles) {
		if !w.nodes[b.head].isWhole || b.size > 1 || slices.ContainsFunc(b.choices, addsWords) {
			for _, tail := range w.tailsOf(&b) {
				w.nodes[tail].isWhole = false
			}
		}
	}
}

// searchExact searches the forest of all the derivations of an input.
func (w *Worker) searchExact(input Input) (int32, error) {
	var observed [2]term.Value
	var within [2]*ir.Machine
	observed[w.in], within[w.in] = input.Value, input.Within
	f, err := w.engine.DeriveWithin(w.ctx, w.m, observed, within)
	if err != nil {
		return noNode, err
	}
	if w.exact = f; f.Empty() {
		return noNode, nil
	}
	if err := f.CheckSpelled(); err != nil {
		return noNode, err
	}
	return w.searchForest(f.Forest, func(label int32, tails []int32) bundle {
		if stage, rule := w.m.Locate(f.Parameter(label)); stage != nil {
			return bundle{choices: w.only(label, w.scorers[stage.Structure].of(stage, rule), w.spell(label, tails))}
		}
		return w.reading(w.only(label, 0, w.spell(label, tails)), f.WeightOf(label).Log())
	})
}

// reading returns the bundle of some choices that read input of some log weight.
func (w *Worker) reading(choices []choice, parse float64) bundle {
	if parse == 0 {
		return bundle{choices: choices}
	}
	return bundle{choices: choices, parse: parse, bonus: parse * w.Weights[parseFeature]}
}
