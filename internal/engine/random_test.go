package engine_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/tgl-lang/tgl/internal/diag"
	"github.com/tgl-lang/tgl/internal/term"
)

// This file writes random machines over one tiny alphabet, so that each reads much of what another writes.

// shape says what sort of machine to write.
type shape struct {
	sides  [2]term.Kind
	labels []string // by default A and B
	// A reader is recursive, and has a rule for most symbols. It has finitely many outputs for each source. Any other machine is finite.
	reader          bool
	shallow         bool // no pattern has two symbols
	copies, deletes bool
}

func randomWeight(rng *rand.Rand) string { return fmt.Sprintf(" # 0.%d\n", 1+rng.IntN(9)) }

func randomWord(rng *rand.Rand) string { return pick(rng, `"a"`, `"a"`, `"b"`) }

// arrange shuffles some items with a word or so, and makes them one tree of nodes with one or two children if need be.
func (s shape) arrange(rng *rand.Rand, items []string, kind term.Kind) string {
	if items = slices.Clone(items); rng.IntN(3) == 0 || len(items) == 0 && (kind == term.IsTree || rng.IntN(4) > 0) {
		items = append(items, randomWord(rng))
	}
	rng.Shuffle(len(items), func(i, j int) { items[i], items[j] = items[j], items[i] })
	if s.labels == nil {
		s.labels = []string{"A", "A", "B"}
	}
	for kind == term.IsTree && (len(items) > 1 || rng.IntN(4) == 0) {
		n := min(len(items), 2)
		at := rng.IntN(len(items) - n + 1)
		items = slices.Replace(items, at, at+n, pick(rng, s.labels...)+"("+strings.Join(items[at:at+n], " ")+")")
	}
	if len(items) == 0 {
		return "()"
	}
	return strings.Join(items, " ")
}

var everySymbol = []string{`"a"`, `"b"`, "A(x)", "B(x)", "A(x y)", "B(x y)"}

// randomLinear writes a grammar, a transducer or an scfg, which copies and deletes only if its shape says so.
func randomLinear(rng *rand.Rand, s shape) string {
	text := fmt.Sprintf("transducer m: tree -> %s {\n", s.sides[1])
	switch s.sides[0] {
	case term.Absent:
		text = fmt.Sprintf("grammar m: %s {\n", s.sides[1])
	case term.IsString:
		text = "scfg m {\n"
	}
	text += pick(rng, "  start q0\n", "  start q0 # 0.5, q1 # 0.25\n")
	for head := range states {
		var patterns []string
		if s.reader && s.sides[0] == term.IsTree {
			patterns = slices.Clone(everySymbol)
		}
		for i := range 2 + rng.IntN(2) {
			var variables []string
			if i > 0 && (s.reader || head+1 < states) {
				variables = []string{"x", "y", "z"}[:pick(rng, 1, 1, 2, 2, 2, 3)]
			}
			pattern := s.arrange(rng, variables, term.IsTree)
			if s.shallow && (strings.Count(pattern, "(")+strings.Count(pattern, `"`)/2 > 1) {
				pattern = pick(rng, everySymbol[:2+4*min(len(variables), 1)]...)
			}
			patterns = append(patterns, pattern)
		}
		for _, pattern := range patterns {
			text += s.randomRule(rng, head, pattern)
		}
	}
	return text + "}\n"
}

func (s shape) randomRule(rng *rand.Rand, head int, pattern string) string {
	lowest := head + 1
	if s.reader && pattern != "x" {
		lowest = 0
	}
	if lowest == states && strings.Contains(pattern, "x") {
		return ""
	}
	var items []string
	for _, variable := range []string{"x", "y", "z"} {
		if !strings.Contains(pattern, variable) {
			continue
		}
		uses := 1
		if s.deletes && rng.IntN(4) == 0 {
			uses = 0
		} else if s.copies && rng.IntN(4) == 0 {
			uses = 2
		}
		for range uses {
			state := fmt.Sprint("q", lowest+rng.IntN(states-lowest))
			items = append(items, [...]string{state, state + "." + variable, state + "[" + variable + "]"}[s.sides[0]])
		}
		pattern = strings.Replace(pattern, variable, []string{"_", variable, variable}[uses]+pick(rng, "", "", "", "", "", ":A", ":a"), 1)
	}
	right := s.arrange(rng, items, s.sides[1]) + randomWeight(rng)
	return [...]string{
		fmt.Sprintf("  q%d -> %s", head, right), fmt.Sprintf("  q%d.%s -> %s", head, pattern, right),
		fmt.Sprintf("  q%d -> %s <-> %s", head, s.arrange(rng, items, term.IsString), right),
	}[s.sides[0]]
}

