package lsp

import (
	"errors"
	"fmt"
	"strings"

	"github.com/tgl-lang/tgl/internal/compile"
	"github.com/tgl-lang/tgl/internal/diag"
	"github.com/tgl-lang/tgl/internal/lang"
)

// publish sends what tgl check would say of a document. Errors in the files that it imports are shown at its imports.
func (s *server) publish(d *document) {
	source, found := d.source(), []diagnostic{}
	if fault, ok := errors.AsType[*diag.Diagnostic](d.fault); ok {
		found = append(found, s.convert(fault))
	}
	program, report := s.checker().Check(source, nil)
	blamed := map[*diag.Source]bool{}
	for _, item := range report.Items {
		switch other := item.Span.Source; {
		case other == source:
			found = append(found, s.convert(item))
		case !item.Warning && !blamed[other]:
			blamed[other] = true
			message := fmt.Sprintf("%s: %s", item.Span, item.Message)
			found = append(found, s.convert(diag.Errorf(importOf(program, other), "%s", message).WithNote(item.Span, "%s", item.Message)))
		}
	}
	s.sendDiagnostics(publishedDiagnostics{d.uri, &d.version, found})
}

func (s *server) sendDiagnostics(published publishedDiagnostics) {
	s.send(message{Method: "textDocument/publishDiagnostics", Params: encode(published)})
}

// importOf returns the import of the main file that first led to a source.
func importOf(program *compile.Program, source *diag.Source) diag.Span {
	main := program.Main
	for _, i := range program.Imports {
		if i.To != source {
			continue
		}
		if i.From != main.Source {
			return importOf(program, i.From)
		}
		for _, stmt := range main.Body {
			if stmt, ok := stmt.(*lang.Import); ok && stmt.Path.Value == i.Path {
				return stmt.Path.At
			}
		}
	}
	return main.Source.Span(0, 0)
}

func (s *server) convert(item *diag.Diagnostic) diagnostic {
	converted := diagnostic{Range: rangeOf(item.Span.WholeCharacters()), Severity: severityError, Source: "tgl", Message: strings.TrimSuffix(item.Message+"\n"+item.Hint, "\n")}
	if item.Warning {
		converted.Severity = severityWarning
	}
	for _, note := range item.Related {
		if note.Span.Source == nil {
			continue
		}
		if at, err := s.locate(note.Span.WholeCharacters()); err == nil {
			converted.Related = append(converted.Related, relatedPlace{at[0], note.Message})
		}
	}
	return converted
}
