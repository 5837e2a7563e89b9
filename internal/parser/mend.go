package parser

import (
	"slices"
	"strings"

	"github.com/alecthomas/participle/v2"

	"github.com/tgl-lang/tgl/internal/diag"
	"github.com/tgl-lang/tgl/internal/lang"
)

// This file guesses how half-written lines would go on. It adds tokens and no text, so every place stays as it is.

// ParseMended is Parse for an editor: of a wrong line it keeps what it can, and what is missing becomes a
// name with no text. Source that has no error gives the same tree. A line end may stand for a missing
// closer, so the last line is mended only if it has one.
func ParseMended(source *diag.Source, report *diag.List) []lang.Stmt {
	return (&parser{source: source, report: report, mending: true}).body(0, len(source.Text), code)
}

// closeAt ends a quote, a splice or a pair of braces at the byte that is to stand for its closer.
func (l *lineLexer) closeAt(kind tokenType, closer int, err *diag.Diagnostic) *diag.Diagnostic {
	if l.mended == nil || closer <= l.at || closer >= len(l.source.Text) {
		return err
	}
	l.mended.Add(err)
	l.tokens = append(l.tokens, tokenAt(kind, l.source.Text[l.at:closer+1], l.at))
	if l.at = closer; closer < len(l.text) && l.text[closer] == '}' {
		l.at++
	}
	return nil
}

// impliedCloser returns where indentation suggests that the open brace at l.at ends.
func (l *lineLexer) impliedCloser() int {
	own := l.indentOf(l.at)
	for end := lineEnd(l.text, l.at); ; {
		next := skipBlank(l.text, end, true)
		if next == len(l.text) {
			return end
		}
		line := l.text[next:lineEnd(l.text, next)]
		switch indent := l.indentOf(next); {
		case indent == own && line[0] == '}':
			return next
		case indent < own, indent == own && (l.mode == rule || !strings.Contains(line, "->") || strings.Contains(line, "{")):
			return end
		}
		end = next + len(line)
	}
}

// ruleFollows reports whether the line after a last arrow or comma is a rule of its own, and so no continuation.
func (l *lineLexer) ruleFollows() bool {
	start := skipBlank(l.text, l.at, true)
	if l.mended == nil || l.mode != rule || !strings.Contains(l.text[l.at:start], "\n") {
		return false
	}
	next := lineLexer{source: l.source, text: l.text[:lineEnd(l.text, start)], mode: rule, kind: l.kind, at: start}
	next.line()
	return holds(next.tokens, "->") || l.tokens[0].Type != keywordToken && holds(l.tokens, "<->") && holds(next.tokens, "<->")
}

func holds(tokens []token, value string) bool {
	return slices.ContainsFunc(tokens, func(t token) bool { return t.Value == value })
}

// usable returns the tokens of a line that did not lex, without those of the lines after it.
func (l *lineLexer) usable() []token {
	tokens := slices.DeleteFunc(l.tokens, func(t token) bool { return t.Pos.Offset >= l.at })
	if l.mode != rule {
		markBlocks(tokens)
	}
	return tokens
}

// A line is tried without each of its last few tokens, and then cut where the grammar stops.
const singleCuts, maxCuts = 4, 8

// mend parses as much of a wrong line as it can, or returns nil.
func mend[Syntax any](grammar *participle.Parser[Syntax], tokens []token, inRule bool) *Syntax {
	var body []token
	if last := len(tokens) - 1; !inRule && last > 0 && takesBody(tokens) {
		if tokens[last].Type == bracesToken {
			tokens, body = tokens[:last], tokens[last:]
		} else {
			body = []token{tokenAt(bracesToken, "{}", endOf(tokens[last])-2)}
		}
	}
	for cuts := 0; cuts <= maxCuts && len(tokens) > 0; cuts++ {
		syntax, at := runGrammar(grammar, append(completed(tokens, inRule), body...), endOf(tokens[len(tokens)-1]))
		if syntax != nil {
			return syntax
		}
		tokens = tokens[:len(tokens)-1]
		if i := slices.IndexFunc(tokens, func(t token) bool { return t.Pos.Offset >= at }); i > 0 && cuts >= singleCuts {
			tokens = tokens[:i]
		}
	}
	return nil
}

func takesBody(tokens []token) bool {
	first := tokens[0]
	return first.Type == keywordToken && (first.Value == "for" || first.Value == "if" || first.Value == "fn" || slices.Contains(blockKinds, first.Value))
}

// completed adds the operands and the closing brackets that some tokens lack.
func completed(tokens []token, inRule bool) []token {
	var all []token
	var closers []string
	end := endOf(tokens[len(tokens)-1])
	for i, t := range tokens {
		switch all = append(all, t); {
		case t.Value == "(":
			closers = append(closers, ")")
		case t.Value == "[":
			closers = append(closers, "]")
		case (t.Value == ")" || t.Value == "]") && len(closers) > 0:
			closers = closers[:len(closers)-1]
		}
		if needsOperand(t, inRule) && (i+1 == len(tokens) || slices.Contains([]string{")", "]", ",", "->", "<->", "#", "="}, tokens[i+1].Value)) {
			all = append(all, tokenAt(nameToken, "", endOf(t)))
		}
	}
	for _, closer := range slices.Backward(closers) {
		all = append(all, tokenAt(punctToken, closer, end-1))
	}
	if !inRule && tokens[0].Value == "let" && !holds(tokens, "=") {
		all = append(all, tokenAt(punctToken, "=", end-1), tokenAt(nameToken, "", end))
	}
	return all
}

func needsOperand(t token, inRule bool) bool {
	if inRule {
		return slices.Contains([]string{".", ":", "/", "(", "[", "->", "<->"}, t.Value)
	}
	return precedence[operator(t.Value)] > 0 || slices.Contains([]string{".", ":", "=", "+=", "-=", "*=", "/=", "=>", "->", "not", "if"}, t.Value)
}
