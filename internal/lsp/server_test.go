package lsp

import (
	"bufio"
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"strings"
	"testing"
	"time"
)

func framed(bodies ...string) (stream string) {
	for _, body := range bodies {
		stream += fmt.Sprintf("Content-Length: %d\r\n\r\n%s", len(body), body)
	}
	return stream
}

func TestSessions(t *testing.T) {
	const initialize, shutdown, exit = `{"id":1,"method":"initialize","params":{"rootUri":null}}`, `{"id":"z","method":"shutdown"}`, `{"method":"exit"}`
	for _, c := range []struct {
		input, answers string
		clean          bool
	}{
		{framed(initialize, shutdown, exit), `1:ok "z":ok`, true},
		{framed(initialize, shutdown, `{"id":2,"method":"textDocument/hover"}`), `1:ok "z":ok 2:-32600`, true},
		{framed(initialize, exit, shutdown), "1:ok", false},
		{framed(initialize) + "Content-Length: 99999999999\r\n\r\n{", "1:ok", false},
		{framed(shutdown, `{"method":"textDocument/didOpen"}`, initialize, initialize), `"z":-32002 1:ok 1:-32600`, false},
		{framed(initialize, `{"id":2,"method":"nonsense"}`, `{"method":"$/nonsense"}`, `{"id":9,"result":null}`), "1:ok 2:-32601", false},
		{framed(initialize, `{"id":`, `[1]`, `{"id":2}`, `{"id":3,"method":4}`, ""), "1:ok null:-32700 null:-32600 2:-32600 3:-32600 null:-32700", false},
		{framed(initialize, `{"id":2,"method":"textDocument/hover","params":{"position":{"line":-1}}}`, `{"id":3,"method":"textDocument/hover","params":{}}`), "1:ok 2:-32602 3:-32602", false},
		{"Content-Length: many\r\n\r\n{}" + framed(initialize) + "content-type: x\n" + framed(shutdown), `null:-32700 1:ok "z":ok`, true},
	} {
		var out bytes.Buffer
		err := Serve(strings.NewReader(c.input), &out, "test")
		var answers []string
		for in := bufio.NewReader(&out); ; {
			m, err := readMessage(in)
			if err != nil {
				break
			}
			if m.Error != nil {
				answers = append(answers, fmt.Sprintf("%s:%d", m.ID, m.Error.Code))
			} else if m.Result != nil {
				answers = append(answers, fmt.Sprintf("%s:ok", m.ID))
			}
		}
		if have := strings.Join(answers, " "); have != c.answers || (err == nil) != c.clean {
			t.Errorf("%q gives %s and %v", c.input, have, err)
		}
	}
}

func TestCancelledRequestIsNotWorkedOn(t *testing.T) {
	s := newServer(io.Discard, "test")
	s.incoming <- &message{ID: json.RawMessage("1"), Method: "textDocument/hover"}
	s.incoming <- &message{ID: json.RawMessage("2"), Method: "textDocument/hover"}
	s.incoming <- &message{Method: "$/cancelRequest", Params: json.RawMessage(`{"id":2}`)}
	if first, second := s.next(), s.next(); first.fault != nil || second.fault == nil || second.fault.Code != requestCancelled {
		t.Errorf("the requests are %v and %v", first, second)
	}
}

func TestIncrementalAndFullChanges(t *testing.T) {
	e := newEditor(t)
	at := e.open("a.tgl", "a😀b\r\n日本\rc\n")
	change := func(line, from, toLine, to uint32, text string) object {
		return object{"range": textRange{position{line, from}, position{toLine, to}}, "text": text}
	}
	at["contentChanges"] = []object{change(0, 3, 0, 4, "X"), change(1, 1, 2, 0, "𠮷"), change(0, 99, 0, 99, "!"), change(9, 0, 9, 0, "end")}
	call[object](e, "textDocument/didChange", at)
	e.equal(e.text(e.uri("a.tgl")), "a😀X!\r\n日𠮷c\nend")
	at["contentChanges"] = []object{{"text": "whole"}, change(0, 0, 0, 1, "")}
	call[object](e, "textDocument/didChange", at)
	e.equal(e.text(e.uri("a.tgl")), "hole")
}

