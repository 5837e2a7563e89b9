// Package tune fits the weights of a decoder's features to BLEU. It decodes, adds
// the n-best lists to those of earlier rounds, and fits the weights to all of them.
package tune

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"

	"github.com/tgl-lang/tgl/internal/bleu"
	"github.com/tgl-lang/tgl/internal/decode"
	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/parallel"
)

// Methods lists the ways to fit.
var Methods = []string{"mira", "mert"}

// Options control tuning. Start from Defaults.
type Options struct {
	Search     decode.Options // its weights are where tuning starts
	Method     string
	Iterations int
	K          int // the length of each n-best list
	Seed       uint64
	Threads    int
	// Decoded, if set, is told the BLEU of each round's best outputs. Round 0 has the first weights.
	Decoded func(round int, score float64)
	Warn    func(error) // optional
}

// Defaults are the options that the command and the builtin start from.
func Defaults() Options {
	return Options{Search: decode.Defaults(), Method: Methods[0], Iterations: 10, K: 100, Seed: 1}
}

// Check reports an option that makes no sense.
func (o Options) Check() error {
	switch {
	case o.Method != "mira" && o.Method != "mert":
		return fmt.Errorf("unknown method %q; use mira or mert", o.Method)
	case o.Iterations < 0 || o.K < 2:
		return errors.New("iterations cannot be negative, and an n-best list needs at least 2 entries")
	}
	return o.Search.Check()
}

// Outcome is the tuned weights, and their BLEU on the inputs.
type Outcome struct {
	Weights decode.Weights
	BLEU    float64
}

// Tune returns the mean of the weights of the later half of the rounds, since each round
// also fits some noise. It keeps the first weights if those score higher. The result does not depend on the threads.
func Tune(ctx context.Context, m *ir.Machine, inputs []decode.Input, sets [][][]string, o Options) (Outcome, error) {
	references, err := bleu.Gather(len(inputs), sets)
	if err != nil {
		return Outcome{}, err
	}
	if len(inputs) == 0 {
		return Outcome{}, errors.New("there is nothing to tune on")
	}
	p, rng := newPool(references), rand.New(rand.NewPCG(o.Seed, 0))
	p.warn = o.Warn
	first := Outcome{Weights: o.Search.Weights.Completed(m)}
	if _, weighs := first.Weights[ir.LogWeightFeature]; !weighs && m.Kind.Adjoins() {
		first.Weights[ir.LogWeightFeature] = 0 // there it says more than any other feature does
	}
	current, mean, averaged := first, decode.Weights{}, (o.Iterations+1)/2
	for round := 0; ; round++ {
		k := o.K
		if round == o.Iterations {
			k = 1
		}
		if o.Search.Weights = current.Weights; round == o.Iterations && round > 0 {
			current.Weights, o.Search.Weights = mean, mean
		}
		if current.BLEU, err = p.addLists(ctx, decode.New(m, o.Search), inputs, k, parallel.Threads(o.Threads)); err != nil {
			return Outcome{}, err
		}
		if o.Decoded != nil {
			o.Decoded(round, current.BLEU)
		}
		if round == 0 {
			first = current
		}
		if round == o.Iterations && current.BLEU < first.BLEU {
			return first, nil
		} else if round == o.Iterations {
			return current, nil
		}
		fit := p.mira
		if o.Method == "mert" {
			fit = p.mert
		}
		current.Weights = p.named(fit(ctx, p.vector(current.Weights), rng), current.Weights)
		for name, value := range current.Weights {
			if round >= o.Iterations-averaged {
				mean[name] += value / float64(averaged)
			}
		}
	}
}
