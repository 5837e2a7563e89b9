package algebra

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/term"
)

// This file is explicit substitution (Maletti 2010, sections 3 and 6), written
// with ordinary symbols: a node "[A]" with two children stands for the first,
// with the second in the place of its only leaf "A". The leaf "[]" is an empty leaf.

const emptyLeaf = "[]"

// substituted returns the leaf that a node replaces, if it is a substitution.
func substituted(label string, children int) (leaf string, ok bool) {
	if children != 2 || len(label) < 3 || label[0] != '[' || label[len(label)-1] != ']' {
		return "", false
	}
	return label[1 : len(label)-1], true
}

// EvaluateTree carries out a tree's substitutions. It returns nil if one has no leaf to replace, or several.
func EvaluateTree(t *term.Tree) *term.Tree {
	// Each leaf stays listed under its word until it is replaced, so the time is linear.
	leaves, proper := map[string][]*term.Tree{}, true
	var evaluate func(*term.Tree) *term.Tree
	evaluate = func(t *term.Tree) *term.Tree {
		if leaf, ok := substituted(t.Label, len(t.Children)); ok {
			before := len(leaves[leaf])
			context := evaluate(t.Children[0])
			if proper = proper && len(leaves[leaf]) == before+1; !proper {
				return context
			}
			place := leaves[leaf][before]
			leaves[leaf] = leaves[leaf][:before]
			filler := evaluate(t.Children[1])
			if *place = *filler; filler.IsLeaf() && filler.Label != "" {
				leaves[filler.Label][len(leaves[filler.Label])-1] = place
			}
			return context
		}
		own := &term.Tree{Label: t.Label}
		for _, child := range t.Children {
			own.Children = append(own.Children, evaluate(child))
		}
		if t.IsLeaf() && t.Label == emptyLeaf {
			own.Label = ""
		} else if t.IsLeaf() {
			leaves[t.Label] = append(leaves[t.Label], own)
		}
		return own
	}
	if evaluated := evaluate(t); proper {
		return evaluated
	}
	return nil
}

// AsEmbedded returns a linear, nondeleting machine as an embedded transducer, with a rule for each choice at a site.
func AsEmbedded(ctx context.Context, m *ir.Machine) (*ir.Machine, error) {
	const what = "there is no embedded transducer"
	err := refuse(m, what, copying(m), deleting(m), ranked(m))
	if err == nil && m.IsGrammar() {
		err = fmt.Errorf("%s: a grammar has one side; its identity has two", what)
	}
	if err == nil {
		m, err = withoutDemands(ctx, m)
	}
	if err != nil {
		return nil, err
	}
	k := makerLike(ctx, m)
	k.Kind = ir.Embedded
	k.from(m).copyAll(nil)
	return trimmed(k.finish(m.Name))
}

// AsTransducer returns a machine from trees as an extended transducer, or a tag
// as a tree grammar. Adjoining becomes explicit substitution, and a foot the leaf "A*".
func AsTransducer(ctx context.Context, m *ir.Machine) (*ir.Machine, error) {
	const what = "there is no transducer"
	var obstacles []obstacle
	for side := range ir.Side(2) {
		if m.Kind == ir.MBOT || m.Sides[side] == term.IsString {
			obstacles = append(obstacles, inPieces(m, side))
		}
	}
	if m.Sides[ir.Source] == term.IsString {
		return nil, fmt.Errorf("%s for a machine of the type %s, as a transducer reads trees", what, m.Type())
	}
	if !m.IsPlain(ir.Source) || !m.IsPlain(ir.Target) {
		obstacles = append(obstacles, obstacle{firstSubstitution(m), "already has a symbol of explicit substitution"})
	}
	if err := refuse(m, what, obstacles...); err != nil {
		return nil, err
	}
	c := makerLike(ctx, m).from(m)
	foot := func(q ir.State, side ir.Side) string {
		leaf := "*"
		if m.Kind.Adjoins() {
			leaf = m.CategoryOf(q).Labels[side] + leaf
		}
		for m.Symbols.Lookup(leaf) >= 0 {
			leaf += "*"
		}
		return leaf
	}
	for r := range ir.RuleID(len(m.Rules)) {
		d := c.marked(c.rule(r), r)
		for side := range ir.Side(2) {
			for at, t := range d.Templates[side] {
				symbol := &d.Templates[side][at].Symbol
				switch {
				case t.Is(ir.Foot):
					*symbol = c.Symbols.Intern(foot(m.Rules[r].Head, side))
				case t.Is(ir.Nothing):
					*symbol = c.Symbols.Intern(emptyLeaf)
				case t.Is(ir.Plug):
					*symbol = c.Symbols.Intern("[" + foot(m.Children(r)[m.Filler(r, side, d.Templates[side][at+1].Hole())].State, side) + "]")
				}
			}
		}
		c.add(d)
	}
	return trimmed(c.finishSimplest(m.Name))
}

// firstSubstitution returns the first rule with a symbol of explicit substitution, or -1.
func firstSubstitution(m *ir.Machine) ir.RuleID {
	for r := range ir.RuleID(m.Written) {
		for side := range ir.Side(2) {
			for _, t := range m.Template(r, side) {
				if !t.IsNode() || t.Symbol < 0 || m.Sides[side] != term.IsTree {
					continue
				}
				if _, ok := substituted(m.Symbols.Text(t.Symbol), int(t.Arity)); ok || t.IsWord() && m.Symbols.Text(t.Symbol) == emptyLeaf {
					return r
				}
			}
		}
	}
	return -1
}

// AsSTAG returns a machine as elementary trees. Explicit substitution is evaluated first.
func AsSTAG(ctx context.Context, m *ir.Machine) (*ir.Machine, error) {
	evaluated, err := evaluate(ctx, m)
	if err != nil {
		return nil, err
	}
	return asElementary(ctx, evaluated, false)
}

// Evaluate returns the machine whose values are m's with their substitutions carried out, less the improper ones.
func Evaluate(ctx context.Context, m *ir.Machine) (*ir.Machine, error) {
	evaluated, err := evaluate(ctx, m)
	if err != nil || !evaluated.IsGrammar() || evaluated.Kind != ir.Embedded {
		return evaluated, err
	}
	return asElementary(ctx, evaluated, false)
}

// leafSet is some leaves, in order, with a NUL between them.
type leafSet string

func (s leafSet) list() []string {
	return strings.FieldsFunc(string(s), func(r rune) bool { return r == 0 })
}

func (s leafSet) has(leaf string) bool { return slices.Contains(s.list(), leaf) }

func setOf(leaves []string) leafSet {
	slices.Sort(leaves)
	return leafSet(strings.Join(slices.Compact(leaves), "\x00"))
}

func (s leafSet) with(leaves ...string) leafSet { return setOf(append(s.list(), leaves...)) }

func (s leafSet) filtered(keep func(string) bool) leafSet {
	return setOf(slices.DeleteFunc(s.list(), func(leaf string) bool { return !keep(leaf) }))
}
