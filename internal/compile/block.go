package compile

import (
	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/lang"
	"github.com/tgl-lang/tgl/internal/term"
	"github.com/tgl-lang/tgl/internal/weight"
)

// Shape returns the kind and the sides that a block declares, and whether they make sense.
func Shape(block *lang.Block) (kind ir.Kind, sides [2]term.Kind, ok bool) {
	side := func(t *lang.TypeExpr) term.Kind {
		if named := lang.Named[t.Name]; named != nil && len(t.Args) == 0 {
			return named.Side()
		}
		return term.Absent
	}
	if t := block.Type; t != nil && t.Name == "->" {
		sides = [2]term.Kind{side(t.Args[0]), side(t.Args[1])}
	} else if t != nil {
		sides[ir.Target] = side(t)
	}
	strings := [2]term.Kind{term.IsString, term.IsString}
	switch block.Kind.Text() {
	case "grammar":
		return ir.Grammar, sides, sides[ir.Target] != term.Absent && block.Type.Name != "->"
	case "transducer":
		return ir.Transducer, sides, sides[ir.Source] == term.IsTree && sides[ir.Target] != term.Absent
	}
	return ir.SCFG, strings, block.Type == nil || sides == strings
}

// machine checks a block. One with no code in it is lowered for good. In any
// other, each rule is lowered once with stand-ins for its splices, to find the
// errors that do not depend on them.
func (c *checker) machine(block *lang.Block) *lang.Type {
	kind, sides, ok := Shape(block)
	if !ok {
		at := block.Kind
		if block.Type != nil {
			at = block.Type.At
		}
		c.report.Errorf(at, "%s", [...]string{
			ir.Grammar:    "a grammar's type is `: tree` or `: string`",
			ir.Transducer: "a transducer's type is `: tree -> tree` or `: tree -> string`",
			ir.SCFG:       "an scfg's type is `: string -> string`, and may be left out",
		}[kind])
		return lang.InvalidType
	}
	constant := true
	for _, stmt := range block.Body {
		run, isRules := stmt.(*lang.Rules)
		constant = constant && isRules && len(run.Splices) == 0
	}
	lowerer := NewLowerer(block, c.report)
	lowerer.rehearsal, lowerer.inScope = !constant, func(name string) bool { return c.find(name) != nil }
	outer := c.frame
	c.block, c.blockSlot, c.inLoop = lowerer, *c.slots, false
	c.stmts(block.Body)
	c.frame = outer
	if m := lowerer.Finish(); constant {
		c.Constants[block], block.Body = m, nil
	}
	return lang.MachineType(sides)
}

func (c *checker) rules(run *lang.Rules) {
	// The splices come first, as one may hold a block of its own.
	types := make(map[lang.Expr]*lang.Type, len(run.Splices))
	for _, t := range run.Terms {
		if t.Form == lang.Spliced {
			e := run.Splices[t.Start]
			types[e] = c.splice(e, t)
		}
	}
	if !c.block.rehearsal {
		defer func() { run.Terms = nil }() // they take more memory than the machine
	}
	c.block.Add(run, func(atoms []Atom, e lang.Expr, role lang.Role) []Atom {
		standIn := Atom{Role: role, Form: lang.Quoted, Text: "$", Weight: weight.One}
		if t := types[e]; role == lang.Node && t.Is(lang.State) {
			standIn.Form = lang.Backticked
		} else if role == lang.Node && !t.Is(lang.Text, lang.Tree) {
			standIn.opaque = true
		}
		return append(atoms, standIn)
	})
}

// splice checks that a spliced value suits its place.
func (c *checker) splice(e lang.Expr, place lang.Term) *lang.Type {
	t := c.value(e, nil)
	if literal, ok := e.(*lang.TextLit); ok {
		c.warnOfConstant(literal, place)
	}
	var fits bool
	var wanted string
	switch role := place.Role; {
	case role == lang.Weight || role == lang.FeatureValue:
		fits, wanted = c.fits(t, lang.FloatType), "a number"
	case role == lang.Tie || role == lang.Link:
		fits, wanted = t.Is(lang.Int, lang.Text), "an int or a text"
	case role != lang.Node || place.Arity > 0:
		fits, wanted = t.Is(lang.Text, lang.State), "a text or a state"
	default:
		wanted = "a text, a state, a string, a tree, a term, or a list of those"
		item := t
		for item.Is(lang.List) {
			item = item.Arg(0)
		}
		fits = item.Is(lang.String) || c.fits(item, lang.TermType)
	}
	if !fits && !t.Is(lang.Invalid) {
		d := c.errorf(e, "a splice here takes %s, and this is %s", wanted, Describe(t))
		if t.Is(lang.Int, lang.Float) {
			d.WithHint("text(x) turns a number into a word")
		}
	}
	return t
}

func (c *checker) warnOfConstant(literal *lang.TextLit, place lang.Term) {
	if place.Role == lang.Tie {
		return
	}
	d := c.report.Warnf(literal.At.Source.Span(int(place.Start), int(place.End)), "this splices a constant")
	d.WithHint(`for a node labelled $, quote the label: "$"(%s); for the word alone, write %s`, literal.At.Text(), literal.At.Text())
}
