package formats

import (
	"strings"

	"github.com/tgl-lang/tgl/internal/diag"
)

// declaredFormat reads a first line such as "% TYPE RTG".
func declaredFormat(source *diag.Source) (Format, error) {
	first, _, _ := strings.Cut(source.Text, "\n")
	comment, isComment := strings.CutPrefix(strings.TrimSpace(first), "%")
	fields := strings.Fields(comment)
	if !isComment || len(fields) != 2 || fields[0] != "TYPE" && fields[0] != "KIND" {
		return Unknown, nil
	}
	if format, err := Choose("tiburon-"+strings.ToLower(fields[1]), ""); err == nil {
		return format, nil
	} else if fields[0] == "KIND" {
		return Unknown, nil
	}
	at := strings.LastIndex(first, fields[1])
	return Unknown, diag.Errorf(source.Span(at, at+len(fields[1])), "`%s` is not a type of machine", fields[1]).
		WithHint("the types are RTG, CFG, XR and XRS")
}

// detectTiburon tells the four formats apart by the shape of their rules.
func detectTiburon(source *diag.Source) (Format, error) {
	rules, dotted := 0, 0
	var brackets, sequences bool
	for l := range tiburonLines(source) {
		if _, err := l.symbol("", '.'); err != nil {
			continue
		}
		hasState := l.touches('.')
		for l.next() != 0 && !l.atArrow() {
			if _, err := l.symbol("", 0); err != nil {
				l.At++
			}
		}
		if !l.atArrow() {
			continue
		}
		l.At += len("->")
		if rules++; hasState {
			dotted++
		}
		items := 0
		for ; l.atSymbol(); items++ {
			symbol, err := l.symbol("", 0)
			if err != nil {
				break
			}
			if l.touches('.') || !symbol.quoted && strings.HasSuffix(symbol.text, ".") && l.Source.Text[l.At:min(l.At+1, l.End)] == `"` {
				items-- // the variable of state.variable is still to come
			}
			sequences = sequences || !symbol.quoted && symbol.text == emptyString
		}
		brackets, sequences = brackets || l.next() == '(', sequences || items > 1
	}
	tree, words := TiburonRTG, TiburonCFG
	if 2*dotted > rules {
		tree, words = TiburonXR, TiburonXRS
	}
	whole := source.Span(0, 0)
	switch {
	case rules == 0:
		return Unknown, diag.Errorf(whole, "this file is not a machine in any format that tgl knows").
			WithHint("tgl source is named *.tgl; or give --from, one of %s", Names())
	case brackets:
		return tree, nil
	case sequences:
		return words, nil
	}
	return Unknown, diag.Errorf(whole, "cannot tell whether these rules write trees or strings").
		WithHint("give --from %s or --from %s", tree, words)
}
