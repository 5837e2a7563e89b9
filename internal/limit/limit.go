// Package limit holds the bounds that keep bad input from filling the memory or the stack.
// They belong to the process, like its memory, and are set before any work starts.
package limit

import (
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"
)

// Limit is a bound, which the user may change if it has a name.
type Limit struct {
	Name    string
	Value   int
	most    int    // what the stack, or a 32-bit number, still holds
	Passing string // what is said past it
}

// The limits. docs/limits.md explains them.
var (
	Depth      = &Limit{"depth", 1_000_000, 2_000_000, "this tree is more than %d levels deep"}
	Nesting    = &Limit{"nesting", 2000, 20_000, "this is nested more than %d deep"}
	Line       = &Limit{"line", 1 << 28, math.MaxInt32, "a line is longer than %d bytes"}
	Unpacked   = &Limit{"unpacked", 500, math.MaxInt32, "it unpacks to more than %d times its size"}
	Calls      = &Limit{"calls", 100_000, 400_000, "calls are nested more than %d deep; does this recursion end?"}
	Length     = &Limit{"length", 200_000_000, math.MaxInt32, "the result would be longer than %d"}
	Splice     = &Limit{"splice", 1_000_000, 100_000_000, "the splices of this rule expand to more than %d symbols"}
	Rules      = &Limit{"rules", 20_000_000, 500_000_000, "the result would have more than %d rules"}
	Edges      = &Limit{"edges", 150_000_000, 1_000_000_000, "the forest would have more than %d edges"}
	Derivation = &Limit{"derivation", 1_000_000, 2_000_000, "the derivation has more than %d rules"}
	Hypotheses = &Limit{"hypotheses", 30_000_000, 200_000_000, "the search would try more than %d hypotheses"}
	Fragments  = &Limit{"fragments", 50_000_000, math.MaxInt32, "the rules of one pair have more than %d symbols"}
)

// Memory is the most bytes that the process may use, or 0. Work that would take more than its share of them goes to disk.
var Memory int

// All lists the limits.
func All() []*Limit {
	return []*Limit{Depth, Nesting, Line, Unpacked, Calls, Length, Splice, Rules, Edges, Derivation, Hypotheses, Fragments}
}

// Error says that the limit was passed.
func (l *Limit) Error() string {
	if l.Name == "" {
		return fmt.Sprintf(l.Passing, l.Value)
	}
	return fmt.Sprintf(l.Passing+" (--limit %s=N raises that)", l.Value, l.Name)
}

// IsPassed reports whether an error is that of a limit.
func IsPassed(err error) bool {
	_, passed := errors.AsType[*Limit](err)
	return passed
}

// Names lists them for help texts.
func Names() string {
	var names []string
	for _, l := range All() {
		names = append(names, l.Name)
	}
	return strings.Join(names, ", ")
}

// Set reads name=N.
func Set(setting string) error {
	name, number, _ := strings.Cut(setting, "=")
	for _, l := range All() {
		if l.Name != name {
			continue
		}
		n, err := ParseSize(number)
		if err != nil || n > l.most {
			return fmt.Errorf("the limit %s is a number from 1 to %d", name, l.most)
		}
		l.Value = n
		return nil
	}
	return fmt.Errorf("unknown limit %q; the limits are %s", name, Names())
}

// ParseSize reads a positive number with an optional K, M, G or T, which are powers of 1000, or of 1024 as KiB and so on.
func ParseSize(text string) (int, error) {
	digits, base := strings.TrimSuffix(strings.ToUpper(strings.TrimSpace(text)), "B"), 1000.0
	if rest, binary := strings.CutSuffix(digits, "I"); binary {
		digits, base = rest, 1024
	}
	scale := 1.0
	if i := strings.Index("KMGT", digits[max(len(digits)-1, 0):]); i >= 0 && digits != "" {
		digits, scale = digits[:len(digits)-1], math.Pow(base, float64(i+1))
	}
	n, err := strconv.ParseFloat(strings.TrimSpace(digits), 64)
	if n *= scale; err != nil || !(n >= 1 && n < 1e18) {
		return 0, fmt.Errorf("%q is not a size such as 500MB or 2GB", text)
	}
	return int(n), nil
}
