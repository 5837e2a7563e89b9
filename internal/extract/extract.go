// Package extract reads tree-to-string rules off aligned pairs (Galley, Graehl,
// Knight, Marcu, DeNeefe, Wang and Thayer 2006).
package extract

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/tgl-lang/tgl/internal/flat"
	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/parallel"
	"github.com/tgl-lang/tgl/internal/term"
	"github.com/tgl-lang/tgl/internal/weight"
)

// Options control extraction. Start from Defaults.
type Options struct {
	// Compose is the most minimal rules in one rule.
	Compose int
	// These bound composed rules, unless they are 0. A minimal rule is always kept, or its pair would have no derivation.
	MaxHeight, MaxWords, MaxVariables int
	Binarize                          term.Binarization
	// Normalize is "pattern" or "root": which rules' weights sum to 1.
	Normalize string
	Threads   int
}

// Defaults are the options that the command and the builtin start from.
func Defaults() Options {
	return Options{Compose: 4, MaxWords: 10, MaxVariables: 4, Binarize: term.ToRight, Normalize: "pattern"}
}

// Check reports an option that makes no sense.
func (o Options) Check() error {
	switch {
	case o.Compose < 1:
		return errors.New("a rule is composed of at least 1 minimal rule")
	case min(o.MaxHeight, o.MaxWords, o.MaxVariables) < 0:
		return errors.New("a limit cannot be negative; 0 is no limit")
	case o.Normalize != "pattern" && o.Normalize != "root":
		return fmt.Errorf("unknown normalization %q; use pattern or root", o.Normalize)
	}
	return nil
}

// maxTokens bounds the symbols on one side of all rules, and maxPerPair those of
// the fragments that are tried for one pair, which grow exponentially with Compose.
const (
	maxTokens  = 1 << 29
	maxPerPair = 50_000_000
)

var errTooMany = fmt.Errorf("there are too many rules: those of one pair may have %d symbols, and all of them %d on a side; compose fewer, or lower the limits", maxPerPair, maxTokens)

// Extractor collects pairs, and then makes one machine of them.
type Extractor struct {
	options Options
	builder *ir.Builder
	pairs   []pair
	nodes   int // in all their trees

	sides [2]*flat.Table[ir.Token] // the sources go straight into the machine's templates
}

type rule struct {
	sides   [2]int32
	count   float64
	lexical [2]float64 // the best of its occurrences'
}

// New returns an extractor for options that have passed their check.
func New(o Options) *Extractor {
	b := ir.NewBuilder(ir.Transducer, term.IsTree, term.IsString, "")
	b.Binarized = o.Binarize
	return &Extractor{options: o, builder: b, sides: [2]*flat.Table[ir.Token]{&b.Templates, {}}}
}

// Add keeps a pair. One with no links has no rules.
func (x *Extractor) Add(tree *term.Tree, target []string, links []Link) error {
	p, err := newPair(&x.builder.Symbols, x.options.Binarize.Apply(tree), target, links)
	if err == nil {
		x.pairs, x.nodes = flat.Push(x.pairs, p), x.nodes+len(p.tree)
	}
	return err
}

// Finish returns the transducer of all the rules, in the order of their first occurrence. The extractor must not be used again.
// Numbering a side costs far more than finding it, so each side has a thread that finds all rules.
func (x *Extractor) Finish(ctx context.Context) (*ir.Machine, error) {
	var sides [2][]int32 // by occurrence
	var lexical [][2]float64
	// Room that stays unused costs nothing, while growing touches new pages.
	x.builder.Templates.Data = make([]ir.Token, 0, min(x.nodes*5*min(x.options.Compose, 8), 1<<26))
	err := parallel.For(ctx, parallel.Threads(x.options.Threads), 2, func(_, side int) error {
		table, words := x.sides[side], (*lexicon)(nil)
		if side == int(ir.Target) {
			words = newLexicon(x.pairs, x.builder.Symbols.Len())
		}
		return x.cutAll(ctx, words, func(f *fragment) bool {
			if sides[side] = flat.Push(sides[side], table.Add(f.sides[side])); words != nil {
				lexical = flat.Push(lexical, f.lexical)
			}
			return len(table.Data) <= maxTokens
		})
	})
	if err != nil {
		return nil, err
	}
	x.pairs = nil
	return x.machine(x.count(sides, lexical)), nil
}

