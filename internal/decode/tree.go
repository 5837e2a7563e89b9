package decode

import (
	"cmp"
	"errors"

	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/limit"
	"github.com/tgl-lang/tgl/internal/restrict"
	"github.com/tgl-lang/tgl/internal/term"
)

// treeSearch pairs states with the nodes of the input, top-down, in a forest whose labels are bundles.
// An auxiliary tree is a context whose output is two runs, so adjoining composes no rules.
type treeSearch struct {
	*Worker
	lenient leniency
	numbers map[place]int32
	places  []place
	bundles []bundle
	kids    []int32
}

// place is a state at a node of the input. An auxiliary category also has the node at its foot.
type place struct {
	state ir.State
	binding
}

const (
	// noState has no rules: it is the category of a label that the machine lacks.
	noState ir.State = -1
	// skipping is the state of every site that is not used. Its one hypothesis is an empty context.
	skipping ir.State = -2
	// The labels of the choice of that hypothesis, and of that among the roots of a packed forest.
	skipLabel, rootLabel = -2, -3
)

func (w *Worker) searchTree(lenient leniency) (int32, error) {
	if err := w.matcher.reset(w.m); err != nil {
		return noNode, err
	}
	t, b := treeSearch{Worker: w, lenient: lenient, numbers: map[place]int32{}}, &w.builder
	b.Reset()
	top := b.NewNode()
	b.Begin(top)
	for _, root := range w.matcher.input.roots {
		t.addEdge(w.reading(w.only(rootLabel, 0, []restrict.Piece{{}}), root.logWeight), t.number(place{ir.Root, binding{root.children[0], noNode}}))
	}
	for i := 0; i < len(t.places); i++ {
		b.Begin(t.numbers[t.places[i]])
		if err := t.expand(t.places[i]); err != nil {
			return noNode, err
		}
	}
	return w.searchForest(b.Finish(top), func(label int32, _ []int32) bundle { return t.bundles[label] })
}

func (t *treeSearch) number(p place) int32 {
	n, known := t.numbers[p]
	if !known {
		n = t.builder.NewNode()
		t.numbers[p], t.places = n, append(t.places, p)
	}
	return n
}

func (t *treeSearch) addEdge(b bundle, kids ...int32) {
	t.builder.AddLong(int32(len(t.bundles)), kids)
	t.bundles = append(t.bundles, b)
}

var errManySites = errors.New("an elementary tree has an adjoining site after its 64th link, which is more than the search holds")

func (t *treeSearch) expand(p place) error {
	if p.state == skipping {
		t.addEdge(bundle{choices: t.only(skipLabel, 0, []restrict.Piece{{Tail: restrict.RunEnd}})})
		return nil
	}
	// Adjoining may yet fail, so only a rule that needs none counts as a match.
	var ownMatch, anyMatch bool
	for _, found := range t.matcher.matchesAt(p.node) {
		if found.foot != p.foot {
			continue
		}
		used := uint64(0)
		for hole, b := range found.holes {
			if b.foot == noNode || b.foot == b.node {
				continue
			} else if hole >= 64 {
				return errManySites
			}
			used |= 1 << hole
		}
		groups := t.matcher.groupsOf(found.pattern)
		for i := range groups {
			g := &groups[i]
			if g.head == ir.Root && p.state != ir.Root || !t.fits(g, found) {
				continue
			}
			if anyMatch = anyMatch || used == 0 && !t.m.Template(g.rules[0], ir.Source)[0].IsHole(); g.head != p.state {
				continue
			}
			if choices := t.choicesOf(g.rules, used); len(choices) > 0 {
				t.addEdge(t.reading(choices, found.parse), t.kidsOf(g, found)...)
				ownMatch = ownMatch || used == 0
			}
		}
	}
	if t.PassThrough && p.foot == noNode && !ownMatch && (t.lenient == desperate || !anyMatch && p.state != ir.Root) {
		t.passThrough(p)
	}
	if t.matcher.steps > limit.Hypotheses.Value || len(t.bundles) > limit.Hypotheses.Value/4 {
		return cmp.Or[error](t.ctx.Err(), limit.Hypotheses)
	}
	return t.ctx.Err()
}

func (t *treeSearch) fits(g *group, found match) bool {
	for _, tail := range g.tails {
		if tail.label > ir.NoSymbol && tail.label != t.matcher.input.nodes[found.holes[tail.hole].node].symbol {
			return false
		}
	}
	return true
}

func (t *treeSearch) kidsOf(g *group, found match) []int32 {
	t.kids = t.kids[:0]
	for _, tail := range g.tails {
		p := place{tail.state, found.holes[tail.hole]}
		if p.foot == p.node {
			p = place{state: skipping}
		}
		t.kids = append(t.kids, t.number(p))
	}
	return t.kids
}

// passThrough keeps a node's children in order, and copies its words.
func (t *treeSearch) passThrough(p place) {
	m, in := t.m, &t.matcher.input
	if m.Kind != ir.Transducer && (m.Kind != ir.STAG && m.Kind != ir.STIG || m.Sides[ir.Target] != term.IsString) {
		return
	}
	// stateAt returns the state in which a node is read, and its name.
	stateAt := func(n int32) (ir.State, string) {
		if m.Kind == ir.Transducer {
			return p.state, m.States.Text(p.state)
		}
		name := ir.Category{Labels: [2]string{in.nodes[n].label}}.Key()
		return max(m.States.Lookup(name), noState), name
	}
	x := t.extraRules()
	q, name := stateAt(p.node)
	if p.state == ir.Root {
		if m.Kind != ir.Transducer {
			t.addEdge(bundle{choices: t.extraChoice(x.start(name))}, t.number(place{q, p.binding}))
		}
		return
	}
	for _, s := range in.nodes[p.node].splits {
		d, kids := x.begin(name, unknownFeature), []int32(nil)
		x.addNode(in.nodes[p.node].label, len(s.children))
		for _, child := range s.children {
			if in.isWord(child) {
				x.addNode(in.nodes[child].label, 0)
				continue
			}
			q, name := stateAt(child)
			x.addChild(name)
			kids = append(kids, t.number(place{q, binding{child, noNode}}))
		}
		t.addEdge(t.reading(t.extraChoice(d), s.logWeight), kids...)
	}
}
