package compile

import (
	"slices"

	"github.com/tgl-lang/tgl/internal/diag"
	"github.com/tgl-lang/tgl/internal/flat"
	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/lang"
)

// BlockIndex is the part of an index that is about one block. The lowerer tells it what it takes each name for.
type BlockIndex struct {
	*lang.Block
	// States has the categories too, in the order of their first mentions.
	States []*Symbol
	// Spliced is set if a splice may name a state.
	Spliced bool

	index       *Index
	kind        ir.Kind
	categorical bool // its states are categories
	mentions    []Mention
	byName      map[string]*Symbol // a category goes by its key
	sites       map[int32][]Atom   // the labels of adjoining sites, by where their links start
	line        []diag.Span        // the current one, if it is a rule
	locals      []*Symbol          // its variables and links
	wanted      *Atom              // the name at the cursor, if a state could stand there
}

func (x *Index) newBlock(block *lang.Block, kind ir.Kind) *BlockIndex {
	b := &BlockIndex{Block: block, index: x, kind: kind, categorical: kind.Adjoins(), byName: map[string]*Symbol{}, sites: map[int32][]Atom{}}
	x.Blocks = append(x.Blocks, b)
	return b
}

func (b *BlockIndex) span(a *Atom) diag.Span { return b.At.Source.Span(int(a.start), int(a.end)) }

func (b *BlockIndex) mention(a *Atom, s *Symbol) {
	b.mentions = flat.Push(b.mentions, Mention{a.start, a.end, s})
}

func isWritten(a *Atom) bool { return a != nil && !a.spliced && a.Text != "" }

func (b *BlockIndex) noteSplice(place lang.Term, t *lang.Type) {
	b.Spliced = b.Spliced || t.Contains(func(part *lang.Type) bool { return part.Is(lang.State, lang.TermKind) }) ||
		place.Role == lang.Mark || place.Role == lang.LinkMark || b.kind.IsBottomUp() && place.Arity > 0
}

// noteState notes a state of a block that has no categories, where a is its name.
func (b *BlockIndex) noteState(a *Atom, defines bool) {
	if b != nil && !b.categorical {
		b.note(State, a.Text, a, defines)
	}
}

// noteCategory notes the labels, one for each side, that stand for a category.
func (b *BlockIndex) noteCategory(c ir.Category, labels [2]*Atom, defines bool) {
	for i := 0; b != nil && i < len(labels); i++ {
		if isWritten(labels[i]) {
			b.note(Category, c.Key(), labels[i], defines)
			defines = false
		}
	}
}

// indexTrees notes the roots, the feet and the substitution sites of an elementary rule.
func (l *Lowerer) indexTrees(root ir.Category) {
	b, e := l.index, &l.elementary
	var roots [2]*Atom
	for i, atoms := range l.sides {
		if side := l.firstSide() + ir.Side(i); root.Labels[side] != "" {
			roots[side] = &atoms[0]
		}
	}
	b.noteCategory(root, roots, true)
	b.noteCategory(root, e.feet, false)
	for _, k := range e.links {
		if !k.category.Auxiliary {
			b.noteCategory(k.category, k.nodes, false)
			continue
		}
		var labels []Atom
		for side, node := range k.nodes {
			if isWritten(node) && node != roots[side] {
				labels = append(labels, *node)
			}
		}
		b.sites[k.ends[l.firstSide()].start] = labels
	}
}

// noteSite notes the labels of an adjoining site, whose category only the end of the block settles.
func (b *BlockIndex) noteSite(c ir.Category, link Atom) {
	for i := 0; b != nil && i < len(b.sites[link.start]); i++ {
		b.note(Category, c.Key(), &b.sites[link.start][i], false)
	}
}

// noteMark notes a state after a slash. One on a root defines it.
func (b *BlockIndex) noteMark(mark *Atom, defines bool) {
	if markOf(mark) != "" {
		b.note(State, mark.Text, mark, defines)
	}
}

func (b *BlockIndex) note(sort Sort, key string, a *Atom, defines bool) {
	if b.Spliced = b.Spliced || a.spliced; !isWritten(a) || sort == State && a.Form == lang.Quoted {
		return
	}
	s := b.byName[key]
	if s == nil {
		if s = (&Symbol{Sort: sort, Name: key, Block: b}); sort == Category {
			s.Name = ir.ParseCategory(key).String()
		}
		b.byName[key], b.States = s, append(b.States, s)
	}
	if b.mention(a, s); !defines {
		return
	}
	if s.At.Source == nil || len(s.Rules) == 0 && b.line != nil { // a first rule says more than a declaration
		s.At = b.span(a)
	}
	if b.line != nil && (len(s.Rules) == 0 || s.Rules[len(s.Rules)-1] != b.line[0]) {
		s.Rules = append(s.Rules, b.line[0])
	}
}

// noteLocal notes a variable or a link of the current rule. Its first mention defines it.
func (b *BlockIndex) noteLocal(sort Sort, a *Atom) {
	if b != nil { // this much is inlined, so a block with no index pays nothing
		b.mentionLocal(sort, a)
	}
}

