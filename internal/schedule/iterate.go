package schedule

import (
	"math/bits"
	"slices"

	"github.com/qbatch/qbatch/internal/block"
	"github.com/qbatch/qbatch/kernels"
)

const (
	// fewJobs is the most problems that run sooner one at a time than in a block.
	fewJobs = 3

	// reserve is how many problems a queue gathers, beyond those for its empty lanes, to make
	// it worth bringing its block back into the cache.
	reserve = 8

	// timeSlice is the effort, about a millisecond's worth, after which a worker that is running
	// a block with empty lanes looks for new tasks. After slow effort on any one block, it sees
	// to its other jobs and passes on what results it can.
	timeSlice = 1 << 17
	slow      = 32 * timeSlice
)

// runFull runs the queues that can keep their lanes full, and empties those that have waited too long.
func (w *worker) runFull() {
	for i := range len(w.active) {
		q := w.active[i]
		waiting := len(q.jobs) + bits.OnesCount16(q.live())
		if waiting >= kernels.Lanes+reserve || waiting >= kernels.Lanes && q == w.warm {
			w.run(q, true, 0)
		} else if w.taken > q.deadline {
			w.run(q, false, 0)
		}
	}
	w.tidy()
}

// runPartial gives each queue a time slice, with empty lanes if need be, while the worker has no task.
func (w *worker) runPartial() {
	for i := 0; i < len(w.active) && w.waiting.Load(); i++ {
		w.run(w.active[i], false, timeSlice)
	}
	w.tidy()
}

// run iterates a queue's block and refills its lanes. It returns when a lane stays empty if full is
// set, and otherwise when all do, or after about the given effort if that is not zero.
func (w *worker) run(q *queue, full bool, effort int) {
	q.running = true
	defer func() { q.running = false }()
	q.deadline = w.taken + q.patience
	if q.block.Driver == nil && len(q.jobs) <= fewJobs {
		jobs := q.jobs
		q.jobs = nil
		for _, j := range jobs {
			w.solveAlone(j)
		}
		return
	}
	plan := q.key.plan
	if q.block.Driver == nil {
		q.block = w.takeBlock(plan, q.jobs[0].layouts.SharedBytes)
	}
	w.warm = q
	b, next := q.block.Driver, 0
	for spent := 0; !w.pool.stopped() && (effort == 0 || spent < effort); spent += plan.Effort {
		if spent > slow {
			spent = 0
			w.runOthers()
		}
		for ; b.Live() != block.AllLanes && next < len(q.jobs); next++ {
			b.Load(&q.jobs[next].Job)
		}
		if b.Live() == 0 || full && b.Live() != block.AllLanes {
			break
		}
		b.Iterate()
	}
	q.jobs = slices.Delete(q.jobs, 0, next)
}

// solveAlone solves one job in a block to itself.
func (w *worker) solveAlone(j *job) {
	plan, need := j.layouts.Alone, j.layouts.AloneBytes
	if need > w.share/4 && !w.runningOthers { // In that case the worker may hold the memory itself.
		need := min(need, w.pool.MaxMemory) // Wide levels can need more than was checked.
		if w.pool.memory.Acquire(w.pool.ctx, need) != nil {
			return
		}
		defer w.pool.memory.Release(need)
	}
	b := w.takeBlock(plan, need)
	b.Load(&j.Job)
	for spent := 0; b.Live() != 0 && !w.pool.stopped(); spent += plan.Effort {
		if spent > slow {
			spent = 0
			w.runOthers()
		}
		b.Iterate()
	}
	w.keepBlock(b)
}

// runOthers keeps a slow block from holding back the results of earlier problems. It gives each
// queue that is not running a time slice.
func (w *worker) runOthers() {
	if !w.runningOthers {
		w.runningOthers = true
		w.reschedule()
		for i := range len(w.active) {
			if q := w.active[i]; !q.running {
				w.run(q, false, timeSlice)
			}
		}
		w.runningOthers = false
	}
	w.splitHead()
}
