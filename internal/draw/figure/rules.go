package figure

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/tgl-lang/tgl/internal/diag"
	"github.com/tgl-lang/tgl/internal/draw"
	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/term"
)

// Machine draws the rules of each stage, and an fst as an automaton.
// If chosen is not nil, it says which of the written rules are wanted.
func (s *Sheet) Machine(m *ir.Machine, chosen func(stage *ir.Machine, r ir.RuleID) bool) {
	for _, stage := range m.AllStages() {
		var rules []ir.RuleID
		wanted := 0
		for r := range ir.RuleID(stage.Written) {
			if chosen == nil || chosen(stage, r) {
				if wanted++; wanted <= s.MaxItems {
					rules = append(rules, r)
				}
			}
		}
		switch all := diag.Plural(wanted, "rule"); {
		case wanted == len(rules):
		case stage.Kind == ir.FST && chosen == nil:
			rules = nearStart(stage, s.MaxItems)
			s.Omit("%s: %d of %s are drawn, those nearest to the start", stage.Name, len(rules), all)
		default:
			s.Omit("%s: the first %d of %s are drawn", stage.Name, len(rules), all)
		}
		if chosen != nil && wanted == 0 {
			continue
		}
		if m != stage || chosen == nil && stage.Kind != ir.FST {
			s.figures = append(s.figures, draw.Figure{Caption: heading(stage)})
		}
		if stage.Kind == ir.FST {
			s.add("", s.automaton(stage, rules))
			continue
		}
		for _, r := range rules {
			s.Rule(stage, r)
		}
	}
}

func heading(m *ir.Machine) draw.Label {
	var starts []string
	for _, r := range m.Starts() {
		starts = append(starts, m.StateName(m.StartState(r))+unlessOne(" # ", m.Weights[r]))
	}
	label := draw.Plain.Of(m.Kind.String()+" ").With(draw.Plain, m.Name).With(draw.Remark, "   "+m.Type())
	switch {
	case starts == nil:
		return label
	case m.Kind.IsBottomUp():
		return label.With(draw.Remark, ",  final "+strings.Join(starts, ", "))
	}
	return label.With(draw.Remark, ",  start "+strings.Join(starts, ", "))
}

// Sites lists the adjoining sites of a rule with their probabilities, after a space. Most rules have none.
func Sites(m *ir.Machine, r ir.RuleID) string {
	var sites []string
	for _, child := range m.Children(r) {
		if m.IsSite(child.State) {
			adjoin, _ := m.SiteRules(child.State)
			sites = append(sites, strings.TrimSpace(m.LinkName(r, child)+" "+m.CategoryOf(child.State).Directions)+" "+Weight(m.Weights[adjoin]))
		}
	}
	if sites == nil {
		return ""
	}
	return " adjoin " + strings.Join(sites, ", ")
}

// Rule draws a rule's sides as it is written, with a line for each link between two leaves.
func (s *Sheet) Rule(m *ir.Machine, r ir.RuleID) {
	if m.Kind == ir.FST {
		s.add(m.RuleName(r), s.automaton(m, []ir.RuleID{r}))
		return
	}
	d := newRuleDrawer(s, m, r)
	head := &draw.Node{Label: draw.State.Of(m.StateName(m.Rules[r].Head))}
	var source []*draw.Node
	if !m.IsGrammar() {
		source = d.side(ir.Source)
	}
	target, between := d.side(ir.Target), one(sign(draw.Arrow))
	switch {
	case m.Kind.Adjoins() && m.IsGrammar():
		between = nil
	case m.Kind.Adjoins():
		between = one(sign(draw.BothWays))
	case m.Kind == ir.Grammar:
		source = one(head)
	case m.Kind == ir.SCFG:
		source, between = append([]*draw.Node{head, sign(draw.Arrow)}, source...), one(sign(draw.BothWays))
	case m.Kind.IsBottomUp():
		head.Children, target = target, one(head)
	default:
		source[0].Label = append(head.Label.With(draw.State, "."), source[0].Label...)
	}
	caption := m.RuleName(r) + unlessOne("  # ", m.Weights[r])
	if sites := Sites(m, r); sites != "" {
		caption += " " + sites
	}
	if tie := m.NoteOf(r).Tie; tie != 0 {
		caption += fmt.Sprint("  @", tie-1)
	}
	if m.NoteOf(r).Locked != 0 {
		caption += "  locked"
	}
	s.add(caption, &draw.Row{Trees: append(append(source, between...), target...), Links: d.links})
}

// ruleDrawer turns a rule's templates into nodes.
type ruleDrawer struct {
	budget
	m       *ir.Machine
	rule    ir.RuleID
	on      ir.Side
	tokens  []ir.Token              // those still to come
	sources map[[2]int32]*draw.Node // by hole and part
	links   [][2]*draw.Node
}

func newRuleDrawer(s *Sheet, m *ir.Machine, r ir.RuleID) *ruleDrawer {
	return &ruleDrawer{budget: budget{Sheet: s}, m: m, rule: r, sources: map[[2]int32]*draw.Node{}}
}

func (d *ruleDrawer) side(side ir.Side) []*draw.Node {
	d.on, d.tokens, d.nodes = side, d.m.Template(d.rule, side), 0
	if len(d.tokens) == 0 {
		return one(sign(draw.Empty))
	}
	nodes := d.items(len(ir.Items(d.tokens)), 0)
	if len(nodes) > 1 && d.m.Kind == ir.MBOT && side == ir.Target && ir.Rank(d.m.Template(d.rule, side)) == 1 {
		return group(nodes)
	}
	return nodes
}

