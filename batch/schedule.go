package batch

import (
	"math/bits"
	"slices"

	"github.com/qbatch/qbatch/kernels"
)

const (
	// maxShare limits a worker's share of memory: the size of one block, and of
	// its idle blocks together. Larger blocks gain nothing, as they miss the cache.
	maxShare = 48 << 20

	// fewJobs is the most problems that run sooner one at a time than in a block.
	fewJobs = 3

	// reserve is how many problems a queue gathers, beyond those for its empty
	// lanes, to make it worth bringing its block back into the cache.
	reserve = 8

	// slice is the effort, about a millisecond's worth, after which a worker that is running
	// a block with empty lanes looks for new tasks. After slow effort on any one block, it
	// sees to its other jobs and passes on what results it can.
	slice = 1 << 17
	slow  = 32 * slice
)

// scheduler sorts a worker's jobs into queues by shape. A queue's block runs
// only while it can refill its lanes, until input pauses or the queue has waited
// too long.
type scheduler struct {
	share     int64
	queues    map[queueKey]*queue
	active    []*queue // The queues, oldest first.
	recent    *queue   // Where the last job went.
	warm      *queue   // The last to run.
	again     []*job   // To be scheduled for another stage, or with wide levels.
	attending bool
	taken     int64            // The bytes of all jobs so far, which is the queues' clock.
	idle      []*block         // Oldest first.
	seen      map[uint32]uint8 // How often each sketch has come up lately.
}

// advance runs the queues that can keep their lanes full, and empties those
// that have waited too long.
func (w *worker) advance() {
	for i := range len(w.active) {
		q := w.active[i]
		waiting := len(q.jobs)
		if q.block != nil {
			waiting += bits.OnesCount16(q.block.live)
		}
		if waiting >= kernels.Lanes+reserve || waiting >= kernels.Lanes && q == w.warm {
			w.pump(q, true, 0)
		} else if w.taken > q.deadline {
			w.pump(q, false, 0)
		}
	}
	w.tidy()
}

// drain gives each queue a slice, with empty lanes if need be, while the worker has no task.
func (w *worker) drain() {
	for i := 0; i < len(w.active) && w.waiting.Load(); i++ {
		w.pump(w.active[i], false, slice)
	}
	w.tidy()
}

// pump runs a queue's block and refills its lanes. It returns when a lane stays
// empty if full is set, and otherwise when all do, or after about the given
// effort if that is not zero.
func (w *worker) pump(q *queue, full bool, effort int) {
	q.running = true
	defer func() { q.running = false }()
	q.deadline = w.taken + q.patience
	if q.block == nil && len(q.jobs) <= fewJobs {
		jobs := q.jobs
		q.jobs = nil
		for _, j := range jobs {
			w.solveAlone(j)
		}
		return
	}
	if q.block == nil {
		q.block = w.takeBlock(q.shape, q.graph, q.jobs[0].laneBytes*kernels.Lanes)
	}
	b, next := q.block, 0
	w.warm = q
	for spent := 0; !w.stopped.Load() && (effort == 0 || spent < effort); spent += b.cost {
		if spent > slow {
			spent = 0
			w.attend()
		}
		for ; b.live != allLanes && next < len(q.jobs); next++ {
			b.load(bits.TrailingZeros16(^b.live), q.jobs[next])
		}
		if b.live == 0 || full && b.live != allLanes {
			break
		}
		b.iterate()
	}
	q.jobs = slices.Delete(q.jobs, 0, next)
}

// solveAlone solves one job with its agents spread over the lanes.
func (w *worker) solveAlone(j *job) {
	need := j.aloneBytes
	if need > w.share/4 && !w.attending { // While attending, the worker may hold the memory itself.
		if w.memory.Acquire(w.ctx, need) != nil {
			return
		}
		defer w.memory.Release(need)
	}
	s := j.shape
	s.across = s.method != Incremental
	b := w.takeBlock(s, j.Graph, need)
	b.load(0, j)
	for spent := 0; b.live != 0 && !w.stopped.Load(); spent += b.cost {
		if spent > slow {
			spent = 0
			w.attend()
		}
		b.iterate()
	}
	w.keepBlock(b)
}

// attend keeps a slow block from holding back the results of earlier problems. It gives each
// queue that is not running a slice.
func (w *worker) attend() {
	if !w.attending {
		w.attending = true
		w.reschedule()
		for i := range len(w.active) {
			if q := w.active[i]; !q.running {
				w.pump(q, false, slice)
			}
		}
		w.attending = false
	}
	w.split()
}

// reschedule schedules the jobs that came back.
func (w *worker) reschedule() {
	for len(w.again) > 0 && !w.stopped.Load() {
		j := w.again[len(w.again)-1]
		w.again = w.again[:len(w.again)-1]
		w.schedule(j)
	}
}

// tidy schedules the jobs that came back, and closes the queues that are empty.
func (w *worker) tidy() {
	w.reschedule()
	w.active = slices.DeleteFunc(w.active, func(q *queue) bool {
		if len(q.jobs) > 0 || q.block != nil && q.block.live != 0 {
			return false
		}
		if q.block != nil {
			w.keepBlock(q.block)
		}
		delete(w.queues, q.queueKey)
		w.recent = nil
		return true
	})
}
