package compile

import (
	"slices"
	"strings"

	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/lang"
	"github.com/tgl-lang/tgl/internal/term"
	"github.com/tgl-lang/tgl/internal/weight"
)

// blockType is what may follow the name of one kind of block.
type blockType struct {
	allowed  []string
	implied  bool   // the first may be left out
	template string // what a rule looks like
}

var blockTypes = [...]blockType{
	ir.Grammar:    {[]string{"tree", "string"}, false, "state -> right side"},
	ir.Transducer: {[]string{"tree -> tree", "tree -> string"}, false, "state.pattern -> right side"},
	ir.SCFG:       {[]string{"string -> string"}, true, "state -> source <-> target"},
	ir.FST:        {[]string{"string -> string"}, true, `state -> "input":"output" state`},
	ir.TAG:        {[]string{"tree"}, true, `VP[a](ADV("often") VP*)`},
	ir.TIG:        {[]string{"tree"}, true, `VP[a](ADV("often") VP*) adjoin a L`},
	ir.STAG:       {[]string{"tree -> tree", "tree -> string", "string -> tree"}, true, "source <-> target"},
	ir.STIG:       {[]string{"tree -> tree", "tree -> string", "string -> tree"}, true, "source <-> target"},
	ir.BUTAT:      {[]string{"string -> tree"}, true, `"word" state(x) -> state(tree)`},
	ir.MBOT:       {[]string{"tree -> tree", "tree -> string"}, true, "A(state(x y)) -> state(tree tree)"},
	ir.Embedded:   {[]string{"tree -> tree", "tree -> string", "string -> tree", "string -> string"}, true, "state.pattern -> right side"},
}

// Shape returns the kind and the sides that a block declares, and whether they make sense.
func Shape(block *lang.Block) (kind ir.Kind, sides [2]term.Kind, ok bool) {
	kind = ir.KindNamed(block.Kind.Text())
	written := ""
	switch t := block.Type; {
	case t == nil && blockTypes[kind].implied:
		written = blockTypes[kind].allowed[0]
	case t == nil:
	case t.Name == "->" && len(t.Args[0].Args)+len(t.Args[1].Args) == 0:
		written = t.Args[0].Name + " -> " + t.Args[1].Name
	case len(t.Args) == 0:
		written = t.Name
	}
	sides, _ = ParseSides(written)
	return kind, sides, slices.Contains(blockTypes[kind].allowed, written)
}

// ParseSides reads a machine's type as a block declares it: "tree" or "tree -> string".
func ParseSides(written string) (sides [2]term.Kind, ok bool) {
	names := strings.Split(written, "->")
	for i, name := range names {
		named := lang.Named[strings.TrimSpace(name)]
		if len(names) > 2 || named == nil || named.Side() == term.Absent {
			return sides, false
		}
		sides[i+2-len(names)] = named.Side()
	}
	return sides, true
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
		message := kind.WithArticle() + "'s type is `: " + strings.Join(blockTypes[kind].allowed, "` or `: ") + "`"
		if blockTypes[kind].implied {
			message += ", and may be left out"
		}
		c.report.Errorf(at, "%s", message)
		return lang.InvalidType
	}
	constant := true
	for _, stmt := range block.Body {
		run, isRules := stmt.(*lang.Rules)
		constant = constant && isRules && len(run.Splices) == 0
	}
	lowerer := NewLowerer(block, c.report)
	lowerer.rehearsal, lowerer.inScope = !constant, func(name string) bool { return c.find(name) != nil }
	if c.Index != nil {
		lowerer.index = c.Index.newBlock(block, kind)
	}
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
			if types[e] = c.splice(e, t); c.Index != nil {
				c.block.index.noteSplice(t, types[e])
			}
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
	case role == lang.Weight || role == lang.FeatureValue || role == lang.Probability || role == lang.Skip:
		fits, wanted = c.fits(t, lang.FloatType), "a number"
	case role == lang.Site && t.Is(lang.List):
		fits, wanted = c.fits(t, lang.Of(lang.List, lang.Of(lang.Tuple, lang.TextType, lang.TextType, lang.FloatType))), "a list of (link, directions, probability)"
	case role == lang.Tie || role == lang.SiteTie || role == lang.Link || role == lang.Site || role == lang.Mark && !t.Is(lang.State):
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
	if place.Role == lang.Tie || place.Role == lang.SiteTie {
		return
	}
	d := c.report.Warnf(literal.At.Source.Span(int(place.Start), int(place.End)), "this splices a constant")
	d.WithHint(`for a node labelled $, quote the label: "$"(%s); for the word alone, write %s`, literal.At.Text(), literal.At.Text())
}
