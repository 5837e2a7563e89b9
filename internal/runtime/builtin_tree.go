package runtime

import (
	"slices"
	"strconv"

	"github.com/tgl-lang/tgl/internal/algebra"
	"github.com/tgl-lang/tgl/internal/compile"
	"github.com/tgl-lang/tgl/internal/diag"
	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/lang"
	"github.com/tgl-lang/tgl/internal/term"
)

func treeBuiltins() []builtin {
	tree := func(c *call) *term.Tree { return c.args[0].(Tree).Tree }
	return []builtin{
		{
			name: "tree", forms: forms("(brackets: text): tree", "(label: text, children: [tree]): tree"),
			doc:     "Reads a tree in Penn brackets or term notation, or builds one from its parts. With no children it is a leaf.",
			example: `tree("S", [tree("(NP i)"), tree("VP(run)")])`, shows: "(S (NP i) (VP run))",
			check: checkTreeLiteral, run: runTree,
		},
		{
			name: "leaf", forms: forms("(word: text): tree"), doc: "A tree of one word, whatever its spelling.",
			example: `leaf("(").label`, shows: "(",
			run: func(c *call) Value { return Tree{&term.Tree{Label: c.word(c.text(0))}} },
		},
		{
			name: "words", forms: forms("(sentence: text): string", "(items: [text]): string"),
			doc:     "A string: a text split at its spaces, or a word for each item.",
			example: `len(words("a b c")) + len(words(["New York"]))`, shows: "4",
			run: func(c *call) Value {
				if sentence, ok := c.args[0].(Text); ok {
					return Words(term.Words(string(sentence)))
				}
				words := c.strings(0)
				for _, word := range words {
					c.word(word)
				}
				return Words(words)
			},
		},
		{
			name: "list", forms: forms("(s: string): [text]"), doc: "A string's words as a list.",
			example: `list(words("a b"))`, shows: `["a", "b"]`,
			run: func(c *call) Value { return list(c.items(0)) },
		},
		orMachine(builtin{
			name: "yield", forms: forms("(t: tree): string"), doc: "A tree's words, from left to right.",
			example: `yield(tree("(S (NP i) (VP run))"))`, shows: "i run",
			run: func(c *call) Value { return Words(tree(c).AppendYield(nil)) },
		}, "Of a machine, the one that writes the words of its trees: for a tree grammar or a tig, a context-free grammar.",
			func(source, _ term.Kind) ([2]term.Kind, string) { return [2]term.Kind{source, term.IsString}, "" }, algebra.Yield),
		{
			name: "sketch", forms: forms("(t: tree, width: int = 100): text", "(d: derivation): text"),
			doc:     "A drawing in text, as the prompt shows. A tree wider than `width` columns is drawn as an outline.",
			example: `split(sketch(tree("(S a b)")), "\n")`, shows: `[" S", "┌┴─┐", "a  b"]`,
			run: func(c *call) Value {
				width := 0
				if len(c.args) > 1 {
					width = c.int(1)
				}
				picture, _ := sketch(c.args[0], width)
				return Text(picture)
			},
		},
		{name: "tree.label", forms: forms("text"), doc: "Its root's label, or a leaf's word.", run: func(c *call) Value { return Text(tree(c).Label) }},
		{name: "tree.children", forms: forms("[tree]"), doc: "Its subtrees.", run: func(c *call) Value { return subtrees(tree(c)) }},
		{name: "tree.is_leaf", forms: forms("bool"), doc: "Whether it has no children.", run: func(c *call) Value { return Bool(tree(c).IsLeaf()) }},
	}
}

// word refuses the one text that cannot be a word, a label or a name.
func (c *call) word(text string) string {
	if text == "" {
		c.failf("a word, a label or a name cannot be empty")
	}
	return text
}

// parseTree returns the error, if any, with its place in the text.
func parseTree(text string) (*term.Tree, *diag.Diagnostic) {
	span := (&diag.Source{Text: text}).Span(0, len(text))
	tree, err := term.ParseTree(span, term.Escaped)
	if err != nil {
		return nil, err.(*diag.Diagnostic)
	}
	if tree == nil {
		return nil, diag.Errorf(span, "this tree has no label")
	}
	return tree, nil
}

func checkTreeLiteral(c *compile.CallCheck) *lang.Type {
	literal, constant := c.Text(0)
	if !constant || len(c.Args) > 1 {
		return nil
	}
	if _, err := parseTree(literal.Value); err != nil {
		at := literal.At
		if inside := at.Start + 1; at.End-at.Start-2 == len(literal.Value) { // no escape shifts the positions
			at = at.Source.Span(inside+err.Span.Start, inside+err.Span.End)
		}
		c.Report.Errorf(at, "bad tree: %s", err.Message)
	}
	return nil
}

