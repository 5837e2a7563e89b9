package corpus

import (
	"cmp"
	"slices"
	"strings"

	"github.com/tgl-lang/tgl/internal/diag"
	"github.com/tgl-lang/tgl/internal/term"
	"github.com/tgl-lang/tgl/internal/textio"
)

// This file finds where the trees of a treebank begin and end.

// isComment reports whether a line of a treebank is a comment. No tree starts like one.
func isComment(line string) bool {
	first, rest := term.CutWord(line)
	marked := slices.ContainsFunc([]string{"#", "%", ";;", "//", "*x*"}, func(mark string) bool { return strings.HasPrefix(first, mark) })
	return marked && !strings.Contains(first, "(") && (strings.HasPrefix(first, "*x*") || len(first) > 2 && strings.Trim(first, "#%;/-=*") == "" || term.Trim(rest) != "" && term.Trim(rest)[0] != '(')
}

// isSpread reports whether some tree goes on in an indented line, or a blank line parts a tree from the next one's comment.
func isSpread(sample []string) bool {
	for i := 1; i < len(sample); i++ {
		if continues(sample[i-1]) && term.Trim(sample[i]) != "" && term.IsSpace(sample[i][0]) && !term.IsSpace(sample[i-1][0]) {
			return true
		}
		if i > 1 && isComment(sample[i]) && term.Trim(sample[i-1]) == "" && strings.HasPrefix(sample[i-2], "(") {
			return true
		}
	}
	return false
}

// continues reports whether a Penn tree may go on in the next line.
func continues(first string) bool {
	text := term.Trim(first)
	return strings.HasPrefix(text, "(") && term.OpenBrackets(text) > 0
}

// maxUnindented is how far a tree may run in lines that are not indented.
const maxUnindented = 1000

// joinTree gathers a tree's lines, and reports whether it really has several.
// A missing bracket must cost only its own example. So where lines are
// indented, one that is not starts a new tree; and where they are not, they
// belong to this tree only if they close it.
func (f *File) joinTree(first textio.Line) (textio.Line, bool) {
	lines, open, indented := []textio.Line{first}, term.OpenBrackets(first.Text), false
	for open > 0 && (indented || len(lines) < maxUnindented) {
		next, ok := f.lines.Peek()
		if !ok || term.Trim(next.Text) == "" || indented && next.Text[0] == '(' || len(lines) == 1 && !leadsOn(first.Text, next.Text) {
			break
		}
		f.lines.Next()
		lines, open, indented = append(lines, next), open+term.OpenBrackets(next.Text), term.IsSpace(next.Text[0])
	}
	if open > 0 && !indented {
		f.lines.Unread(lines[1:])
		return first, false
	}
	var parts []string
	joined := textio.Line{Source: &diag.Source{Name: first.Name, LinesBefore: first.LinesBefore}}
	for _, line := range lines {
		parts, joined.Err = append(parts, line.Text), cmp.Or(joined.Err, line.Err)
	}
	joined.Text = strings.Join(parts, "\n")
	return joined, true
}

// leadsOn reports whether a tree's second line is indented, could not start a tree, or follows nothing but labels.
func leadsOn(first, second string) bool {
	onlyLabels := !slices.ContainsFunc(term.Words(first), func(word string) bool { return word[0] != '(' || strings.Contains(word, ")") })
	return term.IsSpace(second[0]) || term.OpenBrackets(second) < 0 || onlyLabels
}
