package cli

import (
	"flag"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
)

var update = flag.Bool("update", false, "rewrite the expected outputs in testdata")

func TestMain(m *testing.M) {
	testscript.Main(m, map[string]func(){"tgl": func() { os.Exit(Main(os.Args[1:])) }})
}

func TestScripts(t *testing.T) {
	setup := func(env *testscript.Env) error {
		stored, err := filepath.Abs("testdata/stored")
		env.Setenv("STORED", stored)
		return err
	}
	testscript.Run(t, testscript.Params{Dir: "testdata", Setup: setup, UpdateScripts: *update, Cmds: map[string]func(*testscript.TestScript, bool, []string){
		// "status N tgl …" runs a command that must exit with status N.
		"status": func(ts *testscript.TestScript, _ bool, args []string) {
			status := 0
			if exit, ok := ts.Exec(args[1], args[2:]...).(*exec.ExitError); ok {
				status = exit.ExitCode()
			}
			if strconv.Itoa(status) != args[0] {
				ts.Fatalf("status %d, not %s", status, args[0])
			}
		},
	}})
}
