package compile

import (
	"slices"

	"github.com/tgl-lang/tgl/internal/diag"
	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/lang"
	"github.com/tgl-lang/tgl/internal/term"
)

// This file lowers the rules whose sides are plain templates: those of grammars, transducers and scfgs.

// hole is a variable of a pattern, or a link of an scfg's source.
type hole struct {
	name  *Atom
	state ir.State
	text  string // the state's
	used  bool

	child, part int // in an mbot
}

func (l *Lowerer) rule(whole *Atom) {
	l.states.hasRules, l.holes = true, l.holes[:0]
	left := l.sides[0]
	if len(left) == 0 {
		l.errorf(whole, "the left side of this rule is empty")
		return
	}
	kind := l.builder.Kind
	if kind > ir.FST && l.rehearsal && l.index == nil && l.hasSplice() { // which may be any part of its structure
		l.states.openEnded, l.failed = true, true
		return
	}
	switch {
	case kind.Adjoins():
		l.elementaryRule(whole)
		return
	case kind.IsBottomUp():
		l.bottomUpRule(whole)
		return
	}
	l.draft.Head = l.define(&left[0])
	if kind == ir.Transducer || kind == ir.Embedded {
		l.transducerRule(left, whole)
		return
	}
	if len(left) > 1 || left[0].Role != lang.Node {
		l.errorf(&left[len(left)-1], "the left side of a rule of this %s is one state", l.builder.Kind)
	}
	switch kind {
	case ir.Grammar:
		l.template(l.sides[1], ir.Target, whole, l.grammarLeaf)
		return
	case ir.FST:
		l.arc(l.sides[1], whole)
		return
	}
	l.template(l.sides[1], ir.Source, whole, l.sourceLink)
	l.template(l.sides[2], ir.Target, whole, l.targetLink)
	for _, h := range l.holes {
		if !h.used {
			l.errorf(h.name, "the link [%s] has no partner in the target", h.name.Text)
		}
	}
}

func (l *Lowerer) hasSplice() bool {
	return slices.ContainsFunc(l.sides, func(side []Atom) bool { return slices.ContainsFunc(side, func(a Atom) bool { return a.spliced }) })
}

func (l *Lowerer) emit(side ir.Side, tokens ...ir.Token) {
	l.draft.Templates[side] = append(l.draft.Templates[side], tokens...)
}

// isTree reports whether a side holds trees, and checks that it is then one item.
func (l *Lowerer) isTree(atoms []Atom, side ir.Side, whole *Atom) bool {
	isTree := l.builder.Sides[side] == term.IsTree
	if items := countItems(atoms); isTree && items != 1 {
		if len(atoms) > 0 {
			whole = &Atom{start: atoms[0].start, end: atoms[len(atoms)-1].end}
		}
		l.errorf(whole, "this side is one tree, not %d", items).WithHint("put the items under a label, as in S(…); for strings, declare the type `string`")
	}
	return isTree
}

// template lowers one side. It deals with labels and words, and leaves other leaves to leaf.
func (l *Lowerer) template(atoms []Atom, side ir.Side, whole *Atom, leaf func(item)) {
	isTree := l.isTree(atoms, side, whole)
	for bracketed := false; len(atoms) > 0; {
		it, rest := nextItem(atoms)
		switch atoms = rest; {
		case l.refuseAdjoining(it):
		case it.Role == lang.Empty && isTree:
			l.errorf(it.Atom, "() is the empty string, and this side is a tree")
		case it.Role == lang.Empty:
		case it.Arity == 0 && !it.isWord():
			leaf(it)
		case it.Arity > 0 && !isTree && !bracketed:
			l.errorf(it.Atom, "this side is a string, so `%s` cannot have children", it.Text).WithHint("for trees, declare the type `tree`")
			bracketed = true
		default:
			l.refuse(it.state, it.demand, it.links)
			l.emit(side, ir.Token{Symbol: l.symbol(it.Atom), Arity: it.Arity})
		}
	}
}

