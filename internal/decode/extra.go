package decode

import (
	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/term"
)

// extraRules are those that pass one input through, or glue it. They have a small machine of their own.
type extraRules struct {
	*ir.Builder
	draft ir.Draft
}

func (w *Worker) extraRules() *extraRules {
	if w.extra == nil {
		w.extra = &extraRules{Builder: ir.NewBuilderLike(w.m)}
	}
	return w.extra
}

// begin starts a rule that is named after its one feature.
func (x *extraRules) begin(head, feature string) *ir.Draft {
	d := &x.draft
	d.Reset()
	d.Head, d.Name, d.Features = x.States.Intern(head), feature, append(d.Features, ir.DraftFeature{Name: feature, Value: 1})
	return d
}

// start returns the rule that makes a state a start.
func (x *extraRules) start(state string) *ir.Draft {
	x.draft.Reset()
	x.addChild(state)
	return &x.draft
}

// addNode adds a word to both sides, or a label to those that hold trees.
func (x *extraRules) addNode(label string, arity int) {
	t := ir.Token{Symbol: x.Symbols.Intern(label), Arity: int32(arity)}
	for side, holds := range x.Sides {
		if label != "" && (arity == 0 || holds == term.IsTree) {
			x.draft.Templates[side] = append(x.draft.Templates[side], t)
		} else if holds == term.IsTree {
			x.draft.Templates[side] = append(x.draft.Templates[side], ir.Token{Symbol: ir.Nothing})
		}
	}
}

func (x *extraRules) addChild(state string) {
	d := &x.draft
	d.Templates[ir.Source] = append(d.Templates[ir.Source], ir.Hole(len(d.Children), ir.NoSymbol))
	d.AddChild(x.States.Intern(state), int32(len(d.Children)))
}

// extraChoice adds an extra rule.
func (w *Worker) extraChoice(d *ir.Draft) []choice {
	label, score := int32(len(w.m.Rules)+len(w.extra.Rules)), 0.0
	for _, f := range d.Features {
		score += w.Weights[f.Name] * f.Value
	}
	w.extra.Add(d)
	return w.only(label, score, w.spell(label, nil))
}

// ownMachine returns a derivation that has extra rules as one of a machine with just its rules.
func (w *Worker) ownMachine(whole *ir.Derivation) *ir.Machine {
	b := ir.NewBuilderLike(w.m)
	var d ir.Draft
	var sites []func(*ir.Machine)
	var copyIn func(*ir.Derivation)
	copyIn = func(node *ir.Derivation) {
		m, rule := w.ruleOf(node.Rule)
		switch head := m.Rules[rule].Head; {
		case head == ir.Root:
			b.CopyRule(&d, m, rule)
			b.Start(d.Children[0].State, d.Weight, false)
		case m.IsSite(head):
			adjoin, skip := m.SiteRules(head)
			b.CopyRule(&d, m, adjoin)
			site := ir.Site{State: d.Head, Takes: d.Children[0].State, Adjoin: d.Weight, Skip: m.Weights[skip]}
			b.AddSite(site)
			sites = append(sites, func(own *ir.Machine) { node.Rule = own.ByHead().Of(site.State)[1-len(node.Children)] })
		default:
			b.CopyRule(&d, m, rule)
			d.Name, node.Rule = m.RuleName(rule), ir.RuleID(len(b.Rules))
			b.Add(&d)
		}
		for _, child := range node.Children {
			copyIn(child)
		}
	}
	copyIn(whole)
	own := b.Finish(w.m.Name)
	whole.Rule = own.Starts()[0]
	for _, renumber := range sites {
		renumber(own)
	}
	return own
}
