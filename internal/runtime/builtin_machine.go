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
			name: "derive", forms: forms("(m: machine, source?: observed, target?: observed): forest"),
			doc:     "The derivations with a source and a target, either of which may be left out, or be a grammar, a lattice or a forest, whose weights then multiply in. Words on a side that holds trees mean any tree with that yield. For a grammar, write `derive(g, x)`.",
			example: `count(derive(sums, words("1 + 1 + 1")))`, shows: "2",
			check: func(c *compile.CallCheck) *lang.Type { return lang.Of(lang.Forest, checkObservation(c)) },
			run: func(c *call) Value {
				f := c.derive(c.observation())
				f.Forest = engine.Keep(f.Forest)
				return f
			},
		},
		{
			name: "decode", forms: forms("(m: machine, source?: observed, target?: observed, k: int = 1, unique: bool = false, " + searchParams + "): [result]"),
			doc:     "The `k` best results for a source, or with `target:` for a target; for a grammar, the parses. With `unique`, only the best derivation of each output. Any of the later arguments asks for the search of `tgl decode --lm --weights`: `logweight` is then the score, and a result also has `features`.",
			example: `decode(swap, tree("(S a b)"))[0].output`, shows: "B A",
			check: func(c *compile.CallCheck) *lang.Type {
				if c.Args[1] == nil && c.Args[2] == nil {
					c.Report.Errorf(c.Call.At, "`decode` needs a source or a target").WithHint("best(m) lists what a machine generates")
				}
				result := resultType(checkObservation(c))
				if slices.ContainsFunc(c.Args[firstSearchParam:], func(arg lang.Expr) bool { return arg != nil }) {
					result.Names, result.Args = searchedFields, append(result.Args, weightsType)
				}
				return lang.Of(lang.List, result)
			},
			run: func(c *call) Value {
				if slices.ContainsFunc(c.args[firstSearchParam:], func(arg Value) bool { return arg != nil }) {
					return c.search()
				}
				return c.top(c.derive(c.observation()), c.count(3), c.flag(4))
			},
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
			name: "accepts", forms: forms("(m: machine, source?: observed, target?: observed): bool"),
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
			name: "conditional", forms: forms("(m: machine, source: value, target: value): float"),
			doc:     "The weight of a pair, as a share of the total weight of its source.",
			example: `conditional(swap, tree("(S a b)"), words("B A"))`, shows: "1",
			check: func(c *compile.CallCheck) *lang.Type { checkObservation(c); return nil },
			run: func(c *call) Value {
				share, err := c.worker.Conditional(c.ctx, c.machine(), term.Example{Source: asTerm(c.args[1]), Target: asTerm(c.args[2])})
				c.check(err)
				return Float(share.Float())
			},
		},
		{
			name: "as_grammar", forms: forms("(f: derivations): machine"),
			doc:     "The grammar of the outputs, with their weights.",
			example: `best(as_grammar(derive(sums, words("1 + 1"))))[0].output`, shows: "(e (e 1) + (e 1))",
			check: checkOutputs, run: func(c *call) Value { return Machine{c.outputs(c.forest())} },
		},
		{
			name: "prune_useless", forms: forms("(m: machine): machine"),
			doc:     "The machine without its rules of weight 0, and without the states and rules that no derivation then uses.",
			example: `len(rules(prune_useless(with_weights(sums, [0, 1]))))`, shows: "1",
			check: sameMachine, run: func(c *call) Value { return Machine{c.machine().EachStage((*ir.Machine).Trim)} },
		},
		{
			name: "from_costs", forms: forms("(m: machine): machine"),
			doc:     "The machine with each rule's weight c read as a cost and replaced by e^-c. Then `best` and `decode` work in the tropical semiring, and a result's cost is `-logweight`.",
			example: `-best(from_costs(sums))[0].logweight`, shows: "0.75",
			check: sameMachine, run: func(c *call) Value { return Machine{c.machine().EachStage(c.fromCosts)} },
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
	sides := sidesOf(c.Types[0])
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
		if t := c.Types[param]; t.Is(lang.Machine, lang.Forest) {
			observed[side] = term.IsString
			switch {
			case t.Is(lang.Machine) && !t.Arg(0).Is(lang.Nothing) && sidesOf(t) != [2]term.Kind{term.IsString, term.IsString}:
				c.Errorf(param, "a side is held to a grammar or an fst, and this is %s", compile.Describe(t)).WithHint("cascade(a, b) applies machines in turn")
			case outputType(t) != nil && outputType(t).Is(lang.Tree) && sides[side] == term.IsString:
				c.Errorf(param, "this holds trees, but the %s of %s is a string", side, compile.Describe(c.Types[0])).WithHint("yield(g) gives the grammar of their words")
			}
		} else if observed[side] = t.Side(); observed[side] == term.IsTree && sides[side] == term.IsString {
			c.Errorf(param, "this is a tree, but the %s of %s is a string", side, compile.Describe(c.Types[0])).WithHint("yield(t) gives a tree's words")
		}
	}
	return lang.SideType(restrict.OutputView(sides, observed).Kind(sides))
}

