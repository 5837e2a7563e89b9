package corpus

import (
	"cmp"
	"strconv"
	"strings"

	"github.com/tgl-lang/tgl/internal/diag"
	"github.com/tgl-lang/tgl/internal/term"
	"github.com/tgl-lang/tgl/internal/textio"
)

// The columns of CoNLL-U that are read, and the number of all.
const (
	idColumn, formColumn, tagColumn, headColumn, relationColumn = 0, 1, 3, 6, 7
	conllColumns                                                = 10
)

func looksLikeCoNLL(sample []string) bool {
	for _, line := range sample {
		if line = term.Trim(line); line != "" && line[0] != '#' {
			return strings.Count(line, "\t") >= relationColumn && (strings.HasPrefix(line, "1\t") || strings.HasPrefix(line, "1-") || strings.HasPrefix(line, "0."))
		}
	}
	return false
}

// dependent is a word of a sentence. Word 0 stands above the roots.
type dependent struct {
	form, tag, relation string
	head                int
	line                diag.Span
}

// maxDependents bounds a sentence, as lifting its arcs takes cubic time at worst.
const maxDependents = 2000

func (f *File) readCoNLL() {
	f.next = func() (record Record, found bool) {
		words := []dependent{{}}
		for line, ok := f.lines.Next(); ok; line, ok = f.lines.Next() {
			switch text := term.Trim(line.Text); {
			case text == "" && found:
				return sentenceOf(record, words), true
			case text == "" || text[0] == '#':
				continue
			case !found:
				record, found = recordAt(line), true
			}
			var err error
			words, err = appendDependent(words, line)
			record.Err = cmp.Or(record.Err, line.Err, err)
		}
		return sentenceOf(record, words), found
	}
}

// appendDependent passes over multiword tokens and empty nodes.
func appendDependent(words []dependent, line textio.Line) ([]dependent, error) {
	cells, whole := strings.Split(term.Trim(line.Text), "\t"), line.Span(0, len(line.Text))
	if len(cells) != conllColumns {
		return words, diag.Errorf(whole, "a line of CoNLL-U has %d columns, and this has %d", conllColumns, len(cells))
	}
	head, err := strconv.Atoi(cells[headColumn])
	switch id := cells[idColumn]; {
	case strings.ContainsAny(id, "-."):
		return words, nil
	case id != strconv.Itoa(len(words)) || len(words) > maxDependents:
		return words, diag.Errorf(whole, "expected word %d, of %d at most; a blank line ends a sentence", len(words), maxDependents)
	case err != nil || head < 0 || min(cells[formColumn], cells[tagColumn], cells[relationColumn]) == "":
		return words, diag.Errorf(whole, "a word needs a form, a tag, the number of its head and a relation")
	}
	return append(words, dependent{cells[formColumn], cells[tagColumn], cells[relationColumn], head, whole}), nil
}

// sentenceOf gives each word a node, labelled by its relation, over its tagged form and its dependents in their order.
func sentenceOf(record Record, words []dependent) Record {
	for i := 1; i < len(words) && record.Err == nil; i++ {
		if !dominates(words, 0, i) {
			record.Err = diag.Errorf(words[i].line, "the heads of this word do not lead to a root")
		}
	}
	if record.Missing = len(words) == 1; record.Err != nil || record.Missing {
		return record
	}
	liftCrossingArcs(words)
	nodes := make([]term.Tree, len(words))
	nodes[0].Label = "ROOT"
	for i, w := range words[1:] {
		node := &nodes[i+1]
		node.Label, node.Children = w.relation, append(node.Children, &term.Tree{Label: w.tag, Children: []*term.Tree{{Label: w.form}}})
		nodes[w.head].Children = append(nodes[w.head].Children, node)
	}
	record.Target = term.OfTree(&nodes[0])
	return record
}

func dominates(words []dependent, head, word int) bool {
	for steps := 0; word != head && word != 0 && word < len(words) && steps < len(words); steps++ {
		word = words[word].head
	}
	return word == head
}

// liftCrossingArcs attaches a word higher until nothing foreign lies between it and its head, so that the yield is the sentence.
func liftCrossingArcs(words []dependent) {
	for lifted := true; lifted; {
		lifted = false
		for i := range words {
			w := &words[i]
			for between := min(i, w.head) + 1; between < max(i, w.head); between++ {
				if !dominates(words, w.head, between) {
					w.head, lifted = words[w.head].head, true
					break
				}
			}
		}
	}
}
