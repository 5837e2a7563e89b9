package parser

import (
	"io"
	"sync"

	"github.com/alecthomas/participle/v2"
	"github.com/alecthomas/participle/v2/lexer"
)

// This file is the grammar of record. Each production parses one logical line
// or the inside of one pair of braces. Operator precedence is applied in expr.go.

type (
	token     = lexer.Token
	tokenType = lexer.TokenType
)

type statementSyntax struct {
	Tokens []token
	Import *importSyntax `parser:"  @@"`
	Alias  *aliasSyntax  `parser:"| @@"`
	Let    *letSyntax    `parser:"| @@"`
	For    *forSyntax    `parser:"| @@"`
	If     *ifSyntax     `parser:"| @@"`
	Jump   string        `parser:"| @('break' | 'continue')"`
	Return bool          `parser:"| ( @'return'"`
	Value  *exprSyntax   `parser:"    @@? )"`
	Simple *simpleSyntax `parser:"| @@"`
}

type importSyntax struct {
	Path token  `parser:"'import' @Text"`
	As   *token `parser:"('as' @Name)?"`
}

type aliasSyntax struct {
	Name token      `parser:"'type' @Name"`
	Type typeSyntax `parser:"'=' @@"`
}

type letSyntax struct {
	Pattern patternsSyntax `parser:"'let' @@"`
	Type    *typeSyntax    `parser:"(':' @@)?"`
	Value   exprSyntax     `parser:"'=' @@"`
}

type forSyntax struct {
	Pattern patternsSyntax `parser:"'for' @@"`
	In      exprSyntax     `parser:"'in' @@"`
	Body    token          `parser:"@Braces"`
}

type ifSyntax struct {
	Tokens    []token
	Condition *exprSyntax `parser:"'if' @@"`
	Then      token       `parser:"@Braces"`
	ElseIf    *ifSyntax   `parser:"('else' ( @@"`
	Else      *token      `parser:"        | @Braces ))?"`
}

type simpleSyntax struct {
	Left  exprSyntax  `parser:"@@"`
	Op    string      `parser:"( @('=' | '+=' | '-=' | '*=' | '/=')"`
	Right *exprSyntax `parser:"  @@ )?"`
}

type patternsSyntax struct {
	Tokens []token
	Parts  []patternSyntax `parser:"@@ (',' @@)*"`
}

type patternSyntax struct {
	Name  *token          `parser:"  @Name"`
	Tuple *patternsSyntax `parser:"| '(' @@ ')'"`
}

type typeSyntax struct {
	Tokens []token
	From   typeAtomSyntax  `parser:"@@"`
	To     *typeAtomSyntax `parser:"('->' @@)?"`
}

type typeAtomSyntax struct {
	Tokens []token
	Name   *token       `parser:"  @Name"`
	Args   []typeSyntax `parser:"  ('[' @@ (',' @@)* ']')?"`
	List   *typeSyntax  `parser:"| '[' @@ ']'"`
	Tuple  []typeSyntax `parser:"| '(' @@ (',' @@)* ')'"`
	Record *token       `parser:"| @Braces"`
	Func   bool         `parser:"| @'fn'"`
	Params []typeSyntax `parser:"  '(' (@@ (',' @@)*)? ')'"`
	Result *typeSyntax  `parser:"  (':' @@)?"`
}

// fieldTypesSyntax is the inside of a record type.
type fieldTypesSyntax struct {
	Fields []paramSyntax `parser:"@@ (',' @@)* ','?"`
}

type exprSyntax struct {
	First operandSyntax `parser:"@@"`
	Rest  []infixSyntax `parser:"@@*"`
}

type infixSyntax struct {
	Tokens  []token
	Op      string        `parser:"@('or' | 'and' | '||' | '&&' | '==' | '!=' | '<=' | '>=' | '<' | '>' | 'in' | 'not' 'in' | '+' | '-' | '*' | '/' | '%')"`
	Operand operandSyntax `parser:"@@"`
}

type operandSyntax struct {
	Tokens   []token
	Prefixes []string        `parser:"@('-' | 'not' | '!')*"`
	Primary  primarySyntax   `parser:"@@"`
	Suffixes []postfixSyntax `parser:"@@*"`
}

