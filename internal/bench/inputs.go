package main

import (
	"bufio"
	_ "embed"
	"fmt"
	"hash/fnv"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"

	"github.com/tgl-lang/tgl/internal/diag"
	"github.com/tgl-lang/tgl/internal/limit"
	"github.com/tgl-lang/tgl/internal/textio"
)

// This file makes the inputs that are not data, each when it is first needed. They are streamed, since
// the peak memory of a process counts that of its parent.

//go:embed treebank_grammars.tgl
var treebankGrammars string

var madeName = regexp.MustCompile(`^([a-z]+)(\d*[KM]?)(\..*)$`)

func (b *bench) make(name string) error {
	path := b.path("made/" + name)
	if _, err := os.Stat(path); err == nil {
		return nil
	}
	write := func(fill func(*bufio.Writer) error) error { return textio.WriteFile(path, "", fill) }
	text := func(text string) error { return os.WriteFile(path, []byte(text), 0o666) }
	tgl := func(line string) error {
		_, err := b.time(workload{line: line})
		return err
	}
	parts := madeName.FindStringSubmatch(name)
	size, _ := limit.ParseSize(parts[2]) // 0 if there is none
	switch parts[1] + parts[3] {
	case "train.tree", "train.ja", "train.align", "test.tree":
		return write(func(w *bufio.Writer) error { return writeVaried(w, b.path("data/enja/"+parts[1]+parts[3]), size) })
	case "minimal.tglc":
		return tgl("extract" + aligned(size) + " --compose 1 -o " + name)
	case "composed.tglc":
		return tgl("extract" + aligned(size) + " -o " + name)
	case "shard.part":
		return tgl("extract" + aligned(10) + " --shard " + parts[2] + "/4 -o " + name)
	case "table.xrs":
		return write(func(w *bufio.Writer) error { return writeRuleTable(w, size) })
	case "table.tgl", "table.tglc":
		return tgl("convert made/table" + parts[2] + ".xrs -o " + name)
	case "query.tree":
		return text("(S (A a) (A a))\n")
	case "travatar.tglc":
		return tgl("compile data/enja/travatar-rules.gz -o " + name)
	case "lm.tglc":
		return tgl("compile data/enja/ja.4gram.arpa.gz -o " + name)
	case "grammars.tgl":
		return text(treebankGrammars)
	case "cfg.tglc", "anchored.tglc", "flat.tglc":
		return tgl("run made/grammars.tgl data/enja/train.tree .")
	case "lm.arpa":
		return b.copy("data/enja/ja.4gram.arpa.gz", path)
	case "tagging.fsa", "tagging.fst": // Carmel writes beside them
		return b.copy("data/carmel/"+name, path)
	case "treebank.scfg", "treebank.txt", "cdec.ini", "cdec.weights", "travatar.ini":
		return write(func(w *bufio.Writer) error { return b.writeForPeer(w, name) })
	}
	return fmt.Errorf("nothing makes %s", name)
}

func (b *bench) copy(from, to string) error {
	in, err := textio.Open(b.path(from))
	if err != nil {
		return err
	}
	defer in.Close()
	return textio.WriteFile(to, "", func(w *bufio.Writer) error {
		_, err := io.Copy(w, in.Reader())
		return err
	})
}

func eachLine(path string, visit func(line string)) error {
	in, err := textio.Open(path)
	if err != nil {
		return err
	}
	defer in.Close()
	return in.EachLine("", func(line diag.Span, _ int) error {
		visit(line.Text())
		return nil
	})
}

// writeVaried writes copies of a file. Each after the first renames half of the words, a half of its own, since repeats would add no rules.
func writeVaried(w *bufio.Writer, path string, copies int) error {
	for copy := range copies {
		if err := eachLine(path, func(line string) {
			for i, token := range strings.Fields(line) {
				word, h := token, fnv.New32a()
				if filepath.Ext(path) == ".tree" {
					word = strings.TrimRight(token, ")")
				}
				fmt.Fprint(h, copy, word, copy)
				if w.WriteString(" "[:min(i, 1)] + word); copy > 0 && word[0] != '(' && filepath.Ext(path) != ".align" && h.Sum32()>>16&1 == 0 {
					w.WriteString("_" + strconv.Itoa(copy))
				}
				w.WriteString(token[len(word):])
			}
			w.WriteByte('\n')
		}); err != nil {
			return err
		}
	}
	return nil
}

// writeRuleTable writes a seeded tree-to-string transducer shaped like an extracted rule table.
func writeRuleTable(w *bufio.Writer, rules int) error {
	rng := rand.New(rand.NewPCG(1, 1))
	label := func() string { return fmt.Sprint("L", rng.IntN(40)) }
	word := func(prefix string) string { return fmt.Sprintf(`"%s%d"`, prefix, rng.IntN(1+rng.IntN(100_000))) }
	fmt.Fprintln(w, "q\nq.S(x0: x1:) -> q.x1 q.x0\nq.A(\"a\") -> \"b\"")
	for i := range rules - 2 {
		switch weight := rng.Float64(); i % 3 {
		case 0:
			fmt.Fprintf(w, "q.%s(%s) -> %s # %.4g\n", label(), word("e"), word("f"), weight)
		case 1:
			fmt.Fprintf(w, "q.%s(%s(%s) x0:%s) -> q.x0 %s # %.4g\n", label(), label(), word("e"), label(), word("f"), weight)
		default:
			fmt.Fprintf(w, "q.%s(x0:%s %s(%s x1:%s)) -> q.x1 %s q.x0 # %.4g\n", label(), label(), label(), word("e"), label(), word("f"), weight)
		}
	}
	return nil
}
