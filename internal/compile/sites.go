package compile

import (
	"slices"
	"strings"

	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/lang"
	"github.com/tgl-lang/tgl/internal/weight"
)

// pendingSite waits for the end of its block, which shows what can adjoin there.
type pendingSite struct {
	ir.Site
	category ir.Category // with ? for a direction that is not known
	at       Atom
}

const unknownDirection = '?'

// direction returns L or R for one side of an auxiliary rule, and notes it on the sites of the spine.
func (l *Lowerer) direction(side ir.Side) byte {
	e := &l.elementary
	lean, spine := ir.Direction(l.draft.Templates[side])
	general := strings.Replace(l.builder.Kind.String(), "i", "a", 1)
	switch lean {
	case ir.Both:
		l.errorf(e.feet[side], "this is a wrapping tree: it has words or sites on both sides of its foot").WithHint("%s has none; a %s may", l.builder.Kind.WithArticle(), general)
	case 0:
		l.errorf(e.feet[side], "this auxiliary tree has nothing beside its foot, so it has no direction").WithHint("%s has no such tree; a %s may", l.builder.Kind.WithArticle(), general)
	}
	direction := "LLRR"[lean]
	for _, k := range spine {
		e.links[k].spine[side] = direction
	}
	return direction
}

// matchClauses gives each clause after adjoin to its link.
func (l *Lowerer) matchClauses() {
	e := &l.elementary
	for _, clause := range e.clauses {
		switch name, i := &clause[0], l.findLink(clause[0].Text); {
		case name.spliced && l.rehearsal:
		case i < 0:
			l.errorf(name, "this rule has no link [%s]", name.Text)
		case !e.links[i].category.Auxiliary:
			l.errorf(name, "the link [%s] is on a leaf, so it is a substitution site, which is always filled", name.Text)
		case e.links[i].clause != nil:
			l.errorf(name, "`adjoin` names the link [%s] twice", name.Text)
		default:
			e.links[i].clause = clause[1:len(clause):len(clause)]
		}
	}
}

// stateOf returns the child that a link stands for: a category, or a new site.
func (l *Lowerer) stateOf(k link) ir.State {
	at := k.ends[l.firstSide()]
	if !k.category.Auxiliary {
		return l.use(categoryAtom(k.category, at), at.Role != lang.Link)
	}
	directions, probability := take(&k.clause, lang.Direction), take(&k.clause, lang.Probability)
	site := pendingSite{ir.Site{State: l.builder.NewSite(), Adjoin: weight.Of(0.5), Line: l.draft.Line}, k.category, *at}
	if site.category.Directions = l.siteDirections(k, directions); probability != nil {
		site.Adjoin = l.weightOf(probability)
	}
	site.Skip = ir.SkipWeight(site.Adjoin)
	isProbability := true
	for i := 0; i < len(k.clause) && k.clause[i].Role > lang.Probability; i++ {
		switch a := &k.clause[i]; a.Role {
		case lang.Skip:
			site.Skip, isProbability = l.weightOf(a), false
		case lang.SiteTie:
			site.Tied, site.Tie = true, l.tie(a, probability, site.Adjoin)
		case lang.SiteLocked:
			site.Locked = true
		}
	}
	if isProbability && weight.One.Less(site.Adjoin) {
		l.errorf(probability, "the probability of adjoining is at most 1").WithHint("for plain weights, also give that of not adjoining: adjoin %s %v [skip 1]", at.Text, site.Adjoin)
	}
	if !l.failed {
		l.elementary.sites = append(l.elementary.sites, site)
	}
	return site.State
}

func (l *Lowerer) siteDirections(k link, written *Atom) string {
	kind, first := l.builder.Kind, l.firstSide()
	directions := slices.Clone(k.spine[first:])
	switch {
	case written == nil || written.spliced && (l.rehearsal || written.Text == ""):
		written = nil
	case !kind.Inserts():
		l.errorf(written, "a site of %s has no direction", kind.WithArticle()).WithHint("after the link comes its probability; directions belong to tig and stig")
	case len(written.Text) != len(directions) || strings.Trim(written.Text, "LR") != "":
		l.errorf(written, "a site of %s has the direction %s", kind.WithArticle(), [...]string{"LL, LR, RL or RR", "L or R"}[first])
		written = nil
	}
	if !kind.Inserts() {
		return ""
	}
	for i, forced := range directions {
		switch {
		case written == nil && forced == 0:
			directions[i] = unknownDirection
		case written == nil:
		case forced == 0 || forced == written.Text[i]:
			directions[i] = written.Text[i]
		default:
			side := first + ir.Side(i)
			l.errorf(written, "the site [%s] lies on the spine of a tree of direction %c, so its direction in the %s must be %c too", k.ends[side].Text, forced, side, forced).
				WithNote(l.span(l.elementary.feet[side]), "the foot is here")
		}
	}
	return string(directions)
}

// finishSites settles the directions that were left out, by the trees that could adjoin.
func (l *Lowerer) finishSites() {
	b := l.builder
	for _, site := range l.elementary.sites {
		c := site.category
		var fitting []string
		for _, directions := range completions(c.Directions) {
			c.Directions = directions
			if q := b.States.Lookup(c.Key()); q >= 0 && int(q) < len(l.states.definitions) && l.states.definitions[q].end != 0 {
				fitting = append(fitting, directions)
			}
		}
		sure := !l.rehearsal && !l.states.openEnded && !l.block.Broken
		switch {
		case len(fitting) > 1:
			l.errorf(&site.at, "the site [%s] needs a direction: trees of the directions %s could adjoin here", site.at.Text, strings.Join(fitting, " and ")).
				WithHint("write adjoin %s %s; to take both, give the node two sites", site.at.Text, fitting[0])
		case len(fitting) == 1:
			c.Directions = fitting[0]
		case sure && site.Skip.IsZero() && !site.Adjoin.IsZero():
			l.errorf(&site.at, "the site [%s] is obligatory, and no auxiliary tree has the root `%s`", site.at.Text, c)
		case sure && !site.at.spliced && !site.Adjoin.IsZero():
			l.report.Warnf(l.span(&site.at), "nothing can adjoin at [%s]: no auxiliary tree has the root `%s`", site.at.Text, c)
		}
		l.index.noteSite(c, site.at)
		site.Takes = b.States.Intern(c.Key())
		b.AddSite(site.Site)
	}
}

// completions lists the ways to fill in unknown directions.
func completions(directions string) []string {
	before, after, found := strings.Cut(directions, string(unknownDirection))
	if !found {
		return []string{directions}
	}
	return append(completions(before+"L"+after), completions(before+"R"+after)...)
}
