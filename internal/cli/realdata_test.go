package cli

import (
	"bytes"
	"encoding/json"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/tgl-lang/tgl/internal/diag"
	"github.com/tgl-lang/tgl/internal/realdata"
	"github.com/tgl-lang/tgl/internal/term"
	"github.com/tgl-lang/tgl/internal/textio"
)

// The figures in this file are Tiburon's, Carmel's, Travatar's, cdec's, or those of a separate plain implementation.

// tgl runs a command line in the data folder.
func tgl(t *testing.T, line string) string {
	t.Helper()
	var stderr bytes.Buffer
	cmd := exec.Command("tgl", strings.Fields(line)...)
	cmd.Dir, cmd.Stderr = realdata.Path(t, ""), &stderr
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("tgl %s: %v\n%s", line, err, &stderr)
	}
	return string(out)
}

func numbers(t *testing.T, output, key string) (values []float64) {
	for line := range strings.Lines(output) {
		var object map[string]json.RawMessage
		if err := json.Unmarshal([]byte(line), &object); err != nil {
			t.Fatal(err)
		}
		value, _ := strconv.ParseFloat(string(object[key]), 64) // null counts as 0
		values = append(values, value)
	}
	return values
}

func agrees(got, want float64) bool { return math.Abs(got-want) <= 1e-5*math.Abs(want) }

func TestTrainingOnRealData(t *testing.T) {
	const japanese = "tiburon/unweighted_tied_eucjp_trainable.xrs --data tiburon/eucjp_trainable.tsp --encoding euc-jp"
	for _, c := range []struct {
		flags               string
		iterations          int
		first, second, last float64
	}{
		{japanese + " --normalize root", 4, -474.3076, -399.5839, -305.8302},
		{japanese + " --normalize pattern", 4, -277.4634, -227.6437, -133.8900},
		{"tiburon/unweighted_trainable.xr --data tiburon/trainable.ttp --normalize root", 4, -2136.784, -821.3955, -820.7120},
		{"tiburon/weighted_trainable.rtg --data tiburon/weighted_trainable.trees", 9, -3672.832, -2868.953, -2711.239},
		{"tiburon/trainable.cfg --data tiburon/trainable.strings", 9, -615.9654, -492.7167, -489.7497},
		{"workloads/yk100.xrs --data workloads/yk100.pairs --normalize pattern", 4, -5787.252, -4050.184, -2697.412},
		{"workloads/yk2060.xrs --data workloads/yk2060.pairs --normalize pattern", 2, -155520.6, -96118.24, -80694.80},
	} {
		models := [2]string{filepath.Join(t.TempDir(), "m.tgl"), filepath.Join(t.TempDir(), "m.tgl")}
		command := "train " + c.flags + " --data-format tiburon --json --tolerance 0 --iterations " + strconv.Itoa(c.iterations)
		log := tgl(t, command+" --threads 1 -o "+models[0])
		got := numbers(t, log, "logprob")
		if len(got) != c.iterations+1 || !agrees(got[0], c.first) || !agrees(got[1], c.second) || !agrees(got[c.iterations], c.last) {
			t.Fatalf("%s: %v", c.flags, got)
		}
		if tgl(t, command+" --threads 2 -o "+models[1]) != log || tgl(t, "convert "+models[0]) != read(t, models[1]) {
			t.Errorf("%s: two threads differ from one, or the model does not read back exactly", c.flags)
		}
		data, _, _ := strings.Cut(c.flags[strings.Index(c.flags, " --data"):], " --normalize")
		if sum := total(numbers(t, tgl(t, "score --json --data-format tiburon "+models[0]+data), "logweight")); !agrees(sum, c.last) {
			t.Errorf("%s: the saved model scores %v", c.flags, sum)
		}
	}
}

