package runtime

import (
	"cmp"
	"context"
	"fmt"

	"github.com/tgl-lang/tgl/internal/algebra"
	"github.com/tgl-lang/tgl/internal/compile"
	"github.com/tgl-lang/tgl/internal/diag"
	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/lang"
	"github.com/tgl-lang/tgl/internal/term"
)

type (
	unary  = func(context.Context, *ir.Machine) (*ir.Machine, error)
	binary = func(context.Context, *ir.Machine, *ir.Machine) (*ir.Machine, error)
	// typing gives the sides of an operation's result from those of its argument, or what that must be.
	typing = func(source, target term.Kind) (sides [2]term.Kind, wanted string)
)

func (c *call) made(m *ir.Machine, err error) Value {
	c.check(err)
	return Machine{m}
}

func sidesOf(t *lang.Type) [2]term.Kind { return [2]term.Kind{t.Arg(0).Side(), t.Arg(1).Side()} }

func typed(rule typing) func(*compile.CallCheck) *lang.Type {
	return func(c *compile.CallCheck) *lang.Type {
		given := sidesOf(c.Types[0])
		sides, wanted := rule(given[ir.Source], given[ir.Target])
		if wanted != "" {
			c.Errorf(0, "`%s` takes %s, and this is %s", c.Call.Builtin, wanted, compile.Describe(c.Types[0]))
			return lang.InvalidType
		}
		return lang.MachineType(sides)
	}
}

func unless(holds bool, wanted string) string {
	if holds {
		return ""
	}
	return wanted
}

const twoSides = "a machine with two sides"

func keeping(test func(source, target term.Kind) bool, wanted string) typing {
	return func(source, target term.Kind) ([2]term.Kind, string) {
		return [2]term.Kind{source, target}, unless(test(source, target), wanted)
	}
}

var (
	anyType   = keeping(func(_, _ term.Kind) bool { return true }, "")
	onStrings = keeping(func(source, target term.Kind) bool { return source != term.IsTree && target != term.IsTree }, "a machine over strings")
	fromTrees = keeping(func(source, _ term.Kind) bool { return source == term.IsTree }, "a machine that reads trees")
)

func operation(name, doc, example, shows string, rule typing, run unary) builtin {
	return builtin{name: name, forms: forms("(m: machine): machine"), doc: doc, example: example, shows: shows, check: typed(rule),
		run: func(c *call) Value { return c.made(run(c.ctx, c.machine())) }}
}

const severalMachines = "(first: machine, second: machine, more: ...machine): machine"

// machines returns the arguments of a builtin of severalMachines.
func (c *call) machines() []*ir.Machine {
	var all []*ir.Machine
	for _, m := range append([]Value{c.args[0], c.args[1]}, c.items(2)...) {
		all = append(all, m.(Machine).Machine)
	}
	return all
}

// folded types a builtin of severalMachines, from the type so far and the next one. An error is a format for those two.
func folded(next func(whole, next [2]term.Kind) (sides [2]term.Kind, err string)) func(*compile.CallCheck) *lang.Type {
	return func(c *compile.CallCheck) *lang.Type {
		var whole *lang.Type
		for position := range 3 {
			for i, arg := range c.Call.Args {
				if t := c.Given[i].Resolved(); c.Call.Positions[i] == position && whole == nil {
					whole = t
				} else if c.Call.Positions[i] == position {
					sides, err := next(sidesOf(whole), sidesOf(t))
					if err != "" {
						c.Report.Errorf(arg.Value.Span(), err, compile.Describe(t), compile.Describe(whole))
						return lang.InvalidType
					}
					whole = lang.MachineType(sides)
				}
			}
		}
		return whole
	}
}

func joining(name, doc, example, shows string, next func(whole, next [2]term.Kind) ([2]term.Kind, string), run binary) builtin {
	return builtin{name: name, forms: forms(severalMachines), doc: doc, example: example, shows: shows, check: folded(next),
		run: func(c *call) Value { return c.made(algebra.Fold(c.ctx, run, c.machines())) }}
}

const doesNotFollow = "%s cannot follow %s: each must read what the one before it writes"

func cascadeSides(whole, next [2]term.Kind) ([2]term.Kind, string) {
	return [2]term.Kind{whole[ir.Source], next[ir.Target]}, unless(next[ir.Source] == whole[ir.Target], doesNotFollow)
}

