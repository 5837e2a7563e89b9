package engine_test

import (
	"bufio"
	"bytes"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/tgl-lang/tgl/internal/artifact"
	"github.com/tgl-lang/tgl/internal/engine"
	"github.com/tgl-lang/tgl/internal/formats"
	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/restrict"
	"github.com/tgl-lang/tgl/internal/term"
)

// This file holds a machine with finitely many derivations to a plain list of them.

// pair is one derivation's values and weight.
type pair struct {
	sides  [2]term.Value
	weight float64
}

type relation []pair

func (p pair) key() string { return p.sides[0].String() + " => " + p.sides[1].String() }

func (r relation) weights() map[string]float64 {
	sums := map[string]float64{}
	for _, p := range r {
		if p.weight > 0 {
			sums[p.key()] += p.weight
		}
	}
	return sums
}

func (r relation) total() (sum float64) {
	for _, p := range r {
		sum += p.weight
	}
	return sum
}

func (r relation) mapped(change func(*pair)) relation {
	r = slices.Clone(r)
	for i := range r {
		change(&r[i])
	}
	return r
}

func fits(value, observed term.Value) bool {
	switch observed.Kind {
	case term.IsTree:
		return value.Tree.Compare(observed.Tree) == 0
	case term.IsString:
		return slices.Equal(value.Yield(), observed.Words)
	}
	return true
}

func (r relation) given(observed [2]term.Value) relation {
	return slices.DeleteFunc(slices.Clone(r), func(p pair) bool { return !fits(p.sides[0], observed[0]) || !fits(p.sides[1], observed[1]) })
}

// examiner runs checks on the machines of one seed, and shows those machines when one fails.
type examiner struct {
	*testing.T
	rng     *rand.Rand
	sources []string
	telling *int
}

// examine fails if too few of the seeds gave something with several derivations.
func examine(t *testing.T, share uint64, try func(*examiner)) {
	t.Parallel()
	telling := 0
	for seed := range *seeds / share {
		try(&examiner{T: t, rng: rand.New(rand.NewPCG(seed, 4)), telling: &telling})
	}
	if telling < int(*seeds/share)/4 {
		t.Errorf("only %d checks had several derivations", telling)
	}
}

func (e *examiner) failf(format string, args ...any) {
	e.Helper()
	e.Fatalf("%s\n%s", fmt.Sprintf(format, args...), strings.Join(e.sources, "\n"))
}

func (e *examiner) check(err error) {
	e.Helper()
	if err != nil {
		e.failf("%v", err)
	}
}

func (e *examiner) compile(source string) *ir.Machine {
	e.Helper()
	e.sources = append(e.sources, source)
	m, err := load(e.Context(), source)
	e.check(err)
	return m
}

func (e *examiner) made(m *ir.Machine, err error) *ir.Machine {
	e.Helper()
	e.check(err)
	return m
}

func sourceOf(m *ir.Machine) string {
	var text strings.Builder
	w := bufio.NewWriter(&text)
	formats.NewSourceWriter(w, func(error) {}, nil).Write(m)
	w.Flush()
	return text.String()
}

// mostDerivations is where a random machine is too large to be worth listing.
const mostDerivations = 400

func (e *examiner) derive(m *ir.Machine, observed [2]term.Value, within [2]*ir.Machine) *engine.Forest {
	e.Helper()
	f, err := new(engine.Worker).DeriveWithin(e.Context(), m, observed, within)
	e.check(err)
	return f
}

func (e *examiner) list(f *engine.Forest, limit int, unique bool) (all relation) {
	e.Helper()
	results, err := new(engine.Worker).Top(e.Context(), f, limit, unique)
	e.check(err)
	for _, r := range results {
		all = append(all, pair{[2]term.Value{r.Side(ir.Source), r.Side(ir.Target)}, r.Weight.Float()})
		// The stages must agree on what is between them.
		for stages := r.Stages(); len(stages) > 1; stages = stages[1:] {
			if wrote, read := stages[0].Side(ir.Target).String(), stages[1].Side(ir.Source).String(); wrote != read && !strings.Contains(read, term.Deleted) {
				e.failf("one stage writes %s, and the next reads %s", wrote, read)
			}
		}
	}
	return all
}