// group keeps together the items of one part of an mbot's string.
func group(items []*draw.Node) []*draw.Node {
	return one(&draw.Node{Label: draw.Plain.Of("·"), Children: items})
}

// items takes some subtrees off the tokens, also those that there is no room for.
func (d *ruleDrawer) items(count, level int) []*draw.Node {
	left := count
	nodes := d.siblings(count, level, func(int) []*draw.Node { left--; return d.item(level) })
	for range left {
		d.tokens = d.tokens[ir.Skip(d.tokens, 0):]
	}
	return nodes
}

func (d *ruleDrawer) next() (t ir.Token) {
	t, d.tokens = d.tokens[0], d.tokens[1:]
	return t
}

func (d *ruleDrawer) item(level int) []*draw.Node {
	var sites []ir.Child
	for d.m.Kind.Adjoins() && d.tokens[0].Is(ir.Plug) {
		d.next()
		sites = append(sites, d.m.Children(d.rule)[d.m.Filler(d.rule, d.on, d.next().Hole())])
	}
	isTree, t := d.m.Sides[d.on] == term.IsTree, d.tokens[0]
	isRoot := isTree && level == 0 && d.m.Kind.Adjoins()
	var n *draw.Node
	switch {
	case len(sites) > 0 && !isTree:
		n = &draw.Node{Children: d.items(1, level+1)}
	case d.next().IsHole():
		n = d.hole(t, true)
	case t.IsWord():
		n = &draw.Node{Label: draw.Word.Of(d.m.Symbols.Text(t.Symbol))}
	case t.Is(ir.Foot) && d.m.Kind.Adjoins():
		n = &draw.Node{Label: draw.Label{}.With(draw.Plain, d.m.CategoryOf(d.m.Rules[d.rule].Head).Labels[d.on]).With(draw.Sign, draw.Foot)}
	case t.Is(ir.Foot):
		n = sign(draw.Foot)
	case t.Is(ir.Plug):
		if n = d.hole(d.next(), false); d.on == ir.Source {
			n.Label = n.Label.With(draw.Sign, draw.Foot)
		}
		n.Children = append(n.Children, d.items(1, level+1)...)
	case t.Is(ir.Sequence) && t.Arity > 1 && d.m.Kind == ir.MBOT:
		return group(d.items(int(t.Arity), level+1))
	case t.Symbol < 0 && (t.Arity > 0 || t.Is(ir.Tuple)):
		return d.items(int(t.Arity), level)
	case t.Symbol < 0:
		n = sign(draw.Empty)
	default:
		n = &draw.Node{Label: draw.Plain.Of(d.m.Symbols.Text(t.Symbol)), Children: d.items(int(t.Arity), level+1)}
		if isRoot {
			n.Label = d.withMark(n.Label, d.m.Rules[d.rule].Head)
		}
	}
	for _, site := range sites {
		if !isRoot || d.m.CategoryOf(site.State).Marks != d.m.CategoryOf(d.m.Rules[d.rule].Head).Marks {
			n.Label = d.withMark(n.Label, site.State)
		}
		n.Label = n.Label.With(draw.Index, d.m.LinkName(d.rule, site))
	}
	return one(n)
}

// withMark adds the state that a root or a site has after its slash.
func (d *ruleDrawer) withMark(label draw.Label, q ir.State) draw.Label {
	if mark := d.m.CategoryOf(q).Marks[d.on]; mark != "" {
		return label.With(draw.State, "/"+mark)
	}
	return label
}

func (d *ruleDrawer) hole(t ir.Token, isLeaf bool) *draw.Node {
	m, n := d.m, new(draw.Node)
	demand := ""
	if t.Symbol > 0 {
		demand = ":" + m.Symbols.Text(t.Symbol)
	}
	k := m.Filler(d.rule, d.on, t.Hole())
	if k < 0 {
		return &draw.Node{Label: draw.Plain.Of(term.Deleted + demand)}
	}
	child := m.Children(d.rule)[k]
	switch state := m.StateName(child.State); {
	case m.Kind.Adjoins():
		n.Label = d.withMark(n.Label.With(draw.Plain, m.CategoryOf(child.State).Labels[d.on]), child.State).With(draw.Sign, draw.Substitution)
		if !m.IsGrammar() {
			n.Label = n.Label.With(draw.Index, m.LinkName(d.rule, child))
		}
	case m.Kind == ir.Grammar:
		n.Label = draw.State.Of(state)
	case m.Kind == ir.SCFG:
		n.Label = draw.State.Of(state).With(draw.Index, strconv.Itoa(int(child.Reads)+1))
	case m.Kind.IsBottomUp() && d.on == ir.Source:
		n.Label, n.Children = draw.State.Of(state), d.siblings(m.RankOf(child.State), 0, func(part int) []*draw.Node {
			variable := &draw.Node{Label: draw.Plain.Of(m.PartName(d.rule, k, part))}
			d.sources[[2]int32{child.Reads, int32(part)}] = variable
			return one(variable)
		})
		return n
	case m.Kind.IsBottomUp() || d.on == ir.Source:
		n.Label = draw.Plain.Of(m.PartName(d.rule, k, int(t.Part()))).With(draw.Plain, demand)
	default:
		n.Label = draw.State.Of(state+".").With(draw.Plain, m.Variable(d.rule, child.Reads))
	}
	if key := [2]int32{child.Reads, t.Part()}; isLeaf && d.on == ir.Source {
		d.sources[key] = n
	} else if isLeaf && d.sources[key] != nil {
		d.links = append(d.links, [2]*draw.Node{d.sources[key], n})
	}
	return n
}
