package parser

import (
	"cmp"
	"slices"

	"github.com/tgl-lang/tgl/internal/ir"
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
	outer, outerKind := p.block, p.kind
	p.block, p.kind = block, ir.KindNamed(s.Kind.Value)
	block.Body = p.braces(s.Body, rule)
	p.block, p.kind = outer, outerKind
	return block
}

// currentRules returns the run that a rule at some position joins.
func (p *parser) currentRules(body *[]lang.Stmt, at int) *lang.Rules {
	var terms []lang.Term
	if len(*body) > 0 {
		if last, ok := (*body)[len(*body)-1].(*lang.Rules); ok && len(last.Terms) < runLength {
			return last
		} else if ok {
			terms = make([]lang.Term, 0, runLength+64)
		}
	}
	run := &lang.Rules{Place: lang.Place{At: p.source.Span(at, at)}, Terms: terms}
	*body = append(*body, run)
	return run
}

// ruleLine adds one line to a run, and returns where the line ends.
func (p *parser) ruleLine(run *lang.Rules, at, end int) int {
	if !p.slowOnly {
		if terms, next, ok := scanRule(run.Terms, p.source.Text[:end], at, p.kind); ok && p.observe == nil {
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
	case looseToken:
		if role == lang.Node {
			term.Form = lang.Nameless
		}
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
	if len(tokens) == 0 || r.kind.Adjoins() || r.kind.IsBottomUp() || tokens[0].Type != nameToken && tokens[0].Type != backtickToken {
		return false
	}
	r.add(lang.Declared, &tokens[0], 0)
	return true
}

var declarationRoles = map[string]lang.Role{"start": lang.StartState, "final": lang.FinalState, "states": lang.Declared}

func (r ruleWriter) declarations(s *ruleLineSyntax) {
	for _, state := range s.States {
		r.add(declarationRoles[s.Keyword], &state.Name.Name.Atom, 0)
		r.add(lang.Mark, state.Name.Mark, 0)
		if state.Partner != nil {
			r.add(lang.Partner, &state.Partner.Name.Atom, 0)
			r.add(lang.Mark, state.Partner.Mark, 0)
		}
		r.add(lang.Weight, state.Weight, 0)
		r.add(lang.Locked, state.Locked, 0)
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
		for _, site := range mark.Sites {
			r.site(site)
		}
		if mark.Features != nil {
			r.features(*mark.Features)
		}
	}
}

func (r ruleWriter) site(s siteSyntax) {
	r.add(lang.Site, &s.Link, 0)
	if s.First != nil && s.First.Type == spliceToken && s.Second == nil {
		s.First, s.Second = nil, s.First
	}
	r.add(lang.Direction, s.First, 0)
	r.add(lang.Probability, s.Second, 0)
	for _, mark := range s.Marks {
		r.add(lang.Skip, mark.Skip, 0)
		r.add(lang.SiteTie, mark.Tie, 0)
		r.add(lang.SiteLocked, mark.Locked, 0)
	}
}

func (r ruleWriter) items(items []itemSyntax) {
	for _, item := range items {
		if !r.isPair(item) {
			r.item(item)
			continue
		}
		r.arcSide(item.Head)
		r.add(lang.Colon, item.Colon, 0)
		r.arcSide(*item.Paired)
	}
}

// isPair reports whether an item is an arc's two sides, other than two plain words, which read as x:NP does.
func (r ruleWriter) isPair(item itemSyntax) bool {
	simple := func(h *headSyntax) bool { return h.Atom != nil && h.Atom.Atom.Type != spliceToken }
	return r.kind == ir.FST && item.Paired != nil && !(simple(&item.Head) && simple(item.Paired)) &&
		item.State == nil && item.Mark == nil && item.Star == nil && len(item.Links)+len(item.Children) == 0
}

// arcSide puts a lone atom in a group, so that a splice there may give any number of words.
func (r ruleWriter) arcSide(h headSyntax) {
	if h.Atom != nil {
		open := h.Atom.Atom
		open.Type = looseToken
		h = headSyntax{Open: &open, Group: []itemSyntax{{Head: h}}}
	}
	r.item(itemSyntax{Head: h})
}

func (r ruleWriter) item(item itemSyntax) {
	head, links, children := item.Head, slices.Concat(item.Head.Links, item.Links), slices.Concat(item.Head.Group, item.Children)
	if head.Empty != nil && (item.State != nil || item.Mark != nil || item.Star != nil || item.Colon != nil || len(links)+len(children) > 0) {
		if r.kind != ir.Embedded || item.State == nil {
			r.misplaced(*head.Empty, "() is the empty string, and nothing can be written on it")
		}
		item, links, children = itemSyntax{State: item.State}, nil, nil
	}
	if item.State != nil {
		r.add(lang.StateOf, &item.State.Atom, 0)
	}
	r.add(lang.Empty, head.Empty, 0)
	if head.Atom != nil {
		r.add(lang.Node, &head.Atom.Atom, len(children))
	}
	r.add(lang.Node, cmp.Or(head.Star, head.Open, head.Site), len(children))
	r.add(lang.Mark, item.Mark, 0)
	r.add(lang.Star, cmp.Or(head.Star, item.Star), 0)
	if item.Paired != nil && item.Paired.Atom != nil {
		r.add(lang.Demand, &item.Paired.Atom.Atom, 0)
	} else if item.Paired != nil {
		r.misplaced(*item.Colon, "a label follows this colon")
	}
	for _, link := range links {
		r.add(lang.Link, &link.Link, 0)
		r.add(lang.LinkMark, link.Mark, 0)
	}
	r.items(children)
}

func (r ruleWriter) misplaced(t token, message string) {
	r.block.Broken = true
	r.report.Errorf(r.span(t), "%s", message)
}

func (r ruleWriter) features(braces token) {
	s := parseInside(r.parser, featuresParser(), braces.Pos.Offset+1, endOf(braces)-1, rule, "features are {name: number, …}")
	for i := 0; s != nil && i < len(s.Features); i++ {
		r.add(lang.FeatureName, &s.Features[i].Name.Atom, 0)
		r.add(lang.FeatureValue, &s.Features[i].Value, 0)
	}
}
