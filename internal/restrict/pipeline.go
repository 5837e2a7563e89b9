package restrict

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/term"
)

// A pipeline is the stages of a cascade, between the grammars that restrict its
// two ends. Its automata over strings, at either end, make lattices. Of the
// stages between them one is the pivot. Each of the others hands its forest on
// towards the pivot as a tree automaton, whose payloads keep its rules, so that
// counts flow back to every stage. The pivot's forest is then the pipeline's.

// route is how a pipeline's forest came about.
type route struct {
	stages      []*ir.Machine
	bases       []int32 // by stage: where its rules begin among the store's labels
	join        int32
	first, last int    // the stages of the machine itself
	core        [2]int // the stages [from, to) that are not lattices
	pivot       int    // -1 if there is none
	agreed      bool   // the last stage's forest followed its source tree
}

type pipeline struct {
	route
	within   [2]*ir.Machine
	workers  []*Restrictor
	lattices []lattice // by stage, and then one for the words at each end
	automata []automaton
}

// inSide returns the side of a stage that faces the stage before it.
func inSide(m *ir.Machine) ir.Side {
	if m.IsGrammar() {
		return ir.Target
	}
	return ir.Source
}

// CheckCascade reports why some machines cannot be applied in turn, if they cannot.
func CheckCascade(stages []*ir.Machine) error {
	for i, next := range stages[1:] {
		if m := stages[i]; next.Sides[ir.Source] != m.Sides[ir.Target] {
			return fmt.Errorf("%s of type %s cannot follow %s of type %s: each must read what the one before it writes", next.Kind.WithArticle(), next.Type(), m.Kind.WithArticle(), m.Type())
		}
	}
	return checkJunctions(stages, coreOf(stages))
}

func coreOf(stages []*ir.Machine) [2]int {
	from, to := 0, len(stages)
	for from < to && stages[from].IsRightLinear() {
		from++
	}
	for from < to && stages[to-1].IsRightLinear() {
		to--
	}
	return [2]int{from, to}
}

func checkJunctions(stages []*ir.Machine, core [2]int) error {
	for i := core[0] + 1; i < core[1]; i++ {
		if stages[i-1].Sides[ir.Target] == term.IsTree && stages[i].Sides[inSide(stages[i])] == term.IsTree {
			continue
		}
		before, after := i-1, i
		for stages[after].IsRightLinear() {
			after++
		}
		return fmt.Errorf("two machines that are not finite-state cannot meet in a string, as it is undecidable whether they share one: neither %s nor %s is right-linear",
			notAutomaton(stages[before]), notAutomaton(stages[after]))
	}
	return nil
}

func notAutomaton(m *ir.Machine) string {
	if len(m.Rules) == 0 {
		return m.Kind.WithArticle()
	}
	return "the rule " + m.Describe(m.NotRightLinear())
}

func checkWithin(m *ir.Machine, observed [2]term.Value, within [2]*ir.Machine) error {
	for side, g := range within {
		switch {
		case g == nil:
		case observed[side].Kind != term.Absent:
			return fmt.Errorf("the %s is given twice", ir.Side(side))
		case g.Kind == ir.Cascade || !g.IsGrammar() && g.Kind != ir.FST:
			return fmt.Errorf("the %s must be a tree, words, a grammar or an fst, and this is %s", ir.Side(side), g.Kind.WithArticle())
		case m.Sides[side] == term.Absent:
			return errors.New("a grammar has no source side")
		case g.Sides[ir.Target] == term.IsTree && m.Sides[side] == term.IsString:
			return fmt.Errorf("the %s of this machine is a string, and this grammar has trees", ir.Side(side))
		}
	}
	return nil
}

func (r *Restrictor) newPipeline(within [2]*ir.Machine) (*pipeline, error) {
	p, own := &pipeline{within: within}, r.m.AllStages()
	if within[ir.Source] != nil {
		p.stages, p.first = append(p.stages, within[ir.Source]), 1
	}
	p.stages = append(p.stages, own...)
	if p.last = len(p.stages) - 1; within[ir.Target] != nil {
		p.stages = append(p.stages, within[ir.Target])
	}
	p.bases, p.workers = make([]int32, len(p.stages)), make([]*Restrictor, len(p.stages))
	for n := range p.stages {
		i := (p.first + n) % len(p.stages) // the machine's own rules come first
		p.bases[i], p.join = p.join, p.join+int32(len(p.stages[i].Rules))
		p.workers[i] = &Restrictor{m: p.stages[i], store: r.store, base: p.bases[i], position: i}
	}
	if p.core = coreOf(p.stages); p.core[0] == p.core[1] && len(own) == 1 && r.m.Kind != ir.FST {
		p.core = [2]int{p.first, p.first + 1}
	}
	p.lattices, p.automata = make([]lattice, len(p.stages)+2), make([]automaton, len(p.stages))
	return p, checkJunctions(p.stages, p.core)
}

func (p *pipeline) derive(ctx context.Context, r *Restrictor, observed [2]term.Value) (*Forest, error) {
	r.store.reset(p.join)
	for _, w := range p.workers {
		w.ctx, w.KeepZero = ctx, r.KeepZero
	}
	route, derive := p.route, p.deriveCore
	if p.core[0] == p.core[1] {
		derive = p.deriveTrellis
	}
	f, err := derive(&route, observed)
	if err != nil {
		return nil, err
	}
	f.Machine, f.route, f.Observed = r.m, &route, [2]term.Kind{observed[ir.Source].Kind, observed[ir.Target].Kind}
	for side, g := range p.within {
		if g != nil {
			f.Observed[side] = term.IsString // as words are, it is a hint at the value and not the value
		}
	}
	return f, nil
}

