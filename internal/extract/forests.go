package extract

import (
	"context"
	"hash/maphash"

	"github.com/tgl-lang/tgl/internal/flat"
	"github.com/tgl-lang/tgl/internal/forest"
	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/restrict"
	"github.com/tgl-lang/tgl/internal/spill"
	"github.com/tgl-lang/tgl/internal/term"
	"github.com/tgl-lang/tgl/internal/train"
)

var sidesSeed = maphash.MakeSeed()

// hash stands for a rule. Among a hundred million, two share one with a chance of 1 in 4,000.
func (o *occurrence) hash() (high, low int32) {
	h := maphash.Bytes(sidesSeed, o.sides[ir.Source])*0x9e3779b97f4a7c15 + maphash.Bytes(sidesSeed, o.sides[ir.Target])
	return int32(h >> 32), int32(h)
}

// eachForest shows the derivations of each pair that agree with its links. A node is a
// frontier node with a span of the string, so each derivation has each word exactly once.
func (x *Extractor) eachForest(ctx context.Context, m *ir.Machine, visit func(*forest.Forest) error) error {
	var b forest.Builder
	var spans, nodes flat.Pairs
	var o occurrence
	var tails []int32
	var count, head int32
	number := func(p place) int32 {
		s, isNew := spans.Intern(p.from, p.to, count+1)
		if isNew {
			count++
		}
		n := nodes.Get(p.node, s)
		if n == 0 {
			n, _ = nodes.Intern(p.node, s, b.NewNode())
		}
		return n
	}
	c := cutter{Options: x.Options, found: func(f *fragment) {
		if n := number(f.root); n != head {
			head = n
			b.Begin(head)
		}
		o.set(f)
		tails = tails[:0]
		for _, t := range f.sides[ir.Target] {
			if t.IsHole() {
				tails = append(tails, number(f.holes[t.Hole()]))
			}
		}
		if rule := x.numbers.Get(o.hash()) - 1; rule >= 0 {
			b.AddLong(rule, tails)
		}
	}}
	return x.eachPair(ctx, func(int) bool { return true }, func(p *pair) error {
		b.Reset()
		spans.Reset()
		nodes.Reset()
		top := b.NewNode()
		count, head = 0, top
		b.Begin(top)
		b.Add(m.Starts()[0], number(place{0, span{0, int32(len(p.words[ir.Target]))}}), forest.Unit)
		x.lexicon.load(&c.lexical, p)
		if err := c.cut(p); err != nil {
			return err
		}
		return visit(b.Finish(top))
	})
}

// fit weighs the rules by EM. It starts from even weights, as the paper does.
func (x *Extractor) fit(ctx context.Context, m *ir.Machine) (*ir.Machine, error) {
	o := train.Defaults()
	o.Iterations, o.Normalize, o.Threads = x.EM, train.Normalization(x.Normalize), x.threads
	outcome, err := train.OnForests(ctx, m, x.space, o, func(add func(*forest.Forest) error) error { return x.eachForest(ctx, m, add) })
	return outcome.Machine, err
}

// Forest returns the derivations of one pair, in the transducer of its own rules.
func Forest(ctx context.Context, o Options, tree *term.Tree, target []string, links []Link) (f *restrict.Forest, err error) {
	space := spill.NewSpace(0)
	defer space.Close()
	x := New(o, space, 1)
	if x.wanted, err = true, x.Add(tree, target, links); err != nil {
		return nil, err
	}
	m, err := x.Finish(ctx)
	if err != nil {
		return nil, err
	}
	err = x.eachForest(ctx, m, func(found *forest.Forest) error {
		f = restrict.ForestOf(m, found.Clone())
		return nil
	})
	return f, err
}
