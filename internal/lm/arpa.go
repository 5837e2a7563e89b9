package lm

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/tgl-lang/tgl/internal/diag"
	"github.com/tgl-lang/tgl/internal/term"
	"github.com/tgl-lang/tgl/internal/textio"
)

const dataMark, endMark = `\data\`, `\end\`

// LooksLikeARPA reports whether the start of a text has the line that opens a model.
func LooksLikeARPA(head string) bool {
	for line := range strings.Lines(head) {
		if term.Trim(line) == dataMark {
			return true
		}
	}
	return false
}

type arpaReader struct {
	*builder
	room           int // the most n-grams that the file's size makes likely
	begun, ended   bool
	order, entries int // of the current section
	fields         []string
}

// ReadARPA reads a model in one pass, and in time linear in its size.
func ReadARPA(in *textio.Input, encoding string, warn func(error)) (*Model, error) {
	r, lines := arpaReader{builder: newBuilder(), room: in.LikelySize() / 8}, 0
	err := in.EachLine(encoding, func(line diag.Span, number int) error {
		lines = number
		return r.read(line)
	})
	switch {
	case err != nil:
		return nil, err
	case !r.begun:
		return nil, fmt.Errorf("%s is not a language model: no line of it is %s", in.Name, dataMark)
	case !r.ended:
		return nil, fmt.Errorf("%s:%d: the file is cut short: it ends here, with no %s", in.Name, lines, endMark)
	}
	for word := range End + 1 {
		if word != Begin && r.Unigrams[word].LogProb == unlisted {
			warn(fmt.Errorf("%s lacks %s, which gets the log10 probability %d", in.Name, r.Words.Text(word), unlisted))
		}
	}
	return r.finish(), nil
}

func (r *arpaReader) read(line diag.Span) error {
	switch text := term.Trim(line.Text()); {
	case !r.begun:
		r.begun = text == dataMark
	case text == "":
	case r.ended:
		return diag.Errorf(line, "text follows %s", endMark)
	case text[0] == '\\':
		return r.beginSection(line, text)
	case r.order == 0:
		return r.readCount(line, text)
	default:
		return r.readEntry(line, text)
	}
	return nil
}

func (r *arpaReader) readCount(line diag.Span, text string) error {
	prefix := fmt.Sprintf("ngram%d=", len(r.Counts)+1)
	digits, ok := strings.CutPrefix(strings.Join(term.Words(text), ""), prefix)
	count, err := strconv.ParseUint(digits, 10, 29)
	if !ok || err != nil {
		return diag.Errorf(line, "expected `ngram %d=` and a count below 2^29, or `\\1-grams:`", len(r.Counts)+1)
	}
	r.Counts = append(r.Counts, int32(count))
	return nil
}

func (r *arpaReader) beginSection(line diag.Span, text string) error {
	expected := fmt.Sprintf(`\%d-grams:`, r.order+1)
	if r.ended = r.order == len(r.Counts); r.ended {
		expected = endMark
	}
	switch {
	case len(r.Counts) == 0:
		return diag.Errorf(line, "expected a count, as in `ngram 1=100`")
	case r.order > 0 && r.entries != int(r.Counts[r.order-1]):
		return diag.Errorf(line, "the header counts %s, and the file has %d before this line", diag.Plural(int(r.Counts[r.order-1]), fmt.Sprint(r.order, "-gram")), r.entries).
			WithHint("the file may have been cut short, or edited")
	case text != expected:
		return diag.Errorf(line, "expected `%s`", expected)
	case r.order == 0:
		arcs := 0
		for _, count := range r.Counts[1:] {
			arcs += int(count)
		}
		r.reserve(min(arcs, r.room))
	}
	r.order, r.entries = r.order+1, 0
	return nil
}

func (r *arpaReader) readEntry(line diag.Span, text string) (err error) {
	r.fields = r.fields[:0]
	for field, rest := term.CutWord(text); field != ""; field, rest = term.CutWord(rest) {
		r.fields = append(r.fields, field)
	}
	if extra := len(r.fields) - r.order; extra != 1 && extra != 2 {
		return diag.Errorf(line, "expected a log probability, %s and perhaps a backoff", diag.Plural(r.order, "word"))
	}
	var logs [2]float32
	for i, at := range [2]int{0, r.order + 1} {
		if at < len(r.fields) {
			if logs[i], err = parseLog(line, r.fields[at]); err != nil {
				return err
			}
		}
	}
	added, words := false, r.fields[1:r.order+1]
	if r.entries++; r.order == 1 {
		added = r.addUnigram(spelling(words[0]), logs[0], logs[1])
	}
	for i, context := 0, int32(0); r.order > 1 && i < r.order; i++ {
		switch word := r.Words.Lookup(spelling(words[i])); {
		case word < 0:
			return diag.Errorf(line, "the word `%s` is not among the 1-grams", words[i])
		case i+1 < r.order:
			context = r.extend(context, word)
		default:
			added = r.add(context, word, logs[0], logs[1], r.order == len(r.Counts))
		}
	}
	if !added {
		return diag.Errorf(line, "this n-gram is listed twice")
	}
	return nil
}

func spelling(word string) string {
	if word == "<UNK>" {
		return "<unk>"
	}
	return word
}

// parseLog reads minus infinity as -99, which is how most tools write it.
func parseLog(line diag.Span, text string) (float32, error) {
	x, ok := term.ParseNumber(text)
	if math.IsInf(x, -1) {
		return -99, nil
	}
	if !ok || !isLog(float32(x)) {
		return 0, diag.Errorf(line, "`%s` is not a base-10 logarithm", text)
	}
	return float32(x), nil
}
