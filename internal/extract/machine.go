package extract

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"math"
	"runtime"
	"slices"

	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/term"
	"github.com/tgl-lang/tgl/internal/weight"
)

// featureNames begin with Travatar's, where e is the target and f the source. The last is only for auxiliary rules.
var featureNames = [...]string{ir.ForwardFeature, "egfl", "fgep", "fgel", "w", "p", "egfa", "fgea", "rare", "aux"}

// maker turns the groups of one source after another into rules.
type maker struct {
	*Extractor
	*ir.Builder
	totals
	draft ir.Draft
	sides [2][]ir.Token
	rules []rule
}

// rule is the occurrences of a rule, whatever sites they use.
type rule struct {
	occurrence
	variants []occurrence
}

// templatesRemembered keeps the search for equal templates within the processor's cache. Equal sources are neighbours anyway.
const templatesRemembered = 1 << 15

func (x *Extractor) machine(ctx context.Context) (*ir.Machine, error) {
	bySource, t, err := x.sortBySource(ctx)
	if err != nil {
		return nil, err
	}
	runtime.GC() // so that the machine reuses the pages of the first sort
	k := maker{Extractor: x, Builder: ir.NewBuilder(ir.Transducer, term.IsTree, term.IsString, ""), totals: t}
	if k.Binarized, k.Symbols = x.Binarize, x.symbols; x.Adjoining {
		k.Kind = ir.STAG
		k.addStarts()
	} else {
		k.Start(k.States.Intern("q"), weight.One, false)
	}
	if err := k.reserve(); err != nil {
		return nil, err
	}
	err = eachGroup(ctx, bySource, ir.Source, func(g *group) error {
		if !x.Adjoining {
			k.Templates.ForgetAfter(templatesRemembered)
		}
		k.sides[ir.Source] = readSource(k.sides[ir.Source][:0], g.members[0].sides[ir.Source])
		for _, r := range k.rulesOf(g) {
			k.add(&r, float64(g.total))
		}
		return nil
	})
	return k.Builder.Finish("extracted"), err
}

// reserve puts the machine in files if it is too large for its share of memory.
func (k *maker) reserve() (err error) {
	room := k.size
	if room.Features = room.Rules * len(featureNames); max(room.Tokens, room.Features) >= math.MaxInt32-100 {
		return fmt.Errorf("there are %d rules, which is more than a machine holds; compose fewer, or lower the limits", room.Rules)
	}
	if room.Bytes() <= k.space.Share(4) {
		k.ReserveIn(room, ir.OnHeap)
		return nil
	}
	k.ReserveIn(room, func(size int) []byte {
		data, failed := k.space.Array(size)
		err = cmp.Or(err, failed)
		return data
	})
	return err
}

func (k *maker) rulesOf(g *group) []rule {
	k.rules = k.rules[:0]
	for i := range g.members {
		o := &g.members[i]
		if last := len(k.rules) - 1; last >= 0 && bytes.Equal(k.rules[last].sides[ir.Target], o.sides[ir.Target]) {
			k.rules[last].absorb(o)
			k.rules[last].variants = g.members[i-len(k.rules[last].variants) : i+1]
		} else {
			k.rules = append(k.rules, rule{*o, g.members[i : i+1]})
		}
	}
	if k.MaxTargets == 0 || len(k.rules) <= k.MaxTargets {
		return k.rules
	}
	slices.SortStableFunc(k.rules, func(a, b rule) int {
		return cmp.Or(cmp.Compare(b.count, a.count), cmp.Compare(b.lexical[ir.Target], a.lexical[ir.Target]))
	})
	return k.rules[:k.MaxTargets]
}

func (k *maker) add(r *rule, sourceTotal float64) {
	d, count := &k.draft, float64(r.count)
	label, auxiliary := rootOf(&r.occurrence)
	d.Reset()
	if d.Weight = weight.Of(count / sourceTotal); k.Normalize == "root" {
		d.Weight = weight.Of(count / float64(k.byRoot[label][auxiliary]))
	}
	k.sides[ir.Target] = readTarget(k.sides[ir.Target][:0], r.sides[ir.Target])
	words := len(k.sides[ir.Target]) - ir.Holes(k.sides[ir.Target]) - auxiliary
	values := [...]float64{
		math.Log(count / sourceTotal), r.lexical.at(1), math.Log(count / float64(r.targetTotal)), r.lexical.at(0), float64(words), 1,
		r.lexical.at(3), r.lexical.at(2), 1 / count, 1,
	}
	for i, value := range values[:len(values)-1+auxiliary] {
		d.Features = append(d.Features, ir.DraftFeature{Name: featureNames[i], Value: value})
	}
	if k.wanted {
		high, low := r.hash()
		k.numbers.Intern(high, low, int32(k.Written)+1)
	}
	if k.Adjoining {
		k.draftElementary(r, label, auxiliary > 0)
	} else {
		k.draftPlain()
	}
	k.Builder.Add(d)
}

func (k *maker) draftPlain() {
	const q = ir.Root + 1
	d := &k.draft
	d.Head, d.Templates[ir.Source] = q, append(d.Templates[ir.Source], k.sides[ir.Source]...)
	for _, t := range k.sides[ir.Target] {
		if t.IsHole() {
			d.AddChild(q, t.Hole())
		} else {
			d.Templates[ir.Target] = append(d.Templates[ir.Target], t)
		}
	}
}
