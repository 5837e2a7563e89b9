package parser

import (
	"math/big"
	"strconv"
	"strings"

	"github.com/tgl-lang/tgl/internal/diag"
	"github.com/tgl-lang/tgl/internal/lang"
)

const (
	notLevel        = 3
	comparisonLevel = 4
)

var precedence = map[string]int{
	"or": 1, "and": 2,
	"==": 4, "!=": 4, "<": 4, "<=": 4, ">": 4, ">=": 4, "in": 4, "not in": 4,
	"+": 5, "-": 5, "*": 6, "/": 6, "%": 6,
}

var otherSpellings = map[string]string{"||": "or", "&&": "and", "notin": "not in", "!": "not"}

func operator(spelled string) string {
	if usual, ok := otherSpellings[spelled]; ok {
		return usual
	}
	return spelled
}

// expr returns nil for nil.
func (p *parser) expr(s *exprSyntax) lang.Expr {
	if s == nil {
		return nil
	}
	rest := s.Rest
	return p.climb(&s.First, &rest, 0)
}

// climb parses an operand and the operators after it that bind tighter than level.
func (p *parser) climb(first *operandSyntax, rest *[]infixSyntax, level int) lang.Expr {
	var left lang.Expr
	if len(first.Prefixes) > 0 && first.Prefixes[0] == "not" {
		inner := *first
		inner.Prefixes, inner.Tokens = inner.Prefixes[1:], inner.Tokens[1:]
		left = p.unary(first.Tokens[0], p.climb(&inner, rest, max(level, notLevel)))
	} else {
		left = p.operand(first)
	}
	for compared := false; len(*rest) > 0; {
		next := &(*rest)[0]
		op, opAt := operator(next.Op), p.span(next.Tokens[0])
		if precedence[op] <= level {
			break
		}
		if compared && precedence[op] == comparisonLevel {
			p.report.Errorf(opAt, "comparisons do not chain").WithHint("join them with `and`")
			*rest = nil
			return &lang.Bad{Place: lang.Place{At: left.Span()}}
		}
		*rest, compared = (*rest)[1:], precedence[op] == comparisonLevel
		right := p.climb(&next.Operand, rest, precedence[op])
		left = &lang.Binary{Place: lang.Place{At: left.Span().To(right.Span())}, Op: op, OpAt: opAt, Left: left, Right: right}
	}
	return left
}

func (p *parser) unary(op token, operand lang.Expr) lang.Expr {
	return &lang.Unary{Place: lang.Place{At: p.span(op).To(operand.Span())}, Op: operator(op.Value), Operand: operand}
}

func (p *parser) operand(s *operandSyntax) lang.Expr {
	value, start := p.primary(&s.Primary), p.span(s.Primary.Tokens[0])
	for _, suffix := range s.Suffixes {
		place := lang.Place{At: start.To(p.place(suffix.Tokens).At)}
		switch {
		case suffix.Call:
			call := &lang.Call{Place: place, Callee: value}
			for _, arg := range suffix.Args {
				call.Args = append(call.Args, lang.Arg{Name: p.optionalName(arg.Name), Value: p.expr(arg.Value)})
			}
			value = call
		case suffix.Field != nil:
			value = &lang.Field{Place: place, Of: value, Name: p.name(*suffix.Field)}
		case suffix.Slice:
			value = &lang.Slice{Place: place, Of: value, From: p.expr(suffix.From), To: p.expr(suffix.To)}
		case suffix.From == nil:
			value = p.bad(p.place(suffix.Tokens).At, "an index is missing")
		default:
			value = &lang.Index{Place: place, Of: value, Key: p.expr(suffix.From)}
		}
	}
	for i := len(s.Prefixes) - 1; i >= 0; i-- {
		value = p.unary(s.Tokens[i], value)
	}
	return value
}

func (p *parser) bad(span diag.Span, message string) lang.Expr {
	p.report.Errorf(span, "%s", message)
	return &lang.Bad{Place: lang.Place{At: span}}
}

func (p *parser) exprs(syntax []*exprSyntax) []lang.Expr {
	values := make([]lang.Expr, len(syntax))
	for i, s := range syntax {
		values[i] = p.expr(s)
	}
	return values
}

