package engine

import (
	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/restrict"
	"github.com/tgl-lang/tgl/internal/term"
	"github.com/tgl-lang/tgl/internal/weight"
)

// Result is one derivation. Of a cascade, Machine is the stage that gives the output.
type Result struct {
	Machine    *ir.Machine
	Derivation *ir.Derivation
	Weight     weight.W

	cascade *ir.Machine      // or nil
	stages  []*ir.Derivation // of the cascade
	view    restrict.View
	arena   *ir.Arena // if it is fleeting
}

// NewResult returns a derivation of one machine as a result whose output is on some side.
func NewResult(m *ir.Machine, d *ir.Derivation, output ir.Side) Result {
	return Result{Machine: m, Derivation: d, Weight: m.Weight(d), view: [...]restrict.View{restrict.ShowSource, restrict.ShowTarget}[output]}
}

// ResultOf returns the derivation with some labels of a forest in preorder, which it may change.
func (w *Worker) ResultOf(f *Forest, labels []int32) Result {
	r := Result{Machine: f.Machine, view: f.Output(), Weight: weight.One}
	if w.Fleeting {
		w.arena.Reset()
		r.arena = &w.arena
	}
	for _, label := range labels {
		r.Weight = r.Weight.Mul(f.WeightOf(label))
	}
	w.stages = f.Derivations(w.stages[:0], r.memory(), labels)
	shown := r.view.Stage(len(w.stages))
	if r.Derivation = w.stages[shown]; f.Machine.Kind == ir.Cascade {
		r.cascade, r.Machine, r.stages, w.stages = f.Machine, f.Machine.Stages[shown], w.stages, nil
	}
	return r
}

func (r Result) memory() *ir.Arena {
	if r.arena == nil {
		return new(ir.Arena)
	}
	return r.arena
}

// Stages returns each stage's part of a cascade's result, or else just r.
func (r Result) Stages() []Result {
	if r.cascade == nil {
		return []Result{r}
	}
	stages := make([]Result, len(r.stages))
	for i, m := range r.cascade.Stages {
		stages[i] = Result{Machine: m, Derivation: r.stages[i], Weight: m.Weight(r.stages[i]), arena: r.arena}
	}
	return stages
}

// HasSource reports whether the result is of a machine with two sides.
func (r Result) HasSource() bool { return !r.end(ir.Source).Machine.IsGrammar() }

// end returns the stage that has one side of the result, without its weight.
func (r Result) end(side ir.Side) Result {
	if r.cascade == nil {
		return r
	}
	i := int(side) * (len(r.stages) - 1)
	return Result{Machine: r.cascade.Stages[i], Derivation: r.stages[i], arena: r.arena}
}

// Output returns the side that was not observed, or a grammar's parse. With
// neither side observed, or both, it is the target.
func (r Result) Output() term.Value { return r.view.Of(r.memory(), r.Machine, r.Derivation) }

// Side returns the derivation's source or target.
func (r Result) Side(side ir.Side) term.Value {
	r = r.end(side)
	return r.Machine.ValueIn(r.memory(), r.Derivation, side)
}

// Boundaries returns the source, if there is one, and what each stage writes. source is what was observed there, if anything.
func (r Result) Boundaries(source term.Value) (values []term.Value) {
	if r.HasSource() {
		if source.Kind == term.Absent {
			source = r.Side(ir.Source)
		}
		values = append(values, source)
	}
	for _, stage := range r.Stages() {
		values = append(values, stage.Side(ir.Target))
	}
	return values
}

// OwnWeight returns the weight without that of any grammar which a side was held to.
func (r Result) OwnWeight() weight.W {
	product := weight.One
	for _, stage := range r.Stages() {
		product = product.Mul(stage.Machine.Weight(stage.Derivation))
	}
	return product
}
