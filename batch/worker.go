package batch

import (
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/qbatch/qbatch/internal/analysis"
)

// lull is how long a worker waits for another task before it runs blocks that
// have empty lanes.
const lull = time.Millisecond

// maxSpare is how many tickets' jobs a worker keeps for reuse.
const maxSpare = 16

// worker solves tasks, on one goroutine at a time.
type worker struct {
	*crew
	busy    sync.Mutex // Guards all that follows waiting.
	waiting atomic.Bool
	scheduler
	checker   checker
	extract   extract
	decimal   decimal
	described []analysis.Agent
	spare     [][]job   // From finished tickets.
	since     time.Time // When the time that is not yet in Stats began.
}

func newWorker(c *crew) *worker {
	w := &worker{crew: c}
	w.share = min(c.MaxMemory/int64(8*c.size), maxShare)
	w.queues, w.seen = map[queueKey]*queue{}, map[uint32]uint8{}
	return w
}

// serve runs until the tasks end or the call is cancelled. It starts with the turn to read.
func (w *worker) serve() {
	timer := time.AfterFunc(time.Hour, w.standIn)
	defer timer.Stop()
	for t := w.take(w); t != nil; t = w.take(w) {
		w.waiting.Store(false)
		timer.Stop()
		if w.work(t) {
			w.waiting.Store(true)
			timer.Reset(lull)
		}
		w.awaitTurn()
	}
	w.waiting.Store(true)
	w.standIn()
}

// work does a task, as far as it can with full lanes, and reports whether any job is left.
func (w *worker) work(t *ticket) (left bool) {
	w.busy.Lock()
	defer w.busy.Unlock()
	if w.stopped.Load() {
		return false
	}
	problems, spare := t.task.Problems()
	w.since = time.Now()
	w.open(t, problems, spare)
	w.advance()
	w.account()
	return len(w.active) > 0
}

// standIn gets on with the jobs in hand for as long as the worker is waiting for a task.
func (w *worker) standIn() {
	for left := true; left && w.waiting.Load(); runtime.Gosched() {
		w.busy.Lock()
		if !w.stopped.Load() {
			w.since = time.Now()
			w.drain()
			w.split()
			w.account()
		}
		left = len(w.active) > 0 && !w.stopped.Load()
		w.busy.Unlock()
	}
}

// account adds the time since w.since to the stats.
func (w *worker) account() {
	if w.Stats != nil {
		w.Stats.nanoseconds.Add(int64(time.Since(w.since)))
	}
}

// open checks a ticket's problems and schedules them.
func (w *worker) open(t *ticket, problems []Problem, spare []Result) {
	if n := len(w.spare); n > 0 {
		t.jobs, w.spare = w.spare[n-1], w.spare[:n-1]
	}
	t.jobs = slices.Grow(t.jobs, len(problems))[:len(problems)]
	t.results, t.open = slices.Grow(spare[:0], len(problems))[:len(problems)], len(problems)+1
	for i := range problems {
		j := &t.jobs[i]
		j.Problem, j.ticket, j.result = problems[i].withDefaults(), t, &t.results[i]
		*j.result = Result{X: j.result.X[:0]}
		if err := w.checker.check(j, w.crew); err != nil {
			w.fail(j, Invalid, err)
			continue
		}
		w.schedule(j)
	}
	w.release(t)
}

// fail ends a job without an answer.
func (w *worker) fail(j *job, status Status, err error) {
	*j.result = Result{Status: status, Err: err}
	w.end(j)
}

// end counts a job whose result is complete.
func (w *worker) end(j *job) {
	j.ended = true
	w.release(j.ticket)
}

// release counts one of a ticket's jobs as done, and finishes it after the last.
func (w *worker) release(t *ticket) {
	if t.open--; t.open > 0 || w.stopped.Load() {
		return
	}
	for i := range t.results {
		t.bytes += t.results[i].bytes()
	}
	for i := range t.jobs {
		e := &t.jobs[i].extract
		t.jobs[i] = job{extract: extract{cells: e.cells, curves: e.curves, spans: e.spans}}
	}
	if cap(w.extract.cells) > maxExtract {
		w.extract = extract{}
	}
	if len(w.spare) < maxSpare {
		w.spare = append(w.spare, t.jobs[:0])
	}
	results := t.results[t.split:]
	t.jobs, t.results, t.references = nil, nil, nil
	w.account()
	t.task.Finish(results)
	w.pendingBytes.Add(t.bytes)
	t.done.Store(true)
	close(t.ready)
	w.since = time.Now()
}

// split passes on the first results of the task that the consumer is waiting for, if it is this
// worker's.
func (w *worker) split() {
	t := w.head.Load()
	if t == nil || t.owner != w || t.done.Load() || len(t.ready) > 0 || w.stopped.Load() {
		return
	}
	if task, ok := t.task.(Splitter); ok {
		first := t.split
		for t.split < len(t.jobs) && t.jobs[t.split].ended {
			t.split++
		}
		if t.split > first || !t.wasSplit {
			t.wasSplit = true
			t.ready <- task.Split(t.results[first:t.split:t.split])
		}
	}
}

// bytes estimates the memory that r holds.
func (r *Result) bytes() int64 {
	n := 160 + 16*len(r.X) + 24*len(r.Trace)
	if r.State != nil {
		n += 2 * len(r.State.X0) * (24 + 8*len(r.X))
	}
	return int64(n)
}
