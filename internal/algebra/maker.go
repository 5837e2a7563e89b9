// Package algebra builds machines from machines. An operation that has no exact
// answer is refused, with the property and the rule that stand in the way.
package algebra

import (
	"context"
	"fmt"
	"slices"

	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/limit"
	"github.com/tgl-lang/tgl/internal/term"
)

// maker is a builder for rules that were computed. It keeps the first error, so a loop need only ask ok.
type maker struct {
	*ir.Builder
	ctx   context.Context
	err   error
	names map[string]bool
}

func newMaker(ctx context.Context, kind ir.Kind, sides [2]term.Kind) *maker {
	return &maker{Builder: ir.NewBuilder(kind, sides[ir.Source], sides[ir.Target], ""), ctx: ctx, names: map[string]bool{}}
}

// makerLike starts a machine of m's kind and type. Elementary trees become plain rules.
func makerLike(ctx context.Context, m *ir.Machine) *maker {
	k := newMaker(ctx, m.Kind, m.Sides)
	if k.Binarized = m.Binarized; m.Kind.Adjoins() {
		k.Kind = ir.Embedded
	}
	return k
}

func (k *maker) ok() bool { return k.err == nil }

func (k *maker) fail(err error) {
	if k.ok() {
		k.err = err
	}
}

// add adds a rule whose holes are in any order, as ir.Draft.Renumber takes them. One from the root is a start.
func (k *maker) add(d *ir.Draft) {
	switch {
	case !k.ok():
		return
	case k.Written >= limit.Rules.Value:
		k.err = limit.Rules
	case k.Written%1024 == 0:
		k.err = k.ctx.Err()
	}
	if d.Weight = d.Weight.Writable(); d.Head == ir.Root {
		k.AddStart(d.Children[0].State, d.Weight)
		return
	}
	own := *d
	own.Children = slices.Clone(d.Children)
	for side, tokens := range d.Templates {
		own.Templates[side] = slices.Clone(ir.Tidy(tokens))
	}
	if k.names[own.Name] {
		own.Name = ""
	} else if own.Name != "" {
		k.names[own.Name] = true
	}
	own.Renumber()
	k.AddAny(&own)
}

func (k *maker) finish(name string) (*ir.Machine, error) {
	if k.err != nil {
		return nil, k.err
	}
	return k.Finish(name), nil
}

// finishSimplest gives the machine the plainest kind of block that holds its rules.
func (k *maker) finishSimplest(name string) (*ir.Machine, error) {
	plain := k.IsPlain(ir.Source) && k.IsPlain(ir.Target)
	switch source := k.Sides[ir.Source]; {
	case k.Kind == ir.FST || k.Kind == ir.MBOT && !plain:
	case plain && source == term.Absent:
		k.Kind = ir.Grammar
	case plain && source == term.IsTree:
		k.Kind = ir.Transducer
	case source == term.IsString && k.Sides[ir.Target] == term.IsTree && k.IsPlain(ir.Source):
		k.Kind = ir.BUTAT
	case plain:
		k.Kind = ir.SCFG
	default:
		k.Kind = ir.Embedded
	}
	return k.finish(name)
}

// passOn returns the rule that gives a state the value of another.
func (k *maker) passOn(head, child ir.State) *ir.Draft {
	d := &ir.Draft{}
	d.Reset()
	if d.Head = head; !k.IsGrammar() {
		d.Templates[ir.Source] = ir.PassOn(false)
	}
	d.AddChild(child, 0)
	return d
}

// copier takes one machine's rules into a maker, with states of their own.
type copier struct {
	*maker
	m      *ir.Machine
	states []ir.State
	ties   int32 // what its ties' numbers are raised by
}

func (k *maker) from(m *ir.Machine) *copier {
	return &copier{maker: k, m: m, states: make([]ir.State, m.States.Len())}
}

func (c *copier) state(q ir.State) ir.State {
	if q != ir.Root && c.states[q] == ir.Root {
		c.states[q] = c.FreshState(c.m.Stem(q))
	}
	return c.states[q]
}

// body returns a rule with no states, and without what concerns its parameter. Its children read what they did.
func (c *copier) body(r ir.RuleID) *ir.Draft {
	d := new(ir.Draft)
	c.CopyBody(d, c.m, r)
	if d.Children = slices.Clone(c.m.Children(r)); c.m.Kind == ir.MBOT != (c.Kind == ir.MBOT) {
		d.Variables = nil
	}
	return d
}

