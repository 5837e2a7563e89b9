package repl

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/tgl-lang/tgl/internal/diag"
	"github.com/tgl-lang/tgl/internal/runtime"
	"github.com/tgl-lang/tgl/internal/textio"
)

type command struct {
	name, usage, doc string
	run              func(r *repl, ctx context.Context, argument string) error
}

func commands() []command {
	return []command{
		{":help", "[NAME]", "this list, or what a builtin, function or variable is", (*repl).help},
		{":type", "EXPRESSION", "its type, without running it", (*repl).showType},
		{":time", "STATEMENT", "run it and say how long it took", (*repl).time},
		{":names", "", "what has been defined", (*repl).listNames},
		{":load", "FILE", "run a .tgl file here, or bind the machines of any other", (*repl).load},
		{":reload", "", "load and import the same files again", (*repl).reload},
		{":save", "[NAME] FILE", "save a machine, or else all that you typed as a program", (*repl).save},
		{":quit", "", "leave, as Ctrl-D does", func(r *repl, _ context.Context, _ string) error { r.quit = true; return nil }},
	}
}

func commandNames() []string {
	var names []string
	for _, c := range commands() {
		names = append(names, c.name)
	}
	return names
}

// splitCommand returns the command that text starts with, in full if a prefix is enough to tell, or "".
func splitCommand(text string) (name, argument string) {
	if text = strings.TrimSpace(text); !strings.HasPrefix(text, ":") {
		return "", ""
	}
	name = strings.Fields(text)[0]
	argument = strings.TrimSpace(text[len(name):])
	if matches := withPrefix(commandNames(), name); len(matches) == 1 {
		name = matches[0]
	}
	return name, argument
}

func (r *repl) command(ctx context.Context, name, argument string) error {
	for _, c := range commands() {
		switch {
		case c.name != name:
		case argument == "" && c.usage != "" && !strings.HasSuffix(c.usage, "]"):
			return fmt.Errorf("write %s %s", c.name, c.usage)
		default:
			return c.run(r, ctx, argument)
		}
	}
	return fmt.Errorf("unknown command %s; the commands are %s", name, strings.Join(commandNames(), " "))
}

func (r *repl) help(_ context.Context, name string) error {
	switch binding := r.Lookup(name); {
	case name == "":
		fmt.Println("Type a statement, an expression or a whole block. Tab completes, and Ctrl-C stops a computation.")
		for _, c := range commands() {
			fmt.Printf("  %-20s %s\n", c.name+" "+c.usage, c.doc)
		}
		fmt.Println("`:help builtins` lists the builtins. The standard modules are " + strings.Join(runtime.StandardModules(), ", ") + ".")
	case binding != nil:
		fmt.Println(runtime.BindingHelp(binding))
	case runtime.BuiltinHelp(name) != "":
		fmt.Println(runtime.BuiltinHelp(name))
		for _, field := range withPrefix(runtime.BuiltinNames(), name+".") {
			fmt.Println(runtime.BuiltinHelp(field))
		}
	case slices.Contains(runtime.StandardModules(), "std/"+strings.TrimPrefix(name, "std/")):
		help, err := runtime.ModuleHelp("std/" + strings.TrimPrefix(name, "std/"))
		fmt.Print(help)
		return err
	case blockHelp[name] != "":
		fmt.Println(blockHelp[name] + "\nA rule is: [name:] body [# weight] [@tie] [locked]. Quoted leaves are words, and () is the empty string.")
	case name == "builtins":
		fmt.Println(strings.Join(runtime.BuiltinNames(), " "))
	default:
		return r.helpOnType(name)
	}
	return nil
}

var blockHelp = map[string]string{
	"grammar":    `grammar g: tree { start s; s -> S("a" s) # 0.4; s -> "b" # 0.6 }   // or g: string`,
	"transducer": `transducer t: tree -> string { start q; q.S(x y:NP _) -> q.y "of" q.x; q."a" -> "b" }   // or tree -> tree`,
	"scfg":       `scfg g { start X; X -> "ne" X[1] "pas" <-> "not" X[1]; X -> "va" <-> "go" }`,
	"fst":        `fst f { start s; final t; s -> "AW":("a" "u") s # 0.5; s -> ():"x" s # 0.1; s -> "a" t }`,
	"tag":        `tag g { start S; S(NP VP[a]("runs")) adjoin a 0.3; NP("she"); VP(ADV("often") VP*) }`,
	"tig":        `tig g { start VP; VP[a]("runs") adjoin a L 0.3; VP(ADV("often") VP*) }`,
	"stag":       `stag g: tree -> string { start NP; NP[a]("Li") <-> [a]("Li") adjoin a 0.4; NP(NP* "jiaoshou") <-> "Professor" * }   // or tree -> tree`,
	"stig":       `stig g: tree -> tree { start N <-> N; N[a]("cat") <-> N[a]("chat") adjoin a LR 0.3; N("black" N*) <-> N(N* "noir") }`,
	"butat":      `butat b { final s; site(f) "b" -> s(f(B("b"))); () -> site(*) # 0.5; "a" -> site(B("a" *)) # 0.5 }`,
	"mbot":       `mbot m { states q/2 f/1; final f; "e" -> q("e" "e"); a(q(x y)) -> q(a(x) a(y)); q(x y) -> f(pair(x y)) }`,
	"embedded":   `embedded e: tree -> tree { start q; q.x*(A("a")) -> r.x(B("b")); r.* -> *; r.A("c" *) -> B(* "d") }`,
}

