package runtime

import (
	"fmt"
	"math"
	"slices"

	"github.com/tgl-lang/tgl/internal/compile"
	"github.com/tgl-lang/tgl/internal/decode"
	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/lang"
	"github.com/tgl-lang/tgl/internal/lm"
	"github.com/tgl-lang/tgl/internal/tune"
)

// This file has the builtins of log-linear decoding: language models, weights and tuning.

const (
	searchParams     = "lm?: language_model, weights?: map[text, float], pop_limit?: int, pass_through?: bool, glue?: bool"
	firstSearchParam = 5 // of decode
)

var (
	weightsType    = lang.Of(lang.Map, lang.TextType, lang.FloatType)
	searchedFields = append(slices.Clip(resultFields), "features")
)

func searchBuiltins() []builtin {
	d := tune.Defaults()
	var tuneForms []string
	for _, types := range [][2]string{{"tree", "[string]"}, {"tree", "[[string]]"}, {"string", "[string]"}, {"string", "[[string]]"}} {
		tuneForms = append(tuneForms, fmt.Sprintf("(m: machine, inputs: [%s], references: %s, method: text = %q, iterations: int = %d, k: int = %d, backward: bool = false, %s, seed?: int): map[text, float]",
			types[0], types[1], d.Method, d.Iterations, d.K, searchParams))
	}
	return []builtin{
		{
			name: "read_language_model", forms: forms("(path: text, encoding?: text): language_model"), effect: true,
			doc: "An ARPA file, or its artifact.",
			run: func(c *call) Value {
				model, err := LoadLanguageModel(c.text(0), c.fileOptions())
				c.check(err)
				return LanguageModel{model}
			},
		},
		{
			name: "perplexity", forms: forms("(lm: language_model, sentences: [string]): float"),
			doc: "The perplexity over the words and the ends of the sentences, unknown words included.",
			run: func(c *call) Value {
				var t lm.Tally
				for _, words := range sentences(c.args[1]) {
					t.Add(c.args[0].(LanguageModel).Model, words)
				}
				return Float(t.Perplexity())
			},
		},
		{
			name: "read_weights", forms: forms("(path: text, encoding?: text): map[text, float]"), effect: true,
			doc: "The weights of features, from lines of `name=value`.",
			run: func(c *call) Value {
				weights, err := decode.ReadWeights(c.text(0), c.fileOptions().Encoding)
				c.check(err)
				return ofWeights(weights)
			},
		},
		{
			name: "write_weights", forms: forms("(weights: map[text, float], path: text)"), effect: true,
			doc: "Saves weights for `--weights`.",
			run: func(c *call) Value {
				if !c.muted {
					c.check(c.searchOptions().Weights.Write(c.text(1)))
				}
				return nil
			},
		},
		{
			name: "tune", forms: tuneForms,
			doc:     "Weights for `decode` that are fitted to BLEU, starting from `weights`. The options are those of `tgl tune`.",
			example: `tune(swap, [tree("(S a b)")], [words("B A")], iterations: 1)["logweight"]`, shows: "1",
			check: func(c *compile.CallCheck) *lang.Type { oneOf(c, 3, tune.Methods...); return noteSeed(c) },
			run:   runTune,
		},
	}
}

func ofWeights(weights decode.Weights) *Map {
	m := new(Map)
	for _, name := range weights.Names() {
		*m.slot(Text(name)) = Float(weights[name])
	}
	return m
}

func (c *call) searchOptions() decode.Options {
	o := decode.Defaults()
	if model, given := c.named("lm").(LanguageModel); given {
		o.Model = model.Model
	}
	if weights, given := c.named("weights").(*Map); given {
		o.Weights = decode.Weights{}
		for i, name := range weights.Keys {
			o.Weights[string(name.(Text))] = asFloat(weights.Values[i])
		}
	}
	if limit := c.named("pop_limit"); limit != nil {
		o.PopLimit = int(clamped(limit))
	}
	o.PassThrough, o.Glue = c.named("pass_through") != Bool(false), c.named("glue") == Bool(true)
	c.check(o.Check())
	return o
}

// search is decode with a log-linear score.
func (c *call) search() Value {
	if c.args[1] != nil && c.args[2] != nil {
		c.failf("a search takes a source or a target, not both")
	}
	m, observed := c.observation()
	o, side := c.searchOptions(), ir.Source
	if o.Backward = c.args[1] == nil || m.IsGrammar(); o.Backward {
		side = ir.Target
	}
	if c.searcher == nil || !c.searcher.Is(m, o) {
		c.searcher = decode.New(m, o).NewWorker()
	}
	results, err := c.searcher.Decode(c.ctx, decode.Input{Value: observed.values[side], Within: observed.within[side]}, c.count(3), c.flag(4))
	c.check(err)
	return listOf(results, func(r decode.Result) *Seq {
		record, features := result(r.Result), new(Map)
		for _, f := range r.Features {
			*features.slot(Text(f.Name)) = Float(f.Value)
		}
		record.Names, record.Items = searchedFields, append(record.Items, features)
		*record.field("weight"), *record.field("logweight") = Float(math.Exp(r.Score)), Float(r.Score)
		return record
	})
}

func runTune(c *call) Value {
	m := c.machine()
	o := tune.Options{Search: c.searchOptions(), Method: c.text(3), Iterations: c.int(4), K: c.int(5), Seed: c.seed(), Threads: c.Threads, Warn: c.warn}
	o.Search.Backward = c.flag(6)
	c.check(o.Check())
	var inputs []decode.Input
	for _, item := range c.items(1) {
		inputs = append(inputs, decode.Input{Value: asTerm(item)})
	}
	outcome, err := tune.Tune(c.ctx, m, inputs, c.references(), o)
	c.check(err)
	return ofWeights(outcome.Weights)
}
