package parser

import (
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/alecthomas/participle/v2/lexer"

	"github.com/tgl-lang/tgl/internal/diag"
	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/lang"
	"github.com/tgl-lang/tgl/internal/limit"
	"github.com/tgl-lang/tgl/internal/term"
)

// The lexer works a logical line at a time, so that an error costs only its
// line. What stands in braces, and a splice, is a single token, which is lexed
// and parsed by itself once the line shows what it is.
const (
	nameToken lexer.TokenType = iota + 1
	keywordToken
	numberToken
	textToken
	backtickToken
	punctToken
	bracesToken
	spliceToken
	looseToken // in a rule, a bracket or a star that touches no label
)

var tokenNames = map[string]lexer.TokenType{
	"EOF": lexer.EOF, "Name": nameToken, "Keyword": keywordToken, "Number": numberToken, "Text": textToken,
	"Backtick": backtickToken, "Punct": punctToken, "Braces": bracesToken, "Splice": spliceToken, "Loose": looseToken,
}

// mode is how a stretch of text is cut into tokens.
type mode uint8

const (
	code   mode = iota // a statement
	rule               // a rule: names may hold - ' $, and brackets must touch their labels
	inline             // code in which line ends mean nothing
)

var blockKinds = ir.BlockNames()

var punctuation = []string{"<->", "...", "->", "=>", "==", "!=", "<=", ">=", "+=", "-=", "*=", "/=", "&&", "||"}

type lineLexer struct {
	source *diag.Source
	text   string // the source, up to the end of the enclosing braces
	mode   mode
	kind   ir.Kind // of the block that a rule is in
	at     int
	tokens []lexer.Token
	open   []int // where the open brackets are

	functions  int  // those written with => nest without brackets
	unfinished bool // more lines could mend the error

	mended *diag.List // if set, what is left open is closed, and reported here
}

func tokenAt(kind tokenType, value string, at int) token {
	return token{Type: kind, Value: value, Pos: lexer.Position{Offset: at}}
}

func endOf(t lexer.Token) int { return t.Pos.Offset + len(t.Value) }

// skipBlank passes spaces and comments, and line ends too if asked.
func skipBlank(text string, at int, lineEnds bool) int {
	for at < len(text) {
		switch c := text[at]; {
		case c == '/' && strings.HasPrefix(text[at:], "//"):
			at = lineEnd(text, at)
		case term.IsSpace(c) && (lineEnds || c != '\n'):
			at++
		default:
			return at
		}
	}
	return at
}

func lineEnd(text string, at int) int {
	if n := strings.IndexByte(text[at:], '\n'); n >= 0 {
		return at + n
	}
	return len(text)
}

// quotedEnd returns the position after the closing quote, or -1 if the line has none.
func quotedEnd(text string, at int) int {
	for quote, i := text[at], at+1; i < len(text) && text[i] != '\n'; i++ {
		if text[i] == quote {
			return i + 1
		}
		if text[i] == '\\' && i+1 < len(text) && text[i+1] != '\n' {
			i++
		}
	}
	return -1
}

var mattersToNesting = [256]bool{'"': true, '`': true, '/': true, '{': true, '}': true, '(': true, ')': true, '[': true, ']': true}

// closerEnd returns the position after the bracket that closes text[at], or -1.
func closerEnd(text string, at int, closer byte) int {
	opener, depth := text[at], 0
	for ; at < len(text); at++ {
		switch c := text[at]; {
		case !mattersToNesting[c]:
		case c == opener:
			depth++
		case c == closer:
			if depth--; depth == 0 {
				return at + 1
			}
		case c == '"' || c == '`':
			at = max(quotedEnd(text, at)-1, at)
		case c == '/' && strings.HasPrefix(text[at:], "//"):
			at = lineEnd(text, at)
		}
	}
	return -1
}

// skipLine returns the end of the line at a position, passing over whole bodies in braces.
func skipLine(text string, at int) int {
	for ; at < len(text) && text[at] != '\n'; at++ {
		switch c := text[at]; {
		case c == '{':
			at = max(closerEnd(text, at, '}')-1, at)
		case c == '"' || c == '`':
			at = max(quotedEnd(text, at)-1, at)
		case strings.HasPrefix(text[at:], "//"):
			return lineEnd(text, at)
		}
	}
	return at
}

