package restrict

import (
	"hash/maphash"
	"math"
	"slices"

	"github.com/tgl-lang/tgl/internal/forest"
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
	d := digester{Forest: f, numbers: map[piece]uint64{}}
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
	runs    RunDigester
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
		pieces := SpellRule(nil, d.pivot.Structure, label, v.side(), d.order.children(nil, d.pivot, label))
		return d.runs.Digest(pieces, func(i int32) forest.Digest { return tails[i] })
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

// RunDigester digests outputs that may be several runs, as a context is. The zero value is ready.
type RunDigester struct {
	several map[forest.Digest][]forest.Digest // the runs of each output that has more than one
	runs    []forest.Digest
}

var textSeed = maphash.MakeSeed()

// Digest takes the pieces of an edge, and what it returned for each of the edge's tails.
func (d *RunDigester) Digest(pieces []Piece, tail func(i int32) forest.Digest) forest.Digest {
	d.runs = append(d.runs[:0], forest.EmptyDigest)
	for _, p := range pieces {
		switch last := &d.runs[len(d.runs)-1]; {
		case p.Text != "":
			*last = last.Then(forest.DigestOf(maphash.String(textSeed, p.Text) + uint64(p.Arity)))
		case p.Tail == RunEnd:
			d.runs = append(d.runs, forest.EmptyDigest)
		case d.several[tail(p.Tail)] == nil:
			*last = last.Then(tail(p.Tail))
		default:
			*last = last.Then(d.several[tail(p.Tail)][p.Run])
		}
	}
	if len(d.runs) == 1 {
		return d.runs[0]
	}
	whole := forest.EmptyDigest
	for _, run := range d.runs {
		whole = whole.Then(run).Then(forest.DigestOf(math.MaxUint32))
	}
	if d.several == nil {
		d.several = map[forest.Digest][]forest.Digest{}
	}
	d.several[whole] = slices.Clone(d.runs)
	return whole
}
