// Package lang is the syntax tree and the types of tgl programs. The parser
// fills in the syntax, and the checker the fields marked "checked".
package lang

import (
	"math/big"

	"github.com/tgl-lang/tgl/internal/diag"
)

// Place is embedded in every node.
type Place struct{ At diag.Span }

// Span returns the text that the node was parsed from.
func (p Place) Span() diag.Span { return p.At }

// Expr is an expression.
type Expr interface {
	Span() diag.Span
	isExpr()
}

// Stmt is a statement, or a run of rules inside a block.
type Stmt interface {
	Span() diag.Span
	isStmt()
}

// Expressions.
type (
	// Bad stands for text whose error has been reported.
	Bad struct{ Place }

	IntLit struct {
		Place
		Value *big.Int
	}
	FloatLit struct {
		Place
		Value float64
	}
	TextLit struct {
		Place
		Value string
	}
	BoolLit struct {
		Place
		Value bool
	}
	Name struct {
		Place
		Text    string
		Binding *Binding // checked
	}
	Unary struct {
		Place
		Op      string // - or not
		Operand Expr
	}
	Binary struct {
		Place
		Op          string
		OpAt        diag.Span
		Left, Right Expr
	}
	Conditional struct {
		Place
		If, Then, Else Expr
	}
	Call struct {
		Place
		Callee Expr
		Args   []Arg

		// Checked: the parameter that each argument goes to, and the form of the callee that fits.
		Positions []int
		Signature *Signature
		Builtin   string
		Result    *Type
	}
	Index struct {
		Place
		Of, Key Expr
		OfMap   bool // checked
	}
	Slice struct {
		Place
		Of, From, To Expr // the bounds may be nil
	}
	Field struct {
		Place
		Of      Expr
		Name    *Name
		Builtin string // checked: the field's entry in the table, unless Of is a record or a module
	}
	ListLit struct {
		Place
		Items []Expr
	}
	TupleLit struct {
		Place
		Items []Expr
	}
	MapLit struct {
		Place
		Keys, Values []Expr
	}
	RecordLit struct {
		Place
		Names  []*Name
		Values []Expr
	}
	// Comprehension builds a list, or a map if Key is set.
	Comprehension struct {
		Place
		Key, Value Expr
		Clauses    []Clause
	}
	Func struct {
		Place
		Name     *Name // nil for a function value
		Generics []*Name
		Params   []Param
		Result   *TypeExpr
		Body     []Stmt

		Signature *Signature // checked
		Slots     int        // checked: the size of a declared function's frame
		Captures  []int      // checked: the slots that a function value takes from the frame around it
	}
	// Block is a machine written as rules.
	Block struct {
		Place
		Kind   diag.Span
		Name   string
		Type   *TypeExpr
		Inside diag.Span // between the braces
		Body   []Stmt
		Broken bool // a line of it did not parse
	}
)

// Arg is an argument, which may be named.
type Arg struct {
	Name  *Name
	Value Expr
}

// Clause is "for Pattern in Value", or "if Value" when Pattern is nil.
type Clause struct {
	Pattern *Pattern
	Value   Expr
}

// Param is a function's parameter. Only builtins have optional and variadic ones.
type Param struct {
	Name               *Name
	Type               *TypeExpr
	Default            Expr
	Optional, Variadic bool
}

// Pattern is a name to bind, or a tuple of patterns.
type Pattern struct {
	Place
	Name  *Name
	Parts []*Pattern
}

// Names returns the names that p binds, in order. _ is one of them.
func (p *Pattern) Names() []*Name {
	if p.Name != nil {
		return []*Name{p.Name}
	}
	var names []*Name
	for _, part := range p.Parts {
		names = append(names, part.Names()...)
	}
	return names
}

// TypeExpr is a type as written.
type TypeExpr struct {
	Place
	Name   string // a type's name, or one of [] () {} -> fn
	Args   []*TypeExpr
	Fields []*Name   // of a record
	Result *TypeExpr // of a function
}

// Statements.
type (
	Import struct {
		Place
		Path *TextLit
		As   *Name
	}
	Alias struct {
		Place
		Name *Name
		Type *TypeExpr
	}
	// Let is also what a named block stands for.
	Let struct {
		Place
		Pattern *Pattern
		Type    *TypeExpr
		Value   Expr
	}
	FuncDecl struct {
		Place
		Func *Func
	}
	Assign struct {
		Place
		Target, Value Expr
		Op            string // the operator before =, if any
	}
	ExprStmt struct {
		Place
		Value Expr
		Type  *Type // checked
	}
	For struct {
		Place
		Pattern *Pattern
		In      Expr
		Body    []Stmt
	}
	If struct {
		Place
		Condition  Expr
		Then, Else []Stmt
	}
	Return struct {
		Place
		Value Expr // or nil
	}
	Jump struct {
		Place
		Break bool // or else continue
	}
)

func (*Bad) isExpr()           {}
func (*IntLit) isExpr()        {}
func (*FloatLit) isExpr()      {}
func (*TextLit) isExpr()       {}
func (*BoolLit) isExpr()       {}
func (*Name) isExpr()          {}
func (*Unary) isExpr()         {}
func (*Binary) isExpr()        {}
func (*Conditional) isExpr()   {}
func (*Call) isExpr()          {}
func (*Index) isExpr()         {}
func (*Slice) isExpr()         {}
func (*Field) isExpr()         {}
func (*ListLit) isExpr()       {}
func (*TupleLit) isExpr()      {}
func (*MapLit) isExpr()        {}
func (*RecordLit) isExpr()     {}
func (*Comprehension) isExpr() {}
func (*Func) isExpr()          {}
func (*Block) isExpr()         {}

func (*Import) isStmt()   {}
func (*Alias) isStmt()    {}
func (*Let) isStmt()      {}
func (*FuncDecl) isStmt() {}
func (*Assign) isStmt()   {}
func (*ExprStmt) isStmt() {}
func (*For) isStmt()      {}
func (*If) isStmt()       {}
func (*Return) isStmt()   {}
func (*Jump) isStmt()     {}
func (*Rules) isStmt()    {}

// Binding is a variable, a parameter or a function.
type Binding struct {
	Name   string
	Type   *Type
	At     diag.Span
	Global bool
	Slot   int   // in the frame, unless Global
	Func   *Func // for a declared function
	// Builtin is set for a constant in the table of builtins.
	Builtin bool
	// Uses are the places that name a global, other than At.
	Uses []diag.Span
}
