package runtime

import (
	"math/rand/v2"
	"slices"
	"unicode/utf8"

	"github.com/tgl-lang/tgl/internal/algebra"
	"github.com/tgl-lang/tgl/internal/compile"
	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/term"
)

func listBuiltins() []builtin {
	return []builtin{
		{
			name: "len", forms: forms("[T](xs: [T]): int", "(s: string): int", "(t: text): int", "[K, V](m: map[K, V]): int"), borrows: true,
			doc:     "The number of items, words, characters or entries.",
			example: `len("猫") + len([1, 2])`, shows: "3",
			run: func(c *call) Value {
				switch v := c.args[0].(type) {
				case Words:
					return Int(len(v))
				case Text:
					return Int(utf8.RuneCountInString(string(v)))
				case *Map:
					return Int(len(v.Keys))
				}
				return Int(len(c.items(0)))
			},
		},
		orMachine(builtin{
			name: "range", forms: forms("(end: int): [int]", "(start: int, end: int, step: int = 1): [int]"),
			doc:     "The ints from `start`, or 0, up to but without `end`.",
			example: `range(3) + range(9, 5, step: -2)`, shows: "[0, 1, 2, 9, 7]",
			run: runRange,
		}, "Of a machine, the grammar of its targets, each with its total weight.",
			func(_, target term.Kind) ([2]term.Kind, string) { return [2]term.Kind{ir.Target: target}, "" }, algebra.Range),
		{
			name: "sorted", check: compile.Comparable, forms: forms("[T](xs: [T], descending: bool = false): [T]", "[T, K](xs: [T], key: fn(T): K, descending: bool = false): [T]"),
			doc:     "The items in order, or in the order of their keys. Equal ones keep their places.",
			example: `sorted(["bb", "a", "cc"], key: fn(w) => len(w), descending: true)`, shows: `["bb", "cc", "a"]`,
			run: runSorted,
		},
		{
			name: "reversed", forms: forms("[T](xs: [T]): [T]", "(s: string): string"), doc: "The items or words, last first.",
			example: `reversed(words("a b"))`, shows: "b a",
			run: func(c *call) Value {
				if words, ok := c.args[0].(Words); ok {
					return reversed(words)
				}
				return list(reversed(c.items(0)))
			},
		},
		{
			name: "shuffled", forms: forms("[T](xs: [T], seed?: int): [T]"), doc: "The items in a random order, which the seed fixes.",
			example: `sorted(shuffled([1, 2, 3], seed: 5))`, shows: "[1, 2, 3]",
			check: noteSeed,
			run: func(c *call) Value {
				items := slices.Clone(c.items(0))
				rand.New(rand.NewPCG(c.seed(), 0)).Shuffle(len(items), func(i, j int) { items[i], items[j] = items[j], items[i] })
				return list(items)
			},
		},
		{
			name: "distinct", check: compile.Comparable, forms: forms("[T](xs: [T]): [T]", "(s: string): [text]"), doc: "Each item or word once, in the order of first occurrence.",
			example: `distinct(words("b a b"))`, shows: `["b", "a"]`,
			run: func(c *call) Value { return list(tally(c.items(0)).Keys) },
		},
		{
			name: "tally", check: compile.Comparable, forms: forms("[T](xs: [T]): map[T, int]", "(s: string): map[text, int]"), doc: "How often each item or word occurs.",
			example: `tally(words("b a b"))`, shows: `{"b": 2, "a": 1}`,
			run: func(c *call) Value { return tally(c.items(0)) },
		},
		{
			name: "enumerate", forms: forms("[T](xs: [T]): [(int, T)]", "(s: string): [(int, text)]"), doc: "Each item or word with its position.",
			example: `enumerate(["a", "b"])`, shows: `[(0, "a"), (1, "b")]`,
			run: func(c *call) Value {
				var pairs []Value
				for i, item := range c.items(0) {
					pairs = append(pairs, tuple(Int(i), item))
				}
				return list(pairs)
			},
		},
		{
			name: "zip", forms: forms("[A, B](xs: [A], ys: [B]): [(A, B)]", "(xs: string, ys: string): [(text, text)]"),
			doc:     "Pairs of items in the same place. The lengths must be equal.",
			example: `zip([1, 2], ["a", "b"])`, shows: `[(1, "a"), (2, "b")]`,
			run: func(c *call) Value {
				xs, ys := c.items(0), c.items(1)
				if len(xs) != len(ys) {
					c.failf("the lengths differ: %d and %d", len(xs), len(ys))
				}
				pairs := make([]Value, len(xs))
				for i := range xs {
					pairs[i] = tuple(xs[i], ys[i])
				}
				return list(pairs)
			},
		},
		{
			name: "position", check: compile.Comparable, forms: forms("[T](xs: [T], x: T): int", "(s: string, word: text): int"), borrows: true,
			doc:     "Where an item first occurs, or -1.",
			example: `position(words("a b"), "b")`, shows: "1",
			run: func(c *call) Value { return Int(position(c.items(0), c.args[1])) },
		},
		{
			name: "permutations", forms: forms("[T](xs: [T]): [[T]]"), doc: "Every order of at most 10 items, the given one first.",
			example: `permutations([1, 2])`, shows: "[[1, 2], [2, 1]]",
			run: func(c *call) Value {
				if len(c.items(0)) > 10 {
					c.failf("%d items have too many permutations; the limit is 10", len(c.items(0)))
				}
				return list(c.permutations(nil, nil, c.items(0)))
			},
		},
		{
			name: "all", forms: forms("(conditions: [bool]): bool"), doc: "Whether none is false.",
			example: `all([n > 0 for n in [1, 2]])`, shows: "true",
			run: func(c *call) Value { return Bool(position(c.items(0), Bool(false)) < 0) },
		},
		{
			name: "any", forms: forms("(conditions: [bool]): bool"), doc: "Whether one is true.",
			example: `any([])`, shows: "false",
			run: func(c *call) Value { return Bool(position(c.items(0), Bool(true)) >= 0) },
		},
		{
			name: "keys", forms: forms("[K, V](m: map[K, V]): [K]"), doc: "A map's keys, in the order in which they were added.",
			example: `keys({"a": 1, "b": 2})`, shows: `["a", "b"]`,
			run: func(c *call) Value { return list(c.args[0].(*Map).Keys) },
		},
		{
			name: "values", forms: forms("[K, V](m: map[K, V]): [V]"), doc: "A map's values, in the order of its keys.",
			example: `values({"a": 1, "b": 2})`, shows: "[1, 2]",
			run: func(c *call) Value { return list(c.args[0].(*Map).Values) },
		},
		{
			name: "entries", forms: forms("[K, V](m: map[K, V]): [(K, V)]"), doc: "A map's keys with their values, as a loop over it gives them.",
			example: `entries({"a": 1})`, shows: `[("a", 1)]`,
			run: func(c *call) Value { return list(c.items(0)) },
		},
		{
			name: "get", forms: forms("[K, V](m: map[K, V], key: K, default: V): V"), borrows: true,
			doc:     "A key's value, or the default if the map lacks it.",
			example: `get({"a": 1}, "b", 0)`, shows: "0",
			run: func(c *call) Value {
				if slot := c.args[0].(*Map).find(c.args[1]); slot != nil {
					return *slot
				}
				return c.args[2]
			},
		},
	}
}

