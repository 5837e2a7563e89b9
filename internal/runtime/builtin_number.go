package runtime

import (
	"math"
	"math/big"
	"slices"
	"strconv"
	"strings"

	"github.com/tgl-lang/tgl/internal/compile"
)

func numberBuiltins() []builtin {
	function := func(f func(float64) float64) func(*call) Value {
		return func(c *call) Value { return c.number(f(c.float(0))) }
	}
	extreme := func(pick func([]Value, func(a, b Value) int) Value) func(*call) Value {
		return func(c *call) Value {
			values := c.args
			if len(values) == 1 {
				values = c.items(0)
			}
			if len(values) == 0 {
				c.failf("the list is empty")
			}
			return pick(values, compare)
		}
	}
	ordered := forms("[T](a: T, b: T): T", "[T](xs: [T]): T")
	return []builtin{
		{
			name: "int", forms: forms("(x: float): int", "(digits: text): int"), doc: "A number without its fraction, or the int that a text spells.",
			example: `int(2.9) + int("10")`, shows: "12",
			run: func(c *call) Value {
				if digits, ok := c.args[0].(Text); ok {
					n, ok := new(big.Int).SetString(strings.TrimSpace(string(digits)), 10)
					if !ok {
						c.failf("%s is not an int", brief(digits, 60))
					}
					return ofBig(n)
				}
				return c.whole(math.Trunc)
			},
		},
		{
			name: "float", forms: forms("(x: float): float", "(digits: text): float"), doc: "A number as a float, or the one that a text spells.",
			example: `float("1e-3")`, shows: "0.001",
			run: func(c *call) Value {
				digits, ok := c.args[0].(Text)
				if !ok {
					return Float(c.float(0))
				}
				x, err := strconv.ParseFloat(strings.TrimSpace(string(digits)), 64)
				if err != nil {
					c.failf("%s is not a number that a float can hold", brief(digits, 60))
				}
				return c.number(x)
			},
		},
		{name: "round", forms: forms("(x: float): int"), doc: "The nearest int; a half goes away from 0.", example: `round(2.5)`, shows: "3", run: func(c *call) Value { return c.whole(math.Round) }},
		{name: "floor", forms: forms("(x: float): int"), doc: "The largest int not above a number.", example: `floor(-2.5)`, shows: "-3", run: func(c *call) Value { return c.whole(math.Floor) }},
		{
			name: "div", forms: forms("(a: int, b: int): int"), doc: "The quotient, rounded down. `a / b` is always a float.",
			example: `(div(7, 2), 7 % 2, 7 / 2)`, shows: "(3, 1, 3.5)",
			run: func(c *call) Value {
				multiple := c.combine(c.at, '-', c.args[0], c.combine(c.at, '%', c.args[0], c.args[1]))
				return ofBig(new(big.Int).Quo(asBig(multiple), asBig(c.args[1])))
			},
		},
		{
			name: "abs", forms: forms("(x: int): int", "(x: float): float"), doc: "A number without its sign.", example: `abs(-2)`, shows: "2",
			run: func(c *call) Value {
				if c.float(0) < 0 {
					return c.combine(c.at, '-', Int(0), c.args[0])
				}
				return c.args[0]
			},
		},
		{name: "min", forms: ordered, check: compile.Comparable, doc: "The least of two values, or of a list.", example: `min(2, 0.5)`, shows: "0.5", run: extreme(slices.MinFunc[[]Value])},
		{name: "max", forms: ordered, check: compile.Comparable, doc: "The greatest of two values, or of a list.", example: `max([(1, "a"), (2, "b")])`, shows: `(2, "b")`, run: extreme(slices.MaxFunc[[]Value])},
		{
			name: "sum", forms: forms("(xs: [int]): int", "(xs: [float]): float"), borrows: true, doc: "The sum of a list.", example: `sum([1, 2.5])`, shows: "3.5",
			run: func(c *call) Value {
				var total Value = Int(0)
				for _, x := range c.items(0) {
					total = c.combine(c.at, '+', total, x)
				}
				return total
			},
		},
		{name: "log", forms: forms("(x: float): float"), doc: "The natural logarithm.", example: `log(1)`, shows: "0", run: function(math.Log)},
		{name: "exp", forms: forms("(x: float): float"), doc: "e to a power.", example: `exp(0)`, shows: "1", run: function(math.Exp)},
		{name: "sqrt", forms: forms("(x: float): float"), doc: "The square root.", example: `sqrt(2.25)`, shows: "1.5", run: function(math.Sqrt)},
		{
			name: "pow", forms: forms("(x: float, power: float): float"), doc: "A number to a power.", example: `pow(2, -2)`, shows: "0.25",
			run: func(c *call) Value { return c.number(math.Pow(c.float(0), c.float(1))) },
		},
		{name: "infinity", forms: forms("float"), doc: "The float above all others.", example: `log(0) == -infinity`, shows: "true", run: func(*call) Value { return Float(math.Inf(1)) }},
		{name: "infinite", forms: forms("int"), doc: "The count of infinitely many derivations. It is above every other int.", example: `count(sums) == infinite`, shows: "true", run: func(*call) Value { return BigInt{} }},
	}
}

// number refuses NaN, which would make comparisons fail in silence.
func (c *call) number(x float64) Value {
	if math.IsNaN(x) {
		c.check(errNaN)
	}
	return Float(x)
}

func (c *call) whole(round func(float64) float64) Value {
	if !isFloat(c.args[0]) {
		return c.args[0]
	}
	n, _ := big.NewFloat(round(c.float(0))).Int(nil)
	if n == nil {
		c.failf("%s is no int", plain(c.args[0]))
	}
	return ofBig(n)
}
