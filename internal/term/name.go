package term

import (
	"slices"
	"strconv"
	"unicode"
	"unicode/utf8"
)

// NameLength returns the length of the bare name that text starts with, as a
// rule spells names: NP, NP-C, x', PRP$.
func NameLength(text string) int {
	at := 0
	for at < len(text) {
		r, size := rune(text[at]), 1
		if r >= utf8.RuneSelf {
			r, size = utf8.DecodeRuneInString(text[at:])
		}
		switch {
		case r|0x20 >= 'a' && r|0x20 <= 'z' || r == '_' || r >= utf8.RuneSelf && unicode.IsLetter(r):
		case at == 0:
			return 0
		case r >= '0' && r <= '9' || r == '\'' || r >= utf8.RuneSelf && (unicode.IsDigit(r) || unicode.IsMark(r)):
		case r == '$':
			return at + 1
		case r == '-':
			if next, _ := utf8.DecodeRuneInString(text[at+1:]); !unicode.IsLetter(next) && !unicode.IsDigit(next) {
				return at
			}
		default:
			return at
		}
		at += size
	}
	return at
}

// IsRuleKeyword reports whether a name has a meaning of its own inside a machine's block.
func IsRuleKeyword(name string) bool {
	switch name {
	case "start", "final", "states", "locked", "adjoin", "for", "if", "else", "let":
		return true
	}
	return false
}

// IsBareName reports whether a rule can spell text without quotes or backticks.
func IsBareName(text string) bool {
	return text != "" && text != "_" && NameLength(text) == len(text) && !IsRuleKeyword(text)
}

// AppendQuoted writes a word in double quotes, with Go's escapes.
func AppendQuoted(dst []byte, word string) []byte {
	for i := range len(word) {
		if c := word[i]; c < ' ' || c > '~' || c == '"' || c == '\\' {
			return strconv.AppendQuoteToGraphic(dst, word)
		}
	}
	return append(append(append(dst, '"'), word...), '"')
}

// AppendLabel writes a node's label, bare if it can be.
func AppendLabel(dst []byte, label string) []byte {
	if IsBareName(label) {
		return append(dst, label...)
	}
	return AppendQuoted(dst, label)
}

// AppendName writes the name of a state, variable or rule, in backticks if it needs them.
func AppendName(dst []byte, name string) []byte {
	if IsBareName(name) {
		return append(dst, name...)
	}
	quoted := strconv.QuoteToGraphic(name)
	dst = append(dst, '`')
	for _, c := range []byte(quoted[1 : len(quoted)-1]) {
		if c == '`' {
			dst = append(dst, '\\')
		}
		dst = append(dst, c)
	}
	return append(dst, '`')
}

// Keywords cannot name a variable or a function.
var Keywords = []string{
	"and", "break", "continue", "else", "false", "fn", "for", "if", "import", "in", "let", "not", "or", "return", "true",
}

// IsKeyword reports whether name is one of Keywords.
func IsKeyword(name string) bool { return slices.Contains(Keywords, name) }
