package ir

import "slices"

// Kind is the block that a machine is written as. Algorithms look at its sides
// and properties instead.
type Kind uint8

// The kinds. Artifacts store these numbers.
const (
	Grammar Kind = iota
	Transducer
	SCFG
	FST
	TAG
	TIG
	STAG
	STIG
	BUTAT
	MBOT
	Embedded
	// Cascade is no block: it has stages, and no rules of its own.
	Cascade
)

var kindNames = []string{"grammar", "transducer", "scfg", "fst", "tag", "tig", "stag", "stig", "butat", "mbot", "embedded", "cascade"}

func (k Kind) String() string { return kindNames[k] }

// BlockNames lists the words that open a block.
func BlockNames() []string { return kindNames[:Cascade:Cascade] }

// KindNamed returns the kind of one of BlockNames.
func KindNamed(name string) Kind { return Kind(slices.Index(kindNames, name)) }

// WithArticle returns the kind as a sentence names it: "a grammar", "an fst".
func (k Kind) WithArticle() string {
	switch k {
	case Embedded:
		return "an embedded transducer"
	case SCFG, FST, MBOT:
		return "an " + k.String()
	}
	return "a " + k.String()
}

// Adjoins reports whether the rules are elementary trees, whose states are categories and sites.
func (k Kind) Adjoins() bool { return k >= TAG && k <= STIG }

// Inserts reports whether sites and auxiliary trees have directions.
func (k Kind) Inserts() bool { return k == TIG || k == STIG }

// IsBottomUp reports whether a rule's head is written on its right, and the states at the top are called final.
func (k Kind) IsBottomUp() bool { return k == BUTAT || k == MBOT }
