package runtime

import (
	"bufio"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/tgl-lang/tgl/internal/diag"
	"github.com/tgl-lang/tgl/internal/draw"
	"github.com/tgl-lang/tgl/internal/formats"
	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/lang"
	"github.com/tgl-lang/tgl/internal/term"
)

// plain is how print shows a value: text and words as they are, a machine as its source.
func plain(value Value) string {
	switch v := value.(type) {
	case Text:
		return string(v)
	case State:
		return string(v)
	case Words:
		return strings.Join(v, " ")
	case Machine:
		var text strings.Builder
		w := bufio.NewWriter(&text)
		_ = formats.Write(w, v.Machine, formats.Source, func(error) {}) // source holds any machine
		w.Flush()
		return strings.TrimSuffix(text.String(), "\n")
	}
	return string(appendValue(nil, value, -1))
}

// brief shows a value on one line of about the given length at most.
func brief(value Value, length int) string {
	text := []rune(string(appendValue(nil, value, 4*length)))
	if len(text) > length {
		return string(text[:length]) + "…"
	}
	return string(text)
}

// appendValue shows a value inside another. Past limit bytes, unless that is negative, it leaves items out.
func appendValue(dst []byte, value Value, limit int) []byte {
	switch v := value.(type) {
	case Int:
		return strconv.AppendInt(dst, int64(v), 10)
	case BigInt:
		if v.Int == nil {
			return append(dst, "infinite"...)
		}
		return v.Append(dst, 10)
	case Float:
		return appendFloat(dst, float64(v))
	case Bool:
		return strconv.AppendBool(dst, bool(v))
	case Text:
		return term.AppendQuoted(dst, string(v))
	case State:
		return term.AppendName(dst, string(v))
	case Words:
		if !slices.Equal(term.Words(strings.Join(v, " ")), v) { // a word has a space in it
			return append(appendValue(append(dst, "words("...), texts(v), limit), ')')
		}
		return append(term.AppendQuoted(append(dst, "words("...), strings.Join(v, " ")), ')')
	case Tree:
		return v.AppendPenn(dst)
	case Derivation:
		return v.machine.NameTree(v.Derivation).AppendPenn(dst)
	case Rule:
		return append(dst, v.text()...)
	case *Term:
		return v.appendTo(dst)
	case Machine:
		size := v.Size()
		return fmt.Appendf(dst, "<%s: %s, %s, %s>", strings.TrimSpace(v.Kind.String()+" "+v.Name), v.Type(), diag.Plural(size.States, "state"), diag.Plural(size.Rules, "rule"))
	case LanguageModel:
		return fmt.Appendf(dst, "<language model: order %d, %s>", len(v.Counts), diag.Plural(int(v.Counts[0]), "word"))
	case *Forest:
		return fmt.Appendf(dst, "<forest: %s, %s>", diag.Plural(v.Nodes()-1, "node"), diag.Plural(len(v.Edges), "edge"))
	case *Closure:
		return fmt.Appendf(dst, "<%s>", v.Signature)
	case *Map:
		return appendItems(dst, "{}", len(v.Keys), limit, func(dst []byte, i int) []byte {
			return appendValue(append(appendValue(dst, v.Keys[i], limit), ": "...), v.Values[i], limit)
		})
	case *Seq:
		brackets := map[lang.Kind]string{lang.List: "[]", lang.Tuple: "()", lang.Record: "{}"}[v.Kind]
		return appendItems(dst, brackets, len(v.Items), limit, func(dst []byte, i int) []byte {
			if v.Kind == lang.Record {
				dst = append(append(dst, v.Names[i]...), ": "...)
			}
			return appendValue(dst, v.Items[i], limit)
		})
	}
	return dst
}

// appendFloat rounds to 15 digits, which hides the noise of binary fractions.
func appendFloat(dst []byte, x float64) []byte {
	switch {
	case math.IsInf(x, 1):
		return append(dst, "infinity"...)
	case math.IsInf(x, -1):
		return append(dst, "-infinity"...)
	}
	return strconv.AppendFloat(dst, x+0, 'g', 15, 64)
}