func (l *lineLexer) errorf(start, end int, format string, args ...any) *diag.Diagnostic {
	return diag.Errorf(l.source.Span(start, min(end, len(l.text))), format, args...)
}

// line lexes one logical line. After an error, l.at is where to carry on.
func (l *lineLexer) line() *diag.Diagnostic {
	for {
		l.at = skipBlank(l.text, l.at, l.mode == inline || len(l.open) > 0 || l.after("->", "<->", ",") && !l.ruleFollows())
		if l.at == len(l.text) || l.text[l.at] == '\n' && !l.elseFollows() || l.text[l.at] == ';' && len(l.open) == 0 && l.mode != inline {
			break
		}
		l.at = skipBlank(l.text, l.at, true)
		start := l.at
		if err := l.token(); err != nil {
			l.at = skipLine(l.text, start)
			return err
		}
		if len(l.open) > 0 && (l.mode == rule && l.after("->", "<->") || l.after("let", "return", "import") && l.last().Type == keywordToken) {
			return l.unclosed()
		}
	}
	l.unfinished = l.at == len(l.text) && (len(l.open) > 0 || l.after("->", "<->", ","))
	if len(l.open) > 0 {
		return l.unclosed()
	}
	if l.mode != rule {
		markBlocks(l.tokens)
	}
	return nil
}

func (l *lineLexer) last() lexer.Token { return l.tokens[len(l.tokens)-1] }

func (l *lineLexer) after(values ...string) bool {
	return len(l.tokens) > 0 && slices.Contains(values, l.last().Value)
}

func (l *lineLexer) elseFollows() bool {
	rest := l.text[skipBlank(l.text, l.at, true):]
	return l.mode == code && len(l.tokens) > 0 && l.last().Type == bracesToken && rest[:identifierLength(rest)] == "else"
}

// unclosed reports the innermost open bracket. Lexing carries on in the next
// line that is a rule or is not indented further, so that none is passed over in silence.
func (l *lineLexer) unclosed() *diag.Diagnostic {
	at := l.open[len(l.open)-1]
	own := l.indentOf(l.tokens[0].Pos.Offset)
	for l.at = skipLine(l.text, at); l.at < len(l.text) && l.indentOf(l.at+1) > own; l.at = skipLine(l.text, l.at+1) {
		if l.mode == rule && strings.Contains(l.text[l.at:lineEnd(l.text, l.at+1)], "->") {
			break
		}
	}
	return l.errorf(at, at+1, "this `%c` is never closed", l.text[at])
}

func (l *lineLexer) indentOf(inLine int) int {
	start := strings.LastIndexByte(l.text[:inLine], '\n') + 1
	return skipBlank(l.text, start, false) - start
}

func (l *lineLexer) emit(kind lexer.TokenType, end int) {
	l.tokens = append(l.tokens, tokenAt(kind, l.text[l.at:end], l.at))
	l.at = end
}

func identifierLength(text string) int {
	for at, r := range text {
		if r != '_' && !unicode.IsLetter(r) && (at == 0 || !unicode.IsDigit(r) && !unicode.IsMark(r)) {
			return at
		}
	}
	return len(text)
}

// IsName reports whether a text can name a variable, a function or a type.
func IsName(text string) bool {
	return text != "" && text != "_" && identifierLength(text) == len(text) && !term.IsKeyword(text)
}

func isDigit(c byte) bool { return c >= '0' && c <= '9' }

// numberLength takes all that could belong to a number, so that 1.2.3 is one bad number and not two good ones.
func numberLength(text string, signed bool) int {
	at := 0
	for ; at < len(text); at++ {
		c := text[at]
		sign := (c == '-' || c == '+') && (at == 0 && signed || at > 0 && (text[at-1]|0x20 == 'e' || text[at-1] == '^'))
		if !sign && !isDigit(c) && c != '.' && c != '_' && (c != '^' || !signed) && (c|0x20 < 'a' || c|0x20 > 'z') {
			break
		}
	}
	return at
}

