package train

import (
	"context"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/term"
	"github.com/tgl-lang/tgl/internal/weight"
)

// coins is a hidden Markov model with two states, and some of its strings.
func coins() (*ir.Machine, []term.Example) {
	b := ir.NewBuilder(ir.Grammar, term.Absent, term.IsString, "")
	states := []ir.State{b.States.Intern("p"), b.States.Intern("q")}
	b.Start(states[0], weight.One, false)
	for i := range 8 {
		d := ir.Draft{Head: states[i&1], Weight: weight.Of(float64(1 + i*i%5))}
		d.Templates[ir.Target] = []ir.Token{{Symbol: b.Symbols.Intern("ht"[i>>1&1:][:1])}}
		d.AddChild(states[i>>2], 0)
		b.Add(&d)
	}
	b.Add(&ir.Draft{Head: states[1], Weight: weight.One})
	var examples []term.Example
	for _, text := range []string{"h h t h", "t t t", "h t h t h h"} {
		examples = append(examples, term.Example{Target: term.OfWords(strings.Fields(text)), Count: 2})
	}
	return b.Finish("coins"), examples
}

func TestResumingReachesTheSameBits(t *testing.T) {
	m, examples := coins()
	for _, method := range Methods {
		for _, stop := range []Step{{0, 2, 0}, {2, 7, 0}} {
			t.Run(method, func(t *testing.T) {
				t.Parallel()
				o := Defaults()
				o.Method, o.Iterations, o.Tolerance, o.Restarts, o.Threads = Method(method), 12, 0, 3, 1
				want, err := Train(t.Context(), m, examples, o)
				if err != nil {
					t.Fatal(err)
				}
				ctx, cancel := context.WithCancel(t.Context())
				o.Checkpoint, o.Iterated = filepath.Join(t.TempDir(), "c"), func(s Step) {
					if s.Restart == stop.Restart && s.Iteration == stop.Iteration-1 {
						time.Sleep(250 * time.Millisecond) // so that a checkpoint is due
					} else if s.Restart == stop.Restart && s.Iteration == stop.Iteration {
						cancel()
					}
				}
				if _, err := Train(ctx, m, examples, o); err == nil {
					t.Fatal("it was not stopped")
				}
				var steps []Step
				o.Resume, o.Threads, o.Iterated = true, 2, func(s Step) { steps = append(steps, s) }
				got, err := Train(t.Context(), m, examples, o)
				if err != nil || got.Step != want.Step || !slices.Equal(got.Machine.Weights, want.Machine.Weights) || steps[0].Restart != stop.Restart || steps[0].Iteration == 0 {
					t.Fatalf("%v: %+v, want %+v; it went on from %v", err, got.Step, want.Step, steps[:1])
				}
				o.Seed++
				if _, err := Train(t.Context(), m, examples, o); err == nil || !strings.Contains(err.Error(), "different options") {
					t.Error(err)
				}
			})
		}
	}
}

func TestAStoredCheckpointStillResumes(t *testing.T) {
	m, examples := coins()
	data, err := os.ReadFile("testdata/version1.checkpoint")
	o := Defaults()
	o.Method, o.Iterations = Gibbs, 12
	want, _ := Train(t.Context(), m, examples, o)
	o.Checkpoint, o.Resume = filepath.Join(t.TempDir(), "c"), true
	if err != nil || os.WriteFile(o.Checkpoint, data, 0o666) != nil {
		t.Fatal(err)
	}
	o.Iterated = func(s Step) {
		if s.Iteration < 2 {
			t.Error("it starts again")
		}
	}
	if got, err := Train(t.Context(), m, examples, o); err != nil || !slices.Equal(got.Machine.Weights, want.Machine.Weights) {
		t.Error(err)
	}
}

func TestStartingAgainDoesNotLoseACheckpoint(t *testing.T) {
	t.Parallel()
	m, examples := coins()
	o := Defaults()
	o.Tolerance, o.Checkpoint = 0, filepath.Join(t.TempDir(), "c")
	for _, stop := range []int{9, 2} {
		ctx, cancel := context.WithCancel(t.Context())
		o.Iterated = func(s Step) {
			if s.Iteration == stop-1 {
				time.Sleep(250 * time.Millisecond) // so that a checkpoint is due
			} else if s.Iteration == stop {
				cancel()
			}
		}
		if _, err := Train(ctx, m, examples, o); err == nil || RoundIn(o.Checkpoint) < 9 {
			t.Fatalf("stopped at %d: %v, and the checkpoint is of iteration %d", stop, err, RoundIn(o.Checkpoint))
		}
	}
}
