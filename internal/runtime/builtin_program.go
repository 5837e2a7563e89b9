package runtime

import (
	"io"
	"math"
	"strconv"
	"strings"

	"github.com/tgl-lang/tgl/internal/diag"
)

func programBuiltins() []builtin {
	return []builtin{
		{
			name: "print", forms: forms("(values: ...any)"), effect: true, borrows: true,
			doc: "Writes the values on a line, with spaces between them. A machine prints as its source.",
			run: func(c *call) Value {
				if c.Stdout != nil && !c.muted {
					_, err := io.WriteString(c.Stdout, joinPlain(c.items(0), " ")+"\n")
					c.check(err)
				}
				return nil
			},
		},
		{
			name: "assert", forms: forms(`(condition: bool, message: text = "")`),
			doc: "Stops the program unless the condition holds, showing the two sides of a comparison.",
			run: runAssert,
		},
		{
			name: "fail", forms: forms("(message: text)"), doc: "Stops the program with an error.",
			run: func(c *call) Value {
				c.failf("%s", c.text(0))
				return nil
			},
		},
		{
			name: "near", forms: forms("(a: float, b: float, tolerance: float = 1e-9): bool"), doc: "Whether two numbers differ by at most the tolerance.",
			example: `near(0.1 + 0.2, 0.3)`, shows: "true",
			run: func(c *call) Value {
				c.compared.at, c.compared.left, c.compared.right = c.site, c.args[0], c.args[1]
				return Bool(c.float(0) == c.float(1) || math.Abs(c.float(0)-c.float(1)) <= c.float(2))
			},
		},
		{
			name: "args", forms: forms("[text]"), doc: "What follows the file's name in `tgl run FILE ARG…`.",
			example: `len(args)`, shows: "0",
			run: func(c *call) Value { return texts(c.Args) },
		},
	}
}

func joinPlain(values []Value, separator string) string {
	parts := make([]string, len(values))
	for i, value := range values {
		parts[i] = plain(value)
	}
	return strings.Join(parts, separator)
}

func runAssert(c *call) Value {
	if c.flag(0) {
		return nil
	}
	condition := c.site.Args[0].Value
	d := diag.Errorf(condition.Span(), "%s", strings.TrimSuffix("assertion failed: "+c.text(1), ": "))
	if c.compared.at == condition {
		d.WithHint("the left side is %s, and the right is %s", exactly(c.compared.left), exactly(c.compared.right))
	}
	c.fail(d)
	return nil
}

// exactly shows all of a float's digits, since the last may be the ones that differ.
func exactly(value Value) string {
	if x, ok := value.(Float); ok && !math.IsInf(float64(x), 0) {
		return strconv.FormatFloat(float64(x), 'g', -1, 64)
	}
	return brief(value, 200)
}
