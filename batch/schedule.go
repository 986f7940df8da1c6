package batch

import (
	"errors"
	"math/bits"
	"slices"

	"github.com/qbatch/qbatch/csr"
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

	// popular is how often a graph must come up to get a queue of its own.
	popular = 64
	maxSeen = 800

	// drainRows is how many rows drain iterates, about a millisecond's worth,
	// before its worker looks for new tasks.
	drainRows = 1 << 17
)

// scheduler sorts a worker's jobs into queues by shape. A queue's block runs
// only while it can refill its lanes, until input pauses or the queue has waited
// too long.
type scheduler struct {
	share  int64
	queues map[queueKey]*queue
	active []*queue         // The queues, oldest first.
	recent *queue           // Where the last job went.
	warm   *queue           // The last to run.
	again  []*job           // To be scheduled for another stage, or with wide levels.
	taken  int64            // The bytes of all jobs so far, which is the queues' clock.
	idle   []*block         // Oldest first.
	seen   map[uint32]uint8 // How often each sketch has come up lately.
}

type queueKey struct {
	shape  shape
	sketch uint32 // Of the graph; 0 if each lane has its own.
}

type queue struct {
	queueKey
	graph    *csr.Graph // nil if each lane has its own.
	only     *csr.Graph // The graph of all its jobs so far, if they have one.
	jobs     []*job
	block    *block
	deadline int64 // When to run with empty lanes.
	patience int64
}

// schedule queues a job, or solves it at once if it is too large to share a block.
func (w *worker) schedule(j *job) {
	w.taken += j.bytes
	if j.laneBytes*kernels.Lanes > w.share || j.shape.prefersAlone() {
		w.solveAlone(j)
		return
	}
	q := w.recent
	if q == nil || q.only != j.Graph || q.shape != j.shape {
		if q = w.route(j); q == nil {
			w.solveAlone(j)
			return
		}
	}
	if q.graph != nil {
		j.Graph = q.graph
	} else if q.only != j.Graph {
		q.only = nil
	}
	q.jobs, w.recent = append(q.jobs, j), q
}

// route returns the queue for a job, making it if need be, or nil if the job is not
// likely to find company.
func (w *worker) route(j *job) *queue {
	if q := w.queues[queueKey{shape: j.shape}]; q != nil && q.only == j.Graph {
		return q
	}
	key, graph := queueKey{j.shape, sketch(j.Graph)}, j.Graph
	if len(w.seen) >= maxSeen {
		clear(w.seen)
	}
	seen := min(w.seen[key.sketch]+1, popular)
	w.seen[key.sketch] = seen
	q := w.queues[key]
	switch mixes := mixable(graph) && w.kernels.Backend() != kernels.Go; {
	case q != nil && q.graph.Equal(graph):
		return q
	case mixes && (q != nil || seen < popular):
		key.sketch, graph = 0, nil
		q = w.queues[key]
	case q != nil || seen == 1:
		return nil
	}
	if q == nil {
		q = &queue{queueKey: key, graph: graph, only: j.Graph, patience: w.share/2 + min(2*kernels.Lanes*j.bytes, w.share)}
		q.deadline = w.taken + q.patience
		if graph == nil && j.shape.lossy {
			q.only = nil // Its block has every possible edge, so a popular graph should leave.
		}
		w.queues[key], w.active = q, append(w.active, q)
	}
	return q
}

// mixable reports whether g is dense enough to share a block with other graphs,
// at a cost of nodes² instead of edges. Without vectors that never pays.
func mixable(g *csr.Graph) bool {
	n := int64(g.Nodes())
	return n <= 512 && n*n <= 48*int64(g.Edges())+16
}

// sketch is a quick hash of a graph that is never zero.
func sketch(g *csr.Graph) uint32 {
	start, index := g.Laplacian()
	var h uint32
	for _, at := range start[1:] {
		if at > 0 {
			h = bits.RotateLeft32(h, 5) + (uint32(at)<<10+uint32(index[at-1]))*0x9e3779b1
		}
	}
	return h*0x85ebca6b | 1
}

// advance runs the queues that can keep their lanes full, and empties those
// that have waited too long.
func (w *worker) advance() {
	for i := 0; i < len(w.active); i++ {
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

// drain runs the oldest queue for a short while, with empty lanes if need be.
func (w *worker) drain() {
	if len(w.active) > 0 {
		w.pump(w.active[0], false, drainRows)
		w.tidy()
	}
}

// pump runs a queue's block and refills its lanes. It returns when a lane stays
// empty if full is set, and otherwise when all do, or after about the given
// number of rows if that is not zero.
func (w *worker) pump(q *queue, full bool, rows int) {
	q.deadline = w.taken + q.patience
	if q.block == nil && len(q.jobs) <= fewJobs {
		for _, j := range q.jobs {
			w.solveAlone(j)
		}
		q.jobs = nil
		return
	}
	if q.block == nil {
		q.block = w.takeBlock(q.shape, q.graph, q.jobs[0].laneBytes*kernels.Lanes)
	}
	b, next := q.block, 0
	w.warm = q
	for spent := 0; !w.stopped.Load() && (rows == 0 || spent < rows); spent += b.rows + 16 {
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
	if need > w.share/4 {
		if w.memory.Acquire(w.ctx, need) != nil {
			return
		}
		defer w.memory.Release(need)
	}
	s := j.shape
	s.across = s.method != Incremental
	b := w.takeBlock(s, j.Graph, need)
	for b.load(0, j); b.live != 0 && !w.stopped.Load(); {
		b.iterate()
	}
	w.keepBlock(b)
}

// tidy schedules the jobs that came back, and closes the queues that are empty.
func (w *worker) tidy() {
	for len(w.again) > 0 && !w.stopped.Load() {
		j := w.again[len(w.again)-1]
		w.again = w.again[:len(w.again)-1]
		w.schedule(j)
	}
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

// takeBlock returns an empty block. If g is nil its lanes may differ in graph.
func (w *worker) takeBlock(s shape, g *csr.Graph, bytes int64) *block {
	for i, b := range slices.Backward(w.idle) {
		// Only failing links keep anything that is sized by the graph.
		if b.shape == s && (!s.lossy || b.graph == g) {
			w.idle = slices.Delete(w.idle, i, i+1)
			b.graph = g
			return b
		}
	}
	return newBlock(w, s, g, bytes)
}

// keepBlock saves an empty block for reuse, within the worker's share.
func (w *worker) keepBlock(b *block) {
	const maxIdle = 64
	if b.bytes > w.share {
		return
	}
	w.idle = append(w.idle, b)
	var total int64
	for i, kept := range slices.Backward(w.idle) {
		if total += kept.bytes; total > w.share || len(w.idle)-i > maxIdle {
			w.idle = slices.Delete(w.idle, 0, i+1)
			return
		}
	}
}

// abandon ends a run that cannot go on. One that only outgrew narrow levels
// starts its stage again with wide ones, which give the same answers.
func (w *worker) abandon(j *job, err error) {
	var custom *customError
	switch {
	case errors.Is(err, errRange) && j.shape.form == narrow:
		j.shape.form = wide
		j.result.Trace = j.result.Trace[:min(j.before, len(j.result.Trace))]
		w.again = append(w.again, j)
	case errors.As(err, &custom):
		w.fail(j, Invalid, err)
	default:
		w.fail(j, Overflow, err)
	}
}
