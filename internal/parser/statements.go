package parser

import (
	"slices"
	"strings"

	"github.com/tgl-lang/tgl/internal/lang"
)

// This file turns the grammar's statements into the syntax tree.

func (p *parser) body(at, end int, m mode) []lang.Stmt {
	var body []lang.Stmt
	text := p.source.Text[:end]
	for {
		if at = skipBlank(text, at, true); at == end || p.report.Errors() > maxErrors {
			return body
		}
		if text[at] == ';' {
			if at++; p.observe != nil {
				p.observe([]token{tokenAt(punctToken, ";", at-1)}, inline)
			}
			continue
		}
		if m == rule && !startsStatement(text[at:]) {
			at = p.ruleLine(p.currentRules(&body, at), at, end)
			continue
		}
		tokens, next, ok := p.lex(at, end, code)
		at = next
		var syntax *statementSyntax
		if ok {
			syntax = parseTokens(p, statementParser(), tokens, end, statementHint(tokens))
		}
		if syntax != nil {
			body = append(body, p.statement(syntax, m))
		} else {
			body = append(body, p.salvage(tokens, m)...)
		}
	}
}

// startsStatement tells the code in a block from its rules.
func startsStatement(text string) bool {
	for _, keyword := range []string{"for", "if", "let", "else"} {
		if rest, ok := strings.CutPrefix(text, keyword); ok && (strings.HasPrefix(rest, " ") || strings.HasPrefix(rest, "\t")) {
			return !strings.HasPrefix(strings.TrimLeft(rest, " \t"), "->")
		}
	}
	name := identifierLength(text)
	rest := strings.TrimLeft(text[name:], " \t")
	if text[:name] == "break" || text[:name] == "continue" {
		return rest == "" || strings.IndexByte("\n;/", rest[0]) >= 0
	}
	// No rule has = after its first name and whatever indexes or links follow that.
	for indexed := false; rest != "" && (rest[0] == '[' || rest[0] == '.' && indexed); indexed = true {
		end := 1 + identifierLength(rest[1:])
		if rest[0] == '[' {
			end = closerEnd(rest[:lineEnd(rest, 0)], 0, ']')
		}
		if end < 0 {
			return false
		}
		rest = strings.TrimLeft(rest[end:], " \t")
	}
	return name > 0 && len(rest) > 1 && (rest[0] == '=' && rest[1] != '>' || rest[1] == '=' && strings.IndexByte("+-*/", rest[0]) >= 0)
}

func statementHint(tokens []token) string {
	switch first := tokens[0]; {
	case first.Value == "let":
		return "a definition is: let name = value"
	case first.Value == "fn" || first.Value == "def" || first.Value == "func":
		return "a function is: fn name(x: type, …): type { … }"
	case first.Value == "else":
		return "`else` follows the } of its `if`; at the prompt, on the same line"
	case first.Value == "for" || first.Value == "while":
		return "a loop is: for name in values { … }"
	case first.Value == "if":
		return "a choice is: if condition { … } else { … }"
	case first.Value == "import":
		return `an import is: import "std/name" or import "./file.tgl"`
	case slices.Contains(blockKinds, first.Value):
		return "a machine is: grammar name: tree { … } or transducer name: tree -> string { … }"
	}
	return ""
}

// salvage keeps the name that a bad line meant to define, so that its uses raise no further errors.
func (p *parser) salvage(tokens []token, m mode) []lang.Stmt {
	if m == rule {
		p.block.Broken = true
	}
	if len(tokens) < 2 || tokens[1].Type != nameToken || tokens[0].Value != "let" && tokens[0].Value != "fn" && !slices.Contains(blockKinds, tokens[0].Value) {
		return nil
	}
	name := p.name(tokens[1])
	return []lang.Stmt{&lang.Let{Place: name.Place, Pattern: &lang.Pattern{Place: name.Place, Name: name}, Value: &lang.Bad{Place: name.Place}}}
}

func (p *parser) statement(s *statementSyntax, m mode) lang.Stmt {
	place := p.place(s.Tokens)
	switch {
	case s.Import != nil:
		return &lang.Import{Place: place, Path: p.text(s.Import.Path), As: p.optionalName(s.Import.As)}
	case s.Alias != nil:
		return &lang.Alias{Place: place, Name: p.name(s.Alias.Name), Type: p.typeExpr(&s.Alias.Type)}
	case s.Let != nil:
		return &lang.Let{Place: place, Pattern: p.patterns(&s.Let.Pattern), Type: p.typeExpr(s.Let.Type), Value: p.expr(&s.Let.Value)}
	case s.For != nil:
		return &lang.For{Place: place, Pattern: p.patterns(&s.For.Pattern), In: p.expr(&s.For.In), Body: p.braces(s.For.Body, m)}
	case s.If != nil:
		return p.ifStatement(s.If, m)
	case s.Jump != "":
		return &lang.Jump{Place: place, Break: s.Jump == "break"}
	case s.Return:
		return &lang.Return{Place: place, Value: p.expr(s.Value)}
	case s.Simple.Right != nil:
		return &lang.Assign{Place: place, Target: p.expr(&s.Simple.Left), Op: strings.TrimSuffix(s.Simple.Op, "="), Value: p.expr(s.Simple.Right)}
	}
	value := p.expr(&s.Simple.Left)
	switch value := value.(type) {
	case *lang.Func:
		if value.Name != nil {
			return &lang.FuncDecl{Place: place, Func: value}
		}
	case *lang.Block:
		if value.Name != "" && s.Tokens[0].Type == keywordToken {
			name := p.name(s.Tokens[1])
			return &lang.Let{Place: place, Pattern: &lang.Pattern{Place: name.Place, Name: name}, Value: value}
		}
	}
	return &lang.ExprStmt{Place: place, Value: value}
}

func (p *parser) ifStatement(s *ifSyntax, m mode) *lang.If {
	statement := &lang.If{Place: p.place(s.Tokens), Condition: p.expr(s.Condition), Then: p.braces(s.Then, m)}
	if s.ElseIf != nil {
		statement.Else = []lang.Stmt{p.ifStatement(s.ElseIf, m)}
	} else if s.Else != nil {
		statement.Else = p.braces(*s.Else, m)
	}
	return statement
}

func (p *parser) patterns(s *patternsSyntax) *lang.Pattern {
	whole := &lang.Pattern{Place: p.place(s.Tokens)}
	for _, part := range s.Parts {
		if part.Name != nil {
			name := p.name(*part.Name)
			whole.Parts = append(whole.Parts, &lang.Pattern{Place: name.Place, Name: name})
		} else {
			whole.Parts = append(whole.Parts, p.patterns(part.Tuple))
		}
	}
	if len(whole.Parts) == 1 {
		return whole.Parts[0]
	}
	return whole
}
