// Package drawtest has what the tests of pictures and reports share.
package drawtest

import (
	"bytes"
	"encoding/xml"
	"io"
	"os"
	"os/exec"
	"testing"
)

// HostileWords would be markup or code in SVG, HTML, TeX or dot. Those that are code set window.ran, or fail TeX.
var HostileWords = []string{
	`<script>window.ran=1</script>`, `</script>`, `</text></svg><img/src/onerror=window.ran=1>`, `"/onload="window.ran=1`, `</title>`,
	`&`, `&amp;`, `&#60;`, `]]>`, `<!--`, `{{.Script}}`, `<b>x</b>`,
	`\input{nosuch}`, `\end{forest}`, `%`, `$`, `_`, `#1`, `^^5cbad`, `~`, `[`, `]`, `,`, `a=b,c`, `{`, `}`, `\\`, `a--b`, `,,`, `<<`, "!`", `''`,
	`"`, `\N`, `\`, `\"];x[label="`, `a|b`,
}

// Program returns the path of an outside program. Without it the test is skipped, or in CI fails.
func Program(t *testing.T, name string) string {
	t.Helper()
	path, err := exec.LookPath(name)
	if err != nil && os.Getenv("CI") != "" {
		t.Fatalf("CI needs %s: %v", name, err)
	} else if err != nil {
		t.Skipf("%s is not installed", name)
	}
	return path
}

// Texts returns what the text elements of an SVG say, in their order. It fails the test if that is not well-formed XML.
func Texts(t *testing.T, svg []byte) (texts []string) {
	t.Helper()
	decoder := xml.NewDecoder(bytes.NewReader(svg))
	for {
		token, err := decoder.Token()
		if err == io.EOF {
			return texts
		}
		if start, ok := token.(xml.StartElement); ok && start.Name.Local == "text" {
			texts = append(texts, "")
			err = decoder.DecodeElement(&texts[len(texts)-1], &start)
		}
		if err != nil {
			t.Fatalf("%v in:\n%.2000s", err, svg)
		}
	}
}
