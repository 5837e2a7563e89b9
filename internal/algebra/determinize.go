package algebra

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/tgl-lang/tgl/internal/flat"
	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/weight"
)

// DefaultLimit is the budget of determinization, in rules.
const DefaultLimit = 1_000_000

// BudgetError says that determinization was stopped.
type BudgetError struct{ Limit int }

func (e *BudgetError) Error() string {
	return fmt.Sprintf("determinization passed its limit of %d rules: this machine may have no deterministic equal, as when two cycles read the same and weigh differently; otherwise raise --max-rules", e.Limit)
}

// Determinize returns the machine with one derivation for each value, which
// has the value's total weight (May and Knight 2006). An fst's values are here
// its sequences of pairs of words. It need not end, so it stops at a limit of rules.
func Determinize(ctx context.Context, m *ir.Machine, limit int) (*ir.Machine, error) {
	a, err := determinized(ctx, m, "there is no determinization", limit)
	if err != nil {
		return nil, err
	}
	return a.machine(ctx)
}

// share is a state of a subset, or a subset of a state, with the part of the subset's weight that is the state's.
type share struct {
	number int32
	weight weight.W
}

// grid rounds a weight so that those which differ only by rounding are one, nearly always.
func grid(w weight.W) int64 { return int64(math.Round(math.Asinh(w.Log()) * 0x1p40)) }

type determinizer struct {
	from, to *automaton
	keys     flat.Table[int64]
	subsets  [][]share
	holders  [][]share // by state: the subsets so far that hold it

	lefts   flat.Table[int32] // a symbol over subsets
	results [][]share         // by left side of this round
	work    int
}

func determinized(ctx context.Context, m *ir.Machine, what string, limit int) (*automaton, error) {
	a, err := automatonOf(ctx, m, what, limit)
	if err != nil {
		return nil, err
	}
	d := &determinizer{from: a, to: &automaton{m: a.m}, holders: make([][]share, len(a.finals))}
	for _, t := range a.transitions {
		if len(t.kids) == 0 {
			d.contribute([]int32{t.symbol}, t.head, t.weight)
		}
	}
	const workPerRule = 20
	places := a.places()
	for newest := 0; ; newest++ {
		d.endRound()
		if len(d.to.transitions) > limit || d.work > workPerRule*limit {
			return nil, &BudgetError{limit}
		}
		if err := ctx.Err(); err != nil || newest == len(d.subsets) {
			return d.to, err
		}
		for _, member := range d.subsets[newest] {
			d.holders[member.number] = append(d.holders[member.number], share{int32(newest), member.weight})
		}
		for _, member := range d.subsets[newest] {
			for _, at := range places[member.number] {
				d.combine(at, int32(newest), workPerRule*limit)
			}
		}
	}
}

// combine applies a transition to each tuple of subsets in which the newest first occurs at some place.
func (d *determinizer) combine(at place, newest int32, budget int) {
	t := d.from.transitions[at.transition]
	options, counts := make([][]share, len(t.kids)), make([]int, len(t.kids))
	for k, kid := range t.kids {
		options[k] = d.holders[kid]
		if last := len(options[k]) - 1; k == at.kid {
			options[k] = options[k][last:]
		} else if k < at.kid && last >= 0 && options[k][last].number == newest {
			options[k] = options[k][:last]
		}
		counts[k] = len(options[k])
	}
	left := make([]int32, 1+len(t.kids))
	choices(counts, func(picks []int) bool {
		w := t.weight
		for k, pick := range picks {
			left[k+1], w = options[k][pick].number, w.Mul(options[k][pick].weight)
		}
		left[0] = t.symbol
		d.contribute(left, t.head, w)
		return d.work <= budget
	})
}

func (d *determinizer) contribute(left []int32, head int32, w weight.W) {
	number := d.lefts.Add(left)
	if int(number) == len(d.results) {
		d.results = append(d.results, nil)
	}
	d.results[number], d.work = append(d.results[number], share{head, w}), d.work+1
}

// endRound makes a transition of each left side that has been contributed to.
func (d *determinizer) endRound() {
	for number, shares := range d.results {
		slices.SortStableFunc(shares, func(a, b share) int { return cmp.Compare(a.number, b.number) })
		var subset []share
		var total, final weight.W
		for _, s := range shares {
			if total = total.Add(s.weight); len(subset) == 0 || subset[len(subset)-1].number != s.number {
				subset = append(subset, share{number: s.number})
			}
			subset[len(subset)-1].weight = subset[len(subset)-1].weight.Add(s.weight)
		}
		var key []int64
		for i := range subset {
			s := &subset[i]
			s.weight = s.weight.Div(total)
			key, final = append(key, int64(s.number), grid(s.weight)), final.Add(s.weight.Mul(d.from.finals[s.number]))
		}
		head := d.keys.Add(key)
		if int(head) == len(d.subsets) {
			d.subsets, d.to.finals = append(d.subsets, subset), append(d.to.finals, final)
		}
		left := d.lefts.At(int32(number))
		d.to.transitions = flat.Push(d.to.transitions, transition{left[0], left[1:], head, total})
	}
	d.lefts, d.results = flat.Table[int32]{}, d.results[:0]
}
