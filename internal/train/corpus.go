package train

import (
	"context"
	"errors"
	"iter"
	"slices"

	"github.com/tgl-lang/tgl/internal/corpus"
	"github.com/tgl-lang/tgl/internal/forest"
	"github.com/tgl-lang/tgl/internal/parallel"
	"github.com/tgl-lang/tgl/internal/restrict"
	"github.com/tgl-lang/tgl/internal/weight"
)

// ErrNoDerivation is why an example that nothing is wrong with has no forest.
var ErrNoDerivation = errors.New("no derivation")

var errNoExamples = errors.New("there is nothing to train on: no example has a derivation")

// deriver is what one thread builds forests with. The second, if any, keeps the rules of weight 0, which a prior revives.
type deriver []*restrict.Restrictor

func (d deriver) forestOf(ctx context.Context, r corpus.Record) (*forest.Packed, error) {
	if r.Err != nil || r.Missing {
		return nil, r.Err
	}
	var f *restrict.Forest
	for _, restrictor := range d {
		var err error
		if f, err = restrictor.Derive(ctx, r.Source, r.Target); err != nil {
			return nil, err
		} else if f.Empty() {
			return nil, ErrNoDerivation
		}
	}
	packed := forest.Pack(f.Forest)
	for local, label := range f.Labels {
		packed.Labels[local] = f.Parameter(label)
	}
	return packed, nil
}

func (t *Trainer) revives() bool {
	return !t.Method.isBayesian() && slices.Max(append([]float64{0}, t.Priors...)) > 0 && slices.ContainsFunc(t.initial, weight.W.IsZero)
}

// Derive builds and keeps the forests of some records, and holds only a few records at a time. Each is
// shown in order, with what went wrong, if anything. It is then left out, unless that returns an error.
func (t *Trainer) Derive(ctx context.Context, records iter.Seq[corpus.Record], show func(corpus.Record, error) error) error {
	m, derivers := t.m.WithParameters(t.initial), make([]deriver, t.threads())
	revive := t.revives()
	for thread := range derivers {
		if derivers[thread] = (deriver{restrict.New(m)}); revive {
			derivers[thread] = append(derivers[thread], restrict.New(m))
			derivers[thread][1].KeepZero = true
		}
	}
	type derived struct {
		corpus.Record
		forest *forest.Packed
		err    error
	}
	err := parallel.Stream(ctx, len(derivers), records, func(thread int, r corpus.Record) derived {
		f, err := derivers[thread].forestOf(ctx, r)
		return derived{r, f, err}
	}, func(d derived) error {
		if t.Derived != nil {
			t.Derived()
		}
		if err := show(d.Record, d.err); err != nil || d.forest == nil || d.Count == 0 {
			return err
		}
		it := item{example: int32(d.Number - 1), times: d.Count, forest: d.forest}
		if d.Span.Source != nil {
			it.line = int32(d.Span.Source.LinesBefore + 1)
		}
		return t.add(it)
	}, func() {})
	if err != nil {
		return err
	}
	return t.flush()
}