func appendItems(dst []byte, brackets string, count, limit int, item func([]byte, int) []byte) []byte {
	dst = append(dst, brackets[0])
	for i := 0; i < count && (limit < 0 || len(dst) <= limit); i++ {
		if i > 0 {
			dst = append(dst, ", "...)
		}
		dst = item(dst, i)
	}
	return append(dst, brackets[1])
}

// sketch draws a tree, or a derivation with its rules. It reports false for any other value.
func sketch(value Value, width int) (string, bool) {
	switch v := value.(type) {
	case Tree:
		return draw.Tree(v.Tree, width), true
	case Derivation:
		return draw.Outline(v.machine.RuleTree(v.Derivation, func(r ir.RuleID, address string) string {
			return strings.TrimPrefix("@"+address+" ", "@ ") + Rule{v.machine, r}.text()
		})), true
	}
	return "", false
}

const (
	shownItems = 10
	shownLines = 60
)

// Display shows a value at the prompt: trees drawn, and anything large abridged.
func Display(value Value, width int) string {
	lines := strings.Split(display(value, max(width, 40)), "\n")
	if len(lines) > shownLines {
		lines = append(lines[:shownLines], fmt.Sprintf("… %s more; print shows a whole value", diag.Plural(len(lines)-shownLines, "line")))
	}
	return strings.Join(lines, "\n")
}

func display(value Value, width int) string {
	if picture, ok := sketch(value, width); ok {
		return picture
	}
	var rows []string
	count, line := 0, brief(value, width)
	switch v := value.(type) {
	case Machine:
		for r := range ir.RuleID(min(v.Written, shownItems)) {
			rows = append(rows, "  "+brief(Rule{v.Machine, r}, width-3))
		}
		for _, stage := range v.Stages {
			rows = append(rows, "  "+brief(Machine{stage}, width-3))
		}
		rows, count = append([]string{line}, rows...), v.Written+1
	case *Seq:
		if isResult(v) {
			return displayResult(v, width)
		}
		if v.Kind != lang.List || len([]rune(line)) <= width && !hasPictures(v) {
			return brief(value, 5*width)
		}
		for i, item := range v.Items[:min(len(v.Items), shownItems)] {
			label := fmt.Sprintf("[%d] ", i)
			rows = append(rows, label+strings.ReplaceAll(displayItem(item, width-len(label)), "\n", "\n"+strings.Repeat(" ", len(label))))
		}
		count = len(v.Items)
	case *Map:
		if len([]rune(line)) <= width {
			return line
		}
		for i, key := range v.Keys[:min(len(v.Keys), shownItems)] {
			rows = append(rows, brief(key, width/2)+": "+brief(v.Values[i], width/2))
		}
		count = len(v.Keys)
	default:
		return brief(value, 10*width)
	}
	if count > len(rows) {
		rows = append(rows, fmt.Sprintf("… %d more", count-len(rows)))
	}
	return strings.Join(rows, "\n")
}

func isResult(value Value) bool {
	record, ok := value.(*Seq)
	return ok && len(record.Names) == len(resultFields) && &record.Names[0] == &resultFields[0]
}

func hasPictures(items *Seq) bool {
	if len(items.Items) == 0 {
		return false
	}
	_, isTree := items.Items[0].(Tree)
	return isTree || isResult(items.Items[0])
}

func displayItem(item Value, width int) string {
	if _, isTree := item.(Tree); isTree || isResult(item) {
		return display(item, width)
	}
	return brief(item, width-1)
}

func displayResult(result *Seq, width int) string {
	weight := "weight " + plain(*result.field("weight"))
	if asFloat(*result.field("weight")) == 0 {
		weight = "weight e^" + plain(*result.field("logweight"))
	}
	if words, ok := (*result.field("output")).(Words); ok {
		return weight + ": " + brief(Text(strings.Join(words, " ")), 5*width)
	}
	return weight + "\n" + display(*result.field("output"), width)
}