func (b *BlockIndex) mentionLocal(sort Sort, a *Atom) {
	if !isWritten(a) || sort == RuleVariable && a.Text == "_" && b.kind == ir.Transducer {
		return
	}
	i := slices.IndexFunc(b.locals, func(s *Symbol) bool { return s.Sort == sort && s.Name == a.Text })
	if i < 0 {
		i, b.locals = len(b.locals), append(b.locals, &Symbol{Sort: sort, Name: a.Text, At: b.span(a), Block: b, Rules: b.line})
	}
	b.mention(a, b.locals[i])
}

// indexLine lowers a line for the index.
func (l *Lowerer) indexLine(atoms []Atom, whole Atom) {
	b := l.index
	b.line, b.locals, l.sides = nil, b.locals[:0], l.sides[:0]
	if len(atoms) > 0 && atoms[0].Role < lang.StartState {
		b.line = []diag.Span{b.span(&whole)}
	}
	l.line(atoms, whole)
	spliced := l.rehearsal && (l.hasSplicedHole() || b.kind > ir.FST && l.hasSplice())
	for i := range atoms {
		switch a := &atoms[i]; {
		case a.Role == lang.Link || a.Role == lang.Site:
			b.noteLocal(Link, a)
			spliced = spliced || a.spliced
		case b.kind.Adjoins() && (a.Role == lang.Mark || a.Role == lang.LinkMark):
			b.noteMark(a, slices.ContainsFunc(l.sides, func(side []Atom) bool { return len(side) > 1 && a == &side[1] }))
		}
	}
	for _, s := range b.locals {
		s.Spliced = spliced || slices.ContainsFunc(atoms, func(a Atom) bool { return a.opaque })
	}
	if b.span(&whole).Contains(b.index.Cursor) {
		b.offerInLine(atoms)
	}
}

// supplySides makes up the sides of a rule that are not yet written, so that the others are lowered.
func (l *Lowerer) supplySides(arrows []lang.Role, whole *Atom) {
	for len(l.sides) <= len(arrows) {
		l.sides = append(l.sides, []Atom{{Role: arrows[len(l.sides)-1]}, {Role: lang.Empty, start: whole.end, end: whole.end}})
	}
}

func (b *BlockIndex) offerInLine(atoms []Atom) {
	x := b.index
	i := slices.IndexFunc(atoms, func(a Atom) bool { return !a.spliced && a.Form != lang.Quoted && x.takesCursor(b.span(&a)) })
	if i < 0 {
		return
	}
	a := atoms[i]
	locals := func(sort Sort) {
		for _, s := range b.locals {
			if s.Sort == sort && s.Name != a.Text {
				x.Offers = append(x.Offers, s)
			}
		}
	}
	onRight := slices.ContainsFunc(atoms[:i], func(a Atom) bool { return a.Role == lang.Arrow || a.Role == lang.BothArrow })
	inPattern := (b.kind == ir.Transducer || b.kind == ir.Embedded) && !onRight && i > 0 && atoms[i-1].Role != lang.RuleName
	switch {
	case a.Role == lang.Link || a.Role == lang.Site:
		locals(Link)
	case a.Role == lang.Node && onRight && atoms[i-1].Role == lang.StateOf:
		locals(RuleVariable)
	case a.Role == lang.Node && inPattern:
	case a.Role == lang.Node && len(atoms) == 1:
		b.wanted = &a
		x.offer(Keyword, "start", "final", "states", "binarize", "for", "if", "let")
	case a.Role == lang.Node:
		if b.wanted = &a; onRight && b.kind.IsBottomUp() {
			locals(RuleVariable)
		}
		if x.offer(Keyword, "locked"); b.kind.Adjoins() {
			x.offer(Keyword, "adjoin")
		}
	case a.Role == lang.StateOf || a.Role == lang.Mark || a.Role == lang.LinkMark || a.Role >= lang.StartState:
		b.wanted = &a
	}
}

// finish hands the block's mentions to the index, and offers its states, which are only now all known.
func (b *BlockIndex) finish() {
	x, source := b.index, b.At.Source
	x.Mentions[source], b.mentions = append(x.Mentions[source], b.mentions...), nil
	if b.wanted == nil {
		return
	}
	wantsLabel := b.kind.Adjoins() && b.wanted.Role != lang.Mark && b.wanted.Role != lang.LinkMark
	for key, s := range b.byName {
		if s.Sort == State && !wantsLabel && key != b.wanted.Text {
			x.Offers = append(x.Offers, s)
		}
		if s.Sort != Category || !wantsLabel {
			continue
		}
		for _, label := range ir.ParseCategory(key).Labels {
			if label != "" && label != b.wanted.Text {
				x.Offers = append(x.Offers, &Symbol{Sort: Category, Name: label, Block: b, Rules: s.Rules})
			}
		}
	}
}
