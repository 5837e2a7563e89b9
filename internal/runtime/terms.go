package runtime

import (
	"cmp"
	"strconv"

	"github.com/tgl-lang/tgl/internal/compile"
	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/lang"
	"github.com/tgl-lang/tgl/internal/limit"
	"github.com/tgl-lang/tgl/internal/term"
)

// This file turns a rule's sides into terms, and terms into the atoms of a splice or into text.

// side returns one side of a rule as terms that splice back into the same rule.
func (r Rule) side(side ir.Side) Value {
	tokens := r.machine.Template(r.id, side)
	if r.machine.Kind == ir.FST && side == ir.Source {
		tokens = r.machine.WordsOf(r.id, side)
	}
	terms := r.terms(side, tokens)
	if m := r.machine; m.Kind.Adjoins() && m.Sides[side] == term.IsTree {
		terms[0].(*Term).Mark = m.CategoryOf(m.Rules[r.id].Head).Marks[side]
	}
	return list(terms)
}

func (r Rule) terms(side ir.Side, tokens []ir.Token) (terms []Value) {
	m := r.machine
	for _, item := range ir.Items(tokens) {
		switch t := item[0]; {
		case t.IsWord():
			terms = append(terms, Text(m.Symbols.Text(t.Symbol)))
		case t.IsHole():
			terms = append(terms, r.hole(side, t))
		case t.Is(ir.Foot) && m.Kind.Adjoins():
			terms = append(terms, &Term{Foot: true, Label: m.CategoryOf(m.Rules[r.id].Head).Labels[side]})
		case t.Is(ir.Foot):
			terms = append(terms, &Term{Foot: true})
		case t.Is(ir.Plug):
			terms = append(terms, r.plug(side, item[1], r.terms(side, item[2:])))
		case t.Is(ir.Sequence) && t.Arity > 0 && m.Kind == ir.MBOT:
			terms = append(terms, &Term{Label: "_", Children: r.terms(side, item[1:])})
		case t.Symbol < 0 && t.Arity == 0 && !t.Is(ir.Tuple):
			terms = append(terms, &Term{})
		case t.Symbol < 0:
			terms = append(terms, r.terms(side, item[1:])...)
		default:
			terms = append(terms, &Term{Label: m.Symbols.Text(t.Symbol), Children: r.terms(side, item[1:])})
		}
	}
	return terms
}

func (r Rule) plug(side ir.Side, hole ir.Token, under []Value) *Term {
	m := r.machine
	if !m.Kind.Adjoins() {
		context := r.hole(side, hole).(*Term)
		context.Children, context.Foot = under, side == ir.Source
		return context
	}
	child, node := m.Children(r.id)[m.Filler(r.id, side, hole.Hole())], &Term{Children: under}
	if m.Sides[side] == term.IsTree {
		node = under[0].(*Term)
	}
	node.Sites, node.Mark = append([]string{m.LinkName(r.id, child)}, node.Sites...), m.CategoryOf(child.State).Marks[side]
	return node
}

func (r Rule) hole(side ir.Side, t ir.Token) Value {
	m, k := r.machine, r.machine.Filler(r.id, side, t.Hole())
	if k < 0 {
		return &Term{Variable: "_", Label: m.Symbols.Text(t.Symbol)}
	}
	child := m.Children(r.id)[k]
	switch state := m.States.Text(child.State); {
	case m.Kind == ir.Grammar || m.Kind == ir.FST:
		return State(state)
	case m.Kind == ir.SCFG:
		return &Term{State: state, Link: strconv.Itoa(int(child.Reads) + 1)}
	case m.Kind.Adjoins():
		category := m.CategoryOf(child.State)
		return &Term{State: category.Labels[side], Mark: category.Marks[side], Link: m.LinkName(r.id, child)}
	case m.Kind.IsBottomUp() && side == ir.Target:
		return &Term{Variable: m.PartName(r.id, k, int(t.Part()))}
	case m.Kind.IsBottomUp():
		over := &Term{State: state}
		for part := range m.RankOf(child.State) {
			over.Children = append(over.Children, &Term{Variable: m.PartName(r.id, k, part)})
		}
		return over
	case side == ir.Target:
		return &Term{State: state, Variable: m.Variable(r.id, child.Reads)}
	}
	return &Term{Variable: m.Variable(r.id, child.Reads), Label: m.Symbols.Text(t.Symbol)}
}

