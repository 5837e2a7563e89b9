// Package parallel spreads independent examples over cores, in ways whose
// results do not depend on how many there are.
package parallel

import (
	"context"
	"iter"
	"runtime"
	"sync/atomic"

	"golang.org/x/sync/errgroup"
)

// Threads turns a requested count, where 0 means all cores, into a real one.
func Threads(requested int) int {
	if requested <= 0 {
		return runtime.GOMAXPROCS(0)
	}
	return min(requested, 1024)
}

// For calls work for each number below n, telling it which of the threads
// runs it. Of several errors it returns the one of the lowest number.
func For(ctx context.Context, threads, n int, work func(thread, i int) error) error {
	type failure struct {
		i   int
		err error
	}
	var next atomic.Int64
	var group errgroup.Group
	failures := make([]failure, min(threads, n))
	batch := max(1, min(64, n/(threads*64)))
	for thread := range failures {
		group.Go(func() error {
			for {
				from := int(next.Add(int64(batch))) - batch
				if err := ctx.Err(); err != nil || from >= n {
					return err
				}
				for i := from; i < min(from+batch, n); i++ {
					if err := work(thread, i); err != nil {
						next.Store(int64(n))
						failures[thread] = failure{i, err}
						return nil
					}
				}
			}
		})
	}
	first := failure{n, group.Wait()}
	for _, f := range failures {
		if f.err != nil && f.i < first.i {
			first = f
		}
	}
	return first.err
}

// Stream maps inputs to outputs on several threads, and emits the outputs in
// order as they become ready. idle is called before it waits on more input,
// which is the time to flush. It reads only a little ahead.
func Stream[In, Out any](ctx context.Context, threads int, inputs iter.Seq[In], work func(thread int, in In) Out, emit func(Out) error, idle func()) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	type job struct {
		in  In
		out chan Out
	}
	jobs, ordered := make(chan job, 32*threads), make(chan chan Out, 32*threads)
	// The reader is not waited for: it may be blocked on a terminal.
	go func() {
		defer close(jobs)
		defer close(ordered)
		for in := range inputs {
			j := job{in, make(chan Out, 1)}
			select {
			case ordered <- j.out:
				jobs <- j
			case <-ctx.Done():
				return
			}
		}
	}()
	for thread := range threads {
		go func() {
			for j := range jobs {
				if ctx.Err() == nil {
					j.out <- work(thread, j.in)
				}
			}
		}()
	}
	for {
		if len(ordered) == 0 {
			idle()
		}
		pending, err := receive(ctx, ordered)
		if err != nil || pending == nil {
			return err
		}
		out, err := receive(ctx, pending)
		if err == nil {
			err = emit(out)
		}
		if err != nil {
			return err
		}
	}
}

func receive[T any](ctx context.Context, from <-chan T) (value T, err error) {
	select {
	case value = <-from:
	case <-ctx.Done():
	}
	return value, ctx.Err()
}

// Ahead runs a sequence on a thread of its own, up to depth items ahead of its
// reader. Once the reader stops, it waits for the item under way.
func Ahead[T any](items iter.Seq[T], depth int) iter.Seq[T] {
	return func(yield func(T) bool) {
		ready := make(chan T, depth)
		var stopped atomic.Bool
		go func() {
			defer close(ready)
			for item := range items {
				if ready <- item; stopped.Load() {
					return
				}
			}
		}()
		for item := range ready {
			if !stopped.Load() && !yield(item) {
				stopped.Store(true)
			}
		}
	}
}
