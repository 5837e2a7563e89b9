//go:build unix

package cli

import (
	"bytes"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"
)

// clusterTest runs commands in a folder of its own, beside the real Slurm that scripts/with-slurm starts.
type clusterTest struct {
	*testing.T
	folder string
}

const (
	ambiguous = "grammar g: string {\n start s\n s -> s s # 0.3\n s -> t s # 0.2\n s -> \"a\" # 0.5\n t -> \"a\"\n t -> \"b\"\n s -> \"b\" # 0.1\n}\n"
	// slowly takes a few seconds for each of two shards.
	slowly = "score g.tgl --data long.txt --threads 1"
)

func newClusterTest(t *testing.T) clusterTest {
	if os.Getenv("TGL_TEST_SLURM") == "" {
		t.Skip("this needs Slurm: scripts/with-slurm go test ./internal/cli -run Slurm")
	}
	t.Parallel()
	c := clusterTest{t, filepath.Join(t.TempDir(), "it's 100%a $HOME")}
	if err := os.Mkdir(c.folder, 0o777); err != nil {
		t.Fatal(err)
	}
	for name, text := range map[string]string{
		"g.tgl": ambiguous, "short.txt": strings.Repeat("a b a\nb b\na a a b\nc\n", 3), "long.txt": strings.Repeat(strings.Repeat("a b ", 60)+"\n", 240),
		"e.tree": "(S (N he) (V goes))\n(S (N she) (V goes))\n(S (N he) (V sits))\n", "e.words": "il va\nelle va\nil reste\n", "e.links": "0-0 1-1\n0-0 1-1\n0-0 9-9\n",
	} {
		if err := os.WriteFile(filepath.Join(c.folder, name), []byte(text), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	return c
}

type process struct {
	*exec.Cmd
	stdout, stderr bytes.Buffer
}

func (c clusterTest) start(line string) *process {
	p := &process{Cmd: exec.CommandContext(c.Context(), "tgl", strings.Fields(line)...)}
	if p.Dir, p.Stdout, p.Stderr = c.folder, &p.stdout, &p.stderr; p.Start() != nil {
		c.Fatal("cannot start tgl")
	}
	return p
}

func (c clusterTest) wait(p *process, status int) *process {
	c.Helper()
	if p.Wait(); p.ProcessState.ExitCode() != status {
		c.Fatalf("%v: %v, want status %d:\n%s", p.Args, p.ProcessState, status, &p.stderr)
	}
	return p
}

func (c clusterTest) files(pattern string) []string {
	found, _ := filepath.Glob(filepath.Join(c.folder, pattern))
	return found
}

func (c clusterTest) read(name string) string {
	data, _ := os.ReadFile(filepath.Join(c.folder, name))
	return string(data)
}

func (c clusterTest) until(what string, holds func() bool) {
	c.Helper()
	for began := time.Now(); !holds(); time.Sleep(20 * time.Millisecond) {
		if time.Since(began) > 2*time.Minute {
			c.Fatal("still waiting for ", what)
		}
	}
}

// tasks lists this test's, in some states.
func (c clusterTest) tasks(states, format string) (tasks []string) {
	out, err := exec.Command("squeue", "--noheader", "--array", "--states="+states, "--format=%Z|"+format).Output()
	if err != nil {
		c.Fatal(err)
	}
	for line := range strings.Lines(string(out)) {
		if task, own := strings.CutPrefix(strings.TrimSpace(line), c.folder+"|"); own {
			tasks = append(tasks, task)
		}
	}
	return tasks
}

// midway starts a slow job, and returns once both its shards are writing.
func (c clusterTest) midway() *process {
	p := c.start(slowly + " --cluster slurm --jobs 2 -o out")
	c.until("the shards", func() bool { return len(c.files("out.work/.tgl-*")) == 2 })
	return p
}

func (c clusterTest) checkSlowResult() {
	c.Helper()
	if local := c.wait(c.start(slowly), 0); local.stdout.String() != c.read("out") || len(c.files("*.work")) > 0 {
		c.Errorf("the result is not the local one, or %v stays behind", c.files("*.work/*"))
	}
}

func TestSlurmGivesTheLocalResult(t *testing.T) {
	for name, job := range map[string]struct {
		line, jobs string
		status     int
	}{
		"past the array limit": {"decode g.tgl -k 2 --input short.txt", "7", 0},
		"a bad line":           {"extract --trees e.tree --strings e.words --alignments e.links -o out.tglc", "2", 1},
		"em":                   {"train g.tgl --data short.txt --iterations 2 --json -o out.tglc", "3", 0},
		"vb to its tolerance":  {"train g.tgl --data short.txt --method vb --tolerance 0.5 -o out.tglc", "2", 0},
		"restarts":             {"train g.tgl --data short.txt --method gibbs --iterations 9 --restarts 4 -o out.tglc", "3", 0},
	} {
		t.Run(name, func(t *testing.T) {
			c := newClusterTest(t)
			local := c.wait(c.start(job.line), job.status)
			want := c.read("out.tglc")
			os.Remove(filepath.Join(c.folder, "out.tglc"))
			p := c.wait(c.start(job.line+" --cluster slurm --sbatch=--partition=other --jobs "+job.jobs), job.status)
			if p.stdout.String() != local.stdout.String() || c.read("out.tglc") != want || len(c.files("*.work")) > 0 {
				t.Errorf("it prints\n%s%s\nfor\n%s\nor writes another file, or leaves %v", &p.stdout, &p.stderr, &local.stdout, c.files("*.work/*"))
			}
			for line := range strings.Lines(local.stderr.String()) {
				if strings.Count(p.stderr.String(), line) != 1 {
					t.Errorf("%q is not once in\n%s", line, &p.stderr)
				}
			}
			if tasks := strings.Join(c.tasks("all", "%P"), ""); tasks == "" || strings.ReplaceAll(tasks, "other", "") != "" {
				t.Errorf("its partitions are %q", tasks)
			}
		})
	}
}

func TestSlurmRunsAKilledShardAgain(t *testing.T) {
	c := newClusterTest(t)
	p := c.midway()
	tasks := c.tasks("running", "%i")
	for _, args := range [][]string{{"--batch", "--signal=KILL", tasks[0]}, {tasks[1]}} {
		if out, err := exec.Command("scancel", args...).CombinedOutput(); err != nil {
			t.Fatal(string(out))
		}
	}
	if c.wait(p, 0); strings.Count(p.stderr.String(), "and is run again") != 2 {
		t.Errorf("it says:\n%s", &p.stderr)
	}
	c.checkSlowResult()
}

func TestSlurmResumesAfterItsDriverDies(t *testing.T) {
	c := newClusterTest(t)
	p := c.midway()
	if second := c.wait(c.start(slowly+" --cluster slurm --jobs 2 -o out"), 1); !strings.Contains(second.stderr.String(), "another tgl") {
		t.Error(&second.stderr)
	}
	p.Process.Kill()
	p.Wait()
	if other := c.wait(c.start(slowly+" --count --cluster slurm --jobs 2 -o out"), 1); !strings.Contains(other.stderr.String(), "other files or options") {
		t.Error(&other.stderr)
	}
	c.wait(c.start(slowly+" --cluster slurm --jobs 2 -o out --sbatch=--time=9"), 0)
	if tasks := c.tasks("all", "%i"); len(tasks) != 2 {
		t.Errorf("it did not take the tasks over: %v", tasks)
	}
	c.checkSlowResult()
}

func TestSlurmResumesTraining(t *testing.T) {
	c, line := newClusterTest(t), "train g.tgl --data short.txt --iterations 3 --tolerance 0 -o out.tgl"
	c.wait(c.start(line), 0)
	want := c.read("out.tgl")
	os.Remove(filepath.Join(c.folder, "out.tgl"))
	p := c.start(line + " --cluster slurm --jobs 2")
	c.until("a checkpoint", func() bool { return len(c.files("out.tgl.work/kept.checkpoint")) > 0 })
	p.Process.Kill()
	p.Wait()
	if p = c.wait(c.start(line+" --cluster slurm --jobs 2"), 0); c.read("out.tgl") != want || strings.Contains(p.stdout.String(), "iteration 0") {
		t.Errorf("it prints\n%s\nand writes\n%s", &p.stdout, c.read("out.tgl"))
	}
}

func TestSlurmCancelsItsJobsOnInterrupt(t *testing.T) {
	c := newClusterTest(t)
	p := c.midway()
	p.Process.Signal(syscall.SIGINT)
	p.Process.Signal(syscall.SIGTERM) // a second signal at once must not cut the cancelling off
	c.wait(p, statusInterrupted)
	c.until("the cancelling", func() bool { return len(c.tasks("running,pending,completing", "%i")) == 0 })
	if states := strings.Join(c.tasks("all", "%T"), " "); states != "CANCELLED CANCELLED" || len(c.files("out")) > 0 {
		t.Errorf("the tasks are %s, and it wrote %v", states, c.files("out"))
	}
	c.wait(c.start(slowly+" --cluster slurm --jobs 2 -o out"), 0)
	c.checkSlowResult()
}

func TestSlurmGivesUpOnAShardThatAlwaysFails(t *testing.T) {
	c := newClusterTest(t)
	for line, wanted := range map[string][]string{
		"score g.tgl:nothing --data short.txt --cluster slurm --jobs 1":                 {"has no machine called `nothing`", "shard 1/1 failed 3 times, the last as FAILED"},
		"score g.tgl --data short.txt --cluster slurm --jobs 1 --sbatch=--partition=no": {"sbatch failed", "invalid partition"},
	} {
		said := c.wait(c.start(line), 1).stderr.String()
		if !strings.Contains(said, wanted[0]) || !strings.Contains(said, wanted[1]) {
			t.Error(said)
		}
	}
}