func (r *repl) helpOnType(name string) error {
	fields := withPrefix(runtime.BuiltinNames(), name+".")
	for _, field := range fields {
		fmt.Println(runtime.BuiltinHelp(field))
	}
	if len(fields) > 0 {
		return nil
	}
	if nearest := diag.Nearest(name, slices.Values(append(r.Names(), runtime.BuiltinNames()...))); nearest != "" {
		return fmt.Errorf("nothing is called `%s`; did you mean `%s`?", name, nearest)
	}
	return fmt.Errorf("nothing is called `%s`", name)
}

func (r *repl) showType(_ context.Context, expression string) error {
	t, err := r.TypeOf(expression)
	if err == nil {
		fmt.Println(t)
	}
	return err
}

func (r *repl) time(ctx context.Context, statement string) error {
	start := time.Now()
	err := r.eval(ctx, statement)
	if err == nil {
		fmt.Printf("took %.4f s\n", time.Since(start).Seconds())
	}
	return err
}

func (r *repl) listNames(context.Context, string) error {
	for _, binding := range r.Bindings() {
		heading, _, _ := strings.Cut(runtime.BindingHelp(binding), "\n")
		fmt.Println(heading)
	}
	return nil
}

// asPath takes quotes off a path, and expands ~ as a shell would.
func asPath(argument string) string {
	if unquoted, err := strconv.Unquote(argument); err == nil {
		argument = unquoted
	}
	if home, err := os.UserHomeDir(); err == nil && strings.HasPrefix(argument, "~/") {
		return filepath.Join(home, argument[2:])
	}
	return argument
}

func (r *repl) load(ctx context.Context, argument string) error {
	path := asPath(argument)
	// A file with an error is remembered too: the next step is to mend it and reload.
	if _, err := os.Stat(path); err == nil && !slices.Contains(r.loaded, path) {
		r.loaded = append(r.loaded, path)
	}
	names, err := r.Load(ctx, path, r.format)
	if len(names) > 12 {
		names = append(names[:12], "…")
	}
	if err == nil {
		fmt.Println(strings.TrimSuffix("loaded "+path+": "+strings.Join(names, ", "), ": "))
	}
	return err
}

func (r *repl) reload(ctx context.Context, _ string) error {
	imported, err := r.Reimport(ctx)
	if err != nil {
		return err
	}
	for _, path := range imported {
		fmt.Println("imported", path)
	}
	if len(r.loaded)+len(imported) == 0 {
		return errors.New("no file has been loaded or imported")
	}
	for _, path := range r.loaded {
		if err := r.load(ctx, strconv.Quote(path)); err != nil {
			return err
		}
	}
	return nil
}

func (r *repl) save(_ context.Context, argument string) (err error) {
	name, rest, two := strings.Cut(argument, " ")
	path := asPath(argument)
	switch m := r.Machine(name); {
	case two && m != nil:
		path = asPath(strings.TrimSpace(rest))
		err = runtime.SaveMachine(m, path, "", r.Options)
	case two && path == argument:
		return fmt.Errorf("`%s` is not a machine; a path with spaces goes in quotes", name)
	case textio.Extension(path) != ".tgl":
		return errors.New("what you typed is saved as a .tgl file; to save a machine, write :save NAME FILE")
	case slices.ContainsFunc(r.loaded, func(loaded string) bool { return sameFile(loaded, path) }):
		return fmt.Errorf("%s was loaded, and the saved program imports it; choose another name", path)
	default:
		err = textio.WriteFile(path, "", func(w *bufio.Writer) error {
			_, err := w.WriteString(r.Transcript(filepath.Dir(path)))
			return err
		})
		// A prompt allows more than a file does, such as assigning to a loaded file's variable.
		if _, faults := runtime.Open(path, "", runtime.Options{}); err == nil && faults != nil {
			fmt.Fprintln(os.Stderr, "the saved program needs mending before it runs:")
			diag.Print(os.Stderr, faults)
		}
	}
	if err == nil {
		fmt.Println("saved", path)
	}
	return err
}

func sameFile(a, b string) bool {
	infoA, errA := os.Stat(a)
	infoB, errB := os.Stat(b)
	return errA == nil && errB == nil && os.SameFile(infoA, infoB)
}