func TestURIs(t *testing.T) {
	for _, c := range []struct {
		uri, path, back string
		windows         bool
	}{
		{"file:///a%20b/%E6%9C%A8%25%23.tgl", "/a b/木%#.tgl", "", false},
		{"file:///a b/100%.tgl", "/a b/100%.tgl", "file:///a%20b/100%25.tgl", false},
		{"file://localhost/a+b.tgl", "/a+b.tgl", "file:///a+b.tgl", false},
		{"file:/a.tgl", "/a.tgl", "file:///a.tgl", false},
		{"file:///c%3A/My%20Files/a.tgl", "C:/My Files/a.tgl", "file:///C:/My%20Files/a.tgl", true},
		{"file://C:/a.tgl", "C:/a.tgl", "file:///C:/a.tgl", true},
		{"file://host/share/a.tgl", "//host/share/a.tgl", "", true},
	} {
		if c.back == "" {
			c.back = c.uri
		}
		if path, _ := pathOf(c.uri, c.windows); path != c.path || uriOf(path) != c.back {
			t.Errorf("%s gives %s, and then %s", c.uri, path, uriOf(path))
		}
	}
	e := newEditor(t)
	at := object{"textDocument": object{"uri": "untitled:One", "text": "let x = 1\nprint(x)"}, "position": position{1, 6}, "newName": "y"}
	call[object](e, "textDocument/didOpen", at)
	e.equal(fmt.Sprint(call[workspaceEdit](e, "textDocument/rename", at)), "{map[untitled:One:[{{{0 4} {0 5}} y} {{{1 6} {1 7}} y}]]}")
}

// A burst of keys in a large file is checked once, and a list of its states is cut short.
func TestLargeFile(t *testing.T) {
	const rules, keys = 50_000, 50
	var text strings.Builder
	text.WriteString("grammar g: tree {\n  start s0\n")
	for i := range rules {
		fmt.Fprintf(&text, "  s%d -> A(\"w\" s%d)\n", i, (i+1)%rules)
	}
	stream := framed(`{"id":1,"method":"initialize"}`, fmt.Sprintf(`{"method":"textDocument/didOpen","params":{"textDocument":{"uri":"untitled:a","text":%s}}}`, encode(text.String()+"}")))
	for i := range keys {
		stream += framed(fmt.Sprintf(`{"method":"textDocument/didChange","params":{"textDocument":{"uri":"untitled:a","version":%d},"contentChanges":[{"range":{},"text":" "}]}}`, i+1))
	}
	stream += framed(`{"id":2,"method":"textDocument/completion","params":{"textDocument":{"uri":"untitled:a"},"position":{"line":1,"character":9}}}`)
	idle, stop := io.Pipe()
	answers, out := io.Pipe()
	defer stop.Close()
	defer time.AfterFunc(time.Minute, func() { out.Close() }).Stop()
	go Serve(io.MultiReader(strings.NewReader(stream), idle), out, "test")
	var list completionList
	var published publishedDiagnostics
	checks := 0
	for in := bufio.NewReader(answers); list.Items == nil || published.Version == nil || *published.Version < keys; {
		m, err := readMessage(in)
		if err != nil {
			t.Fatal(err)
		}
		if string(m.ID) == "2" {
			json.Unmarshal(m.Result, &list)
		} else if m.ID == nil {
			checks++
			json.Unmarshal(m.Params, &published)
		}
	}
	if checks > keys/10 || len(list.Items) != maxItems || !list.IsIncomplete {
		t.Errorf("%d checks, and %d completions", checks, len(list.Items))
	}
}
