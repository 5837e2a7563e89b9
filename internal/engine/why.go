package engine

import (
	"context"
	"fmt"
	"strconv"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/restrict"
	"github.com/tgl-lang/tgl/internal/term"
)

// Explainer says why examples have no derivation. The zero Explainer is ready.
type Explainer struct {
	folded map[*ir.Structure]map[string]string
}

// Why names a word that no rule has, or else where the rules fail on a tree. It returns "" if neither is the cause.
func (x *Explainer) Why(ctx context.Context, m *ir.Machine, example term.Example) string {
	stages := m.AllStages()
	ends, values := [2]*ir.Machine{stages[0], stages[len(stages)-1]}, [2]term.Value{example.Source, example.Target}
	for side, value := range values {
		for _, word := range value.Yield() {
			if end := ends[side]; end.Symbols.Lookup(word) < 0 && (side == int(ir.Target) || end.Properties.Deleting < 0) {
				return x.missing(end, word)
			}
		}
	}
	for side, value := range values {
		if value.Kind != term.IsTree {
			continue
		}
		if cause := restrict.Unmatched(ctx, ends[side], ir.Side(side), value.Tree); cause != "" {
			return cause + x.misspelt(ends[side], value.Tree)
		}
	}
	if example.Source.Kind != term.Absent && example.Target.Kind != term.Absent {
		if f, err := restrict.New(m).Derive(ctx, example.Source, term.Value{}); err == nil && !f.Empty() {
			return "the source has derivations, and none of them gives this target"
		}
	}
	return ""
}

func (x *Explainer) missing(m *ir.Machine, word string) string {
	if m.Symbols.Lookup(strings.Trim(word, `"`)) > ir.NoSymbol {
		return fmt.Sprintf("no rule has the word `%s` with its quotes, which --quoted takes off in strings and term notation, as do --data-format tiburon and carmel", word)
	}
	return fmt.Sprintf("no rule has the word %q", word) + x.lookalike(m, word)
}

func (x *Explainer) misspelt(m *ir.Machine, t *term.Tree) (hint string) {
	if m.Symbols.Lookup(t.Label) < 0 {
		hint = x.lookalike(m, t.Label)
	}
	for i := 0; hint == "" && i < len(t.Children); i++ {
		hint = x.misspelt(m, t.Children[i])
	}
	return hint
}

func fold(text string) string { return strings.ToLower(norm.NFKC.String(text)) }

// lookalike hints at a symbol that differs from a text only in letter case or Unicode normalization.
func (x *Explainer) lookalike(m *ir.Machine, text string) string {
	if x.folded == nil {
		x.folded = map[*ir.Structure]map[string]string{}
	}
	if x.folded[m.Structure] == nil {
		x.folded[m.Structure] = map[string]string{}
		for symbol := range ir.Symbol(m.Symbols.Len()) {
			x.folded[m.Structure][fold(m.Symbols.Text(symbol))] = m.Symbols.Text(symbol)
		}
	}
	switch other := x.folded[m.Structure][fold(text)]; {
	case other == "":
		return ""
	case norm.NFKC.String(other) == norm.NFKC.String(text):
		return fmt.Sprintf("; the machine has %s where this is %s, which differs only in Unicode normalization", strconv.QuoteToASCII(other), strconv.QuoteToASCII(text))
	default:
		return fmt.Sprintf("; the machine has %q, which differs in letter case", other)
	}
}