type primarySyntax struct {
	Tokens  []token
	Atom    *token        `parser:"  @(Number | Text | Name | 'true' | 'false' | Braces)"`
	Parens  []*exprSyntax `parser:"| '(' @@ (',' @@)* ','? ')'"`
	List    bool          `parser:"| @'['"`
	Items   []*exprSyntax `parser:"  (@@ (',' @@)* ','?)?"`
	Clauses []clause      `parser:"  @@* ']'"`
	Func    *funcSyntax   `parser:"| @@"`
	If      *ifSyntax     `parser:"| @@"`
	Block   *blockSyntax  `parser:"| @@"`
}

type clause struct {
	Pattern *patternsSyntax `parser:"('for' @@ 'in' | 'if')"`
	Value   *exprSyntax     `parser:"@@"`
}

type postfixSyntax struct {
	Tokens []token
	Call   bool        `parser:"  @'('"`
	Args   []argSyntax `parser:"  (@@ (',' @@)* ','?)? ')'"`
	Field  *token      `parser:"| '.' @Name"`
	From   *exprSyntax `parser:"| '[' @@?"`
	Slice  bool        `parser:"  ( @':'"`
	To     *exprSyntax `parser:"    @@? )? ']'"`
}

type argSyntax struct {
	Name  *token      `parser:"(@Name ':')?"`
	Value *exprSyntax `parser:"@@"`
}

// entriesSyntax is the inside of a record, a map or a map comprehension.
type entriesSyntax struct {
	Entries []entrySyntax `parser:"@@ (',' @@)* ','?"`
	Clauses []clause      `parser:"@@*"`
}

type entrySyntax struct {
	Key   exprSyntax `parser:"@@"`
	Value exprSyntax `parser:"':' @@"`
}

type funcSyntax struct {
	Signature signatureSyntax `parser:"'fn' @@"`
	Body      *token          `parser:"( @Braces"`
	Value     *exprSyntax     `parser:"| '=>' @@ )"`
}

type signatureSyntax struct {
	Name     *token        `parser:"@Name?"`
	Generics []nameSyntax  `parser:"('[' @@ (',' @@)* ']')?"`
	Params   []paramSyntax `parser:"'(' (@@ (',' @@)* ','?)? ')'"`
	Result   *typeSyntax   `parser:"(':' @@)?"`
}

type nameSyntax struct {
	Name token `parser:"@Name"`
}

type paramSyntax struct {
	Name     token       `parser:"@Name"`
	Optional bool        `parser:"@'?'?"`
	Variadic bool        `parser:"(':' @'...'?"`
	Type     *typeSyntax `parser:"  @@)?"`
	Default  *exprSyntax `parser:"('=' @@)?"`
}

type blockSyntax struct {
	Kind token       `parser:"@('grammar' | 'transducer' | 'scfg' | 'fst' | 'tag' | 'tig' | 'stag' | 'stig' | 'butat' | 'mbot' | 'embedded')"`
	Name *token      `parser:"@Name?"`
	Type *typeSyntax `parser:"(':' @@)?"`
	Body token       `parser:"@Braces"`
}

type ruleLineSyntax struct {
	Keyword string        `parser:"  @('start' | 'final' | 'states')"`
	States  []stateSyntax `parser:"  @@ (','? @@)*"`
	Rule    *ruleSyntax   `parser:"| @@"`
}

type stateSyntax struct {
	Name    markedSyntax  `parser:"@@"`
	Partner *markedSyntax `parser:"('<->' @@)?"`
	Weight  *token        `parser:"('#' @(Number | Splice) | @Number)?"`
	Locked  *token        `parser:"@'locked'?"`
}

type markedSyntax struct {
	Name atomSyntax `parser:"@@"`
	Mark *token     `parser:"('/' @(Name | Backtick | Splice | Number))?"`
}

type ruleSyntax struct {
	Name  *atomSyntax  `parser:"(@@ ':')?"`
	Left  []itemSyntax `parser:"@@+"`
	Sides []sideSyntax `parser:"@@*"`
	Marks []markSyntax `parser:"@@*"`
}

