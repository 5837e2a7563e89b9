package runtime

import (
	"strconv"

	"github.com/tgl-lang/tgl/internal/compile"
	"github.com/tgl-lang/tgl/internal/diag"
	"github.com/tgl-lang/tgl/internal/lang"
	"github.com/tgl-lang/tgl/internal/limit"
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
	if in.block.Rules() >= limit.Rules.Value {
		in.failf(e.Span(), "%v", limit.Rules)
	}
	atom := compile.Atom{Role: role, Form: lang.Quoted}
	clauses, isList := value.(*Seq)
	switch _, isText := value.(Text); {
	case role == lang.Node:
		if atoms = appendAtoms(atoms, value); len(atoms) > limit.Splice.Value {
			in.failf(e.Span(), "%v", limit.Splice)
		}
		return atoms
	case role == lang.Site && isList:
		for _, clause := range clauses.Items {
			parts := clause.(*Seq).Items
			atoms = append(atoms, compile.Atom{Role: role, Text: plain(parts[0])}, compile.Atom{Role: lang.Direction, Text: plain(parts[1])},
				compile.Atom{Role: lang.Probability, Weight: in.weightOf(e.Span(), parts[2])})
		}
		return atoms
	case role == lang.Weight || role == lang.Probability || role == lang.Skip:
		atom.Weight = in.weightOf(e.Span(), value)
	case role == lang.FeatureValue:
		atom.Text = strconv.FormatFloat(asFloat(value), 'g', -1, 64)
	case (role == lang.Tie || role == lang.SiteTie) && !isText:
		atom.Text, atom.Form = plain(value), lang.Bare
	default:
		atom.Text = plain(value)
	}
	return append(atoms, atom)
}