func (r Rule) sites() Value {
	var sites []Value
	m := r.machine
	for hole := range int32(len(m.Children(r.id))) {
		if k := m.Reader(r.id, hole); k >= 0 && m.IsSite(m.Children(r.id)[k].State) {
			site := m.Children(r.id)[k]
			adjoin, _ := m.SiteRules(site.State)
			sites = append(sites, tuple(Text(m.LinkName(r.id, site)), Text(m.CategoryOf(site.State).Directions), Float(m.Weights[adjoin].Float())))
		}
	}
	return list(sites)
}

// atoms appends what is written at a term, less its children.
func (t *Term) atoms(atoms []compile.Atom) []compile.Atom {
	add := func(role lang.Role, form lang.Form, text string) {
		if text != "" {
			atoms = append(atoms, compile.Atom{Role: role, Form: form, Text: text})
		}
	}
	head := compile.Atom{Role: lang.Node, Form: lang.Backticked, Text: cmp.Or(t.Variable, t.State), Arity: int32(len(t.Children))}
	switch {
	case t.Variable != "":
		add(lang.StateOf, lang.Backticked, t.State)
	case t.State != "":
	case t.Label != "":
		head.Form, head.Text = lang.Quoted, t.Label
	case t.Foot || t.Link != "" || len(t.Children) > 0:
		head.Form = lang.Nameless
	default:
		head.Role = lang.Empty
	}
	atoms = append(atoms, head)
	if add(lang.Mark, lang.Backticked, t.Mark); t.Foot {
		add(lang.Star, lang.Bare, "*")
	}
	if t.Variable != "" {
		add(lang.Demand, lang.Quoted, t.Label)
	}
	add(lang.Link, lang.Bare, t.Link)
	for _, site := range t.Sites {
		add(lang.Link, lang.Bare, site)
	}
	return atoms
}

func appendAtoms(atoms []compile.Atom, value Value) []compile.Atom {
	if len(atoms) > limit.Splice.Value { // a small value whose parts are shared can stand for a vast one
		return atoms
	}
	var children []Value
	switch value.(type) {
	case Text:
		return append(atoms, compile.Atom{Role: lang.Node, Form: lang.Quoted, Text: plain(value)})
	case State, Tree, *Term:
		_, t := termOf(value)
		atoms, children = t.atoms(atoms), t.Children
	default:
		children = items(value)
	}
	for _, child := range children {
		atoms = appendAtoms(atoms, child)
	}
	return atoms
}

func (t *Term) appendTo(dst []byte) []byte {
	links := 0
	for _, a := range t.atoms(nil) {
		switch {
		case a.Role == lang.Empty:
			dst = append(dst, "()"...)
		case a.Role == lang.StateOf:
			dst = append(term.AppendName(dst, a.Text), '.')
		case a.Role == lang.Link:
			dst, links = append(append(dst, "[ "[min(links, 1)]), a.Text...), links+1
		case a.Role == lang.Mark:
			dst = term.AppendName(append(dst, '/'), a.Text)
		case a.Role == lang.Demand:
			dst = term.AppendLabel(append(dst, ':'), a.Text)
		case a.Form == lang.Quoted:
			dst = term.AppendLabel(dst, a.Text)
		case a.Form == lang.Backticked && t.Variable == "":
			dst = term.AppendName(dst, a.Text)
		default:
			dst = append(dst, a.Text...)
		}
	}
	dst = append(dst, "]"[:min(links, 1)]...)
	for i, child := range t.Children {
		dst = appendValue(append(dst, "( "[min(i, 1)]), child, -1)
	}
	return append(dst, ")"[:min(len(t.Children), 1)]...)
}
