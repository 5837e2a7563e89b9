package algebra

import (
	"cmp"
	"context"
	"maps"
	"slices"

	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/term"
)

// This file evaluates explicit substitution in a whole machine. Each state is
// paired with the leaves that its value must have once, and those that it must
// not have. A leaf that it must have becomes its foot.

// leafNeed is what the substitutions above a subtree ask of it.
type leafNeed struct{ once, never leafSet }

type neededState struct {
	state ir.State
	needs [2]leafNeed
}

type evaluator struct {
	*copier
	pairs    *pairing[neededState]
	replaced leafSet      // by any substitution of the machine
	leaks    [2][]leafSet // by side and state: the replaced leaves that its value may have

	rule ir.RuleID
	side ir.Side
}

// evaluation is one way to evaluate part of a template. A leaf to be replaced is still there as an open token.
type evaluation struct {
	tokens []openToken
	needs  map[int32]leafNeed // by hole
}

type openToken struct {
	ir.Token
	leaf string // if it is still to be replaced
}

func evaluate(ctx context.Context, m *ir.Machine) (*ir.Machine, error) {
	const what = "the substitutions cannot be evaluated"
	if err := refuse(m, what); err != nil || firstSubstitution(m) < 0 {
		return m, err
	}
	err := cmp.Or(refuse(m, what, copying(m), deleting(m), inPieces(m, ir.Source), inPieces(m, ir.Target)), refuseBinarized(m, what))
	if err == nil {
		m, err = withoutDemands(ctx, m)
	}
	if err != nil {
		return nil, err
	}
	e := &evaluator{copier: newMaker(ctx, ir.Embedded, m.Sides).from(m)}
	for _, t := range m.Templates.Data {
		if leaf, ok := substituted(m.Symbols.Text(max(t.Symbol, ir.NoSymbol)), int(t.Arity)); ok {
			e.replaced = e.replaced.with(leaf)
		}
	}
	e.findLeaks()
	e.pairs = newPairing(e.maker, func(key neededState) string { return m.Stem(key.state) })
	e.addRules(neededState{}, ir.Root)
	e.pairs.each(e.addRules)
	return trimmed(e.finishSimplest(m.Name))
}

func (e *evaluator) findLeaks() {
	for e.side = range ir.Side(2) {
		e.leaks[e.side] = make([]leafSet, e.m.States.Len())
		for changed := e.m.Sides[e.side] == term.IsTree; changed; {
			changed = false
			for e.rule = range ir.RuleID(len(e.m.Rules)) {
				own := &e.leaks[e.side][e.m.Rules[e.rule].Head]
				if more := own.with(e.leaksOf(e.m.Template(e.rule, e.side)).list()...); more != *own {
					*own, changed = more, true
				}
			}
		}
	}
}

// leaksOf returns the replaced leaves that the evaluation of a subtree may have.
func (e *evaluator) leaksOf(tokens []ir.Token) (leaks leafSet) {
	m, t := e.m, tokens[0]
	if t.IsHole() {
		return e.leaks[e.side][m.Children(e.rule)[m.Filler(e.rule, e.side, t.Hole())].State]
	}
	label := m.Symbols.Text(t.Symbol)
	if t.IsWord() && e.replaced.has(label) {
		return leafSet(label)
	}
	consumed, _ := substituted(label, int(t.Arity))
	for i, child := range ir.Items(tokens[1:]) {
		leaks = leaks.with(e.leaksOf(child).filtered(func(leaf string) bool { return i > 0 || leaf != consumed }).list()...)
	}
	return leaks
}

func (e *evaluator) addRules(key neededState, head ir.State) {
	for _, e.rule = range e.m.ByHead().Of(key.state) {
		var ways [2][]evaluation
		for e.side = range ir.Side(2) {
			tokens := e.m.Template(e.rule, e.side)
			if e.m.Sides[e.side] == term.IsTree {
				ways[e.side] = e.evaluations(tokens, key.needs[e.side])
				continue
			}
			ways[e.side] = make([]evaluation, 1)
			for _, t := range e.AppendTokens(nil, e.m.Structure, tokens) {
				ways[e.side][0].tokens = append(ways[e.side][0].tokens, openToken{Token: t})
			}
		}
		choices([]int{len(ways[0]), len(ways[1])}, func(picks []int) bool {
			e.addRule(head, [2]evaluation{ways[0][picks[0]], ways[1][picks[1]]})
			return e.ok()
		})
	}
}

