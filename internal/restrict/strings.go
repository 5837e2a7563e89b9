package restrict

import (
	"github.com/tgl-lang/tgl/internal/flat"
	"github.com/tgl-lang/tgl/internal/forest"
	"github.com/tgl-lang/tgl/internal/ir"
)

// stringProduct is the general engine for the words of a side: any lattice,
// against values of any number of runs. It is a tabled top-down parser. Once
// one run of a category has been found between two states, the clauses that
// found it make a narrower category, and the other runs are sought in that.
// When all are found, the narrowed categories are the nodes of the forest.
//
// It takes time of degree 3 in the lattice's states for plain sides, 6 for
// contexts, and at most three times the rank for tuples.
type stringProduct struct {
	r       *Restrictor
	g       *graph
	side    ir.Side
	lattice *lattice
	reading translation
	end     int32 // the node of the marker that follows each word's payload, if the lattice weighs

	categories       []category // the graph's states come first
	clauses          []clause
	steps            []step
	instances        []instance // instance 0 ends a list, as do call 0, waiter 0 and answer 0
	calls            []stringCall
	waiters          []waiter
	answers          []answer
	agenda           []item
	runs, starts     flat.Pairs
	ends             flat.Pairs
	runCount         int32
	terminals, words map[ir.Symbol]int32
	anyWords         int32
}

type category struct {
	instances, calls  int32 // lists
	node              int32 // in the store, once it has one
	word              ir.Symbol
	isTerminal, ready bool
}

// instance is a clause with its kids as far as they are narrowed. A terminal that has matched is the complement of its payload.
type instance struct {
	clause, next int32
	kids         [2]int32
}

// stringCall seeks one run of a category from one state of the lattice.
type stringCall struct{ run, start, waiters, answers, next int32 }

type item struct {
	clause, step, call, at int32
	kids                   [2]int32
}

type waiter struct {
	item
	next int32
}

type answer struct{ end, category, next int32 }

// parseLattice keeps the derivations of g whose words on a side the lattice accepts, once for each path.
func (r *Restrictor) parseLattice(g *graph, side ir.Side, l *lattice) (*forest.Forest, error) {
	p := &r.strings
	*p = stringProduct{
		r: r, g: g, side: side, lattice: l, reading: p.reading, runs: p.runs, starts: p.starts, ends: p.ends,
		categories: flat.Zeroed(p.categories, int(g.states)), clauses: p.clauses[:0], steps: p.steps[:0], agenda: p.agenda[:0],
		instances: flat.Zeroed(p.instances, 1), calls: flat.Zeroed(p.calls, 1), waiters: flat.Zeroed(p.waiters, 1), answers: flat.Zeroed(p.answers, 1),
	}
	p.runs.Reset()
	p.starts.Reset()
	p.ends.Reset()
	if p.reading.between(&r.m.Symbols, l.symbols); l.weighs() {
		p.end = r.store.nodeOf(marker(r.store.join, r.position, int(side)), forest.Unit, forest.Unit)
	}
	top := p.callOf(0, 0, 0)
	for steps := 0; len(p.agenda) > 0; steps++ {
		if steps%4096 == 0 {
			if err := r.check(len(p.instances) + 2*len(p.waiters) + len(p.agenda) + len(l.arcs)); err != nil {
				return nil, err
			}
		}
		it := p.agenda[len(p.agenda)-1]
		p.agenda = p.agenda[:len(p.agenda)-1]
		p.advance(it)
	}
	if found := p.calls[top].answers; found != 0 {
		return r.finish(p.emit(p.answers[found].category)), nil
	}
	return r.finish(forest.Unit), nil
}

func (p *stringProduct) addInstance(head, clause int32, kids [2]int32) {
	c := &p.categories[head]
	p.instances = flat.Push(p.instances, instance{clause, c.instances, kids})
	c.instances = int32(len(p.instances) - 1)
	for call := c.calls; call != 0; call = p.calls[call].next {
		p.begin(call, c.instances)
	}
}

