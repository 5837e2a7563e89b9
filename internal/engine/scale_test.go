package engine_test

import (
	"fmt"
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/tgl-lang/tgl/internal/engine"
	"github.com/tgl-lang/tgl/internal/term"
	"github.com/tgl-lang/tgl/internal/train"
)

func repeated(word string, n int) term.Value { return term.OfWords(slices.Repeat([]string{word}, n)) }

func chain(depth int) term.Value {
	tree := &term.Tree{Label: "z"}
	for range depth {
		tree = &term.Tree{Label: "A", Children: []*term.Tree{tree}}
	}
	return term.OfTree(tree)
}

func TestLongInputsFarBelowFloatRange(t *testing.T) {
	const n = 5000
	for _, c := range []struct {
		machine        string
		source, target term.Value
	}{
		{`grammar g: string { start s; s -> "a" s # e^-1; s -> () }`, term.Value{}, repeated("a", n)},
		{`grammar g: string { start s; s -> s w; w -> "a" # e^-1; s -> () }`, term.Value{}, repeated("a", n)},
		{`grammar g: string { start s; s -> "a" s "a" # e^-2; s -> () }`, term.Value{}, repeated("a", n)},
		{`grammar g: tree { start s; s -> A(s) # e^-1; s -> "z" }`, term.Value{}, chain(n)},
		{`transducer t: tree -> string { start q; q.A(x) -> "a" q.x # e^-1; q."z" -> () }`, chain(n), repeated("a", n)},
		{`transducer t: tree -> string { start q; q.A(x) -> q.x "a" # e^-1; q."z" -> () }`, term.Value{}, repeated("a", n)},
		{`scfg g { start s; s -> "a" s[1] <-> s[1] "b" # e^-1; s -> () <-> () }`, repeated("a", n), repeated("b", n)},
	} {
		var w engine.Worker
		m := compile(t, c.machine)
		f, err := w.Derive(t.Context(), m, c.source, c.target)
		if err != nil {
			t.Fatal(c.machine, err)
		}
		total, _ := w.Total(t.Context(), f)
		best, _ := w.Top(t.Context(), f, 2, false)
		if len(best) != 1 || math.Abs(total.Log()+n) > 1e-8 || math.Abs(best[0].Weight.Log()+n) > 1e-8 {
			t.Errorf("%s: total %v, with %d results", c.machine, total, len(best))
		}
	}
}

func TestTrainingOnALongSentence(t *testing.T) {
	m := compile(t, `grammar g: string { start s; s -> "a" s; s -> "b" s; s -> () }`)
	outcome, err := train.Train(t.Context(), m, []term.Example{{Target: repeated("a", 4999), Count: 1}}, train.Defaults())
	if err != nil || !near(outcome.Machine.Weights[2].Float(), 1./5000) || !outcome.Machine.Weights[1].IsZero() {
		t.Errorf("%v, %v", outcome.Machine.Weights, err)
	}
}

func TestLongRightSidesStayPolynomial(t *testing.T) {
	const variables, words = 20, 60
	var pattern, output string
	for i := range variables {
		pattern, output = pattern+fmt.Sprint(" x", i), fmt.Sprint(" q.x", i)+output
	}
	m := compile(t, `transducer t: tree -> string { start q; q.S(`+pattern+`) ->`+output+`; q.x:z -> "a" q.x; q."z" -> () }`)
	source := term.OfTree(&term.Tree{Label: "S", Children: slices.Repeat([]*term.Tree{{Label: "z"}}, variables)})
	f, err := new(engine.Worker).Derive(t.Context(), m, source, repeated("a", words))
	if err != nil {
		t.Fatal(err)
	}
	if count, _ := f.Count(t.Context()); count.Cmp(new(big.Int).Binomial(words+variables-1, variables-1)) != 0 || len(f.Edges) > variables*words*words {
		t.Errorf("%v derivations in %d edges", count, len(f.Edges))
	}
}