// randomMBOT writes a finite machine, and lists its derivations from the bottom up, as Maletti defines them.
func randomMBOT(rng *rand.Rand, target term.Kind) (string, relation) {
	type held struct {
		source string
		parts  []string
		weight float64
	}
	ranks := []int{1, pick(rng, 1, 2, 2, 3), pick(rng, 0, 1, 2, 2)}
	text, values := fmt.Sprintf("mbot m: tree -> %s {\n  states q0/1 q1/%d q2/%d\n  final q0 # 0.5\n", target, ranks[1], ranks[2]), make([][]held, states)
	for head := states - 1; head >= 0; head-- {
		for i := range 2 + rng.IntN(2) {
			var children []int
			var lefts []string
			parts := make([][]string, ranks[head])
			for k := 0; head+1 < states && i > 0 && k < pick(rng, 1, 2, 2, 3); k++ {
				child := head + 1 + rng.IntN(states-head-1)
				if ranks[head] == 0 {
					break
				}
				var variables []string
				for part := range ranks[child] {
					variables = append(variables, fmt.Sprintf("v%d%d", k, part))
					into := &parts[rng.IntN(len(parts))]
					*into = append(*into, variables[part])
				}
				children, lefts = append(children, child), append(lefts, strings.TrimSuffix(fmt.Sprintf("q%d(%s)", child, strings.Join(variables, " ")), "()"))
			}
			left, rights, w := shape{}.arrange(rng, lefts, term.IsTree), make([]string, len(parts)), float64(1+rng.IntN(9))/10
			if len(lefts) == 3 {
				left = "C(" + strings.Join(lefts, " ") + ")"
			}
			for part := range parts {
				if len(lefts) == 1 && left == lefts[0] && part == 0 { // which would be improper
					parts[part] = append(parts[part], randomWord(rng))
				}
				if rights[part] = (shape{}).arrange(rng, parts[part], target); target == term.IsString {
					rights[part] = "_(" + rights[part] + ")"
				}
			}
			text += fmt.Sprintf("  %s -> %s # %g\n", left, strings.TrimSuffix(fmt.Sprintf("q%d(%s)", head, strings.Join(rights, " ")), "()"), w)
			made := []held{{left, rights, w}}
			for k, child := range children {
				var next []held
				for _, h := range made {
					for _, below := range values[child] {
						filled := held{strings.Replace(h.source, lefts[k], below.source, 1), slices.Clone(h.parts), h.weight * below.weight}
						for part, value := range below.parts {
							for i := range filled.parts {
								filled.parts[i] = strings.Replace(filled.parts[i], fmt.Sprintf("v%d%d", k, part), value, 1)
							}
						}
						next = append(next, filled)
					}
				}
				made = next[:min(len(next), 2*mostDerivations)]
			}
			values[head] = append(values[head], made...)
		}
	}
	var all relation
	for _, h := range values[0] {
		p := pair{[2]term.Value{term.OfTree(parseTree(h.source)), term.OfWords(term.Words(strings.NewReplacer("_(", " ", "(", " ", ")", " ", `"`, "").Replace(h.parts[0])))}, h.weight / 2}
		if target == term.IsTree {
			p.sides[1] = term.OfTree(parseTree(h.parts[0]))
		}
		all = append(all, p)
	}
	return text + "}\n", all
}

func parseTree(text string) *term.Tree {
	tree, err := term.ParseTree((&diag.Source{Text: text}).Span(0, len(text)), term.Escaped)
	if err != nil {
		panic(err)
	}
	return tree
}

// randomFST writes a machine with empty and long sides. If it is no reader it is finite, and its paths are listed.
// A reader loops, but on no arc that reads nothing.
func randomFST(rng *rand.Rand, acceptor, reader bool) (string, relation) {
	type arc struct {
		to     int
		words  [2][]string
		weight float64
	}
	const size = 4
	arcs, finals := make([][]arc, size), []float64{pick(rng, 0, 0, 0.5), pick(rng, 0, 0.25), pick(rng, 0, 1.), 0.75}
	words := func() []string {
		return pick(rng, nil, nil, []string{"a"}, []string{"a"}, []string{"b"}, []string{"a", "b"}, []string{"a", "a"})
	}
	spell := func(words []string) string {
		if len(words) == 1 {
			return `"` + words[0] + `"`
		}
		return strings.Replace(`("`+strings.Join(words, `" "`)+`")`, `""`, "", 1)
	}
	text := "fst m {\n  start s0 # 0.5, s1 # 0.25\n"
	for from := range size {
		for i := range 2 + rng.IntN(2) {
			a := arc{from + 1 + rng.IntN(2), [2][]string{words(), words()}, float64(1+rng.IntN(9)) / 10}
			if reader && i < 2 {
				a.to, a.words[0] = rng.IntN(size), []string{"ab"[i : i+1]}
			}
			if acceptor {
				a.words[1] = a.words[0]
			}
			if a.to < size {
				arcs[from], text = append(arcs[from], a), text+fmt.Sprintf("  s%d -> %s:%s s%d # %g\n", from, spell(a.words[0]), spell(a.words[1]), a.to, a.weight)
			}
		}
		text += fmt.Sprintf("  final s%d # %g\n", from, finals[from])
	}
	var all relation
	var walk func(state int, p pair)
	walk = func(state int, p pair) {
		if finals[state] > 0 {
			all = append(all, pair{p.sides, p.weight * finals[state]})
		}
		for _, a := range arcs[state] {
			walk(a.to, pair{[2]term.Value{term.OfWords(slices.Concat(p.sides[0].Words, a.words[0])), term.OfWords(slices.Concat(p.sides[1].Words, a.words[1]))}, p.weight * a.weight})
		}
	}
	if empty := term.OfWords(nil); !reader {
		walk(0, pair{[2]term.Value{empty, empty}, 0.5})
		walk(1, pair{[2]term.Value{empty, empty}, 0.25})
	}
	return text + "}\n", all
}