func (p *parser) primary(s *primarySyntax) lang.Expr {
	place := p.place(s.Tokens)
	switch {
	case s.Atom != nil:
		return p.atom(*s.Atom)
	case len(s.Parens) == 1:
		return p.expr(s.Parens[0])
	case len(s.Parens) > 1:
		return &lang.TupleLit{Place: place, Items: p.exprs(s.Parens)}
	case s.List && len(s.Clauses) == 0:
		return &lang.ListLit{Place: place, Items: p.exprs(s.Items)}
	case s.List:
		if len(s.Items) != 1 || s.Clauses[0].Pattern == nil {
			return p.bad(place.At, "a list built by a loop is [value for name in values]")
		}
		return &lang.Comprehension{Place: place, Value: p.expr(s.Items[0]), Clauses: p.clauses(s.Clauses)}
	case s.Func != nil:
		f := p.signature(&s.Func.Signature, place.At)
		if s.Func.Body != nil {
			f.Body = p.braces(*s.Func.Body, code)
		} else {
			value := p.expr(s.Func.Value)
			f.Body = []lang.Stmt{&lang.Return{Place: lang.Place{At: value.Span()}, Value: value}}
		}
		return f
	case s.If != nil:
		return p.conditional(s.If)
	}
	return p.machine(s.Block, place)
}

func (p *parser) atom(t token) lang.Expr {
	place := lang.Place{At: p.span(t)}
	switch t.Type {
	case nameToken:
		return p.name(t)
	case textToken:
		return p.text(t)
	case keywordToken:
		return &lang.BoolLit{Place: place, Value: t.Value == "true"}
	case bracesToken:
		return p.entries(t)
	}
	digits := strings.ReplaceAll(t.Value, "_", "")
	if value, ok := new(big.Int).SetString(digits, 10); ok {
		return &lang.IntLit{Place: place, Value: value}
	}
	value, err := strconv.ParseFloat(digits, 64)
	mantissa, _, _ := strings.Cut(strings.ToLower(digits), "e")
	switch {
	case strings.ContainsAny(digits, "xX") || err != nil && value == 0:
		return p.bad(place.At, "this is not a number")
	case err != nil || value == 0 && strings.ContainsAny(mantissa, "123456789"):
		return p.bad(place.At, "this number is beyond the range of a float; work with its logarithm")
	}
	return &lang.FloatLit{Place: place, Value: value}
}

func (p *parser) text(t token) *lang.TextLit {
	value, _ := lang.Unquote(t.Value) // the lexer has checked it
	return &lang.TextLit{Place: lang.Place{At: p.span(t)}, Value: value}
}

func (p *parser) clauses(syntax []clause) []lang.Clause {
	clauses := make([]lang.Clause, len(syntax))
	for i, s := range syntax {
		if clauses[i].Value = p.expr(s.Value); s.Pattern != nil {
			clauses[i].Pattern = p.patterns(s.Pattern)
		}
	}
	return clauses
}

// within converts what one token encloses, from its skip-th byte to its last but one.
func (p *parser) within(t token, skip int, convert func(start, end int) lang.Expr) lang.Expr {
	if leave, ok := p.nested(t.Pos.Offset + skip); ok {
		defer leave()
		if value := convert(t.Pos.Offset+skip, endOf(t)-1); value != nil {
			return value
		}
	}
	return &lang.Bad{Place: lang.Place{At: p.span(t)}}
}

func (p *parser) exprWithin(t token, skip int) lang.Expr {
	return p.within(t, skip, func(start, end int) lang.Expr {
		return p.expr(parseInside(p, exprParser(), start, end, inline, "one value goes here"))
	})
}

func (p *parser) conditional(s *ifSyntax) lang.Expr {
	value := &lang.Conditional{Place: p.place(s.Tokens), If: p.expr(s.Condition), Then: p.exprWithin(s.Then, 1)}
	switch {
	case s.ElseIf != nil:
		value.Else = p.conditional(s.ElseIf)
	case s.Else != nil:
		value.Else = p.exprWithin(*s.Else, 1)
	default:
		return p.bad(value.At, "an `if` that gives a value needs an `else`")
	}
	return value
}

