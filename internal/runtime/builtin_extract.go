package runtime

import (
	"fmt"
	"math"

	"github.com/tgl-lang/tgl/internal/compile"
	"github.com/tgl-lang/tgl/internal/extract"
	"github.com/tgl-lang/tgl/internal/lang"
	"github.com/tgl-lang/tgl/internal/term"
)

func extractBuiltins() []builtin {
	d := extract.Defaults()
	return []builtin{{
		name: "extract",
		forms: forms(fmt.Sprintf("(data: [(tree, string, [(int, int)])], compose: int = %d, binarize: text = %q, max_height: int = %d, max_words: int = %d, max_variables: int = %d, normalize: text = %q): tree -> string",
			d.Compose, d.Binarize, d.MaxHeight, d.MaxWords, d.MaxVariables, d.Normalize)),
		doc:     "The rules of some trees, their translations and their word links. The options are those of `tgl extract`.",
		example: `len(rules(extract([(tree("(S (A a) (B b))"), words("y x"), [(0, 1), (1, 0)])])))`, shows: "6",
		check: func(c *compile.CallCheck) *lang.Type {
			oneOf(c, 2, term.Binarizations...)
			oneOf(c, 6, "pattern", "root")
			return nil
		},
		run: runExtract,
	}}
}

func runExtract(c *call) Value {
	binarize, err := term.ParseBinarization(c.text(2))
	c.check(err)
	o := extract.Options{Compose: c.int(1), Binarize: binarize, MaxHeight: c.int(3), MaxWords: c.int(4), MaxVariables: c.int(5), Normalize: c.text(6), Threads: c.Threads}
	c.check(o.Check())
	position := func(v Value) int32 { return int32(max(min(asFloat(v), math.MaxInt32), math.MinInt32)) }
	x := extract.New(o)
	for i, example := range c.items(0) {
		parts := items(example)
		var links []extract.Link
		for _, link := range items(parts[2]) {
			links = append(links, extract.Link{Source: position(items(link)[0]), Target: position(items(link)[1])})
		}
		if err := x.Add(asTerm(parts[0]).Tree, asTerm(parts[1]).Words, links); err != nil {
			c.failf("example %d: %v", i+1, err)
		}
	}
	return c.made(x.Finish(c.ctx))
}
