package compile

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/tgl-lang/tgl/internal/diag"
	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/lang"
	"github.com/tgl-lang/tgl/internal/term"
	"github.com/tgl-lang/tgl/internal/weight"
)

// Lowerer turns one block's lines into a machine, and reports what is wrong with them.
type Lowerer struct {
	block   *lang.Block
	source  *diag.Source
	report  *diag.List
	builder *ir.Builder
	// rehearsal is set when the splices are stand-ins, and loops and choices have not been run.
	rehearsal bool
	// inScope reports whether the program has a variable of some name, in case its $ was forgotten.
	inScope func(name string) bool
	// index, if set, is told what each name is, and no machine is built.
	index *BlockIndex

	atoms  []Atom
	open   []openNode
	sides  [][]Atom
	draft  ir.Draft
	holes  []hole
	muted  bool // the current rule's shape is not known yet
	failed bool // the current rule has an error

	lineAt, lineNumber int
	errorsBefore       int
	states             stateTable
	ruleNames          map[string]Atom
	ties               map[int32]*tie
	namedTies          map[string]int32
	elementary         elementary
	bottomUp           bottomUp
}

type tie struct {
	first   Atom
	weight  weight.W
	members int
}

// firstNamedTie is where the numbers for ties named by a text begin, clear of those that people write.
const firstNamedTie = 1_000_000_000

// NewLowerer starts a block whose Shape makes sense.
func NewLowerer(block *lang.Block, report *diag.List) *Lowerer {
	kind, sides, _ := Shape(block)
	source := block.At.Source
	builder, inside := ir.NewBuilder(kind, sides[0], sides[1], source.Name), block.Inside.Text()
	builder.Reserve(strings.Count(inside, "\n"), len(inside))
	return &Lowerer{
		block: block, source: source, report: report, builder: builder,
		lineNumber: source.LinesBefore + 1, errorsBefore: report.Errors(),
		inScope:   func(string) bool { return false },
		ruleNames: map[string]Atom{}, ties: map[int32]*tie{}, namedTies: map[string]int32{},
	}
}

func (l *Lowerer) span(a *Atom) diag.Span { return l.source.Span(int(a.start), int(a.end)) }

func (l *Lowerer) errorf(a *Atom, format string, args ...any) *diag.Diagnostic {
	d := diag.Errorf(l.span(a), format, args...)
	if l.failed = true; !l.muted {
		l.report.Add(d)
	}
	return d
}

// wordHint says how to write what a bare name may have been meant as.
func wordHint(name string, isVariable bool) string {
	if isVariable {
		return "to splice the variable, write $" + name
	}
	return "to write a word, quote it: " + strconv.Quote(name)
}

// lineOf counts lines from the last position asked for, which is near.
func (l *Lowerer) lineOf(at int) int {
	if at >= l.lineAt {
		l.lineNumber += strings.Count(l.source.Text[l.lineAt:at], "\n")
	} else {
		l.lineNumber -= strings.Count(l.source.Text[at:l.lineAt], "\n")
	}
	l.lineAt = at
	return l.lineNumber
}

func (l *Lowerer) line(atoms []Atom, whole Atom) {
	l.failed, l.muted = false, false
	if len(atoms) > 0 && atoms[0].Role >= lang.StartState {
		l.declarations(atoms)
		return
	}
	if len(atoms) == 2 && atoms[0].Text == "binarize" && atoms[0].Form == lang.Bare && atoms[0].Arity == 0 && atoms[1].Role == lang.Node {
		l.binarization(&atoms[1])
		return
	}
	d := &l.draft
	d.Reset()
	d.Line = l.lineOf(int(whole.start))
	if len(atoms) > 0 && atoms[0].Role == lang.RuleName {
		l.nameRule(&atoms[0])
		atoms = atoms[1:]
	}
	l.sides = l.sides[:0]
	from, to, opaque := 0, 0, false
	for ; to < len(atoms) && atoms[to].Role <= lang.BothArrow; to++ {
		if opaque = opaque || atoms[to].opaque; atoms[to].Role >= lang.Arrow {
			l.sides, from = append(l.sides, atoms[from:to]), to
		}
	}
	l.sides = append(l.sides, atoms[from:to])
	l.marks(atoms[to:])
	if l.checkArrows(&whole) {
		l.muted = opaque
		l.rule(&whole)
		l.muted = false
	}
	if !l.failed && l.index == nil {
		l.builder.Add(d)
	}
}

// binarization lowers the line "binarize right".
func (l *Lowerer) binarization(direction *Atom) {
	var err error
	if l.builder.Binarized, err = term.ParseBinarization(direction.Text); err != nil && !(l.rehearsal && direction.spliced) {
		l.errorf(direction, "%v", err)
	} else if l.builder.Sides[ir.Source] != term.IsTree {
		l.errorf(direction, "only source trees are binarized, and this %s reads none", l.builder.Kind)
	}
}

