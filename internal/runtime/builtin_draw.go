package runtime

import (
	"bufio"
	"fmt"
	"slices"

	"github.com/tgl-lang/tgl/internal/compile"
	"github.com/tgl-lang/tgl/internal/diag"
	"github.com/tgl-lang/tgl/internal/draw"
	"github.com/tgl-lang/tgl/internal/draw/figure"
	"github.com/tgl-lang/tgl/internal/engine"
	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/lang"
	"github.com/tgl-lang/tgl/internal/term"
	"github.com/tgl-lang/tgl/internal/weight"
)

const drawables = "a tree, a string, a rule, a machine, a forest, a derivation, a result, a `(source, target, links)`, or a list of them"

func drawBuiltin() builtin {
	return builtin{
		name: "draw", forms: forms(fmt.Sprintf(`(x: any, path: text, format: text = "", max_items: int = %d)`, figure.DefaultMaxItems)),
		doc: "Saves a picture of " + drawables + ". The format is `svg`, `tikz` or `dot`, or else the one that the extension stands for. `max_items` bounds a list, and the rules of a machine or a forest.",
		check: func(c *compile.CallCheck) *lang.Type {
			oneOf(c, 2, append([]string{""}, draw.Formats...)...)
			c.Later(func() {
				if t := c.Types[0]; !isDrawable(t) && !(t.Is(lang.List) && isDrawable(t.Arg(0))) {
					c.Errorf(0, "%s cannot be drawn", compile.Describe(t)).WithHint("`draw` takes " + drawables)
				}
			})
			return nil
		},
		run: runDraw,
	}
}

func isDrawable(t *lang.Type) bool {
	switch t = t.Resolved(); t.Kind {
	case lang.Record:
		i := slices.Index(t.Names, "derivation")
		return i >= 0 && t.Arg(i).Is(lang.Derivation)
	case lang.Tuple:
		return len(t.Args) == 3 && t.Arg(0).Is(lang.Tree, lang.String) && t.Arg(1).Is(lang.Tree, lang.String) && isLinks(t.Arg(2))
	}
	return t.Is(lang.Tree, lang.String, lang.Rule, lang.Machine, lang.Forest, lang.Derivation)
}

// isLinks also holds for an empty list, whose items have no type.
func isLinks(t *lang.Type) bool {
	return t.Is(lang.List) && (t.Arg(0).Is(lang.Unknown) || t.Arg(0).String() == "(int, int)")
}

func runDraw(c *call) Value {
	if c.muted {
		return nil
	}
	format, err := draw.ChooseFormat(c.text(2), c.text(1))
	c.check(err)
	sheet := figure.Sheet{MaxItems: c.int(3)}
	if sheet.MaxItems < 1 {
		c.failf("`max_items` must be at least 1")
	}
	all := []Value{c.args[0]}
	if s, ok := c.args[0].(*Seq); ok && s.Kind == lang.List {
		all = s.Items
	}
	if len(all) > sheet.MaxItems {
		sheet.Omit("the first %d of %d items are drawn", sheet.MaxItems, len(all))
		all = all[:sheet.MaxItems]
	}
	for _, value := range all {
		c.check(c.drawOn(&sheet, value))
	}
	for _, omission := range sheet.Omissions {
		c.warn(diag.Errorf(c.at, "%s", omission).WithHint("draw a smaller value, or raise max_items"))
	}
	if sheet.Cut {
		c.warn(diag.Errorf(c.at, "%s", figure.CutNotice))
	}
	return c.write(func(w *bufio.Writer) error { return sheet.Picture().Write(w, format) })
}

func (c *call) drawOn(sheet *figure.Sheet, value Value) error {
	switch v := value.(type) {
	case Tree, Words:
		sheet.Value("", asTerm(v))
	case Rule:
		sheet.Rule(v.machine, v.id)
	case Machine:
		sheet.Machine(v.Machine, nil)
	case *Forest:
		return sheet.Forest(c.ctx, v.Forest)
	case Derivation:
		v.drawOn(sheet, "")
	case *Seq:
		if v.Kind == lang.Tuple {
			return sheet.Aligned("", asTerm(v.Items[0]), asTerm(v.Items[1]), linksOf(v.Items[2]))
		}
		(*v.field("derivation")).(Derivation).drawOn(sheet, weightCaption(v))
	}
	return nil
}

func (d Derivation) drawOn(sheet *figure.Sheet, caption string) {
	sheet.Derivation(caption, engine.NewResult(d.machine, d.Derivation, ir.Target), term.Value{})
}

// weightCaption is empty for a record that only has a result's derivation.
func weightCaption(result *Seq) string {
	if i := slices.Index(result.Names, "logweight"); i >= 0 {
		if log, ok := result.Items[i].(Float); ok && log <= weight.MaxLog && log >= -weight.MaxLog {
			return "weight " + figure.Weight(weight.FromLog(float64(log)))
		}
	}
	return ""
}