func checkOutputs(c *compile.CallCheck) *lang.Type {
	if output := outputType(c.Types[0]); output != nil {
		return lang.Of(lang.Machine, lang.NothingType, output)
	}
	c.Errorf(0, "a plain `forest` does not say what its outputs are; declare it as forest[tree] or forest[string]")
	return lang.InvalidType
}

func (c *call) outputs(f *Forest) *ir.Machine {
	g, err := algebra.Outputs(c.ctx, f.Forest, f.Output())
	c.check(err)
	return g
}

func (c *call) machine() *ir.Machine { return c.args[0].(Machine).Machine }

// observation is what each side is held to: a value, a machine, or neither.
type observation struct {
	values [2]term.Value
	within [2]*ir.Machine
}

func (c *call) observation() (m *ir.Machine, o observation) {
	m = c.machine()
	for arg := 1; arg <= 2; arg++ {
		side := arg - 1
		if m.IsGrammar() {
			side = int(ir.Target)
		}
		switch c.args[arg].(type) {
		case Machine, *Forest:
			o.within[side] = c.machineOrOutputs(arg)
		case Tree, Words:
			o.values[side] = asTerm(c.args[arg])
		}
	}
	return m, o
}

// derive returns a forest that lives until the next one.
func (c *call) derive(m *ir.Machine, o observation) *Forest {
	f, err := c.worker.DeriveWithin(c.ctx, m, o.values, o.within)
	c.check(err)
	return &Forest{Forest: f, observation: o}
}

// forest returns the first argument, or all of its derivations if it is a machine.
func (c *call) forest() *Forest {
	if f, ok := c.args[0].(*Forest); ok {
		return f
	}
	return c.derive(c.machine(), observation{})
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

// fromCosts takes a start or final weight of 1, which is the default, to be no cost.
func (c *call) fromCosts(m *ir.Machine) *ir.Machine {
	weights := slices.Clone(m.Weights)
	for r, cost := range weights {
		if cost.Float() > weight.MaxLog {
			c.failf("the rule %s costs more than %g", m.Describe(ir.RuleID(r)), weight.MaxLog)
		}
		if !m.IsStart(ir.RuleID(r)) && !m.IsFinal(ir.RuleID(r)) || cost != weight.One {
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
		o := f.observation
		for side, g := range o.within {
			if g != nil {
				o.within[side] = c.fromCosts(g)
			}
		}
		if f.partial {
			c.failf("this forest was pruned or extracted, so its weights are no costs; prune a forest of from_costs(m)")
		}
		return Float(0 - c.heaviest(c.derive(f.Machine.EachStage(c.fromCosts), o)).Log())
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
	return listOf(results[0].Links(f.values[ir.Source]), func(l engine.Link) *Seq { return tuple(Int(l.Source), Int(l.Target)) })
}
