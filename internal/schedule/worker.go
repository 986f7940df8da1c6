package schedule

import (
	"runtime"
	"sync"
	"sync/atomic"
	"time"

	"github.com/qbatch/qbatch/internal/method"
)

// inputDelay is how long a worker waits for another task before it runs blocks that have empty lanes.
const inputDelay = time.Millisecond

// worker solves tasks, on one goroutine at a time.
type worker struct {
	pool    *pool
	waiting atomic.Bool // For a task.

	busy sync.Mutex // Guards the rest.
	queues
	planner *method.Planner
	spare   [][]job   // From finished tasks.
	since   time.Time // When the time that is not yet counted began.
}

func newWorker(p *pool) *worker {
	w := &worker{pool: p, planner: method.NewPlanner(p.Block, p.MaxMemory)}
	w.share = min(p.MaxMemory/int64(8*p.Workers), maxShare)
	w.byKey, w.seen = map[queueKey]*queue{}, map[uint32]uint8{}
	return w
}

// serve runs until the tasks end or the call is cancelled. It starts with the right to read.
func (w *worker) serve() {
	timer := time.AfterFunc(time.Hour, w.runWhileWaiting)
	defer timer.Stop()
	for t := w.pool.read(w); t != nil; t = w.pool.read(w) {
		w.waiting.Store(false)
		timer.Stop()
		if w.work(t) {
			w.waiting.Store(true)
			timer.Reset(inputDelay)
		}
		w.pool.lockReading()
	}
	w.waiting.Store(true)
	w.runWhileWaiting()
}

// work does a task, as far as it can with full lanes, and reports whether any job is left.
func (w *worker) work(t *task) (left bool) {
	w.busy.Lock()
	defer w.busy.Unlock()
	if w.pool.stopped() {
		return false
	}
	sets, spare := t.source.Sets()
	w.since = time.Now()
	t.open(sets, spare)
	w.runFull()
	w.countTime()
	return len(w.active) > 0
}

// runWhileWaiting gets on with the jobs in hand for as long as the worker is waiting for a task.
func (w *worker) runWhileWaiting() {
	for left := true; left && w.waiting.Load(); runtime.Gosched() {
		w.busy.Lock()
		if !w.pool.stopped() {
			w.since = time.Now()
			w.runPartial()
			w.splitHead()
			w.countTime()
		}
		left = len(w.active) > 0 && !w.pool.stopped()
		w.busy.Unlock()
	}
}

// countTime counts the time since w.since.
func (w *worker) countTime() {
	if total := w.pool.Time; total != nil {
		total.Add(int64(time.Since(w.since)))
	}
}

// splitHead passes on the first results of the task that the consumer is waiting for, if it is this
// worker's.
func (w *worker) splitHead() {
	if t := w.pool.head.Load(); t != nil && t.worker == w && !w.pool.stopped() {
		t.split()
	}
}
