package runtime

import (
	"strconv"

	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/term"
)

// This file declares the fields that take rules, their terms and derivations apart.

func field[T Value](name, typ, doc string, get func(T) Value) builtin {
	return builtin{name: name, forms: forms(typ), doc: doc, run: func(c *call) Value { return get(c.args[0].(T)) }}
}

func ruleFields() []builtin {
	return []builtin{
		field("rule.name", "text", "Its written name, or else `r` and its position from 1.", func(r Rule) Value { return Text(r.machine.RuleName(r.id)) }),
		field("rule.index", "int", "Its position in `rules(m)`.", func(r Rule) Value { return Int(r.id) }),
		field("rule.head", "state", "The state that it rewrites.", func(r Rule) Value { return State(r.machine.States.Text(r.machine.Rules[r.id].Head)) }),
		field("rule.source", "[term]", "Its pattern, or an scfg's source; for a grammar, empty.", func(r Rule) Value { return r.side(ir.Source) }),
		field("rule.target", "[term]", "Its right side: one tree, or a string's items.", func(r Rule) Value { return r.side(ir.Target) }),
		field("rule.children", "[state]", "The states in its target, from left to right.", func(r Rule) Value {
			return listOf(r.machine.Children(r.id), func(c ir.Child) State { return State(r.machine.States.Text(c.State)) })
		}),
		field("rule.weight", "float", "Its weight.", func(r Rule) Value { return Float(r.machine.Weights[r.id].Float()) }),
		field("rule.logweight", "float", "The natural log of its weight.", func(r Rule) Value { return Float(r.machine.Weights[r.id].Log()) }),
		field("rule.tie", "int", "Its tie's number, or -1.", func(r Rule) Value { return Int(r.machine.NoteOf(r.id).Tie - 1) }),
		field("rule.locked", "bool", "Whether training keeps its weight.", func(r Rule) Value { return Bool(r.machine.NoteOf(r.id).Locked != 0) }),
		field("rule.features", "map[text, float]", "Its named features.", func(r Rule) Value {
			features := new(Map)
			for _, f := range r.machine.Features(r.id) {
				*features.slot(Text(r.machine.Texts.Text(int32(f.Name)))) = Float(f.Value)
			}
			return features
		}),
	}
}

// side returns one side of a rule as terms that splice back into the same rule.
func (r Rule) side(side ir.Side) Value {
	m, tokens := r.machine, r.machine.Template(r.id, side)
	var next func() Value
	next = func() Value {
		t := tokens[0]
		switch tokens = tokens[1:]; {
		case t.IsWord():
			return Text(m.Symbols.Text(t.Symbol))
		case t.IsHole():
			return r.hole(side, t)
		}
		node := &Term{Label: m.Symbols.Text(t.Symbol)}
		for range t.Arity {
			node.Children = append(node.Children, next())
		}
		return node
	}
	var terms []Value
	for len(tokens) > 0 {
		terms = append(terms, next())
	}
	return list(terms)
}

func (r Rule) hole(side ir.Side, t ir.Token) Value {
	m, k := r.machine, r.machine.Filler(r.id, side, t.Hole())
	if k < 0 {
		return &Term{Variable: "_", Label: m.Symbols.Text(t.Symbol)}
	}
	child := m.Children(r.id)[k]
	switch state := m.States.Text(child.State); {
	case m.Kind == ir.Grammar:
		return State(state)
	case m.Kind == ir.SCFG:
		return &Term{State: state, Link: strconv.Itoa(int(child.Reads) + 1)}
	case side == ir.Target:
		return &Term{State: state, Variable: m.Variable(r.id, child.Reads)}
	}
	return &Term{Variable: m.Variable(r.id, child.Reads), Label: m.Symbols.Text(t.Symbol)}
}

// termOf sees a text, a state or a tree as the term that it is.
func termOf(value Value) (kind string, t *Term) {
	switch v := value.(type) {
	case Text:
		return "word", &Term{Label: string(v)}
	case State:
		return "state", &Term{State: string(v)}
	case Tree:
		t = &Term{Label: v.Label, Children: subtrees(v.Tree).Items}
	case *Term:
		t = v
	}
	switch {
	case len(t.Children) > 0:
		return "node", t
	case t.Variable != "":
		return "variable", t
	case t.State != "":
		return "state", t
	}
	return "word", t
}

func termFields() []builtin {
	part := func(get func(*Term) Value) func(Value) Value {
		return func(v Value) Value {
			_, t := termOf(v)
			return get(t)
		}
	}
	return []builtin{
		field("term.kind", "text", "`word`, `node`, `state` or `variable`.", func(v Value) Value {
			kind, _ := termOf(v)
			return Text(kind)
		}),
		field("term.label", "text", "A word, a node's label, or the label that a variable demands; else empty.", part(func(t *Term) Value { return Text(t.Label) })),
		field("term.state", "text", "The state's name, or empty.", part(func(t *Term) Value { return Text(t.State) })),
		field("term.variable", "text", "A variable's name or an scfg's link; else empty.", part(func(t *Term) Value { return Text(t.Variable + t.Link) })),
		field("term.children", "[term]", "A node's children.", part(func(t *Term) Value { return list(t.Children) })),
	}
}

func derivationFields() []builtin {
	fields := []builtin{
		field("derivation.rule", "rule", "The rule at its root.", func(d Derivation) Value { return Rule{d.machine, d.Rule} }),
		field("derivation.children", "[derivation]", "A subderivation for each of `rule.children`.", func(d Derivation) Value { return d.children() }),
		field("derivation.weight", "float", "The product of its rules' weights.", func(d Derivation) Value { return Float(d.machine.Weight(d.Derivation).Float()) }),
	}
	for side := range ir.Side(2) {
		fields = append(fields,
			field("derivation."+side.String()+"_words", "string", "The words of its "+side.String()+".", func(d Derivation) Value {
				return Words(d.machine.Value(d.Derivation, side).Yield())
			}),
			builtin{name: "derivation." + side.String() + "_tree", forms: forms("tree"), doc: "Its " + side.String() + ", which must be a tree.", run: func(c *call) Value {
				d := c.args[0].(Derivation)
				if d.machine.Sides[side] != term.IsTree {
					c.failf("the %s of this machine is not a tree", side)
				}
				return ofTerm(d.machine.Value(d.Derivation, side))
			}})
	}
	return fields
}
