package corpus

import (
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/tgl-lang/tgl/internal/term"
)

// readTrees shows each record of a file on a side that holds trees.
func readTrees(t *testing.T, text string) string {
	path := filepath.Join(t.TempDir(), "data")
	if err := os.WriteFile(path, []byte(text), 0o666); err != nil {
		t.Fatal(err)
	}
	f, err := OpenValues(path, term.IsTree, Options{})
	if err != nil {
		t.Fatal(err)
	}
	defer f.Close()
	var shown []string
	for r := range f.All() {
		switch {
		case r.Err != nil:
			shown = append(shown, "error")
		case r.Target.Kind == term.IsString:
			shown = append(shown, "words "+r.Target.String())
		default:
			shown = append(shown, r.Target.String())
		}
	}
	return strings.Join(shown, "|")
}

func TestFilesOfTrees(t *testing.T) {
	for text, want := range map[string]string{
		"(S a)\n(S\n(S b)\n(S c)\n":               "(S a)|error|(S b)|(S c)",
		"(S a)\n(S a\n(S b)\n":                    "(S a)|error|(S b)",
		"(ROOT (S\n(S b)\n\n(S c)":                "error|(S b)||(S c)",
		"(S\n(A a)\n(B b))\n\n(S c)\n":            "(S (A a) (B b))|(S c)",
		"( (S (A a)\n  (B b)\n( (S\n  c) )\n":     "error|(S c)",
		"a\nA(b \"c d\")\nb\n":                    `a|(A b c\ d)|b`,
		"f(x) is big\nit is\n( so it ) seems\n":   "words f(x) is big|words it is|words ( so it ) seems",
		"% TYPE TREEBATCH\n(CD 1\\/2)\n(\" \")\n": `(CD 1\/2)|(" ")`,
	} {
		if got := readTrees(t, text); got != want {
			t.Errorf("%q gives %s, want %s", text, got, want)
		}
	}
}

func TestAnyWordSurvivesPennBrackets(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	symbol := func() (text string) {
		for range 1 + rng.IntN(3) {
			text += []string{"(", ")", " ", `\`, `"`, "a", "猫", "　", "%"}[rng.IntN(9)]
		}
		return text
	}
	for range 2000 {
		tree := &term.Tree{Label: symbol(), Children: []*term.Tree{{Label: symbol()}, {Label: symbol(), Children: []*term.Tree{{Label: symbol()}}}}}
		if back, err := ParseValue("tree", tree.String(), term.IsTree, Options{}); err != nil || back.Tree == nil || back.Tree.Compare(tree) != 0 {
			t.Fatalf("%v reads back as %v, %v", tree, back, err)
		}
	}
}
