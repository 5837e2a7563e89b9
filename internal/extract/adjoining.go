package extract

import (
	"cmp"
	"maps"
	"slices"

	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/weight"
)

// This file makes elementary trees. Occurrences that differ only in the sites which
// they use are one rule with all those sites, and a site's probability is the share that use it.

func (k *maker) category(label ir.Symbol, auxiliary bool) ir.State {
	return k.States.Intern(ir.Category{Labels: [2]string{k.Symbols.Text(label)}, Auxiliary: auxiliary}.Key())
}

func (k *maker) addStarts() {
	total := 0.0
	for _, count := range k.roots {
		total += count
	}
	for label, count := range k.roots {
		if count > 0 {
			k.Start(k.category(ir.Symbol(label), false), weight.Of(count/total), false)
		}
	}
}

// sitesOf returns a rule's sites in preorder, with their uses. Other links can put a node's words elsewhere
// in the same target, and of sites that cannot be in one rule, the one with more uses stays.
func (k *maker) sitesOf(r *rule) (kept []site, uses map[site]uint64) {
	if len(r.variants) == 1 && len(r.sites) == 1 {
		return nil, nil
	}
	uses = map[site]uint64{}
	for _, v := range r.variants {
		for _, s := range readSites(nil, v.sites) {
			uses[s] += v.count
		}
	}
	inOrder := func(a, b site) int { return int(cmp.Or(a.node-b.node, a.from-b.from, a.to-b.to)) }
	for _, s := range slices.SortedFunc(maps.Keys(uses), func(a, b site) int { return cmp.Or(cmp.Compare(uses[b], uses[a]), inOrder(a, b)) }) {
		if !slices.ContainsFunc(kept, func(other site) bool { return k.clash(s, other) }) {
			kept = append(kept, s)
		}
	}
	slices.SortFunc(kept, inOrder)
	return kept, uses
}

func (k *maker) clash(a, b site) bool {
	if a.node > b.node {
		a, b = b, a
	}
	if int(b.node) < ir.Skip(k.sides[ir.Source], int(a.node)) {
		return a.node == b.node || a.join(b.span) != a.span
	}
	return a.from < b.to && b.from < a.to
}

func (k *maker) draftElementary(r *rule, label ir.Symbol, auxiliary bool) {
	d := &k.draft
	d.Head = k.category(label, auxiliary)
	sites, uses := k.sitesOf(r)
	var ofHole, ofSite []int // their children
	link := func(state ir.State) int {
		d.Templates[ir.Source] = append(d.Templates[ir.Source], ir.Hole(len(d.Children), ir.NoSymbol))
		d.Children = append(d.Children, ir.Child{State: state, Reads: int32(len(d.Children))})
		return len(d.Children) - 1
	}
	for at, t := range k.sides[ir.Source] {
		if len(ofSite) < len(sites) && int(sites[len(ofSite)].node) == at {
			used, all := float64(uses[sites[len(ofSite)]]), float64(r.count)
			s := ir.Site{State: k.NewSite(), Takes: k.category(t.Symbol, true), Adjoin: weight.Of(used / all)}
			s.Skip, d.Templates[ir.Source] = ir.SkipWeight(s.Adjoin), append(d.Templates[ir.Source], ir.Token{Symbol: ir.Plug, Arity: 2})
			k.AddSite(s)
			ofSite = append(ofSite, link(s.State))
		}
		if t.IsHole() {
			ofHole = append(ofHole, link(k.category(t.Symbol, false)))
		} else {
			d.Templates[ir.Source] = append(d.Templates[ir.Source], t)
		}
	}
	// spell writes the target's tokens in a span, with the sites from some on, and counts its items.
	target := d.Templates[ir.Target]
	var spell func(within span, next int) int32
	spell = func(within span, next int) (items int32) {
		for at := within.from; at < within.to; at, items = at+1, items+1 {
			if i := slices.IndexFunc(sites[next:], func(s site) bool { return s.from == at }); i >= 0 {
				target = append(target, ir.Token{Symbol: ir.Plug, Arity: 2}, ir.Hole(ofSite[next+i], ir.NoSymbol), ir.Token{Symbol: ir.Sequence})
				sequence := len(target) - 1
				inner := spell(sites[next+i].span, next+i+1)
				target[sequence].Arity, at = inner, sites[next+i].to-1
			} else if t := k.sides[ir.Target][at]; t.IsHole() {
				target = append(target, ir.Hole(ofHole[t.Hole()], ir.NoSymbol))
			} else {
				target = append(target, t)
			}
		}
		return items
	}
	spell(span{0, int32(len(k.sides[ir.Target]))}, 0)
	d.Templates[ir.Target] = ir.Tidy(target)
	d.Renumber()
}
