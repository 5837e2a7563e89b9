// Package lsp is the language server. It answers from the checker's index, and runs no program.
package lsp

import (
	"bufio"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"time"
)

// server does one thing at a time. It checks documents only while no message waits.
type server struct {
	workspace
	version  string
	handlers map[string]handler

	out      io.Writer
	outFault error
	incoming chan *message
	waiting  []*message

	initialized, shutDown bool
	nestsOutline          bool
}

// pause is how long typing must rest before a document is checked.
const pause = 150 * time.Millisecond

// Serve speaks the protocol until the client says exit or the input ends. That is an error unless shutdown came first.
func Serve(in io.Reader, out io.Writer, version string) error {
	s := newServer(out, version)
	done := make(chan struct{})
	defer close(done)
	go s.listen(bufio.NewReader(in), done)
	for m := s.next(); m != nil && m.Method != "exit" && s.outFault == nil; m = s.next() {
		s.handle(m)
	}
	if s.outFault == nil && !s.shutDown {
		return errors.New("the client left without a shutdown request")
	}
	return s.outFault
}

func newServer(out io.Writer, version string) *server {
	s := &server{workspace: workspace{documents: map[string]*document{}}, version: version, out: out, incoming: make(chan *message, 1024)}
	s.handlers = map[string]handler{
		"initialize":                      request(s.initialize),
		"shutdown":                        notification(s.shutdown),
		"textDocument/didOpen":            notification(s.open),
		"textDocument/didChange":          notification(s.change),
		"textDocument/didClose":           notification(s.close),
		"textDocument/didSave":            notification(s.filesChanged),
		"workspace/didChangeWatchedFiles": notification(s.filesChanged),
		"textDocument/hover":              onDocument(s, s.hover),
		"textDocument/definition":         onDocument(s, s.definition),
		"textDocument/references":         onDocument(s, s.references),
		"textDocument/prepareRename":      onDocument(s, s.prepareRename),
		"textDocument/rename":             onDocument(s, s.rename),
		"textDocument/completion":         onDocument(s, s.complete),
		"textDocument/documentSymbol":     onDocument(s, s.outline),
		"textDocument/formatting":         onDocument(s, format),
	}
	return s
}

func onDocument[Result any](s *server, answer func(*document, documentParams) (Result, error)) handler {
	return request(func(p documentParams) (none Result, err error) {
		d, err := s.document(p)
		if err != nil {
			return none, err
		}
		return answer(d, p)
	})
}

func (s *server) listen(in *bufio.Reader, done <-chan struct{}) {
	defer close(s.incoming)
	for {
		m, err := readMessage(in)
		if err != nil {
			return
		}
		select {
		case s.incoming <- m:
		case <-done:
			return
		}
	}
}

// next returns the next message that has not been cancelled, or nil at the end of the input.
func (s *server) next() *message {
	for len(s.waiting) == 0 || len(s.incoming) > 0 {
		var rested <-chan time.Time
		d := s.unchecked()
		if d != nil && len(s.incoming) == 0 && !s.shutDown {
			rested = time.After(time.Until(s.changed.Add(pause)))
		}
		select {
		case m := <-s.incoming:
			if m == nil {
				return nil
			}
			s.receive(m)
		case <-rested:
			d.checked = true
			s.log(guarded(func() error { s.publish(d); return nil }))
		}
	}
	m := s.waiting[0]
	s.waiting = slices.Delete(s.waiting, 0, 1)
	return m
}

func (s *server) receive(m *message) {
	var cancelled struct{ ID json.RawMessage }
	if m.Method != "$/cancelRequest" || m.ID != nil || json.Unmarshal(m.Params, &cancelled) != nil {
		s.waiting = append(s.waiting, m)
		return
	}
	for _, earlier := range s.waiting {
		if earlier.ID != nil && slices.Equal(earlier.ID, cancelled.ID) {
			earlier.fault = failf(requestCancelled, "cancelled")
		}
	}
}

func (s *server) handle(m *message) {
	var result json.RawMessage
	var err error
	switch answer := s.handlers[m.Method]; {
	case m.fault != nil:
		err = m.fault
	case m.Method == "": // a response, though the server asks nothing
		return
	case m.ID == nil && (answer == nil || !s.initialized || s.shutDown):
		return
	case s.shutDown:
		err = failf(invalidRequest, "the server has been shut down")
	case !s.initialized && m.Method != "initialize":
		err = failf(notInitialized, "initialize comes first")
	case answer == nil:
		err = failf(methodNotFound, "unknown method %s", m.Method)
	default:
		err = guarded(func() (err error) { result, err = answer(m.Params); return err })
	}
	switch f, coded := errors.AsType[*failure](err); {
	case m.ID == nil:
		s.log(err)
	case coded:
		s.send(message{ID: m.ID, Error: f})
	case err != nil:
		s.send(message{ID: m.ID, Error: failf(requestFailed, "%v", err)})
	default:
		s.send(message{ID: m.ID, Result: result})
	}
}

// guarded keeps a fault in one answer from ending the editor's session.
func guarded(work func() error) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = failf(internalError, "a fault in tgl: %v", cause)
		}
	}()
	return work()
}

func (s *server) send(m message) {
	if s.outFault == nil {
		s.outFault = writeMessage(s.out, m)
	}
}

func (s *server) log(err error) {
	if err != nil {
		s.send(message{Method: "window/logMessage", Params: encode(logMessage{severityError, err.Error()})})
	}
}

const capabilities = `{
	"positionEncoding": "utf-16",
	"textDocumentSync": {"openClose": true, "change": 2, "save": true},
	"hoverProvider": true, "definitionProvider": true, "referencesProvider": true,
	"renameProvider": {"prepareProvider": true},
	"completionProvider": {"triggerCharacters": [".", "$", "/"]},
	"documentSymbolProvider": true, "documentFormattingProvider": true
}`

func (s *server) initialize(p initializeParams) (json.RawMessage, error) {
	if s.initialized {
		return nil, failf(invalidRequest, "the server is already initialized")
	}
	s.initialized, s.nestsOutline = true, p.Capabilities.TextDocument.DocumentSymbol.HierarchicalDocumentSymbolSupport
	s.addFolder(p.RootURI)
	for _, folder := range p.WorkspaceFolders {
		s.addFolder(folder.URI)
	}
	return fmt.Appendf(nil, `{"capabilities": %s, "serverInfo": {"name": "tgl", "version": %s}}`, capabilities, encode(s.version)), nil
}

func (s *server) shutdown(json.RawMessage) error {
	s.shutDown = true
	return nil
}
