package corpus

import (
	"bufio"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/tgl-lang/tgl/internal/formats"
	"github.com/tgl-lang/tgl/internal/term"
)

// Write writes examples in a layout, or refuses a word that the layout cannot
// hold. Counts are written only if one of them is not 1.
func Write(w *bufio.Writer, examples []term.Example, layout Layout) error {
	counted := slices.ContainsFunc(examples, func(e term.Example) bool { return e.Count != 1 })
	spell, separator := plainValue, "\t"
	switch layout {
	case Tiburon:
		spell, separator = tiburonValue, "\n"
	case Carmel:
		spell, separator = carmelValue, "\n"
	}
	for i, example := range examples {
		var cells []string
		for side, value := range []term.Value{example.Source, example.Target} {
			if value.Kind == term.Absent && layout != Carmel || side == 0 && layout == Targets {
				continue
			}
			cell, err := spell(value)
			if err != nil {
				return fmt.Errorf("example %d: %w", i+1, err)
			}
			cells = append(cells, cell)
		}
		switch count := strconv.FormatFloat(example.Count, 'f', -1, 64); {
		case counted && separator == "\n":
			cells = append([]string{count}, cells...)
		case counted:
			cells = append(cells, count)
		}
		w.WriteString(strings.Join(cells, separator) + "\n")
	}
	return nil
}

func plainValue(value term.Value) (string, error) {
	if err := value.CheckPlain(); err != nil {
		return "", fmt.Errorf("%w; the tiburon layout can quote it", err)
	}
	return value.String(), nil
}

func tiburonValue(value term.Value) (string, error) {
	var trees []*term.Tree
	for _, word := range value.Words {
		trees = append(trees, &term.Tree{Label: word})
	}
	if value.Kind == term.IsTree {
		trees = append(trees, value.Tree)
	}
	if len(trees) == 0 {
		return "*e*", nil
	}
	var text strings.Builder
	err := writeTiburonTrees(&text, trees)
	return text.String(), err
}

func writeTiburonTrees(text *strings.Builder, trees []*term.Tree) error {
	for i, tree := range trees {
		if tree.Label == "" {
			return fmt.Errorf("an empty leaf cannot be written for Tiburon")
		}
		symbol, err := formats.TiburonSymbol(tree.Label, tree.IsLeaf())
		if err != nil {
			return err
		}
		if i > 0 {
			text.WriteByte(' ')
		}
		if text.WriteString(symbol); !tree.IsLeaf() {
			text.WriteByte('(')
			if err := writeTiburonTrees(text, tree.Children); err != nil {
				return err
			}
			text.WriteByte(')')
		}
	}
	return nil
}
