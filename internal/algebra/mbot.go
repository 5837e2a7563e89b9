package algebra

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/term"
	"github.com/tgl-lang/tgl/internal/weight"
)

// This file makes multi bottom-up transducers, and their normal forms. Each takes time linear in the machine, for rules of bounded size.

// rankedSymbol is a label with a number of children.
type rankedSymbol struct {
	label string
	arity int32
}

// alphabetOf lists the symbols on one side of a machine. A label that is only demanded counts as a word.
func alphabetOf(m *ir.Machine, side ir.Side) (alphabet []rankedSymbol) {
	seen, labelled := map[ir.Token]bool{}, map[ir.Symbol]bool{}
	for _, demands := range []bool{false, true} {
		for r := range ir.RuleID(m.Written) {
			for _, t := range m.Template(r, side) {
				if t.Symbol > 0 && t.IsHole() == demands && !seen[t] && !(demands && labelled[t.Symbol]) {
					seen[t], labelled[t.Symbol], alphabet = true, true, append(alphabet, rankedSymbol{m.Symbols.Text(t.Symbol), max(t.Arity, 0)})
				}
			}
		}
	}
	return alphabet
}

// AsMBOT returns a linear, nondeleting transducer, or a stag with no adjoining, as an mbot.
func AsMBOT(ctx context.Context, m *ir.Machine) (*ir.Machine, error) {
	if err := refuse(m, "there is no mbot", deleting(m)); err != nil {
		return nil, err
	}
	return asMBOTOver(ctx, m, nil)
}

// asMBOTOver reads each deleted subtree, as any tree of an alphabet, with a state of rank 0.
func asMBOTOver(ctx context.Context, m *ir.Machine, alphabet []rankedSymbol) (*ir.Machine, error) {
	const what = "there is no mbot"
	if m.Kind == ir.MBOT {
		return m, nil
	}
	err := refuse(m, what, copying(m), inPieces(m, ir.Source), inPieces(m, ir.Target))
	if err == nil && m.Sides[ir.Source] != term.IsTree {
		err = fmt.Errorf("%s for a machine of the type %s, as an mbot reads trees", what, m.Type())
	}
	if err == nil {
		m, err = withoutDemands(ctx, m)
	}
	for r := ir.RuleID(0); err == nil && int(r) < m.Written; r++ {
		if isChain(m, r) { // which would be improper
			m, err = RemoveChains(ctx, m)
			break
		}
	}
	if err != nil {
		return nil, err
	}
	k := makerLike(ctx, m)
	k.Kind = ir.MBOT
	anything := newPairing(k, func(label string) string { return strings.TrimSuffix("any_"+label, "_") })
	k.from(m).copyAll(func(d *ir.Draft) {
		for at, t := range d.Templates[ir.Source] {
			if t.IsHole() && !slices.ContainsFunc(d.Children, func(c ir.Child) bool { return c.Reads == t.Hole() }) {
				d.Children = append(d.Children, ir.Child{State: anything.state(k.Symbols.Text(t.Symbol)), Reads: t.Hole()})
				d.Templates[ir.Source][at].Symbol = ir.NoSymbol
			}
		}
	})
	anything.each(func(label string, head ir.State) {
		for _, symbol := range alphabet {
			if label != "" && label != symbol.label {
				continue
			}
			d := ir.Draft{Head: head, Weight: weight.One, Templates: [2][]ir.Token{{{Symbol: k.Symbols.Intern(symbol.label), Arity: symbol.arity}}, {{Symbol: ir.Tuple}}}}
			for i := range symbol.arity {
				d.Templates[ir.Source], d.Children = append(d.Templates[ir.Source], ir.Hole(int(i), ir.NoSymbol)), append(d.Children, ir.Child{State: anything.state(""), Reads: i})
			}
			k.add(&d)
		}
	})
	return trimmed(k.finish(m.Name))
}

// tuple returns the template of a value with some parts.
func tuple(parts [][]ir.Token) (tokens []ir.Token) {
	if len(parts) != 1 {
		tokens = append(tokens, ir.Token{Symbol: ir.Tuple, Arity: int32(len(parts))})
	}
	return append(tokens, slices.Concat(parts...)...)
}

// partsOf is the inverse of tuple. Each part is one item.
func partsOf(tokens []ir.Token) [][]ir.Token {
	if ir.Rank(tokens) != 1 {
		return ir.Items(tokens[1:])
	}
	if items := ir.Items(tokens); len(items) != 1 {
		return [][]ir.Token{append([]ir.Token{{Symbol: ir.Sequence, Arity: int32(len(items))}}, tokens...)}
	}
	return [][]ir.Token{tokens}
}

// OneSymbolForm returns an mbot with the same weights, each of whose rules reads one symbol or writes one.
func OneSymbolForm(ctx context.Context, m *ir.Machine) (*ir.Machine, error) {
	return oneSymbolForm(ctx, m, false)
}

// BinaryForm is OneSymbolForm with at most two states on the left of a rule.
// If a pattern has a node of more children, the result binarizes its sources to the right.
func BinaryForm(ctx context.Context, m *ir.Machine) (*ir.Machine, error) {
	return oneSymbolForm(ctx, m, true)
}

