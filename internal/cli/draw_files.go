package cli

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/tgl-lang/tgl/internal/corpus"
	"github.com/tgl-lang/tgl/internal/diag"
	"github.com/tgl-lang/tgl/internal/extract"
	"github.com/tgl-lang/tgl/internal/term"
	"github.com/tgl-lang/tgl/internal/textio"
)

// drawFiles draws the examples of --trees, over their strings if there are any. It reports each bad one, and goes on.
func (d *drawer) drawFiles() error {
	var wanted []positions
	for _, item := range d.lines {
		p, ok := parsePositions(item)
		if !ok {
			return usagef("--lines takes numbers from 1 and ranges, as in 3,7-9, and not `%s`", item)
		}
		wanted = append(wanted, p)
	}
	var files [3][]corpus.Record
	for i, holds := range [3]term.Kind{term.IsTree, term.IsString, term.IsString} {
		if d.paths[i] == "" {
			continue
		}
		var err error
		if files[i], err = d.readWanted(d.paths[i], holds, wanted); err != nil {
			return err
		}
		if trees := files[treesFile]; len(files[i]) < len(trees) && trees[len(files[i])].HasText() {
			return diag.Errorf(trees[len(files[i])].Span, "this line has no partner: %s ends before it", textio.DisplayName(d.paths[i]))
		}
	}
	for n := range files[treesFile] {
		if n == d.sheet.MaxItems {
			d.sheet.Omit("the first %s are drawn", diag.Plural(n, "example"))
			break
		}
		var records [3]corpus.Record
		for i, file := range files {
			if n < len(file) {
				records[i] = file[n]
			}
		}
		if err := d.drawExample(records); err != nil {
			d.reportExample(err)
		}
	}
	return nil
}

// readWanted returns the chosen records, up to one more than can be drawn, and reads no further.
func (d *drawer) readWanted(path string, holds term.Kind, wanted []positions) (records []corpus.Record, err error) {
	file, err := corpus.OpenValues(path, holds, d.corpusOptions(notationFlags{"tree", d.sides.quoted}))
	if err != nil {
		return nil, err
	}
	defer file.Close()
	read, last, furthest := 0, 0, 0
	for _, p := range wanted {
		last, furthest = max(last, p.last), max(furthest, p.first)
	}
	for r := range file.All() {
		if read++; wanted == nil || slices.ContainsFunc(wanted, func(p positions) bool { return p.has(read) }) {
			records = append(records, r)
		}
		if len(records) > d.sheet.MaxItems || read == last || d.ctx.Err() != nil {
			return records, d.ctx.Err()
		}
	}
	if read < furthest {
		err = fmt.Errorf("there is no example %d: %s ends after %s", furthest, textio.DisplayName(path), diag.Plural(read, "example"))
	}
	return records, cmp.Or(file.Err(), err)
}

func (d *drawer) drawExample(records [3]corpus.Record) error {
	tree, words, line := records[treesFile], records[stringsFile], records[linksFile]
	caption := fmt.Sprint("example ", tree.Number)
	switch err := cmp.Or(tree.Err, words.Err, line.Err); {
	case err != nil:
		return err
	case tree.Missing:
		d.warnAt(tree, errNoTree, "; it is skipped")
		return nil
	case d.paths[stringsFile] == "":
		d.sheet.Value(caption, tree.Target)
		return nil
	}
	links, err := extract.ParseLinks(line.Target.Words)
	if err == nil {
		err = d.sheet.Aligned(caption, tree.Target, words.Target, links)
	}
	if err != nil {
		return diag.Errorf(line.Span, "%v", err)
	}
	return nil
}
