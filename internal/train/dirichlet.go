package train

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mathext"

	"github.com/tgl-lang/tgl/internal/flat"
	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/weight"
)

// dirichlet is the prior of the Bayesian methods. The free rules of a group are
// the events of one distribution, whose base is their initial weights. They
// share the mass that locked rules leave. Groups that are tied as a whole are one pool.
type dirichlet struct {
	eventOf  []int32    // by parameter, or -1 if it keeps its weight
	initial  []weight.W // by parameter
	events   []event
	pools    []pool
	hasFixed bool // some parameter keeps a weight other than 0 and 1
}

type event struct {
	pool   int32
	pseudo float64 // its share of the concentration
}

type pool struct{ concentration, mass float64 }

// leastPseudo stands in for a share too small for a float.
const leastPseudo = 1e-300

func newDirichlet(m *ir.Machine, g *groups, initial []weight.W, o Options) (*dirichlet, error) {
	d := &dirichlet{eventOf: flat.Filled([]int32(nil), len(initial), -1), initial: initial}
	var members flat.Groups
	members.Fill(g.groupCount, len(initial), func(p int32) int32 {
		if g.locked[p] || initial[p].IsZero() {
			d.hasFixed = d.hasFixed || !initial[p].IsZero() && initial[p] != weight.One
			return -1
		}
		return g.groupOf[p]
	})
	ties := impliedTies(g, &members)
	tied := map[int32]int32{} // the event of each tie
	sizes := []int{}          // by pool
	for group := range int32(g.groupCount) {
		free := members.Of(group)
		if len(free) == 0 {
			continue
		}
		mass := 0.0
		for _, p := range free {
			mass += initial[p].Float()
		}
		first, joins := tied[ties[free[0]]]
		if !joins {
			concentration := o.prior(int(g.stages[free[0]]))
			if o.PerRule {
				concentration *= float64(len(free))
			}
			d.pools, sizes = append(d.pools, pool{concentration, mass}), append(sizes, len(free))
		}
		for i, p := range free {
			e, known := tied[ties[p]]
			whole := known == joins && (ties[p] < 0) == (ties[free[0]] < 0)
			if whole && joins {
				pool := d.events[first].pool
				whole = d.events[e].pool == pool && sizes[pool] == len(free) && math.Abs(d.pools[pool].mass-mass) < 1e-9 &&
					!slices.ContainsFunc(free[:i], func(q int32) bool { return ties[q] == ties[p] })
			}
			if !whole {
				stage, r := m.Locate(p)
				return nil, fmt.Errorf("%s needs ties that join whole groups, rule for rule, and the group of %s is tied only in part", o.Method, stage.Describe(r))
			}
			if !joins {
				pool := int32(len(d.pools) - 1)
				e, d.events = int32(len(d.events)), append(d.events, event{pool, max(d.pools[pool].concentration*initial[p].Float()/mass, leastPseudo)})
			}
			if d.eventOf[p] = e; ties[p] >= 0 {
				tied[ties[p]] = e
			}
		}
	}
	return d, nil
}

// impliedTies returns the ties by parameter. The only rule of a group with no tie gets what the
// others leave, so it is as good as tied: a site's skipping is, if its adjoining is.
func impliedTies(g *groups, members *flat.Groups) []int32 {
	ties := slices.Clone(g.ties)
	for group := range int32(g.groupCount) {
		var untied, tied []int32
		for _, p := range members.Of(group) {
			if ties[p] < 0 {
				untied = append(untied, p)
			} else {
				tied = append(tied, ties[p])
			}
		}
		if len(untied) == 1 && len(tied) > 0 {
			ties[untied[0]] = slices.Min(tied) + int32(g.tieCount)
		}
	}
	return ties
}

// weights gives each parameter that is not fixed a weight from its event's count and its pool's.
func (d *dirichlet) weights(counts []float64, share func(count, total float64) weight.W) []weight.W {
	totals := make([]float64, len(d.pools))
	for e, count := range counts {
		totals[d.events[e].pool] += count
	}
	weights := slices.Clone(d.initial)
	for p, e := range d.eventOf {
		if e >= 0 {
			event := d.events[e]
			pool := d.pools[event.pool]
			weights[p] = share(event.pseudo+counts[e], pool.concentration+totals[event.pool]).Mul(weight.Of(pool.mass)).Writable()
		}
	}
	return weights
}

// predictive is equation 3 of the paper, for counts by event.
func (d *dirichlet) predictive(counts []float64) []weight.W {
	return d.weights(counts, func(count, total float64) weight.W { return weight.Of(count).Div(weight.Of(total)) })
}

// variational is the update of VB, for counts by parameter. A group's weights sum to less than 1.
func (d *dirichlet) variational(counts []weight.Tally, _ []weight.W) []weight.W {
	pooled := make([]float64, len(d.events))
	for p, e := range d.eventOf {
		if e >= 0 {
			pooled[e] += counts[p].Float()
		}
	}
	return d.weights(pooled, func(count, total float64) weight.W {
		return weight.FromLog(max(mathext.Digamma(count)-mathext.Digamma(total), -weight.MaxLog/2))
	})
}
