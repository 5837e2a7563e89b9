package runtime

import (
	"math"
	"slices"

	"github.com/tgl-lang/tgl/internal/algebra"
	"github.com/tgl-lang/tgl/internal/compile"
	"github.com/tgl-lang/tgl/internal/engine"
	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/lang"
	"github.com/tgl-lang/tgl/internal/restrict"
	"github.com/tgl-lang/tgl/internal/term"
	"github.com/tgl-lang/tgl/internal/weight"
)

var semirings = []string{"probability", "viterbi", "tropical", "counting", "boolean"}

func machineBuiltins() []builtin {
	return []builtin{
		{
			name: "derive", forms: forms("(m: machine, source?: value, target?: value): forest"),
			doc:     "The derivations with a source and a target, either of which may be left out. Words on a side that holds trees mean any tree with that yield. For a grammar, write `derive(g, x)`.",
			example: `count(derive(sums, words("1 + 1 + 1")))`, shows: "2",
			check: func(c *compile.CallCheck) *lang.Type { return lang.Of(lang.Forest, checkObservation(c)) },
			run: func(c *call) Value {
				f := c.derive(c.observation())
				f.Forest = engine.Keep(f.Forest)
				return f
			},
		},
		{
			name: "decode", forms: forms("(m: machine, source?: value, target?: value, k: int = 1, unique: bool = false): [result]"),
			doc:     "The `k` best results for a source, or with `target:` for a target; for a grammar, the parses. With `unique`, only the best derivation of each output.",
			example: `decode(swap, tree("(S a b)"))[0].output`, shows: "B A",
			check: func(c *compile.CallCheck) *lang.Type {
				if c.Args[1] == nil && c.Args[2] == nil {
					c.Report.Errorf(c.Call.At, "`decode` needs a source or a target").WithHint("best(m) lists what a machine generates")
				}
				return lang.Of(lang.List, resultType(checkObservation(c)))
			},
			run: func(c *call) Value { return c.top(c.derive(c.observation()), c.count(3), c.flag(4)) },
		},
		{
			name: "best", forms: forms("(f: derivations, k: int = 1, unique: bool = false): [result]"),
			doc:     "The `k` heaviest derivations, also of infinitely many. With `unique`, only the best of each output.",
			example: `[r.output for r in best(sums, k: 2)]`, shows: `[words("1"), words("1 + 1")]`,
			check: func(c *compile.CallCheck) *lang.Type { return lang.Of(lang.List, resultType(outputType(c.Types[0]))) },
			run:   func(c *call) Value { return c.top(c.forest(), c.count(1), c.flag(2)) },
		},
		{
			name: "sample", forms: forms("(f: derivations, seed?: int): result", "(f: derivations, n: int, seed?: int): [result]"),
			doc:     "A derivation drawn in proportion to its weight, or a list of `n`. The same seed gives the same draws.",
			example: `len(sample(sums, n: 3, seed: 7))`, shows: "3",
			check: func(c *compile.CallCheck) *lang.Type {
				if noteSeed(c); len(c.Args) == 2 {
					return resultType(outputType(c.Types[0]))
				}
				return lang.Of(lang.List, resultType(outputType(c.Types[0])))
			},
			run: runSample,
		},
		{
			name: "weight", forms: forms(`(f: derivations, semiring: text = "probability"): float`),
			doc:     "The sum over all derivations in a semiring: `probability` adds their weights, `viterbi` takes the largest, `tropical` reads the rules' weights as costs and takes the least total, `counting` counts, and `boolean` gives 1 if there is any.",
			example: `weight(derive(sums, words("1 + 1 + 1")), semiring: "viterbi")`, shows: "0.0263671875",
			check: func(c *compile.CallCheck) *lang.Type { oneOf(c, 1, semirings...); return nil },
			run:   runWeight,
		},
		{
			name: "logweight", forms: forms("(f: derivations): float"),
			doc:     "The natural log of the total weight, which stays exact far below the smallest float.",
			example: `logweight(derive(sums, words("+")))`, shows: "-infinity",
			run: func(c *call) Value { return Float(c.total(c.forest()).Log()) },
		},
		{
			name: "count", forms: forms("(f: derivations): int"),
			doc:     "The exact number of derivations, or `infinite`.",
			example: `count(sums)`, shows: "infinite",
			run: func(c *call) Value { return c.countOf(c.forest()) },
		},
		{
			name: "accepts", forms: forms("(m: machine, source?: value, target?: value): bool"),
			doc:     "Whether there is a derivation.",
			example: `accepts(swap, target: words("B A"))`, shows: "true",
			check: func(c *compile.CallCheck) *lang.Type { checkObservation(c); return nil },
			run:   func(c *call) Value { return Bool(!c.derive(c.observation()).Empty()) },
		},
		{
			name: "align", forms: forms("(m: machine, source: value, target: value): [(int, int)]"),
			doc:     "The word links of the best derivation, as positions from 0: a rule links each word it reads to each word it writes. Without a derivation there are none.",
			example: `align(swap, tree("(S a b)"), words("B A"))`, shows: "[(0, 1), (1, 0)]",
			check: func(c *compile.CallCheck) *lang.Type { checkObservation(c); return nil },
			run:   runAlign,
		},
		{
			name: "compose", forms: forms("(first: machine, second: machine, more: ...machine): machine"),
			doc:     "One machine that applies each in turn. Every machine after the first must be a linear, nondeleting transducer whose patterns have one symbol.",
			example: `best(compose(grammar: tree { start s; s -> S("b" "a") }, swap))[0].output`, shows: "A B",
			check: checkCompose,
			run: func(c *call) Value {
				m := c.machine()
				for _, next := range append([]Value{c.args[1]}, c.items(2)...) {
					var err error
					m, err = algebra.Compose(c.ctx, m, next.(Machine).Machine)
					c.check(err)
				}
				return Machine{m}
			},
		},
		{
			name: "as_grammar", forms: forms("(f: derivations): machine"),
			doc:     "The grammar of the outputs, with their weights.",
			example: `best(as_grammar(derive(sums, words("1 + 1"))))[0].output`, shows: "(e (e 1) + (e 1))",
			check: func(c *compile.CallCheck) *lang.Type {
				if output := outputType(c.Types[0]); output != nil {
					return lang.Of(lang.Machine, lang.NothingType, output)
				}
				c.Errorf(0, "a plain `forest` does not say what its outputs are; declare it as forest[tree] or forest[string]")
				return lang.InvalidType
			},
			run: func(c *call) Value {
				f := c.forest()
				g, err := f.Grammar(c.ctx, f.Output())
				c.check(err)
				return Machine{g}
			},
		},
		{
			name: "prune_useless", forms: forms("(m: machine): machine"),
			doc:     "The machine without its rules of weight 0, and without the states and rules that no derivation then uses.",
			example: `len(rules(prune_useless(with_weights(sums, [0, 1]))))`, shows: "1",
			check: sameMachine, run: func(c *call) Value { return Machine{c.machine().Trim()} },
		},
		{
			name: "from_costs", forms: forms("(m: machine): machine"),
			doc:     "The machine with each rule's weight c read as a cost and replaced by e^-c. Then `best` and `decode` work in the tropical semiring, and a result's cost is `-logweight`.",
			example: `-best(from_costs(sums))[0].logweight`, shows: "0.75",
			check: sameMachine, run: func(c *call) Value { return Machine{c.fromCosts(c.machine())} },
		},
	}
}