type sideSyntax struct {
	Arrow token        `parser:"@('->' | '<->')"`
	Items []itemSyntax `parser:"@@+"`
}

// A bracket or a star is Loose if it does not touch a label.
type itemSyntax struct {
	State    *atomSyntax  `parser:"(@@ '.')?"`
	Head     headSyntax   `parser:"@@"`
	Mark     *token       `parser:"('/' @(Name | Backtick | Splice))?"`
	Star     *token       `parser:"@'*':Punct?"`
	Colon    *token       `parser:"( @':'"`
	Paired   *headSyntax  `parser:"  @@ )?"`
	Links    []linkSyntax `parser:"('[':Punct @@+ ']')?"`
	Children []itemSyntax `parser:"('(':Punct @@+ ')')?"`
}

type headSyntax struct {
	Atom  *atomSyntax  `parser:"  @@"`
	Empty *token       `parser:"| @'()'"`
	Star  *token       `parser:"| @'*':Loose"`
	Open  *token       `parser:"| ( @'(':Loose"`
	Group []itemSyntax `parser:"    @@+ ')' )"`
	Site  *token       `parser:"| ( @'[':Loose"`
	Links []linkSyntax `parser:"    @@+ ']' )"`
}

type atomSyntax struct {
	Atom token `parser:"@(Name | Text | Backtick | Splice)"`
}

type linkSyntax struct {
	Link token  `parser:"@(Name | Number | Backtick | Splice)"`
	Mark *token `parser:"('/' @(Name | Backtick | Splice))?"`
}

type markSyntax struct {
	Weight   *token       `parser:"  '#' @(Number | Splice)"`
	Tie      *token       `parser:"| '@' @(Number | Splice)"`
	Locked   *token       `parser:"| @'locked'"`
	Features *token       `parser:"| @Braces"`
	Sites    []siteSyntax `parser:"| 'adjoin' @@ (',' @@)*"`
}

type siteSyntax struct {
	Link   token            `parser:"@(Name | Number | Backtick | Splice)"`
	First  *token           `parser:"@(Name | Splice)?"`
	Second *token           `parser:"@(Number | Splice)?"`
	Marks  []siteMarkSyntax `parser:"('[' @@+ ']')?"`
}

type siteMarkSyntax struct {
	Skip   *token `parser:"  'skip' @(Number | Splice)"`
	Tie    *token `parser:"| '@' @(Number | Splice)"`
	Locked *token `parser:"| @'locked'"`
}

// featuresSyntax is the inside of a rule's braces.
type featuresSyntax struct {
	Features []featureSyntax `parser:"@@ (',' @@)* ','?"`
}

type featureSyntax struct {
	Name  atomSyntax `parser:"@@"`
	Value token      `parser:"':' @(Number | Splice)"`
}

// A parser is built on first use: building takes milliseconds, and most commands need none.
var (
	statementParser  = lazyParser[statementSyntax]()
	exprParser       = lazyParser[exprSyntax]()
	entriesParser    = lazyParser[entriesSyntax]()
	fieldTypesParser = lazyParser[fieldTypesSyntax]()
	signatureParser  = lazyParser[signatureSyntax]()
	ruleLineParser   = lazyParser[ruleLineSyntax]()
	featuresParser   = lazyParser[featuresSyntax]()
)

func lazyParser[Syntax any]() func() *participle.Parser[Syntax] {
	return sync.OnceValue(func() *participle.Parser[Syntax] {
		return participle.MustBuild[Syntax](participle.Lexer(&tokenFeed{}), participle.UseLookahead(1))
	})
}

// tokenFeed hands participle the tokens of one line.
type tokenFeed struct {
	tokens []token
	end    int
}

func (*tokenFeed) Symbols() map[string]lexer.TokenType          { return tokenNames }
func (f *tokenFeed) Lex(string, io.Reader) (lexer.Lexer, error) { return f, nil }

func (f *tokenFeed) Next() (token, error) {
	if len(f.tokens) == 0 {
		return lexer.EOFToken(lexer.Position{Offset: f.end}), nil
	}
	next := f.tokens[0]
	f.tokens = f.tokens[1:]
	return next, nil
}
