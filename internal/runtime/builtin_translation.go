package runtime

import (
	"fmt"
	"slices"

	"github.com/tgl-lang/tgl/internal/bleu"
	"github.com/tgl-lang/tgl/internal/term"
)

func translationBuiltins() []builtin {
	withReferences := func(form string) []string {
		return forms(fmt.Sprintf(form, "[string]"), fmt.Sprintf(form, "[[string]]"))
	}
	return slices.Concat(extractBuiltins(), searchBuiltins(), []builtin{
		{
			name: "bleu", forms: withReferences("(outputs: [string], references: %s): float"),
			doc:     "Corpus BLEU, from 0 to 100, as `tgl bleu` gives it. Each list of references has one for every output.",
			example: `fixed(bleu([words("a b c d x")], [words("a b c d e")]), 1)`, shows: "66.9",
			run: func(c *call) Value { return Float(bleu.Sum(c.bleuStats(0)).Score()) },
		},
		{
			name:    "bleu_p_value",
			forms:   withReferences("(outputs: [string], baseline: [string], references: %s, samples: int = " + fmt.Sprint(bleu.DefaultSamples) + ", seed?: int): float"),
			doc:     "The share of resampled test sets on which the outputs have no higher BLEU than the baseline's: the paired bootstrap.",
			example: `bleu_p_value([words("a b c d")], [words("a b c")], [words("a b c d")], samples: 99)`, shows: "0.01",
			check: noteSeed,
			run: func(c *call) Value {
				p, err := bleu.PValue(c.ctx, c.bleuStats(0), c.bleuStats(1), c.count(3), c.seed())
				c.check(err)
				return Float(p)
			},
		},
	})
}

func sentences(values Value) (all [][]string) {
	for _, value := range items(values) {
		all = append(all, asTerm(value).Words)
	}
	return all
}

// references returns that argument, which is one set or several.
func (c *call) references() (sets [][][]string) {
	lists := items(c.named("references"))
	if len(lists) == 0 || asTerm(lists[0]).Kind == term.IsString {
		lists = []Value{c.named("references")}
	}
	for _, list := range lists {
		sets = append(sets, sentences(list))
	}
	return sets
}

func (c *call) bleuStats(outputs int) []bleu.Stats {
	stats, err := bleu.Of(sentences(c.args[outputs]), c.references())
	c.check(err)
	return stats
}
