package extract

import (
	"bytes"
	"context"

	"github.com/tgl-lang/tgl/internal/flat"
	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/spill"
)

// group is the distinct occurrences that share one side, in order.
type group struct {
	members []occurrence
	total   uint64
	memory  flat.Slab[byte]
}

func (g *group) keep(data []byte) []byte {
	kept := g.memory.Take(len(data))
	copy(kept, data)
	return kept
}

// eachGroup empties a sorter whose records begin with one side.
func eachGroup(ctx context.Context, sorter *spill.Sorter, side ir.Side, visit func(*group) error) error {
	var g group
	var o occurrence
	err := sorter.Drain(ctx, func(record []byte) error {
		if side == ir.Source {
			o.readBySource(record)
		} else {
			o.readByTarget(record)
		}
		if len(g.members) > 0 && !bytes.Equal(g.members[0].sides[side], o.sides[side]) {
			if err := visit(&g); err != nil {
				return err
			}
			g.members, g.total = g.members[:0], 0
			g.memory.Reset()
		}
		if g.total += o.count; len(g.members) == 0 {
			o.sides[side] = g.keep(o.sides[side])
		} else if last := &g.members[len(g.members)-1]; bytes.Equal(last.sides[1-side], o.sides[1-side]) && bytes.Equal(last.sites, o.sites) {
			last.absorb(&o)
			return nil
		} else {
			o.sides[side] = last.sides[side]
		}
		o.sides[1-side], o.sites = g.keep(o.sides[1-side]), g.keep(o.sites)
		g.members = flat.Push(g.members, o)
		return nil
	})
	if err != nil || len(g.members) == 0 {
		return err
	}
	return visit(&g)
}

// totals are what must be known of all the rules before the first is weighed.
type totals struct {
	byRoot [][2]uint64 // by label: of the initial and the auxiliary rules
	size   ir.Room     // at most
}

func rootOf(o *occurrence) (label ir.Symbol, auxiliary int) {
	source := cursor(o.sides[ir.Source])
	for target := cursor(o.sides[ir.Target]); len(target) > 1; {
		if target.number() == 1 {
			auxiliary = 1
		}
	}
	return source.ordered(), auxiliary
}

// sortBySource gives each occurrence the total of its target.
func (x *Extractor) sortBySource(ctx context.Context) (*spill.Sorter, totals, error) {
	bySource, t := x.space.NewSorter(x.threads, x.space.Share(4)), totals{byRoot: make([][2]uint64, x.symbols.Len())}
	var record []byte
	var target []ir.Token
	err := eachGroup(ctx, x.byTarget, ir.Target, func(g *group) error {
		target = readTarget(target[:0], g.members[0].sides[ir.Target])
		for i := range g.members {
			o := &g.members[i]
			label, auxiliary := rootOf(o)
			t.byRoot[label][auxiliary] += o.count
			t.size.Rules, t.size.Children = t.size.Rules+1, t.size.Children+ir.Holes(target)
			t.size.Tokens += len(o.sides[ir.Source])/2 + len(target)
			o.targetTotal = g.total
			record = o.appendBySource(record[:0])
			bySource.Lanes[t.size.Rules%x.threads].Add(record)
		}
		return nil
	})
	return bySource, t, err
}