func (l *Lowerer) symbol(a *Atom) ir.Symbol {
	if a.Text == "" {
		l.errorf(a, "a word or a label cannot be empty").WithHint("the empty string is ()")
	}
	return l.builder.Symbols.Intern(a.Text)
}

// refuseAdjoining reports a star or a slash in a block that has no use for them.
func (l *Lowerer) refuseAdjoining(it item) bool {
	mark := it.mark
	if i := slices.IndexFunc(it.links, func(a Atom) bool { return a.Role == lang.LinkMark }); i >= 0 {
		mark = &it.links[i]
	}
	switch kind := l.builder.Kind; {
	case it.star != nil:
		l.errorf(it.star, "a star marks a foot, and %s has none here", kind.WithArticle()).WithHint(`to write the word, quote it: "*"`)
	case mark != nil:
		l.errorf(mark, "a slash has no meaning in a rule of %s", kind.WithArticle()).WithHint("a label with a slash goes in quotes, and such a state in backticks")
	}
	return it.star != nil || mark != nil
}

// refuse reports attachments that mean nothing where they stand.
func (l *Lowerer) refuse(state, demand *Atom, links []Atom) {
	switch {
	case state != nil && (l.builder.Kind == ir.Transducer || l.builder.Kind == ir.Embedded):
		l.errorf(state, "here a state and a dot go only before a variable on the right side")
	case state != nil:
		l.errorf(state, "a dot has no meaning in a rule of this %s", l.builder.Kind).WithHint("a state with a dot in its name takes backticks")
	case demand != nil:
		l.errorf(demand, "only a variable in a transducer's pattern can be restricted to a label")
	case len(links) > 0:
		l.errorf(&links[0], "only a state in an scfg takes a link, or a node in a tag, tig, stag or stig")
	}
}

func (l *Lowerer) grammarLeaf(it item) {
	if l.refuse(it.state, it.demand, it.links); it.state == nil {
		l.draft.AddChild(l.use(it.Atom, true), 0)
	}
}

func (l *Lowerer) findHole(name string) int {
	return slices.IndexFunc(l.holes, func(h hole) bool { return h.name.Text == name })
}

func (l *Lowerer) addHole(h hole, demand ir.Symbol) {
	tokens := &l.draft.Templates[ir.Source]
	*tokens, l.holes = append(*tokens, ir.Hole(len(l.holes), demand)), append(l.holes, h)
}

// hasSplicedHole reports whether a variable or a link of this rule has a name that is not known yet.
func (l *Lowerer) hasSplicedHole() bool {
	for _, side := range l.sides {
		for i, a := range side {
			variable := a.Role == lang.Node && (a.Form != lang.Quoted || i+1 < len(side) && side[i+1].Role == lang.Demand || i > 0 && side[i-1].Role == lang.StateOf && &side[0] != &l.sides[0][0])
			if a.spliced && (a.Role == lang.Link || variable && l.builder.Kind == ir.Transducer) {
				return true
			}
		}
	}
	return false
}

func (l *Lowerer) transducerRule(left []Atom, whole *Atom) {
	if left[0].Role != lang.StateOf {
		l.errorf(&left[0], "a transducer's rule starts with a state, a dot and a pattern").WithHint("as in q.S(x y) -> S(q.y q.x)")
		l.states.openEnded = true
		return
	}
	if l.builder.Kind == ir.Embedded {
		l.embeddedRule(left, whole)
		return
	}
	l.muted = l.muted || l.rehearsal && l.hasSplicedHole()
	l.template(left[1:], ir.Source, whole, l.variable)
	l.template(l.sides[1], ir.Target, whole, l.stateOnVariable)
	for _, h := range l.holes {
		name := h.name.Text
		if name == "_" {
			name = ""
		} else if !h.used {
			l.errorf(h.name, "the variable `%s` is not used", name).WithHint("to delete the subtree, write _; %s", wordHint(name, l.inScope(name)))
		}
		l.draft.Variables = append(l.draft.Variables, name)
	}
}

