package extract

import (
	"bufio"
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"math/bits"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/tgl-lang/tgl/internal/artifact"
	"github.com/tgl-lang/tgl/internal/engine"
	"github.com/tgl-lang/tgl/internal/flat"
	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/limit"
	"github.com/tgl-lang/tgl/internal/spill"
	"github.com/tgl-lang/tgl/internal/term"
)

type example struct {
	tree   *term.Tree
	target []string
	links  []Link
}

func randomExample(rng *rand.Rand) (e example) {
	var grow func(depth int) *term.Tree
	grow = func(depth int) *term.Tree {
		if depth == 3 || depth > 0 && rng.IntN(4) == 0 {
			return &term.Tree{Label: "ab"[rng.IntN(2):][:1]}
		}
		t := &term.Tree{Label: "AB"[rng.IntN(2):][:1]}
		for range 1 + rng.IntN(3-depth/2) {
			t.Children = append(t.Children, grow(depth+1))
		}
		return t
	}
	e.tree = grow(0)
	words := len(term.OfTree(e.tree).Yield())
	for range words + 1 {
		e.target = append(e.target, "xy"[rng.IntN(2):][:1])
	}
	for i := range rng.IntN(words + 2) {
		at := i % words
		e.links = append(e.links, Link{int32(at), int32((at + rng.IntN(2)*rng.IntN(4)) % len(e.target))})
	}
	return e
}

// plainRules follows the paper: it takes spans and complement spans, and tries every set of frontier nodes as variables.
func plainRules(e example, o Options, counts map[string]float64) {
	spans, position := map[*term.Tree][2]int{}, 0
	var frontier []*term.Tree
	var visit func(t *term.Tree)
	visit = func(t *term.Tree) {
		from, low, high := position, math.MaxInt, -1
		if t.IsLeaf() {
			position++
		}
		for _, child := range t.Children {
			visit(child)
		}
		inside := func(l Link) bool { return int(l.Source) >= from && int(l.Source) < position }
		for _, l := range e.links {
			if inside(l) {
				low, high = min(low, int(l.Target)), max(high, int(l.Target))
			}
		}
		if high >= 0 && !t.IsLeaf() && !slices.ContainsFunc(e.links, func(l Link) bool { return !inside(l) && int(l.Target) >= low && int(l.Target) <= high }) {
			if spans[t], frontier = [2]int{low, high}, append(frontier, t); t == e.tree {
				spans[t] = [2]int{0, len(e.target) - 1}
			}
		}
	}
	visit(e.tree)
	for _, root := range frontier {
		for inner := range uint(1) << len(frontier) {
			target, used, variables, words := slices.Clone(e.target), uint(0), 0, 0
			var spell func(t *term.Tree) (text string, height int)
			spell = func(t *term.Tree) (text string, height int) {
				switch i := slices.Index(frontier, t); {
				case t.IsLeaf():
					words++
					return `"` + t.Label + `"`, 0
				case i >= 0 && t != root && inner>>i&1 == 0:
					clear(target[spans[t][0] : spans[t][1]+1])
					target[spans[t][0]] = fmt.Sprint("q.x", variables)
					variables++
					return fmt.Sprint("x", variables-1, ":", t.Label), 0
				case i >= 0:
					used |= 1 << i
				}
				var children []string
				for _, child := range t.Children {
					text, below := spell(child)
					children, height = append(children, text), max(height, below)
				}
				return t.Label + "(" + strings.Join(children, " ") + ")", height + 1
			}
			source, height := spell(root)
			right := strings.Fields(strings.Join(target[spans[root][0]:spans[root][1]+1], " "))
			size := bits.OnesCount(used)
			within := func(n, limit int) bool { return size == 1 || limit == 0 || n <= limit }
			if used == inner && size <= o.Compose && within(height, o.MaxHeight) && within(strings.Count(source, "("), o.MaxNodes) && within(max(words, len(right)-variables), o.MaxWords) && within(variables, o.MaxVariables) {
				counts[strings.ReplaceAll("q."+source+" -> "+strings.Join(right, " "), `"`, "")]++
			}
		}
	}
}

