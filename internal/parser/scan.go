package parser

import (
	"strings"

	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/lang"
	"github.com/tgl-lang/tgl/internal/limit"
	"github.com/tgl-lang/tgl/internal/term"
)

// scanRule is the fast path for the rules that large files are made of: one
// line, no splice, usual spacing. It makes the terms that the grammar would,
// with no tokens and no reflection, and gives up on anything else, errors
// included, which the grammar then reads. It returns where the line ends.
func scanRule(terms []lang.Term, text string, at int, kind ir.Kind) ([]lang.Term, int, bool) {
	s := ruleScanner{text: text, at: at, terms: terms, kind: kind}
	if !s.rule() {
		return nil, 0, false
	}
	return append(s.terms, lang.Term{Role: lang.EndOfLine, Start: int32(at), End: int32(s.end)}), s.at, true
}

type ruleScanner struct {
	text    string
	at, end int // end is that of the last thing taken
	terms   []lang.Term
	kind    ir.Kind
}

func (s *ruleScanner) peek() byte {
	if s.at < len(s.text) {
		return s.text[s.at]
	}
	return '\n'
}

// space passes spaces and returns the next byte.
func (s *ruleScanner) space() byte {
	for s.at < len(s.text) && (s.text[s.at] == ' ' || s.text[s.at] == '\t') {
		s.at++
	}
	return s.peek()
}

func (s *ruleScanner) take(c byte) bool {
	if s.peek() != c {
		return false
	}
	s.at++
	s.end = s.at
	return true
}

func (s *ruleScanner) add(role lang.Role, form lang.Form, length int) bool {
	s.end = s.at + length
	s.terms = append(s.terms, lang.Term{Start: int32(s.at), End: int32(s.end), Role: role, Form: form})
	s.at = s.end
	return length > 0
}

func (s *ruleScanner) literal(role lang.Role, text string) bool {
	return strings.HasPrefix(s.text[s.at:], text) && s.add(role, lang.Bare, len(text))
}

func (s *ruleScanner) atom(role lang.Role) bool {
	c, form := s.peek(), lang.Quoted
	if c != '"' && c != '`' {
		length := term.NameLength(s.text[s.at:])
		return length > 0 && !term.IsRuleKeyword(s.text[s.at:s.at+length]) && s.add(role, lang.Bare, length)
	}
	end := quotedEnd(s.text, s.at)
	if end < 0 {
		return false
	}
	if c == '`' {
		form = lang.Backticked
	}
	_, err := lang.Unquote(s.text[s.at:end])
	return err == nil && s.add(role, form, end-s.at)
}

func (s *ruleScanner) number(role lang.Role) bool {
	rest := s.text[s.at:]
	digits := strings.TrimPrefix(strings.TrimPrefix(rest, "-"), ".")
	return digits != "" && (isDigit(digits[0]) || strings.HasPrefix(rest, "e^")) && s.add(role, lang.Bare, numberLength(rest, true))
}

func (s *ruleScanner) rule() bool {
	first := len(s.terms)
	if !s.atom(lang.RuleName) {
		return false
	}
	if !s.take(':') {
		s.at, s.terms = int(s.terms[first].Start), s.terms[:first]
	}
	if !s.side() {
		return false
	}
	for s.literal(lang.Arrow, "->") || s.literal(lang.BothArrow, "<->") {
		if !s.side() {
			return false
		}
	}
	return s.marks()
}

// side reads items up to something that cannot start one.
func (s *ruleScanner) side() bool {
	var room [16]int
	open, first := room[:0], len(s.terms) // the nodes whose children are being read
	for {
		if c := s.space(); c == ')' && len(open) > 0 {
			if s.take(')'); s.terms[open[len(open)-1]].Arity == 0 || !s.endsItem() {
				return false
			}
			open = open[:len(open)-1]
			continue
		}
		node := len(s.terms)
		if !s.literal(lang.Empty, "()") && !s.atom(lang.Node) && !s.nameless() {
			return len(open) == 0 && node > first
		}
		if len(open) > 0 {
			s.terms[open[len(open)-1]].Arity++
		}
		if s.terms[node].Role == lang.Node {
			named := s.terms[node].Form != lang.Nameless
			if named && s.take('.') {
				if s.terms[node].Role, node = lang.StateOf, node+1; !s.atom(lang.Node) {
					return false
				}
			}
			if named && s.take('/') && !s.name(lang.Mark) {
				return false
			}
			if s.literal(lang.Star, "*"); named && s.take(':') && !s.atom(lang.Demand) || s.take('[') && !s.links() {
				return false
			}
			if len(open) < limit.Depth.Value && s.take('(') {
				open = append(open, node)
				continue
			}
		}
		if !s.endsItem() {
			return false
		}
	}
}

// nameless adds the node of a star or of links that stand alone, and leaves those to be read.
func (s *ruleScanner) nameless() bool {
	if c := s.peek(); c != '*' && (c != '[' || !s.kind.Adjoins()) {
		return false
	}
	s.add(lang.Node, lang.Nameless, 1)
	s.at--
	return true
}

func (s *ruleScanner) name(role lang.Role) bool { return s.peek() != '"' && s.atom(role) }

func (s *ruleScanner) links() bool {
	for s.number(lang.Link) || s.name(lang.Link) {
		if s.take('/') && !s.name(lang.LinkMark) {
			return false
		}
		if !s.take(' ') {
			return s.take(']')
		}
	}
	return false
}

func (s *ruleScanner) sites() bool {
	for (s.number(lang.Site) || s.name(lang.Site)) && s.endsSite() {
		if c := s.space(); (c == 'L' || c == 'R') && !(s.atom(lang.Direction) && s.endsSite()) {
			return false
		}
		if s.space(); s.number(lang.Probability) && !s.endsSite() {
			return false
		}
		if !s.take(',') {
			return true
		}
		s.space()
	}
	return false
}

func (s *ruleScanner) endsSite() bool { return s.endsItem() || s.peek() == ',' }

func (s *ruleScanner) endsItem() bool {
	c := s.peek()
	return c == ' ' || c == ')' || c == '\n' || c == '\t'
}

func (s *ruleScanner) marks() bool {
	for ok := true; ok; {
		switch c := s.space(); {
		case c == '\n':
			return true
		case strings.HasPrefix(s.text[s.at:], "//"):
			s.at = lineEnd(s.text, s.at)
		case s.take('#'):
			s.space()
			ok = s.number(lang.Weight)
		case s.take('@'):
			s.space()
			ok = s.number(lang.Tie)
		case s.take('{'):
			ok = s.features()
		case strings.HasPrefix(s.text[s.at:], "adjoin "):
			s.at += len("adjoin ")
			ok = s.sites()
		default:
			ok = s.literal(lang.Locked, "locked") && s.endsItem()
		}
	}
	return false
}

func (s *ruleScanner) features() bool {
	for {
		if s.space(); !s.atom(lang.FeatureName) || !s.take(':') {
			return false
		}
		if s.space(); !s.number(lang.FeatureValue) {
			return false
		}
		if s.space(); !s.take(',') {
			return s.take('}')
		}
	}
}
