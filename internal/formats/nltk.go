package formats

import (
	"bufio"
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/tgl-lang/tgl/internal/diag"
	"github.com/tgl-lang/tgl/internal/flat"
	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/term"
	"github.com/tgl-lang/tgl/internal/weight"
)

// looksLikeNLTK reports whether a text begins with a rule, where Tiburon has the start state, and has NLTK's marks.
func looksLikeNLTK(text string) bool {
	for line := range strings.Lines(text) {
		if line = term.Trim(line); line != "" && line[0] != '#' {
			return strings.HasPrefix(line, "%start ") || line[0] != '%' && strings.Contains(line, "->") && strings.ContainsAny(text, "'[|")
		}
	}
	return false
}

func inNonterminal(r rune, first bool) bool {
	return unicode.IsLetter(r) || unicode.IsNumber(r) || r == '_' || r == '/' || !first && strings.ContainsRune("^<>-", r)
}

type nltkReader struct {
	*ir.Builder
	source *diag.Source
	at     int
	start  ir.State
	draft  ir.Draft
}

func readNLTK(source *diag.Source, report *diag.List) (*ir.Machine, error) {
	r := nltkReader{Builder: ir.NewBuilder(ir.Grammar, term.Absent, term.IsString, source.Name), source: source}
	for ; r.at < len(source.Text) && !report.Full(); r.at++ {
		if err := r.readLine(); err != nil {
			report.Add(err)
		}
		rest, _, _ := strings.Cut(source.Text[r.at:], "\n")
		r.at += len(rest)
	}
	if r.start == ir.Root && len(r.Rules) > 0 {
		r.start = r.Rules[0].Head
	} else if r.start == ir.Root && report.Errors() == 0 {
		report.Errorf(source.Span(0, 0), "this file has no rule")
	}
	r.Start(r.start, weight.One, false)
	return r.Finish(MachineName(source.Name)), report.Err()
}

