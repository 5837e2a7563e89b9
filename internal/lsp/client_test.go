package lsp

import (
	"bufio"
	"bytes"
	"encoding/json"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
)

// editor drives a server one message at a time.
type editor struct {
	*testing.T
	server *server
	folder string
	sent   bytes.Buffer
}

type object = map[string]any

func newEditor(t *testing.T) *editor {
	e := &editor{T: t, folder: filepath.Join(t.TempDir(), "my 100% 文法")}
	for _, name := range []string{"XDG_CACHE_HOME", "HOME", "LocalAppData"} {
		t.Setenv(name, t.TempDir())
	}
	e.write("README", "")
	e.server = newServer(&e.sent, "test")
	call[object](e, "initialize", object{"rootUri": e.uri(""), "capabilities": object{"textDocument": object{"documentSymbol": object{"hierarchicalDocumentSymbolSupport": true}}}})
	return e
}

func (e *editor) must(err error) {
	if e.Helper(); err != nil {
		e.Fatal(err)
	}
}

func (e *editor) uri(name string) string {
	return uriOf(filepath.ToSlash(filepath.Join(e.folder, name)))
}

func (e *editor) write(name, text string) {
	path := filepath.Join(e.folder, name)
	e.must(os.MkdirAll(filepath.Dir(path), 0o777))
	e.must(os.WriteFile(path, []byte(text), 0o666))
}

// try calls a handler directly, so that a panic fails the test.
func try[Result any](e *editor, method string, params object) (result Result, err error) {
	raw, err := e.server.handlers[method](encode(params))
	if err == nil {
		e.must(json.Unmarshal(raw, &result))
	}
	return result, err
}

func call[Result any](e *editor, method string, params object) Result {
	e.Helper()
	result, err := try[Result](e, method, params)
	e.must(err)
	return result
}

var lineEnds = regexp.MustCompile("\r\n|\r|\n")

func endOfText(text string) position {
	lines := lineEnds.Split(text, -1)
	return position{uint32(len(lines) - 1), unitsOf(lines[len(lines)-1])}
}

// open opens a text in which ‸ may mark the cursor, and returns the parameters of a request there.
func (e *editor) open(name, text string) object {
	before, after, _ := strings.Cut(text, "‸")
	call[object](e, "textDocument/didOpen", object{"textDocument": object{"uri": e.uri(name), "text": before + after}})
	return object{"textDocument": object{"uri": e.uri(name)}, "position": endOfText(before), "context": object{"includeDeclaration": true}}
}

func (e *editor) text(uri string) string {
	if d := e.server.documents[uri]; d != nil {
		return d.text
	}
	path, _ := localPath(uri)
	text, err := os.ReadFile(path)
	e.must(err)
	return string(text)
}

func applied(text string, edits []textEdit) string {
	for _, edit := range slices.Backward(edits) {
		text = text[:offsetOf(text, edit.Range.Start)] + edit.NewText + text[offsetOf(text, edit.Range.End):]
	}
	return text
}

// marked returns a file's text with some of its places in «».
func (e *editor) marked(uri string, places []location) string {
	var edits []textEdit
	for _, at := range places {
		if at.URI == uri {
			edits = append(edits, textEdit{textRange{at.Range.Start, at.Range.Start}, "«"}, textEdit{textRange{at.Range.End, at.Range.End}, "»"})
		}
	}
	return applied(e.text(uri), edits)
}

var unmark = strings.NewReplacer("«", "", "»", "").Replace

func (e *editor) diagnostics(name string) []diagnostic {
	e.sent.Reset()
	e.server.publish(e.server.documents[e.uri(name)])
	m, err := readMessage(bufio.NewReader(&e.sent))
	e.must(err)
	var published publishedDiagnostics
	e.must(json.Unmarshal(m.Params, &published))
	return published.Diagnostics
}

func (e *editor) equal(have, want string) {
	if e.Helper(); have != want {
		e.Errorf("have:\n%s\nwant:\n%s", have, want)
	}
}
