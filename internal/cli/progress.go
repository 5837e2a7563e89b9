package cli

import (
	"fmt"
	"os"
	"strings"
	"time"

	"github.com/tgl-lang/tgl/internal/diag"
	"github.com/tgl-lang/tgl/internal/train"
)

// progress is a bar on the last line of a terminal. The usual library for this
// links in an HTTP server, which slows the start of every command.
type progress struct {
	began, drawn time.Time
}

const (
	barWidth    = 20
	redrawEvery = 50 * time.Millisecond
)

func (p *progress) draw(what string, done, total int, detail string) {
	share := fmt.Sprint(done)
	if total > 0 {
		filled := barWidth * min(done, total) / total
		share = fmt.Sprintf("[%s%s] %d/%d", strings.Repeat("=", filled), strings.Repeat(" ", barWidth-filled), done, total)
	}
	p.drawn = time.Now()
	fmt.Fprintf(os.Stderr, "\r%s %s  %.0fs%s\x1b[K", what, share, p.drawn.Sub(p.began).Seconds(), detail)
}

func (p *progress) wipe() { fmt.Fprint(os.Stderr, "\r\x1b[K") }

// watch shows a training run's progress, if standard error is a terminal. The number of examples is 0 if it is not known.
func (a *app) watch(o *train.Options, examples int) (wipe func()) {
	if a.quiet || !diag.IsTerminal(os.Stderr) || os.Getenv("TERM") == "dumb" {
		return func() {}
	}
	p, derived, inner := &progress{began: time.Now()}, 0, *o
	o.Derived = func() {
		if derived++; time.Since(p.drawn) >= redrawEvery {
			p.draw("deriving", derived, examples, "")
		}
	}
	o.Skipped = func(example int) {
		p.wipe()
		inner.Skipped(example)
	}
	o.Warn = func(warning error) {
		p.wipe()
		inner.Warn(warning)
	}
	o.Iterated = func(step train.Step) {
		if inner.Iterated != nil {
			p.wipe()
			inner.Iterated(step)
		}
		p.draw("training", step.Restart*o.Iterations+step.Iteration, (o.Restarts+1)*o.Iterations, fmt.Sprintf("  logprob %.7g", step.LogProb))
	}
	return p.wipe
}