func composedSides(whole, next [2]term.Kind) ([2]term.Kind, string) {
	if next[ir.Source] != term.Absent {
		return cascadeSides(whole, next)
	}
	return [2]term.Kind{ir.Target: cmp.Or(whole[ir.Source], whole[ir.Target])}, unless(next[ir.Target] == whole[ir.Target], doesNotFollow)
}

func sameSides(whole, next [2]term.Kind) ([2]term.Kind, string) {
	return whole, unless(whole == next, "%s cannot be joined with %s: they must have one type")
}

func intersectedSides(whole, next [2]term.Kind) ([2]term.Kind, string) {
	accepts := func(sides [2]term.Kind) bool {
		return sides[ir.Source] == term.Absent || sides == [2]term.Kind{term.IsString, term.IsString}
	}
	return [2]term.Kind{min(whole[ir.Source], next[ir.Source]), min(whole[ir.Target], next[ir.Target])},
		unless(accepts(whole) && accepts(next), "%s and %s have no intersection, which is for grammars and acceptors; restrict holds a transducer's side to a grammar")
}

func algebraBuiltins() []builtin {
	const one = `grammar: tree { start s; s -> S("b" "a") }`
	limited := fmt.Sprintf("(m: derivations, max_rules: int = %d): machine", algebra.DefaultLimit)
	return []builtin{
		{
			name: "compose", forms: forms(severalMachines),
			doc:     "One machine that applies each in turn. With a grammar at one end, the grammar of the other end.",
			example: "best(compose(" + one + ", swap))[0].output", shows: "A B",
			check: folded(composedSides), run: func(c *call) Value { return c.made(algebra.Compose(c.ctx, c.machines()...)) },
		},
		{
			name: "cascade", forms: forms(severalMachines),
			doc:     "The machines applied in turn, but kept in stages. It is used and trained as one machine, also where no composition exists.",
			example: "decode(cascade(" + one + `, swap), words("A B"))[0].output`, shows: "(S b a)",
			check: folded(cascadeSides), run: func(c *call) Value { return c.made(algebra.Cascade(c.machines()...)) },
		},
		{
			name: "stage", forms: forms("(m: machine, index: int, type?: text): machine"),
			doc:     "A cascade's stage, counted from 0. If its type is not the cascade's, give that as a literal, such as `\"tree\"` or `\"tree -> string\"`.",
			example: "len(rules(stage(cascade(" + one + `, swap), 1, type: "tree -> string")))`, shows: "3",
			check: checkStage, run: runStage,
		},
		joining("union", "The machine with the derivations of them all, so that weights add.", `weight(derive(union(sums, sums), words("1")))`, "1.5", sameSides, algebra.Union),
		joining("intersect", "The grammar or acceptor whose weights are the products of theirs. Strings restrict a tree grammar by its yield. All but one must be regular.",
			`weight(intersect(sums, fst { start s; final t; s -> "1" t # 0.5 }))`, "0.375", intersectedSides, algebra.Intersect),
		joining("concat", "The machine over strings that joins a value of each.", `best(concat(sums, sums))[0].output`, "1 1", sameSides, algebra.Concat),
		operation("closure", "The machine over strings that joins any number of the values of `m`.", `weight(derive(closure(sums), words("1 1")))`, "0.5625", onStrings, algebra.Closure),
		{
			name: "restrict", forms: forms("(m: machine, source?: observed, target?: observed): machine"),
			doc:     "The machine with a side held to a grammar, an fst, a forest or one value, whose weights multiply its own: the Bar-Hillel construction.",
			example: "count(restrict(swap, source: " + one + "))", shows: "1",
			check: func(c *compile.CallCheck) *lang.Type { checkObservation(c); return c.Types[0] },
			run: func(c *call) Value {
				m, o := c.observation()
				return c.made(algebra.Restrict(c.ctx, m, o.values, o.within))
			},
		},
		operation("invert", "The machine with its sides swapped. It must neither copy nor delete.", `decode(invert(swap), words("A B"))[0].output`, "(S b a)",
			func(source, target term.Kind) ([2]term.Kind, string) {
				return [2]term.Kind{target, source}, unless(source != term.Absent, twoSides)
			}, algebra.Invert),
		operation("domain", "The grammar of the sources, each with its total weight. `range(m)` is that of the targets.", `accepts(domain(swap), tree("(S a b)"))`, "true",
			func(source, _ term.Kind) ([2]term.Kind, string) {
				return [2]term.Kind{ir.Target: source}, unless(source != term.Absent, twoSides)
			}, algebra.Domain),
		operation("identity", "The machine that maps each value of a grammar to itself, with its weight.", `decode(identity(sums), words("1"))[0].weight`, "0.75",
			func(source, target term.Kind) ([2]term.Kind, string) {
				return [2]term.Kind{target, target}, unless(source == term.Absent, "a grammar")
			}, algebra.Identity),
		operation("remove_chains", "The machine with the same weights and no rule that only changes state, such as an fst's empty arc.",
			`rules(remove_chains(grammar: string { start s; s -> s # 0.5; s -> "a" }))`, `[s -> "a" # 2]`, anyType, algebra.RemoveChains),
		operation("normal_form", "The grammar or fst with the same weights, no chains, and the smallest rules of its kind. For a transducer or an mbot, an mbot with one symbol in each rule.",
			"rules(normal_form("+one+"))[0]", "s -> S(b a)", anyType, algebra.NormalForm),
		operation("binary_form", "An mbot in normal form with at most two states on the left of a rule. If a pattern has wider nodes, it binarizes the trees that it is given.",
			`decode(binary_form(swap), tree("(S a b)"))[0].output`, "B A", fromTrees, algebra.BinaryForm),
		{
			name: "prune", forms: forms("(f: derivations, beam: float): derivations"),
			doc:     "The machine or forest with only the rules of the derivations whose log weight is within `beam` of the best one's.",
			example: "len(rules(prune(sums, beam: 1)))", shows: "1",
			check: sameMachine, run: runPrune,
		},
		{
			name: "determinize", forms: forms(limited),
			doc:     "The grammar or fst with one derivation for each value, so that `best` ranks values by their total weight. Of a forest, such a grammar of its outputs. It need not exist, so the work stops at `max_rules`.",
			example: `best(determinize(grammar: tree { start s; s -> "a" # 0.3; s -> "a" # 0.3; s -> "b" # 0.4 }))[0].output`, shows: "a",
			check: checkMachineOrOutputs, run: func(c *call) Value { return c.made(algebra.Determinize(c.ctx, c.machineOrOutputs(0), c.count(1))) },
		},
		{
			name: "minimize", forms: forms(limited),
			doc:     "What `determinize` gives, with the fewest states.",
			example: `len(states(minimize(fst { start s; final t u; s -> "a" t; s -> "b" u # 0.5 })))`, shows: "2",
			check: checkMachineOrOutputs, run: func(c *call) Value { return c.made(algebra.Minimize(c.ctx, c.machineOrOutputs(0), c.count(1))) },
		},
		operation("as_mbot", "A linear, nondeleting transducer, or a stag with no adjoining, as an mbot.", "rules(as_mbot(swap))[0]", "S(q(x0) q(x1)) -> q(_(x1 x0))", fromTrees, algebra.AsMBOT),
	}
}

