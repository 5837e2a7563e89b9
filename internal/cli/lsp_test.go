package cli

import (
	"context"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/lang"
	"github.com/tgl-lang/tgl/internal/term"
)

// needOutside skips a test that lacks an outside program or file, except in CI.
func needOutside(t *testing.T, what string, err error) {
	t.Helper()
	if err != nil && os.Getenv("CI") != "" {
		t.Fatalf("this needs %s: %v", what, err)
	} else if err != nil {
		t.Skipf("this needs %s: %v", what, err)
	}
}

func contentOf(t *testing.T, path string) string {
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

// runEditor starts an editor with the set-up lines of the manual, and runs a script that leaves its verdict in a file.
func runEditor(t *testing.T, editor, language, script string, flags ...string) {
	_, err := exec.LookPath(editor)
	needOutside(t, editor, err)
	checkout, _ := filepath.Abs("../..")
	folder := filepath.Join(t.TempDir(), "my 文法")
	if err := os.CopyFS(folder, os.DirFS("testdata/editors")); err != nil {
		t.Fatal(err)
	}
	lines := regexp.MustCompile("(?s)```" + language + "\n(.*?)```").FindStringSubmatch(contentOf(t, "../../docs/editors.md"))[1]
	if err := os.WriteFile(filepath.Join(folder, "init."+language), []byte(strings.ReplaceAll(lines, "/path/to/tgl", checkout)), 0o666); err != nil {
		t.Fatal(err)
	}
	ctx, cancel := context.WithTimeout(t.Context(), 2*time.Minute)
	defer cancel()
	cmd := exec.CommandContext(ctx, editor, append(flags, "-n", "-i", "NONE", "-u", "init."+language, "-c", "source "+script, "-c", "qall!")...)
	cmd.Dir, cmd.Env = folder, append(os.Environ(), "LC_ALL=C.UTF-8")
	for _, name := range []string{"HOME", "XDG_CONFIG_HOME", "XDG_DATA_HOME", "XDG_STATE_HOME", "XDG_CACHE_HOME"} {
		cmd.Env = append(cmd.Env, name+"="+t.TempDir())
	}
	output, _ := cmd.CombinedOutput()
	if verdict, _ := os.ReadFile(filepath.Join(folder, "verdict")); string(verdict) != "ok\n" {
		t.Errorf("%s\n%s", verdict, output)
	}
}

func TestNeovimAsClient(t *testing.T) { runEditor(t, "nvim", "lua", "client.lua", "--headless") }

func TestNeovimHighlights(t *testing.T) { runEditor(t, "nvim", "lua", "colours.vim", "--headless") }

func TestVimHighlights(t *testing.T) { runEditor(t, "vim", "vim", "colours.vim", "-N", "-es") }

func TestSyntaxFilesHaveTheLexersKeywords(t *testing.T) {
	types := []string{"grammar", "map"}
	for name := range lang.Named {
		types = append(types, name)
	}
	// The lexer has these in a switch, so they are sought among the words of its source.
	ruleKeywords := regexp.MustCompile(`\w+`).FindAllString(contentOf(t, "../term/name.go"), -1)
	ruleKeywords = slices.Compact(slices.Sorted(slices.Values(slices.DeleteFunc(ruleKeywords, func(word string) bool { return !term.IsRuleKeyword(word) }))))
	// Each pattern finds the lists of one class of words in the Vim file, or else in the TextMate grammar.
	for _, class := range []struct {
		patterns [2]string
		words    []string
	}{
		{[2]string{`syntax keyword tgl\w+ (.*)`, `"(?:keyword.control|constant.language).tgl",\s*"match": "\\\\b\(\?:([a-z|]+)`}, term.Keywords},
		{[2]string{`tglKind .*\((grammar[a-z|\\]+)`, `\((grammar[a-z|]+)`}, ir.BlockNames()},
		{[2]string{`\((bool[a-z_|\\]+)`, `\((bool[a-z_|]+)`}, types},
		{[2]string{`\((start[a-z|\\]+)|\((for\\[a-z|\\]+)|\((let)\\s`, `\?:(start[a-z|]+)|\?:(for\|[a-z|]+)|=(let)\\\\s`}, ruleKeywords},
	} {
		for i, file := range []string{"vim/syntax/tgl.vim", "vscode/syntaxes/tgl.tmLanguage.json"} {
			var words []string
			for _, lists := range regexp.MustCompile(class.patterns[i]).FindAllStringSubmatch(contentOf(t, "../../editors/"+file), -1) {
				words = append(words, regexp.MustCompile(`\w+`).FindAllString(strings.Join(lists[1:], " "), -1)...)
			}
			if slices.Sort(words); !slices.Equal(words, slices.Sorted(slices.Values(class.words))) {
				t.Errorf("%s has %v, and not %v", file, words, class.words)
			}
		}
	}
}
