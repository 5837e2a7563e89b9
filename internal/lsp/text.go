package lsp

import (
	"net/url"
	"strings"
	"unicode"
	"unicode/utf16"

	"github.com/tgl-lang/tgl/internal/diag"
)

// This file converts between the protocol's positions and URIs, and offsets and paths.

// offsetOf returns the byte at a position, in a text whose lines end in LF, CRLF or CR.
// A position past the end of its line, or of the text, stands for that end.
func offsetOf(text string, p position) int {
	at := 0
	for line := uint32(0); line < p.Line && at < len(text); at++ {
		if c := text[at]; c == '\n' || c == '\r' && !strings.HasPrefix(text[at+1:], "\n") {
			line++
		}
	}
	units := uint32(0)
	for i, r := range text[at:] {
		if units += uint32(utf16.RuneLen(r)); units > p.Character || r == '\n' || r == '\r' {
			return at + i
		}
	}
	return len(text)
}

func unitsOf(text string) (units uint32) {
	for _, r := range text {
		units += uint32(utf16.RuneLen(r))
	}
	return units
}

func lineStart(text string, at int) int { return strings.LastIndexByte(text[:at], '\n') + 1 }

func positionOf(source *diag.Source, offset int) position {
	return position{uint32(source.Line(offset) - 1), unitsOf(source.Text[lineStart(source.Text, offset):offset])}
}

func rangeOf(span diag.Span) textRange {
	return textRange{positionOf(span.Source, span.Start), positionOf(span.Source, span.End)}
}

// pathOf returns the path of a file's URI, with forward slashes.
func pathOf(uri string, windows bool) (path string, isFile bool) {
	rest, isFile := strings.CutPrefix(uri, "file:")
	if !isFile {
		return "", false
	}
	// url.Parse would refuse, or cut short, the paths of clients that leave spaces, % or # unescaped.
	path, err := url.PathUnescape(rest)
	if err != nil {
		path = rest
	}
	if strings.HasPrefix(path, "///") || strings.HasPrefix(path, "//localhost/") {
		path = path[2+strings.IndexByte(path[2:], '/'):]
	}
	if windows && hasDrive(strings.TrimLeft(path, "/")) {
		path = strings.TrimLeft(path, "/")
		path = strings.ToUpper(path[:1]) + path[1:]
	}
	return path, true
}

func hasDrive(path string) bool {
	return len(path) >= 2 && path[1] == ':' && unicode.IsLetter(rune(path[0]))
}

// uriOf is the inverse of pathOf.
func uriOf(path string) string {
	u := url.URL{Scheme: "file", Path: path}
	if hasDrive(path) {
		u.Path = "/" + path
	} else if share, isShare := strings.CutPrefix(path, "//"); isShare {
		host, rest, _ := strings.Cut(share, "/")
		u.Host, u.Path = host, "/"+rest
	}
	return u.String()
}
