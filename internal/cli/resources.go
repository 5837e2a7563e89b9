package cli

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"runtime/debug"
	"runtime/metrics"
	"syscall"
	"time"

	"github.com/spf13/pflag"

	"github.com/tgl-lang/tgl/internal/diag"
	"github.com/tgl-lang/tgl/internal/limit"
	"github.com/tgl-lang/tgl/internal/textio"
)

// resources are the flags that bound a command.
type resources struct {
	limits    []string
	maxMemory string
	timeout   time.Duration
}

func (r *resources) register(flags *pflag.FlagSet) {
	flags.StringSliceVar(&r.limits, "limit", nil, "set a limit, as `name=N`: "+limit.Names())
	flags.StringVar(&r.maxMemory, "max-memory", "", "the most memory to use, as in 2GB")
	flags.DurationVar(&r.timeout, "timeout", 0, "stop after this long, as in 30s")
}

const leastMemory = 10_000_000

func (r *resources) apply() (err error) {
	if r.timeout < 0 {
		return errors.New("--timeout cannot be negative")
	}
	if r.maxMemory != "" {
		if limit.Memory, err = limit.ParseSize(r.maxMemory); err != nil || limit.Memory < leastMemory {
			return fmt.Errorf("--max-memory is a size from 10MB up, such as 2GB, and not %q", r.maxMemory)
		}
		debug.SetMemoryLimit(int64(limit.Memory) * 3 / 4)
		// One example then passes its own limit, and is skipped, before it ends the whole command.
		limit.Edges.Value, limit.Hypotheses.Value = min(limit.Edges.Value, limit.Memory/150), min(limit.Hypotheses.Value, limit.Memory/400)
	}
	for _, setting := range r.limits {
		if err := limit.Set(setting); err != nil {
			return err
		}
	}
	return nil
}

var errInterrupted = errors.New("interrupted")

// supervise returns a context that a signal or a limit cancels. Work that does not end then, as when it is blocked on its input, is cut off.
// Work that has jobs to cancel gets longer, unless a second signal comes.
func (r *resources) supervise(hasJobs bool) (ctx context.Context, done func()) {
	ctx, cancel := context.WithCancelCause(context.Background())
	signals, ended := make(chan os.Signal, 1), make(chan struct{})
	signal.Notify(signals, os.Interrupt, syscall.SIGTERM)
	var timeUp, check <-chan time.Time
	if r.timeout > 0 {
		timeUp = time.After(r.timeout)
	}
	if limit.Memory > 0 {
		check = time.Tick(10 * time.Millisecond)
	}
	go func() {
		grace := time.Second
		for ctx.Err() == nil {
			select {
			case <-ended:
				return
			case <-signals:
				cancel(errInterrupted)
			case <-timeUp:
				cancel(fmt.Errorf("stopped after %v, which is the --timeout", r.timeout))
			case <-check:
				if memoryInUse() > limit.Memory {
					grace = 0
					cancel(fmt.Errorf("stopped, as this needs more than %s of memory, which is the --max-memory", r.maxMemory))
				}
			}
		}
		if hasJobs {
			grace = time.Minute
		}
		// One stop may come as two signals, as from timeout, so only a later one means impatience.
		for stopped, cutOff, waits := time.Now(), time.After(grace), true; waits; {
			select {
			case <-ended:
				return
			case <-signals:
				waits = time.Since(stopped) < 2*time.Second
			case <-cutOff:
				waits = false
			}
		}
		textio.RemoveUnfinished()
		os.Exit(statusOfStop(ctx))
	}()
	return ctx, func() {
		signal.Stop(signals)
		select {
		case ended <- struct{}{}: // so that only one of the two reports a stop
		case <-time.After(time.Minute):
		}
	}
}

// statusOfStop reports why a context was cancelled.
func statusOfStop(ctx context.Context) int {
	if cause := context.Cause(ctx); cause != errInterrupted {
		diag.Print(os.Stderr, cause)
		return statusBadInput
	}
	return statusInterrupted
}

// memoryInUse leaves out mapped files, which the system can drop. Where it is known, it also leaves out room that was never touched.
func memoryInUse() int {
	if data, err := os.ReadFile("/proc/self/statm"); err == nil {
		var size, resident, shared int
		if _, err := fmt.Sscan(string(data), &size, &resident, &shared); err == nil {
			return (resident - shared) * os.Getpagesize()
		}
	}
	samples := []metrics.Sample{{Name: "/memory/classes/total:bytes"}, {Name: "/memory/classes/heap/released:bytes"}}
	metrics.Read(samples)
	return int(samples[0].Value.Uint64() - samples[1].Value.Uint64())
}
