package restrict

import (
	"slices"

	"github.com/tgl-lang/tgl/internal/flat"
	"github.com/tgl-lang/tgl/internal/forest"
	"github.com/tgl-lang/tgl/internal/ir"
)

// treeProduct is the general engine for a side that holds trees: it runs a tree
// automaton over the templates, top-down (section 7.2 of Maletti 2010).
//
// A call is a state of the graph with a state of the automaton for each part of
// its value. A call of a context has answers, the automaton's states at its
// foot, and a rule that plugs the context waits for those. On one tree the
// answers are the nodes that an auxiliary tree can reach, so taking a derived
// tree apart is linear in its size where chains of one label are short.
type treeProduct struct {
	treeReader
	r    *Restrictor
	g    *graph
	side ir.Side
	out  *stage

	cells   []cell // lists that share their tails; cell 0 is the empty list
	shared  flat.Pairs
	calls   []treeCall
	callIDs flat.Pairs
	waiting []attempt
	agenda  []attempt
	values  []int32
}

type cell struct{ value, next int32 }

type treeCall struct {
	state, places    int32
	waiting, answers int32 // lists: of positions in treeProduct.waiting, and of states of the result
}

// attempt is an edge whose template has been read up to some token.
type attempt struct {
	edge, call, at int32
	pending        int32 // a list: the automaton's states for the subtrees to come
	found          int32 // a list, last hole first: its state of the automaton, or the complement of a context's state in the result
	payloads       int32 // a list, last first
	foot           int32
}

const noFoot = -1

func (p *treeProduct) push(value, list int32) int32 {
	p.cells = flat.Push(p.cells, cell{value, list})
	return int32(len(p.cells) - 1)
}

// callOf returns the call of a state, and queues it if it is new.
func (p *treeProduct) callOf(state int32, places ...int32) int32 {
	list := int32(0)
	for _, place := range slices.Backward(places) {
		next, added := p.shared.Intern(place, list, int32(len(p.cells)))
		if added {
			p.push(place, list)
		}
		list = next
	}
	number, added := p.callIDs.Intern(state, list, int32(len(p.calls))+1)
	if added {
		p.calls = flat.Push(p.calls, treeCall{state: state, places: list})
	}
	return number - 1
}

// intersect keeps the derivations of g whose value on a side the automaton accepts, once for each run.
func (r *Restrictor) intersect(g *graph, side ir.Side, a *automaton) (*graph, error) {
	p := &r.trees
	p.reset(a, r.store, marker(r.store.join, r.position, int(side)))
	p.r, p.g, p.side = r, g, side
	p.cells, p.calls, p.waiting, p.agenda = append(p.cells[:0], cell{}), p.calls[:0], p.waiting[:0], p.agenda[:0]
	p.shared.Reset()
	p.callIDs.Reset()
	p.out = r.newStage(p.callOf(0, a.start), noFoot)
	for call, steps := int32(0), 0; int(call) < len(p.calls) || len(p.agenda) > 0; steps++ {
		if steps%256 == 0 {
			if err := r.check(len(p.out.edges) + len(p.cells)/2 + len(r.store.edges)); err != nil {
				return nil, err
			}
		}
		if last := len(p.agenda) - 1; last >= 0 {
			next := p.agenda[last]
			p.agenda = p.agenda[:last]
			p.advance(next)
		} else {
			p.begin(call)
			call++
		}
	}
	return p.out.graph, nil
}

// manyEdges is the number of a state's edges from which they are looked up by their root.
const manyEdges = 8

func (p *treeProduct) begin(call int32) {
	c := p.calls[call]
	try := func(edges []int32) {
		for _, e := range edges {
			p.advance(attempt{edge: e, call: call, pending: c.places, foot: noFoot})
		}
	}
	edges := p.g.byHead().Of(c.state)
	if len(edges) < manyEdges || c.places == 0 {
		try(edges)
		return
	}
	roots, limited := p.rootsOf(p.cells[c.places].value)
	if !limited {
		try(edges)
		return
	}
	edges, rootOf := p.g.byRoot(p.r.m, p.side, c.state)
	try(withKey(edges, ir.NoSymbol, rootOf))
	for _, root := range roots {
		if root > 0 {
			try(withKey(edges, root, rootOf))
		}
	}
}

