package tune

import (
	"context"
	"fmt"
	"maps"
	"slices"

	"github.com/tgl-lang/tgl/internal/bleu"
	"github.com/tgl-lang/tgl/internal/decode"
	"github.com/tgl-lang/tgl/internal/flat"
	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/limit"
	"github.com/tgl-lang/tgl/internal/parallel"
)

// pool has the distinct hypotheses that each sentence has had.
type pool struct {
	references []*bleu.References
	lists      [][]hypothesis
	seen       []flat.Table[float64]
	names      flat.Strings
	threads    int
	warn       func(error)
}

type hypothesis struct {
	features []feature
	stats    bleu.Stats
}

type feature struct {
	number int32
	value  float64
}

func (h *hypothesis) score(weights []float64) (sum float64) {
	for _, f := range h.features {
		sum += weights[f.number] * f.value
	}
	return sum
}

func newPool(references []*bleu.References) *pool {
	return &pool{references: references, lists: make([][]hypothesis, len(references)), seen: make([]flat.Table[float64], len(references))}
}

// addLists decodes the inputs, and returns the BLEU of their best outputs. An input with none counts as an empty output.
func (p *pool) addLists(ctx context.Context, d *decode.Decoder, inputs []decode.Input, k, threads int) (float64, error) {
	type entry struct {
		features decode.Features
		stats    bleu.Stats
	}
	workers, lists := make([]*decode.Worker, threads), make([][]entry, len(inputs))
	skipped := make([]error, len(inputs))
	p.threads = threads
	err := parallel.For(ctx, threads, len(inputs), func(thread, i int) (err error) {
		if workers[thread] == nil {
			workers[thread] = d.NewWorker()
		}
		var results []decode.Result
		if inputs[i].IsGiven() {
			if results, err = workers[thread].Decode(ctx, inputs[i], k, true); limit.IsPassed(err) {
				skipped[i] = fmt.Errorf("input %d counts as an empty output: %w", i+1, err)
			} else if err != nil {
				return fmt.Errorf("input %d: %w", i+1, err)
			}
		}
		for _, r := range results {
			lists[i] = append(lists[i], entry{r.Features, p.references[i].Stats(r.Output().Yield())})
		}
		if len(results) == 0 {
			lists[i] = []entry{{stats: p.references[i].Stats(nil)}}
		}
		return nil
	})
	if err != nil {
		return 0, err
	}
	var sum bleu.Stats
	_, weighs := d.Weights[ir.LogWeightFeature]
	for i, list := range lists {
		if sum.Add(&list[0].stats, 1); skipped[i] != nil && len(p.lists[i]) == 0 && p.warn != nil {
			p.warn(skipped[i])
		}
		for _, e := range list {
			p.add(i, slices.DeleteFunc(e.features, func(f decode.Feature) bool { return f.Name == ir.LogWeightFeature && !weighs }), e.stats)
		}
	}
	return sum.Score(), nil
}

func (p *pool) add(sentence int, features decode.Features, stats bleu.Stats) {
	h, key := hypothesis{make([]feature, len(features)), stats}, make([]float64, 0, 32)
	for i, f := range features {
		h.features[i] = feature{p.names.Intern(f.Name), f.Value}
		key = append(key, float64(h.features[i].number), f.Value)
	}
	for n := range bleu.Order {
		key = append(key, float64(stats.Matched[n]), float64(stats.Proposed[n]))
	}
	if int(p.seen[sentence].Add(key)) == len(p.lists[sentence]) {
		p.lists[sentence] = append(p.lists[sentence], h)
	}
}

func (p *pool) vector(ws decode.Weights) []float64 {
	weights := make([]float64, p.names.Len())
	for i := range weights {
		weights[i] = ws[p.names.Text(int32(i))]
	}
	return weights
}

// named returns some weights with those of the pool's features replaced.
func (p *pool) named(weights []float64, others decode.Weights) decode.Weights {
	ws := maps.Clone(others)
	for i, value := range weights {
		ws[p.names.Text(int32(i))] = value
	}
	return ws
}

// bleu is that of the hypotheses which some weights choose.
func (p *pool) bleu(weights []float64) float64 {
	var sum bleu.Stats
	for _, list := range p.lists {
		best, highest := 0, list[0].score(weights)
		for i := range list {
			if score := list[i].score(weights); score > highest {
				best, highest = i, score
			}
		}
		sum.Add(&list[best].stats, 1)
	}
	return sum.Score()
}
