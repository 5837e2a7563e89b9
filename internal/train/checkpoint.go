package train

import (
	"bufio"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"os"
	"slices"
	"sync"
	"time"

	"github.com/tgl-lang/tgl/internal/flat"
	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/part"
	"github.com/tgl-lang/tgl/internal/weight"
)

// progress is all that a run needs to go on after some iteration, or how it ended.
type progress struct {
	Restart   int
	Iteration int
	Ended     bool
	LogProb   float64    // of the iteration before; of an ended run, what it is chosen by; of Gibbs, the sum after burn-in
	weights   []weight.W // dropped from an ended run once another has beaten it

	Random  []byte
	Samples [][]int32
	Counts  []float64 // summed after burn-in
}

// beats prefers the more likely run, and of equals the first.
func (p progress) beats(other progress) bool {
	return p.LogProb > other.LogProb || p.LogProb == other.LogProb && p.Restart < other.Restart
}

func (p progress) step() Step { return Step{p.Restart, p.Iteration, p.LogProb} }

// addRuns writes the runs, and then the weights of each as they lie in memory.
func addRuns(w part.Writer, runs ...progress) error {
	err := part.AddValue(w, runs)
	for _, p := range runs {
		w.Write(flat.Bytes(p.weights))
		w.Add(nil)
	}
	return err
}

func readRuns(r *part.Reader, parameters int) ([]progress, error) {
	runs, err := part.ReadValue[[]progress](r)
	for i := 0; err == nil && i < len(runs); i++ {
		err = r.Stream(func(in *bufio.Reader) error {
			if _, err := in.Peek(1); err == io.EOF {
				return nil
			}
			runs[i].weights = make([]weight.W, parameters)
			_, err := io.ReadFull(in, flat.Bytes(runs[i].weights))
			if _, end := in.Peek(1); err != nil || end != io.EOF || slices.ContainsFunc(runs[i].weights, func(w weight.W) bool { return !w.IsSound() }) {
				return errors.New("its weights do not fit the machine")
			}
			return nil
		})
	}
	return runs, err
}

// jobOf digests all that the result depends on. The weights are taken as written, as normalizing rounds differently from processor to processor.
func jobOf(m *ir.Machine, data part.Digest, o Options) part.Job {
	h := sha256.New()
	w := bufio.NewWriter(h)
	for _, stage := range m.AllStages() {
		for r := range ir.RuleID(len(stage.Rules)) {
			w.Write(append(stage.AppendRule(w.AvailableBuffer(), r), '\n'))
		}
	}
	w.Flush()
	return part.Job{Kind: Kind, Machine: part.Digest(h.Sum(nil)), Data: data, Options: part.DigestOf(o.Settings())}
}

// checkpoints keeps the progress of all runs in one file. Its methods do nothing on nil.
type checkpoints struct {
	path     string
	manifest func() part.Manifest
	warn     func(error)
	shared   bool // by several runs
	// resume is false if the runs start again. What an earlier process saved of the same job then stays until they have got further.
	resume bool

	mutex sync.Mutex
	runs  map[int]progress // by restart
	due   map[int]time.Time
}

// leastInterval spares a short run all checkpoints.
const leastInterval = 200 * time.Millisecond

// openCheckpoints returns those of one shard of the restarts, or of the whole job.
func (t *Trainer) openCheckpoints(shard part.Shard, resume bool) (*checkpoints, error) {
	if t.Checkpoint == "" {
		return nil, nil
	}
	manifest := func() part.Manifest { return part.Manifest{Job: t.job(), Shard: shard} }
	c := &checkpoints{path: t.Checkpoint, manifest: manifest, warn: t.warn, shared: t.Restarts > 0, resume: resume, runs: map[int]progress{}, due: map[int]time.Time{}}
	if err := part.Checkpoint.CheckReplaceable(c.path); err != nil {
		return c, err
	}
	if _, err := os.Stat(c.path); errors.Is(err, fs.ErrNotExist) {
		return c, nil
	}
	switch err := c.read(len(t.initial)); {
	case err != nil && resume:
		return nil, fmt.Errorf("cannot resume: %w", err)
	case err != nil:
		clear(c.runs)
	case !resume:
		t.warn(fmt.Errorf("training starts again, though --resume would go on from %s", c.path))
	}
	return c, nil
}

func (c *checkpoints) read(parameters int) error {
	file, err := part.Checkpoint.Open(c.path)
	if err != nil {
		return err
	}
	if difference := file.DifferenceFrom(c.manifest()); difference != "" {
		return fmt.Errorf("%s and this command are of different jobs: %s", c.path, difference)
	}
	return file.Read(func(r *part.Reader) error {
		runs, err := readRuns(r, parameters)
		for _, p := range runs {
			c.runs[p.Restart] = p
		}
		return err
	})
}

// of returns where a run had got to, or iteration 0.
func (c *checkpoints) of(restart int) progress {
	if c == nil {
		return progress{Restart: restart}
	}
	c.mutex.Lock()
	defer c.mutex.Unlock()
	p, saved := c.runs[restart]
	if c.due[restart] = time.Now().Add(leastInterval); !saved || !c.resume {
		return progress{Restart: restart}
	} else if c.shared {
		p.weights = slices.Clone(p.weights)
	}
	return p
}

// offer saves a run's progress, if the time for that is at most a twentieth of the time since it was last saved.
// It only warns of a failure, since the training itself may still succeed.
func (c *checkpoints) offer(restart int, now func() progress) {
	if c == nil {
		return
	}
	c.mutex.Lock()
	defer c.mutex.Unlock()
	if time.Now().Before(c.due[restart]) {
		return
	}
	c.manifest() // its digest is made once, and is no part of the time to save
	began, p := time.Now(), now()
	if earlier := c.runs[restart]; earlier.Ended || earlier.Iteration > p.Iteration {
		c.due[restart] = time.Now().Add(leastInterval)
		return
	}
	if c.shared { // another run may write it, while this one has gone on
		p.weights = slices.Clone(p.weights)
	}
	if err := c.save(p); err != nil && c.warn != nil {
		c.warn(err)
		c.warn = nil
	}
	c.due[restart] = time.Now().Add(max(20*time.Since(began), leastInterval))
}

// end notes a run's result, for the next write.
func (c *checkpoints) end(result, best progress) {
	if c == nil {
		return
	}
	c.mutex.Lock()
	defer c.mutex.Unlock()
	c.runs[result.Restart] = result
	for other, p := range c.runs {
		if p.Ended && best.weights != nil && best.beats(p) {
			p.weights = nil
			c.runs[other] = p
		}
	}
}

func (c *checkpoints) save(p progress) error {
	c.runs[p.Restart] = p
	runs := slices.SortedFunc(maps.Values(c.runs), func(a, b progress) int { return a.Restart - b.Restart })
	return part.Checkpoint.Write(c.path, func(w part.Writer) (part.Manifest, error) { return c.manifest(), addRuns(w, runs...) })
}
