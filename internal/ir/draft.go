package ir

import (
	"slices"

	"github.com/tgl-lang/tgl/internal/weight"
)

// Draft is a rule on its way into a Builder, which keeps none of its slices.
type Draft struct {
	Head      State
	Templates [2][]Token
	Children  []Child
	Weight    weight.W
	Line      int

	Name      string
	Variables []string // a name per source hole; "" takes the default, x0, x1, …
	Tied      bool
	Tie       int32
	Locked    bool
	Features  []DraftFeature
}

// DraftFeature is a named score of a rule.
type DraftFeature struct {
	Name  string
	Value float64
}

// Reset empties d for the next rule, keeping its memory.
func (d *Draft) Reset() {
	*d = Draft{
		Templates: [2][]Token{d.Templates[Source][:0], d.Templates[Target][:0]},
		Children:  d.Children[:0], Variables: d.Variables[:0], Features: d.Features[:0],
		Weight: weight.One,
	}
}

// AddChild appends a hole to the target and the child that fills it.
func (d *Draft) AddChild(state State, reads int32) {
	d.Templates[Target] = append(d.Templates[Target], Hole(len(d.Children), NoSymbol))
	d.Children = append(d.Children, Child{state, reads})
}

// EndArc ends both sides of an fst's rule with the state that it leads to.
func (d *Draft) EndArc(to State) {
	d.Templates[Source] = append(d.Templates[Source], Hole(0, NoSymbol))
	d.AddChild(to, 0)
}

// Renumber puts the holes and the children in their order, where the target's
// holes are positions in Children and the source's are any numbers that children read.
func (d *Draft) Renumber() {
	var room [2][8]int32
	reads, order := room[0][:0], room[1][:0]
	renumber := func(tokens []Token, seen []int32) []int32 {
		for i, t := range tokens {
			if !t.IsHole() {
				continue
			}
			k := slices.Index(seen, t.Hole())
			if k < 0 {
				k, seen = len(seen), append(seen, t.Hole())
			}
			tokens[i].Arity = ^int32(k)
		}
		return seen
	}
	reads, order = renumber(d.Templates[Source], reads), renumber(d.Templates[Target], order)
	given := slices.Clone(d.Children)
	for k := range int32(len(given)) {
		if !slices.Contains(order, k) {
			order = append(order, k)
		}
	}
	for k, from := range order {
		if d.Children[k] = (Child{given[from].State, int32(slices.Index(reads, given[from].Reads))}); len(reads) == 0 {
			d.Children[k].Reads = int32(k)
		}
	}
}
