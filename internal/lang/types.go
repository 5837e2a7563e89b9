package lang

import (
	"slices"
	"strings"

	"github.com/tgl-lang/tgl/internal/term"
)

// Kind is a sort of type.
type Kind uint8

// The kinds.
const (
	Invalid Kind = iota // of an expression whose error was reported; it fits anything
	Nothing
	Int
	Float
	Bool
	Text
	State
	Tree
	String
	TermKind // a piece of a rule; a text, a state and a tree are each one
	Rule
	Derivation
	LanguageModel
	List     // of Args[0]
	Tuple    // of Args
	Map      // from Args[0] to Args[1]
	Record   // of Args, called Names
	Function // from Args[1:] to Args[0]
	Machine  // from Args[0], which is Nothing for a grammar, to Args[1]
	Forest   // whose outputs are Args[0], if that is known
	Generic  // a function's type parameter, called Names[0]
	Unknown  // yet to be inferred; then it is Args[0]
	Family   // only in builtins' signatures: any type that Names[0] describes
)

// Type is a static type.
type Type struct {
	Kind  Kind
	Args  []*Type
	Names []string
}

// The types without arguments.
var (
	InvalidType    = &Type{Kind: Invalid}
	NothingType    = &Type{Kind: Nothing}
	IntType        = &Type{Kind: Int}
	FloatType      = &Type{Kind: Float}
	BoolType       = &Type{Kind: Bool}
	TextType       = &Type{Kind: Text}
	StateType      = &Type{Kind: State}
	TreeType       = &Type{Kind: Tree}
	StringType     = &Type{Kind: String}
	TermType       = &Type{Kind: TermKind}
	RuleType       = &Type{Kind: Rule}
	DerivationType = &Type{Kind: Derivation}
	ForestType     = &Type{Kind: Forest}
)

// Named lists the types that are written as one word.
var Named = map[string]*Type{
	"int": IntType, "float": FloatType, "bool": BoolType, "text": TextType, "state": StateType, "tree": TreeType,
	"string": StringType, "term": TermType, "rule": RuleType, "derivation": DerivationType, "forest": ForestType,
	"language_model": {Kind: LanguageModel},
}

// Of makes a type with arguments.
func Of(kind Kind, args ...*Type) *Type { return &Type{Kind: kind, Args: args} }

// SideType returns the type of a machine's side.
func SideType(kind term.Kind) *Type { return [...]*Type{NothingType, TreeType, StringType}[kind] }

// MachineType returns the type of a machine with the given sides.
func MachineType(sides [2]term.Kind) *Type {
	return Of(Machine, SideType(sides[0]), SideType(sides[1]))
}

// Side is the inverse of SideType.
func (t *Type) Side() term.Kind {
	switch t.Resolved().Kind {
	case Tree:
		return term.IsTree
	case String:
		return term.IsString
	}
	return term.Absent
}

// Resolved returns what t has been inferred to be.
func (t *Type) Resolved() *Type {
	for t.Kind == Unknown && len(t.Args) > 0 {
		t = t.Args[0]
	}
	return t
}

// Arg returns an argument, resolved.
func (t *Type) Arg(i int) *Type { return t.Resolved().Args[i].Resolved() }

// Is reports whether t is of one of the kinds.
func (t *Type) Is(kinds ...Kind) bool { return slices.Contains(kinds, t.Resolved().Kind) }

// Contains reports whether t or a part of it passes a test.
func (t *Type) Contains(test func(*Type) bool) bool {
	t = t.Resolved()
	return test(t) || slices.ContainsFunc(t.Args, func(arg *Type) bool { return arg.Contains(test) })
}

// String returns the type as a program writes it.
func (t *Type) String() string {
	t = t.Resolved()
	args := make([]string, len(t.Args))
	for i, arg := range t.Args {
		if args[i] = arg.String(); t.Kind == Record {
			args[i] = t.Names[i] + ": " + args[i]
		}
	}
	list := strings.Join(args, ", ")
	switch t.Kind {
	case Invalid, Unknown:
		return "?"
	case Nothing:
		return "nothing"
	case List:
		return "[" + list + "]"
	case Tuple:
		return "(" + list + ")"
	case Map:
		return "map[" + list + "]"
	case Record:
		return "{" + list + "}"
	case Function:
		return strings.TrimSuffix("fn("+strings.Join(args[1:], ", ")+"): "+args[0], ": nothing")
	case Machine:
		if t.Args[0].Is(Nothing) {
			return "grammar[" + args[1] + "]"
		}
		return args[0] + " -> " + args[1]
	case Forest:
		return strings.TrimSuffix("forest["+list+"]", "[]")
	case Generic, Family:
		return t.Names[0]
	}
	for name, named := range Named {
		if named.Kind == t.Kind {
			return name
		}
	}
	return "?"
}

// Signature is how a declared function or one form of a builtin is called.
type Signature struct {
	Name     string
	Generics []*Type
	Params   []Param
	Types    []*Type // by parameter
	Result   *Type
}

func (s *Signature) String() string {
	params := make([]string, len(s.Params))
	for i, p := range s.Params {
		switch params[i] = p.Name.Text + ": " + s.Types[i].String(); {
		case p.Default != nil:
			params[i] += " = " + p.Default.Span().Text()
		case p.Optional:
			params[i] = p.Name.Text + "?: " + s.Types[i].String()
		case p.Variadic:
			params[i] = p.Name.Text + ": ..." + s.Types[i].String()
		}
	}
	return strings.TrimSuffix(s.Name+"("+strings.Join(params, ", ")+"): "+s.Result.String(), ": nothing")
}
