package ir

import (
	"slices"
	"strconv"
	"strings"

	"github.com/tgl-lang/tgl/internal/term"
	"github.com/tgl-lang/tgl/internal/weight"
)

// In a machine of elementary trees, a state is a category or a site. A rule's
// head is its root's category. Each adjoining site is a state of its own, with
// two hidden rules: one adjoins a tree of some category, and the other skips.

// Category is what must agree between a site and the root of a tree that goes there.
type Category struct {
	Labels, Marks [2]string // by side; a mark is the state written after a slash
	Auxiliary     bool
	Directions    string // L or R for each side, in a tig or a stig
}

// No source can spell a NUL, so these names are safe from the user's.
const (
	fieldSeparator = "\x00"
	sitePrefix     = "\x00\x00\x00\x00\x00\x00"
)

// Key returns the name under which the category is a state.
func (c Category) Key() string {
	sort := "."
	if c.Auxiliary {
		sort = "*"
	}
	return strings.Join([]string{c.Labels[Source], c.Marks[Source], c.Labels[Target], c.Marks[Target], sort + c.Directions}, fieldSeparator)
}

// CategoryOf returns the category that a state is, or that a site takes.
func (s *Structure) CategoryOf(q State) Category {
	return ParseCategory(s.States.Text(s.Takes(q)))
}

// Takes returns the category that adjoins at a site, or else the state itself.
func (s *Structure) Takes(q State) State {
	if s.IsSite(q) {
		adjoin, _ := s.SiteRules(q)
		return s.Children(adjoin)[0].State
	}
	return q
}

// ParseCategory is the inverse of Key.
func ParseCategory(key string) Category {
	f := strings.Split(key, fieldSeparator)
	return Category{[2]string{f[0], f[2]}, [2]string{f[1], f[3]}, f[4][0] == '*', f[4][1:]}
}

// appendRoot writes one side's label and mark.
func (c Category) appendRoot(dst []byte, side Side) []byte {
	if dst = term.AppendLabel(dst, c.Labels[side]); c.Marks[side] != "" {
		dst = term.AppendName(append(dst, '/'), c.Marks[side])
	}
	return dst
}

// String returns the category as start names it, with a star and directions if it is auxiliary.
func (c Category) String() string {
	var sides []string
	for side := range Side(2) {
		if c.Labels[side] == "" {
			continue
		}
		if sides = append(sides, string(c.appendRoot(nil, side))); c.Auxiliary {
			sides[len(sides)-1] += "*"
		}
	}
	return strings.TrimSpace(strings.Join(sides, " <-> ") + " " + c.Directions)
}

// IsSite reports whether a state is an adjoining site.
func (s *Structure) IsSite(q State) bool {
	return s.Kind.Adjoins() && strings.HasPrefix(s.States.Text(q), sitePrefix)
}

// SiteRules returns the two hidden rules of a site.
func (s *Structure) SiteRules(site State) (adjoin, skip RuleID) {
	rules := s.ByHead().Of(site)
	return rules[0], rules[1]
}

// StateName returns a state's name for people.
func (s *Structure) StateName(q State) string {
	if s.Kind.Adjoins() && q != Root {
		return s.CategoryOf(q).String()
	}
	return s.States.Text(q)
}

// Stem returns what to name the states after that are made from one.
func (s *Structure) Stem(q State) string {
	if !s.Kind.Adjoins() || q == Root {
		return s.States.Text(q)
	}
	c, side := s.CategoryOf(q), Source
	if c.Labels[side] == "" {
		side = Target
	}
	stem := strings.TrimSuffix(c.Labels[side]+"_"+c.Marks[side], "_")
	switch {
	case s.IsSite(q):
		return "at_" + stem
	case c.Auxiliary:
		return "aux_" + stem + strings.TrimSuffix("_"+c.Directions, "_")
	}
	return stem
}

// WrittenStates lists the states other than the root and the sites.
func (s *Structure) WrittenStates() []State {
	var states []State
	for q := Root + 1; int(q) < s.States.Len(); q++ {
		if !s.IsSite(q) {
			states = append(states, q)
		}
	}
	return states
}

// Site is an adjoining site on its way into a Builder.
type Site struct {
	State, Takes State
	Adjoin, Skip weight.W
	Tied         bool
	Tie          int32
	Locked       bool
	Line         int
}

// NewSite returns a state for a site, which AddSite must then be given.
func (b *Builder) NewSite() State {
	return b.States.Intern(sitePrefix + strconv.Itoa(b.States.Len()))
}

// AddSite adds the hidden rules of a site.
func (b *Builder) AddSite(site Site) {
	adjoin := Draft{Head: site.State, Children: []Child{{site.Takes, 0}}, Weight: site.Adjoin, Line: site.Line, Tied: site.Tied, Tie: site.Tie, Locked: site.Locked}
	skip := Draft{Head: site.State, Weight: site.Skip, Line: site.Line, Locked: site.Locked}
	for side, holds := range b.Sides {
		if holds != term.Absent {
			adjoin.Templates[side], skip.Templates[side] = PassOn(true), []Token{{Foot, 0}}
		}
	}
	b.addHidden(&adjoin)
	b.addHidden(&skip)
}

// Attachment is a derivation that fills a site of the rule above it.
type Attachment struct {
	*Derivation
	// Address is the site's Gorn address in each tree of that rule, joined by a colon: 0 is the root, and 2.1 the first child of its second child.
	Address string
}

// attachments returns what was substituted or adjoined in d's rule, in the order of the sites on its first side.
func (s *Structure) attachments(d *Derivation) []Attachment {
	all := make([]Attachment, len(d.Children))
	for side := range Side(2) {
		if s.Sides[side] != term.IsTree {
			continue
		}
		addresses := holeAddresses(s.Template(d.Rule, side))
		for k, child := range s.Children(d.Rule) {
			hole := k
			if side == Source {
				hole = int(child.Reads)
			}
			a := &all[child.Reads]
			a.Derivation, a.Address = d.Children[k], strings.TrimPrefix(a.Address+":"+addresses[hole], ":")
		}
	}
	all = slices.DeleteFunc(all, func(a Attachment) bool { return s.IsHidden(a.Rule) && len(a.Children) == 0 })
	for i, a := range all {
		if s.IsHidden(a.Rule) {
			all[i].Derivation = a.Children[0]
		}
	}
	return all
}

func holeAddresses(tokens []Token) (addresses []string) {
	var visit func(at int, address string) int
	visit = func(at int, address string) int {
		t := tokens[at]
		if t.IsHole() {
			addresses = append(addresses, max(address, "0"))
		}
		at++
		for i := range t.Arity {
			if t.Symbol == Plug {
				at = visit(at, address)
			} else {
				at = visit(at, strings.TrimPrefix(address+"."+strconv.Itoa(int(i)+1), "."))
			}
		}
		return at
	}
	visit(0, "")
	return addresses
}