func (p *treeProduct) advance(it attempt) {
	m, rule := p.r.m, p.g.edges[it.edge].rule
	for tokens := m.Template(rule, p.side); int(it.at) < len(tokens); it.at++ {
		t := tokens[it.at]
		if t.Is(ir.Tuple) {
			continue
		}
		place := p.cells[it.pending].value
		switch it.pending = p.cells[it.pending].next; {
		case t.IsHole():
			place = p.narrow(place, max(t.Symbol, ir.NoSymbol))
			if it.found = p.push(place, it.found); m.Filler(rule, p.side, t.Hole()) < 0 {
				it.payloads = p.push(p.skip(place), it.payloads)
			}
		case t.Symbol == ir.Foot:
			it.foot = place
		case t.Symbol == ir.Plug:
			kid := p.g.kidsOf(it.edge)[m.Filler(rule, p.side, tokens[it.at+1].Hole())]
			it.at += 2
			p.await(it, p.callOf(kid, place))
			return
		default:
			readings := p.read(place, t.Symbol)
			if len(readings) == 1 && p.take(&it, readings[0], t.Arity) {
				continue
			}
			for _, r := range readings {
				if next := it; len(readings) > 1 && p.take(&next, r, t.Arity) {
					next.at++
					p.agenda = flat.Push(p.agenda, next)
				}
			}
			return
		}
	}
	p.complete(it)
}

// take applies a reading of a node, if it has that many children.
func (p *treeProduct) take(it *attempt, r reading, arity int32) bool {
	move := &p.moves[r.move]
	if r.move != 0 && move.Arity != arity {
		return false
	}
	for i := arity - 1; i >= 0; i-- {
		kid := anyTree
		if r.move != 0 {
			kid = p.kids[move.kidsAt+i]
		}
		it.pending = p.push(kid, it.pending)
	}
	if r.payload != forest.Unit {
		it.payloads = p.push(r.payload, it.payloads)
	}
	return true
}

func (p *treeProduct) await(it attempt, call int32) {
	p.waiting = flat.Push(p.waiting, it)
	p.calls[call].waiting = p.push(int32(len(p.waiting)-1), p.calls[call].waiting)
	for list := p.calls[call].answers; list != 0; list = p.cells[list].next {
		p.resume(it, p.cells[list].value)
	}
}

func (p *treeProduct) resume(it attempt, answer int32) {
	it.found, it.pending = p.push(^answer, it.found), p.push(p.out.pairs[answer][1], it.pending)
	p.agenda = flat.Push(p.agenda, it)
}

func (p *treeProduct) complete(it attempt) {
	m, rule, known := p.r.m, p.g.edges[it.edge].rule, p.out.states
	head := p.out.state(it.call, it.foot)
	if it.foot != noFoot && head == known {
		p.calls[it.call].answers = p.push(head, p.calls[it.call].answers)
		for list := p.calls[it.call].waiting; list != 0; list = p.cells[list].next {
			p.resume(p.waiting[p.cells[list].value], head)
		}
	}
	for k, kid := range p.g.kidsOf(it.edge) {
		hole := int32(k)
		if p.side == ir.Source {
			hole = m.Children(rule)[k].Reads
		}
		if places := p.placesOf(it, hole); len(places) == 1 && places[0] < 0 {
			p.out.kids = flat.Push(p.out.kids, ^places[0])
		} else {
			p.out.addKid(p.callOf(kid, places...), noFoot)
		}
	}
	payload := forest.Unit
	for list := it.payloads; list != 0; list = p.cells[list].next {
		payload = p.store.both(p.cells[list].value, payload)
	}
	p.out.addWith(head, rule, p.store.both(p.g.payloadOf(it.edge), payload))
}

// placesOf returns what was found at each part of a hole.
func (p *treeProduct) placesOf(it attempt, hole int32) []int32 {
	p.values = p.values[:0]
	for _, t := range slices.Backward(p.r.m.Template(p.g.edges[it.edge].rule, p.side)) {
		if !t.IsHole() {
			continue
		}
		if t.Hole() == hole {
			for len(p.values) <= int(t.Part()) {
				p.values = append(p.values, 0)
			}
			p.values[t.Part()] = p.cells[it.found].value
		}
		it.found = p.cells[it.found].next
	}
	return p.values
}

// withKey returns the run of sorted items that have a key.
func withKey(items []int32, wanted int32, key func(int32) int32) []int32 {
	from, to := ir.RunOf(len(items), wanted, func(i int) int32 { return key(items[i]) })
	return items[from:to]
}
