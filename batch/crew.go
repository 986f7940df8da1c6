package batch

import (
	"cmp"
	"context"
	"fmt"
	"runtime"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/sync/semaphore"

	"github.com/qbatch/qbatch/internal/analysis"
	"github.com/qbatch/qbatch/kernels"
)

// While a slow problem holds up the order, later tasks go on until maxPending are
// unanswered, or their results hold maxPendingBytes. A slow consumer is only let fall
// behind by a backlog for each worker.
const (
	maxPending      = 2048
	maxPendingBytes = 64 << 20
	backlog         = 32
)

// crew is what the workers of one call share.
type crew struct {
	Options
	ctx     context.Context
	stopped atomic.Bool // Follows ctx, and is cheap enough for inner loops.
	kernels *kernels.Set
	spectra analysis.Spectra
	memory  *semaphore.Weighted // For problems that are solved alone.
	size    int

	turn    sync.Mutex // The right to call next and stop. One goroutine may pass it to another.
	next    func() (Task, bool)
	stop    func()
	ended   bool
	started int

	roster  sync.Mutex
	workers []*worker

	order        chan *ticket
	head         atomic.Pointer[ticket] // The one that the consumer is at.
	moved        chan struct{}          // Signals a new head.
	pendingBytes atomic.Int64
}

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
	return &crew{
		Options: opts, ctx: ctx, kernels: set, size: opts.workers(), memory: semaphore.NewWeighted(opts.MaxMemory),
		order: make(chan *ticket, maxPending), moved: make(chan struct{}, 1),
	}, nil
}

// begin starts the first worker.
func (c *crew) begin(next func() (Task, bool), stop func()) {
	c.next, c.stop = next, stop
	context.AfterFunc(c.ctx, func() { c.stopped.Store(true) })
	c.turn.Lock()
	c.hire()
}

// hire starts a worker and passes it the turn. So each gets a task before any gets two.
func (c *crew) hire() {
	w := newWorker(c)
	c.started++
	c.roster.Lock()
	defer c.roster.Unlock()
	c.workers = append(c.workers, w)
	go w.serve()
}

// halt returns once no worker will touch a task again. One may still be waiting for input.
func (c *crew) halt() {
	c.stopped.Store(true)
	c.roster.Lock()
	defer c.roster.Unlock()
	for _, w := range c.workers {
		w.busy.Lock()
		w.idle = nil
		w.busy.Unlock()
	}
}

// awaitTurn takes the turn. Reading a task takes less time than going to sleep and waking.
func (c *crew) awaitTurn() {
	const patience = 50 * time.Microsecond
	if c.turn.TryLock() {
		return
	}
	for began := time.Now(); time.Since(began) < patience; {
		if c.turn.TryLock() {
			return
		}
	}
	c.turn.Lock()
}

// take gives up the turn, with the next task, or with nil if there are no more.
func (c *crew) take(w *worker) *ticket {
	var task Task
	ok := !c.ended && c.awaitRoom()
	if ok {
		task, ok = c.next()
	}
	if !ok {
		if !c.ended {
			c.ended = true
			c.stop()
			close(c.order)
		}
		c.turn.Unlock()
		return nil
	}
	t := &ticket{task: task, owner: w, ready: make(chan Task, 1)}
	c.order <- t
	if c.started < c.size {
		c.hire()
	} else {
		c.turn.Unlock()
	}
	// With a worker on every core, the consumer runs only when one gives way.
	if c.behind(backlog / 2) {
		runtime.Gosched()
	}
	return t
}

// behind reports whether the consumer has a result to take, and more than so many tasks for
// each worker after it.
func (c *crew) behind(tasks int) bool {
	if len(c.order) <= tasks*c.size {
		return false
	}
	head := c.head.Load()
	return head == nil || head.done.Load()
}

// awaitRoom waits until another task may start, and reports whether the call goes on.
func (c *crew) awaitRoom() bool {
	for len(c.order) == maxPending || c.pendingBytes.Load() > maxPendingBytes || c.behind(backlog) {
		select {
		case <-c.moved:
		case <-c.ctx.Done():
			return false
		}
	}
	return !c.stopped.Load()
}

// finished yields the tasks and their parts, in order, until they end or the call does.
func (c *crew) finished(yield func(Task) bool) {
	for t := receive(c.ctx, c.order); t != nil; t = receive(c.ctx, c.order) {
		c.head.Store(t)
		c.signal()
		for part := receive(c.ctx, t.ready); part != nil; part = receive(c.ctx, t.ready) {
			if !yield(part) {
				return
			}
		}
		if c.ctx.Err() != nil || !yield(t.task) {
			return
		}
		c.pendingBytes.Add(-t.bytes)
		c.signal()
	}
}

func (c *crew) signal() {
	select {
	case c.moved <- struct{}{}:
	default:
	}
}

// receive returns the next value, or the zero value once from is closed or ctx has ended.
func receive[T any](ctx context.Context, from <-chan T) (v T) {
	select {
	case v = <-from:
	case <-ctx.Done():
	}
	return v
}