func (p *stringProduct) begin(call, number int32) {
	in, c := p.instances[number], p.calls[call]
	at := p.clauses[in.clause].steps
	for run := c.run; run > 0; at++ {
		if p.steps[at] == endOfRun {
			run--
		}
	}
	p.agenda = flat.Push(p.agenda, item{in.clause, at, call, c.start, in.kids})
}

func (p *stringProduct) callOf(head, run, start int32) int32 {
	sought, added := p.runs.Intern(head, run, p.runCount+1)
	if added {
		p.runCount++
	}
	call, added := p.starts.Intern(sought, start, int32(len(p.calls)))
	if !added {
		return call
	}
	if head < p.g.states && !p.categories[head].ready {
		p.categories[head].ready = true
		for _, e := range p.g.byHead().Of(head) {
			p.addEdge(e)
		}
	}
	c := &p.categories[head]
	p.calls, c.calls = flat.Push(p.calls, stringCall{run: run, start: start, next: c.calls}), call
	for in := c.instances; in != 0; in = p.instances[in].next {
		p.begin(call, in)
	}
	return call
}

// pass goes on with an item after the kid of its step.
func (p *stringProduct) pass(it item, kid, end int32) {
	it.kids[p.steps[it.step].kid], it.at = kid, end
	it.step++
	p.agenda = flat.Push(p.agenda, it)
}

func (p *stringProduct) advance(it item) {
	s := p.steps[it.step]
	if s == endOfRun {
		p.complete(it)
		return
	}
	if kid := p.categories[it.kids[s.kid]]; kid.isTerminal {
		p.scan(it, kid.word)
		return
	}
	c := &p.calls[p.callOf(it.kids[s.kid], s.run, it.at)]
	p.waiters = flat.Push(p.waiters, waiter{it, c.waiters})
	c.waiters = int32(len(p.waiters) - 1)
	for a := c.answers; a != 0; a = p.answers[a].next {
		p.pass(it, p.answers[a].category, p.answers[a].end)
	}
}

func (p *stringProduct) scan(it item, word ir.Symbol) {
	l := p.lattice
	from, to := l.arcsOf(it.at)
	if word != anyWord {
		from, to = l.arcsOn(it.at, word)
	}
	for arc := from; arc < to && word != unknownWord; arc++ {
		if word != anyWord || l.arcs[arc].word > 0 {
			p.pass(it, ^l.payload(arc), l.arcs[arc].to)
		}
	}
}

func (p *stringProduct) complete(it item) {
	narrowed, added := p.ends.Intern(it.call, it.at, int32(len(p.categories)))
	if added {
		c := &p.calls[it.call]
		p.answers = flat.Push(p.answers, answer{it.at, p.newCategory(), c.answers})
		c.answers = int32(len(p.answers) - 1)
		for w := c.waiters; w != 0; w = p.waiters[w].next {
			p.pass(p.waiters[w].item, narrowed, it.at)
		}
	}
	p.addInstance(narrowed, it.clause, it.kids)
}

// emit copies what a category derives to the store.
func (p *stringProduct) emit(root int32) int32 {
	s := p.r.store
	var pending []int32
	node := func(kid int32) int32 {
		if kid < 0 {
			return ^kid
		}
		if c := &p.categories[kid]; c.node == 0 {
			c.node, pending = s.newNode(), append(pending, kid)
		}
		return p.categories[kid].node
	}
	node(root)
	for i := 0; i < len(pending); i++ {
		c := p.categories[pending[i]]
		for in := c.instances; in != 0; in = p.instances[in].next {
			clause, kids := p.clauses[p.instances[in].clause], p.instances[in].kids
			left, right := node(kids[0]), node(kids[1])
			if clause.payload != forest.Unit {
				left, right = clause.payload, s.nodeOf(forest.Glue, left, right)
			}
			s.add(c.node, clause.label, left, right)
		}
	}
	return p.categories[root].node
}