func (e *evaluator) addRule(head ir.State, sides [2]evaluation) {
	d := e.marked(e.body(e.rule), e.rule)
	d.Head, d.Templates, d.Variables = head, [2][]ir.Token{}, nil
	for side, way := range sides {
		for _, t := range way.tokens {
			d.Templates[side] = append(d.Templates[side], t.Token)
		}
	}
	for k, child := range d.Children {
		d.Children[k].State = e.pairs.state(neededState{child.State, [2]leafNeed{sides[ir.Source].needs[child.Reads], sides[ir.Target].needs[int32(k)]}})
	}
	e.add(d)
}

func (e *evaluator) evaluations(tokens []ir.Token, need leafNeed) []evaluation {
	t, leaks := tokens[0], e.leaksOf(tokens)
	need.never = need.never.filtered(leaks.has)
	once := need.once.list()
	switch label := e.m.Symbols.Text(max(t.Symbol, ir.NoSymbol)); {
	case need.once.filtered(leaks.has) != need.once, t.IsWord() && need.never != "":
		return nil
	case t.IsHole() && len(once) > 1:
		e.fail(refuse(e.m, "the substitutions cannot be evaluated", obstacle{e.rule, "has a variable with two leaves still to be replaced, and a context has one foot"}))
		return nil
	case t.IsHole() && len(once) == 1:
		return []evaluation{{[]openToken{{Token: ir.Token{Symbol: ir.Plug, Arity: 2}}, {Token: t}, {ir.Token{Symbol: ir.Foot}, once[0]}}, map[int32]leafNeed{t.Hole(): need}}}
	case t.IsHole():
		return []evaluation{{[]openToken{{Token: t}}, map[int32]leafNeed{t.Hole(): need}}}
	case t.IsWord() && len(once) == 1:
		return []evaluation{{tokens: []openToken{{ir.Token{Symbol: ir.Foot}, label}}}}
	case t.IsWord() && label == emptyLeaf:
		return []evaluation{{tokens: []openToken{{Token: ir.Token{Symbol: ir.Nothing}}}}}
	}
	return e.nodeEvaluations(t, ir.Items(tokens[1:]), need)
}

// nodeEvaluations tries each way to share out the leaves that a node must have among its children.
func (e *evaluator) nodeEvaluations(t ir.Token, children [][]ir.Token, need leafNeed) (all []evaluation) {
	once, label := need.once.list(), e.m.Symbols.Text(t.Symbol)
	consumed, substitutes := substituted(label, len(children))
	choices(slices.Repeat([]int{len(children)}, len(once)), func(holders []int) bool {
		ways, counts := make([][]evaluation, len(children)), make([]int, len(children))
		for i, child := range children {
			own := leafNeed{never: need.never}
			for n, leaf := range once {
				if holders[n] == i {
					own.once = own.once.with(leaf)
				} else {
					own.never = own.never.with(leaf)
				}
			}
			if substitutes && i == 0 {
				if own.once.has(consumed) {
					return true
				}
				own = leafNeed{own.once.with(consumed), own.never.filtered(func(leaf string) bool { return leaf != consumed })}
			}
			ways[i] = e.evaluations(child, own)
			counts[i] = len(ways[i])
		}
		choices(counts, func(picks []int) bool {
			whole := evaluation{needs: map[int32]leafNeed{}}
			if !substitutes {
				whole.tokens = []openToken{{Token: ir.Token{Symbol: e.Symbols.Intern(label), Arity: t.Arity}}}
			}
			for i, pick := range picks {
				part := ways[i][pick]
				if maps.Copy(whole.needs, part.needs); substitutes && i == 1 {
					at := slices.IndexFunc(whole.tokens, func(t openToken) bool { return t.leaf == consumed })
					whole.tokens = slices.Replace(whole.tokens, at, at+1, part.tokens...)
				} else {
					whole.tokens = append(whole.tokens, part.tokens...)
				}
			}
			all = append(all, whole)
			return e.ok()
		})
		return e.ok()
	})
	return all
}