func reversed[S ~[]T, T any](items S) S {
	items = slices.Clone(items)
	slices.Reverse(items)
	return items
}

func tally(items []Value) *Map {
	counts := new(Map)
	for _, item := range items {
		slot := counts.slot(item)
		count, _ := (*slot).(Int)
		*slot = count + 1
	}
	return counts
}

func runRange(c *call) Value {
	start, end, step := 0, c.int(0), 1
	if len(c.args) > 1 {
		start, end, step = c.int(0), c.int(1), c.int(2)
	}
	if step == 0 {
		c.failf("the step cannot be 0")
	}
	c.checkLength(c.at, (end-start)/step)
	numbers := make([]Value, 0, max((end-start)/step+1, 0))
	for n := start; step > 0 && n < end || step < 0 && n > end; n += step {
		c.tick()
		numbers = append(numbers, Int(n))
	}
	return list(numbers)
}

func runSorted(c *call) Value {
	type keyed struct{ key, item Value }
	entries, key, sign := make([]keyed, len(c.items(0))), c.named("key"), 1
	for i, item := range c.items(0) {
		if entries[i] = (keyed{item, item}); key != nil {
			entries[i].key = c.apply(key, item)
		}
	}
	if c.named("descending").(Bool) {
		sign = -1
	}
	slices.SortStableFunc(entries, func(a, b keyed) int {
		c.tick()
		return sign * compare(a.key, b.key)
	})
	return listOf(entries, func(e keyed) Value { return e.item })
}

func (c *call) permutations(all, chosen, left []Value) []Value {
	if c.tick(); len(left) == 0 {
		return append(all, list(slices.Clone(chosen)))
	}
	for i, item := range left {
		all = c.permutations(all, append(chosen, item), slices.Concat(left[:i], left[i+1:]))
	}
	return all
}
