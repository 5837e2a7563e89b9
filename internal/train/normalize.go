package train

import (
	"github.com/tgl-lang/tgl/internal/flat"
	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/weight"
)

// floor is the mass that a group's free rules keep when ties and locks have taken it all.
const floor = 1e-9

// normalizer is the M-step: it turns counts into weights.
type normalizer struct {
	*groups

	byGroup  []groupSums
	byTie    []tieSums
	overfull func(int32) // is told of a parameter in a group that ties and locks overfill
}

type groupSums struct {
	total, free, freeBefore weight.W
	fixed                   float64
}

type tieSums struct {
	count, total, before weight.W
	members              float64
}

// weight is the tie's counts over its groups' totals, or with no counts the mean of what its members had.
func (t tieSums) weight() weight.W {
	if t.total.IsZero() {
		return t.before.Div(weight.Of(t.members)).Writable()
	}
	return t.count.Div(t.total).Writable()
}

func newNormalizer(g *groups, overfull func(int32)) *normalizer {
	return &normalizer{groups: g, byGroup: make([]groupSums, g.groupCount), byTie: make([]tieSums, g.tieCount), overfull: overfull}
}

// updater returns the M-step that first adds its stage's prior to each count.
func (n *normalizer) updater(prior func(stage int) float64) update {
	return func(counts []weight.Tally, before []weight.W) []weight.W {
		stage, added := int32(-1), 0.0
		return n.reweigh(before, func(p int) weight.W {
			if n.stages[p] != stage {
				stage, added = n.stages[p], prior(int(n.stages[p]))
			}
			return weight.Of(min(counts[p].Float()+added, 1e308))
		})
	}
}

// reweigh changes weights to those that counts call for. A tie weighs its members'
// counts over their groups' totals; a group's free rules share what ties and
// locks leave, by their counts. What has no counts to go by stays as it was.
func (n *normalizer) reweigh(weights []weight.W, countOf func(parameter int) weight.W) []weight.W {
	clear(n.byGroup)
	clear(n.byTie)
	for r, before := range weights {
		g, count := &n.byGroup[n.groupOf[r]], countOf(r)
		g.total = g.total.Add(count)
		if n.ties[r] < 0 && !n.locked[r] {
			g.free, g.freeBefore = g.free.Add(count), g.freeBefore.Add(before)
		}
	}
	for r, tie := range n.ties {
		if tie >= 0 {
			t := &n.byTie[tie]
			t.count, t.total = t.count.Add(countOf(r)), t.total.Add(n.byGroup[n.groupOf[r]].total)
			t.before, t.members = t.before.Add(weights[r]), t.members+1
		}
	}
	for r, tie := range n.ties {
		if tie >= 0 && !n.locked[r] {
			weights[r] = n.byTie[tie].weight()
		}
		if tie >= 0 || n.locked[r] {
			n.byGroup[n.groupOf[r]].fixed += weights[r].Float()
		}
	}
	for r, tie := range n.ties {
		if tie >= 0 || n.locked[r] {
			continue
		}
		g := &n.byGroup[n.groupOf[r]]
		share, whole, left := countOf(r), g.free, max(1-g.fixed, floor)
		if whole.IsZero() {
			share, whole, left = weights[r], g.freeBefore, max(1-g.fixed, 0)
		}
		if g.fixed > 1+floor {
			n.overfull(int32(r))
			left = floor
		}
		if !whole.IsZero() {
			weights[r] = share.Div(whole).Mul(weight.Of(left)).Writable()
		}
	}
	return weights
}

// scale takes weights for their own counts.
func (n *normalizer) scale(weights []weight.W) []weight.W {
	return n.reweigh(weights, func(p int) weight.W { return weights[p] })
}

// initial changes the written weights to those that training starts from. As in the peers, each
// group is scaled by itself, and ties take hold at the first update.
func (n *normalizer) initial(written []weight.W) []weight.W {
	untied := *n.groups
	untied.ties = flat.Filled([]int32(nil), len(n.ties), -1)
	return (&normalizer{&untied, n.byGroup, nil, n.overfull}).scale(written)
}

// Normalize returns m with each group's weights scaled to sum to 1, ties included.
func Normalize(m *ir.Machine, by Normalization) (*ir.Machine, error) {
	if err := by.check(); err != nil {
		return nil, err
	}
	return m.WithParameters(newNormalizer(newGroups(m, by), func(int32) {}).scale(m.Parameters())), nil
}