func read(t *testing.T, path string) string {
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func total(values []float64) (sum float64) {
	for _, value := range values {
		sum += value
	}
	return sum
}

// goldLines reads Tiburon's "value # weight" lines.
func goldLines(t *testing.T, name string, trees bool) (values []string, weights []float64) {
	source, err := textio.ReadText(realdata.Path(t, "tiburon/expected/"+name), "euc-jp")
	if err != nil {
		t.Fatal(err)
	}
	for line := range strings.Lines(source.Text) {
		value, number, _ := strings.Cut(strings.TrimSpace(line), " # ")
		if trees {
			tree, err := term.ParseTree((&diag.Source{Text: value}).Span(0, len(value)), term.Verbatim)
			if err != nil {
				t.Fatal(err)
			}
			value = tree.String()
		}
		weight, _ := strconv.ParseFloat(number, 64)
		values, weights = append(values, strings.ReplaceAll(value, `"`, "")), append(weights, weight)
	}
	return values, weights
}

// matchesBest allows for the peer's own way of breaking ties: its trees need only be among ours, with their weights.
func matchesBest(t *testing.T, machine, gold string) {
	trees, weights := goldLines(t, gold, true)
	ours := strings.Split(tgl(t, "best -k 200 "+machine), "\n")
	weightAt := func(i int) float64 { w, _ := strconv.ParseFloat(strings.Split(ours[i], "\t")[1], 64); return w }
	for i, tree := range trees {
		at := slices.IndexFunc(ours, func(line string) bool { return strings.HasPrefix(line, tree+"\t") })
		if at < 0 || weightAt(at) != weightAt(i) || math.Abs(weightAt(i)-weights[i]) > min(5.1e-7, 0.5*weights[i]) {
			t.Errorf("result %d is %s; want %s, %v", i+1, ours[i], tree, weights[i])
		}
	}
}

func TestSearchOnRealData(t *testing.T) {
	parses := tgl(t, "decode tiburon/parse.xrs --backward --quoted -k 3 --input tiburon/parse.string")
	trees, _ := goldLines(t, "parse.golds", true)
	for i, want := range []float64{-83.34918, -83.67713, -84.59499} {
		fields := strings.Split(strings.Split(parses, "\n")[i], " ||| ")
		if score, _ := strconv.ParseFloat(fields[3], 64); fields[1] != trees[i] || !agrees(score, want) {
			t.Errorf("parse %d is %q", i+1, fields)
		}
	}

	if got := numbers(t, tgl(t, "best tiburon/weighted_trainable.rtg -k 20000 --json"), "logweight"); len(got) != 20000 || !agrees(got[19999], -14.00255) {
		t.Errorf("%d results, the last %v", len(got), got[len(got)-1])
	}

	matchesBest(t, "tiburon/weighted_infinite_even.rtg", "wrtg.top100")

	_, weights := goldLines(t, "wxrs.apply.5k", false)
	got := numbers(t, tgl(t, "decode tiburon/weighted_tied_eucjp_trainable.xrs --encoding euc-jp --input tiburon/xrs_applicable.tree -k 5 --json"), "logweight")
	if !slices.EqualFunc(got, weights, func(log, weight float64) bool { return agrees(log, math.Log(weight)) }) {
		t.Errorf("forward application gives %v, want the logs of %v", got, weights)
	}

	const treebank = "decode workloads/treebank.xrs --backward --quoted --input workloads/treebank.strings --json"
	output := tgl(t, treebank+" --threads 2")
	if got := numbers(t, output, "logweight"); len(got) != 473 || !agrees(total(got), -19440.69) || output != tgl(t, treebank+" --threads 1") {
		t.Errorf("%d parses sum to %v, or two threads differ from one", len(got), total(got))
	}
}

// These forests have cycles through hundreds of states, and the second has nothing but ties.
func TestUniqueResultsOfLargeRecursiveMachines(t *testing.T) {
	for _, machine := range []string{"tiburon/weighted_trainable.cfg", "tiburon/unweighted_trainable.xr"} {
		var want []string
		seen := map[string]bool{}
		for line := range strings.Lines(tgl(t, "best -k 20000 "+machine)) {
			if value := line[:strings.LastIndexByte(line, '\t')]; !seen[value] && len(want) < 2000 {
				seen[value], want = true, append(want, line[len(value):])
			}
		}
		var got []string
		clear(seen)
		for line := range strings.Lines(tgl(t, "best -k 2000 --unique "+machine)) {
			value := line[:strings.LastIndexByte(line, '\t')]
			seen[value], got = true, append(got, line[len(value):])
		}
		if len(seen) != 2000 || !slices.Equal(got, want) {
			t.Errorf("%s: %d distinct values, with other weights than the plain list's", machine, len(seen))
		}
	}
}

func TestCompositionOnRealData(t *testing.T) {
	folder := t.TempDir()
	composed, inputs := filepath.Join(folder, "both.tgl"), filepath.Join(folder, "inputs")
	tgl(t, "compose tiburon/comp1.xr tiburon/comp2.rln -o "+composed)
	if err := os.WriteFile(inputs, []byte("(E z)\n(A (Z (E z)) (E z))\n(A (Z (E z)) (A (Z (E E)) (E z)))\n(A (Z E) (E z))\n"), 0o666); err != nil {
		t.Fatal(err)
	}
	flags := " -k 100 --input " + inputs
	if got, want := tgl(t, "decode "+composed+flags), tgl(t, "decode tiburon/expected/compose.xr"+flags); got != want || got == "" {
		t.Errorf("got\n%swant\n%s", got, want)
	}
}

func TestIntersectionOnRealData(t *testing.T) {
	both := filepath.Join(t.TempDir(), "both.tgl")
	tgl(t, "intersect tiburon/weighted_infinite_even.rtg tiburon/weighted_infinite_three.rtg -o "+both)
	matchesBest(t, both, "rtg.compose.top10")
}

func TestTrainingCarmelsCascades(t *testing.T) {
	for _, c := range []struct {
		flags               string
		first, second, last float64
	}{
		{"carmel/tagging.fsa carmel/tagging.fst --data carmel/tagging.data", -203228.7, -152678.1, -146505.7},
		{"carmel/cipher.wfsa carmel/cipher.fst --data carmel/cipher.data", -1556.552, -1416.398, -1195.790},
	} {
		got := numbers(t, tgl(t, "train "+c.flags+" --data-format carmel --json --tolerance 0 --iterations 199 -o "+filepath.Join(t.TempDir(), "m.tglc")), "logprob")
		if len(got) != 200 || !agrees(got[0], c.first) || !agrees(got[1], c.second) || !agrees(got[199], c.last) {
			t.Errorf("%s: %v", c.flags, got)
		}
	}
}

func TestMinimalRulesOfRealData(t *testing.T) {
	for files, want := range map[string]float64{
		"--trees astronauts/en.tree --strings astronauts/zh.txt --alignments astronauts/links.txt": 12,
		"--trees enja/train.tree --strings enja/train.ja --alignments enja/train.align":            87820,
	} {
		rules := filepath.Join(t.TempDir(), "rules.tglc")
		tgl(t, "extract --compose 1 --binarize none "+files+" -o "+rules)
		if got := numbers(t, tgl(t, "info --json "+rules), "rules"); got[0] != want {
			t.Errorf("%s: %v rules", files, got)
		}
	}
}

func TestBLEUOnRealData(t *testing.T) {
	var outputs strings.Builder
	for line := range strings.Lines(read(t, realdata.Path(t, "enja/travatar-test.1best"))) {
		outputs.WriteString(strings.Split(line, " ||| ")[1] + "\n")
	}
	path := filepath.Join(t.TempDir(), "outputs")
	if err := os.WriteFile(path, []byte(outputs.String()), 0o666); err != nil {
		t.Fatal(err)
	}
	if got := tgl(t, "bleu --references enja/test.ja --input "+path); !strings.HasPrefix(got, "BLEU 36.53 ") {
		t.Error(got)
	}
}

func TestTranslatingWithTravatarsTable(t *testing.T) {
	t.Parallel()
	out := tgl(t, "perplexity enja/ja.4gram.arpa.gz --input enja/test.ja --json")
	if !agrees(numbers(t, out, "perplexity")[0], 13.29951) || numbers(t, out, "tokens")[0] != 6135 {
		t.Error(out)
	}
	scores := numbers(t, tgl(t, "decode enja/travatar-rules.gz --lm enja/ja.4gram.arpa.gz --weights enja/travatar-weights.txt --input enja/test.tree --json"), "logweight")
	same := 0
	for i, line := range strings.Split(term.Trim(read(t, realdata.Path(t, "enja/travatar-test.1best"))), "\n") {
		if theirs, _ := strconv.ParseFloat(strings.Split(line, " ||| ")[2], 64); agrees(scores[i], theirs) {
			same++
		}
	}
	if total(scores) < -2100.3 || len(scores) != 500 || same < 400 {
		t.Errorf("%d scores sum to %v, and %d are Travatar's", len(scores), total(scores), same)
	}
}

func TestEveryAttachmentOfTheAstronauts(t *testing.T) {
	program := filepath.Join(t.TempDir(), "count.tgl")
	if err := os.WriteFile(program, []byte(`let links = read_links("astronauts/links.txt")[0]
print(count(extraction_forest(read_trees("astronauts/en.tree")[0], read_strings("astronauts/zh.txt")[0], links)))`), 0o666); err != nil {
		t.Fatal(err)
	}
	if got := tgl(t, "run "+program); got != "6\n" {
		t.Error(got)
	}
}

func TestEveryCarmelMachineSurvivesItsFormat(t *testing.T) {
	paths, _ := filepath.Glob(realdata.Path(t, "carmel/*.*fs?"))
	for _, path := range paths {
		copied := filepath.Join(t.TempDir(), filepath.Base(path))
		if tgl(t, "convert "+path+" -o "+copied); tgl(t, "convert "+copied) != tgl(t, "convert "+path) {
			t.Errorf("%s changes", path)
		}
	}
	if len(paths) < 10 {
		t.Errorf("only %d machines were found", len(paths))
	}
}

func TestEveryTiburonMachineSurvivesEveryFormat(t *testing.T) {
	paths, _ := filepath.Glob(realdata.Path(t, "tiburon/*"))
	loaded := 0
	for _, path := range paths {
		extension := strings.Replace(filepath.Ext(path), ".rln", ".xr", 1)
		if !slices.Contains([]string{".rtg", ".cfg", ".xr", ".xrs"}, extension) {
			continue
		}
		loaded++
		rules := func(path string) []string {
			lines := strings.Split(strings.ReplaceAll(tgl(t, "convert --encoding euc-jp "+path), " //", ""), "\n")[1:]
			slices.Sort(lines)
			return lines
		}
		want := rules(path)
		for _, name := range []string{"m" + extension, "m.tglc", "m.tgl.gz"} {
			copied := filepath.Join(t.TempDir(), name)
			tgl(t, "convert --encoding euc-jp "+path+" -o "+copied)
			// Source cannot hold the tie of unequal weights in these files.
			if got := rules(copied); !slices.Equal(got, want) && !(strings.Contains(path, "tough") && name == "m.tgl.gz" && len(got) == len(want)) {
				t.Errorf("%s changes as %s", path, name)
			}
		}
	}
	if loaded < 25 {
		t.Errorf("only %d machines were found", loaded)
	}
}

func TestSpecifiedProgramsRun(t *testing.T) {
	for _, name := range []string{"nouns", "vso", "pcfg", "stig", "butat", "stag", "adjoining", "mbot", "channel"} {
		source, compiled := "../programs/"+name+".tgl", filepath.Join(t.TempDir(), name+".tglc")
		tgl(t, "run "+source)
		tgl(t, "compile "+source+" -o "+compiled)
		tgl(t, "run "+compiled)
	}
}
