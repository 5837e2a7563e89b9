package lsp

import (
	"strings"

	"github.com/tgl-lang/tgl/internal/parser"
)

// format replaces the lines from the first to the last that tgl fmt would change. It keeps a
// byte-order mark and the kind of line end. A text that does not parse is left as it is.
func format(d *document, _ documentParams) ([]textEdit, error) {
	source := d.source()
	text, err := parser.Format(source)
	if err != nil || d.fault != nil {
		return nil, nil
	}
	old := source.Text
	if !strings.HasSuffix(d.text, "\n") && !strings.HasSuffix(d.text, "\r") {
		old = strings.TrimSuffix(old, "\n")
	}
	if strings.HasPrefix(d.text, byteOrderMark) {
		text = " " + text // which is what stands for it in the source
	}
	if text == old {
		return []textEdit{}, nil
	}
	same := 0
	for same < min(len(old), len(text)) && old[same] == text[same] {
		same++
	}
	start, oldEnd, newEnd := lineStart(old, same), len(old), len(text)
	if start == 0 && strings.HasPrefix(d.text, byteOrderMark) {
		start = 1
	}
	for min(oldEnd, newEnd) > start {
		line := old[lineStart(old, oldEnd-1):oldEnd]
		if min(oldEnd, newEnd)-len(line) <= start || !strings.HasSuffix(text[:newEnd], "\n"+line) {
			break
		}
		oldEnd, newEnd = oldEnd-len(line), newEnd-len(line)
	}
	return []textEdit{{rangeOf(source.Span(start, oldEnd)), strings.ReplaceAll(text[start:newEnd], "\n", lineEndOf(d.text))}}, nil
}

func lineEndOf(text string) string {
	switch at := strings.IndexAny(text, "\r\n"); {
	case at < 0:
		return "\n"
	case strings.HasPrefix(text[at:], "\r\n"):
		return "\r\n"
	default:
		return text[at : at+1]
	}
}