func TestLongSynchronousRulesStayPolynomial(t *testing.T) {
	const links, words = 14, 28
	var source, same, inverted string
	for i := range links {
		source, same, inverted = source+fmt.Sprintf(" x[%d]", i), same+fmt.Sprintf(" x[%d]", i), fmt.Sprintf(" x[%d]", i)+inverted
	}
	m := compile(t, `scfg g { start s; s ->`+source+` <->`+same+`; s ->`+source+` <->`+inverted+`; x -> "a" x[1] <-> "b" x[1]; x -> () <-> () }`)
	f, err := new(engine.Worker).Derive(t.Context(), m, repeated("a", words), repeated("b", words))
	if err != nil {
		t.Fatal(err)
	}
	each := new(big.Int).Binomial(words+links-1, links-1)
	if count, _ := f.Count(t.Context()); count.Cmp(each.Add(each, each)) != 0 {
		t.Errorf("%v derivations, not %v", count, each)
	}
}

// inside is the plain reference for parsing, for a string grammar in which every rule has a word.
func (m machine) inside(words []string) float64 {
	type key struct {
		items    **node
		from, to int
	}
	memo := map[key]float64{}
	var spans func(items []*node, from, to int) float64
	state := func(q, from, to int) (sum float64) {
		for _, r := range m.rules {
			if r.head == q {
				sum += r.weight * spans(r.target, from, to)
			}
		}
		return sum
	}
	spans = func(items []*node, from, to int) float64 {
		if len(items) == 0 || to-from < len(items) {
			return float64(1 - min(len(items)+to-from, 1))
		}
		sum, known := memo[key{&items[0], from, to}]
		for middle := from + 1; !known && middle <= to-len(items)+1; middle++ {
			if items[0].variable > 0 {
				sum += state(items[0].state, from, middle) * spans(items[1:], middle, to)
			} else if middle == from+1 && words[from] == items[0].label {
				sum += spans(items[1:], middle, to)
			}
		}
		memo[key{&items[0], from, to}] = sum
		return sum
	}
	return m.starts[0]*state(0, 0, len(words)) + m.starts[1]*state(1, 0, len(words))
}

// Long sentences take the chart's bounds and its rows of several words.
func TestLongSentencesAgreeWithPlainParsing(t *testing.T) {
	parsed := 0
	for seed := uint64(0); parsed < 25; seed++ {
		rng := rand.New(rand.NewPCG(seed, 9))
		reference := randomMachine(rng, true)
		if reference.kind != "grammar" || reference.target != term.IsString {
			continue
		}
		for i := range reference.rules {
			r := &reference.rules[i]
			if r.weight = 0.6; len(r.target) == len(variablesOf(r.target)) {
				r.target = slices.Insert(r.target, pick(rng, 0, len(r.target)), &node{label: "a"})
			}
		}
		var grow func(q, budget int) []string
		grow = func(q, budget int) (words []string) {
			rules := slices.DeleteFunc(slices.Clone(reference.rules), func(r rule) bool { return r.head != q })
			r := rules[0]
			if budget > 0 {
				r = pick(rng, rules[1:]...)
			}
			for _, n := range r.target {
				if n.variable == 0 {
					words = append(words, n.label)
				} else {
					words = append(words, grow(n.state, budget/len(variablesOf(r.target))-1)...)
				}
			}
			return words
		}
		words := grow(0, 90)
		if len(words) < 50 || len(words) > 140 {
			continue
		}
		parsed++
		total, err := new(engine.Worker).Score(t.Context(), compile(t, reference.text(nil)), term.Example{Target: term.OfWords(words)})
		if want := reference.inside(words); err != nil || want == 0 || !near(total.Float(), want) {
			t.Fatalf("%v, %v; want %v for %s\n%s", total, err, want, strings.Join(words, " "), reference.text(nil))
		}
	}
}

func TestCopiesAreIntersected(t *testing.T) {
	var w engine.Worker
	f, err := w.Derive(t.Context(), compile(t, `transducer t: tree -> string { start q; q.A(x) -> q.x q.x; q."z" -> "a" }`), term.Value{}, repeated("a", 64))
	if err != nil {
		t.Fatal(err)
	}
	if best, _ := w.Top(t.Context(), f, 2, false); len(best) != 1 || best[0].Output().String() != chain(6).String() {
		t.Errorf("%d results", len(best))
	}
}
