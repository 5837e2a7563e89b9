package runtime

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/tgl-lang/tgl/internal/diag"
	"github.com/tgl-lang/tgl/internal/realdata"
)

var expectation = regexp.MustCompile(`// (error|warning): (.*)`)

// TestPrograms runs testdata/*.tgl. A line of "// ---" separates programs. Each
// must report exactly the errors and warnings that the comments beside their lines quote.
func TestPrograms(t *testing.T) {
	paths, _ := filepath.Glob("testdata/*.tgl")
	if len(paths) == 0 {
		t.Fatal("no programs")
	}
	for _, path := range paths {
		t.Run(filepath.Base(path), func(t *testing.T) {
			text, err := os.ReadFile(path)
			if err != nil {
				t.Fatal(err)
			}
			lines := 0
			for chunk := range strings.SplitSeq(string(text), "// ---\n") {
				runChunk(t, &diag.Source{Name: path, Text: chunk, LinesBefore: lines})
				lines += strings.Count(chunk, "\n") + 1
			}
		})
	}
}

func runChunk(t *testing.T, source *diag.Source) {
	var reported []*diag.Diagnostic
	collect := func(err error) {
		if list, ok := errors.AsType[*diag.List](err); ok {
			reported = append(reported, list.Items...)
		} else if d, ok := errors.AsType[*diag.Diagnostic](err); ok {
			reported = append(reported, d)
		} else if err != nil {
			t.Errorf("an error with no place: %v", err)
		}
	}
	o := Options{Warn: collect, Args: []string{t.TempDir()}}
	f, err := Compile(source, o)
	if err == nil {
		err = f.Run(t.Context(), o)
	}
	collect(err)
	for _, at := range expectation.FindAllStringSubmatchIndex(source.Text, -1) {
		line, severity, quoted := source.Line(at[0]), source.Text[at[2]:at[3]], source.Text[at[4]:at[5]]
		before := len(reported)
		reported = slices.DeleteFunc(reported, func(d *diag.Diagnostic) bool {
			return d.Span.Source.Line(d.Span.Start) == line && d.Warning == (severity == "warning") && strings.Contains(d.Message+"; "+d.Hint, quoted)
		})
		if len(reported) == before {
			t.Errorf("%s:%d: no %s with %q", source.Name, line, severity, quoted)
		}
	}
	for _, d := range reported {
		t.Errorf("unexpected:\n%v", d)
	}
}

func run(ctx context.Context, source string, o Options) error {
	f, err := Compile(&diag.Source{Name: "test.tgl", Text: source}, o)
	if err != nil {
		return err
	}
	return f.Run(ctx, o)
}

func TestYamadaKnightModelsOnRealData(t *testing.T) {
	err := run(t.Context(), `import "std/yamada_knight"
		let pairs = read_pairs(args[0], format: "tiburon")
		let after = fn(m: tree -> string, n: int) => likelihood(train(m, pairs, normalize: "pattern", iterations: n, tolerance: 0), pairs)
		for n, want in [(0, -5787.252), (1, -4050.184), (4, -2697.412)] {
			assert(near(after(exact(pairs), n), want, 1e-3))
		}
		assert(len(states(simple(pairs))) == 4 and after(simple(pairs), 4) < after(exact(pairs), 4))
		assert(len(states(perfect(pairs))) == len(states(exact(pairs))) + 1)`, Options{Args: []string{realdata.Path(t, "workloads/yk100.pairs")}})
	if err != nil {
		t.Error(err)
	}
}

func TestRunawayProgramsCanBeCancelled(t *testing.T) {
	for _, source := range []string{
		"for a in range(100000) { for b in range(100000) { } }",
		"fn f(n: int): int { return if n == 0 { 0 } else { f(n - 1) + f(n - 1) } }\nprint(f(100))",
		`print(len(best(grammar: string { start s; s -> s s # 0.5; s -> "a" # 0.5 }, k: 2000000000)))`,
	} {
		ctx, cancel := context.WithTimeout(t.Context(), 20*time.Millisecond)
		if err := run(ctx, source, Options{}); !errors.Is(err, context.DeadlineExceeded) {
			t.Errorf("%s: %v", source, err)
		}
		cancel()
	}
}

func TestDeepNestingIsRefused(t *testing.T) {
	const n = 100_000
	for _, parts := range [][3]string{{"(", "1", ")"}, {"[", "1", "]"}, {"if true {", "", "}"}, {"{a: ", "1", "}"}, {"fn() => ", "1", ""}, {"-", "1", ""}, {"1 + ", "1", ""}} {
		source := fmt.Sprint("let x = ", strings.Repeat(parts[0], n), parts[1], strings.Repeat(parts[2], n))
		if err := run(t.Context(), source, Options{}); err != nil && !strings.Contains(err.Error(), "nested") && !strings.Contains(err.Error(), "tokens") {
			t.Errorf("%s: %.300v", parts[0], err)
		}
	}
}

func FuzzCheckAndRun(f *testing.F) {
	paths, _ := filepath.Glob("testdata/*.tgl")
	for _, path := range paths {
		text, _ := os.ReadFile(path)
		for chunk := range strings.SplitSeq(string(text), "// ---\n") {
			f.Add(chunk)
		}
	}
	f.Fuzz(func(t *testing.T, source string) {
		// Files are left alone, and so are numbers large enough to fill the memory.
		if regexp.MustCompile(`read_|write_|import "[^s]|[0-9]{6}`).MatchString(source) {
			return
		}
		ctx, cancel := context.WithTimeout(t.Context(), 100*time.Millisecond)
		defer cancel()
		if err := run(ctx, strings.ToValidUTF8(source, ""), Options{}); err != nil && err.Error() == "" {
			t.Error("an error with no text")
		}
	})
}
