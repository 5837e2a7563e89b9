package algebra

import (
	"context"
	"errors"

	"github.com/tgl-lang/tgl/internal/flat"
	"github.com/tgl-lang/tgl/internal/forest"
	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/restrict"
	"github.com/tgl-lang/tgl/internal/term"
	"github.com/tgl-lang/tgl/internal/weight"
)

// Decompositions counts the distinct ways in which the derivations of a source tree cut it into patterns.
func Decompositions(ctx context.Context, f *restrict.Forest) (weight.W, error) {
	const what = "the source's decompositions cannot be counted"
	switch m := f.Machine; {
	case m.Kind != ir.Transducer:
		return weight.Zero, errors.New(what + ": that takes a transducer, and this is " + m.Kind.WithArticle())
	case len(f.Cycles) > 0:
		return weight.Zero, errors.New(what + ": rules that read nothing make them infinitely many")
	case f.Empty() || m.Properties.Copying >= 0:
		return weight.Zero, refuse(m, what, copying(m))
	}
	g, err := f.Grammar(ctx, restrict.ShowPatterns)
	if err == nil {
		g, err = Determinize(ctx, g.WithWeights(flat.Filled(nil, len(g.Rules), weight.One)), DefaultLimit)
	}
	if err == nil {
		f, err = restrict.New(g).Derive(ctx, term.Value{}, term.Value{})
	}
	if err != nil {
		return weight.Zero, err
	}
	return new(forest.Summer).Total(ctx, f.Forest, f.Weights(nil))
}