func TestRulesAndWeightsEqualThePlainDefinition(t *testing.T) {
	composed := 0
	for seed := range uint64(300) {
		rng := rand.New(rand.NewPCG(seed, 7))
		o := Options{Attach: "top", Compose: 1 + rng.IntN(4), MaxHeight: rng.IntN(4), MaxNodes: rng.IntN(6), MaxWords: rng.IntN(5), MaxVariables: rng.IntN(3), Normalize: []string{"pattern", "root"}[rng.IntN(2)]}
		x, want := New(o, spaceOf(t, rng.IntN(2)*4000), 1+rng.IntN(2)), map[string]float64{}
		for range 6 {
			e := randomExample(rng)
			if err := x.Add(e.tree, e.target, e.links); err != nil {
				t.Fatal(err)
			}
			plainRules(e, o, want)
		}
		totals := map[string]float64{}
		group := func(rule string) string {
			return rule[:strings.IndexAny(rule, map[string]string{"pattern": ">", "root": "("}[o.Normalize])]
		}
		for rule, count := range want {
			totals[group(rule)] += count
		}
		m, err := x.Finish(t.Context())
		if err != nil {
			t.Fatal(err)
		}
		got := map[string]float64{}
		for r := range ir.RuleID(m.Written) {
			rule, _, _ := strings.Cut(strings.ReplaceAll(string(m.AppendRule(nil, r)), `"`, ""), " {")
			rule, _, _ = strings.Cut(rule, " #")
			got[rule] += m.Weights[r].Float() * totals[group(rule)]
		}
		if !maps.EqualFunc(got, want, func(a, b float64) bool { return math.Abs(a-b) < 1e-9 }) || len(got) != m.Written {
			t.Fatalf("seed %d, %+v:\n%v, want\n%v", seed, o, got, want)
		}
		if o.Compose > 1 && len(want) > 10 {
			composed++
		}
	}
	if composed < 100 {
		t.Errorf("only %d corpora had many rules", composed)
	}
}

// Nearly all of these fragments have too many variables, so the budget must count those too.
func TestComposingWithoutEndIsRefused(t *testing.T) {
	e := example{tree: &term.Tree{Label: "S"}}
	for i := range int32(100) {
		e.tree.Children = append(e.tree.Children, &term.Tree{Label: "A", Children: []*term.Tree{{Label: "a"}}})
		e.target, e.links = append(e.target, "x"), append(e.links, Link{i, i})
	}
	x := New(Options{Compose: 50, MaxVariables: 1, Normalize: "root"}, spaceOf(t, 0), 1)
	if err := x.Add(e.tree, e.target, e.links); err != nil {
		t.Fatal(err)
	}
	if _, err := x.Finish(t.Context()); !errors.Is(err, limit.Fragments) {
		t.Error(err)
	}
}

func spaceOf(t *testing.T, memory int) *spill.Space {
	space := spill.NewSpace(memory)
	t.Cleanup(space.Close)
	return space
}

