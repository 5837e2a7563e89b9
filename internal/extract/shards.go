package extract

import (
	"context"
	"fmt"

	"github.com/tgl-lang/tgl/internal/flat"
	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/part"
	"github.com/tgl-lang/tgl/internal/spill"
)

// This file shares extraction out. Every shard is given all pairs, since the lexical weights and the numbers of the
// symbols need them, and cuts only its own. A part holds its occurrences in order, so merging need not sort them again.
// The first part begins with a preface, and with the pairs if EM will need them.

// Kind names the parts of extraction.
const Kind = "extract"

type preface struct {
	Options Options
	Symbols flat.Table[byte]
	Roots   []float64
}

// Settings spells out all the options. Parts hold its digest.
func (o Options) Settings() string { return fmt.Sprintf("%v", o) }

// WritePart takes the place of Finish.
func (x *Extractor) WritePart(ctx context.Context, w part.Writer, shard part.Shard) error {
	if err := x.cutAll(ctx, shard); err != nil {
		return err
	}
	if shard.Index == 1 {
		if err := x.writePreface(w); err != nil {
			return err
		}
	}
	var record []byte
	return eachGroup(ctx, x.byTarget, ir.Target, func(g *group) error {
		for i := range g.members {
			record = g.members[i].appendByTarget(record[:0])
			w.Add(record)
		}
		return nil
	})
}

func (x *Extractor) writePreface(w part.Writer) error {
	if err := part.AddValue(w, preface{x.Options, x.symbols.Table, x.roots}); err != nil || x.EM == 0 {
		return err
	}
	defer w.Add(nil)
	return x.pairs.Each(func(record []byte) error {
		w.Add(record)
		return nil
	})
}

// Merge returns the machine of all the parts of one extraction. The space must stay open while that is in use.
func Merge(ctx context.Context, set part.Set, space *spill.Space, threads int, warn func(error)) (m *ir.Machine, err error) {
	err = set.Read(func(readers []*part.Reader) error {
		first := readers[0]
		p, err := part.ReadValue[preface](first)
		if err != nil {
			return err
		} else if p.Options.Check() != nil || !p.Symbols.IsSound() {
			return first.Damaged()
		}
		x := New(p.Options, space, threads)
		x.symbols.Table, x.roots, x.Warn = p.Symbols, p.Roots, warn
		for x.EM > 0 {
			record, more := first.Next()
			if !more || len(record) == 0 {
				break
			}
			x.pair.read(record)
			x.lexicon.count(&x.pair, x.symbols.Len())
			x.pairs.Add(record)
		}
		for _, r := range readers {
			x.byTarget.AddSorted(r.Next)
		}
		m, err = x.weigh(ctx)
		return err
	})
	return m, err
}
