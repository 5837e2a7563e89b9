//go:build unix

package cli

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/creack/pty"
)

// terminal is tgl in a real pseudo-terminal.
type terminal struct {
	*testing.T
	cmd *exec.Cmd
	tty *os.File

	mutex  sync.Mutex
	unread string
}

func startTerminal(t *testing.T, folder string, env []string, args ...string) *terminal {
	term := &terminal{T: t, cmd: exec.Command("tgl", args...)}
	term.cmd.Dir, term.cmd.Env = folder, append(append(os.Environ(), "TERM=xterm", "NO_COLOR=", "TGL_HISTORY=history"), env...)
	var err error
	if term.tty, err = pty.StartWithSize(term.cmd, &pty.Winsize{Rows: 50, Cols: 200}); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { term.cmd.Process.Kill(); term.tty.Close() })
	go func() {
		for buffer := make([]byte, 4096); ; {
			n, err := term.tty.Read(buffer)
			term.mutex.Lock()
			term.unread += string(buffer[:n])
			if term.mutex.Unlock(); err != nil {
				return
			}
		}
	}()
	return term
}

// expect waits for each text in turn, and drops the output up to it.
func (t *terminal) expect(texts ...string) {
	t.Helper()
	for deadline := time.Now().Add(30 * time.Second); len(texts) > 0; time.Sleep(time.Millisecond) {
		t.mutex.Lock()
		unread := t.unread
		if _, after, found := strings.Cut(unread, texts[0]); found {
			t.unread, texts = after, texts[1:]
		}
		if t.mutex.Unlock(); time.Now().After(deadline) {
			t.Fatalf("no %q in %q", texts, unread)
		}
	}
}

// send types some keys, and waits for some output.
func (t *terminal) send(keys string, texts ...string) {
	t.Helper()
	if _, err := t.tty.WriteString(keys); err != nil {
		t.Fatal(err)
	}
	t.expect(texts...)
}

// enter types a line, and waits for some output and the next prompt.
func (t *terminal) enter(line string, texts ...string) {
	t.Helper()
	t.send(line+"\r", append(append([]string{"\n"}, texts...), "> ")...)
}

func (t *terminal) expectStatus(want int) {
	t.Helper()
	if t.cmd.Wait(); t.cmd.ProcessState.ExitCode() != want {
		t.Errorf("status %d, not %d", t.cmd.ProcessState.ExitCode(), want)
	}
}

func write(t *testing.T, folder, name, text string) {
	if err := os.WriteFile(filepath.Join(folder, name), []byte(text), 0o666); err != nil {
		t.Fatal(err)
	}
}

const spin = `print("spin" + "ning"); for a in range(100000) { for b in range(100000) { } }`

func TestPromptInATerminal(t *testing.T) {
	folder := t.TempDir()
	write(t, folder, "library.tgl", "let answer = 41\n")
	term := startTerminal(t, folder, nil)
	term.expect("tgl> ")
	term.enter("grammar pets: tree {")
	term.enter("start sentence")
	term.enter(`sen` + "\t" + ` -> S("猫" "寝る")`)
	term.enter("}")
	term.enter("best(pet\t, uniq\ttrue)[0].outp\t", "\x1b[36m", "  S\r\n┌─┴──┐\r\n猫  寝る")
	term.enter(`len(text(state("sente`+"\t"+`")))`, "8")
	term.enter("nonsense", "\x1b[31;1merror:", "unknown name `nonsense`")
	term.enter(":lo\t lib\t", "loaded library.tgl: answer")

	term.send(spin+"\r", "spinning")
	term.send("\x03", "interrupted", "tgl> ")
	term.enter("print(1,")
	term.send("\x03", "tgl> ")
	write(t, folder, "library.tgl", "let answer = 42\n")
	term.enter("answer * 100", "4100")
	term.enter(":reload", "loaded")
	term.enter("answer * 100 + count(pets)", "4201")
	term.enter("6 * 7000", "42000")
	term.send("\x04")
	term.expectStatus(statusOK)

	term = startTerminal(t, folder, []string{"NO_COLOR=1"})
	term.expect("tgl> ")
	term.send("\x1b[A\r", "\n42000\r\n", "tgl> ")
	term.enter("\x12grammar pets: tree { start")
	term.enter("count(pets) + 554", "555")
	term.send(":quit\r")
	term.expectStatus(statusOK)
}

func TestProgressAndInterruptInATerminal(t *testing.T) {
	folder := t.TempDir()
	write(t, folder, "g.cfg", "s\ns -> s s\ns -> a\n")
	write(t, folder, "data", "a a a a\n")
	write(t, folder, "model.tgl", "the older model")
	term := startTerminal(t, folder, nil, "train", "g.cfg", "--data", "data", "--iterations", "2000000000", "--tolerance", "0", "-o", "model.tgl")
	term.expect("deriving 1", "training [", "logprob")
	term.send("\x03")
	term.expectStatus(statusInterrupted)
	if kept := read(t, filepath.Join(folder, "model.tgl")); kept != "the older model" {
		t.Errorf("the output became %q", kept)
	}
}

func TestDecodeAnswersEachLineAsItComes(t *testing.T) {
	folder := t.TempDir()
	write(t, folder, "g.cfg", "s\ns -> s s # 0.5\ns -> a\n")
	term := startTerminal(t, folder, nil, "decode", "g.cfg")
	term.send("a\r", "(s a)")
	term.send("a a\r", "(s (s a) (s a))")
	term.send("\x04")
	term.expectStatus(statusOK)
}