// checkArrows checks that a rule has the sides of its kind, and takes the arrows off them.
func (l *Lowerer) checkArrows(whole *Atom) bool {
	kind, wanted := l.builder.Kind, []lang.Role{lang.Arrow, lang.BothArrow}
	switch kind {
	case ir.SCFG:
	case ir.TAG, ir.TIG:
		wanted = nil
	case ir.STAG, ir.STIG:
		wanted = wanted[1:]
	default:
		wanted = wanted[:1]
	}
	if l.index != nil {
		l.supplySides(wanted, whole)
	}
	at := whole
	for i, side := range l.sides[1:] {
		if i >= len(wanted) || side[0].Role != wanted[i] {
			at = &side[0]
			break
		}
		l.sides[i+1] = side[1:]
	}
	if at == whole && len(l.sides) == len(wanted)+1 {
		return true
	}
	l.errorf(at, "a rule of this %s looks like `%s`", kind, blockTypes[kind].template)
	if kind.Adjoins() || kind.IsBottomUp() {
		l.states.openEnded = true
	} else if len(l.sides[0]) > 0 {
		l.define(&l.sides[0][0])
	}
	return false
}

func (l *Lowerer) nameRule(name *Atom) {
	if l.draft.Name = name.Text; l.rehearsal {
		return
	}
	if earlier, taken := l.ruleNames[name.Text]; taken {
		l.errorf(name, "two rules are called `%s`", name.Text).WithNote(l.span(&earlier), "the other is here")
	}
	l.ruleNames[name.Text] = *name
}

func (l *Lowerer) weightOf(a *Atom) weight.W {
	if a.spliced {
		return a.Weight
	}
	w, err := weight.Parse(a.Text)
	if err != nil {
		l.errorf(a, "%v", err)
	}
	return w
}

func (l *Lowerer) marks(marks []Atom) {
	d := &l.draft
	var given [lang.EndOfLine]*Atom
	l.elementary.clauses = l.elementary.clauses[:0]
	for i := range marks {
		a := &marks[i]
		if earlier := given[a.Role]; earlier != nil && a.Role < lang.FeatureName {
			l.errorf(a, "this rule already has %s", [...]string{lang.Weight: "a weight", lang.Tie: "a tie", lang.Locked: "a lock"}[a.Role])
		}
		switch given[a.Role] = a; a.Role {
		case lang.Weight:
			d.Weight = l.weightOf(a)
		case lang.Locked:
			d.Locked = true
		case lang.FeatureValue:
			l.feature(given[lang.FeatureName], a)
		case lang.Site:
			if l.elementary.clauses = append(l.elementary.clauses, marks[i:]); !l.builder.Kind.Adjoins() {
				l.errorf(a, "%s has no adjoining sites", l.builder.Kind.WithArticle())
			}
		}
	}
	if given[lang.Tie] != nil {
		d.Tied, d.Tie = true, l.tie(given[lang.Tie], given[lang.Weight], d.Weight)
	}
}

func (l *Lowerer) feature(name, value *Atom) {
	d := &l.draft
	number, err := strconv.ParseFloat(value.Text, 64)
	switch {
	case l.rehearsal && (name.spliced || value.spliced):
	case err != nil || math.IsInf(number, 0) || math.IsNaN(number):
		l.errorf(value, "a feature's value is a finite number")
	case slices.ContainsFunc(d.Features, func(f ir.DraftFeature) bool { return f.Name == name.Text }):
		l.errorf(name, "the feature `%s` is given twice", name.Text)
	default:
		d.Features = append(d.Features, ir.DraftFeature{Name: name.Text, Value: number})
	}
}

// tie returns the number of a tie, one of whose members has the weight w.
func (l *Lowerer) tie(a, written *Atom, w weight.W) int32 {
	number, err := strconv.Atoi(a.Text)
	if a.Form == lang.Quoted {
		if l.namedTies[a.Text] == 0 {
			l.namedTies[a.Text] = int32(firstNamedTie + len(l.namedTies))
		}
		number = int(l.namedTies[a.Text])
	} else if err != nil || number < 0 || number > ir.MaxTie {
		l.errorf(a, "a tie is a whole number from 0 to %d", ir.MaxTie)
	}
	if l.failed || l.rehearsal {
		return int32(number)
	}
	t := l.ties[int32(number)]
	if t == nil {
		t = &tie{first: *a, weight: w}
		l.ties[int32(number)] = t
	}
	switch t.members++; {
	case t.first.Form != a.Form:
		l.errorf(a, "the ties named by a text are numbered from %d, and so is this one", firstNamedTie)
	case t.weight != w:
		if written == nil {
			written = a
		}
		l.errorf(written, "the rules of tie @%s share one weight, but this one has %v", a.Text, w).
			WithNote(l.span(&t.first), "the first has %v", t.weight)
	}
	return int32(number)
}

// Finish reports what only the whole block shows, and returns the machine, which is of no use after an error.
func (l *Lowerer) Finish() *ir.Machine {
	l.muted = false
	if l.finishSites(); l.index != nil {
		l.index.finish()
		return nil
	}
	l.checkTops()
	l.checkStates()
	m := l.builder.Finish(l.block.Name)
	if l.rehearsal || l.block.Broken || l.report.Errors() > l.errorsBefore {
		return m
	}
	var lonely []*tie
	for _, t := range l.ties {
		if t.members == 1 && !t.first.spliced {
			lonely = append(lonely, t)
		}
	}
	slices.SortFunc(lonely, func(a, b *tie) int { return int(a.first.start - b.first.start) })
	for _, t := range lonely {
		l.report.Warnf(l.span(&t.first), "the tie @%s has only this rule", t.first.Text)
	}
	l.warnOfUselessStates(m)
	return m
}

// Rules counts those that have been lowered.
func (l *Lowerer) Rules() int { return l.builder.Written }