func (l *lineLexer) token() *diag.Diagnostic {
	rest := l.text[l.at:]
	c, name, keyword := rest[0], identifierLength(rest), term.IsKeyword
	if l.mode == rule {
		name, keyword = term.NameLength(rest), term.IsRuleKeyword
	}
	signed := l.mode == rule && (c == '-' || c == '+') && len(rest) > 1 && (isDigit(rest[1]) || rest[1] == '.')
	fraction := c == '.' && len(rest) > 1 && isDigit(rest[1]) && !l.touchesOperand()
	switch {
	case isDigit(c) || signed || fraction || l.mode == rule && strings.HasPrefix(rest, "e^"):
		l.emit(numberToken, l.at+numberLength(rest, l.mode == rule))
	case name > 0 && keyword(rest[:name]) && !(l.mode == rule && l.usedAsSymbol(rest[name:])):
		l.emit(keywordToken, l.at+name)
	case name > 0:
		l.emit(nameToken, l.at+name)
	case c == '"' || c == '`':
		return l.quoted()
	case c == '{':
		end := closerEnd(l.text, l.at, '}')
		if end < 0 {
			l.unfinished = true
			err := l.errorf(l.at, l.at+1, "this `{` is never closed")
			if l.mended != nil && l.closeAt(bracesToken, l.impliedCloser(), err) == nil {
				return nil
			}
			l.text = l.text[:l.at]
			return err
		}
		l.emit(bracesToken, end)
	case c == '$' && l.mode == rule:
		return l.splice()
	default:
		return l.punct()
	}
	return nil
}

// usedAsSymbol lets a keyword be a label, as in if(x) and x:if.
func (l *lineLexer) usedAsSymbol(rest string) bool {
	return strings.HasPrefix(rest, "(") || l.after(":") && endOf(l.last()) == l.at
}

func (l *lineLexer) touchesOperand() bool {
	return len(l.tokens) > 0 && endOf(l.last()) == l.at && (l.last().Type != punctToken && l.last().Type != looseToken || l.after(")", "]") || l.mode == rule && l.after("*"))
}

func (l *lineLexer) quoted() *diag.Diagnostic {
	end, kind := quotedEnd(l.text, l.at), textToken
	if l.text[l.at] == '`' {
		kind = backtickToken
	}
	if end < 0 {
		return l.closeAt(kind, lineEnd(l.text, l.at), l.errorf(l.at, l.at+1, "this quote is never closed").WithHint(`a quote mark inside quotes is written \"`))
	}
	if _, err := lang.Unquote(l.text[l.at:end]); err != nil {
		return l.errorf(l.at, end, "%v", err).WithHint(`a backslash is written \\`)
	}
	l.emit(kind, end)
	return nil
}

func (l *lineLexer) splice() *diag.Diagnostic {
	end := l.at + 1 + identifierLength(l.text[l.at+1:])
	if strings.HasPrefix(l.text[l.at:], "$(") {
		if end = closerEnd(l.text, l.at+1, ')'); end < 0 {
			return l.closeAt(spliceToken, lineEnd(l.text, l.at), l.errorf(l.at+1, l.at+2, "this `(` is never closed"))
		}
	}
	if end == l.at+1 {
		return l.errorf(l.at, end, "a splice is $name or $(expression)").WithHint(`to write the word, quote it: "$"`)
	}
	l.emit(spliceToken, end)
	return nil
}

