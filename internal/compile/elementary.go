package compile

import (
	"cmp"
	"slices"
	"strconv"

	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/lang"
	"github.com/tgl-lang/tgl/internal/term"
)

// This file lowers the trees of a tag, tig, stag or stig. sites.go gives them their directions and probabilities.

type elementary struct {
	links   []link   // of the current rule, in the order of its first side
	feet    [2]*Atom // of the current rule, by side
	clauses [][]Atom // of the current rule: each begins with a link that adjoin names
	sites   []pendingSite
}

// link is a site of the current rule.
type link struct {
	ends     [2]*Atom // by side
	nodes    [2]*Atom // that the ends are on
	category ir.Category
	clause   []Atom
	spine    [2]byte // by side: the direction that the spine forces on it, or 0
}

func (l *Lowerer) firstSide() ir.Side {
	if l.builder.IsGrammar() {
		return ir.Target
	}
	return ir.Source
}

// categoryAtom stands for a category where a state's name is wanted.
func categoryAtom(c ir.Category, at *Atom) *Atom {
	return &Atom{Text: c.Key(), Form: lang.Backticked, start: at.start, end: at.end, spliced: at.spliced}
}

// markOf returns the state written after a slash. _ is none.
func markOf(mark *Atom) string {
	if mark == nil || mark.Text == "_" && mark.Form == lang.Bare {
		return ""
	}
	return mark.Text
}

// declaredCategory reads the category that a start names. One label stands for both trees.
func (l *Lowerer) declaredCategory(d declaration) *Atom {
	var c ir.Category
	trees, spliced := 0, false
	for side, holds := range l.builder.Sides {
		if holds != term.IsTree {
			continue
		}
		given := 0
		if d.names[1] != nil {
			given = trees
		}
		l.symbol(d.names[given])
		c.Labels[side], c.Marks[side], trees = d.names[given].Text, markOf(d.marks[given]), trees+1
		spliced = spliced || d.names[given].spliced || d.marks[given] != nil && d.marks[given].spliced
	}
	if d.names[1] != nil && trees == 1 {
		l.errorf(d.names[1], "only one side of this %s is a tree, so its start is one label", l.builder.Kind)
	}
	l.index.noteCategory(c, d.names, d.names[0].Role == lang.Declared)
	a := categoryAtom(c, d.names[0])
	a.spliced = spliced
	return a
}

func (l *Lowerer) elementaryRule(whole *Atom) {
	e, d, first := &l.elementary, &l.draft, l.firstSide()
	e.links, e.feet = e.links[:0], [2]*Atom{}
	var root ir.Category
	for i, atoms := range l.sides {
		l.elementaryTree(atoms, first+ir.Side(i), &root, whole)
	}
	if root.Auxiliary = e.feet[first] != nil; root.Auxiliary != (e.feet[ir.Target] != nil) {
		l.errorf(cmp.Or(e.feet[ir.Source], e.feet[ir.Target]), "this foot makes the rule auxiliary, but its other side has no foot")
	}
	for _, k := range e.links {
		if k.ends[ir.Target] == nil {
			l.errorf(k.ends[first], "the link [%s] has no partner in the target", k.ends[first].Text)
		}
	}
	if l.builder.Kind.Inserts() && root.Auxiliary && !l.failed {
		for side := first; side <= ir.Target; side++ {
			root.Directions += string(l.direction(side))
		}
	}
	if l.matchClauses(); l.index != nil {
		l.indexTrees(root)
	}
	if d.Head = l.define(categoryAtom(root, &l.sides[0][0])); l.failed {
		l.states.openEnded = l.states.openEnded || root.Auxiliary // its category may not be the one meant
		return
	}
	for i, k := range e.links {
		name := k.ends[first].Text
		if name == strconv.Itoa(i+1) || k.ends[first].Role != lang.Link {
			name = ""
		}
		d.Variables, d.Children = append(d.Variables, name), append(d.Children, ir.Child{State: l.stateOf(k), Reads: int32(i)})
	}
	d.Renumber()
}

// elementaryTree lowers one side. Its holes are numbered as the links are.
func (l *Lowerer) elementaryTree(atoms []Atom, side ir.Side, root *ir.Category, whole *Atom) {
	isTree := l.isTree(atoms, side, whole)
	var rootItem item
	for open := int32(0); len(atoms) > 0; {
		var it item
		it, atoms = nextItem(atoms)
		top := open == 0
		open += it.Arity - min(open, 1)
		l.refuse(it.state, it.demand, nil)
		if top && isTree {
			if rootItem, root.Labels[side], root.Marks[side] = it, it.Text, markOf(it.mark); it.Arity == 0 {
				l.errorf(it.Atom, "an elementary tree has a labelled root with children").WithHint(`as in NP("John")`)
				continue
			}
		}
		switch nameless := it.Form == lang.Nameless; {
		case it.Role == lang.Empty && isTree:
			l.emit(side, ir.Token{Symbol: ir.Nothing})
		case it.Role == lang.Empty && top:
		case it.Role == lang.Empty:
			l.emit(side, ir.Token{Symbol: ir.Sequence})
		case nameless && isTree:
			l.errorf(it.Atom, "in a tree, links and a foot's star touch a label").WithHint("as in NP[1] and NP*")
		case !isTree && !nameless && (it.Form != lang.Quoted || it.Arity > 0 || it.star != nil || it.mark != nil || len(it.links) > 0):
			l.errorf(it.Atom, "this side is a string, so it has no label `%s`", it.Text).WithHint(`it has quoted words, links such as [1] and [a](…), and * for the foot`)
		case it.star != nil:
			l.foot(it, rootItem, side)
		case it.Arity > 0:
			l.innerNode(it, side, top && isTree)
		case it.Form == lang.Quoted && it.mark == nil && len(it.links) == 0:
			l.emit(side, ir.Token{Symbol: l.symbol(it.Atom)})
		default:
			l.substitutionSite(it, side)
		}
	}
}

