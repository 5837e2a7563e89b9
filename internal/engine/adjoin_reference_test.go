package engine_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/tgl-lang/tgl/internal/term"
)

// This file is the plain reference for adjoining: sentential forms that are
// rewritten from the top, one site at a time, as DeNeefe, Knight and Vogler define them.

// element is a node of an elementary or a derived tree. On a side of strings its label is not shown.
type element struct {
	label    string
	children []*element
	word     bool // a leaf with no label is empty
	foot     bool
	links    []*siteOf // one on a leaf substitutes; on an inner node they adjoin, the first outermost
}

type siteOf struct {
	name        string
	category    category
	probability float64
}

type category struct {
	labels     [2]string
	level      int // written as a state; a site takes trees of a higher level than its own
	auxiliary  bool
	directions string
}

type elementary struct {
	category category
	trees    [2]*element
	sites    []*siteOf
	weight   float64
}

type adjoining struct {
	kind    string
	sides   [2]term.Kind
	rules   []elementary
	start   category
	levels  int // 0 if it is recursive
	rng     *rand.Rand
	inserts bool
}

func randomAdjoining(rng *rand.Rand, recursive bool) *adjoining {
	g := &adjoining{kind: pick(rng, "tag", "tig", "stag", "stag", "stig", "stig"), levels: 3, rng: rng}
	g.inserts = strings.Contains(g.kind, "i")
	g.sides = pick(rng, [2]term.Kind{term.IsTree, term.IsTree}, [2]term.Kind{term.IsTree, term.IsTree}, [2]term.Kind{term.IsTree, term.IsString}, [2]term.Kind{term.IsString, term.IsTree})
	if g.kind[0] == 't' {
		g.sides = [2]term.Kind{term.Absent, term.IsTree}
	}
	if recursive {
		g.levels = 0
	}
	// Half of the stags have no wrapping tree, so that many meet the insertion restrictions unawares.
	wraps := !g.inserts && rng.IntN(2) == 0
	g.start = g.randomCategory(0, false)
	for pending, done := []category{g.start}, map[category]bool{}; len(pending) > 0; pending = pending[1:] {
		for n := 0; !done[pending[0]] && n < 1+rng.IntN(3); n++ {
			r := g.randomRule(pending[0], wraps, n > 0 || !recursive)
			for _, site := range r.sites {
				pending = append(pending, site.category)
			}
			g.rules = append(g.rules, r)
		}
		done[pending[0]] = true
	}
	return g
}

func (g *adjoining) randomCategory(level int, auxiliary bool) category {
	c := category{level: level, auxiliary: auxiliary}
	for side, holds := range g.sides {
		if holds == term.IsTree {
			c.labels[side] = pick(g.rng, "A", "A", "A", "B")
		}
		if holds != term.Absent && g.inserts && auxiliary {
			c.directions += pick(g.rng, "L", "R")
		}
	}
	return c
}

func (g *adjoining) randomRule(root category, wraps, withSites bool) elementary {
	r, level := elementary{category: root, weight: float64(1+g.rng.IntN(9)) / 10}, 0
	if g.levels > 0 {
		level = root.level + 1
	}
	for n := pick(g.rng, 1, 2, 2, 3) - root.level; withSites && n > 0 && (g.levels == 0 || level < g.levels); n-- {
		c := g.randomCategory(level, g.rng.IntN(4) > 0)
		if c.auxiliary && g.rng.IntN(2) == 0 {
			c.labels = root.labels
			if root.auxiliary {
				c.directions = root.directions
			}
		}
		r.sites = append(r.sites, &siteOf{fmt.Sprint("s", len(r.sites)), c, pick(g.rng, 0.25, 0.5, 0.5, 1)})
	}
	for side, holds := range g.sides {
		if holds != term.Absent {
			r.trees[side] = g.randomTree(r, side, wraps)
		}
	}
	return r
}

// randomTree grows a tree outwards from a word or the foot, by setting things beside it and nodes over it.
func (g *adjoining) randomTree(r elementary, side int, wraps bool) *element {
	rng, root := g.rng, r.category
	word := func() *element { return &element{label: pick(rng, "a", "a", "b"), word: true} }
	letter := func(c category) byte { return c.directions[min(side, len(c.directions)-1)] }
	left := rng.IntN(2) == 0
	if g.inserts && root.auxiliary {
		left = letter(root) == 'L'
	}
	items := []*element{word()}
	if root.auxiliary {
		items[0] = &element{label: root.labels[side], foot: true}
	}
	beside := func(item *element) {
		if wraps || !root.auxiliary {
			left = rng.IntN(2) == 0
		}
		if items = append(items, item); left {
			items = slices.Insert(items[:len(items)-1], 0, item)
		}
	}
	if root.auxiliary && (g.inserts || g.levels == 0 || rng.IntN(6) > 0) {
		beside(word())
	}
	if rng.IntN(6) == 0 {
		items = append(items, &element{word: true})
	}
	for _, i := range rng.Perm(len(r.sites)) {
		site := r.sites[i]
		node := &element{label: site.category.labels[side], links: []*siteOf{site}}
		switch last := items[len(items)-1]; {
		case !site.category.auxiliary:
			beside(node)
		case g.inserts && root.auxiliary && letter(site.category) != letter(root), rng.IntN(3) == 0:
			node.children = []*element{pick(rng, word(), word(), &element{word: true})}
			beside(node)
		case len(items) == 1 && len(last.children) > 0 && last.label == node.label && rng.IntN(3) > 0:
			last.links = append(last.links, site)
		default:
			node.children, items = items, []*element{node}
		}
	}
	if top := items[0]; len(items) == 1 && len(top.children) > 0 && top.label == root.labels[side] {
		return top
	}
	return &element{label: root.labels[side], children: items}
}

