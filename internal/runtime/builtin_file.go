package runtime

import (
	"bufio"
	"cmp"
	"path/filepath"
	"strings"

	"github.com/tgl-lang/tgl/internal/compile"
	"github.com/tgl-lang/tgl/internal/corpus"
	"github.com/tgl-lang/tgl/internal/diag"
	"github.com/tgl-lang/tgl/internal/formats"
	"github.com/tgl-lang/tgl/internal/lang"
	"github.com/tgl-lang/tgl/internal/term"
	"github.com/tgl-lang/tgl/internal/textio"
)

var layouts = corpus.Layouts

func fileBuiltins() []builtin {
	const pairParams = `(path: text, source: text = "tree", target: text = "string", format: text = "pairs", quoted: bool = false, encoding?: text): examples`
	all := []builtin{
		{
			name: "read_machine", forms: forms(`(path: text, format: text = "", encoding?: text): machine`),
			doc:   "A machine from source, an artifact or another tool's file; `file.tgl:name` picks one. Unless a literal path's extension shows its type, declare it: `let m: tree -> string = read_machine(path)`.",
			check: checkReadMachine, run: runReadMachine,
		},
		{
			name: "write_machine", forms: forms(`(m: machine, path: text, format: text = "", encoding?: text)`),
			doc: "Saves a machine in the named format, or else the one that the extension stands for.",
			run: func(c *call) Value {
				if !c.muted {
					c.check(SaveMachine(c.machine(), c.text(1), c.text(2), c.fileOptions()))
				}
				return nil
			},
		},
		{
			name: "read_trees", forms: forms("(path: text, quoted: bool = false, encoding?: text): [tree]"),
			doc: "The trees of a file: one a line, or a treebank's.",
			run: func(c *call) Value { return c.readValues(term.IsTree) },
		},
		{
			name: "read_strings", forms: forms("(path: text, quoted: bool = false, encoding?: text): [string]"),
			doc: "A string for each line. With `quoted`, words are in Tiburon's double quotes.",
			run: func(c *call) Value { return c.readValues(term.IsString) },
		},
		{
			name: "read_pairs", forms: forms(pairParams),
			doc:   "A list of `(source, target)`. The sides are the literals `tree` or `string`, and the format is `pairs`, `tiburon` or `carmel`. A file with counts needs `read_examples`.",
			check: func(c *compile.CallCheck) *lang.Type { return checkReadExamples(c, false) },
			run:   func(c *call) Value { return c.readExamples(false) },
		},
		{
			name: "read_examples", forms: forms(pairParams),
			doc:   "A list of `(source, target, count)`, or with `source: \"none\"` of `(target, count)`.",
			check: func(c *compile.CallCheck) *lang.Type { return checkReadExamples(c, true) },
			run:   func(c *call) Value { return c.readExamples(true) },
		},
		{
			name: "write_examples", forms: forms(`(data: examples, path: text, format: text = "pairs", encoding?: text)`),
			doc: "Saves trees, strings or pairs of them, with or without counts, as `pairs`, `targets`, `tiburon` or `carmel`.",
			check: func(c *compile.CallCheck) *lang.Type {
				oneOf(c, 2, layouts...)
				c.Later(func() {
					if exampleSides(c.Types[0]) == nil {
						c.Errorf(0, "%s is not a list of examples", compile.Describe(c.Types[0])).WithHint(examplesHint)
					}
				})
				return nil
			},
			run: func(c *call) Value {
				examples, layout := c.examples(0), corpus.Layout(c.choice(2, layouts...))
				return c.write(func(w *bufio.Writer) error { return corpus.Write(w, examples, layout) })
			},
		},
		{
			name: "read_lines", forms: forms("(path: text, encoding?: text): [text]"), doc: "The lines of a file, without their ends.",
			run: func(c *call) Value {
				source, err := textio.ReadText(c.text(0), c.fileOptions().Encoding)
				if c.check(err); source.Text == "" {
					return list(nil)
				}
				return texts(strings.Split(strings.TrimSuffix(source.Text, "\n"), "\n"))
			},
		},
		{
			name: "write_lines", forms: forms("[T](lines: [T], path: text, encoding?: text)"), doc: "Saves each item on a line, as `print` shows it.",
			run: func(c *call) Value {
				return c.write(func(w *bufio.Writer) error {
					for _, line := range c.items(0) {
						w.WriteString(plain(line) + "\n")
					}
					return nil
				})
			},
		},
		drawBuiltin(),
		{
			name: "beside", forms: forms("(name: text): text"),
			doc: "The path of a file in the folder of the program that says this. Other paths start from the current folder.",
			run: func(c *call) Value { return Text(filepath.Join(filepath.Dir(c.at.Source.Name), c.text(0))) },
		},
	}
	for i := range all {
		all[i].effect = true
	}
	return all
}

