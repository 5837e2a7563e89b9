// Package decode finds the best outputs under a log-linear score, whose features
// may include a language model's: by a beam search over bundles of rules (search.go).
//
// The bundles come from one of three places. tree.go matches a tree or a packed
// forest, and chart.go parses words with a beam; both can pass unknown input through.
// Anything else is restricted exactly first, and its forest is searched (forest.go).
package decode

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"math"
	"sync"

	"github.com/tgl-lang/tgl/internal/engine"
	"github.com/tgl-lang/tgl/internal/forest"
	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/lm"
	"github.com/tgl-lang/tgl/internal/term"
)

// Options control the search. Start from Defaults.
type Options struct {
	Model   *lm.Model // or nil
	Weights Weights   // see Completed
	// PopLimit is the most hypotheses that are made for one node or span. With 0 the search is exact.
	PopLimit int
	// Backward takes inputs for targets.
	Backward bool
	// PassThrough copies what no rule can read, and glues the pieces of a string that has no derivation.
	PassThrough bool
	// Glue lets glued pieces compete with whole derivations.
	Glue bool
}

// Defaults are the options that the commands and the builtins start from.
func Defaults() Options { return Options{PopLimit: 200, PassThrough: true} }

// Check reports an option that makes no sense.
func (o Options) Check() error {
	if o.PopLimit < 0 {
		return errors.New("the pop limit cannot be negative; 0 is no limit")
	}
	return o.Weights.Check()
}

// Decoder is a machine under some options. It is shared by its workers.
type Decoder struct {
	Options
	m       *ir.Machine
	in, out ir.Side
	scorers map[*ir.Structure]*scorer
	trie    func() *ruleTrie // nil if the chart cannot parse this machine
}

// New returns a decoder for options that have passed their check.
func New(m *ir.Machine, o Options) *Decoder {
	o.Weights = o.Weights.Completed(m)
	d := &Decoder{Options: o, m: m, in: ir.Source, out: ir.Target, scorers: map[*ir.Structure]*scorer{}}
	if o.Backward || m.IsGrammar() {
		d.in, d.out = ir.Target, ir.Source
	}
	for _, stage := range m.AllStages() {
		d.scorers[stage.Structure] = newScorer(stage.Structure, o.Weights)
	}
	d.trie = sync.OnceValue(d.newRuleTrie)
	return d
}

// Is reports whether New would return the same decoder.
func (d *Decoder) Is(m *ir.Machine, o Options) bool {
	return d.m == m && d.Model == o.Model && maps.Equal(d.Weights, o.Weights.Completed(m)) &&
		d.PopLimit == o.PopLimit && d.Backward == o.Backward && d.PassThrough == o.PassThrough && d.Glue == o.Glue
}

// Input is a tree, words, or a grammar of those: a packed forest or a lattice.
type Input struct {
	term.Value
	Within *ir.Machine
}

// Worker holds what one goroutine keeps from input to input.
type Worker struct {
	*Decoder
	search
	rules   ruleCache
	extra   *extraRules // made for this input
	matcher matcher
	chart   chart

	engine  engine.Worker
	exact   *engine.Forest // what is being searched, if it came from the engine
	builder forest.Builder
	ranking ranking
}

// NewWorker returns a worker for one goroutine.
func (d *Decoder) NewWorker() *Worker {
	w := &Worker{Decoder: d}
	w.search.start(d.Model, d.Weights[modelFeature], cmp.Or(d.PopLimit, math.MaxInt32))
	return w
}

// Decode returns the k best derivations that the search finds, in order. With unique, their outputs differ.
func (w *Worker) Decode(ctx context.Context, input Input, k int, unique bool) ([]Result, error) {
	w.rules.makeRoom()
	root, err := w.searchAll(ctx, input, strict)
	for next := gluing; next <= desperate && err == nil && root == noNode && w.PassThrough && w.exact == nil; next++ {
		if next != gluing || input.Kind == term.IsString {
			root, err = w.searchAll(ctx, input, next)
		}
	}
	if err = cmp.Or(w.m.Damage(), err); err != nil || root == noNode {
		return nil, err
	}
	return w.best(root, k, unique)
}

// leniency is how much is passed through. Each is tried only where the one before finds nothing.
type leniency uint8

const (
	strict    leniency = iota // only what no rule has
	gluing                    // and the pieces of a string are joined
	desperate                 // also what the rules have, but not for this place
)

// searchAll returns the node of the whole outputs.
func (w *Worker) searchAll(ctx context.Context, input Input, lenient leniency) (int32, error) {
	w.search.reset(ctx)
	w.exact, w.extra = nil, nil
	switch m := w.m; {
	case m.Kind == ir.Cascade || m.IsGrammar():
	case w.in == ir.Source && m.HasPatterns(ir.Source) && w.matcher.input.load(m, input):
		return w.searchTree(lenient)
	case input.Kind == term.IsString:
		if err := m.VerifyAll(); err != nil {
			return noNode, err
		} else if w.trie() != nil {
			return w.searchWords(input.Words, lenient)
		}
	}
	return w.searchExact(input)
}

// IsGiven is false where a parser found no tree.
func (in Input) IsGiven() bool { return in.Kind != term.Absent || in.Within != nil }
