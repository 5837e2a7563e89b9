package term

import "unicode/utf8"

// endsPennSymbol reports whether c would end a symbol in Penn brackets.
func endsPennSymbol(c byte) bool { return c == '(' || c == ')' || IsSpace(c) }

// AppendPenn writes t in Penn brackets. A backslash guards a bracket or space
// inside a symbol, and is itself doubled only where it could be taken for such
// a guard, so that a treebank's 1\/2 stays as it is.
func (t *Tree) AppendPenn(dst []byte) []byte {
	if t.IsLeaf() {
		if t.Label == "" {
			return append(dst, "()"...)
		}
		return appendPennSymbol(dst, t.Label)
	}
	dst = appendPennSymbol(append(dst, '('), t.Label)
	for _, child := range t.Children {
		dst = child.AppendPenn(append(dst, ' '))
	}
	return append(dst, ')')
}

func appendPennSymbol(dst []byte, symbol string) []byte {
	for i := range len(symbol) {
		c := symbol[i]
		if endsPennSymbol(c) || c == '\\' && (i+1 == len(symbol) || symbol[i+1] == '\\' || endsPennSymbol(symbol[i+1])) {
			dst = append(dst, '\\')
		}
		dst = append(dst, c)
	}
	return dst
}

// AppendJSON writes t as nested arrays: ["NP", "i"]. A leaf is a JSON string.
func (t *Tree) AppendJSON(dst []byte) []byte {
	if t.IsLeaf() {
		return AppendJSONText(dst, t.Label)
	}
	dst = AppendJSONText(append(dst, '['), t.Label)
	for _, child := range t.Children {
		if child.Label != "" {
			dst = child.AppendJSON(append(dst, ','))
		}
	}
	return append(dst, ']')
}

// AppendJSONText writes a JSON string. encoding/json is not used for results
// because it refuses nesting beyond 10,000 levels, which trees reach.
func AppendJSONText(dst []byte, text string) []byte {
	const hex = "0123456789abcdef"
	dst = append(dst, '"')
	for _, r := range text {
		switch {
		case r == '"' || r == '\\':
			dst = append(dst, '\\', byte(r))
		case r < ' ':
			dst = append(dst, '\\', 'u', '0', '0', hex[r>>4], hex[r&15])
		default:
			dst = utf8.AppendRune(dst, r)
		}
	}
	return append(dst, '"')
}
