package lang

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"
)

// Rules is consecutive lines of a block. Real grammars have a million rules,
// so they are kept as one flat run of terms that point into the source.
type Rules struct {
	Place
	Terms   []Term
	Splices map[int32]Expr // by the Start of their term
}

// Term is one piece of a rule: the source's bytes [Start, End).
type Term struct {
	Start, End int32
	Arity      int32 // of a Node: how many children follow, in preorder
	Role       Role
	Form       Form
}

// Role is what a term does in its rule.
type Role uint8

// The roles. StateOf precedes its Node; Mark, Star, Demand and Link follow theirs, in this order.
const (
	Node         Role = iota // a label or a leaf
	StateOf                  // q in q.x
	Mark                     // plural in NP/plural, or 2 in q/2
	Star                     // of a foot
	Demand                   // NP in x:NP
	Link                     // 1 in X[1]
	LinkMark                 // plural in NP[a/plural]
	Empty                    // ()
	Colon                    // between an arc's sides, where one is in brackets
	Arrow                    // ->
	BothArrow                // <->
	RuleName                 // r1 in "r1: …"
	Weight                   // what follows #
	Tie                      // what follows @
	Locked                   //
	FeatureName              //
	FeatureValue             //
	Site                     // a link named after adjoin; the next five follow it
	Direction                //
	Probability              //
	Skip                     // the weight of not adjoining
	SiteTie                  //
	SiteLocked               //
	StartState               // named after start, and then followed by its Mark, Partner, Weight and Locked
	FinalState               // named after final, likewise
	Declared                 // named after states, likewise
	Partner                  // B in start A <-> B
	EndOfLine                // spans the whole line
)

// Form is how a term is spelled.
type Form uint8

// The forms.
const (
	Bare Form = iota // a name or a number
	Quoted
	Backticked
	Spliced
	Nameless // a Node that is only its links, its star or its children
)

// Unquote returns the text inside double quotes or backticks, with Go's escapes resolved.
func Unquote(quoted string) (string, error) {
	quote, inside := quoted[0], quoted[1:len(quoted)-1]
	if strings.IndexByte(inside, '\\') < 0 {
		return inside, nil
	}
	var text []byte
	for inside != "" {
		if len(inside) > 1 && inside[0] == '\\' && (inside[1] == quote || inside[1] == '"') {
			text, inside = append(text, inside[1]), inside[2:]
			continue
		}
		r, multibyte, rest, err := strconv.UnquoteChar(inside, 0)
		switch {
		case err != nil:
			_, size := utf8.DecodeRuneInString(inside[1:])
			return "", fmt.Errorf("unknown escape `%s`", inside[:1+size])
		case multibyte:
			text = utf8.AppendRune(text, r)
		default:
			text = append(text, byte(r))
		}
		inside = rest
	}
	if !utf8.Valid(text) || slices.Contains(text, 0) {
		return "", errors.New("these escapes give a NUL, or bytes that are not UTF-8")
	}
	return string(text), nil
}
