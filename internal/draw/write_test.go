package draw

import (
	"bufio"
	"bytes"
	"cmp"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/tgl-lang/tgl/internal/draw/drawtest"
)

func written(t *testing.T, p Picture, format Format) []byte {
	t.Helper()
	var text bytes.Buffer
	w := bufio.NewWriter(&text)
	if err := p.Write(w, format); err != nil {
		t.Fatal(err)
	}
	w.Flush()
	return text.Bytes()
}

// spellings gives some hard words as a picture should show them, and more that it should show as they are.
func spellings(more ...string) (words, shown []string) {
	words = append(slices.Clone(drawtest.HostileWords), "a\x00\x1b\n", "\xff", "\u202eab\uffff", strings.Repeat("x", 100_000))
	shown = append(slices.Clone(drawtest.HostileWords), `a\x00\x1b\n`, `\xff`, `\u202eab\uffff`, strings.Repeat("x", maxWord)+"…")
	return append(words, more...), append(shown, more...)
}

// everywhere has each word in each place where text can stand, and says how many places show it.
func everywhere(words []string) (p Picture, places int) {
	for _, word := range words {
		leaf, under := &Node{Label: Word.Of(word), Tip: word}, &Node{Label: Index.Of(word)}
		p = append(p, Figure{Caption: Plain.Of(word), Panels: []Panel{
			&Row{Trees: []*Node{{Label: Plain.Of(word), Children: []*Node{leaf}}}, Under: [][]*Node{{under}}, Links: [][2]*Node{{leaf, under}}},
			&Graph{Automaton: true, Vertices: []Vertex{{Label: State.Of(word)}}, Edges: []Edge{{Lines: []Label{Word.Of(word)}}}},
		}})
	}
	return p, 6
}

func TestWordsStayTextInSVG(t *testing.T) {
	words, shown := spellings("שלום", "日本語")
	p, places := everywhere(words)
	texts := drawtest.Texts(t, written(t, p, SVG))
	for i, want := range shown {
		if got := texts[i*places : (i+1)*places]; !slices.Equal(got, slices.Repeat([]string{want}, places)) {
			t.Errorf("%q came out as %q", want, got)
		}
	}
}

func graphviz(t *testing.T, p Picture, format string) []byte {
	cmd := exec.Command(drawtest.Program(t, "dot"), "-T"+format)
	var complaints bytes.Buffer
	cmd.Stdin, cmd.Stderr = bytes.NewReader(written(t, p, Dot)), &complaints
	out, err := cmd.Output()
	if err != nil || complaints.Len() > 0 {
		t.Fatalf("dot: %v: %s", err, &complaints)
	}
	return out
}

func TestWordsStayTextInDot(t *testing.T) {
	words, shown := spellings("שלום", "日本語")
	p, places := everywhere(words)
	counts := map[string]int{}
	for _, text := range drawtest.Texts(t, graphviz(t, p, "svg")) {
		counts[text]++
	}
	for _, want := range shown {
		if counts[want] != places-1 || counts["["+want+"]"] != 1 {
			t.Errorf("%q came out %d times, and as an index %d times", want, counts[want], counts["["+want+"]"])
		}
	}
}

// Graphviz would like to swap words whose links cross.
func TestDotKeepsWordsInOrder(t *testing.T) {
	var upper, lower []*Node
	var links [][2]*Node
	for i := range 6 {
		upper, lower = append(upper, &Node{Label: Word.Of("a" + strconv.Itoa(i))}), append(lower, &Node{Label: Word.Of("b" + strconv.Itoa(i))})
	}
	for i, j := range []int{4, 5, 2, 0, 3, 1} {
		links = append(links, [2]*Node{upper[i], lower[j]})
	}
	tree := &Node{Label: Plain.Of("S"), Children: []*Node{upper[0], {Label: Plain.Of("VP"), Children: upper[1:4]}, upper[4], upper[5]}}
	other := &Row{Trees: []*Node{{Label: Plain.Of("X")}}}
	p := Picture{{Panels: []Panel{other, &Row{Trees: []*Node{tree}, Under: [][]*Node{lower}, Links: links}}}, {Panels: []Panel{other}}}
	x := map[string]float64{}
	for line := range strings.Lines(string(graphviz(t, p, "plain"))) {
		if fields := strings.Fields(line); fields[0] == "node" {
			x[fields[6]], _ = strconv.ParseFloat(fields[2], 64)
		}
	}
	for _, words := range [][]*Node{upper, lower} {
		for i := range words[1:] {
			if left, right := words[i].Label[0].Text, words[i+1].Label[0].Text; x[left] >= x[right] {
				t.Errorf("%s is not left of %s: %v", left, right, x)
			}
		}
	}
}

// typeset returns the text of each page that TeX makes of a picture.
func typeset(t *testing.T, engine string, p Picture) []string {
	for _, needed := range [][]string{{"kpsewhich", "forest.sty", "standalone.cls", "lmodern.sty"}, {engine, "--version"}, {"pdftotext", "-v"}} {
		if err := exec.Command(needed[0], needed[1:]...).Run(); err != nil {
			t.Skipf("no TeX with forest, or no pdftotext: %s: %v", needed, err)
		}
	}
	folder := t.TempDir()
	if err := os.WriteFile(filepath.Join(folder, "p.tex"), written(t, p, TikZ), 0o666); err != nil {
		t.Fatal(err)
	}
	tex := exec.Command(engine, "-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape", "p.tex")
	tex.Dir = folder
	log, err := tex.CombinedOutput()
	text, other := exec.Command("pdftotext", "-raw", filepath.Join(folder, "p.pdf"), "-").Output()
	if err := cmp.Or(err, other); err != nil {
		t.Fatalf("%v: %s", err, log[max(len(log)-1500, 0):])
	}
	return strings.Split(strings.Join(strings.FieldsFunc(string(text), func(r rune) bool { return r == ' ' || r == '\n' }), ""), "\f")
}

func TestWordsStayTextInTeX(t *testing.T) {
	for _, engine := range []string{"pdflatex", "xelatex"} {
		t.Run(engine, func(t *testing.T) {
			words, shown := spellings()
			if engine == "xelatex" {
				if fonts, _ := exec.Command("fc-list", ":", "family").Output(); !slices.ContainsFunc(cjkFonts, func(font string) bool { return bytes.Contains(fonts, []byte(font)) }) {
					t.Skipf("none of the fonts %q is installed", cjkFonts)
				}
				words, shown = spellings("日本語")
			}
			p, places := everywhere(words)
			pages := typeset(t, engine, p)
			// A glyph that serves two characters may be read back as either.
			sameGlyphs := strings.NewReplacer("...", "…", "⋯", "…", "\u2011", "-")
			for i, want := range shown {
				if got := sameGlyphs.Replace(pages[i]); got != strings.Repeat(want, places) {
					t.Errorf("%q came out as %q", want, got)
				}
			}
		})
	}
}

func TestTeXRefusesWhatItCannotHold(t *testing.T) {
	wide := &Row{Trees: slices.Repeat([]*Node{{Label: Word.Of("word")}}, 1000)}
	if err := (Picture{{Panels: []Panel{wide}}}).Write(bufio.NewWriter(new(bytes.Buffer)), TikZ); err == nil {
		t.Error("a row of 1,000 words passed")
	}
}
