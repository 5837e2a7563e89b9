package decode

import (
	"maps"
	"os"
	"path/filepath"
	"testing"
)

func FuzzWeights(f *testing.F) {
	f.Add("\ufeff# tuned\r\nlm=0.3 a=b=-1e-3\nw 2\np = 1\n#x=1")
	f.Fuzz(func(t *testing.T, text string) {
		path := filepath.Join(t.TempDir(), "weights")
		if err := os.WriteFile(path, []byte(text), 0o666); err != nil {
			t.Fatal(err)
		}
		weights, err := ReadWeights(path, "")
		if err != nil || weights.Write(path) != nil {
			return
		}
		if back, err := ReadWeights(path, ""); err != nil || !maps.Equal(back, weights) {
			t.Fatalf("%v reads back as %v: %v", weights, back, err)
		}
	})
}
