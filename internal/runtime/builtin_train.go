package runtime

import (
	"fmt"
	"math"
	"slices"

	"github.com/tgl-lang/tgl/internal/compile"
	"github.com/tgl-lang/tgl/internal/diag"
	"github.com/tgl-lang/tgl/internal/engine"
	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/lang"
	"github.com/tgl-lang/tgl/internal/term"
	"github.com/tgl-lang/tgl/internal/train"
	"github.com/tgl-lang/tgl/internal/weight"
)

var normalizations = []string{string(train.ByState), string(train.ByRoot), string(train.ByPattern)}

func trainingBuiltins() []builtin {
	d := train.Defaults()
	trainForm := func(prior string) string {
		return fmt.Sprintf("(m: machine, data: examples, iterations?: int, method: text = %q, normalize?: text, prior?: %s, tolerance: float = %g, restarts: int = 0, "+
			"burn_in?: int, anneal?: (float, float), start_em: int = 0, metropolis: bool = false, prior_per_rule: bool = false, seed?: int): machine", d.Method, prior, d.Tolerance)
	}
	return []builtin{
		{
			name:    "train",
			forms:   forms(trainForm("float"), trainForm("[float]")),
			doc:     "The machine or cascade with its weights fitted to the data, by `em`, `viterbi`, `vb` or `gibbs`. The options are those of `tgl train`. An example with no derivation is skipped with a warning.",
			example: `[r.weight for r in rules(train(sums, [words("1"), words("1 + 1")]))]`, shows: "[0.25, 0.75]",
			check: func(c *compile.CallCheck) *lang.Type {
				checkExamples(c)
				oneOf(c, 3, train.Methods...)
				oneOf(c, 4, normalizations...)
				if c.Args[7] != nil || c.Args[3] != nil {
					noteSeed(c)
				}
				return c.Types[0]
			},
			run: runTrain,
		},
		{
			name: "likelihood", forms: forms("(m: machine, data: examples): float"),
			doc:     "The natural log of the data's total weight: `-infinity` if an example has no derivation.",
			example: `exp(likelihood(sums, [(words("1"), 2)]))`, shows: "0.5625",
			check: func(c *compile.CallCheck) *lang.Type { checkExamples(c); return nil },
			run: func(c *call) Value {
				sum, err := engine.Likelihood(c.ctx, c.machine(), c.examples(1), c.Threads)
				c.check(err)
				return Float(sum)
			},
		},
		{
			name: "expected_counts", forms: forms("(f: derivations): [(rule, float)]"),
			doc:     "How often a derivation drawn by weight uses each rule, for the rules that any uses.",
			example: `[n for _, n in expected_counts(derive(sums, words("1 + 1 + 1")))]`, shows: "[2, 3]",
			run: func(c *call) Value {
				f := c.forest()
				counts, err := c.worker.ExpectedCounts(c.ctx, f.Forest)
				c.check(err)
				return listOf(counts, func(n engine.RuleCount) *Seq { return tuple(Rule{n.Machine, n.Rule}, Float(n.Count)) })
			},
		},
		{
			name: "normalize", forms: forms(`(m: machine, by?: text): machine`),
			doc:     "The machine with the weights of each group summing to 1. The groups are by `state`, `root` or `pattern`, and by default as in training.",
			example: `rules(normalize(with_weights(sums, [1, 4])))[0].weight`, shows: "0.2",
			check: func(c *compile.CallCheck) *lang.Type { oneOf(c, 1, normalizations...); return c.Types[0] },
			run:   func(c *call) Value { return c.made(train.Normalize(c.machine(), normalization(c.args[1]))) },
		},
		{
			name: "with_weights", forms: forms("(m: machine, weights: [float]): machine"),
			doc:     "The machine with new weights, in the order of `rules(m)`. Tied rules must get the same one.",
			example: `weight(with_weights(sums, [0, 0.5]))`, shows: "0.5",
			check: sameMachine, run: runWithWeights,
		},
	}
}

// exampleSides returns the types of the values in a list of examples, or nil if it is no such list.
func exampleSides(data *lang.Type) []*lang.Type {
	parts := []*lang.Type{data.Arg(0)}
	if parts[0].Is(lang.Tuple) {
		parts = parts[0].Args
	}
	if len(parts) > 1 && parts[len(parts)-1].Is(lang.Int, lang.Float) {
		parts = parts[:len(parts)-1]
	}
	if len(parts) > 2 || slices.ContainsFunc(parts, func(t *lang.Type) bool { return !t.Is(lang.Tree, lang.String, lang.Unknown) }) {
		return nil
	}
	return parts
}

const examplesHint = "examples are a list of (source, target) or of targets alone; a count may follow in the tuple"

