package algebra

import (
	"context"
	"strings"

	"github.com/tgl-lang/tgl/internal/ir"
)

// withoutDemands moves restrictions such as x:NP into the states. Those on deleted subtrees stay.
func withoutDemands(ctx context.Context, m *ir.Machine) (*ir.Machine, error) {
	if m.Properties.Demanding < 0 {
		return m, nil
	}
	type demanded struct {
		state ir.State
		label ir.Symbol // of m
	}
	c := makerLike(ctx, m).from(m)
	p := newPairing(c.maker, func(key demanded) string {
		return strings.TrimSuffix(m.Stem(key.state)+"_"+m.Symbols.Text(key.label), "_")
	})
	addRules := func(key demanded, head ir.State) {
		for _, r := range m.ByHead().Of(key.state) {
			pattern, d := m.Template(r, ir.Source), c.body(r)
			if root := pattern[0].Symbol; key.label != ir.NoSymbol && root != ir.NoSymbol && root != key.label {
				continue
			}
			for at, t := range pattern {
				if !t.IsHole() {
					continue
				}
				if at == 0 {
					t.Symbol = max(t.Symbol, key.label)
				}
				d.Templates[ir.Source][at].Symbol = c.Symbols.Intern(m.Symbols.Text(t.Symbol))
				for k, child := range m.Children(r) {
					if child.Reads == t.Hole() {
						d.Children[k].State, d.Templates[ir.Source][at].Symbol = p.state(demanded{child.State, t.Symbol}), ir.NoSymbol
					}
				}
			}
			d.Head = head
			c.add(d)
		}
	}
	addRules(demanded{}, ir.Root)
	p.each(addRules)
	return trimmed(c.finish(m.Name))
}
