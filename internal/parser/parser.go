// Package parser turns tgl source into a syntax tree, and lays source out.
package parser

import (
	"errors"
	"slices"
	"strings"

	"github.com/alecthomas/participle/v2"
	"github.com/alecthomas/participle/v2/lexer"

	"github.com/tgl-lang/tgl/internal/diag"
	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/lang"
	"github.com/tgl-lang/tgl/internal/limit"
)

type parser struct {
	source *diag.Source
	report *diag.List
	depth  int

	mending  bool                // see ParseMended
	slowOnly bool                // for testing the scanner against the grammar
	observe  func([]token, mode) // is shown every line, for the formatter
	block    *lang.Block         // the innermost one
	kind     ir.Kind             // and its kind
}

// Parse parses a file. It reports every line that is wrong and returns the rest.
func Parse(source *diag.Source, report *diag.List) []lang.Stmt {
	return (&parser{source: source, report: report}).body(0, len(source.Text), code)
}

// Unfinished reports whether text stops inside brackets or after a comma or an arrow.
func Unfinished(text string) bool {
	l := lineLexer{source: &diag.Source{Text: text}, text: text}
	for l.at < len(l.text) && !l.unfinished {
		l.tokens, l.open = nil, nil
		l.line()
		l.at = min(l.at+1, len(l.text))
	}
	return l.unfinished
}

// ParseSignature parses a builtin's signature, such as "len(xs: [T]): int".
func ParseSignature(text string) (*lang.Func, error) {
	p := &parser{source: &diag.Source{Name: "<builtin>", Text: text}, report: new(diag.List)}
	if syntax := parseInside(p, signatureParser(), 0, len(text), inline, ""); syntax != nil {
		return p.signature(syntax, p.source.Span(0, len(text))), p.report.Err()
	}
	return nil, p.report
}

func (p *parser) span(t token) diag.Span { return p.source.Span(t.Pos.Offset, endOf(t)) }

func (p *parser) place(tokens []token) lang.Place {
	return lang.Place{At: p.span(tokens[0]).To(p.span(tokens[len(tokens)-1]))}
}

func (p *parser) name(t token) *lang.Name {
	return &lang.Name{Place: lang.Place{At: p.span(t)}, Text: t.Value}
}

func (p *parser) optionalName(t *token) *lang.Name {
	if t == nil {
		return nil
	}
	return p.name(*t)
}

// lex reads one logical line of the text before end.
func (p *parser) lex(at, end int, m mode) (tokens []token, next int, ok bool) {
	l := lineLexer{source: p.source, text: p.source.Text[:end], mode: m, kind: p.kind, at: at}
	if p.mending {
		l.mended = p.report
	}
	err := l.line()
	if err != nil {
		p.report.Add(err)
	} else if p.observe != nil {
		p.observe(l.tokens, m)
	}
	if len(l.text) < end { // an unclosed brace takes the rest
		l.at = end
	}
	if err != nil && p.mending {
		tokens = l.usable()
		return tokens, l.at, len(tokens) > 0
	}
	return l.tokens, l.at, err == nil
}

// nested guards a descent into braces or a splice.
func (p *parser) nested(at int) (leave func(), ok bool) {
	if p.depth >= limit.Nesting.Value/10 {
		p.report.Errorf(p.source.Span(at-1, at), "%v; a brace counts as 10 levels", limit.Nesting)
		return nil, false
	}
	p.depth++
	return func() { p.depth-- }, true
}

// parseTokens runs a production over a line, and returns nil after reporting an error.
func parseTokens[Syntax any](p *parser, grammar *participle.Parser[Syntax], tokens []token, end int, hint string) *Syntax {
	if len(tokens) > 0 {
		end = endOf(tokens[len(tokens)-1])
	}
	syntax, at := runGrammar(grammar, tokens, end)
	if syntax != nil {
		return syntax
	}
	if p.report.Add(p.syntaxError(tokens, at, end, hint)); p.mending {
		return mend(grammar, tokens, hint == ruleHint)
	}
	return nil
}