func extracted(t *testing.T, o Options, memory int, examples ...example) *ir.Machine {
	x := New(o, spaceOf(t, memory), 2)
	for _, e := range examples {
		if err := x.Add(e.tree, e.target, e.links); err != nil {
			t.Fatal(err)
		}
	}
	m, err := x.Finish(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	return m
}

// derivations lists the source and target of each, with how often they come.
func derivations(t *testing.T, f *engine.Forest) map[string]int {
	results, err := new(engine.Worker).Top(t.Context(), f, 3000, false)
	if err != nil {
		t.Fatal(err)
	}
	all := map[string]int{}
	for _, r := range results {
		all[r.Side(ir.Source).String()+" "+r.Side(ir.Target).String()]++
	}
	return all
}

// plainAttachments counts the ways to give each unaligned word to a frontier node, so that each node's words are in a row.
func plainAttachments(e example) (ways int) {
	var p pair
	var f frontier
	_ = p.load(new(flat.Strings), e.tree, e.target, e.links) // it has been added before
	f.find(&p)
	owners := make([]int32, len(e.target))
	var give func(word int)
	give = func(word int) {
		if word < len(owners) {
			for node, n := range slices.Backward(f.nodes) {
				linked := f.linked[ir.Target][word]
				if owners[word] = int32(node); n.isFrontier && (linked.isEmpty() || n.source.join(linked) == n.source) {
					if give(word + 1); !linked.isEmpty() {
						return
					}
				}
			}
			return
		}
		for node, n := range f.nodes {
			inside := func(owner int32) bool { return owner >= int32(node) && owner < n.end }
			rest := owners[max(slices.IndexFunc(owners, inside), 0):]
			for len(rest) > 0 && inside(rest[0]) {
				rest = rest[1:]
			}
			if n.isFrontier && slices.ContainsFunc(rest, inside) {
				return
			}
		}
		ways++
	}
	give(0)
	return ways
}

func TestEveryAttachmentHasEachWordOnce(t *testing.T) {
	several := 0
	for seed := range uint64(400) {
		e := randomExample(rand.New(rand.NewPCG(seed, 8)))
		if len(e.links) == 0 || len(e.target) > 7 {
			continue
		}
		f, err := Forest(t.Context(), Options{Compose: 1, Attach: "all", Normalize: "pattern"}, e.tree, e.target, e.links)
		if err != nil {
			t.Fatal(err)
		}
		want := map[string]int{e.tree.String() + " " + strings.Join(e.target, " "): plainAttachments(e)}
		if got := derivations(t, f); !maps.Equal(got, want) {
			t.Fatalf("seed %d, %v: %v, want %v", seed, e.links, got, want)
		}
		several += min(plainAttachments(e)/2, 1)
	}
	if several < 100 {
		t.Errorf("only %d pairs had several derivations", several)
	}
}

// The stag of one pair derives it by adjoining, and by substitution alone. The limit on memory changes no byte.
func TestAdjoiningRulesDeriveTheirPair(t *testing.T) {
	adjoined := 0
	for seed := range uint64(300) {
		rng := rand.New(rand.NewPCG(seed, 9))
		e, o := randomExample(rng), Defaults(4, true)
		o.Compose, o.FootDepth, o.Binarize = 1+rng.IntN(3), 1+rng.IntN(2), term.AsGiven
		o.MaxHeight, o.MaxWords, o.MaxVariables = 0, 0, 0
		m := extracted(t, o, 0, e)
		if m.Written == 0 {
			continue
		}
		f, err := new(engine.Worker).Derive(t.Context(), m, term.OfTree(e.tree), term.OfWords(e.target))
		if err != nil || f.Empty() {
			t.Fatalf("seed %d: %v", seed, err)
		}
		counts, _ := new(engine.Worker).ExpectedCounts(t.Context(), f)
		uses := slices.ContainsFunc(counts, func(c engine.RuleCount) bool { return ir.HasFoot(m.Template(c.Rule, ir.Source)) })
		if uses != (m.Properties.Operators[ir.Source] >= 0) {
			t.Fatalf("seed %d: no auxiliary rule is of use", seed)
		} else if uses {
			adjoined++
		}
	}
	if adjoined < 50 {
		t.Errorf("only %d pairs had an auxiliary rule", adjoined)
	}
}

func TestSpillingChangesNoByte(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 10))
	var examples []example
	for range 400 {
		examples = append(examples, randomExample(rng))
	}
	for _, change := range []func(*Options){func(*Options) {}, func(o *Options) { *o = Defaults(4, true) }, func(o *Options) { o.Attach, o.EM, o.Compose = "all", 2, 1 }} {
		o := Defaults(4, false)
		change(&o)
		var files [2]bytes.Buffer
		for i := range files {
			w := bufio.NewWriter(&files[i])
			if err := cmp.Or(artifact.WriteMachine(w, extracted(t, o, i*3000, examples...)), w.Flush()); err != nil {
				t.Fatal(err)
			}
		}
		if !bytes.Equal(files[0].Bytes(), files[1].Bytes()) {
			t.Errorf("%+v differs", o)
		}
	}
}
