package engine_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/tgl-lang/tgl/internal/decode"
	"github.com/tgl-lang/tgl/internal/engine"
	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/lm/lmtest"
	"github.com/tgl-lang/tgl/internal/term"
)

// searches checks the search with no beam against scoring each derivation of the exact forest in turn.
// With a narrow beam it must still find one of them.
func (e *examiner) searches(m *ir.Machine, side ir.Side, input decode.Input) {
	e.Helper()
	var observed [2]term.Value
	var within [2]*ir.Machine
	observed[side], within[side] = input.Value, input.Within
	f, err := new(engine.Worker).DeriveWithin(e.Context(), m, observed, within)
	if isRefused(err) || err == nil && f.CheckSpelled() != nil {
		return
	}
	e.check(err)
	const most = 3000
	all, err := new(engine.Worker).Top(e.Context(), f, most, false)
	if e.check(err); len(all) > 0 && len(all) == most && all[most-1].Weight.Log() > all[0].Weight.Log()-40 {
		return
	}
	model, plain := lmtest.Random(e, e.rng, "a", "b", "x")
	weights := decode.Weights{"lm": pick(e.rng, 0.5, 1, 2), "lmunk": -0.25}
	score := func(r engine.Result) float64 {
		logProb, unknown := plain.Score(r.Output().Yield())
		return r.Weight.Log() + weights["lm"]*logProb + weights["lmunk"]*float64(unknown)
	}
	slices.SortStableFunc(all, func(a, b engine.Result) int { return int(math.Copysign(1, score(b)-score(a))) })
	*e.telling += min(len(all)/2, 1)
	for _, unique := range []bool{false, true} {
		var want []float64
		seen := map[string]bool{}
		for _, r := range all {
			if output := r.Output().String(); !unique || !seen[output] {
				want, seen[output] = append(want, score(r)), true
			}
		}
		k := pick(e.rng, 1, 3, 6)
		for _, limit := range []int{0, 2} {
			w := decode.New(m, decode.Options{Model: model, Weights: weights, PopLimit: limit, Backward: side == ir.Target}).NewWorker()
			results, err := w.Decode(e.Context(), input, k, unique)
			e.check(err)
			var got []float64
			for _, r := range results {
				if got = append(got, r.Score); !seen[r.Output().String()] && len(f.Cycles) == 0 {
					e.failf("%v has no output %v", input.Value, r.Output())
				}
			}
			if limit == 0 && !slices.EqualFunc(got, want[:min(k, len(want))], func(a, b float64) bool { return math.Abs(a-b) < 1e-6 }) ||
				limit > 0 && len(want) > 0 && len(got) == 0 && input.Kind == term.IsTree {
				e.failf("the %v %v, unique %v, limit %d: the scores are\n%v, want\n%v", side, input.Value, unique, limit, got, want)
			}
		}
	}
}

func (e *examiner) searchesBothWays(m *ir.Machine, all relation) {
	e.Helper()
	for side, value := range pick(e.rng, all...).sides {
		if value.Kind != term.Absent && !strings.Contains(value.String(), term.Deleted) {
			e.searches(m, ir.Side(side), decode.Input{Value: value})
			e.searches(m, ir.Side(side), decode.Input{Value: term.OfWords(value.Yield())})
		}
	}
}

func TestTheSearchEqualsBruteForce(t *testing.T) {
	examine(t, 1, func(e *examiner) { e.searchesBothWays(e.anyMachine()) })
}

func TestTheSearchOfACascadeEqualsBruteForce(t *testing.T) {
	examine(t, 2, func(e *examiner) {
		stages, all := e.stages()
		e.searchesBothWays(ir.NewCascade("both", stages...), all)
	})
}

func TestTheSearchOfAPackedForestEqualsBruteForce(t *testing.T) {
	examine(t, 2, func(e *examiner) {
		g, _ := e.linear([2]term.Kind{term.Absent, term.IsTree})
		e.searches(e.reader(term.IsTree, shape{}), ir.Source, decode.Input{Within: g})
	})
}

func TestTheSearchCopiesAndDeletes(t *testing.T) {
	t.Parallel()
	telling := 0
	eachTrial(t, false, unlimited, func(c *trial) {
		e := &examiner{T: t, rng: rand.New(rand.NewPCG(uint64(telling), 0)), telling: &telling, sources: []string{c.reference.text(nil)}}
		if c.target.Kind == term.Absent && c.source.Kind != term.Absent {
			e.searches(c.m, ir.Source, decode.Input{Value: c.source})
		} else if c.source.Kind == term.Absent && c.target.Kind != term.Absent {
			e.searches(c.m, ir.Target, decode.Input{Value: c.target})
		}
	})
}

// Each turn of these cycles costs so much that the best derivations are among those listed.
func TestTheSearchGoesRoundCycles(t *testing.T) {
	examine(t, 10, func(e *examiner) {
		e.searches(e.compile(`transducer t: tree -> string {
			start q
			q.x -> r.x "a" # 0.001
			r.x -> "b" q.x # 0.002
			r.x -> q.x # 0.0001
			q.S(x) -> q.x "x"
			q."w" -> "a" # 0.5
		}`), ir.Source, decode.Input{Value: term.OfTree(parseTree("(S w)"))})
		e.searches(e.compile(`scfg g {
			start X
			X -> X[1] E[2] <-> E[2] X[1] # 0.001
			E -> E[1] E[2] <-> E[2] "b" E[1] # 0.0001
			E -> () <-> "a"
			X -> "w" <-> "x"
			X -> X[1] X[2] <-> X[2] X[1] # 0.5
		}`), ir.Source, decode.Input{Value: term.OfWords([]string{"w", "w"})})
	})
}