func adjoiningBuiltins() []builtin {
	const often = `stig { start V; V[a]("runs") <-> V[a]("court") adjoin a LR 0.2; V("often" V*) <-> V(V* "souvent") }`
	return []builtin{
		{
			name: "as_butat", forms: forms("(m: machine, all_orders: bool = false): machine"),
			doc:     "The decoder of a stig: a butat from the words of its sources to its target trees. With `all_orders`, sites that share a source node are used in any order.",
			example: "decode(as_butat(" + often + `), words("often runs"))[0].output`, shows: "(V (V court) souvent)",
			check: typed(func(source, target term.Kind) ([2]term.Kind, string) {
				return [2]term.Kind{term.IsString, target}, unless(source != term.Absent && target == term.IsTree, "a machine that writes trees for a source")
			}),
			run: func(c *call) Value { return c.made(algebra.AsBUTAT(c.ctx, c.machine(), c.flag(1))) },
		},
		operation("as_transducer", "A stag as an extended transducer, or a tag as a tree grammar, with explicit substitution in the place of adjoining.",
			"best(as_transducer("+often+"))[0].output", "([V*] V* (V court))",
			keeping(func(source, _ term.Kind) bool { return source != term.IsString }, "a grammar or a machine that reads trees"), algebra.AsTransducer),
		{
			name: "evaluate", forms: forms("(t: tree): [tree]", "(m: machine): machine"),
			doc:     "Carries out explicit substitutions. A tree gives a list of one, or of none if it is improper; a machine gives the machine of its evaluated values, without the improper ones.",
			example: `evaluate(tree("([V*] (V V* souvent) (V court))"))`, shows: "[(V (V court) souvent)]",
			check: func(c *compile.CallCheck) *lang.Type {
				if c.Types[0].Is(lang.Tree) {
					return nil
				}
				return c.Types[0]
			},
			run: runEvaluate,
		},
		operation("as_stag", "A machine as elementary trees, after evaluating its explicit substitutions: a stag, or for a grammar a tag.",
			"rules(as_stag(as_transducer("+often+")))[0]", `V[1]("runs") <-> V[1]("court") adjoin 1 0.2`,
			keeping(func(source, target term.Kind) bool { return source == term.IsTree || target == term.IsTree }, "a machine with a side of trees"), algebra.AsSTAG),
		operation("as_embedded", "A stag or a butat as an extended embedded transducer.", "rules(as_embedded("+often+"))[0]", `V.x0*(V("runs")) -> at_V.x0(V("court"))`,
			keeping(func(source, _ term.Kind) bool { return source != term.Absent }, twoSides), algebra.AsEmbedded),
	}
}

