package restrict

import (
	"cmp"
	"errors"
	"fmt"
	"iter"
	"slices"

	"github.com/tgl-lang/tgl/internal/flat"
	"github.com/tgl-lang/tgl/internal/forest"
	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/term"
	"github.com/tgl-lang/tgl/internal/weight"
)

// Forest is some of a machine's derivations.
//
// Its first labels are the rules of its pivot, the machine whose templates its
// edges follow. The others are shapes, if it follows the source tree, and else
// the labels of the store.
type Forest struct {
	*forest.Forest
	Machine  *ir.Machine
	Observed [2]term.Kind

	pivot  *ir.Machine // nil for a trellis
	base   int32       // of the pivot's rules in the store
	route  *route      // nil for one machine on its own
	order  order
	shapes []ir.Token
}

// ForestOf returns derivations that were found some other way. Their labels are m's rules, and their tails the rules' children.
func ForestOf(m *ir.Machine, f *forest.Forest) *Forest {
	return &Forest{Forest: f, Machine: m, Observed: m.Sides, pivot: m}
}

func (f *Forest) ownLabels() int32 {
	if f.pivot == nil {
		return 0
	}
	return int32(len(f.pivot.Rules))
}

// Parameter returns the store's number for a label, which is its place among the machine's Parameters
// if it is a rule of the machine. Glue and shapes give Glue.
func (f *Forest) Parameter(label int32) int32 {
	switch own := f.ownLabels(); {
	case label == forest.Glue || label >= own && f.order == bySourceTree:
		return forest.Glue
	case label < own:
		return f.base + label
	default:
		return label - own
	}
}

// ruleOf returns the machine and the rule that a label stands for, or nil.
func (f *Forest) ruleOf(label int32) (*ir.Machine, ir.RuleID) {
	if uint32(label) < uint32(f.ownLabels()) {
		return f.pivot, label
	}
	if label = f.Parameter(label); f.route != nil && label >= 0 && label < f.route.join {
		stage := f.route.stageOf(label)
		return f.route.stages[stage], label - f.route.bases[stage]
	}
	return nil, 0
}

// WeightOf returns what a label weighs.
func (f *Forest) WeightOf(label int32) weight.W {
	if m, rule := f.ruleOf(label); m != nil {
		return m.Weights[rule]
	}
	return weight.One
}

// LocalWeights returns the weights of the forest's labels, reusing dst.
func (f *Forest) LocalWeights(dst []weight.W) []weight.W {
	dst = flat.Sized(dst, len(f.Labels))
	for i, label := range f.Labels {
		dst[i] = f.WeightOf(label)
	}
	return dst
}

// Compare orders two labels by what their rules say.
func (f *Forest) Compare(a, b int32) int { return compareBy(f.ruleOf, a, b) }

// CompareParameters is Compare for a machine's parameters.
func CompareParameters(m *ir.Machine) func(a, b int32) int {
	return func(a, b int32) int { return compareBy(m.Locate, a, b) }
}

func compareBy(locate func(int32) (*ir.Machine, ir.RuleID), a, b int32) int {
	first, x := locate(a)
	second, y := locate(b)
	switch {
	case first == nil && second == nil:
		return 0
	case first != second:
		return cmp.Compare(a, b)
	}
	return first.CompareRules(x, y)
}

// Explain rewords an error about the forest so that it names a rule.
func (f *Forest) Explain(err error) error { return explainBy(f.ruleOf, err) }

// Explain is Forest.Explain for a forest whose labels are a machine's parameters.
func Explain(m *ir.Machine, err error) error { return explainBy(m.Locate, err) }

func explainBy(locate func(int32) (*ir.Machine, ir.RuleID), err error) error {
	cycle, ok := errors.AsType[*forest.CycleError](err)
	if !ok {
		return err
	}
	rule := "a rule"
	if m, r := locate(cycle.Label); m != nil {
		rule = "the rule " + m.Describe(r)
	}
	if cycle.Unbounded {
		return fmt.Errorf("there is no best derivation: %s lies on a cycle that weighs more than 1, so each turn gives a better one", rule)
	}
	return fmt.Errorf("the total weight is infinite: %s lies on a cycle whose derivations do not lose weight fast enough for their sum to converge", rule)
}

// isPayload reports whether a node holds the rules of other machines than the pivot.
func (f *Forest) isPayload(node int32) bool {
	return f.order != bySourceTree && f.Labels[f.EdgesOf(node)[0].Label] >= f.ownLabels()
}

// use is an edge of the pivot, without its glue. Its slices are reused.
type use struct {
	head, label    int32
	kids, payloads []int32 // the kids are in the order of the tails
}

// uses yields them all, top-down. A rule with k children that was parsed over n words can have n^(k+1).
func (f *Forest) uses() iter.Seq[use] {
	return func(yield func(use) bool) {
		if f.Empty() {
			return
		}
		var u use
		pending, seen := []int32{f.Root()}, make([]bool, f.Nodes())
		for i := 0; i < len(pending); i++ {
			for _, e := range f.EdgesOf(pending[i]) {
				for tails := range f.LongEdges(e, nil) {
					u = f.split(use{pending[i], f.Labels[e.Label], u.kids[:0], u.payloads[:0]}, tails)
					for _, kid := range u.kids {
						if !seen[kid] {
							pending, seen[kid] = append(pending, kid), true
						}
					}
					if !yield(u) {
						return
					}
				}
			}
		}
	}
}

// split sorts an edge's tails into kids and payloads. Where the forest follows the source tree, blind copies are payloads.
func (f *Forest) split(u use, tails []int32) use {
	for i, tail := range tails {
		if f.isPayload(tail) || f.order == bySourceTree && u.label < f.ownLabels() && i < len(tails)-1 {
			u.payloads = append(u.payloads, tail)
		} else {
			u.kids = append(u.kids, tail)
		}
	}
	return u
}

// children returns a use's kids in the order of its rule's children.
func (f *Forest) children(u use) []int32 {
	kids := slices.Clone(u.kids)
	for tail, k := range f.order.children(nil, f.pivot, u.label) {
		kids[k] = u.kids[tail]
	}
	return kids
}

// sideOf returns the template of a use on a side, and the node in each hole: Unit if it is deleted.
func (f *Forest) sideOf(u use, side ir.Side) (tokens []ir.Token, fillers []int32) {
	switch own := f.ownLabels(); {
	case u.label >= own:
		tokens = append(tokens, f.shapes[u.label-own])
		for k := range u.kids {
			tokens = append(tokens, ir.Hole(k, ir.NoSymbol))
		}
		return tokens, append(slices.Clone(u.kids), forest.Unit)
	case f.order == bySourceTree:
		return ir.PassOn(false), u.kids
	}
	tokens, kids := f.pivot.Template(u.label, side), f.children(u)
	fillers = make([]int32, len(tokens))
	for _, t := range tokens {
		if !t.IsHole() {
			continue
		}
		if k := f.pivot.Filler(u.label, side, t.Hole()); k >= 0 {
			fillers[t.Hole()] = kids[k]
		}
	}
	return tokens, fillers
}