// rest returns the line from its next symbol on. A backslash at its end joins the next line.
func (r *nltkReader) rest() string {
	for {
		line, _, _ := strings.Cut(r.source.Text[r.at:], "\n")
		if rest := term.Trim(line); rest != `\` {
			r.at += strings.Index(line, rest)
			return rest
		}
		r.at = min(r.at+len(line)+1, len(r.source.Text))
	}
}

func (r *nltkReader) errorf(format string, args ...any) *diag.Diagnostic {
	return diag.Errorf(r.source.Span(r.at, min(r.at+1, len(r.source.Text))), format, args...)
}

// nonterminal returns Root if none is next.
func (r *nltkReader) nonterminal() ir.State {
	rest, end := r.rest(), 0
	for at, c := range rest {
		if !inNonterminal(c, at == 0) || strings.HasPrefix(rest[at:], "-> ") {
			break
		}
		end = at + len(string(c))
	}
	r.at += end
	return r.States.Intern(rest[:end])
}

func (r *nltkReader) readLine() *diag.Diagnostic {
	switch rest := r.rest(); {
	case rest == "" || rest[0] == '#':
		return nil
	case strings.HasPrefix(strings.TrimLeft(rest[1:], " "), "start") && rest[0] == '%':
		r.at += strings.Index(rest, "start") + len("start")
		if r.start = r.nonterminal(); r.start == ir.Root || r.rest() != "" {
			return r.errorf("one nonterminal follows %%start")
		}
		return nil
	}
	head := r.nonterminal()
	if head == ir.Root || !strings.HasPrefix(r.rest(), "->") {
		return r.errorf("a rule is a nonterminal, `->` and its alternatives, as in S -> NP VP [0.5] | 'a' [0.5]")
	}
	for r.at += len("->"); ; r.at++ {
		r.draft.Reset()
		r.draft.Head, r.draft.Line = head, r.source.Line(r.at)
		if err := r.readAlternative(); err != nil {
			return err
		}
		if r.Add(&r.draft); !strings.HasPrefix(r.rest(), "|") {
			return nil
		}
	}
}

func (r *nltkReader) readAlternative() *diag.Diagnostic {
	d, weighed := &r.draft, false
	for rest := r.rest(); rest != "" && rest[0] != '|' && rest[0] != '#'; rest = r.rest() {
		closer := rest[0]
		if closer != '[' && closer != '"' && closer != '\'' {
			state := r.nonterminal()
			if state == ir.Root {
				return r.errorf("expected a nonterminal, a word in quotes, a probability or `|`")
			}
			d.AddChild(state, int32(len(d.Children)))
			continue
		}
		inner, _, closed := strings.Cut(rest[1:], strings.Replace(rest[:1], "[", "]", 1))
		switch x, isNumber := term.ParseNumber(term.Trim(inner)); {
		case !closed:
			return r.errorf("this `%c` is never closed", closer)
		case closer != '[' && inner != "":
			d.Templates[ir.Target] = append(d.Templates[ir.Target], ir.Token{Symbol: r.Symbols.Intern(inner)})
		case closer == '[' && (!isNumber || x < 0 || weighed):
			return r.errorf("an alternative has one probability, as in [0.5]; grammars with features cannot be read")
		case closer == '[':
			d.Weight, weighed = weight.Of(x), true
		}
		r.at += len(inner) + 2
	}
	return nil
}

// nltkNames gives each state a distinct name that NLTK reads. Root gets one too.
func nltkNames(m *ir.Machine) []string {
	var taken flat.Strings
	names := make([]string, m.States.Len())
	for _, legal := range []bool{true, false} {
		for q := range ir.State(len(names)) {
			var name []rune
			for i, c := range []rune(cmp.Or(m.States.Text(q), "START")) {
				if name = append(name, c); !inNonterminal(c, i == 0) || c == '>' && name[i-1] == '-' {
					name[i] = '_'
				}
			}
			if (string(name) == m.States.Text(q)) != legal {
				continue
			}
			names[q] = string(name)
			for n := 2; taken.Lookup(names[q]) >= 0; n++ {
				names[q] = string(name) + "_" + strconv.Itoa(n)
			}
			taken.Intern(names[q])
		}
	}
	return names
}

func writeNLTK(w *bufio.Writer, m *ir.Machine, warn func(error)) error {
	if m.Kind != ir.Grammar || m.Sides[ir.Target] != term.IsString {
		return fmt.Errorf("nltk holds a grammar of strings, and this is %s of type %s", m.Kind.WithArticle(), m.Type())
	}
	names, rules, start := nltkNames(m), len(m.Rules), ir.Root
	if starts := m.Starts(); len(starts) == 1 && m.Weights[starts[0]] == weight.One {
		rules, start = m.Written, m.StartState(starts[0])
	}
	fmt.Fprintf(w, "%%start %s\n", names[start])
	weighed, totals := slices.ContainsFunc(m.Weights, func(x weight.W) bool { return x != weight.One }), map[ir.State]float64{}
	for r := range ir.RuleID(rules) {
		x := m.Weights[r].Float()
		if note := m.NoteOf(r); note.Tie != 0 || note.Locked != 0 || m.HasFeatures(r) || math.IsInf(x, 0) || weight.Of(x) != m.Weights[r] {
			return fmt.Errorf("nltk cannot hold the rule %s: it has no ties, locks or features, and no weight beyond a float's range", m.Describe(r))
		}
		w.WriteString(names[m.Rules[r].Head] + " ->")
		for _, t := range m.Template(r, ir.Target) {
			switch word := m.Symbols.Text(t.Symbol); {
			case t.IsHole():
				w.WriteString(" " + names[m.Children(r)[t.Hole()].State])
			case strings.ContainsAny(word, "\r\n") || strings.Contains(word, "'") && strings.Contains(word, `"`):
				return fmt.Errorf("nltk cannot hold the word %q: it has no escapes", word)
			case strings.Contains(word, "'"):
				w.WriteString(` "` + word + `"`)
			default:
				w.WriteString(" '" + word + "'")
			}
		}
		if totals[m.Rules[r].Head] += x; weighed {
			w.WriteString(" [" + strconv.FormatFloat(x, 'f', -1, 64) + "]")
		}
		w.WriteString("\n")
	}
	for q := range ir.State(len(names)) {
		if total, defined := totals[q]; weighed && defined && math.Abs(total-1) >= 0.01 {
			warn(fmt.Errorf("the rules of %s weigh %g in all, and NLTK's PCFG wants 1; training for 0 iterations normalizes them", names[q], total))
			break
		}
	}
	return nil
}
