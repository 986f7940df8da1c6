package schedule

import (
	"slices"
	"sync/atomic"
	"time"

	"github.com/qbatch/qbatch/internal/block"
	"github.com/qbatch/qbatch/internal/method"
	"github.com/qbatch/qbatch/internal/packed"
)

// maxSpare is how many tasks' jobs a worker keeps for reuse.
const maxSpare = 16

// task follows a packed.Task through a worker.
type task struct {
	source packed.Task
	worker *worker
	parts  chan packed.Task // Gets the parts that are split off, and is closed when the task is finished.
	done   atomic.Bool

	jobs     []job
	results  []packed.Result
	unsolved int   // Jobs without a result.
	wasSplit bool  // It has given up a part, if only an empty one.
	passed   int   // Results that have gone in parts.
	bytes    int64 // Held by the results.
}

// job is a block.Job, and its Owner.
type job struct {
	block.Job
	task    *task
	layouts *method.Layouts
	ended   bool
}

// open checks a task's problems and schedules them.
func (t *task) open(sets []*packed.Set, spare []packed.Result) {
	w, count := t.worker, 0
	for _, s := range sets {
		count += s.Count
	}
	if n := len(w.spare); n > 0 {
		t.jobs, w.spare = w.spare[n-1], w.spare[:n-1]
	}
	t.jobs = slices.Grow(t.jobs, count)[:count]
	t.results = slices.Grow(spare[:0], count)[:count]
	t.unsolved = count + 1 // The task must not finish before the last is scheduled.
	first := 0
	for _, s := range sets {
		t.openSet(s, first)
		first += s.Count
	}
	t.release()
}

func (t *task) openSet(s *packed.Set, first int) {
	var answers []float64 // Room for the X of results that have none.
	t.worker.planner.Begin(s)
	for k := range s.Count {
		j, r := &t.jobs[first+k], &t.results[first+k]
		j.Problem, j.Result, j.Owner, j.task = s.Problem(k), r, j, t
		var err error
		if j.layouts, err = t.worker.planner.Plan(&j.Job); err != nil {
			*r = packed.Result{Status: packed.Invalid, Err: err}
			j.Done()
			continue
		}
		x := r.X[:0]
		if cap(x) < s.Dim {
			if len(answers) == 0 {
				answers = make([]float64, (s.Count-k)*s.Dim)
			}
			x, answers = answers[:0:s.Dim], answers[s.Dim:]
		}
		r.Reset(x)
		t.worker.schedule(j)
	}
}

// Done counts a job whose result is complete.
func (j *job) Done() {
	j.ended = true
	j.task.bytes += j.Result.Bytes()
	j.task.release()
}

// Widen has the job scheduled once more, on wide levels.
func (j *job) Widen() {
	w := j.task.worker
	j.layouts = w.planner.Widen(j.layouts)
	w.again = append(w.again, j)
}

// release counts one of the task's jobs as done, and finishes the task after the last.
func (t *task) release() {
	w := t.worker
	t.unsolved--
	if t.unsolved > 0 || w.pool.stopped() {
		return
	}
	clear(t.jobs)
	if len(w.spare) < maxSpare {
		w.spare = append(w.spare, t.jobs[:0])
	}
	results := t.results[t.passed:]
	t.jobs, t.results = nil, nil
	w.countTime()
	t.source.Finish(results)
	w.pool.pendingBytes.Add(t.bytes)
	t.done.Store(true)
	close(t.parts)
	w.since = time.Now()
}

// split passes on the results that are ready before the first that is not, if the task can do that.
func (t *task) split() {
	splitter, ok := t.source.(packed.Splitter)
	if !ok || t.done.Load() || len(t.parts) > 0 {
		return
	}
	first := t.passed
	for t.passed < len(t.jobs) && t.jobs[t.passed].ended {
		t.passed++
	}
	if t.passed > first || !t.wasSplit {
		t.wasSplit = true
		t.parts <- splitter.Split(t.results[first:t.passed:t.passed])
	}
}
