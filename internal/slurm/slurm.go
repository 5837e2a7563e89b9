// Package slurm runs the shards of a job as Slurm's job arrays.
//
// It keeps no state. A shard is done once its result is there, and it is under way while squeue shows
// a live task of the right name. So a process can take over from one that died at any moment.
package slurm

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"time"
)

// Cluster is one job's use of Slurm.
type Cluster struct {
	// Name starts the names of its arrays. It has no dot, and no other job has it.
	Name string
	// Folder takes the logs. It is absolute, and all nodes see it.
	Folder string
	// Options are for sbatch.
	Options []string
	// Note is told what is submitted, and what goes wrong.
	Note func(format string, args ...any)

	arraySize int
}

// ShardVariable has, in a step's script, the number of the shard.
const ShardVariable = "shard"

// Step is some shards, numbered from 1, that can all run at once.
type Step struct {
	Name   string // with no dot
	Shards int
	Script string
	// IsDone reports whether a shard's result is there.
	IsDone func(shard int) bool
}

// FailedError says that a shard was tried too often.
type FailedError struct {
	Shard, Shards int
	State, Log    string
}

func (e *FailedError) Error() string {
	return fmt.Sprintf("shard %d/%d failed %d times, the last as %s; its log is %s", e.Shard, e.Shards, maxAttempts, e.State, e.Log)
}

const maxAttempts = 3

// The times. Tests shorten them.
var (
	// Slurm is asked at a tenth of the time that a step has taken, within these bounds. Results are looked for more often.
	leastPause, mostPause = time.Second, 30 * time.Second
	// visibleWithin is how long a shared file system may take to show the result of a task that succeeded.
	visibleWithin = time.Minute
	// patience is how long the controller may be out of reach.
	patience = 10 * time.Minute
)

// attempts is what is known of one shard.
type attempts struct {
	done    bool
	count   int
	missing time.Time // since when it has had neither a live task nor a result
}

func (c *Cluster) offsetOf(shard int) int { return shard - shard%c.arraySize }

func (c *Cluster) logPrefix(s Step, offset int) string {
	return filepath.Join(c.Folder, fmt.Sprintf("%s.%d+", s.Name, offset))
}

// Log returns the file that has what a shard printed in its last attempt.
func (c *Cluster) Log(s Step, shard int) string {
	return fmt.Sprintf("%s%d.log", c.logPrefix(s, c.offsetOf(shard)), shard-c.offsetOf(shard))
}

// Run returns once all shards are done. After an error some may still run: see Cancel.
func (c *Cluster) Run(ctx context.Context, s Step) error {
	if c.arraySize == 0 {
		config, err := command(ctx, "", "scontrol", "show", "config")
		if err != nil {
			return err
		}
		if c.arraySize = arraySize(config); c.arraySize == 0 {
			return errors.New("this cluster has job arrays turned off, as its MaxArraySize is 0")
		}
	}
	r := running{Cluster: c, Step: s, shards: make([]attempts, s.Shards+1), told: map[string]bool{"None": true, "Priority": true, "Resources": true}}
	r.shards[0].done = true
	began := time.Now()
	for answered := began; !r.look(); {
		tasks, err := c.tasks(ctx)
		if err == nil {
			answered, err = time.Now(), r.tend(ctx, tasks)
		} else if time.Since(answered) < patience && ctx.Err() == nil {
			r.tellOnce(err.Error(), "%v; trying again", err)
			err = nil
		}
		if err != nil {
			return err
		}
		pause := min(max(time.Since(began)/10, leastPause), mostPause)
		for i := 0; i < 10 && !r.look(); i++ {
			select {
			case <-ctx.Done():
				return ctx.Err()
			case <-time.After(pause / 10):
			}
		}
	}
	return ctx.Err()
}

type running struct {
	*Cluster
	Step
	shards []attempts // by number
	told   map[string]bool
}

// look reports whether all results are there.
func (r *running) look() bool {
	for shard := range r.shards {
		r.shards[shard].done = r.shards[shard].done || r.IsDone(shard)
	}
	return !slices.ContainsFunc(r.shards, func(a attempts) bool { return !a.done })
}

func (r *running) tellOnce(topic, format string, args ...any) {
	if !r.told[topic] {
		r.told[topic] = true
		r.Note(format, args...)
	}
}

// tend submits each shard that has no live task and no result.
func (r *running) tend(ctx context.Context, tasks []task) error {
	latest := make([]task, len(r.shards))
	for _, t := range tasks {
		if t.step != r.Step.Name || t.shard < 1 || t.shard > r.Shards {
			continue
		}
		if known := latest[t.shard]; known.state == "" || !known.isLive() && (t.isLive() || t.array > known.array) {
			latest[t.shard] = t
		}
		if t.state == "PENDING" {
			r.tellOnce(t.reason, "job %d is waiting: %s", t.array, t.reason)
		}
	}
	r.look() // after the states, or a task that has just ended would seem to have failed
	var wanted []int
	for shard, t := range latest {
		a := &r.shards[shard]
		if a.done || t.state != "" && t.isLive() {
			a.missing = time.Time{}
			continue
		}
		if a.missing.IsZero() {
			a.missing = time.Now()
		}
		switch state := describe(t); {
		case a.count == 0:
		case t.state == "COMPLETED" && time.Since(a.missing) < visibleWithin:
			continue
		case a.count == maxAttempts:
			return &FailedError{shard, r.Shards, state, r.Log(r.Step, shard)}
		default:
			r.Note("shard %d/%d ended as %s, and is run again", shard, r.Shards, state)
		}
		*a, wanted = attempts{count: a.count + 1}, append(wanted, shard)
	}
	for len(wanted) > 0 && ctx.Err() == nil {
		n, _ := slices.BinarySearch(wanted, r.offsetOf(wanted[0])+r.arraySize)
		job, err := r.submit(ctx, r.Step, wanted[:n])
		if err != nil {
			return err
		}
		r.Note("%s: job %s has shards %s of %d", r.Step.Name, job, ranges(wanted[:n], 0), r.Shards)
		wanted = wanted[n:]
	}
	return nil
}

func describe(t task) string {
	switch t.state {
	case "":
		return "a job that Slurm no longer lists"
	case "COMPLETED":
		return "COMPLETED with no result (do the nodes share the folder?)"
	}
	return t.state
}
