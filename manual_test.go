package tgl_test

import (
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/tgl-lang/tgl/internal/cli"
)

var update = flag.Bool("update", false, "rewrite the outputs in the manual and beside the examples")

// The test binary is also the tgl command, when it is called by that name.
func TestMain(m *testing.M) {
	if filepath.Base(os.Args[0]) == "tgl" {
		os.Exit(cli.Main(os.Args[1:]))
	}
	os.Exit(m.Run())
}

// shell runs scripts in a folder, with tgl on the path.
type shell struct{ folder, bin string }

func newShell(t *testing.T, folder string) shell {
	self, err := os.Executable()
	if err != nil {
		t.Fatal(err)
	}
	s := shell{folder, t.TempDir()}
	if err := os.Symlink(self, filepath.Join(s.bin, "tgl")); err != nil {
		t.Fatal(err)
	}
	return s
}

func (s shell) run(script, input string) (output string, failed bool) {
	cmd := exec.Command("sh", "-c", script)
	cmd.Dir, cmd.Stdin = s.folder, strings.NewReader(input)
	cmd.Env = append(os.Environ(), "PATH="+s.bin+string(os.PathListSeparator)+os.Getenv("PATH"))
	out, err := cmd.CombinedOutput()
	return string(out), err != nil
}

func (s shell) write(t *testing.T, name, text string) {
	if err := os.WriteFile(filepath.Join(s.folder, name), []byte(text), 0o666); err != nil {
		t.Fatal(err)
	}
}

func checkFile(t *testing.T, path, want string) {
	t.Helper()
	have, _ := os.ReadFile(path)
	if *update {
		if err := os.WriteFile(path, []byte(want), 0o666); err != nil {
			t.Fatal(err)
		}
	} else if diff := cmp.Diff(string(have), want); diff != "" {
		t.Errorf("%s differs from what tgl does (-file +tgl); if tgl is right, run with -update:\n%s", path, diff)
	}
}

func TestExamples(t *testing.T) {
	programs, _ := filepath.Glob("examples/*.tgl")
	if len(programs) == 0 {
		t.Fatal("no examples")
	}
	s := newShell(t, ".")
	for _, program := range programs {
		output, failed := s.run("tgl run "+program, "")
		if failed {
			t.Errorf("%s failed:\n%s", program, output)
		}
		checkFile(t, strings.TrimSuffix(program, ".tgl")+".out", output)
	}
	if output, failed := s.run("tgl fmt -l examples/*.tgl stdlib/*.tgl", ""); failed || output != "" {
		t.Errorf("not laid out as tgl fmt would:\n%s", output)
	}
}

var fence = regexp.MustCompile("(?ms)^```(\\w+) ?(\\S*)\n(.*?)^```$")

// TestManual runs each page's code blocks in order, in a folder of its own.
//
//	tgl, go       a program; an "output" block after it is what it prints
//	tgl fails     the same, for one that must fail
//	tgl NAME      a file to save, as is "text NAME"
//	console, repl commands after their prompts, each followed by what it prints
func TestManual(t *testing.T) {
	pages, _ := filepath.Glob("docs/*.md")
	for _, page := range append(pages, "README.md") {
		t.Run(page, func(t *testing.T) {
			t.Parallel()
			text, err := os.ReadFile(page)
			if err != nil {
				t.Fatal(err)
			}
			s, printed := newShell(t, t.TempDir()), ""
			checkFile(t, page, fence.ReplaceAllStringFunc(string(text), func(block string) string {
				parts := fence.FindStringSubmatch(block)
				kind, name, body := parts[1], parts[2], parts[3]
				switch {
				case kind == "tgl" && (name == "" || name == "fails"), kind == "go":
					printed = s.runProgram(t, kind, body, name == "fails")
				case name != "":
					s.write(t, name, body)
				case kind == "output":
					body = printed
				case kind == "console":
					body = s.replayConsole(body)
				case kind == "repl":
					body = s.replayPrompt(body)
				}
				return "```" + strings.TrimSpace(kind+" "+name) + "\n" + body + "```"
			}))
		})
	}
}

func (s shell) runProgram(t *testing.T, kind, source string, mustFail bool) string {
	s.write(t, "example."+kind, source)
	script := "tgl run example.tgl"
	if kind == "go" { // in a module of its own, as a user would
		checkout, _ := filepath.Abs(".")
		script = fmt.Sprintf(`sed 's,^module .*,module example,; /^tool /d' %[1]q/go.mod > go.mod && cp %[1]q/go.sum . &&
			go mod edit -require github.com/tgl-lang/tgl@v0.0.0 -replace github.com/tgl-lang/tgl=%[1]q && go run .`, checkout)
	}
	output, failed := s.run(script, "")
	if failed != mustFail {
		t.Errorf("failed: %v, for\n%s\n%s", failed, source, output)
	}
	return output
}

func (s shell) replayConsole(block string) (transcript string) {
	for line := range strings.Lines(block) {
		if script, ok := strings.CutPrefix(line, "$ "); ok {
			output, _ := s.run(script, "")
			transcript += line + output
		}
	}
	return transcript
}

// replayPrompt finds what each input prints by running ever longer beginnings of the session.
func (s shell) replayPrompt(block string) (transcript string) {
	var typed []string
	for line := range strings.Lines(block) {
		if strings.HasPrefix(line, "tgl> ") {
			typed = append(typed, line)
		} else if strings.HasPrefix(line, "...> ") {
			typed[len(typed)-1] += line
		}
	}
	input, before := "", ""
	for _, lines := range typed {
		input += strings.NewReplacer("tgl> ", "", "...> ", "").Replace(lines)
		output, _ := s.run("tgl", input)
		transcript, before = transcript+lines+strings.TrimPrefix(output, before), output
	}
	return transcript
}