// checkExamples waits, since a list that starts empty gets its type later.
func checkExamples(c *compile.CallCheck) { c.Later(func() { checkSettledExamples(c) }) }

func checkSettledExamples(c *compile.CallCheck) {
	m, parts := c.Types[0], exampleSides(c.Types[1])
	fits := len(parts) == 1 || len(parts) == 2 && !m.Arg(0).Is(lang.Nothing)
	for i, part := range parts {
		fits = fits && !(part.Is(lang.Tree) && m.Arg(i+2-len(parts)).Is(lang.String))
	}
	if !fits {
		c.Errorf(1, "%s cannot be examples for %s", compile.Describe(c.Types[1]), compile.Describe(m)).WithHint(examplesHint)
	}
}

func (c *call) examples(arg int) []term.Example {
	var examples []term.Example
	for i, item := range c.items(arg) {
		parts, example := []Value{item}, term.Example{Count: 1}
		if t, ok := item.(*Seq); ok {
			parts = t.Items
		}
		if last := parts[len(parts)-1]; asTerm(last).Kind == term.Absent {
			parts, example.Count = parts[:len(parts)-1], asFloat(last)
		}
		if !term.IsCount(example.Count) {
			c.failf("example %d has the count %g; a count is finite and not negative", i+1, example.Count)
		}
		if example.Target = asTerm(parts[len(parts)-1]); len(parts) == 2 {
			example.Source = asTerm(parts[0])
		}
		examples = append(examples, example)
	}
	return examples
}

func normalization(by Value) train.Normalization {
	name, _ := by.(Text)
	return train.Normalization(name)
}

// floats returns a number, or those of a list or a tuple, or none for an argument that was left out.
func floats(value Value) (all []float64) {
	switch v := value.(type) {
	case nil:
	case *Seq:
		for _, item := range v.Items {
			all = append(all, asFloat(item))
		}
	default:
		all = append(all, asFloat(v))
	}
	return all
}

func runTrain(c *call) Value {
	examples := c.examples(1)
	warn := func(format string, args ...any) {
		warning := diag.Errorf(c.at, format, args...)
		warning.Warning = true
		c.warn(warning)
	}
	var skipped []Value
	o := train.Options{
		Method: train.Method(c.text(3)), Normalize: normalization(c.args[4]), Priors: floats(c.args[5]), Tolerance: c.float(6), Restarts: c.int(7),
		BurnIn: -1, Anneal: floats(c.args[9]), StartEM: c.int(10), Metropolis: c.flag(11), PerRule: c.flag(12), Seed: c.seed(), Threads: c.Threads,
		Skipped: func(example int) { skipped = append(skipped, Int(example+1)) },
		Warn:    func(warning error) { warn("%v", warning) },
	}
	if o.Iterations = o.Method.DefaultIterations(); c.args[2] != nil {
		o.Iterations = c.int(2)
	}
	if c.args[8] != nil {
		o.BurnIn = c.count(8)
	}
	done := func() {}
	if c.Watch != nil {
		done = c.Watch(&o, len(examples))
	}
	outcome, err := train.Train(c.ctx, c.machine(), examples, o)
	if done(); len(skipped) > 0 {
		warn("skipped %s with no derivation, counting from 1: %s", diag.Plural(len(skipped), "example"), brief(list(skipped), 200))
	}
	c.check(err)
	return Machine{outcome.Machine}
}

func runWithWeights(c *call) Value {
	given, rules := c.items(1), c.machine().Size().Rules
	if len(given) != rules {
		c.failf("the machine has %s, and there are %s", diag.Plural(rules, "rule"), diag.Plural(len(given), "weight"))
	}
	return Machine{c.machine().EachStage(func(m *ir.Machine) *ir.Machine {
		own := given[:m.Written]
		given = given[m.Written:]
		return c.withWeights(m, own)
	})}
}

func (c *call) withWeights(m *ir.Machine, given []Value) *ir.Machine {
	weights, ties := slices.Clone(m.Weights), map[int32]weight.W{}
	for r, value := range given {
		weights[r] = c.weightOf(c.at, value)
		tie := m.NoteOf(int32(r)).Tie
		if earlier, known := ties[tie]; known && tie != 0 && earlier != weights[r] {
			c.failf("the rules of tie @%d share one weight, but get %v and %v", tie-1, earlier, weights[r])
		}
		ties[tie] = weights[r]
	}
	return m.WithWeights(weights)
}

func (in *interpreter) weightOf(at diag.Span, value Value) weight.W {
	w := asFloat(value)
	if w < 0 || math.IsInf(w, 0) {
		in.failf(at, "a weight is finite and cannot be negative, and this is %s", plain(value))
	}
	return weight.Of(w).Writable()
}
