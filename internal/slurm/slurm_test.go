//go:build unix

package slurm

import (
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"
)

// The real Slurm is tested in internal/cli. Here scripts stand in for it, to show what one node cannot.

// mock returns a cluster whose squeue runs a script in the cluster's folder, where sbatch lists its arrays in "submitted".
func mock(t *testing.T, squeue string) *Cluster {
	folder := t.TempDir()
	for name, script := range map[string]string{
		"squeue": squeue, "scancel": `echo "$@" > cancelled`,
		"scontrol": "echo 'MaxArraySize            = 100'; echo 'SchedulerParameters     = defer,max_array_tasks=4'",
		"sbatch":   `cat > /dev/null; echo $3 $4 >> submitted; echo '7;cluster'`,
	} {
		if err := os.WriteFile(filepath.Join(folder, name), []byte("#!/bin/sh\ncd "+Quote(folder)+"\n"+script+"\n"), 0o777); err != nil {
			t.Fatal(err)
		}
	}
	t.Setenv("PATH", folder+":"+os.Getenv("PATH"))
	leastPause, mostPause, visibleWithin = time.Millisecond, time.Millisecond, time.Minute
	return &Cluster{Name: "tgl-x", Folder: folder, Note: t.Logf}
}

func lines(c *Cluster, name string) []string {
	data, _ := os.ReadFile(filepath.Join(c.Folder, name))
	return strings.FieldsFunc(string(data), func(r rune) bool { return r == '\n' })
}

func TestOnlyShardsWithNoResultAndNoLiveTaskAreSubmitted(t *testing.T) {
	c := mock(t, `cat <<E
tgl-x.s.0|3|1|SUSPENDED|None
tgl-x.s.0|2|1|FAILED|NonZeroExitCode
tgl-x.s.0|3|2|OUT_OF_MEMORY|OutOfMemory
tgl-x.s.4|4|2|A_STATE_TO_COME|None
tgl-x.other.0|5|3|RUNNING|None
tgl-xy.s.0|6|3|RUNNING|None
E`)
	err := c.Run(t.Context(), Step{Name: "s", Shards: 9, IsDone: func(shard int) bool { return shard == 8 || len(lines(c, "submitted")) >= 3 }})
	want := []string{"--array=2-3 --job-name=tgl-x.s.0", "--array=0-1,3 --job-name=tgl-x.s.4", "--array=1 --job-name=tgl-x.s.8"}
	if got := lines(c, "submitted"); err != nil || !slices.Equal(got, want) {
		t.Error(err, got)
	}
	if err := c.Cancel(); err != nil || !slices.Equal(lines(c, "cancelled"), []string{"--quiet 3 4 5"}) {
		t.Error(err, lines(c, "cancelled"))
	}
}

func TestAResultMayShowLateAndTheControllerMayBeAway(t *testing.T) {
	c := mock(t, `echo >> asked x; [ $(wc -l < asked) -gt 2 ] || exit 1; [ ! -e submitted ] || echo 'tgl-x.s.0|7|1|COMPLETED|None'`)
	step := Step{Name: "s", Shards: 1, IsDone: func(int) bool { return len(lines(c, "asked")) > 9 }}
	if err := c.Run(t.Context(), step); err != nil || len(lines(c, "submitted")) != 1 {
		t.Error(err, lines(c, "submitted"))
	}
	visibleWithin, step.IsDone = 0, func(int) bool { return false }
	if failed, ok := errors.AsType[*FailedError](c.Run(t.Context(), step)); !ok || !strings.Contains(failed.State, "share the folder") || len(lines(c, "submitted")) != 1+maxAttempts {
		t.Error(failed, lines(c, "submitted"))
	}
}

func TestOptions(t *testing.T) {
	got, err := ParseOptions([]string{` -p short  --comment="a 'b'"`, "--mem=4G"})
	if err != nil || !slices.Equal(got, []string{"-p", "short", "--comment=a 'b'", "--mem=4G"}) {
		t.Error(got, err)
	}
	for _, bad := range []string{"script.sh", "--mem=4G x", `--comment="a`, "--array=1-3", "-W", "-ofile"} {
		if _, err := ParseOptions([]string{bad}); err == nil {
			t.Errorf("%s is taken", bad)
		}
	}
}

func TestAFolderWithOtherFilesIsNotClaimed(t *testing.T) {
	if _, err := Claim(mock(t, "").Folder, "job"); err == nil || !strings.Contains(err.Error(), "holds other files") {
		t.Error(err)
	}
}
