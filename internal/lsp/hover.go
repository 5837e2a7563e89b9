package lsp

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/tgl-lang/tgl/internal/compile"
	"github.com/tgl-lang/tgl/internal/diag"
	"github.com/tgl-lang/tgl/internal/lang"
	"github.com/tgl-lang/tgl/internal/runtime"
	"github.com/tgl-lang/tgl/internal/term"
)

// A hover shows so many of a state's rules, and so many characters of each.
const shownRules, shownLength = 10, 200

func (s *server) hover(d *document, p documentParams) (*hoverResult, error) {
	symbol, name := s.viewOf(d).symbolAt(p.Position)
	if symbol == nil {
		return nil, nil
	}
	heading, body := describe(symbol)
	if symbol.Block == nil {
		heading = fenced(heading)
	}
	return &hoverResult{markup{"markdown", paragraphs(heading, body)}, rangeOf(name)}, nil
}

func fenced(code string) string {
	if code == "" {
		return ""
	}
	return "```tgl\n" + code + "\n```"
}

func paragraphs(first, second string) string { return strings.TrimSpace(first + "\n\n" + second) }

// describe returns a heading, which is code unless the symbol is a block's, and some Markdown.
func describe(s *compile.Symbol) (heading, body string) {
	switch {
	case s.Block != nil:
		return describeInBlock(s)
	case s.Sort == compile.BuiltinName:
		headings, doc, example := runtime.DescribeBuiltin(s.Name)
		return strings.Join(headings, "\n"), paragraphs(doc, fenced(example))
	case s.Sort == compile.File:
		return fmt.Sprintf("import %q", s.Name), runtime.OpeningComment(s.At.Source)
	case s.Sort == compile.Qualifier:
		return "import … as " + s.Name, ""
	case s.Type == nil:
		return "", ""
	case s.Sort == compile.TypeName && s.Type.Is(lang.Generic):
		return "type " + s.Name, "A type parameter."
	case s.Sort == compile.TypeName:
		return "type " + s.Name + " = " + s.Type.String(), runtime.CommentAbove(s.At)
	case s.Sort == compile.Function:
		return "fn " + s.Binding.Func.Signature.String(), runtime.CommentAbove(s.At)
	case s.Sort == compile.Variable && s.Binding.Global:
		body = runtime.CommentAbove(s.At)
	}
	return s.Name + ": " + s.Type.String(), body
}

func describeInBlock(s *compile.Symbol) (heading, body string) {
	_, sides, _ := compile.Shape(s.Block.Block)
	block := fmt.Sprintf("`%s`, of type `%s`", strings.TrimSpace(s.Block.Kind.Text()+" "+s.Block.Name), lang.MachineType(sides))
	var rules []string
	for _, rule := range s.Rules[:min(len(s.Rules), shownRules)] {
		text := strings.TrimSpace(rule.Text())
		if runes := []rune(text); len(runes) > shownLength {
			text = string(runes[:shownLength]) + "…"
		}
		rules = append(rules, text)
	}
	if more := len(s.Rules) - len(rules); more > 0 {
		rules = append(rules, fmt.Sprintf("// and %d more", more))
	}
	switch body = fenced(strings.Join(rules, "\n")); s.Sort {
	case compile.RuleVariable:
		return "Variable `" + s.Name + "` of this rule", body
	case compile.Link:
		return "Link `" + s.Name + "` of this rule", body
	case compile.Category:
		return fmt.Sprintf("Root `%s` in %s: %s", s.Name, block, diag.Plural(len(s.Rules), "rule")), body
	}
	return fmt.Sprintf("State `%s` in %s: %s", s.Name, block, diag.Plural(len(s.Rules), "rule")), body
}

// spelled returns a name as it is written for a sort of symbol.
func spelled(sort compile.Sort, name string) string {
	switch {
	case sort == compile.Link && strings.Trim(name, "0123456789") == "":
	case sort == compile.State || sort == compile.Category || sort == compile.RuleVariable || sort == compile.Link:
		return string(term.AppendName(nil, name))
	case sort == compile.Argument:
		return name + ": "
	case sort == compile.BuiltinName:
		_, field, _ := strings.Cut(name, ".")
		return cmp.Or(field, name)
	}
	return name
}
