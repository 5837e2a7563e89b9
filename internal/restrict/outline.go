package restrict

import (
	"hash/maphash"

	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/term"
)

// outlines rules out the elementary trees that cannot be in an observed tree.
// Neither adjoining nor substitution changes a label, so the root of an elementary
// tree is in the derived tree with the same labels on its children. An outline is a hash of those labels.
type outlines struct {
	given  bool
	ofTree map[uint64]bool
	ofRule []uint64 // 0 until it is needed
}

var outlineSeed = maphash.MakeSeed()

func extendOutline(outline uint64, label string) uint64 {
	return outline*0x9e3779b97f4a7c15 + maphash.String(outlineSeed, label)
}

func (o *outlines) load(m *ir.Machine, tree *term.Tree) {
	if o.given = m.Kind.Adjoins(); !o.given {
		return
	}
	if o.ofRule == nil {
		o.ofTree, o.ofRule = map[uint64]bool{}, make([]uint64, m.Written)
	}
	clear(o.ofTree)
	for pending := []*term.Tree{tree}; len(pending) > 0; {
		node := pending[len(pending)-1]
		outline := extendOutline(0, node.Label)
		for _, child := range node.Children {
			outline = extendOutline(outline, child.Label)
		}
		o.ofTree[outline], pending = true, append(pending[:len(pending)-1], node.Children...)
	}
}

func (o *outlines) admit(m *ir.Machine, rule ir.RuleID, side ir.Side) bool {
	if !o.given || m.IsHidden(rule) {
		return true
	}
	if o.ofRule[rule] == 0 {
		o.ofRule[rule] = outlineOf(m, rule, side)
	}
	return o.ofTree[o.ofRule[rule]]
}

func outlineOf(m *ir.Machine, rule ir.RuleID, side ir.Side) uint64 {
	own, root := m.CategoryOf(m.Rules[rule].Head).Labels[side], ir.UnderSites(m.Template(rule, side))
	outline := extendOutline(0, own)
	for _, child := range ir.Items(root[1:]) {
		label := ""
		switch t := ir.UnderSites(child)[0]; {
		case t.IsHole():
			label = m.CategoryOf(m.Children(rule)[m.Filler(rule, side, t.Hole())].State).Labels[side]
		case t.Is(ir.Foot):
			label = own
		case t.Symbol > 0:
			label = m.Symbols.Text(t.Symbol)
		}
		outline = extendOutline(outline, label)
	}
	return outline
}
