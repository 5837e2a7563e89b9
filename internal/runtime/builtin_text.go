package runtime

import (
	"regexp"
	"strconv"
	"strings"

	"github.com/tgl-lang/tgl/internal/compile"
	"github.com/tgl-lang/tgl/internal/draw"
	"github.com/tgl-lang/tgl/internal/lang"
)

func textBuiltins() []builtin {
	change := func(f func(string) string) func(*call) Value {
		return func(c *call) Value { return Text(f(c.text(0))) }
	}
	test := func(f func(text, part string) bool) func(*call) Value {
		return func(c *call) Value { return Bool(f(c.text(0), c.text(1))) }
	}
	return []builtin{
		{
			name: "text", forms: forms("(x: any): text"), borrows: true, doc: "Any value as `print` shows it.",
			example: `"x" + text(1)`, shows: "x1",
			run: func(c *call) Value { return Text(plain(c.args[0])) },
		},
		{
			name: "fixed", forms: forms("(x: float, digits: int): text"), doc: "A number with so many digits after the point.",
			example: `fixed(2 / 3, 2)`, shows: "0.67",
			run: func(c *call) Value { return Text(strconv.FormatFloat(c.float(0), 'f', min(c.count(1), 400), 64)) },
		},
		{
			name: "pad", forms: forms("(t: text, width: int): text"),
			doc:     "The text with spaces after it to fill `width` terminal columns, or before it if `width` is negative.",
			example: `pad("猫", 3) + "|" + pad("1", -2)`, shows: "猫 | 1",
			run: func(c *call) Value {
				width := max(c.int(1), -c.int(1))
				c.checkLength(c.at, width)
				spaces := strings.Repeat(" ", max(width-draw.Width(c.text(0)), 0))
				if c.int(1) < 0 {
					return Text(spaces + c.text(0))
				}
				return Text(c.text(0) + spaces)
			},
		},
		{
			name: "join", forms: forms(`[T](parts: [T], separator: text = " "): text`, `(s: string, separator: text = " "): text`),
			doc:     "The parts as `print` shows them, with a separator between.",
			example: `join([1, 2], "-")`, shows: "1-2",
			run: func(c *call) Value { return Text(joinPlain(c.items(0), c.text(1))) },
		},
		{
			name: "split", forms: forms("(t: text, separator: text): [text]"), doc: "The pieces between separators.",
			example: `split("0-1", "-")`, shows: `["0", "1"]`,
			run: func(c *call) Value { return texts(strings.Split(c.text(0), c.text(1))) },
		},
		{
			name: "characters", forms: forms("(t: text): string"), doc: "A string with a word for each character.",
			example: `characters("猫だ")`, shows: "猫 だ",
			run: func(c *call) Value { return Words(strings.Split(c.text(0), "")) },
		},
		{
			name: "replace", forms: forms("(t: text, old: text, new: text): text"), doc: "The text with every `old` replaced.",
			example: `replace("a-b-c", "-", "")`, shows: "abc",
			run: func(c *call) Value {
				c.checkLength(c.at, strings.Count(c.text(0), c.text(1))*len(c.text(2)))
				return Text(strings.ReplaceAll(c.text(0), c.text(1), c.text(2)))
			},
		},
		{name: "lower", forms: forms("(t: text): text"), doc: "In lower case.", example: `lower("NP")`, shows: "np", run: change(strings.ToLower)},
		{name: "upper", forms: forms("(t: text): text"), doc: "In upper case.", example: `upper("np")`, shows: "NP", run: change(strings.ToUpper)},
		{name: "trim", forms: forms("(t: text): text"), doc: "Without white space at its ends.", example: `trim(" a ")`, shows: "a", run: change(strings.TrimSpace)},
		{
			name: "starts_with", forms: forms("(t: text, prefix: text): bool"), doc: "Whether the text starts so.",
			example: `starts_with("NP-SBJ", "NP")`, shows: "true", run: test(strings.HasPrefix),
		},
		{
			name: "ends_with", forms: forms("(t: text, suffix: text): bool"), doc: "Whether the text ends so.",
			example: `ends_with("running", "ed")`, shows: "false", run: test(strings.HasSuffix),
		},
		{
			name: "matches", forms: forms("(t: text, pattern: text): bool"), doc: "Whether a regular expression, in Go's syntax, matches anywhere in the text.",
			example: `matches("1,214", "^[0-9]")`, shows: "true",
			check: func(c *compile.CallCheck) *lang.Type {
				if literal, ok := c.Text(1); ok {
					if _, err := regexp.Compile(literal.Value); err != nil {
						c.Errorf(1, "%v", err)
					}
				}
				return nil
			},
			run: func(c *call) Value {
				pattern := c.patterns[c.text(1)]
				if pattern == nil {
					var err error
					pattern, err = regexp.Compile(c.text(1))
					c.check(err)
					c.patterns[c.text(1)] = pattern
				}
				return Bool(pattern.MatchString(c.text(0)))
			},
		},
	}
}