// isNewVariable checks the name of a variable that a pattern binds.
func (l *Lowerer) isNewVariable(name *Atom) bool {
	l.index.noteLocal(RuleVariable, name)
	if k := l.findHole(name.Text); k >= 0 && (name.Text != "_" || l.builder.Kind != ir.Transducer) {
		l.errorf(name, "the variable `%s` occurs twice in the pattern", name.Text).WithNote(l.span(l.holes[k].name), "the other is here")
		return false
	}
	if name.Text == "" || slices.Contains([]byte(name.Text), '\n') {
		l.errorf(name, "a variable's name cannot be empty or hold a line break")
	}
	return true
}

func (l *Lowerer) variable(it item) {
	if l.refuse(it.state, nil, it.links); !l.isNewVariable(it.Atom) {
		return
	}
	demand := ir.NoSymbol
	if it.demand != nil {
		demand = l.symbol(it.demand)
	}
	l.addHole(hole{name: it.Atom}, demand)
}

func (l *Lowerer) stateOnVariable(it item) {
	l.refuse(nil, it.demand, it.links)
	k := l.findHole(it.Text)
	if k >= 0 {
		l.holes[k].used = true
		l.index.noteLocal(RuleVariable, it.Atom)
	}
	switch {
	case it.Text == "_":
		l.errorf(it.Atom, "_ marks a deleted subtree, and cannot be used on the right").WithHint("give the variable a name")
	case it.state == nil && k >= 0:
		l.errorf(it.Atom, "the variable `%s` needs a state", it.Text).WithHint("as in %s.%s", l.builder.States.Text(l.draft.Head), it.Text)
	case it.state == nil:
		l.errorf(it.Atom, "`%s` is not a variable of the pattern", it.Text).WithHint("%s", wordHint(it.Text, l.inScope(it.Text)))
	case k < 0:
		l.use(it.state, false)
		l.unbound(it.Atom)
	default:
		l.draft.AddChild(l.use(it.state, false), int32(k))
	}
}

func (l *Lowerer) unbound(name *Atom) {
	d := l.errorf(name, "the variable `%s` is unbound: the pattern does not have it", name.Text)
	nearest := diag.Nearest(name.Text, func(yield func(string) bool) {
		for _, h := range l.holes {
			if !yield(h.name.Text) {
				return
			}
		}
	})
	if nearest != "" {
		d.WithHint("did you mean `%s`?", nearest)
	}
}

// link returns the one link of a state in an scfg.
func (l *Lowerer) link(it item) *Atom {
	l.refuse(it.state, it.demand, nil)
	if len(it.links) != 1 {
		l.index.noteState(it.Atom, false)
		l.errorf(it.Atom, "a state in an scfg takes one link, as in %s[1]", it.Text).WithHint("%s", wordHint(it.Text, l.inScope(it.Text)))
		return nil
	}
	if l.rehearsal && l.hasSplicedHole() {
		l.use(it.Atom, false)
		return nil
	}
	return &it.links[0]
}

func (l *Lowerer) sourceLink(it item) {
	link := l.link(it)
	if link == nil {
		return
	}
	if k := l.findHole(link.Text); k >= 0 {
		l.errorf(link, "the link [%s] occurs twice in the source", link.Text).WithNote(l.span(l.holes[k].name), "the other is here")
		return
	}
	l.addHole(hole{name: link, state: l.use(it.Atom, false), text: it.Text}, ir.NoSymbol)
}

func (l *Lowerer) targetLink(it item) {
	link := l.link(it)
	if link == nil {
		return
	}
	l.index.noteState(it.Atom, false)
	k := l.findHole(link.Text)
	if k < 0 {
		l.errorf(link, "the link [%s] has no partner in the source", link.Text)
		return
	}
	switch h := &l.holes[k]; {
	case h.used:
		l.errorf(link, "the link [%s] occurs twice in the target", link.Text)
	case h.text != it.Text && !l.rehearsal:
		l.errorf(it.Atom, "the link [%s] joins `%s` with `%s`; both ends must be one state", link.Text, h.text, it.Text).WithNote(l.span(h.name), "the other end is here")
	default:
		l.draft.AddChild(h.state, int32(k))
	}
	l.holes[k].used = true
}