func sameMachine(c *compile.CallCheck) *lang.Type { return c.Types[0] }

var resultFields = []string{"output", "weight", "logweight", "derivation"}

// resultType lacks the field output if its type is not known.
func resultType(output *lang.Type) *lang.Type {
	t := &lang.Type{Kind: lang.Record, Names: resultFields, Args: []*lang.Type{output, lang.FloatType, lang.FloatType, lang.DerivationType}}
	if output == nil {
		t.Names, t.Args = t.Names[1:], t.Args[1:]
	}
	return t
}

func result(r engine.Result) *Seq {
	top := Derivation{r.Machine, r.Derivation.Children[0]}
	return &Seq{Kind: lang.Record, Names: resultFields, Items: []Value{ofTerm(r.Output()), Float(r.Weight.Float()), Float(r.Weight.Log()), top}}
}

// outputType is that of a forest or a machine, or nil if it is not known.
func outputType(t *lang.Type) *lang.Type {
	if len(t.Args) == 0 {
		return nil
	}
	return t.Arg(len(t.Args) - 1)
}

// checkObservation checks the arguments (m, source, target), and returns the type of the outputs.
func checkObservation(c *compile.CallCheck) *lang.Type {
	sides := [2]term.Kind{c.Types[0].Arg(0).Side(), c.Types[0].Arg(1).Side()}
	var observed [2]term.Kind
	for param := 1; param <= 2; param++ {
		if c.Types[param] == nil {
			continue
		}
		side := ir.Side(param - 1)
		if side == ir.Source && sides[side] == term.Absent {
			if side = ir.Target; c.IsNamed(1) || c.Args[2] != nil {
				c.Errorf(param, "a grammar has no source: give it one value")
				continue
			}
		}
		if observed[side] = c.Types[param].Side(); observed[side] == term.IsTree && sides[side] == term.IsString {
			c.Errorf(param, "this is a tree, but the %s of %s is a string", side, compile.Describe(c.Types[0])).WithHint("yield(t) gives a tree's words")
		}
	}
	return lang.SideType(restrict.OutputView(sides, observed).Kind(sides))
}

