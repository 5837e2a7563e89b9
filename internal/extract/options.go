package extract

import (
	"errors"
	"fmt"

	"github.com/tgl-lang/tgl/internal/term"
)

// Options control extraction. Start from Defaults.
type Options struct {
	// Compose is the most minimal rules in one rule.
	Compose int
	// These bound composed rules, unless they are 0. A minimal rule is always kept, or its pair would have no derivation.
	MaxHeight, MaxNodes, MaxWords, MaxVariables int
	// MaxTargets, unless it is 0, keeps only the most frequent rules of each source.
	MaxTargets int
	Binarize   term.Binarization
	// Attach is "top" or "all": where a word of the string goes that has no link.
	Attach string
	// Normalize is "pattern" or "root": which rules' weights sum to 1.
	Normalize string
	// EM is the number of iterations over the pairs' derivation forests. With 0, weights are relative frequencies.
	EM int
	// Adjoining makes a stag, whose feet lie at most FootDepth levels under their roots.
	Adjoining bool
	FootDepth int
}

// DefaultCompose, like the other defaults, was chosen on held-out English and Japanese.
const DefaultCompose = 5

// Defaults are the options that the command and the builtin start from. A third variable pays only in large rules.
func Defaults(compose int, adjoining bool) Options {
	o := Options{Compose: compose, MaxWords: 10, MaxVariables: 2, Binarize: term.ToLeft, Attach: "top", Normalize: "pattern", FootDepth: 1}
	if compose >= DefaultCompose {
		o.MaxVariables = 3
	}
	if o.Adjoining = adjoining; adjoining {
		o.MaxHeight, o.MaxWords, o.Normalize = 3, 7, "root"
	}
	return o
}

// Check reports an option that makes no sense.
func (o Options) Check() error {
	switch {
	case o.Compose < 1:
		return errors.New("a rule is composed of at least 1 minimal rule")
	case min(o.MaxHeight, o.MaxNodes, o.MaxWords, o.MaxVariables, o.MaxTargets) < 0:
		return errors.New("a limit cannot be negative; 0 is no limit")
	case o.Normalize != "pattern" && o.Normalize != "root":
		return fmt.Errorf("unknown normalization %q; use pattern or root", o.Normalize)
	case o.Attach != "top" && o.Attach != "all":
		return fmt.Errorf("unknown attachment %q; use top or all", o.Attach)
	case o.EM < 0:
		return errors.New("the iterations of EM cannot be negative")
	case o.FootDepth < 1:
		return errors.New("a foot lies at least 1 level under its root")
	case o.Adjoining && o.Attach != "top":
		return errors.New("adjoining rules attach a word with no link only at the top")
	case o.Adjoining && o.EM > 0:
		return errors.New("adjoining rules are weighed by their counts; for EM, train the result")
	}
	return nil
}
