// Package extract reads tree-to-string rules off aligned pairs (Galley, Graehl, Knight, Marcu,
// DeNeefe, Wang and Thayer 2006), with adjoining if that is wanted (Liu, Liu and Lü 2011).
//
// Each occurrence of a rule is a record. The records are sorted by target, for the totals of
// that side, and then by source, which is the order of the machine. So any part of the work can go to disk.
package extract

import (
	"context"
	"fmt"

	"github.com/tgl-lang/tgl/internal/flat"
	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/limit"
	"github.com/tgl-lang/tgl/internal/parallel"
	"github.com/tgl-lang/tgl/internal/part"
	"github.com/tgl-lang/tgl/internal/spill"
	"github.com/tgl-lang/tgl/internal/term"
)

// Extractor collects pairs, and then makes one machine of them.
type Extractor struct {
	Options
	// Warn, if set, is told of a pair that passes a limit, which is then left out. It may be called from any goroutine.
	Warn func(error)

	space   *spill.Space
	threads int

	symbols flat.Strings
	roots   []float64 // by symbol: the trees with that label at the top
	lexicon lexicon
	pairs   *spill.Log
	pair    pair
	record  []byte

	byTarget *spill.Sorter
	numbers  flat.Pairs // by the hash of its sides: a rule + 1, if forests are wanted
	wanted   bool
}

// New returns an extractor for options that have passed their check. The space must stay open while its machine is in use.
func New(o Options, space *spill.Space, threads int) *Extractor {
	x := &Extractor{Options: o, space: space, threads: parallel.Threads(threads), pairs: space.NewLog(space.Share(32)), wanted: o.EM > 0}
	x.byTarget = space.NewSorter(x.threads, space.Share(4))
	x.symbols.Intern("")
	return x
}

// Add keeps a pair. One with no links has no rules.
func (x *Extractor) Add(tree *term.Tree, target []string, links []Link) error {
	p := &x.pair
	if err := p.load(&x.symbols, x.Binarize.Apply(tree), target, links); err != nil {
		return err
	}
	if len(p.words[ir.Source])*len(target) > maxCells {
		return fmt.Errorf("this pair is too long: the product of its lengths may be %d", maxCells)
	}
	x.lexicon.count(p, x.symbols.Len())
	if x.roots = flat.Extended(x.roots, x.symbols.Len()); len(p.links) > 0 && len(p.tree) > 1 {
		x.roots[p.tree[0].Symbol]++
	}
	x.record = p.append(x.record[:0])
	x.pairs.Add(x.record)
	return nil
}

// Finish returns the machine. The extractor must not be used again.
func (x *Extractor) Finish(ctx context.Context) (*ir.Machine, error) {
	if err := x.cutAll(ctx, part.Shard{}); err != nil {
		return nil, err
	}
	return x.weigh(ctx)
}

// weigh makes the machine of the occurrences.
func (x *Extractor) weigh(ctx context.Context) (*ir.Machine, error) {
	m, err := x.machine(ctx)
	if err != nil || x.EM == 0 || m.Written == 0 {
		return m, err
	}
	return x.fit(ctx, m)
}

// eachPair shows the pairs that pass a test of their number.
func (x *Extractor) eachPair(ctx context.Context, wanted func(i int) bool, visit func(*pair) error) error {
	var p pair
	i := -1
	return x.pairs.Each(func(record []byte) error {
		if i++; !wanted(i) {
			return nil
		}
		p.read(record)
		if err := visit(&p); limit.IsPassed(err) && x.Warn != nil {
			x.Warn(fmt.Errorf("pair %d is skipped: %w", i+1, err))
		} else if err != nil {
			return fmt.Errorf("pair %d: %w", i+1, err)
		}
		return ctx.Err()
	})
}

// cutAll records each occurrence of a rule in a shard's pairs.
func (x *Extractor) cutAll(ctx context.Context, shard part.Shard) error {
	return parallel.For(ctx, x.threads, x.threads, func(_, lane int) error {
		var o occurrence
		var records []byte // of one pair, until it is known to be within the limit
		var ends []int
		c := cutter{Options: x.Options, found: func(f *fragment) {
			o.set(f)
			records = o.appendByTarget(records)
			ends = append(ends, len(records))
		}}
		return x.eachPair(ctx, func(i int) bool { return shard.Owns(i) && i/max(shard.Count, 1)%x.threads == lane }, func(p *pair) error {
			x.lexicon.load(&c.lexical, p)
			records, ends = records[:0], append(ends[:0], 0)
			err := c.cut(p)
			for i := 1; i < len(ends) && err == nil; i++ {
				x.byTarget.Lanes[lane].Add(records[ends[i-1]:ends[i]])
			}
			return err
		})
	})
}