func checkCompose(c *compile.CallCheck) *lang.Type {
	var types []*lang.Type
	for _, position := range []int{0, 1, 2} {
		for i := range c.Call.Args {
			if c.Call.Positions[i] != position {
				continue
			}
			t := c.Given[i].Resolved()
			if len(types) > 0 && (!t.Arg(0).Is(lang.Tree) || !types[len(types)-1].Arg(1).Is(lang.Tree)) {
				c.Report.Errorf(c.Call.Args[i].Value.Span(), "%s cannot follow %s: one must write trees and the next read them", compile.Describe(t), compile.Describe(types[len(types)-1]))
			}
			types = append(types, t)
		}
	}
	return lang.Of(lang.Machine, types[0].Arg(0), types[len(types)-1].Arg(1))
}

func (c *call) machine() *ir.Machine { return c.args[0].(Machine).Machine }

func (c *call) observation() (m *ir.Machine, source, target term.Value) {
	if m, source, target = c.machine(), asTerm(c.args[1]), asTerm(c.args[2]); m.IsGrammar() && source.Kind != term.Absent {
		return m, target, source
	}
	return m, source, target
}

// derive returns a forest that lives until the next one.
func (c *call) derive(m *ir.Machine, source, target term.Value) *Forest {
	f, err := c.worker.Derive(c.ctx, m, source, target)
	c.check(err)
	return &Forest{f, source, target}
}

// forest returns the first argument, or all of its derivations if it is a machine.
func (c *call) forest() *Forest {
	if f, ok := c.args[0].(*Forest); ok {
		return f
	}
	return c.derive(c.machine(), term.Value{}, term.Value{})
}

func (c *call) top(f *Forest, k int, unique bool) Value {
	results, err := c.worker.Top(c.ctx, f.Forest, k, unique)
	c.check(err)
	return listOf(results, result)
}

func (c *call) total(f *Forest) weight.W {
	total, err := c.worker.Total(c.ctx, f.Forest)
	c.check(err)
	return total
}

func (c *call) countOf(f *Forest) Value {
	count, err := f.Count(c.ctx)
	c.check(err)
	return ofBig(count)
}

func (c *call) heaviest(f *Forest) weight.W {
	results, err := c.worker.Top(c.ctx, f.Forest, 1, false)
	if c.check(err); len(results) == 0 {
		return weight.Zero
	}
	return results[0].Weight
}

// fromCosts takes a start weight of 1, which is the default, to be no cost.
func (c *call) fromCosts(m *ir.Machine) *ir.Machine {
	weights := slices.Clone(m.Weights)
	for r, cost := range weights {
		if cost.Float() > weight.MaxLog {
			c.failf("the rule %s costs more than %g", m.Describe(ir.RuleID(r)), weight.MaxLog)
		}
		if !m.IsHidden(ir.RuleID(r)) || cost != weight.One {
			weights[r] = weight.FromLog(-cost.Float()).Writable()
		}
	}
	return m.WithWeights(weights)
}

func runWeight(c *call) Value {
	semiring, f := c.choice(1, semirings...), c.forest()
	switch semiring {
	case "viterbi":
		return Float(c.heaviest(f).Float())
	case "tropical":
		return Float(0 - c.heaviest(c.derive(c.fromCosts(f.Machine), f.source, f.target)).Log())
	case "counting":
		return Float(asFloat(c.countOf(f)))
	case "boolean":
		return Float(math.Min(float64(len(f.Edges)), 1))
	}
	return Float(c.total(f).Float())
}

func runSample(c *call) Value {
	n, single := 1, c.named("n") == nil
	if !single {
		n = c.count(1)
	}
	var results []Value
	for r, err := range c.worker.Sample(c.ctx, c.forest().Forest, c.seed()) {
		if len(results) == n {
			break
		}
		c.check(err)
		results = append(results, result(r))
	}
	if len(results) < n {
		c.failf("there is no derivation to sample")
	}
	if single {
		return results[0]
	}
	return list(results)
}

func runAlign(c *call) Value {
	f := c.derive(c.observation())
	results, err := c.worker.Top(c.ctx, f.Forest, 1, false)
	if c.check(err); len(results) == 0 {
		return list(nil)
	}
	return listOf(results[0].Links(f.source), func(l engine.Link) *Seq { return tuple(Int(l.Source), Int(l.Target)) })
}
