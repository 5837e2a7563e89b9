package cli

import (
	"bytes"
	"compress/gzip"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"
	"unicode/utf16"
)

// inFolder runs a command line among some files.
func inFolder(t *testing.T, files map[string]string, line string) (stdout, stderr string, status int) {
	folder := t.TempDir()
	for name, text := range files {
		if err := os.WriteFile(filepath.Join(folder, name), []byte(text), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	var out, errs bytes.Buffer
	cmd := exec.Command("sh", "-c", line)
	cmd.Dir, cmd.Stdout, cmd.Stderr = folder, &out, &errs
	if err := cmd.Run(); cmd.ProcessState == nil {
		t.Skip(err)
	}
	return out.String(), errs.String(), cmd.ProcessState.ExitCode()
}

func packed(text string) string {
	var data bytes.Buffer
	w := gzip.NewWriter(&data)
	w.Write([]byte(text))
	w.Close()
	return data.String()
}

var variants = map[string]func(string) string{
	"a byte-order mark": func(text string) string { return "\ufeff" + text },
	"UTF-16": func(text string) (wide string) {
		for _, unit := range utf16.Encode([]rune("\ufeff" + text)) {
			wide += string([]byte{byte(unit >> 8), byte(unit)})
		}
		return wide
	},
	"CRLF":             strings.NewReplacer("\n", "\r\n").Replace,
	"CR":               strings.NewReplacer("\n", "\r").Replace,
	"no last newline":  func(text string) string { return strings.TrimSuffix(text, "\n") },
	"trailing spaces":  strings.NewReplacer("\n", "  \n").Replace,
	"tabs":             strings.NewReplacer(" ", "\t").Replace,
	"a very long line": func(text string) string { return strings.Replace(text, "\n", strings.Repeat(" ", 600_000)+"\n", 1) },
	"gzip":             packed,
}

func TestOrdinaryFilesGiveTheSameResults(t *testing.T) {
	clean := map[string]string{
		"trees": "(S (N é) (V b))\n(S (N b) (V b))\n", "strings": "y x\ny z\n", "links": "0-1 1-0\n0-1 1-0\n", "weights": "lm 0.5\nw=1\n",
		"table":  "N ( \"é\" ) ||| \"x\" ||| w=1\nS ( x0:N x1:V ) ||| x1 x0 ||| w=0\n",
		"hiero":  "[X] ||| y [X,1] ||| [1] é ||| w=1\n",
		"model":  "\\data\\\nngram 1=3\n\\1-grams:\n-1 x\n-2 <unk>\n-1 </s>\n\\end\\\n",
		"source": "grammar g: string {\n start q\n q -> \"y\" \"x\" # 0.5\n}\n", "nltk": "S -> 'y' 'x' [0.5] | 'é' [0.5]\n",
	}
	const line = `tgl extract --trees trees --strings strings --alignments links && tgl decode table --lm model --weights weights -i trees -k 2 &&
		tgl decode hiero --pass-through -i strings && tgl decode source -i strings && tgl decode nltk -i strings && tgl bleu --references strings --input strings`
	want, stderr, status := inFolder(t, clean, line)
	if status != 0 {
		t.Fatal(stderr)
	}
	for name, change := range variants {
		files := map[string]string{}
		for file, text := range clean {
			files[file] = change(text)
		}
		if got, stderr, status := inFolder(t, files, line); got != want || status != 0 {
			t.Errorf("with %s:\n%.500s%s", name, stderr, got)
		}
	}
	for file, text := range clean {
		clean[file] = strings.Replace(text, "\n", "\n\xe9", 1)
		if _, stderr, status := inFolder(t, clean, line); status != 1 || !strings.Contains(stderr, file+":2:1:") || !strings.Contains(stderr, "--encoding") {
			t.Errorf("a bad byte in %s: %s", file, stderr)
		}
		clean[file] = text
	}
}

// Each word goes through each format that takes it, and then must still be the only output.
func TestAnyWordSurvivesOrIsRefusedByName(t *testing.T) {
	t.Parallel()
	for _, word := range []string{`(`, `\"`, `[x]`, `|||`, `*e*`, `x0`, `#`, `a b`, `\\`, `'\"`, `@`, `%`} {
		for source, formats := range map[string][]string{
			"grammar g: string {\nstart q\nq -> WORD WORD\n}":                                  {"tgl", "tglc", "nltk", "tiburon-cfg"},
			"transducer g: tree -> string {\nstart q\nbinarize right\nq.WORD(WORD) -> WORD\n}": {"travatar"},
			"transducer g: tree -> tree {\nstart q\nq.WORD(WORD) -> WORD(WORD)\n}":             {"tiburon-xr"},
			"scfg g {\nstart X\nX -> WORD <-> WORD\n}":                                         {"hiero"},
			"fst g {\nstart s\nfinal t\ns -> WORD:WORD t\n}":                                   {"carmel", "openfst"},
		} {
			for _, format := range formats {
				files := map[string]string{"m.tgl": strings.ReplaceAll(source, "WORD", `"`+word+`"`)}
				out, stderr, status := inFolder(t, files, "tgl convert m.tgl -o out --to "+format+" && tgl best m.tgl --json && tgl best out --json --from "+format)
				if lines := strings.Split(out, "\n"); status == 0 && lines[0] != lines[1] || status != 0 && (out != "" || !strings.Contains(stderr, word)) {
					t.Errorf("%s as %s:\n%s%s", word, format, out, stderr)
				}
			}
		}
	}
}

func TestADeepTreeWorksEverywhere(t *testing.T) {
	t.Parallel()
	const depth = 100_000
	files := map[string]string{
		"m.tgl": "transducer t: tree -> string {\nstart q\nq.A(x) -> q.x\nq.\"a\" -> \"b\"\n}", "b": "b\n", "links": "0-0\n",
		"deep": strings.Repeat("(A ", depth) + "a" + strings.Repeat(")", depth) + "\n",
	}
	out, stderr, status := inFolder(t, files, `tgl decode m.tgl -i deep && tgl decode m.tgl -i deep --pop-limit 5 && tgl align m.tgl --sources deep --targets b &&
		tgl train -q m.tgl --sources deep --targets b && tgl extract --trees deep --strings b --alignments links -o rules.tglc`)
	if out != "b\nb\n0-0\n" || status != 0 {
		t.Errorf("%.300s %.300s", out, stderr)
	}
}

func TestATreeNearTheLimitOfDepthIsWritten(t *testing.T) {
	t.Parallel()
	const depth = 900_000
	nested := func(label, leaf string) string {
		return strings.Repeat("("+label+" ", depth) + leaf + strings.Repeat(")", depth) + "\n"
	}
	files := map[string]string{"m.tgl": "transducer t: tree -> tree {\nstart q\nq.A(x) -> B(q.x)\nq.\"a\" -> \"b\"\n}", "deep": nested("A", "a")}
	if out, stderr, _ := inFolder(t, files, `tgl decode m.tgl -i deep`); out != nested("B", "b") {
		t.Errorf("%.300s %.300s", out, stderr)
	}
}

func TestABombIsRefused(t *testing.T) {
	t.Parallel()
	bomb := strings.Repeat(packed(strings.Repeat("\n", 10<<20)), 20)
	if _, stderr, status := inFolder(t, map[string]string{"m.tgl": bomb}, "tgl check m.tgl"); status != 1 || !strings.Contains(stderr, "--limit unpacked=N") {
		t.Error(stderr)
	}
}

const coins = "grammar g: string {\nstart p\np -> \"h\" p\np -> \"t\" q\nq -> \"h\" p\nq -> \"t\" q\np -> \"h\" q\nq -> ()\n}\n"

// The limit on a file's size stands in for a full disk.
func TestAFailedWriteLeavesTheOldFile(t *testing.T) {
	out, stderr, _ := inFolder(t, map[string]string{"m.tgl": coins, "old.tglc": "old\n"}, `(trap "" XFSZ; ulimit -f 1; tgl compile m.tgl -o old.tglc); cat old.tglc; ls -A`)
	if out != "old\nm.tgl\nold.tglc\n" || !strings.Contains(stderr, "cannot write old.tglc") {
		t.Error(out, stderr)
	}
}

func TestAClosedPipeEndsQuietly(t *testing.T) {
	if out, stderr, _ := inFolder(t, map[string]string{"m.tgl": coins}, "tgl train -q m.tgl --iterations 0 -o n.tgl </dev/null; tgl sample n.tgl -n 100000000 | head -n 1"); stderr != "" || out == "" {
		t.Error(out, stderr)
	}
}

func TestTrainingResumesAfterAKill(t *testing.T) {
	t.Parallel()
	folder := t.TempDir()
	for name, text := range map[string]string{"m.tgl": coins, "data": strings.Repeat("h h t h t\nt t h h\n", 100)} {
		if err := os.WriteFile(filepath.Join(folder, name), []byte(text), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	train := func(output string, more ...string) *exec.Cmd {
		cmd := exec.Command("tgl", append(strings.Fields("train m.tgl --data data --method gibbs --iterations 10000 -o "+output), more...)...)
		cmd.Dir = folder
		return cmd
	}
	killed := train("b.tgl")
	if err := killed.Start(); err != nil {
		t.Fatal(err)
	}
	for range 10_000 {
		if _, err := os.Stat(filepath.Join(folder, "b.tgl.checkpoint")); err == nil {
			break
		}
		time.Sleep(time.Millisecond)
	}
	killed.Process.Kill()
	killed.Wait()
	log, err := train("b.tgl", "--resume").Output()
	if err != nil || train("a.tgl").Run() != nil || read(t, filepath.Join(folder, "a.tgl")) != read(t, filepath.Join(folder, "b.tgl")) || bytes.HasPrefix(log, []byte("iteration 0")) {
		t.Errorf("%v %.100s", err, log)
	}
}