func (e *examiner) relationOf(m *ir.Machine) relation {
	e.Helper()
	return e.list(e.derive(m, [2]term.Value{}, [2]*ir.Machine{}), 100*mostDerivations, false)
}

func (e *examiner) same(what string, got, want relation) {
	e.Helper()
	if *e.telling += min(len(want)/2, 1); !maps.EqualFunc(got.weights(), want.weights(), near) {
		e.failf("%s gives\n%v, want\n%v", what, got.weights(), want.weights())
	}
}

// readsBack returns a machine after it has been source and then an artifact.
func (e *examiner) readsBack(m *ir.Machine) *ir.Machine {
	e.Helper()
	var data bytes.Buffer
	w := bufio.NewWriter(&data)
	e.check(artifact.WriteMachine(w, e.compile(sourceOf(m))))
	w.Flush()
	file, err := artifact.Open("test", data.Bytes())
	e.check(err)
	back := e.made(file.Machine(file.Definitions[len(file.Definitions)-1].Machine))
	if back.Kind != m.Kind {
		e.failf("%s reads back as %s", m.Kind.WithArticle(), back.Kind.WithArticle())
	}
	return back
}

// computes checks that a machine has the weights of a relation, also once it has been saved.
func (e *examiner) computes(what string, m *ir.Machine, want relation) {
	e.Helper()
	known := len(e.sources)
	back := e.readsBack(m)
	e.same(what, e.relationOf(m), want)
	e.same(what+", read back,", e.relationOf(back), want)
	if len(want) > 0 {
		for _, observed := range e.observations(want, 1) {
			total, err := new(engine.Worker).Total(e.Context(), e.derive(back, observed, [2]*ir.Machine{}))
			if e.check(err); !near(total.Float(), want.given(observed).total()) {
				e.failf("%s weighs %v for %v, not %v", what, total, observed, want.given(observed).total())
			}
		}
	}
	e.sources = e.sources[:known]
}

// observations lists every way to observe the sides of some pairs, and of some that are mismatched.
func (e *examiner) observations(r relation, pairs int) (all [][2]term.Value) {
	views := func(value term.Value) []term.Value {
		return []term.Value{{}, value, term.OfWords(value.Yield())}[:[]int{1, 3, 2}[value.Kind]]
	}
	for range pairs {
		p := pick(e.rng, r...)
		for _, source := range views(p.sides[0]) {
			for _, target := range views(pick(e.rng, p, p, p, pick(e.rng, r...)).sides[1]) {
				all = append(all, [2]term.Value{source, target})
			}
		}
	}
	return all
}

// derives checks that for each observation a machine has exactly the derivations of a relation.
func (e *examiner) derives(m *ir.Machine, all relation, observations [][2]term.Value) {
	e.Helper()
	for _, observed := range observations {
		f, want := e.derive(m, observed, [2]*ir.Machine{}), all.given(observed)
		got := e.list(f, len(want)+1, false)
		if e.same(fmt.Sprint("observing ", observed), got, want); len(got) != len(want) {
			e.failf("observing %v gives %d derivations, not %d", observed, len(got), len(want))
		}
		shown := func(p pair) string {
			if f.ShowsBoth() {
				return p.key()
			}
			if f.Output() == restrict.ShowSource {
				return p.sides[0].String()
			}
			return p.sides[1].String()
		}
		if m.IsGrammar() && observed[1].Kind != term.Absent && (m.Sides[1] == term.IsString || m.Kind == ir.Cascade) { // its outputs are parses
			continue
		}
		best, unique := map[string]float64{}, map[string]float64{}
		for _, p := range want {
			best[shown(p)] = math.Max(best[shown(p)], p.weight)
		}
		got = e.list(f, len(want)+1, true)
		for _, p := range got {
			unique[shown(p)] = p.weight
		}
		if len(got) != len(best) || !maps.EqualFunc(unique, best, near) {
			e.failf("observing %v gives the distinct results %v, want %v", observed, got, best)
		}
	}
}
