package forest

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/tgl-lang/tgl/internal/weight"
)

// randomForest has a label for each edge. Its weights keep every sum finite.
func randomForest(rng *rand.Rand, nodes, cyclicTails int) (*Forest, []weight.W) {
	var b Builder
	b.Reset()
	for range nodes + 1 {
		b.NewNode()
	}
	var table []weight.W
	add := func(left, right int32, w float64) {
		b.Add(int32(len(table)), left, right)
		table = append(table, weight.Of(w))
	}
	for node := int32(1); int(node) <= nodes; node++ {
		b.Begin(node)
		add(node-1, Unit, 0.1+0.2*rng.Float64())
		add(Unit, Unit, 0.1+0.2*rng.Float64())
		for range rng.IntN(4) {
			tails := [2]int32{rng.Int32N(node), rng.Int32N(node)}
			for i := range cyclicTails {
				tails = [2]int32{rng.Int32N(int32(nodes + 1)), tails[0] * int32(i)}
			}
			add(tails[0], tails[1], 0.1*rng.Float64())
		}
	}
	b.Begin(int32(nodes + 1))
	add(int32(nodes), Unit, 1)
	return b.Finish(int32(nodes + 1)), table
}

// iterate is the plain reference for sums: the equations, applied until nothing changes.
func iterate(f *Forest, w []float64) float64 {
	inside := make([]float64, f.Nodes())
	inside[Unit] = 1
	for changed := true; changed; {
		changed = false
		for node := int32(1); node <= f.Root(); node++ {
			sum := 0.0
			for _, e := range f.EdgesOf(node) {
				sum += w[e.Label] * inside[e.Left] * inside[e.Right]
			}
			changed, inside[node] = changed || sum != inside[node], sum
		}
	}
	return inside[f.Root()]
}

func near(a, b, tolerance float64) bool {
	return math.Abs(a-b) <= tolerance*max(math.Abs(a), math.Abs(b))+1e-300
}

func TestSumsAgreeWithIterationAndCountsWithDerivatives(t *testing.T) {
	cyclic := 0
	for seed := range uint64(300) {
		rng := rand.New(rand.NewPCG(seed, 0))
		// The sizes reach each way of solving a component.
		f, table := randomForest(rng, []int{3, 12, 30, 200}[seed%4]+3000*int(seed/297), int(seed%3))
		cyclic += min(len(f.Cycles), 1)
		w := f.Weights(table)
		floats := make([]float64, len(w))
		for i := range w {
			floats[i] = w[i].Float()
		}
		counts, want := make([]float64, len(w)), iterate(f, floats)
		total, err := new(Summer).Counts(t.Context(), f, w, counts)
		if err != nil || !near(total.Float(), want, 1e-12) {
			t.Fatalf("seed %d: total %v, %v; want %v", seed, total, err, want)
		}
		// A label's expected count is the derivative of the log total by the log of its weight.
		label, step := 1+rng.IntN(len(w)-1), 1e-5
		floats[label] *= 1 + step
		if slope := math.Log(iterate(f, floats)/want) / math.Log(1+step); math.Abs(slope-counts[label]) > 1e-5*counts[label]+1e-9 {
			t.Fatalf("seed %d: label %d is counted %v times, want %v", seed, label, counts[label], slope)
		}

		var loaded Table
		loaded.Load(table)
		fast := make([]float64, len(w))
		fastTotal, err := new(Expecter).Expect(t.Context(), Pack(f), &loaded, fast)
		if err != nil || !near(fastTotal.Float(), want, 1e-12) || !slices.EqualFunc(fast[1:], counts[1:], func(a, b float64) bool { return near(a, b, 1e-9) }) {
			t.Fatalf("seed %d: the packed forest gives %v, %v", seed, fastTotal, err)
		}
	}
	if cyclic < 100 {
		t.Errorf("only %d forests had cycles", cyclic)
	}
}

