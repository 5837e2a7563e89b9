package engine_test

import (
	"bufio"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/tgl-lang/tgl/internal/algebra"
	"github.com/tgl-lang/tgl/internal/diag"
	"github.com/tgl-lang/tgl/internal/formats"
	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/term"
)

func (e *examiner) written(m *ir.Machine, format formats.Format) string {
	var text strings.Builder
	w := bufio.NewWriter(&text)
	e.check(formats.Write(w, m, format, func(error) {}))
	w.Flush()
	return text.String()
}

func (e *examiner) read(text string, format formats.Format) *ir.Machine {
	return e.made(formats.Read(&diag.Source{Name: "absent", Text: text}, format, true, "", new(diag.List)))
}

func TestFSTsSurviveOtherToolsFormats(t *testing.T) {
	examine(t, 2, func(e *examiner) {
		m, all := e.fst(e.rng.IntN(2) == 0)
		for _, format := range []formats.Format{formats.Carmel, formats.OpenFst} {
			if len(all) > 0 {
				e.same(string(format), e.relationOf(e.read(e.written(m, format), format)), all)
			}
		}
	})
}

// OpenFst computes in 32-bit floats.
func TestCompositionAndShortestPathsEqualOpenFsts(t *testing.T) {
	if _, err := exec.LookPath("fstcompose"); err != nil {
		t.Skip("OpenFst's tools are not installed")
	}
	folder := t.TempDir()
	examine(t, 10, func(e *examiner) {
		first, pairs := e.fst(false)
		source, _ := randomFST(e.rng, false, true)
		second := e.compile(source)
		ours := e.list(e.derive(e.made(algebra.Cascade(first, second)), [2]term.Value{}, [2]*ir.Machine{}), 10*mostDerivations, false)
		if len(pairs) == 0 || len(ours) == 10*mostDerivations {
			return
		}
		for name, text := range map[string]string{"1": e.written(first, formats.OpenFst), "2": e.written(second, formats.OpenFst), "s": "<eps> 0\na 1\nb 2\n"} {
			e.check(os.WriteFile(filepath.Join(folder, name), []byte(text), 0o666))
		}
		theirs := func(filter string) relation {
			const tables = " --isymbols=s --osymbols=s"
			cmd := exec.Command("sh", "-c", "fstcompile"+tables+" 2 | fstarcsort > 2.fst && fstcompile"+tables+" 1 | fstcompose - 2.fst"+filter+" | fstprint"+tables)
			cmd.Dir = folder
			text, err := cmd.Output()
			e.check(err)
			return e.relationOf(e.read(string(text), formats.OpenFst))
		}
		differ := func(a, b float64) bool { return math.Abs(a-b) > 1e-4*max(a, b) }
		all, best := theirs(""), theirs(" | fstshortestpath --nshortest=5")
		if len(all) != len(ours) || len(best) != min(len(ours), 5) {
			e.failf("OpenFst has %d paths and %d best ones, and we have %d", len(all), len(best), len(ours))
		}
		// Composing may join paths that differ only in the middle, so the pairs are compared.
		want := all.weights()
		for key, got := range e.relationOf(e.made(algebra.Compose(e.Context(), first, second))).weights() {
			if differ(got, want[key]) {
				e.failf("%s weighs %v, and for OpenFst %v", key, got, want[key])
			}
			delete(want, key)
		}
		if len(want) > 0 {
			e.failf("the composition lacks %v", want)
		}
		for i, path := range best {
			if differ(path.weight, ours[i].weight) {
				e.failf("path %d weighs %v, and for OpenFst %v", i+1, ours[i].weight, path.weight)
			}
		}
		*e.telling += min(len(ours)/2, 1)
	})
}
