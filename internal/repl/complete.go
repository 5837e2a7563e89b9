package repl

import (
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
	"unicode"

	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/lang"
	"github.com/tgl-lang/tgl/internal/runtime"
	"github.com/tgl-lang/tgl/internal/term"
)

// maxCompletions keeps a machine with a million states from flooding the screen.
const maxCompletions = 500

// complete is liner's word completer: it splits the line around the word at the cursor, and offers words for that place.
func (r *repl) complete(line string, cursor int) (head string, completions []string, tail string) {
	runes := []rune(line)
	before, tail := string(runes[:cursor]), string(runes[cursor:])
	word, candidates := r.candidates(before)
	completions = withPrefix(candidates, word)
	if word == "" && strings.TrimSpace(before) == "" { // a tab that indents, as in pasted text
		completions = []string{"  "}
	}
	return before[:len(before)-len(word)], completions[:min(len(completions), maxCompletions)], tail
}

func withPrefix(candidates []string, prefix string) []string {
	matches := slices.DeleteFunc(slices.Clone(candidates), func(c string) bool { return !strings.HasPrefix(c, prefix) })
	slices.Sort(matches)
	return slices.Compact(matches)
}

func isNamePart(r rune) bool { return r == '_' || unicode.IsLetter(r) || unicode.IsDigit(r) }

func (r *repl) candidates(before string) (word string, candidates []string) {
	fields := strings.Fields(before)
	name, _ := splitCommand(before)
	quote, call := scan(before)
	switch {
	case name != "" && len(fields) == 1 && !strings.HasSuffix(before, " "):
		return fields[0], commandNames()
	case quote >= 0 && call == "state":
		return before[quote+1:], r.states()
	case quote >= 0:
		if word = before[quote+1:]; fields[0] == "import" {
			candidates = runtime.StandardModules()
		}
		return word, append(candidates, paths(word)...)
	case name == ":load" || name == ":save":
		if word = before[strings.LastIndexByte(before, ' ')+1:]; name == ":save" {
			candidates = slices.DeleteFunc(r.Names(), func(name string) bool { return r.Machine(name) == nil })
		}
		return word, append(candidates, paths(word)...)
	}
	word = before[len(strings.TrimRightFunc(before, isNamePart)):]
	if owner, dotted := strings.CutSuffix(before[:len(before)-len(word)], "."); dotted && !r.inBlock(before) {
		return word, r.members(owner[len(strings.TrimRightFunc(owner, isNamePart)):])
	}
	if r.inBlock(before) && !strings.HasSuffix(before, "$"+word) && call != "$" {
		typed := strings.FieldsFunc(strings.Join(append(slices.Clone(r.pending), before[:len(before)-len(word)]), " "), func(r rune) bool { return !isNamePart(r) })
		return word, slices.Concat(r.states(), typed, []string{"start", "final", "states", "adjoin", "locked"})
	}
	candidates = slices.Concat(r.Names(), runtime.BuiltinNames(), term.Keywords, ir.BlockNames())
	candidates = append(slices.DeleteFunc(candidates, func(name string) bool { return strings.Contains(name, ".") }), r.parameters(call)...)
	if len(withPrefix(candidates, word)) == 0 {
		return word, r.states()
	}
	return word, candidates
}

// scan finds the open quote, or -1, and the name before the innermost open bracket.
func scan(text string) (quote int, call string) {
	quote = -1
	var open []string
	for i := 0; i < len(text); i++ {
		switch c := text[i]; {
		case quote >= 0 && c == '\\':
			i++
		case c == '"' && quote < 0:
			quote = i
		case c == '"':
			quote = -1
		case quote >= 0:
		case c == '(' || c == '[':
			open = append(open, text[len(strings.TrimRightFunc(text[:i], func(r rune) bool { return isNamePart(r) || r == '.' || r == '$' })):i])
		case (c == ')' || c == ']') && len(open) > 0:
			open = open[:len(open)-1]
		}
	}
	if len(open) > 0 {
		call = open[len(open)-1]
	}
	return quote, call
}

var blockOpening = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`\b(` + strings.Join(ir.BlockNames(), "|") + `)\b\s*\pL?[\pL\d_]*\s*(:[a-z >-]*)?\{`)
})

// inBlock guesses whether the cursor is among rules.
func (r *repl) inBlock(before string) bool {
	text := strings.Join(append(slices.Clone(r.pending), before), "\n")
	start := -1
	if blocks := blockOpening().FindAllStringIndex(text, -1); blocks != nil {
		start = blocks[len(blocks)-1][0]
	}
	first, _, _ := strings.Cut(strings.TrimSpace(before), " ")
	return start >= 0 && strings.Count(text[start:], "{") > strings.Count(text[start:], "}") && first != "for" && first != "if" && first != "let"
}

func (r *repl) states() []string {
	var states []string
	for _, name := range r.Names() {
		for m, q := r.Machine(name), ir.Root+1; m != nil && !m.Kind.Adjoins() && int(q) < m.States.Len(); q++ {
			states = append(states, m.States.Text(q))
		}
	}
	return states
}

func (r *repl) parameters(function string) []string {
	signatures := runtime.BuiltinSignatures(function)
	if binding := r.Lookup(function); binding != nil && binding.Func != nil {
		signatures = []*lang.Signature{binding.Func.Signature}
	}
	var names []string
	for _, s := range signatures {
		for _, p := range s.Params {
			if !p.Variadic {
				names = append(names, p.Name.Text+": ")
			}
		}
	}
	return names
}

// members returns what may follow a name and a dot, or any field if the name's type is not known.
func (r *repl) members(owner string) []string {
	prefix, members := owner+".", []string(nil)
	if binding := r.Lookup(owner); binding != nil {
		prefix, members = binding.Type.String()+".", slices.Clone(binding.Type.Resolved().Names)
	}
	for _, name := range withPrefix(append(r.Names(), runtime.BuiltinNames()...), prefix) {
		members = append(members, name[len(prefix):])
	}
	if len(members) > 0 {
		return members
	}
	for _, name := range runtime.BuiltinNames() {
		if _, field, ok := strings.Cut(name, "."); ok {
			members = append(members, field)
		}
	}
	return append(members, "output", "derivation")
}

func paths(prefix string) []string {
	folder, base := filepath.Split(prefix)
	entries, _ := os.ReadDir(filepath.Clean(asPath(folder))) // a folder that cannot be read offers nothing
	var paths []string
	for _, entry := range entries {
		name := entry.Name()
		if entry.IsDir() {
			name += "/"
		}
		if name[0] != '.' || strings.HasPrefix(base, ".") {
			paths = append(paths, folder+name)
		}
	}
	return paths
}