func runTree(c *call) Value {
	if len(c.args) == 1 {
		tree, err := parseTree(c.text(0))
		if err != nil {
			c.failf("bad tree %s: %s, at byte %d", brief(c.args[0], 80), err.Message, err.Span.Start+1)
		}
		return Tree{tree}
	}
	tree := &term.Tree{Label: c.word(c.text(0))}
	for _, child := range c.items(1) {
		tree.Children = append(tree.Children, child.(Tree).Tree)
	}
	return Tree{tree}
}

func ruleBuiltins() []builtin {
	return slices.Concat([]builtin{
		{
			name: "rules", forms: forms("(m: machine): [rule]"), doc: "The rules, as written; of a cascade, stage after stage.",
			example: `rules(sums)[0]`, shows: `add: e -> e "+" e # 0.25`,
			run: func(c *call) Value {
				var rules []Value
				for _, m := range c.machine().AllStages() {
					for r := range ir.RuleID(m.Written) {
						rules = append(rules, Rule{m, r})
					}
				}
				return list(rules)
			},
		},
		{
			name: "states", forms: forms("(m: machine): [state]"), doc: "The states, in the order of their first mention.",
			example: `states(swap)`, shows: "[q]",
			run: func(c *call) Value {
				var states []Value
				for _, m := range c.machine().AllStages() {
					states = append(states, listOf(m.WrittenStates(), func(q ir.State) State { return State(m.StateName(q)) }).Items...)
				}
				return list(states)
			},
		},
		{
			name: "starts", forms: forms("(m: machine): [(state, float)]"), doc: "The start states, or the final ones of a butat or an mbot, with their weights.",
			example: `starts(sums)`, shows: "[(e, 1)]",
			run: func(c *call) Value {
				m := c.machine().AllStages()[0]
				return listOf(m.Starts(), func(r ir.RuleID) *Seq {
					return tuple(State(m.StateName(m.StartState(r))), Float(m.Weights[r].Float()))
				})
			},
		},
		{
			name: "finals", forms: forms("(m: machine): [(state, float)]"), doc: "The final states of an fst, with their weights.",
			example: `finals(fst { start s; final s # 0.5 })`, shows: "[(s, 0.5)]",
			run: func(c *call) Value {
				var finals []Value
				for m, r := c.machine(), ir.RuleID(c.machine().Written); int(r) < len(m.Rules); r++ {
					if m.IsFinal(r) {
						finals = append(finals, tuple(State(m.StateName(m.Rules[r].Head)), Float(m.Weights[r].Float())))
					}
				}
				return list(finals)
			},
		},
		{
			name: "state", forms: forms("(name: text): state"), doc: "A state to splice. On a leaf, a plain text would be a word.",
			example: `[state("NP"), "of"]`, shows: `[NP, "of"]`,
			run: func(c *call) Value { return State(c.word(c.text(0))) },
		},
		{
			name: "variable", forms: forms(`(name: text, label: text = "", state: text = ""): term`),
			doc:     "A transducer's variable to splice: `x`, `x:label` in a pattern, or `state.x` on a right side. The name `_` deletes.",
			example: `[variable("x", label: "NP"), variable("x", state: "q")]`, shows: "[x:NP, q.x]",
			run: func(c *call) Value { return &Term{Variable: c.word(c.text(0)), Label: c.text(1), State: c.text(2)} },
		},
		{
			name: "link", forms: forms("(state: text, number: int): term"), doc: "A linked state of an scfg, or a substitution site, to splice. On a side of strings the state is empty.",
			example: `link("X", 1)`, shows: "X[1]",
			run: func(c *call) Value { return &Term{State: c.text(0), Link: strconv.Itoa(c.int(1))} },
		},
		{
			name: "foot", forms: forms(`(label: text = ""): term`), doc: "A foot, to splice. On a side of strings it has no label.",
			example: `node("VP", ["often", foot("VP")], sites: ["a"])`, shows: `VP[a]("often" VP*)`,
			run: func(c *call) Value { return &Term{Label: c.text(0), Foot: true} },
		},
		{
			name: "node", forms: forms("(label: text, children: [term], sites: [text] = []): term"),
			doc:     "A node over other terms, to splice, with the links of its adjoining sites. With no children it is a word.",
			example: `node("PP", ["of", state("np")])`, shows: `PP("of" np)`,
			run: func(c *call) Value {
				if len(c.items(1)) == 0 {
					return Text(c.word(c.text(0)))
				}
				if sites := c.strings(2); len(sites) > 0 {
					return &Term{Label: c.text(0), Children: c.items(1), Sites: sites}
				}
				return &Term{Label: c.word(c.text(0)), Children: c.items(1)}
			},
		},
	}, ruleFields(), termFields(), derivationFields())
}