func TestPackedForestsOfAnySizeAndMagnitude(t *testing.T) {
	for _, c := range []struct {
		nodes int
		scale weight.W
	}{{70_000, weight.One}, {40, weight.FromLog(-900)}, {40, weight.FromLog(-100)}, {12, weight.FromLog(90)}} {
		f, table := randomForest(rand.New(rand.NewPCG(1, 1)), c.nodes, 0)
		for i := range table {
			table[i] = table[i].Mul(c.scale)
		}
		var loaded Table
		loaded.Load(table)
		fast, plain := make([]float64, len(f.Labels)), make([]float64, len(f.Labels))
		got, _ := new(Expecter).Expect(t.Context(), Pack(f), &loaded, fast)
		want, _ := new(Summer).Counts(t.Context(), f, f.Weights(table), plain)
		if !near(got.Log(), want.Log(), 1e-12) || !slices.EqualFunc(fast[1:], plain[1:], func(a, b float64) bool { return math.Abs(a-b) < 1e-9*(1+b) }) {
			t.Errorf("%d nodes scaled by %v: %v, want %v", c.nodes, c.scale, got, want)
		}
	}
}

// loopForest is root → x, and x → ε | x | x x with labels 1, 2 and 3.
func loopForest(stop, chain, branch float64) (*Forest, []weight.W) {
	var b Builder
	b.Reset()
	root, x := b.NewNode(), b.NewNode()
	b.Begin(root)
	b.Add(0, x, Unit)
	b.Begin(x)
	b.Add(1, Unit, Unit)
	b.Add(2, x, Unit)
	b.Add(3, x, x)
	f := b.Finish(root)
	return f, f.Weights([]weight.W{weight.One, weight.Of(stop), weight.Of(chain), weight.Of(branch)})
}

func TestCyclesNearTheBrink(t *testing.T) {
	for _, c := range []struct{ stop, chain, branch, want, tolerance float64 }{
		{0.5, 0, 0.5, 1, 1e-7}, {0.35, 0.3, 0.35, 1, 1e-6}, {0.4, 0, 0.6, 2. / 3, 1e-14}, {1e-9, 1 - 1e-9, 0, 1, 1e-6},
		{0.5, 1, 0, math.Inf(1), 0}, {0.51, 0, 0.5, math.Inf(1), 0}, {1, 0, 1, math.Inf(1), 0},
	} {
		f, w := loopForest(c.stop, c.chain, c.branch)
		total, err := new(Summer).Total(t.Context(), f, w)
		if _, diverges := errors.AsType[*CycleError](err); diverges != math.IsInf(c.want, 1) || !diverges && !near(total.Float(), c.want, c.tolerance) {
			t.Errorf("%+v: %v, %v", c, total, err)
		}
	}
}

func TestBestIsRefusedOnlyIfACycleGains(t *testing.T) {
	for _, c := range []struct {
		stop, chain, branch float64
		gains               bool
	}{{0.5, 1, 1, false}, {3, 0, 1. / 3, false}, {0.5, 1.01, 0, true}, {2, 0, 0.6, true}} {
		f, w := loopForest(c.stop, c.chain, c.branch)
		costs := make([]float64, len(w))
		for i := range w {
			costs[i] = Cost(w[i])
		}
		err := new(Ranker).Start(t.Context(), f, costs, Order{})
		if cycle, ok := errors.AsType[*CycleError](err); ok != c.gains || ok && !cycle.Unbounded {
			t.Errorf("%+v: %v", c, err)
		}
	}
}

func TestSamplesFollowExpectedCounts(t *testing.T) {
	const draws = 40_000
	rng := rand.New(rand.NewPCG(3, 3))
	f, table := randomForest(rng, 8, 2)
	want, seen := make([]float64, len(f.Labels)), map[int32]float64{}
	_, _ = new(Summer).Counts(t.Context(), f, f.Weights(table), want)
	sampler, err := NewSampler(t.Context(), f, f.Weights(table))
	for i := 0; i < draws && err == nil; i++ {
		var labels []int32
		labels, err = sampler.Draw(nil, rng)
		for _, label := range labels {
			seen[label]++
		}
	}
	for local, label := range f.Labels[1:] {
		if got := seen[label] / draws; err != nil || math.Abs(got-want[local+1]) > 0.015 {
			t.Errorf("label %d is drawn %v times a sample, want %v; %v", label, got, want[local+1], err)
		}
	}
}
