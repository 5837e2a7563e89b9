package ir

import (
	"math"
	"strconv"

	"github.com/tgl-lang/tgl/internal/term"
	"github.com/tgl-lang/tgl/internal/weight"
)

// treeWriter writes one side of an elementary rule.
type treeWriter struct {
	*Structure
	rule RuleID
	side Side
	root Category
	dst  []byte
}

func (s *Structure) appendElementary(dst []byte, r RuleID) []byte {
	w := treeWriter{s, r, Source, s.CategoryOf(s.Rules[r].Head), dst}
	if !s.IsGrammar() {
		w.items(s.Template(r, Source), true)
		w.dst = append(w.dst, " <-> "...)
	}
	w.side = Target
	w.items(s.Template(r, Target), true)
	return w.dst
}

// LinkName returns the name of the link to a rule's child.
func (s *Structure) LinkName(r RuleID, child Child) string {
	if names := s.variables(nil, r); int(child.Reads) < len(names) && names[child.Reads] != "" {
		return names[child.Reads]
	}
	return strconv.Itoa(int(child.Reads) + 1)
}

func appendLink(dst []byte, name string) []byte {
	if _, err := strconv.ParseUint(name, 10, 64); err == nil {
		return append(dst, name...)
	}
	return term.AppendName(dst, name)
}

func (w *treeWriter) items(tokens []Token, top bool) {
	if len(tokens) == 0 {
		w.dst = append(w.dst, "()"...)
	}
	for i, item := range Items(tokens) {
		w.dst = append(w.dst, " "[:min(i, 1)]...)
		w.item(item, top)
	}
}

func (w *treeWriter) child(hole Token) Child {
	return w.Children(w.rule)[w.Filler(w.rule, w.side, hole.Hole())]
}

func (w *treeWriter) item(tokens []Token, top bool) {
	var sites []Child
	for ; tokens[0].Is(Plug); tokens = tokens[2:] {
		sites = append(sites, w.child(tokens[1]))
	}
	isTree := w.Sides[w.side] == term.IsTree
	switch t := tokens[0]; {
	case t.IsHole() && len(sites) == 0:
		child := w.child(t)
		category := w.CategoryOf(child.State)
		if isTree {
			w.dst = category.appendRoot(w.dst, w.side)
		}
		if !w.IsGrammar() || !term.IsBareName(category.Labels[w.side]) {
			w.dst = append(appendLink(append(w.dst, '['), w.LinkName(w.rule, child)), ']')
		}
	case len(sites) > 0 && !isTree:
		w.sites(sites, "")
		w.children(tokens)
	case t.IsWord():
		w.dst = term.AppendQuoted(w.dst, w.Symbols.Text(t.Symbol))
	case t.Symbol == Foot:
		if isTree {
			w.dst = term.AppendLabel(w.dst, w.root.Labels[w.side])
		}
		w.dst = append(w.dst, '*')
	case t.Symbol < 0:
		w.items(tokens[1:], false)
	default:
		var node Category
		switch node.Labels[w.side] = w.Symbols.Text(t.Symbol); {
		case top:
			node = w.root
		case len(sites) > 0:
			node = w.CategoryOf(sites[0].State)
		}
		w.dst = node.appendRoot(w.dst, w.side)
		w.sites(sites, node.Marks[w.side])
		w.children(tokens[1:])
	}
}

func (w *treeWriter) children(tokens []Token) {
	w.dst = append(w.dst, '(')
	w.items(tokens, false)
	w.dst = append(w.dst, ')')
}

// sites writes a node's links, each with its own mark where that is not the node's.
func (w *treeWriter) sites(sites []Child, nodeMark string) {
	for i, site := range sites {
		w.dst = appendLink(append(w.dst, "[ "[min(i, 1)]), w.LinkName(w.rule, site))
		switch mark := w.CategoryOf(site.State).Marks[w.side]; mark {
		case nodeMark:
		case "":
			w.dst = append(w.dst, "/_"...)
		default:
			w.dst = term.AppendName(append(w.dst, '/'), mark)
		}
	}
	if len(sites) > 0 {
		w.dst = append(w.dst, ']')
	}
}

// SkipWeight returns 1 − p, the weight of not using a site.
func SkipWeight(p weight.W) weight.W { return weight.Of(max(1-p.Float(), 0)) }

// appendAdjoining writes the directions and the probabilities of a rule's sites.
func (m *Machine) appendAdjoining(dst []byte, r RuleID) []byte {
	separator := " adjoin "
	for hole := range int32(len(m.Children(r))) {
		site := m.Children(r)[m.Reader(r, hole)]
		if !m.IsSite(site.State) {
			continue
		}
		adjoin, skip := m.SiteRules(site.State)
		dst, separator = appendLink(append(dst, separator...), m.LinkName(r, site)), ", "
		if directions := m.CategoryOf(site.State).Directions; directions != "" {
			dst = append(append(dst, ' '), directions...)
		}
		p, rest := m.Weights[adjoin], m.Weights[skip]
		dst = p.Append(append(dst, ' '))
		var marks []byte
		if implied := SkipWeight(p); weight.One.Less(p) || implied != rest && !(math.Abs(implied.Log()-rest.Log()) < 1e-12) {
			marks = rest.Append(append(marks, " skip "...))
		}
		if marks = m.NoteOf(adjoin).appendMarks(marks); len(marks) > 0 {
			dst = append(append(append(dst, " ["...), marks[1:]...), ']')
		}
	}
	return dst
}
