package train

import (
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"testing"

	"github.com/tgl-lang/tgl/internal/corpus"
	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/part"
	"github.com/tgl-lang/tgl/internal/spill"
	"github.com/tgl-lang/tgl/internal/term"
	"github.com/tgl-lang/tgl/internal/weight"
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// randomJob is a grammar over two words, at times with cycles and locks, and some strings and options for it.
func randomJob(rng *rand.Rand) (*ir.Machine, []term.Example, Options) {
	b := ir.NewBuilder(ir.Grammar, term.Absent, term.IsString, "")
	states := []ir.State{b.States.Intern("p"), b.States.Intern("q")}
	b.Start(states[0], weight.One, false)
	for i := range 10 + rng.IntN(3) {
		d := ir.Draft{Head: states[i&1], Weight: weight.Of(0.01 + rng.Float64()/8), Locked: i == 3 && rng.IntN(2) == 0}
		switch {
		case i < 4:
			d.Templates[ir.Target] = []ir.Token{{Symbol: b.Symbols.Intern("ht"[i>>1:][:1])}}
		case i < 10:
			d.AddChild(states[rng.IntN(2)], 0)
			d.AddChild(states[rng.IntN(2)], 0)
		default:
			d.AddChild(states[1-i&1], 0)
		}
		b.Add(&d)
	}
	examples := make([]term.Example, 3+rng.IntN(25))
	for i := range examples {
		words := make([]string, 1+rng.IntN(7))
		for k := range words {
			words[k] = "ht"[rng.IntN(2):][:1]
		}
		examples[i] = term.Example{Target: term.OfWords(words), Count: float64(1 + rng.IntN(3))}
	}
	o := Defaults()
	o.Method, o.Iterations, o.Tolerance, o.Restarts, o.Seed = Method(Methods[rng.IntN(4)]), rng.IntN(7), 0.01*float64(rng.IntN(2)), 2*rng.IntN(2), rng.Uint64()
	if o.Method == Gibbs {
		o.StartEM, o.Metropolis = rng.IntN(2), rng.IntN(2) == 0
	}
	return b.Finish("random"), examples, o
}

// derived returns a trainer with a shard's examples, and some bytes of memory.
func derived(t *testing.T, m *ir.Machine, examples []term.Example, o Options, shard part.Shard, memory int) *Trainer {
	space := spill.NewSpace(memory)
	t.Cleanup(space.Close)
	trainer, err := New(m, space, o)
	check(t, err)
	var records []corpus.Record
	for i, example := range examples {
		if shard.Owns(i) {
			records = append(records, corpus.Record{Example: example, Number: i + 1})
		}
	}
	check(t, trainer.Derive(t.Context(), slices.Values(records), func(_ corpus.Record, err error) error { return err }))
	return trainer
}

// eachJob shows random jobs, each with its steps and its outcome on one thread and in memory.
func eachJob(t *testing.T, test func(rng *rand.Rand, m *ir.Machine, examples []term.Example, o Options) ([]Step, Outcome, bool)) {
	for seed := range uint64(80) {
		rng := rand.New(rand.NewPCG(seed, 9))
		m, examples, o := randomJob(rng)
		plain, wantSteps := o, []Step(nil)
		plain.Threads, plain.Iterated = 1, func(s Step) { wantSteps = append(wantSteps, s) }
		want, err := Train(t.Context(), m, examples, plain)
		check(t, err)
		o.Threads = 1 + rng.IntN(3)
		if steps, got, ran := test(rng, m, examples, o); ran && (got.Step != want.Step || !slices.Equal(got.Machine.Weights, want.Machine.Weights) || !slices.Equal(steps, wantSteps)) {
			t.Fatalf("seed %d, %s: %+v by\n%v, want %+v by\n%v", seed, o.Settings(), got.Step, steps, want.Step, wantSteps)
		}
	}
}

func TestForestsOnDiskGiveTheSameBits(t *testing.T) {
	t.Parallel()
	spilled := 0
	eachJob(t, func(rng *rand.Rand, m *ir.Machine, examples []term.Example, o Options) (steps []Step, _ Outcome, _ bool) {
		o.Iterated = func(s Step) { steps = append(steps, s) }
		trainer := derived(t, m, examples, o, part.Shard{}, 1+rng.IntN(20_000))
		if trainer.tape != nil {
			spilled++
		}
		if cache := filepath.Join(t.TempDir(), "cache"); rng.IntN(2) == 0 {
			check(t, trainer.SaveForests(cache, part.Shard{}, false))
			trainer = derived(t, m, nil, o, part.Shard{}, rng.IntN(2)*5000)
			_, err := trainer.LoadForests(cache, part.Shard{})
			check(t, err)
		}
		outcome, err := trainer.Fit(t.Context())
		check(t, err)
		return steps, outcome, true
	})
	if spilled < 50 {
		t.Errorf("only %d jobs went to disk", spilled)
	}
}

func TestShardsGiveTheSameBits(t *testing.T) {
	t.Parallel()
	eachJob(t, func(rng *rand.Rand, m *ir.Machine, examples []term.Example, o Options) (steps []Step, _ Outcome, _ bool) {
		if o.CheckShardable() != nil {
			return nil, Outcome{}, false
		}
		folder := t.TempDir()
		if !o.SplitsRestarts() {
			o.Checkpoint = filepath.Join(folder, "checkpoint")
		}
		for range o.Iterations + 1 {
			paths := make([]string, 1+rng.IntN(4))
			for i := range paths {
				shard := part.Shard{Index: i + 1, Count: len(paths)}
				own := shard
				if paths[i] = filepath.Join(folder, fmt.Sprint(i)); o.SplitsRestarts() {
					own = part.Shard{}
				}
				check(t, part.Result.Write(paths[i], func(w part.Writer) (part.Manifest, error) {
					job, err := derived(t, m, examples, o, own, 0).WritePart(t.Context(), w, shard, true)
					return part.Manifest{Job: job, Shard: shard}, err
				}))
			}
			slices.Reverse(paths)
			set, err := part.OpenSet(t.Context(), paths, 1)
			check(t, err)
			merged, err := Merge(set, nil, Options{Checkpoint: o.Checkpoint})
			if check(t, err); merged.Ended {
				return append(steps, merged.Steps...), merged.Outcome, true
			}
			steps = append(steps, merged.Steps...)
		}
		t.Fatal("the rounds do not end")
		return nil, Outcome{}, false
	})
}