// rule returns a rule with its states.
func (c *copier) rule(r ir.RuleID) *ir.Draft {
	d := c.body(r)
	d.Head = c.state(c.m.Rules[r].Head)
	for k := range d.Children {
		d.Children[k].State = c.state(d.Children[k].State)
	}
	return d
}

// marked gives a rule the name, tie and lock of the one that it stands for.
func (c *copier) marked(d *ir.Draft, r ir.RuleID) *ir.Draft {
	note := c.m.NoteOf(r)
	d.Name, d.Tied, d.Tie, d.Locked = c.m.Texts.Text(note.Name), note.Tie != 0, note.Tie-1+c.ties, note.Locked != 0
	return d
}

// copyAll adds every rule, after an optional change.
func (c *copier) copyAll(change func(*ir.Draft)) {
	for _, r := range c.m.Starts() { // so that states come in the order of the source
		c.state(c.m.StartState(r))
	}
	for r := range ir.RuleID(len(c.m.Rules)) {
		d := c.marked(c.rule(r), r)
		if change != nil {
			change(d)
		}
		c.add(d)
	}
}

// pairing makes a state for each key as it is first asked for, and then has it visited.
type pairing[K comparable] struct {
	*maker
	states  map[K]ir.State
	pending []K
	stem    func(K) string
}

func newPairing[K comparable](k *maker, stem func(K) string) *pairing[K] {
	return &pairing[K]{maker: k, states: map[K]ir.State{}, stem: stem}
}

func (p *pairing[K]) state(key K) ir.State {
	state, known := p.states[key]
	if !known {
		state = p.FreshState(p.stem(key))
		p.states[key], p.pending = state, append(p.pending, key)
	}
	return state
}

func (p *pairing[K]) each(visit func(key K, state ir.State)) {
	for i := 0; i < len(p.pending) && p.ok(); i++ {
		visit(p.pending[i], p.states[p.pending[i]])
	}
}

// choices calls visit with each way to pick one of counts[i] at each place, while it returns true.
func choices(counts []int, visit func(picks []int) bool) {
	if slices.Contains(counts, 0) {
		return
	}
	for picks := make([]int, len(counts)); visit(picks); {
		i := 0
		for ; i < len(picks) && picks[i]+1 == counts[i]; i++ {
			picks[i] = 0
		}
		if i == len(picks) {
			return
		}
		picks[i]++
	}
}

// trimmed drops what no derivation of a result uses.
func trimmed(m *ir.Machine, err error) (*ir.Machine, error) {
	if err != nil {
		return nil, err
	}
	return m.Trim(), nil
}

// obstacle is a rule, or -1, that does what an operation cannot bear.
type obstacle struct {
	rule ir.RuleID
	does string
}

func copying(m *ir.Machine) obstacle  { return obstacle{m.Properties.Copying, "copies a subtree"} }
func deleting(m *ir.Machine) obstacle { return obstacle{m.Properties.Deleting, "deletes a subtree"} }

// ranked is an mbot's rule whose target is not one part. Other kinds have none.
func ranked(m *ir.Machine) obstacle {
	if m.Kind != ir.MBOT {
		return obstacle{rule: -1}
	}
	return inPieces(m, ir.Target)
}

func inPieces(m *ir.Machine, side ir.Side) obstacle {
	if m.Kind == ir.MBOT {
		return obstacle{m.Properties.Operators[side], "has a state whose rank is not 1"}
	}
	r, piece := m.Properties.Operators[side], "a value of several parts"
	for i := 0; r >= 0 && i < len(m.Template(r, side)); i++ {
		switch t := m.Template(r, side)[i]; {
		case t.Is(ir.Plug):
			piece = "an adjoining site"
		case t.Is(ir.Foot):
			piece = "a foot"
		case t.Is(ir.Nothing):
			piece = "an empty leaf"
		}
	}
	return obstacle{r, "has " + piece + " in its " + side.String()}
}

// refuse returns the error for the first obstacle that m has, or nil.
func refuse(m *ir.Machine, what string, obstacles ...obstacle) error {
	if m.Kind == ir.Cascade {
		return fmt.Errorf("%s: this is a cascade; compose its stages, or take them one by one", what)
	}
	for _, o := range obstacles {
		if o.rule >= 0 {
			return fmt.Errorf("%s: the rule %s %s", what, m.Describe(o.rule), o.does)
		}
	}
	return nil
}

func refuseBinarized(m *ir.Machine, what string) error {
	if m.Binarized != term.AsGiven {
		return fmt.Errorf("%s: the rules of this %s read binarized trees, and not the trees themselves", what, m.Kind)
	}
	return nil
}
