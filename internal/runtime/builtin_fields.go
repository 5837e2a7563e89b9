package runtime

import (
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
		field("rule.head", "state", "The state that it rewrites.", func(r Rule) Value { return State(r.machine.StateName(r.machine.Rules[r.id].Head)) }),
		field("rule.source", "[term]", "Its pattern, or an scfg's source; for a grammar, empty.", func(r Rule) Value { return r.side(ir.Source) }),
		field("rule.target", "[term]", "Its right side: one tree, or a string's items.", func(r Rule) Value { return r.side(ir.Target) }),
		field("rule.children", "[state]", "The states in its target, from left to right.", func(r Rule) Value {
			return listOf(r.machine.Children(r.id), func(c ir.Child) State { return State(r.machine.StateName(c.State)) })
		}),
		field("rule.sites", "[(text, text, float)]", "Its adjoining sites: each one's link, directions and probability. The list can be spliced after `adjoin`.", Rule.sites),
		field("rule.weight", "float", "Its weight.", func(r Rule) Value { return Float(r.machine.Weights[r.id].Float()) }),
		field("rule.logweight", "float", "The natural log of its weight.", func(r Rule) Value { return Float(r.machine.Weights[r.id].Log()) }),
		field("rule.tie", "int", "Its tie's number, or -1.", func(r Rule) Value { return Int(r.machine.NoteOf(r.id).Tie - 1) }),
		field("rule.locked", "bool", "Whether training keeps its weight.", func(r Rule) Value { return Bool(r.machine.NoteOf(r.id).Locked != 0) }),
		field("rule.features", "map[text, float]", "Its named features.", func(r Rule) Value {
			features := new(Map)
			for name, value := range r.machine.NamedFeatures(r.id) {
				*features.slot(Text(name)) = Float(value)
			}
			return features
		}),
	}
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
	case t.Variable != "":
		return "variable", t
	case len(t.Children) > 0:
		return "node", t
	case t.Foot:
		return "foot", t
	case t.State != "" || t.Link != "":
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
		field("term.kind", "text", "`word`, `node`, `state`, `variable` or `foot`.", func(v Value) Value {
			kind, _ := termOf(v)
			return Text(kind)
		}),
		field("term.label", "text", "A word, a node's label, or the label that a variable demands; else empty.", part(func(t *Term) Value { return Text(t.Label) })),
		field("term.state", "text", "The state's name, or empty.", part(func(t *Term) Value { return Text(t.State) })),
		field("term.variable", "text", "A variable's name or an scfg's link; else empty.", part(func(t *Term) Value { return Text(t.Variable + t.Link) })),
		field("term.sites", "[text]", "The links of a node's adjoining sites.", part(func(t *Term) Value { return texts(t.Sites) })),
		field("term.children", "[term]", "A node's children.", part(func(t *Term) Value { return list(t.Children) })),
	}
}

func derivationFields() []builtin {
	fields := []builtin{
		field("derivation.rule", "rule", "The rule at its root.", func(d Derivation) Value { return Rule{d.machine, d.Rule} }),
		field("derivation.children", "[derivation]", "A subderivation for each of `rule.children`; of an elementary tree, for each site that is used.", func(d Derivation) Value { return d.children() }),
		field("derivation.addresses", "[text]", "The Gorn address of each child's site in an elementary tree, as `2.1`, or `2.1:0` for two trees.", func(d Derivation) Value {
			return listOf(d.machine.Below(d.Derivation), func(a ir.Attachment) Text { return Text(a.Address) })
		}),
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
