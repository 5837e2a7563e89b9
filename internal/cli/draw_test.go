package cli

import (
	"bytes"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/tgl-lang/tgl/internal/draw/drawtest"
)

// outputIn runs a command that must succeed.
func outputIn(t *testing.T, folder string, input []byte, command ...string) []byte {
	t.Helper()
	cmd := exec.Command(command[0], command[1:]...)
	var complaints bytes.Buffer
	cmd.Dir, cmd.Stdin, cmd.Stderr = folder, bytes.NewReader(input), &complaints
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("%.200q: %v: %.2000s", command, err, &complaints)
	}
	return out
}

func putFile(t *testing.T, folder, name, text string) {
	if err := os.WriteFile(filepath.Join(folder, name), []byte(text), 0o666); err != nil {
		t.Fatal(err)
	}
}

func TestEveryKindIsDrawn(t *testing.T) {
	// Each machine has a word that its rules and its best derivations must show.
	for name, word := range map[string]string{
		"nouns": "sons", "sums": "1", "japanese": "彼", "negation": "goes", "spell": "ta", "copies": "t", "modifiers": "Marie", "gender": "ici",
		"adverbs": "dort", "twice": "e", "echo": "e", "bottom_up": "dort", "contexts": "dort", "both": "ta",
	} {
		t.Run(name, func(t *testing.T) {
			for _, flags := range [][]string{nil, {"-k", "3"}, {"-k", "3", "--show", "output"}} {
				command := append([]string{"tgl", "draw", "draw_kinds.tgl:" + name}, flags...)
				if texts := drawtest.Texts(t, outputIn(t, "testdata", nil, command...)); !slices.Contains(texts, word) {
					t.Errorf("%q: no %q among %q", flags, word, texts)
				}
			}
			for _, view := range []string{"rules", "derivation", "forest"} {
				source := outputIn(t, "testdata", nil, "tgl", "draw", "draw_kinds.tgl:"+name, "--show", view, "--to", "dot")
				if texts := drawtest.Texts(t, outputIn(t, "", source, drawtest.Program(t, "dot"), "-Tsvg")); len(texts) < 2 {
					t.Errorf("of the %s, Graphviz drew only %q", view, texts)
				}
			}
		})
	}
}

// TestPicturesInTheManual runs the commands of docs/pictures.md, and compares the SVGs in docs with what they write.
func TestPicturesInTheManual(t *testing.T) {
	const docs = "../../docs"
	page, err := os.ReadFile(filepath.Join(docs, "pictures.md"))
	if err != nil {
		t.Fatal(err)
	}
	folder := t.TempDir()
	for _, block := range regexp.MustCompile("(?ms)^```\\w+ (\\S+)\n(.*?)^```$").FindAllStringSubmatch(string(page), -1) {
		putFile(t, folder, block[1], block[2])
		if readme, _ := os.ReadFile("../../README.md"); block[1] == "nouns.tgl" && !bytes.Contains(readme, []byte(block[2])) {
			t.Error("nouns.svg is no longer drawn from the README's grammar")
		}
	}
	for line := range strings.Lines(string(page)) {
		if script, ok := strings.CutPrefix(line, "$ "); ok {
			outputIn(t, folder, nil, "sh", "-c", script)
		}
	}
	shown := regexp.MustCompile(`\]\((\w+\.svg)\)`).FindAllStringSubmatch(string(page), -1)
	if len(shown) == 0 {
		t.Fatal("the page shows no picture")
	}
	for _, link := range shown {
		want, err := os.ReadFile(filepath.Join(folder, link[1]))
		if err != nil {
			t.Fatal(err)
		}
		if have, _ := os.ReadFile(filepath.Join(docs, link[1])); *update {
			putFile(t, docs, link[1], string(want))
		} else if !bytes.Equal(have, want) {
			t.Errorf("docs/%s is out of date; run with -update", link[1])
		}
	}
}