// runGrammar returns the syntax of some tokens, or nil and the place of the fault.
func runGrammar[Syntax any](grammar *participle.Parser[Syntax], tokens []token, end int) (*Syntax, int) {
	feed, _ := lexer.Upgrade(&tokenFeed{tokens, end}) // a tokenFeed cannot fail
	syntax, err := grammar.ParseFromLexer(feed)
	if err == nil {
		return syntax, end
	}
	if failure, ok := errors.AsType[participle.Error](err); ok {
		return nil, failure.Position().Offset
	}
	return nil, end
}

// parseInside lexes and parses all of [start, end).
func parseInside[Syntax any](p *parser, grammar *participle.Parser[Syntax], start, end int, m mode, hint string) *Syntax {
	tokens, next, ok := p.lex(skipBlank(p.source.Text[:end], start, true), end, m)
	if next = skipBlank(p.source.Text[:end], next, true); ok && next < end {
		p.report.Errorf(p.source.Span(next, next+1), "expected a comma before this")
		return nil
	}
	if !ok {
		return nil
	}
	return parseTokens(p, grammar, tokens, end, hint)
}

func (p *parser) syntaxError(tokens []token, at, end int, hint string) *diag.Diagnostic {
	i := slices.IndexFunc(tokens, func(t token) bool { return t.Pos.Offset >= at })
	// An optional part that fails is blamed on its first token, but the fault is in what follows.
	if i > 0 && slices.Contains(leadsSomething, tokens[i].Value) && tokens[i-1].Type != punctToken {
		if i++; i == len(tokens) {
			i = -1
		}
	}
	if i < 0 {
		err := diag.Errorf(p.source.Span(end, end), "something is missing here")
		if len(tokens) > 0 {
			err.Message = "something is missing after `" + abridge(tokens[len(tokens)-1].Value) + "`"
		}
		return err.WithHint("%s", hint)
	}
	t := tokens[i]
	err := diag.Errorf(p.span(t), "unexpected `%s`", abridge(t.Value)).WithHint("%s", hint)
	switch inRule := hint == ruleHint; {
	case inRule && i > 0 && (t.Value == "/" || tokens[i-1].Value == "/"):
		err.WithHint("a computed weight is a splice, as in # $(1 / 3)")
	case t.Value == "!" && inRule:
		err.WithHint("a substitution site takes a link, as in NP[1], and a weight that stays is followed by `locked`")
	case t.Value == "||" && inRule:
		err.WithHint("an scfg's sides are joined by <->")
	case t.Value == "*" && i > 0 && tokens[i-1].Value == "*":
		err.WithHint("a power is pow(x, y)")
	case inRule && slices.ContainsFunc(tokens, p.isLoneColon):
		err.WithHint("a variable takes a colon only before a label, as in x:NP")
	case t.Type == keywordToken && inRule:
		err.WithHint("a state named like a keyword takes backticks: `%s`; a word takes quotes", t.Value)
	case t.Type == numberToken && inRule:
		err.WithHint(`a weight follows #; to write a word, quote it: "%s"`, t.Value)
	case inRule && i > 0 && tokens[i-1].Value == "#":
		err.WithHint("a weight is a number such as 0.5, 1e-9 or e^-3000; a comment starts with //")
	case t.Value == "," && inRule:
		err.WithHint("children are separated by spaces")
	case t.Value == "#" || t.Value == "%" && i == 0:
		err.WithHint("a comment starts with //")
	case t.Value == "->" && !inRule:
		err.WithHint("rules go inside a block, such as grammar g: tree { … }")
	}
	return err
}

// isLoneColon finds the colon of a variable as Tiburon writes it.
func (p *parser) isLoneColon(t token) bool {
	return t.Value == ":" && strings.HasPrefix(p.source.Text[endOf(t):], ")")
}

var leadsSomething = []string{"#", "@", "+", "-", "*", "/", "==", "!=", "<", ">", "<=", ">=", "and", "or", "."}

func abridge(text string) string {
	if text[0] == '{' {
		return "{"
	}
	if runes := []rune(text); len(runes) > 30 {
		return string(runes[:30]) + "…"
	}
	return text
}

// braces parses the statements or rules in a pair of braces.
func (p *parser) braces(t token, m mode) []lang.Stmt {
	leave, ok := p.nested(t.Pos.Offset + 1)
	if !ok {
		return nil
	}
	defer leave()
	return p.body(t.Pos.Offset+1, endOf(t)-1, m)
}

// maxErrors is where parsing gives up on what is surely not tgl at all.
const maxErrors = 1000