func (l *lineLexer) punct() *diag.Diagnostic {
	rest := l.text[l.at:]
	for _, p := range punctuation {
		if strings.HasPrefix(rest, p) {
			if l.functions += strings.Count(p, "=>"); l.functions > limit.Nesting.Value {
				return l.errorf(l.at, l.at+2, "%v; functions in one statement count as nested", limit.Nesting)
			}
			l.emit(punctToken, l.at+len(p))
			return nil
		}
	}
	kind := punctToken
	if l.mode == rule && strings.IndexByte("([*", rest[0]) >= 0 && !l.touchesOperand() {
		kind = looseToken
	}
	switch c := rest[0]; {
	case kind == looseToken && strings.HasPrefix(rest, "()"):
		l.emit(punctToken, l.at+2)
		return nil
	case kind == looseToken && (c == '(' && l.kind != ir.FST || c == '[' && !l.kind.Adjoins()):
		return l.looseBracket()
	case c == '(' || c == '[':
		if l.open = append(l.open, l.at); len(l.open) > limit.Nesting.Value {
			return l.errorf(l.at, l.at+1, "%v", limit.Nesting)
		}
	case c == ')' || c == ']' || c == '}':
		if len(l.open) == 0 || c == '}' {
			return l.errorf(l.at, l.at+1, "this `%c` closes nothing", c)
		}
		opener := l.open[len(l.open)-1]
		if l.open = l.open[:len(l.open)-1]; (l.text[opener] == '(') != (c == ')') {
			return l.errorf(l.at, l.at+1, "this `%c` does not match", c).WithNote(l.source.Span(opener, opener+1), "the open bracket is this one")
		}
	case !strings.ContainsRune(".,:#@=+-*/%<>!?", rune(c)):
		return l.stray()
	}
	l.emit(kind, l.at+1)
	return nil
}

func (l *lineLexer) looseBracket() *diag.Diagnostic {
	rest := l.text[l.at:]
	err := l.errorf(l.at, l.at+1, "this `%c` does not touch a label", rest[0])
	switch {
	case strings.HasPrefix(rest, "[0.") || strings.HasPrefix(rest, "[1."):
		return err.WithHint("a weight follows #")
	case len(l.tokens) > 0 && endOf(l.last()) == l.at:
		return err.WithHint(`a label that is not a plain name goes in quotes: "%s"(…)`, l.last().Value)
	case rest[0] == '(' && l.after("->", "."):
		return err.WithHint("a rule's trees are written S(NP(…) …), not in Penn brackets")
	}
	return err.WithHint(`write NP(…) or X[1] with no space; as a word, quote it: "%c"`, rest[0])
}

func (l *lineLexer) stray() *diag.Diagnostic {
	r, size := utf8.DecodeRuneInString(l.text[l.at:])
	err := l.errorf(l.at, l.at+size, "unexpected character %q", r)
	switch {
	case strings.ContainsRune("“”„‘’«»'", r):
		return err.WithHint(`text and words go in straight double quotes: "…"`)
	case r == '→' || r == '↔':
		return err.WithHint("arrows are written -> and <->")
	case r == '|' && l.mode == rule:
		return err.WithHint("give each alternative a rule of its own")
	case l.mode == rule:
		return err.WithHint("a word or a label that is not a plain name goes in double quotes")
	}
	return err
}

// markBlocks makes a keyword of a name such as "grammar" where it opens a block.
// Elsewhere it is an ordinary name, so that a program can say "for tag in tags".
func markBlocks(tokens []lexer.Token) {
	depth, headers := 0, []int{} // the depths of the fors and ifs that await their braces
	for i, t := range tokens {
		awaited := len(headers) > 0 && headers[len(headers)-1] == depth
		switch {
		case t.Value == "(" || t.Value == "[":
			depth++
		case t.Value == ")" || t.Value == "]":
			headers = slices.DeleteFunc(headers, func(d int) bool { return d == depth })
			depth--
		case t.Value == "for" || t.Value == "if":
			headers = append(headers, depth)
		case t.Type == bracesToken && awaited:
			headers = headers[:len(headers)-1]
		case !awaited && slices.Contains(blockKinds, t.Value) && (i == 0 || tokens[i-1].Value != "." && !slices.Contains(blockKinds, tokens[i-1].Value)) && opensBlock(tokens[i+1:]):
			tokens[i].Type = keywordToken
		}
	}
}

func opensBlock(rest []lexer.Token) bool {
	if len(rest) > 0 && rest[0].Type == nameToken {
		return true
	}
	for i, t := range rest {
		if t.Type == bracesToken {
			return i != 1
		}
		if i == 0 && t.Value != ":" || i > 0 && t.Type != nameToken && t.Value != "->" {
			break
		}
	}
	return false
}