func (g *adjoining) spell(n *element, side int, mark string) string {
	var links, children []string
	isTree := g.sides[side] == term.IsTree
	for _, site := range n.links {
		if links = append(links, site.name); isTree && g.levels > 0 {
			links[len(links)-1] += fmt.Sprint("/l", site.category.level)
		}
	}
	for _, child := range n.children {
		children = append(children, g.spell(child, side, ""))
	}
	text := n.label + mark
	switch {
	case n.word && n.label == "":
		return "()"
	case n.word:
		return `"` + n.label + `"`
	case n.foot:
		return text + "*"
	case len(links) > 0:
		text += "[" + strings.Join(links, " ") + "]"
	case !isTree:
		return strings.Join(children, " ")
	}
	if len(children) > 0 {
		text += "(" + strings.Join(children, " ") + ")"
	}
	return text
}

func (g *adjoining) text() string {
	mark := func(c category, side int) string {
		if g.levels == 0 || g.sides[side] != term.IsTree {
			return ""
		}
		return fmt.Sprint("/l", c.level)
	}
	var starts []string
	for side, holds := range g.sides {
		if holds == term.IsTree {
			starts = append(starts, g.start.labels[side]+mark(g.start, side))
		}
	}
	text := fmt.Sprintf("%s g: %s {\n  start %s\n", g.kind, strings.TrimPrefix(g.sides[0].String()+" -> ", "nothing -> ")+g.sides[1].String(), strings.Join(starts, " <-> "))
	for _, r := range g.rules {
		var trees, clauses []string
		for side, tree := range r.trees {
			if tree != nil {
				trees = append(trees, g.spell(tree, side, mark(r.category, side)))
			}
		}
		for _, site := range r.sites {
			if site.category.auxiliary {
				clauses = append(clauses, fmt.Sprintf("%s %s %g", site.name, site.category.directions, site.probability))
			}
		}
		if text += "  " + strings.Join(trees, " <-> "); len(clauses) > 0 {
			text += " adjoin " + strings.Join(clauses, ", ")
		}
		text += fmt.Sprintf(" # %g\n", r.weight)
	}
	return text + "}\n"
}

// instance copies an elementary tree with sites of its own, and with something at its foot.
func instance(n *element, sites map[*siteOf]*siteOf, foot *element) *element {
	if n == nil || n.foot {
		return foot
	}
	copied := &element{label: n.label, word: n.word}
	for _, site := range n.links {
		copied.links = append(copied.links, sites[site])
	}
	for _, child := range n.children {
		copied.children = append(copied.children, instance(child, sites, foot))
	}
	return copied
}

// rewrite replaces the node of a site by what build makes of it. The sites written before it on that node stay outside.
func rewrite(n *element, site *siteOf, build func(node *element) *element) *element {
	if n == nil {
		return nil
	}
	if i := slices.Index(n.links, site); i >= 0 {
		built := *build(&element{label: n.label, children: n.children, links: n.links[i+1:]})
		built.links = slices.Concat(n.links[:i], built.links)
		return &built
	}
	copied := *n
	copied.children = nil
	for _, child := range n.children {
		copied.children = append(copied.children, rewrite(child, site, build))
	}
	return &copied
}

func (n *element) tree() *term.Tree {
	t := &term.Tree{Label: n.label}
	for _, child := range n.children {
		t.Children = append(t.Children, child.tree())
	}
	return t
}

// derivations lists those of at most some number of elementary trees, or reports that they are too many.
func (g *adjoining) derivations(size int) (all relation, complete bool) {
	var step func(form [2]*element, open []*siteOf, weight float64, size int)
	step = func(form [2]*element, open []*siteOf, weight float64, size int) {
		if len(all) > mostDerivations || weight == 0 {
			return
		}
		if len(open) == 0 {
			p := pair{weight: weight}
			for side, holds := range g.sides {
				if holds != term.Absent {
					p.sides[side] = term.OfTree(form[side].tree())
				}
				if holds == term.IsString {
					p.sides[side] = term.OfWords(p.sides[side].Yield())
				}
			}
			all = append(all, p)
			return
		}
		site, rest := open[0], open[1:]
		if site.category.auxiliary {
			keep := func(node *element) *element { return node }
			step([2]*element{rewrite(form[0], site, keep), rewrite(form[1], site, keep)}, rest, weight*(1-site.probability), size)
			weight *= site.probability
		}
		for _, r := range g.rules {
			if r.category != site.category || size == 0 {
				continue
			}
			sites, next := map[*siteOf]*siteOf{}, form
			for _, s := range r.sites {
				sites[s] = new(*s)
			}
			for side := range form {
				next[side] = rewrite(form[side], site, func(node *element) *element { return instance(r.trees[side], sites, node) })
			}
			more := slices.Clone(rest)
			for _, s := range r.sites {
				more = append(more, sites[s])
			}
			step(next, more, weight*r.weight, size-1)
		}
	}
	top := &siteOf{category: g.start}
	var form [2]*element
	for side, holds := range g.sides {
		if holds != term.Absent {
			form[side] = &element{links: []*siteOf{top}}
		}
	}
	step(form, []*siteOf{top}, 1, size)
	return all, len(all) <= mostDerivations
}
