// Package report writes one web page about a run of training or decoding. The
// page needs no other file, is bounded in size, and says what it leaves out.
package report

import (
	"bufio"
	"crypto/sha256"
	_ "embed"
	"encoding/base64"
	"fmt"
	"html/template"
	"strconv"
	"strings"

	"github.com/tgl-lang/tgl/internal/diag"
	"github.com/tgl-lang/tgl/internal/draw"
	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/textio"
)

var (
	//go:embed page.html
	pageSource string
	//go:embed search.js
	searchScript string
)

// maxText is the most characters of a rule, an input or an output.
const maxText = 400

// Page is what the template shows. Every text in it is escaped there.
type Page struct {
	Title    string
	Facts    []fact
	Curve    *curve
	Restarts *table
	Rules    table
	Examples []Example
	Shown    string // which examples those are
}

type fact struct{ Name, Value string }

type table struct {
	Columns []column
	Rows    []row
	Note    string
}

type column struct {
	Name  string
	Class string // in the style sheet
}

type row struct {
	Cells  []string
	Marked bool
}

// Save writes the page to a file.
func (p *Page) Save(path string) error {
	// A browser reads any line ends as \n before it checks the digest.
	script := strings.ReplaceAll(searchScript, "\r", "")
	digest := sha256.Sum256([]byte(script))
	page, err := template.New("page").Parse(pageSource)
	if err != nil {
		return err
	}
	return textio.WriteFile(path, "", func(w *bufio.Writer) error {
		return page.Execute(w, struct {
			*Page
			Script template.JS
			Digest string
		}{p, template.JS(script), base64.StdEncoding.EncodeToString(digest[:])})
	})
}

func visible(text string) string { return draw.Visible(text, maxText) }

func logText(x float64) string { return strconv.FormatFloat(x, 'g', 8, 64) }

func newPage(activity string, m *ir.Machine) *Page {
	var names []string
	for _, stage := range m.AllStages() {
		names = append(names, stage.Name)
	}
	size := m.Size()
	return &Page{Title: visible(activity + " " + strings.Join(names, ", ")), Facts: []fact{
		{"Machine", fmt.Sprintf("%s: %s, %s, %s", m.Kind, m.Type(), diag.Plural(size.States, "state"), diag.Plural(size.Rules, "rule"))},
	}}
}

func (p *Page) addFact(name, format string, args ...any) {
	p.Facts = append(p.Facts, fact{name, fmt.Sprintf(format, args...)})
}

func (p *Page) setExamples(drawn []Example, total int) {
	if p.Examples = drawn; len(drawn) < total {
		p.Shown = fmt.Sprintf("The first %d of %d examples are drawn.", len(drawn), total)
	}
}
