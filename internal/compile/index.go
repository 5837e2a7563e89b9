package compile

import (
	"github.com/tgl-lang/tgl/internal/diag"
	"github.com/tgl-lang/tgl/internal/lang"
)

// Index records what each name in a program means, for an editor. A program that has one is parsed with its
// wrong lines mended, and its machines are not built. So it cannot run, and its diagnostics are not to be shown.
type Index struct {
	// Mentions are in the order of checking, which does not depend on how things are named.
	Mentions map[*diag.Source][]Mention
	Blocks   []*BlockIndex

	// Cursor, if set, is a place inside some name. It is widened to that name, and Offers is what could stand there.
	Cursor diag.Span
	Offers []*Symbol

	defined   map[diag.Span]*Symbol
	builtins  map[string]*Symbol
	fields    map[*string]*Symbol // by their place in Type.Names, which the types made from a record share
	generics  map[*lang.Type]*Symbol
	aliases   map[nameIn]*Symbol
	qualifier map[nameIn]*Symbol
}

type nameIn struct {
	module *Module
	name   string
}

// Mention is a place that names a symbol.
type Mention struct {
	Start, End int32
	Symbol     *Symbol
}

// Sort is what kind of thing a symbol is.
type Sort uint8

// The sorts.
const (
	Variable Sort = iota
	Function
	Parameter
	TypeName
	Field
	BuiltinName
	File      // what an import leads to
	Qualifier // the name after as
	State
	Category // the root of an elementary tree
	RuleVariable
	Link
	Keyword  // only offered
	Argument // only offered: a parameter, to be given by name
)

// Symbol is something that has a name.
type Symbol struct {
	Sort Sort
	// Spliced is set on a rule's variable or link if a splice may name it too.
	Spliced bool
	Name    string
	At      diag.Span // its definition, if it has one in some file
	Type    *lang.Type
	Binding *lang.Binding
	Block   *BlockIndex
	Rules   []diag.Span // of a state or a category; for a variable or a link, its own
}

// NewIndex returns an empty index.
func NewIndex() *Index {
	return &Index{
		Mentions: map[*diag.Source][]Mention{}, defined: map[diag.Span]*Symbol{}, builtins: map[string]*Symbol{}, fields: map[*string]*Symbol{},
		generics: map[*lang.Type]*Symbol{}, aliases: map[nameIn]*Symbol{}, qualifier: map[nameIn]*Symbol{},
	}
}

func (x *Index) mention(at diag.Span, s *Symbol) {
	if s != nil && at.Start < at.End {
		x.Mentions[at.Source] = append(x.Mentions[at.Source], Mention{int32(at.Start), int32(at.End), s})
	}
}

// define returns the symbol that is defined at a name, which may have been used before.
func (x *Index) define(name *lang.Name, sort Sort, t *lang.Type) *Symbol {
	s := x.definedAt(name.At, name.Text)
	s.Sort, s.Type = sort, t
	x.mention(name.At, s)
	return s
}

func (x *Index) definedAt(at diag.Span, name string) *Symbol {
	if x.defined[at] == nil {
		x.defined[at] = &Symbol{Name: name, At: at}
	}
	return x.defined[at]
}

func (x *Index) builtin(name string) *Symbol {
	if x.builtins[name] == nil {
		x.builtins[name] = &Symbol{Sort: BuiltinName, Name: name}
	}
	return x.builtins[name]
}

// takesCursor widens the cursor to a name that holds it, and reports whether it does.
func (x *Index) takesCursor(name diag.Span) bool {
	if name.Contains(x.Cursor) {
		x.Cursor = name
	}
	return x.Cursor == name
}

func (x *Index) offer(sort Sort, names ...string) {
	for _, name := range names {
		x.Offers = append(x.Offers, &Symbol{Sort: sort, Name: name})
	}
}