// fileOptions are the program's, with this call's encoding.
func (c *call) fileOptions() Options {
	o := c.Options
	given, _ := c.named("encoding").(Text)
	o.Encoding = cmp.Or(string(given), o.Encoding)
	return o
}

// write saves to the argument path. It is in UTF-8 unless this call says otherwise.
func (c *call) write(fill func(*bufio.Writer) error) Value {
	if encoding, _ := c.named("encoding").(Text); !c.muted {
		c.check(textio.WriteFile(string(c.named("path").(Text)), string(encoding), fill))
	}
	return nil
}

func checkReadMachine(c *compile.CallCheck) *lang.Type {
	var name, path string
	if literal, ok := c.Text(0); ok {
		path = literal.Value
	}
	if literal, ok := c.Text(1); ok {
		name = literal.Value
	}
	format, err := formats.Choose(name, path)
	if err != nil {
		c.Errorf(1, "%v", err)
	}
	if sides, fixed := format.Sides(); fixed {
		return lang.MachineType(sides)
	}
	inferred := &lang.Type{Kind: lang.Unknown}
	c.Later(func() {
		if !inferred.Is(lang.Machine) {
			c.Report.Errorf(c.Call.At, "the type of this machine is not known").WithHint("declare it, as in let m: tree -> string = read_machine(…) or let g: grammar[tree] = …")
		}
	})
	return inferred
}

// maxLoading stops files that read their machines from each other.
const maxLoading = 20

func runReadMachine(c *call) Value {
	o := c.fileOptions()
	if o.loading++; o.loading > maxLoading {
		c.failf("files read their machines from one another, more than %d deep", maxLoading)
	}
	m, err := LoadMachine(c.ctx, c.text(0), c.text(1), o)
	c.check(err)
	if actual := lang.MachineType(m.Sides); actual.String() != c.site.Result.String() {
		c.failf("%s holds %s, and the program expects %s", c.text(0), compile.Describe(actual), compile.Describe(c.site.Result))
	}
	return Machine{m}
}

var sideKinds = map[string]term.Kind{"none": term.Absent, "tree": term.IsTree, "string": term.IsString}

func checkReadExamples(c *compile.CallCheck, counted bool) *lang.Type {
	oneOf(c, 3, layouts...)
	item := lang.Of(lang.Tuple)
	for i, name := range []string{"tree", "string"} {
		if c.Args[i+1] != nil {
			literal, _ := c.Text(i + 1)
			if name = ""; literal != nil {
				name = literal.Value
			}
		}
		switch kind, known := sideKinds[name]; {
		case !known || kind == term.Absent && !(counted && i == 0):
			c.Errorf(i+1, `a side is the literal "tree" or "string"`)
			return lang.InvalidType
		case kind != term.Absent:
			item.Args = append(item.Args, lang.SideType(kind))
		}
	}
	if counted {
		item.Args = append(item.Args, lang.FloatType)
	}
	return lang.Of(lang.List, item)
}

func (c *call) corpusOptions() corpus.Options {
	return corpus.Options{Encoding: c.fileOptions().Encoding, Quoted: bool(c.named("quoted").(Bool)), Notation: "tree", Warn: c.warn}
}

// readAll converts every record of a file. A missing tree is an error, since leaving it out would shift parallel files.
func (c *call) readAll(file *corpus.File, err error, convert func(corpus.Record) Value) Value {
	c.check(err)
	defer file.Close()
	var values []Value
	for record := range file.All() {
		c.tick()
		if c.check(record.Err); record.Missing {
			c.check(diag.Errorf(record.Span, "there is no tree here"))
		}
		values = append(values, convert(record))
	}
	c.check(file.Err())
	return list(values)
}

func (c *call) readValues(kind term.Kind) Value {
	file, err := corpus.OpenValues(c.text(0), kind, c.corpusOptions())
	return c.readAll(file, err, func(r corpus.Record) Value { return ofTerm(r.Target) })
}

func (c *call) readExamples(counted bool) Value {
	o, source := c.corpusOptions(), sideKinds[c.text(1)]
	o.Layout = corpus.Layout(c.choice(3, layouts...))
	file, err := corpus.OpenExamples(c.text(0), source, sideKinds[c.text(2)], o)
	return c.readAll(file, err, func(r corpus.Record) Value {
		var parts []Value
		switch {
		case r.Source.Kind != source:
			c.check(diag.Errorf(r.Span, "this example has no source"))
		case !counted && r.Count != 1:
			c.check(diag.Errorf(r.Span, "this example has a count, which a pair cannot hold").WithHint("use read_examples"))
		case source != term.Absent:
			parts = append(parts, ofTerm(r.Source))
		}
		if parts = append(parts, ofTerm(r.Target)); counted {
			parts = append(parts, Float(r.Count))
		}
		return tuple(parts...)
	})
}
