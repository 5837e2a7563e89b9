package train

import (
	"bufio"
	"bytes"
	"crypto/sha256"
	"encoding/gob"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"slices"
	"sync"
	"time"

	"github.com/tgl-lang/tgl/internal/flat"
	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/term"
	"github.com/tgl-lang/tgl/internal/textio"
	"github.com/tgl-lang/tgl/internal/weight"
)

// A checkpoint is checkpointMagic, the SHA-256 of what follows, and a saved in Go's gob encoding.
const (
	checkpointName  = "tgl checkpoint "
	checkpointMagic = checkpointName + "1\n"
)

type saved struct {
	Job  [sha256.Size]byte
	Runs map[int]progress // by restart
}

// progress is all that a run needs to go on after some iteration.
type progress struct {
	Iteration int
	Ended     bool
	LogProb   float64 // of the iteration before; of an ended run, what it is chosen by; of Gibbs, the sum after burn-in
	Weights   []byte  // dropped from an ended run once another has beaten it

	Random  []byte
	Samples [][]int32
	Counts  []float64 // summed after burn-in
}

func (p progress) weights() []weight.W {
	weights := make([]weight.W, len(p.Weights)/len(flat.Bytes([]weight.W{{}})))
	copy(flat.Bytes(weights), p.Weights)
	return weights
}

// checkpoints keeps the progress of all runs in one file. Its methods do nothing on nil.
type checkpoints struct {
	path string
	warn func(error)

	mutex sync.Mutex
	saved
	due map[int]time.Time // by restart
}

// jobOf digests all that the result depends on. The weights are taken as written, as normalizing rounds differently from machine to machine.
func jobOf(m *ir.Machine, examples []term.Example, o Options) (job [sha256.Size]byte) {
	h := sha256.New()
	w := bufio.NewWriter(h)
	fmt.Fprintln(w, o.Method, o.Normalize, o.Iterations, o.Tolerance, o.Priors, o.PerRule, o.Restarts, o.Seed, o.BurnIn, o.Anneal, o.StartEM, o.Metropolis)
	for _, stage := range m.AllStages() {
		for r := range ir.RuleID(len(stage.Rules)) {
			w.Write(append(stage.AppendRule(w.AvailableBuffer(), r), '\n'))
		}
	}
	for _, e := range examples {
		w.Write(fmt.Appendln(e.Target.Append(append(e.Source.Append(w.AvailableBuffer()), '\t')), "\t", e.Count))
	}
	w.Flush()
	return [sha256.Size]byte(h.Sum(nil))
}

func openCheckpoints(m *ir.Machine, examples []term.Example, o Options) (*checkpoints, error) {
	if o.Checkpoint == "" {
		return nil, nil
	}
	c := &checkpoints{path: o.Checkpoint, warn: o.warn, saved: saved{jobOf(m, examples, o), map[int]progress{}}, due: map[int]time.Time{}}
	data, err := os.ReadFile(c.path)
	switch missing := errors.Is(err, fs.ErrNotExist); {
	case missing && o.Resume:
		o.warn(fmt.Errorf("there is no checkpoint at %s, so training starts from the beginning", c.path))
		return c, nil
	case err != nil && !missing:
		return nil, err
	case len(data) > 0 && !bytes.HasPrefix(data, []byte(checkpointName)):
		return nil, fmt.Errorf("%s is not a checkpoint, and would be lost; name another file with --checkpoint", c.path)
	case !o.Resume:
		return c, nil
	}
	earlier, err := decodeCheckpoint(data)
	switch {
	case err != nil:
		return nil, fmt.Errorf("cannot resume from %s: %w", c.path, err)
	case earlier.Job != c.Job:
		return nil, fmt.Errorf("cannot resume from %s: it is of another machine, other data or other options", c.path)
	}
	c.Runs = earlier.Runs
	return c, nil
}

func decodeCheckpoint(data []byte) (s saved, err error) {
	rest, known := bytes.CutPrefix(data, []byte(checkpointMagic))
	switch {
	case !known:
		return s, errors.New("it is from a newer tgl, or damaged")
	case len(rest) < sha256.Size || sha256.Sum256(rest[sha256.Size:]) != [sha256.Size]byte(rest):
		return s, errors.New("it is damaged")
	}
	s.Runs = map[int]progress{}
	return s, gob.NewDecoder(bytes.NewReader(rest[sha256.Size:])).Decode(&s)
}

// of returns where a run had got to, or iteration 0.
func (c *checkpoints) of(restart int) progress {
	if c == nil {
		return progress{}
	}
	c.mutex.Lock()
	defer c.mutex.Unlock()
	return c.Runs[restart]
}

// offer saves a run's progress, if the time for that is at most a twentieth of the time since it was last saved.
func (c *checkpoints) offer(restart int, now func() progress) {
	if c == nil {
		return
	}
	c.mutex.Lock()
	defer c.mutex.Unlock()
	began := time.Now()
	if began.Before(c.due[restart]) {
		return
	}
	c.Runs[restart] = now()
	c.write()
	c.due[restart] = time.Now().Add(max(20*time.Since(began), 200*time.Millisecond))
}

// end notes a run's result, for the next write.
func (c *checkpoints) end(restart int, r run, chosen int) {
	if c == nil {
		return
	}
	c.mutex.Lock()
	defer c.mutex.Unlock()
	c.Runs[restart] = progress{Iteration: r.iterations, Ended: true, LogProb: r.logProb, Weights: slices.Clone(flat.Bytes(r.weights))}
	for other, p := range c.Runs {
		if p.Ended && other != chosen && r.weights != nil && c.Runs[chosen].Weights != nil {
			p.Weights = nil
			c.Runs[other] = p
		}
	}
}

// write only warns of a failure, since the training itself may still succeed.
func (c *checkpoints) write() {
	var body bytes.Buffer
	err := gob.NewEncoder(&body).Encode(c.saved)
	if sum := sha256.Sum256(body.Bytes()); err == nil {
		err = textio.WriteFile(c.path, "", func(w *bufio.Writer) error {
			_, err := w.Write(slices.Concat([]byte(checkpointMagic), sum[:], body.Bytes()))
			return err
		})
	}
	if err != nil && c.warn != nil {
		c.warn(err)
		c.warn = nil
	}
}
