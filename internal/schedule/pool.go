package schedule

import (
	"context"
	"runtime"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/sync/semaphore"

	"github.com/qbatch/qbatch/internal/packed"
)

// While a slow problem holds up the order, later tasks go on until maxPending are unanswered, or
// their results hold maxPendingBytes. A slow consumer is only let fall behind by a backlog for
// each worker.
const (
	maxPending      = 2048
	maxPendingBytes = 64 << 20
	backlog         = 32
)

// pool is what the workers of one call share.
type pool struct {
	Options
	ctx    context.Context
	memory *semaphore.Weighted // For problems that are solved alone.

	reading sync.Mutex // The right to call next and stop. One goroutine may pass it to another.
	next    func() (packed.Task, bool)
	stop    func()
	ended   bool
	started int

	listing sync.Mutex // Guards workers.
	workers []*worker

	order        chan *task
	head         atomic.Pointer[task] // The one that the consumer is at.
	moved        chan struct{}        // Signals a new head.
	pendingBytes atomic.Int64
}

func newPool(ctx context.Context, opts Options) *pool {
	return &pool{
		Options: opts, ctx: ctx, memory: semaphore.NewWeighted(opts.MaxMemory),
		order: make(chan *task, maxPending), moved: make(chan struct{}, 1),
	}
}

// stopped follows the context, and is cheap enough for inner loops.
func (p *pool) stopped() bool { return p.Block.Stopped.Load() }

// start starts the first worker.
func (p *pool) start(next func() (packed.Task, bool), stop func()) {
	p.next, p.stop = next, stop
	context.AfterFunc(p.ctx, func() { p.Block.Stopped.Store(true) })
	p.reading.Lock()
	p.addWorker()
}

// addWorker starts a worker and passes it the right to read. So each gets a task before any gets two.
func (p *pool) addWorker() {
	w := newWorker(p)
	p.started++
	p.listing.Lock()
	defer p.listing.Unlock()
	p.workers = append(p.workers, w)
	go w.serve()
}

// halt returns once no worker will touch a task again. One may still be waiting for input.
func (p *pool) halt() {
	p.Block.Stopped.Store(true)
	p.listing.Lock()
	defer p.listing.Unlock()
	for _, w := range p.workers {
		w.busy.Lock()
		w.idle = nil
		w.busy.Unlock()
	}
}

// lockReading takes the right to read. It spins first, as reading a task takes less time than
// going to sleep and waking.
func (p *pool) lockReading() {
	const spin = 50 * time.Microsecond
	if p.reading.TryLock() {
		return
	}
	for began := time.Now(); time.Since(began) < spin; {
		if p.reading.TryLock() {
			return
		}
	}
	p.reading.Lock()
}

// read returns the next task, or nil if there are no more, and gives up the right to read.
func (p *pool) read(w *worker) *task {
	var source packed.Task
	ok := !p.ended && p.awaitRoom()
	if ok {
		source, ok = p.next()
	}
	if !ok {
		if !p.ended {
			p.ended = true
			p.stop()
			close(p.order)
		}
		p.reading.Unlock()
		return nil
	}
	t := &task{source: source, worker: w, parts: make(chan packed.Task, 1)}
	p.order <- t
	if p.started < p.Workers {
		p.addWorker()
	} else {
		p.reading.Unlock()
	}
	// With a worker on every core, the consumer runs only when one gives way.
	if p.behind(backlog / 2) {
		runtime.Gosched()
	}
	return t
}

// behind reports whether the consumer has a result to take, and more than so many tasks for each
// worker after it.
func (p *pool) behind(tasks int) bool {
	if len(p.order) <= tasks*p.Workers {
		return false
	}
	head := p.head.Load()
	return head == nil || head.done.Load()
}

// awaitRoom waits until another task may start, and reports whether the call goes on.
func (p *pool) awaitRoom() bool {
	for len(p.order) == maxPending || p.pendingBytes.Load() > maxPendingBytes || p.behind(backlog) {
		select {
		case <-p.moved:
		case <-p.ctx.Done():
			return false
		}
	}
	return !p.stopped()
}

// finished yields the tasks and their parts, in order, until they end or the call does.
func (p *pool) finished(yield func(packed.Task) bool) {
	for t := receive(p.ctx, p.order); t != nil; t = receive(p.ctx, p.order) {
		p.head.Store(t)
		p.signal()
		for part := receive(p.ctx, t.parts); part != nil; part = receive(p.ctx, t.parts) {
			if !yield(part) {
				return
			}
		}
		if p.ctx.Err() != nil || !yield(t.source) {
			return
		}
		p.pendingBytes.Add(-t.bytes)
		p.signal()
	}
}

func (p *pool) signal() {
	select {
	case p.moved <- struct{}{}:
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
