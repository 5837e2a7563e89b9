package runtime

import (
	"fmt"
	"math"

	"github.com/tgl-lang/tgl/internal/algebra"
	"github.com/tgl-lang/tgl/internal/compile"
	"github.com/tgl-lang/tgl/internal/corpus"
	"github.com/tgl-lang/tgl/internal/diag"
	"github.com/tgl-lang/tgl/internal/extract"
	"github.com/tgl-lang/tgl/internal/lang"
	"github.com/tgl-lang/tgl/internal/limit"
	"github.com/tgl-lang/tgl/internal/spill"
	"github.com/tgl-lang/tgl/internal/term"
)

func extractBuiltins() []builtin {
	const pair = `tree("(S (A a) (B b))"), words("y of x"), [(0, 2), (1, 0)]`
	d := extract.Defaults(extract.DefaultCompose, false)
	return []builtin{
		{
			name: "extract",
			forms: forms(fmt.Sprintf("(data: [(tree, string, [(int, int)])], compose: int = %d, binarize: text = %q, max_height?: int, max_nodes?: int, max_words?: int, max_variables?: int, normalize?: text, attach: text = %q, max_targets?: int, em?: int, adjoining: bool = false, foot_depth?: int): tree -> string",
				d.Compose, d.Binarize, d.Attach)),
			doc:     "The rules of some trees, their translations and their word links. The options and their defaults are those of `tgl extract`.",
			example: "len(rules(extract([(" + pair + ")])))", shows: "6",
			check: func(c *compile.CallCheck) *lang.Type {
				oneOf(c, 2, term.Binarizations...)
				oneOf(c, 7, "pattern", "root")
				oneOf(c, 8, "top", "all")
				return nil
			},
			run: runExtract,
		},
		{
			name: "read_links", forms: forms("(path: text, encoding?: text): [[(int, int)]]"), effect: true,
			doc: "The word links of each line of a file of `i-j` pairs.",
			run: func(c *call) Value {
				file, err := corpus.OpenValues(c.text(0), term.IsString, corpus.Options{Encoding: c.fileOptions().Encoding})
				return c.readAll(file, err, func(r corpus.Record) Value {
					links, err := extract.ParseLinks(r.Target.Words)
					if err != nil {
						c.check(diag.Errorf(r.Span, "%v", err))
					}
					return listOf(links, func(l extract.Link) *Seq { return tuple(Int(l.Source), Int(l.Target)) })
				})
			},
		},
		{
			name:    "extraction_forest",
			forms:   forms(`(source: tree, target: string, links: [(int, int)], compose: int = 1, binarize: text = "none", attach: text = "all", max_height: int = 0, max_nodes: int = 0, max_words: int = 0, max_variables: int = 0): forest[string]`),
			doc:     "The derivations of one pair that agree with its links. Each has each unaligned word exactly once.",
			example: "count(extraction_forest(" + pair + "))", shows: "3",
			run: func(c *call) Value {
				f, err := extract.Forest(c.ctx, c.extractOptions(), asTerm(c.args[0]).Tree, asTerm(c.args[1]).Words, linksOf(c.args[2]))
				c.check(err)
				return &Forest{Forest: f, partial: true}
			},
		},
		{
			name: "translation_probability", forms: forms("(m: machine, source: tree, target: value): float"),
			doc:     "The weight of a pair, divided by the number of ways in which the rules cut up its source: equation 3 of Galley and others (2006).",
			example: `translation_probability(extract([(` + pair + `)]), tree("(S (A a) (B b))"), words("y of x"))`, shows: "1",
			check: func(c *compile.CallCheck) *lang.Type { checkObservation(c); return nil },
			run: func(c *call) Value {
				source := observation{values: [2]term.Value{asTerm(c.args[1])}}
				ways, err := algebra.Decompositions(c.ctx, c.derive(c.machine(), source).Forest)
				if c.check(err); ways.IsZero() {
					return Float(0)
				}
				return Float(c.total(c.derive(c.observation())).Div(ways).Float())
			},
		},
	}
}

func (c *call) extractOptions() extract.Options {
	o := extract.Defaults(int(clamped(c.named("compose"))), c.named("adjoining") == Bool(true))
	for name, option := range map[string]*int{
		"max_height": &o.MaxHeight, "max_nodes": &o.MaxNodes, "max_words": &o.MaxWords, "max_variables": &o.MaxVariables,
		"max_targets": &o.MaxTargets, "em": &o.EM, "foot_depth": &o.FootDepth,
	} {
		if given := c.named(name); given != nil {
			*option = int(clamped(given))
		}
	}
	if given, ok := c.named("normalize").(Text); ok {
		o.Normalize = string(given)
	}
	var err error
	o.Binarize, err = term.ParseBinarization(string(c.named("binarize").(Text)))
	o.Attach = string(c.named("attach").(Text))
	c.check(err)
	c.check(o.Check())
	return o
}

func clamped(v Value) int32 { return int32(max(min(asFloat(v), math.MaxInt32), math.MinInt32)) }

func linksOf(pairs Value) (links []extract.Link) {
	for _, link := range items(pairs) {
		links = append(links, extract.Link{Source: clamped(items(link)[0]), Target: clamped(items(link)[1])})
	}
	return links
}

func runExtract(c *call) Value {
	space := spill.NewSpace(limit.Memory)
	defer space.Close()
	x := extract.New(c.extractOptions(), space, c.Threads)
	for i, example := range c.items(0) {
		parts := items(example)
		if err := x.Add(asTerm(parts[0]).Tree, asTerm(parts[1]).Words, linksOf(parts[2])); err != nil {
			c.failf("example %d: %v", i+1, err)
		}
	}
	return c.made(x.Finish(c.ctx))
}