func (l *Lowerer) foot(it, root item, side ir.Side) {
	e := &l.elementary
	switch {
	case e.feet[side] != nil:
		l.errorf(it.Atom, "this tree has two feet").WithNote(l.span(e.feet[side]), "the other is here")
	case it.Arity > 0 || len(it.links) > 0:
		l.errorf(it.Atom, "a foot is a leaf, and has no links")
	case root.Atom != nil && it.Text != root.Text:
		l.errorf(it.Atom, "the foot `%s` must have the label of the root, `%s`", it.Text, root.Text).WithNote(l.span(root.Atom), "the root is here")
	case it.mark != nil && markOf(it.mark) != markOf(root.mark):
		l.errorf(it.mark, "a foot has no state of its own")
	}
	e.feet[side] = it.Atom
	l.emit(side, ir.Token{Symbol: ir.Foot})
}

func (l *Lowerer) innerNode(it item, side ir.Side, isRoot bool) {
	if it.mark != nil && len(it.links) == 0 && !isRoot {
		l.errorf(it.mark, "only a root or a site carries a state")
	}
	for links := it.links; len(links) > 0; {
		name := take(&links, lang.Link)
		l.emit(side, ir.Token{Symbol: ir.Plug, Arity: 2})
		l.addLink(name, it, cmp.Or(take(&links, lang.LinkMark), it.mark), side)
	}
	if it.Form != lang.Nameless {
		l.emit(side, ir.Token{Symbol: l.symbol(it.Atom), Arity: it.Arity})
	} else if it.Arity > 1 {
		l.emit(side, ir.Token{Symbol: ir.Sequence, Arity: it.Arity})
	}
}

func (l *Lowerer) substitutionSite(it item, side ir.Side) {
	links := it.links
	name, mark := take(&links, lang.Link), cmp.Or(take(&links, lang.LinkMark), it.mark)
	switch {
	case len(links) > 0:
		l.errorf(&links[0], "a leaf is one substitution site, so it has one link")
	case name == nil && !l.builder.IsGrammar():
		l.errorf(it.Atom, "a substitution site takes a link, as in %s[1]", it.Text).WithHint("%s", wordHint(it.Text, l.inScope(it.Text)))
	default:
		l.addLink(cmp.Or(name, it.Atom), it, mark, side)
	}
}

func (l *Lowerer) findLink(name string) int {
	return slices.IndexFunc(l.elementary.links, func(k link) bool {
		end := k.ends[l.firstSide()]
		return end.Role == lang.Link && end.Text == name
	})
}

// addLink notes one end of a link at a node, and emits its hole. A leaf of a tag stands for its own link.
func (l *Lowerer) addLink(name *Atom, node item, mark *Atom, side ir.Side) {
	e, i, adjoins := &l.elementary, -1, node.Arity > 0
	if name.Role == lang.Link {
		i = l.findLink(name.Text)
	}
	switch {
	case name.Text == "" || slices.Contains([]byte(name.Text), '\n'):
		l.errorf(name, "a link's name cannot be empty or hold a line break")
		return
	case i < 0 && side == l.firstSide():
		i, e.links = len(e.links), append(e.links, link{category: ir.Category{Auxiliary: adjoins}})
	case i < 0:
		l.errorf(name, "the link [%s] has no partner in the source", name.Text)
		return
	case e.links[i].ends[side] != nil:
		l.errorf(name, "the link [%s] occurs twice in the %s", name.Text, side).WithNote(l.span(e.links[i].ends[side]), "the other is here")
	case e.links[i].category.Auxiliary != adjoins:
		l.errorf(name, "the link [%s] joins a leaf, which is a substitution site, with an inner node, which is an adjoining site", name.Text).
			WithNote(l.span(e.links[i].ends[ir.Source]), "the other end is here")
	}
	if node.Form != lang.Nameless {
		l.symbol(node.Atom)
	} else if mark != nil {
		l.errorf(mark, "a state goes on the end of the link that is in the tree")
	}
	k := &e.links[i]
	k.ends[side], k.nodes[side], k.category.Labels[side], k.category.Marks[side] = name, node.Atom, node.Text, markOf(mark)
	l.emit(side, ir.Hole(i, ir.NoSymbol))
}
