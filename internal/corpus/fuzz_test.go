package corpus

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/tgl-lang/tgl/internal/term"
)

// FuzzData reads a file in every layout. Each tree that it gives must print as one that reads back.
func FuzzData(f *testing.F) {
	for _, seed := range []string{
		"(S (N a) b)\tx y\t2\nS(N(\"a\") b)\t\t0,5\n", "*x* header\n\n( (S\n   (N a)\n   (-NONE- *T*-1)) )\n(())\n", "source\ttarget\n\"(S \"\" a)\"\t\"x , y\"\t\"1\"\n",
		"# text\n1-2\tab\t_\t_\t_\t_\t_\t_\t_\t_\n1\ta\t_\tN\t_\t_\t3\tx\t_\t_\n2\tb\t_\tV\t_\t_\t0\troot\t_\t_\n3\tc\t_\tN\t_\t_\t2\ty\t_\t_\n", "2\nA(\"a\")\n\"x\" % c\n", "\xff\xfea\x00\r\x00", "\x1f\x8b\b",
	} {
		for layout := range uint8(8) {
			f.Add(seed, layout)
		}
	}
	f.Fuzz(func(t *testing.T, text string, choice uint8) {
		path := filepath.Join(t.TempDir(), "data")
		if err := os.WriteFile(path, []byte(text), 0o666); err != nil {
			t.Fatal(err)
		}
		o := Options{Layout: Layout(Layouts[choice%4]), Quoted: choice&16 != 0}
		file, err := OpenExamples(path, []term.Kind{term.IsTree, term.Absent}[choice/4%2], []term.Kind{term.IsTree, term.IsString}[choice/8%2], o)
		if err != nil {
			return
		}
		defer file.Close()
		for r := range file.All() {
			if r.Err != nil {
				_ = r.Err.Error()
			} else if tree := r.Target; tree.Kind == term.IsTree && !tree.Tree.IsLeaf() {
				if back, err := ParseValue("back", tree.String(), term.IsTree, Options{Notation: "tree"}); err != nil || back.Tree.Compare(tree.Tree) != 0 {
					t.Fatalf("%v reads back as %v: %v", tree, back, err)
				}
			}
		}
	})
}
