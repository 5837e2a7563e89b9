package slurm

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"
)

// This file speaks to Slurm's commands. What it takes for granted is from the manual of Slurm 22.05.

// commandTime is longer than Slurm's own tries to reach its controller.
const commandTime = 3 * time.Minute

func command(ctx context.Context, input, name string, args ...string) (string, error) {
	ctx, cancel := context.WithTimeout(ctx, commandTime)
	defer cancel()
	cmd := exec.CommandContext(ctx, name, args...)
	// These would hide jobs from squeue and scancel, or make sbatch wait.
	cmd.Env = slices.DeleteFunc(os.Environ(), func(variable string) bool {
		return strings.HasPrefix(variable, "SQUEUE_") || strings.HasPrefix(variable, "SCANCEL_") || strings.HasPrefix(variable, "SBATCH_WAIT=")
	})
	var complaint bytes.Buffer
	cmd.Stdin, cmd.Stderr = strings.NewReader(input), &complaint
	detach(cmd)
	out, err := cmd.Output()
	if err != nil {
		return "", fmt.Errorf("%s failed: %s", name, cmp.Or(strings.TrimSpace(complaint.String()), err.Error()))
	}
	return string(out), nil
}

// CheckInstalled reports a command of Slurm that cannot be found.
func CheckInstalled() error {
	for _, name := range []string{"sbatch", "squeue", "scancel", "scontrol"} {
		if _, err := exec.LookPath(name); err != nil {
			return fmt.Errorf("Slurm's %s is not on the PATH; run this where jobs are submitted, or use --shard with another batch system", name) //lint:ignore ST1005 a name
		}
	}
	return nil
}

var arrayLimits = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`(?i)(?:MaxArraySize *|max_array_tasks)= *(\d+)`) })

// arraySize returns how many indexes, from 0, an array may use.
func arraySize(config string) int {
	size := 1001
	for i, match := range arrayLimits().FindAllStringSubmatch(config, -1) {
		if n, _ := strconv.Atoi(match[1]); i == 0 || n < size {
			size = n
		}
	}
	return size
}

// task is one element of an array, as squeue shows it.
type task struct {
	array         int // its job's number
	step          string
	shard         int // or -1 for elements that were cancelled together before they started
	state, reason string
}

// endStates are those that a job does not leave. In any other it may yet write its part.
var endStates = []string{"BOOT_FAIL", "CANCELLED", "COMPLETED", "DEADLINE", "FAILED", "NODE_FAIL", "OUT_OF_MEMORY", "PREEMPTED", "REVOKED", "TIMEOUT"}

func (t task) isLive() bool { return !slices.Contains(endStates, t.state) }

// tasks lists the cluster's own. Slurm forgets a job some minutes after its end.
func (c *Cluster) tasks(ctx context.Context) (tasks []task, err error) {
	out, err := command(ctx, "", "squeue", "--noheader", "--all", "--array", "--states=all", "--user="+strconv.Itoa(os.Getuid()), "--format=%j|%F|%K|%T|%r")
	for line := range strings.Lines(out) {
		rest, own := strings.CutPrefix(strings.TrimSpace(line), c.Name+".")
		fields := strings.SplitN(rest, "|", 5)
		if !own || len(fields) < 5 {
			continue
		}
		step, offset, _ := strings.Cut(fields[0], ".")
		t := task{step: step, shard: -1, state: fields[3], reason: fields[4]}
		t.array, _ = strconv.Atoi(fields[1])
		first, _ := strconv.Atoi(offset)
		if index, err := strconv.Atoi(fields[2]); err == nil {
			t.shard = first + index
		}
		tasks = append(tasks, t)
	}
	return tasks, err
}

// submit makes one array of some shards, in order, that lie in one stretch of the array size.
// Its name holds all that a later process needs to take it over.
func (c *Cluster) submit(ctx context.Context, s Step, shards []int) (job string, err error) {
	offset := c.offsetOf(shards[0])
	script := fmt.Sprintf("#!/bin/sh\n%s=$((SLURM_ARRAY_TASK_ID + %d))\n%s\n", ShardVariable, offset, s.Script)
	args := append(slices.Clone(c.Options), "--parsable", "--open-mode=truncate", "--array="+ranges(shards, offset),
		fmt.Sprintf("--job-name=%s.%s.%d", c.Name, s.Name, offset), "--output="+strings.ReplaceAll(c.logPrefix(s, offset), "%", "%%")+"%a.log")
	// If sbatch were stopped halfway, its job might appear after all others were cancelled.
	out, err := command(context.WithoutCancel(ctx), script, "sbatch", args...)
	job, _, _ = strings.Cut(strings.TrimSpace(out), ";")
	return job, err
}

// ranges writes rising numbers, less an offset, as in 1-4,7.
func ranges(numbers []int, offset int) string {
	var parts []string
	for len(numbers) > 0 {
		run, text := 1, strconv.Itoa(numbers[0]-offset)
		for run < len(numbers) && numbers[run] == numbers[0]+run {
			run++
		}
		if run > 1 {
			text += "-" + strconv.Itoa(numbers[run-1]-offset)
		}
		parts, numbers = append(parts, text), numbers[run:]
	}
	return strings.Join(parts, ",")
}

// Cancel ends all of the cluster's jobs, also those that an earlier process submitted.
func (c *Cluster) Cancel() error {
	tasks, err := c.tasks(context.Background())
	var arrays []string
	for _, t := range tasks {
		if id := strconv.Itoa(t.array); t.isLive() && !slices.Contains(arrays, id) {
			arrays = append(arrays, id)
		}
	}
	if len(arrays) > 0 {
		_, err = command(context.Background(), "", "scancel", append([]string{"--quiet"}, arrays...)...)
	}
	if err != nil {
		return fmt.Errorf("the jobs named %s.* may still run: %w", c.Name, err)
	}
	return nil
}
