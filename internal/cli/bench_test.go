package cli

import (
	"bufio"
	"cmp"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"testing"

	"github.com/tgl-lang/tgl/internal/realdata"
)

// benchmark times a whole command, less the start of the process.
func benchmark(b *testing.B, args ...string) {
	for b.Loop() {
		mustRun(b, args...)
	}
}

func mustRun(b *testing.B, args ...string) {
	sink, err := os.OpenFile(os.DevNull, os.O_WRONLY, 0)
	if err != nil {
		b.Fatal(err)
	}
	stdout := os.Stdout
	defer func() { os.Stdout = stdout; sink.Close() }()
	os.Stdout = sink
	if status := Main(append([]string{"--quiet"}, args...)); status != statusOK {
		b.Fatalf("tgl %v: status %d", args, status)
	}
}

func benchmarkTraining(b *testing.B, name, iterations string) {
	benchmark(b, "train", realdata.Path(b, "workloads/"+name+".xrs"), "--data", realdata.Path(b, "workloads/"+name+".pairs"),
		"--data-format", "tiburon", "--normalize", "pattern", "--iterations", iterations, "--tolerance", "0")
}

func BenchmarkTrainYK100(b *testing.B)  { benchmarkTraining(b, "yk100", "5") }
func BenchmarkTrainYK2060(b *testing.B) { benchmarkTraining(b, "yk2060", "20") }

func BenchmarkParseTreebank(b *testing.B) {
	benchmark(b, "decode", realdata.Path(b, "workloads/treebank.xrs"), "--backward", "--quoted", "--input", realdata.Path(b, "workloads/treebank.strings"))
}

func BenchmarkTrainTreebank(b *testing.B) {
	benchmark(b, "train", realdata.Path(b, "workloads/treebank.xrs"), "--quoted", "--data", realdata.Path(b, "workloads/treebank.strings"), "--iterations", "10")
}

func BenchmarkBest20000(b *testing.B) {
	benchmark(b, "best", realdata.Path(b, "tiburon/weighted_trainable.rtg"), "-k", "20000")
}

// writeRuleTable writes a seeded tree-to-string transducer shaped like an extracted rule table.
func writeRuleTable(b *testing.B, path string, rules int) {
	file, err := os.Create(path)
	if err != nil {
		b.Fatal(err)
	}
	defer file.Close()
	w, rng := bufio.NewWriter(file), rand.New(rand.NewPCG(1, 1))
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
	if err := w.Flush(); err != nil {
		b.Fatal(err)
	}
}

// BenchmarkLargeGrammar keeps its files in $TGL_BENCH_DIR, if that is set, for timing whole processes.
func BenchmarkLargeGrammar(b *testing.B) {
	folder := cmp.Or(os.Getenv("TGL_BENCH_DIR"), b.TempDir())
	query := filepath.Join(folder, "query.txt")
	if err := os.WriteFile(query, []byte("(S (A a) (A a))\n"), 0o666); err != nil {
		b.Fatal(err)
	}
	for _, rules := range []int{100_000, 1_000_000} {
		b.Run(fmt.Sprint(rules), func(b *testing.B) {
			base := filepath.Join(folder, fmt.Sprint("rules", rules))
			writeRuleTable(b, base+".xrs", rules)
			mustRun(b, "convert", base+".xrs", "-o", base+".tgl")
			mustRun(b, "compile", base+".tgl")
			b.Run("ReadTiburon", func(b *testing.B) { benchmark(b, "info", base+".xrs") })
			b.Run("Compile", func(b *testing.B) { benchmark(b, "compile", base+".tgl") })
			b.Run("OpenAndQuery", func(b *testing.B) { benchmark(b, "decode", base+".tglc", "--input", query) })
		})
	}
}

func benchmarkTagging(b *testing.B, flags ...string) {
	benchmark(b, append([]string{"train", realdata.Path(b, "carmel/tagging.fsa"), realdata.Path(b, "carmel/tagging.fst"),
		"--data", realdata.Path(b, "carmel/tagging.data"), "--data-format", "carmel"}, flags...)...)
}

func BenchmarkTagByEM(b *testing.B) { benchmarkTagging(b, "--iterations", "200", "--tolerance", "0") }

func BenchmarkTagByGibbs(b *testing.B) {
	benchmarkTagging(b, "--method", "gibbs", "--prior", "0.01,0.1", "--iterations", "1000")
}

// BenchmarkParseWithTIGs keeps its grammars in $TGL_BENCH_DIR, if that is set.
func BenchmarkParseWithTIGs(b *testing.B) {
	folder := cmp.Or(os.Getenv("TGL_BENCH_DIR"), b.TempDir())
	mustRun(b, "run", "testdata/treebank_grammars.tgl", realdata.Path(b, "enja/train.tree"), folder)
	for _, name := range []string{"cfg", "anchored", "flat"} {
		b.Run(name, func(b *testing.B) {
			benchmark(b, "decode", filepath.Join(folder, name+".tglc"), "--input-format", "words", "--input", realdata.Path(b, "enja/test.en"))
		})
	}
}

func BenchmarkExtract(b *testing.B) {
	benchmark(b, "extract", "--trees", realdata.Path(b, "enja/train.tree"), "--strings", realdata.Path(b, "enja/train.ja"),
		"--alignments", realdata.Path(b, "enja/train.align"), "--binarize", "right", "--compose", "4", "-o", filepath.Join(b.TempDir(), "rules.tglc"))
}

func benchmarkTranslating(b *testing.B, rules, model string) {
	benchmark(b, "decode", rules, "--lm", model, "--weights", realdata.Path(b, "enja/travatar-weights.txt"), "--input", realdata.Path(b, "enja/test.tree"))
}

func BenchmarkTranslateFromText(b *testing.B) {
	benchmarkTranslating(b, realdata.Path(b, "enja/travatar-rules.gz"), realdata.Path(b, "enja/ja.4gram.arpa.gz"))
}

func BenchmarkTranslateFromArtifacts(b *testing.B) {
	rules, model := filepath.Join(b.TempDir(), "rules.tglc"), filepath.Join(b.TempDir(), "lm.tglc")
	mustRun(b, "compile", realdata.Path(b, "enja/travatar-rules.gz"), "-o", rules)
	mustRun(b, "compile", realdata.Path(b, "enja/ja.4gram.arpa.gz"), "-o", model)
	benchmarkTranslating(b, rules, model)
}