// entries parses a record, if all its keys are plain names, or else a map.
func (p *parser) entries(t token) lang.Expr {
	place := lang.Place{At: p.span(t)}
	return p.within(t, 1, func(start, end int) lang.Expr {
		if skipBlank(p.source.Text[:end], start, true) == end {
			return &lang.MapLit{Place: place}
		}
		s := parseInside(p, entriesParser(), start, end, inline, `a record is {name: value, …} and a map is {"key": value, …}`)
		if s == nil {
			return nil
		}
		m, record := &lang.MapLit{Place: place}, &lang.RecordLit{Place: place}
		for i := range s.Entries {
			entry := &s.Entries[i]
			key := p.expr(&entry.Key)
			m.Keys, m.Values = append(m.Keys, key), append(m.Values, p.expr(&entry.Value))
			if name, ok := key.(*lang.Name); ok && len(entry.Key.First.Tokens) == 1 {
				record.Names = append(record.Names, name)
			}
		}
		switch {
		case len(s.Clauses) > 0 && (len(m.Keys) > 1 || s.Clauses[0].Pattern == nil):
			return p.bad(place.At, "a map built by a loop is {key: value for name in values}")
		case len(s.Clauses) > 0:
			return &lang.Comprehension{Place: place, Key: m.Keys[0], Value: m.Values[0], Clauses: p.clauses(s.Clauses)}
		case len(record.Names) == len(m.Keys):
			record.Values = m.Values
			return record
		}
		return m
	})
}

func (p *parser) signature(s *signatureSyntax, span diag.Span) *lang.Func {
	f := &lang.Func{Place: lang.Place{At: span}, Name: p.optionalName(s.Name), Result: p.typeExpr(s.Result)}
	for _, generic := range s.Generics {
		f.Generics = append(f.Generics, p.name(generic.Name))
	}
	for _, param := range s.Params {
		f.Params = append(f.Params, lang.Param{
			Name: p.name(param.Name), Type: p.typeExpr(param.Type), Default: p.expr(param.Default),
			Optional: param.Optional, Variadic: param.Variadic,
		})
	}
	return f
}

// typeExpr returns nil for nil.
func (p *parser) typeExpr(s *typeSyntax) *lang.TypeExpr {
	switch {
	case s == nil:
		return nil
	case s.To == nil:
		return p.typeAtom(&s.From)
	}
	return &lang.TypeExpr{Place: p.place(s.Tokens), Name: "->", Args: []*lang.TypeExpr{p.typeAtom(&s.From), p.typeAtom(s.To)}}
}

func (p *parser) typeAtom(s *typeAtomSyntax) *lang.TypeExpr {
	t := &lang.TypeExpr{Place: p.place(s.Tokens)}
	args := s.Args
	switch {
	case s.Name != nil:
		t.Name = s.Name.Value
	case s.List != nil:
		t.Name, args = "[]", []typeSyntax{*s.List}
	case len(s.Tuple) == 1:
		return p.typeExpr(&s.Tuple[0])
	case len(s.Tuple) > 1:
		t.Name, args = "()", s.Tuple
	case s.Func:
		t.Name, args, t.Result = "fn", s.Params, p.typeExpr(s.Result)
	default:
		p.recordType(t, *s.Record)
	}
	for i := range args {
		t.Args = append(t.Args, p.typeExpr(&args[i]))
	}
	return t
}

// recordType leaves t's name empty after an error.
func (p *parser) recordType(t *lang.TypeExpr, braces token) {
	const hint = "a record's type is {name: type, …}, and a map's is map[key, value]"
	p.within(braces, 1, func(start, end int) lang.Expr {
		s := parseInside(p, fieldTypesParser(), start, end, inline, hint)
		if s == nil {
			return nil
		}
		for _, field := range s.Fields {
			if field.Type == nil || field.Default != nil || field.Optional || field.Variadic {
				p.report.Errorf(p.span(field.Name), "a field has a name and a type").WithHint(hint)
				return nil
			}
			t.Fields, t.Args = append(t.Fields, p.name(field.Name)), append(t.Args, p.typeExpr(field.Type))
		}
		t.Name = "{}"
		return nil
	})
}
