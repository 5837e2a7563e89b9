package lsp

import (
	"strings"
	"time"

	"github.com/tgl-lang/tgl/internal/diag"
	"github.com/tgl-lang/tgl/internal/textio"
)

// document is a text that the editor has open.
type document struct {
	uri     string
	name    string // its path, or its URI if it is no file
	version int
	text    string // as the editor has it

	decoded *diag.Source
	fault   error // why the text is no source
	view    *view
	checked bool // its diagnostics have been published
}

const byteOrderMark = "\ufeff"

// source returns the text as the parser needs it, with every character in the line and the column that it had.
func (d *document) source() *diag.Source {
	if d.decoded == nil {
		text := d.text
		if rest, marked := strings.CutPrefix(text, byteOrderMark); marked {
			text = " " + rest
		}
		if !strings.HasSuffix(text, "\n") {
			text += "\n"
		}
		// The text is UTF-8, so at worst it has a NUL, which leaves a source beside the error.
		if d.decoded, d.fault = textio.Decode(d.name, []byte(text), ""); d.fault != nil {
			d.decoded = &diag.Source{Name: d.name, Text: strings.ReplaceAll(d.decoded.Text, "\x00", " ")}
		}
	}
	return d.decoded
}

func (s *server) document(p documentParams) (*document, error) {
	if d := s.documents[p.TextDocument.URI]; d != nil {
		return d, nil
	}
	return nil, failf(invalidParams, "the document %q is not open", p.TextDocument.URI)
}

func (s *server) open(p documentParams) error {
	given := p.TextDocument
	if given.URI == "" {
		return failf(invalidParams, "a document needs a URI")
	}
	d := &document{uri: given.URI, name: given.URI, version: given.Version, text: given.Text}
	if path, isFile := localPath(d.uri); isFile {
		d.name = path
	}
	s.documents[d.uri], s.latest = d, d
	return s.filesChanged(struct{}{})
}

func (s *server) change(p documentParams) error {
	d, err := s.document(p)
	if err != nil {
		return err
	}
	for _, change := range p.ContentChanges {
		if change.Range == nil {
			d.text = change.Text
			continue
		}
		start, end := offsetOf(d.text, change.Range.Start), offsetOf(d.text, change.Range.End)
		d.text = d.text[:min(start, end)] + change.Text + d.text[max(start, end):]
	}
	d.version, d.decoded, d.view, d.checked, s.latest = p.TextDocument.Version, nil, nil, false, d
	return s.filesChanged(struct{}{})
}

func (s *server) close(p documentParams) error {
	d, err := s.document(p)
	if err != nil {
		return err
	}
	delete(s.documents, d.uri)
	s.latest = nil
	s.sendDiagnostics(publishedDiagnostics{URI: d.uri, Diagnostics: []diagnostic{}})
	return s.filesChanged(struct{}{})
}

// filesChanged forgets what is known of the documents that may import a file.
func (s *server) filesChanged(struct{}) error {
	s.changed = time.Now()
	for _, d := range s.documents {
		if (d.checked || d.view != nil) && mayImportFiles(d.text) {
			d.view, d.checked = nil, false
		}
	}
	return nil
}

// mayImportFiles is a quick test that errs towards yes.
func mayImportFiles(text string) bool {
	return strings.Count(text, "import") > strings.Count(text, `import "std/`)
}
