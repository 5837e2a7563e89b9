package restrict

import (
	"math"
	"slices"

	"github.com/tgl-lang/tgl/internal/forest"
	"github.com/tgl-lang/tgl/internal/ir"
)

// Identifier returns what tells the forest's results apart, node by node, or
// nil if only whole derivations can be compared.
func (f *Forest) Identifier() func(label int32, tails []forest.Identity) forest.Identity {
	views := []View{f.Output()}
	if f.ShowsBoth() {
		views = append(views, ShowSource)
	}
	if slices.ContainsFunc(views, func(v View) bool { return f.readingOf(v) == asWholes }) {
		return nil
	}
	d := digester{Forest: f, numbers: map[piece]uint64{}, runs: map[forest.Digest][]forest.Digest{}}
	var own []forest.Digest
	return func(label int32, tails []forest.Identity) forest.Identity {
		identity := forest.Identity{forest.EmptyDigest, forest.EmptyDigest}
		for i, view := range views {
			own = own[:0]
			for _, tail := range tails {
				if tail[i] != unseen {
					own = append(own, tail[i])
				}
			}
			identity[i] = d.digest(view, label, own)
		}
		return identity
	}
}

// unseen is the digest of a payload, which leaves no trace in the pivot's values.
var unseen = forest.DigestOf(1)

type digester struct {
	*Forest
	numbers map[piece]uint64
	runs    map[forest.Digest][]forest.Digest // the runs of each value that has operators
	room    []piece
}

func (d *digester) node(p piece) forest.Digest {
	if d.numbers[p] == 0 {
		d.numbers[p] = uint64(len(d.numbers)) + 100 // clear of what Glue puts between tails
	}
	return forest.DigestOf(d.numbers[p])
}

func (d *digester) digest(v View, label int32, tails []forest.Digest) forest.Digest {
	digest := forest.EmptyDigest
	switch reading := d.readingOf(v); {
	case reading == byPath:
		for _, word := range d.pathWords(v, label) {
			digest = digest.Then(d.node(piece{text: word}))
		}
		for _, tail := range tails {
			digest = digest.Then(tail)
		}
		return digest
	case label >= d.ownLabels() && d.order != bySourceTree:
		return unseen
	case reading == byRuns:
		return d.digestRuns(v.side(), label, tails)
	}
	d.room = d.pieces(d.room[:0], v, label)
	for _, p := range d.room {
		if p.text == "" {
			digest = digest.Then(tails[p.tail])
		} else {
			digest = digest.Then(d.node(p))
		}
	}
	return digest
}

func (d *digester) digestRuns(side ir.Side, rule ir.RuleID, tails []forest.Digest) forest.Digest {
	m, runs := d.pivot, []forest.Digest{forest.EmptyDigest}
	tokens, children := m.Template(rule, side), d.order.children(nil, m, rule)
	for _, slot := range ir.Unfold(nil, tokens) {
		run := &runs[len(runs)-1]
		if slot.At == ir.Break {
			runs = append(runs, forest.EmptyDigest)
		} else if t := tokens[slot.At]; t.IsHole() {
			*run = run.Then(d.runs[tails[slices.Index(children, m.Filler(rule, side, t.Hole()))]][slot.Run])
		} else {
			*run = run.Then(d.node(piece{text: m.Symbols.Text(max(t.Symbol, ir.NoSymbol)), arity: t.Arity}))
		}
	}
	whole := forest.EmptyDigest
	for _, run := range runs {
		whole = whole.Then(run).Then(forest.DigestOf(math.MaxUint32))
	}
	d.runs[whole] = runs
	return whole
}