func oneSymbolForm(ctx context.Context, m *ir.Machine, binary bool) (*ir.Machine, error) {
	m, err := AsMBOT(ctx, m)
	if err != nil {
		return nil, err
	}
	c := makerLike(ctx, m).from(m)
	var alphabet []rankedSymbol
	if binary && m.Binarized == term.AsGiven {
		alphabet = alphabetOf(m, ir.Source)
	}
	for _, wide := range alphabet {
		if wide.arity <= 2 {
			continue
		}
		if c.Binarized = term.ToRight; slices.Contains(alphabet, rankedSymbol{term.Primed(wide.label), 2}) {
			return nil, fmt.Errorf("there is no binary form: binarizing %s needs the label %s, which the patterns already use", wide.label, term.Primed(wide.label))
		}
	}
	for r := range ir.RuleID(len(m.Rules)) {
		d := c.rule(r)
		if c.Binarized != m.Binarized {
			d.Templates[ir.Source] = c.binarized(d.Templates[ir.Source], c.Binarized)
		}
		s := splitter{maker: c.maker, rule: d, stem: m.Stem(m.Rules[r].Head)}
		s.split()
	}
	return c.finish(m.Name)
}

func (k *maker) binarized(tokens []ir.Token, how term.Binarization) (binary []ir.Token) {
	node, children := tokens[0], ir.Items(tokens[1:])
	binary = append(binary, ir.Token{Symbol: node.Symbol, Arity: min(node.Arity, 2)})
	primed := func() ir.Token {
		return ir.Token{Symbol: k.Symbols.Intern(term.Primed(k.Symbols.Text(node.Symbol))), Arity: 2}
	}
	for i := 2; i < len(children) && how == term.ToLeft; i++ {
		binary = append(binary, primed())
	}
	for i, child := range children {
		if i > 0 && i < len(children)-1 && how == term.ToRight {
			binary = append(binary, primed())
		}
		binary = append(binary, k.binarized(child, how)...)
	}
	return binary
}

// splitter cuts one rule into a step for each symbol: first those that it
// reads, bottom-up, then those that it writes. Each step but the last has a new
// state, which holds the parts so far. What is left of the rule is the last.
type splitter struct {
	*maker
	rule *ir.Draft
	stem string
}

func (s *splitter) split() {
	d := s.rule
	for side := range ir.Side(2) {
		for at := len(d.Templates[side]) - 1; at >= 0 && countNodes(d) > 1; at-- {
			if !d.Templates[side][at].IsNode() {
				continue
			}
			if d.Variables = nil; side == ir.Source {
				s.read(at)
			} else {
				s.write(at)
			}
		}
	}
	s.add(d)
}

func countNodes(d *ir.Draft) (nodes int) {
	for _, tokens := range d.Templates {
		for _, t := range tokens {
			if t.IsNode() {
				nodes++
			}
		}
	}
	return nodes
}

// read gives a step to a source node whose children are all holes.
func (s *splitter) read(at int) {
	d := s.rule
	end := ir.Skip(d.Templates[ir.Source], at)
	step := ir.Draft{Head: s.FreshState(s.stem), Weight: weight.One}
	step.Templates[ir.Source] = slices.Clone(d.Templates[ir.Source][at:end])
	made, reads := len(d.Children), int32(0)
	var parts [][]ir.Token
	var taken []int
	for k, child := range d.Children {
		if reads = max(reads, child.Reads+1); !slices.Contains(step.Templates[ir.Source], ir.Hole(int(child.Reads), ir.NoSymbol)) {
			continue
		}
		for i, t := range d.Templates[ir.Target] {
			if t.IsHole() && int(t.Hole()) == k {
				d.Templates[ir.Target][i], parts = ir.PartOf(made, len(parts)), append(parts, []ir.Token{ir.PartOf(len(taken), int(t.Part()))})
			}
		}
		step.Children, taken = append(step.Children, child), append(taken, k)
	}
	step.Templates[ir.Target] = tuple(parts)
	s.add(&step)
	d.Templates[ir.Source] = slices.Replace(d.Templates[ir.Source], at, end, ir.Hole(int(reads), ir.NoSymbol))
	d.Children = append(d.Children, ir.Child{State: step.Head, Reads: reads})
	for _, k := range slices.Backward(taken) {
		dropChild(d, k)
	}
}

// write gives a step to a target node whose children are all holes, once the rule has one child and reads nothing.
func (s *splitter) write(at int) {
	d := s.rule
	target := d.Templates[ir.Target]
	end := ir.Skip(target, at)
	built := slices.Clone(target[at:end])
	target = slices.Replace(target, at, end, ir.Hole(0, ir.NoSymbol))
	var parts [][]ir.Token
	for i, t := range target {
		if !t.IsHole() {
			continue
		}
		if target[i], parts = ir.PartOf(0, len(parts)), append(parts, []ir.Token{t}); i == at {
			parts[len(parts)-1] = built
		}
	}
	step := ir.Draft{Head: s.FreshState(s.stem), Weight: weight.One, Children: d.Children, Templates: [2][]ir.Token{d.Templates[ir.Source], tuple(parts)}}
	s.add(&step)
	d.Templates[ir.Target], d.Children[0].State = target, step.Head
}
