package algebra

import (
	"context"
	"slices"

	"github.com/tgl-lang/tgl/internal/flat"
	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/weight"
)

// Minimize returns the deterministic machine with the same weights and the
// fewest states. It determinizes, pushes weights so that states which differ
// only by a factor look alike, and merges those. Each round of refinement is
// linear, and there are as many as the deepest context needed to tell two states apart.
func Minimize(ctx context.Context, m *ir.Machine, limit int) (*ir.Machine, error) {
	a, err := determinized(ctx, m, "there is no minimization", limit)
	if err != nil {
		return nil, err
	}
	r := newRefiner(a)
	classes, err := r.refine(ctx, func(w weight.W) int64 {
		if w.IsZero() {
			return 0
		}
		return 1
	})
	if err != nil {
		return nil, err
	}
	r.push(classes)
	if classes, err = r.refine(ctx, grid); err != nil {
		return nil, err
	}
	merged := &automaton{m: a.m, finals: make([]weight.W, len(a.finals))}
	var lefts flat.Table[int32]
	for q, class := range classes {
		merged.finals[class] = a.finals[q]
	}
	for _, t := range a.transitions {
		left := []int32{t.symbol}
		for _, kid := range t.kids {
			left = append(left, classes[kid])
		}
		if int(lefts.Add(left)) == len(merged.transitions) {
			merged.transitions = append(merged.transitions, transition{t.symbol, left[1:], classes[t.head], t.weight})
		}
	}
	return merged.machine(ctx)
}

// refiner partitions the states of a deterministic automaton by their contexts of one node.
type refiner struct {
	*automaton
	steps [][]contextStep // by state, in the order of their contexts
}

// contextStep is a transition with one kid left open. Its context numbers the symbol and the other kids.
type contextStep struct {
	context    int32
	transition int
}

func newRefiner(a *automaton) *refiner {
	r := &refiner{a, make([][]contextStep, len(a.finals))}
	var contexts flat.Table[int32]
	for q, places := range a.places() {
		for _, at := range places {
			t := a.transitions[at.transition]
			key := append(slices.Clone(t.kids), t.symbol)
			key[at.kid] = -1
			r.steps[q] = append(r.steps[q], contextStep{contexts.Add(key), at.transition})
		}
		slices.SortFunc(r.steps[q], func(x, y contextStep) int { return int(x.context - y.context) })
	}
	return r
}

// refine returns each state's class in the coarsest congruence that respects how weights are seen.
func (r *refiner) refine(ctx context.Context, seen func(weight.W) int64) ([]int32, error) {
	classes, weights := make([]int32, len(r.finals)), make([]int64, len(r.transitions))
	for i, t := range r.transitions {
		weights[i] = seen(t.weight)
	}
	var signature []int64
	for count := 0; ; {
		var signatures flat.Table[int64]
		next := make([]int32, len(classes))
		for q, steps := range r.steps {
			signature = append(signature[:0], int64(classes[q]), 0, 0)
			if !r.finals[q].IsZero() {
				signature[1], signature[2] = 1, seen(r.finals[q])
			}
			for _, step := range steps {
				signature = append(signature, int64(step.context), int64(classes[r.transitions[step.transition].head]), weights[step.transition])
			}
			next[q] = signatures.Add(signature)
		}
		if err := ctx.Err(); err != nil || signatures.Len() == count {
			return next, err
		}
		classes, count = next, signatures.Len()
	}
}

// push rescales each state by its weight in one whole context, which is the same for all its class.
func (r *refiner) push(classes []int32) {
	members, arriving := make([][]int32, len(classes)), make([][][2]int32, len(classes))
	scales, scaled := make([]weight.W, len(classes)), make([]bool, len(classes))
	var queue []int32
	for q, class := range classes {
		if members[class] = append(members[class], int32(q)); len(members[class]) == 1 {
			for i, step := range r.steps[q] {
				head := classes[r.transitions[step.transition].head]
				arriving[head] = append(arriving[head], [2]int32{class, int32(i)})
			}
		}
		if scales[q] = r.finals[q]; !scales[q].IsZero() && !scaled[class] {
			scaled[class], queue = true, append(queue, class)
		}
	}
	for ; len(queue) > 0; queue = queue[1:] {
		for _, from := range arriving[queue[0]] {
			if scaled[from[0]] {
				continue
			}
			scaled[from[0]], queue = true, append(queue, from[0])
			for _, q := range members[from[0]] {
				t := r.transitions[r.steps[q][from[1]].transition]
				scales[q] = t.weight.Mul(scales[t.head])
			}
		}
	}
	// Dividing by the first member's scale leaves a class of one as it was.
	for _, states := range members {
		for _, q := range slices.Backward(states) {
			scales[q] = scales[q].Div(scales[states[0]])
		}
	}
	for q := range r.finals {
		r.finals[q] = r.finals[q].Div(scales[q])
	}
	for i := range r.transitions {
		t := &r.transitions[i]
		t.weight = t.weight.Mul(scales[t.head])
		for _, kid := range t.kids {
			t.weight = t.weight.Div(scales[kid])
		}
	}
}