func runEvaluate(c *call) Value {
	t, isTree := c.args[0].(Tree)
	if !isTree {
		return c.made(algebra.Evaluate(c.ctx, c.machine()))
	}
	if evaluated := algebra.EvaluateTree(t.Tree); evaluated != nil {
		return list([]Value{Tree{evaluated}})
	}
	return list(nil)
}

func runPrune(c *call) Value {
	f, isForest := c.args[0].(*Forest)
	if !isForest {
		return c.made(algebra.Prune(c.ctx, c.machine(), c.float(1)))
	}
	pruned, err := c.worker.Prune(c.ctx, f.Forest, c.float(1))
	c.check(err)
	return &Forest{Forest: pruned, observation: f.observation, partial: true}
}

// checkMachineOrOutputs types a result as its machine, or as the grammar of its forest's outputs.
func checkMachineOrOutputs(c *compile.CallCheck) *lang.Type {
	if c.Types[0].Is(lang.Machine) {
		return c.Types[0]
	}
	return checkOutputs(c)
}

func (c *call) machineOrOutputs(arg int) *ir.Machine {
	if f, isForest := c.args[arg].(*Forest); isForest {
		return c.outputs(f)
	}
	return c.args[arg].(Machine).Machine
}

func checkStage(c *compile.CallCheck) *lang.Type {
	if c.Args[2] == nil {
		return c.Types[0]
	}
	if literal, ok := c.Text(2); ok {
		if sides, ok := compile.ParseSides(literal.Value); ok {
			return lang.MachineType(sides)
		}
	}
	c.Errorf(2, `the type is a literal such as "tree", "string" or "tree -> string"`)
	return lang.InvalidType
}

func runStage(c *call) Value {
	stages, i := c.machine().AllStages(), c.int(1)
	if i < -len(stages) || i >= len(stages) {
		c.failf("there is no stage %d: this machine has %s, counted from 0", i, diag.Plural(len(stages), "stage"))
	}
	stage := stages[(i+len(stages))%len(stages)]
	if stage.Sides != sidesOf(c.site.Result) {
		c.failf("stage %d is of type %s, so write stage(…, type: %q)", i, stage.Type(), stage.Type())
	}
	return Machine{stage}
}

// orMachine lets a builtin also take one machine.
func orMachine(b builtin, doc string, rule typing, run unary) builtin {
	own := b.run
	b.forms, b.doc = append(b.forms, "(m: machine): machine"), b.doc+" "+doc
	b.check = func(c *compile.CallCheck) *lang.Type {
		if c.Types[0].Is(lang.Machine) {
			return typed(rule)(c)
		}
		return nil
	}
	b.run = func(c *call) Value {
		if _, isMachine := c.args[0].(Machine); isMachine {
			return c.made(run(c.ctx, c.machine()))
		}
		return own(c)
	}
	return b
}