// cutAll shows each occurrence of a rule, with lexical weights if there is a lexicon.
func (x *Extractor) cutAll(ctx context.Context, words *lexicon, found func(*fragment) bool) (err error) {
	c := cutter{Options: x.options, found: found}
	for i := 0; i < len(x.pairs) && err == nil; i++ {
		p := &x.pairs[i]
		for side := range c.lexical {
			c.lexical[side] = flat.Zeroed(c.lexical[side], len(p.words[side]))
		}
		if words != nil {
			words.addLogWeights(c.lexical, p)
		}
		err = cmp.Or(c.cut(p), ctx.Err())
	}
	return err
}

// count joins the occurrences of each rule. Most sources have one rule, so only the further ones are hashed.
func (x *Extractor) count(sides [2][]int32, lexical [][2]float64) []rule {
	var further flat.Pairs
	first := make([]int32, x.sides[ir.Source].Len())
	rules := make([]rule, 0, len(lexical))
	for i, weights := range lexical {
		source, target, next := sides[ir.Source][i], sides[ir.Target][i], int32(len(rules))+1
		first[source] = cmp.Or(first[source], next)
		number := first[source]
		if number != next && rules[number-1].sides[ir.Target] != target {
			number, _ = further.Intern(source, target, next)
		}
		if number == next {
			rules = append(rules, rule{[2]int32{source, target}, 0, weights})
		}
		r := &rules[number-1]
		r.count, r.lexical = r.count+1, [2]float64{max(r.lexical[0], weights[0]), max(r.lexical[1], weights[1])}
	}
	return rules
}

func (x *Extractor) machine(rules []rule) *ir.Machine {
	b := x.builder
	totals := [2][]float64{make([]float64, x.sides[ir.Source].Len()), make([]float64, x.sides[ir.Target].Len())}
	byRoot := make([]float64, b.Symbols.Len())
	for _, r := range rules {
		totals[ir.Source][r.sides[ir.Source]] += r.count
		totals[ir.Target][r.sides[ir.Target]] += r.count
		byRoot[x.sides[ir.Source].At(r.sides[ir.Source])[0].Symbol] += r.count
	}
	const features = 6
	b.Rules = make([]ir.Rule, 0, len(rules)+1)
	q := b.States.Intern("q")
	b.Start(q, weight.One, false)
	var d ir.Draft
	for _, r := range rules {
		d.Reset()
		d.Head, d.Templates[ir.Source] = q, append(d.Templates[ir.Source], x.sides[ir.Source].At(r.sides[ir.Source])...)
		for _, t := range x.sides[ir.Target].At(r.sides[ir.Target]) {
			if t.IsHole() {
				d.AddChild(q, t.Hole())
			} else {
				d.Templates[ir.Target] = append(d.Templates[ir.Target], t)
			}
		}
		forward, backward := r.count/totals[ir.Source][r.sides[ir.Source]], r.count/totals[ir.Target][r.sides[ir.Target]]
		if d.Weight = weight.Of(forward); x.options.Normalize == "root" {
			d.Weight = weight.Of(r.count / byRoot[d.Templates[ir.Source][0].Symbol])
		}
		// The names are Travatar's, where e is the target and f the source.
		for i, value := range [features]float64{math.Log(forward), r.lexical[ir.Target], math.Log(backward), r.lexical[ir.Source], float64(len(d.Templates[ir.Target]) - len(d.Children)), 1} {
			d.Features = append(d.Features, ir.DraftFeature{Name: [features]string{"egfp", "egfl", "fgep", "fgel", "w", "p"}[i], Value: value})
		}
		b.Add(&d)
	}
	return b.Finish("extracted")
}
