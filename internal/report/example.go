package report

import (
	"bufio"
	"fmt"
	"html/template"
	"strings"

	"github.com/tgl-lang/tgl/internal/decode"
	"github.com/tgl-lang/tgl/internal/draw"
	"github.com/tgl-lang/tgl/internal/draw/figure"
	"github.com/tgl-lang/tgl/internal/term"
)

const (
	// MaxExamples is how many of the first examples have their derivations drawn.
	MaxExamples = 20
	maxResults  = 3
	// maxPictureBytes bounds one example's pictures.
	maxPictureBytes = 400_000
)

// Example is an input with its best derivations, drawn.
type Example struct {
	Number  int
	Sides   []fact
	Results []drawnResult
	Note    string
}

type drawnResult struct {
	Facts   []fact
	Picture template.HTML
}

// NewExample draws the first few results of an example, or tells of the failure that left it with none.
func NewExample(number int, observed term.Example, results []decode.Result, failure error) Example {
	e, room := Example{Number: number}, maxPictureBytes
	e.Sides = appendValue(appendValue(nil, "Source", observed.Source), "Target", observed.Target)
	if failure != nil {
		e.Note = visible(failure.Error())
		return e
	}
	for _, r := range results[:min(len(results), maxResults)] {
		var sheet figure.Sheet
		sheet.Derivation("", r.Result, observed.Source)
		picture := svg(sheet.Picture())
		if room -= len(picture); room < 0 {
			break
		}
		var facts []fact
		if (observed.Source.Kind == term.Absent || observed.Target.Kind == term.Absent) && !figure.IsHuge(r.Result) {
			facts = appendValue(facts, "Output", r.Output())
		}
		e.Results = append(e.Results, drawnResult{append(facts, fact{"Score", logText(r.Score)}), picture})
	}
	if len(e.Results) < len(results) {
		e.Note = fmt.Sprintf("%d of its %d results are drawn; tgl draw draws more, and larger ones.", len(e.Results), len(results))
	}
	return e
}

func appendValue(facts []fact, name string, v term.Value) []fact {
	if text := v.String(); text != "" {
		return append(facts, fact{name, visible(text)})
	}
	return facts
}

// svg returns markup that can be trusted, as package draw escapes every text.
func svg(p draw.Picture) template.HTML {
	var text strings.Builder
	w := bufio.NewWriter(&text)
	p.Write(w, draw.SVG) // which holds any picture
	w.Flush()
	return template.HTML(text.String())
}