// fold returns the lattice of the first n stages from one end, or nil if there are no words there and n is 0.
func (p *pipeline) fold(end ir.Side, observed term.Value, n int, eager bool) (l *lattice, err error) {
	for step := range n {
		i := step
		if end == ir.Target {
			i = len(p.stages) - 1 - step
		}
		if step == 0 && observed.Kind == term.IsString {
			l = p.lattices[len(p.stages)+int(end)].ofWords(nil, observed.Words, &p.stages[i].Symbols, p.workers[i])
		}
		l = p.lattices[i].ofMachine(l, p.workers[i], end)
		if l.searched = step == n-1 && p.core[0] < p.core[1]; eager {
			if err := l.trim(); err != nil {
				return nil, err
			}
		}
	}
	return l, nil
}

func (p *pipeline) deriveTrellis(route *route, observed [2]term.Value) (*Forest, error) {
	end := ir.Source
	if observed[ir.Source].Kind == term.Absent && (observed[ir.Target].Kind != term.Absent || p.within[ir.Source] == nil && p.within[ir.Target] != nil) {
		end = ir.Target
	}
	if len(observed[ir.Target].Words) > len(observed[ir.Source].Words) {
		end = ir.Target // the longer string leaves fewer choices to the stages
	}
	far, w := observed[end.Other()], p.workers[0]
	l, err := p.fold(end, observed[end], len(p.stages), observed[end].Kind != term.Absent && far.Kind == term.Absent)
	if err != nil {
		return nil, err
	}
	if far.Kind != term.Absent {
		l = p.lattices[len(p.stages)+int(end.Other())].ofWords(l, far.Words, l.symbols, w)
	}
	if observed[end].Kind == term.Absent || far.Kind != term.Absent {
		if err := l.trim(); err != nil {
			return nil, err
		}
	}
	route.pivot = -1
	return &Forest{Forest: l.paths(&w.builder)}, nil
}

func (p *pipeline) deriveCore(route *route, observed [2]term.Value) (*Forest, error) {
	var ends [2]observation
	for side, n := range [2]int{p.core[0], len(p.stages) - p.core[1]} {
		l, err := p.fold(ir.Side(side), observed[side], n, observed[side].Kind != term.Absent)
		if err != nil {
			return nil, err
		}
		if ends[side].words = l; l == nil {
			ends[side].Value = observed[side]
		}
	}
	var err error
	if route.pivot, err = p.choosePivot(ends); err != nil {
		return nil, err
	}
	for i := p.core[0]; i < route.pivot; i++ {
		if ends[ir.Source], err = p.handOn(i, i+1, [2]observation{ir.Source: ends[ir.Source]}); err != nil {
			return nil, err
		}
	}
	for i := p.core[1] - 1; i > route.pivot; i-- {
		route.agreed = route.agreed || p.stages[i].Properties.Copying >= 0
		if ends[ir.Target], err = p.handOn(i, i-1, [2]observation{ir.Target: ends[ir.Target]}); err != nil {
			return nil, err
		}
	}
	if p.stages[route.pivot].IsGrammar() && route.pivot > p.last { // it restricts the stages before it
		ends = [2]observation{ir.Target: ends[ir.Source]}
	}
	return p.workers[route.pivot].restrict(ends)
}

// handOn derives one stage, and returns its other side as the next one sees it.
func (p *pipeline) handOn(i, next int, observed [2]observation) (observation, error) {
	w, side := p.workers[i], ir.Target
	if next < i {
		side = inSide(w.m)
	}
	w.alwaysAgree = next < i
	f, err := w.restrict(observed)
	if w.alwaysAgree = false; err != nil {
		return observation{}, err
	}
	return observation{trees: &p.automata[i]}, p.automata[i].ofForest(w, f, side, &p.stages[next].Symbols)
}

// choosePivot goes forward, unless only a target tree is known, and keeps to the machine's own stages if it can.
func (p *pipeline) choosePivot(ends [2]observation) (int, error) {
	var candidates []int
	for i := p.core[0]; i < p.core[1]; i++ {
		candidates = append(candidates, i)
	}
	if ends[ir.Target].Kind != term.IsTree || ends[ir.Source].isGiven() {
		slices.Reverse(candidates)
	}
	foreign := func(i int) int { return min(max(p.first-i, i-p.last, 0), 1) }
	slices.SortStableFunc(candidates, func(a, b int) int { return foreign(a) - foreign(b) })
	for _, pivot := range candidates {
		if p.obstacle(pivot, ends) == nil {
			return pivot, nil
		}
	}
	return 0, p.obstacle(candidates[0], ends)
}

func (p *pipeline) obstacle(pivot int, ends [2]observation) error {
	for i := p.core[0]; i < p.core[1]; i++ {
		m, facing := p.stages[i], ir.Target
		if i > pivot {
			facing = inSide(m)
		}
		nextToTree := i == p.core[0] && i <= pivot && ends[ir.Source].Kind == term.IsTree || i == p.core[1]-1 && i > pivot && ends[ir.Target].Kind != term.Absent
		switch {
		case m.Properties.Copying >= 0 && !nextToTree:
			return fmt.Errorf("the rule %s copies a subtree, and only a machine whose own source tree is given, or a last stage whose target is, may do that here", m.Describe(m.Properties.Copying))
		case m.Binarized != term.AsGiven && i > p.core[0]:
			return fmt.Errorf("%s that reads binarized trees takes them from no grammar or other machine here; restrict holds it to a grammar", m.Kind.WithArticle())
		case i != pivot && !m.IsPlain(facing):
			return fmt.Errorf("the %ss of %s are no regular tree language, as the rule %s shows, so no other such machine can stand on that side of it",
				facing, m.Kind.WithArticle(), m.Describe(m.Properties.Operators[facing]))
		}
	}
	return nil
}
