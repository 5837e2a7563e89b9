package train

import (
	"context"
	"errors"
	"slices"

	"github.com/tgl-lang/tgl/internal/forest"
	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/limit"
	"github.com/tgl-lang/tgl/internal/parallel"
	"github.com/tgl-lang/tgl/internal/restrict"
	"github.com/tgl-lang/tgl/internal/term"
	"github.com/tgl-lang/tgl/internal/weight"
)

// item is an example with its forest, whose labels are the machine's parameters. Any other label weighs 1.
type item struct {
	example int
	times   float64
	forest  *forest.Packed
}

// deriveAll builds the forests, which every iteration and every restart then shares.
func deriveAll(ctx context.Context, m *ir.Machine, examples []term.Example, o Options) ([]item, error) {
	threads, items := parallel.Threads(o.Threads), make([]item, len(examples))
	restrictors, revivers := make([]*restrict.Restrictor, threads), make([]*restrict.Restrictor, threads)
	for thread := range threads {
		restrictors[thread], revivers[thread] = restrict.New(m), restrict.New(m)
		revivers[thread].KeepZero = true
	}
	refused := make([]error, len(examples))
	revive := !o.Method.isBayesian() && slices.Max(append([]float64{0}, o.Priors...)) > 0 && slices.ContainsFunc(m.Parameters(), weight.W.IsZero)
	err := parallel.For(ctx, threads, len(examples), func(thread, i int) error {
		example := examples[i]
		f, err := restrictors[thread].Derive(ctx, example.Source, example.Target)
		if err == nil && revive && !f.Empty() {
			f, err = revivers[thread].Derive(ctx, example.Source, example.Target)
		}
		if limit.IsPassed(err) && o.TooLarge != nil {
			refused[i] = err
			return nil
		} else if err != nil {
			return &ExampleError{i, err}
		}
		if !f.Empty() {
			items[i] = item{i, example.Count, forest.Pack(f.Forest)}
			for local, label := range f.Labels {
				items[i].forest.Labels[local] = f.Parameter(label)
			}
		}
		if o.Derived != nil {
			o.Derived()
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	for i, it := range items {
		if refused[i] != nil {
			o.TooLarge(i, refused[i])
		} else if it.forest == nil && o.Skipped != nil {
			o.Skipped(i)
		}
	}
	if items = slices.DeleteFunc(items, func(it item) bool { return it.times == 0 }); len(items) == 0 && o.Iterations > 0 {
		return nil, errors.New("there is nothing to train on: no example has a derivation")
	}
	return items, nil
}
