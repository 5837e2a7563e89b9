package runtime

import (
	"strconv"

	"github.com/tgl-lang/tgl/internal/compile"
	"github.com/tgl-lang/tgl/internal/diag"
	"github.com/tgl-lang/tgl/internal/lang"
)

// machine builds a block.
func (in *interpreter) machine(block *lang.Block) Value {
	if stored, ok := in.prebuilt(block); ok {
		return stored
	}
	if m := in.program.Constants[block]; m != nil {
		return Machine{m}
	}
	var report diag.List
	outer := in.block
	in.block = compile.NewLowerer(block, &report)
	in.execAll(block.Body)
	m := in.block.Finish()
	in.block = outer
	if err := report.Err(); err != nil {
		in.addStack(report.Items[len(report.Items)-1])
		panic(failure{err})
	}
	for _, warning := range report.Items {
		in.warn(warning)
	}
	return Machine{m}
}

// splice is the compile.Splicer of a running program.
func (in *interpreter) splice(atoms []compile.Atom, e lang.Expr, role lang.Role) []compile.Atom {
	value := in.peek(e)
	atom := compile.Atom{Role: role, Form: lang.Quoted}
	switch _, isText := value.(Text); {
	case role == lang.Node:
		return appendAtoms(atoms, value)
	case role == lang.Weight:
		atom.Weight = in.weightOf(e.Span(), value)
	case role == lang.FeatureValue:
		atom.Text = strconv.FormatFloat(asFloat(value), 'g', -1, 64)
	case role == lang.Tie && !isText:
		atom.Text, atom.Form = plain(value), lang.Bare
	default:
		atom.Text = plain(value)
	}
	return append(atoms, atom)
}

func appendAtoms(atoms []compile.Atom, value Value) []compile.Atom {
	add := func(role lang.Role, form lang.Form, text string, arity int) {
		atoms = append(atoms, compile.Atom{Role: role, Form: form, Text: text, Arity: int32(arity)})
	}
	var children []Value
	switch v := value.(type) {
	case Text:
		add(lang.Node, lang.Quoted, string(v), 0)
	case State:
		add(lang.Node, lang.Backticked, string(v), 0)
	case Tree:
		add(lang.Node, lang.Quoted, v.Label, len(v.Children))
		children = subtrees(v.Tree).Items
	case *Term:
		switch children = v.Children; {
		case len(children) > 0:
			add(lang.Node, lang.Quoted, v.Label, len(children))
		case v.Link != "":
			add(lang.Node, lang.Backticked, v.State, 0)
			add(lang.Link, lang.Bare, v.Link, 0)
		default:
			if v.State != "" {
				add(lang.StateOf, lang.Backticked, v.State, 0)
			}
			if add(lang.Node, lang.Backticked, v.Variable, 0); v.Label != "" {
				add(lang.Demand, lang.Quoted, v.Label, 0)
			}
		}
	default:
		children = items(value)
	}
	for _, child := range children {
		atoms = appendAtoms(atoms, child)
	}
	return atoms
}
