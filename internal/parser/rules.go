package parser

import (
	"slices"

	"github.com/tgl-lang/tgl/internal/lang"
)

const ruleHint = `a rule is: left side -> right side [# weight] [@tie] [locked]; the empty string is ()`

// runLength is the number of terms after which a new run starts, so that a
// large block is never copied as it grows.
const runLength = 1 << 15

func (p *parser) machine(s *blockSyntax, place lang.Place) lang.Expr {
	block := &lang.Block{Place: place, Kind: p.span(s.Kind), Type: p.typeExpr(s.Type), Inside: p.source.Span(s.Body.Pos.Offset+1, endOf(s.Body)-1)}
	if s.Name != nil {
		block.Name = s.Name.Value
	}
	if slices.Index(blockKinds, s.Kind.Value) > slices.Index(blockKinds, "scfg") {
		p.report.Errorf(block.Kind, "this version of tgl has no `%s` block", s.Kind.Value).WithHint("the blocks are grammar, transducer and scfg")
		return &lang.Bad{Place: place}
	}
	outer := p.block
	p.block = block
	block.Body = p.braces(s.Body, rule)
	p.block = outer
	return block
}

// currentRules returns the run that a rule at some position joins.
func (p *parser) currentRules(body *[]lang.Stmt, at int) *lang.Rules {
	run := &lang.Rules{Place: lang.Place{At: p.source.Span(at, at)}}
	if len(*body) > 0 {
		if last, ok := (*body)[len(*body)-1].(*lang.Rules); ok && len(last.Terms) < runLength {
			return last
		} else if ok {
			run.Terms = make([]lang.Term, 0, runLength+64)
		}
	}
	*body = append(*body, run)
	return run
}

// ruleLine adds one line to a run, and returns where the line ends.
func (p *parser) ruleLine(run *lang.Rules, at, end int) int {
	if !p.slowOnly {
		if terms, next, ok := scanRule(run.Terms, p.source.Text[:end], at); ok && p.observe == nil {
			run.Terms = terms
			return next
		} else if ok && !slices.ContainsFunc(terms[len(run.Terms):], isFeature) { // the formatter needs only tokens
			_, next, _ = p.lex(at, end, rule)
			return next
		}
	}
	tokens, next, ok := p.lex(at, end, rule)
	var s *ruleLineSyntax
	if ok {
		s = parseTokens(p, ruleLineParser(), tokens, end, ruleHint)
	}
	r := ruleWriter{p, run}
	switch {
	case s == nil:
		if !r.salvage(tokens) {
			return next
		}
	case s.Rule != nil:
		r.rule(s.Rule)
	default:
		r.declarations(s)
	}
	run.Terms = append(run.Terms, lang.Term{Role: lang.EndOfLine, Start: int32(at), End: int32(endOf(tokens[len(tokens)-1]))})
	return next
}

func isFeature(t lang.Term) bool { return t.Role == lang.FeatureName }

// ruleWriter flattens the syntax of a line into terms.
type ruleWriter struct {
	*parser
	run *lang.Rules
}

func (r ruleWriter) add(role lang.Role, t *token, arity int) {
	if t == nil {
		return
	}
	term := lang.Term{Role: role, Start: int32(t.Pos.Offset), End: int32(endOf(*t)), Arity: int32(arity)}
	switch t.Type {
	case textToken:
		term.Form = lang.Quoted
	case backtickToken:
		term.Form = lang.Backticked
	case spliceToken:
		if term.Form = lang.Spliced; r.run.Splices == nil {
			r.run.Splices = map[int32]lang.Expr{}
		}
		r.run.Splices[term.Start] = r.splice(*t)
	}
	r.run.Terms = append(r.run.Terms, term)
}

func (r ruleWriter) splice(t token) lang.Expr {
	if t.Value[1] == '(' {
		return r.exprWithin(t, len("$("))
	}
	t.Value, t.Pos.Offset = t.Value[1:], t.Pos.Offset+1
	return r.name(t)
}

// salvage declares the head of a bad rule, so that its uses raise no further errors.
func (r ruleWriter) salvage(tokens []token) bool {
	if r.block.Broken = true; len(tokens) > 2 && tokens[1].Value == ":" {
		tokens = tokens[2:]
	}
	if len(tokens) == 0 || tokens[0].Type != nameToken && tokens[0].Type != backtickToken {
		return false
	}
	r.add(lang.Declared, &tokens[0], 0)
	return true
}

func (r ruleWriter) declarations(s *ruleLineSyntax) {
	for _, start := range s.Starts {
		r.add(lang.StartState, &start.State.Atom, 0)
		r.add(lang.Weight, start.Weight, 0)
		r.add(lang.Locked, start.Locked, 0)
	}
	for _, state := range s.Declared {
		r.add(lang.Declared, &state.Atom, 0)
	}
}

func (r ruleWriter) rule(s *ruleSyntax) {
	if s.Name != nil {
		r.add(lang.RuleName, &s.Name.Atom, 0)
	}
	r.items(s.Left)
	for _, side := range s.Sides {
		if side.Arrow.Value == "->" {
			r.add(lang.Arrow, &side.Arrow, 0)
		} else {
			r.add(lang.BothArrow, &side.Arrow, 0)
		}
		r.items(side.Items)
	}
	for _, mark := range s.Marks {
		r.add(lang.Weight, mark.Weight, 0)
		r.add(lang.Tie, mark.Tie, 0)
		r.add(lang.Locked, mark.Locked, 0)
		if mark.Features != nil {
			r.features(*mark.Features)
		}
	}
}

func (r ruleWriter) items(items []itemSyntax) {
	for _, item := range items {
		switch {
		case item.Empty != nil:
			r.add(lang.Empty, item.Empty, 0)
		case item.Second != nil:
			r.add(lang.StateOf, &item.First.Atom, 0)
			r.add(lang.Node, &item.Second.Atom, len(item.Children))
		default:
			r.add(lang.Node, &item.First.Atom, len(item.Children))
		}
		if item.Demand != nil {
			r.add(lang.Demand, &item.Demand.Atom, 0)
		}
		for _, link := range item.Links {
			r.add(lang.Link, &link.Link, 0)
		}
		r.items(item.Children)
	}
}

func (r ruleWriter) features(braces token) {
	s := parseInside(r.parser, featuresParser(), braces.Pos.Offset+1, endOf(braces)-1, rule, "features are {name: number, …}")
	for i := 0; s != nil && i < len(s.Features); i++ {
		r.add(lang.FeatureName, &s.Features[i].Name.Atom, 0)
		r.add(lang.FeatureValue, &s.Features[i].Value, 0)
	}
}
