package batch

import (
	"cmp"
	"context"
	"fmt"
	"iter"
	"runtime"
	"sync"
	"sync/atomic"

	"golang.org/x/sync/semaphore"

	"github.com/qbatch/qbatch/internal/analysis"
	"github.com/qbatch/qbatch/kernels"
)

// Task is a few problems that a worker makes, solves and uses. Both methods are
// called once, on the same worker. Tens of problems to a task work well.
type Task interface {
	// Problems returns the problems, which must not change until Finish. It may also
	// return results that are no longer needed, whose memory is then used again.
	Problems() (problems []Problem, spare []Result)

	// Finish receives their results, and may keep them. A finished task can wait a
	// long time for earlier ones, so it should let go of its problems.
	Finish(results []Result)
}

// While a slow problem holds up the order, later tasks go on until this many are
// unanswered, or their results hold this many bytes.
const (
	maxPending      = 1024
	maxPendingBytes = 64 << 20
)

// Run solves tasks and yields them, finished, in order. It is [Stream] for
// pipelines in which decoding or generating problems costs as much as solving
// them, and it reads its input and reports errors in the same way. Lanes stay
// full from one task to the next.
func Run[T Task](ctx context.Context, tasks iter.Seq[T], opts Options) iter.Seq2[T, error] {
	return func(yield func(T, error) bool) {
		var none T
		ctx, cancel := context.WithCancel(ctx)
		defer cancel()
		c, err := newCrew(ctx, opts)
		if err != nil {
			yield(none, err)
			return
		}
		defer c.workers.Wait()
		defer cancel()
		context.AfterFunc(ctx, func() { c.stopped.Store(true) })

		input := feed(ctx, tasks, 0)
		var pending []*ticket // In order.
		var next *ticket      // Not yet with a worker.
		for ctx.Err() == nil && (input != nil || len(pending) > 0) {
			var intake <-chan T
			var dispatch chan<- *ticket
			var head <-chan struct{}
			if next != nil && c.offer(next) {
				next = nil
			}
			if next != nil {
				dispatch = c.work
			} else if len(pending) < maxPending && c.pendingBytes.Load() < maxPendingBytes {
				intake = input
			}
			if len(pending) > 0 {
				head = pending[0].done
				// A slow consumer must hold back the input, or results would pile up.
				if len(pending) > 4*c.size && pending[0].finished() {
					intake = nil
				}
			}
			select {
			case task, ok := <-intake:
				if !ok {
					input = nil
					close(c.work)
					continue
				}
				next = &ticket{task: task, done: make(chan struct{})}
				pending = append(pending, next)
			case dispatch <- next:
				next = nil
			case <-head:
				first := pending[0]
				pending[0], pending = nil, pending[1:]
				c.pendingBytes.Add(-first.bytes)
				if ctx.Err() == nil && !yield(first.task.(T), nil) {
					return
				}
			case <-ctx.Done():
			}
		}
		if err := ctx.Err(); err != nil {
			yield(none, err)
		}
	}
}

// feed ranges over values on a goroutine of its own, until ctx ends.
func feed[T any](ctx context.Context, values iter.Seq[T], buffer int) <-chan T {
	out := make(chan T, buffer)
	go func() {
		defer close(out)
		for v := range values {
			select {
			case out <- v:
			case <-ctx.Done():
				return
			}
		}
	}()
	return out
}

// ticket follows a task through a worker.
type ticket struct {
	task    Task
	done    chan struct{}
	jobs    []job
	results []Result
	open    int   // Jobs without a result.
	bytes   int64 // Held by the results.

	references map[referenceKey]*analysis.Reference // Shared by problems with the same agents.
}

func (t *ticket) finished() bool {
	select {
	case <-t.done:
		return true
	default:
		return false
	}
}

// crew is what the workers of one call share.
type crew struct {
	Options
	ctx     context.Context
	stopped atomic.Bool // Follows ctx, and is cheap enough for inner loops.
	kernels *kernels.Set
	spectra analysis.Spectra

	size, started int
	workers       sync.WaitGroup
	work          chan *ticket
	pendingBytes  atomic.Int64
	memory        *semaphore.Weighted // For problems that are solved alone.
}

func (o *Options) workers() int { return min(cmp.Or(o.Workers, runtime.GOMAXPROCS(0)), 1024) }

func newCrew(ctx context.Context, opts Options) (*crew, error) {
	if opts.Workers < 0 || opts.MaxMemory < 0 {
		return nil, fmt.Errorf("workers (%d) and the memory limit (%d) must not be negative", opts.Workers, opts.MaxMemory)
	}
	set, err := kernels.For(opts.Backend)
	if err != nil {
		return nil, err
	}
	opts.MaxMemory = cmp.Or(opts.MaxMemory, DefaultMaxMemory)
	opts.Analyze = opts.Analyze || opts.Rate
	size := opts.workers()
	return &crew{
		Options: opts, ctx: ctx, kernels: set, size: size,
		work: make(chan *ticket, 2*size), memory: semaphore.NewWeighted(opts.MaxMemory),
	}, nil
}

// offer gives t to a worker if that needs no wait. Each worker starts with a
// ticket of its own, so that the first cannot take all of a small batch.
func (c *crew) offer(t *ticket) bool {
	if c.started < c.size {
		c.started++
		c.workers.Go(func() { newWorker(c).serve(t) })
		return true
	}
	select {
	case c.work <- t:
		return true
	default:
		return false
	}
}
