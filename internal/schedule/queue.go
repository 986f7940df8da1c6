package schedule

import (
	"math/bits"
	"slices"

	"github.com/qbatch/qbatch/csr"
	"github.com/qbatch/qbatch/internal/block"
	"github.com/qbatch/qbatch/kernels"
)

// A graph gets a queue of its own once it has come up popular times, among the last maxSeen graphs
// or so.
const (
	popular = 64
	maxSeen = 800
)

// maxShare limits a worker's share of memory: the size of one block, and of its idle blocks
// together. Larger blocks gain nothing, as they miss the cache.
const maxShare = 48 << 20

// queues sorts a worker's jobs by plan and by graph. A queue's block runs only while it can refill
// its lanes, until input pauses or the queue has waited too long.
type queues struct {
	share  int64
	byKey  map[queueKey]*queue
	active []*queue         // Oldest first.
	recent *queue           // Where the last job went.
	warm   *queue           // The last to run.
	seen   map[uint32]uint8 // How often each graph's hash has come up lately.
	taken  int64            // The bytes of all jobs so far, which is the queues' clock.

	again         []*job // To be scheduled with wide levels.
	runningOthers bool
	idle          []sizedBlock // Oldest first.
}

type queueKey struct {
	plan  *block.Plan
	graph uint32 // Its hash; 0 if each lane has its own.
}

type queue struct {
	key      queueKey
	graph    *csr.Graph // nil if each lane has its own.
	only     *csr.Graph // Equal to the graphs of all its jobs so far, if there is such a graph.
	jobs     []*job
	block    sizedBlock
	deadline int64 // When to run with empty lanes.
	patience int64
	running  bool
}

// live returns a bit for each lane that has a job.
func (q *queue) live() uint16 {
	if q.block.Driver == nil {
		return 0
	}
	return q.block.Live()
}

// schedule queues a job, or solves it at once if it should not share a block.
func (w *worker) schedule(j *job) {
	w.taken += j.layouts.JobBytes
	if j.layouts.PrefersAlone || j.layouts.SharedBytes > w.share {
		w.solveAlone(j)
		return
	}
	q := w.recent
	if q == nil || q.only != j.Graph || q.key.plan != j.layouts.Shared {
		q = w.queueFor(j)
	}
	if q == nil {
		w.solveAlone(j)
		return
	}
	if q.graph != nil {
		q.only, j.Graph = j.Graph, q.graph
	} else if q.only != j.Graph {
		q.only = nil
	}
	q.jobs = append(q.jobs, j)
	w.recent = q
}

// queueFor returns the queue for a job, making it if need be, or nil if the job is not likely to
// find company.
func (w *worker) queueFor(j *job) *queue {
	mixedKey := queueKey{plan: j.layouts.Shared}
	mixed := w.byKey[mixedKey]
	if mixed != nil && mixed.only == j.Graph {
		return mixed
	}
	key := queueKey{j.layouts.Shared, hashGraph(j.Graph)}
	if len(w.seen) >= maxSeen {
		clear(w.seen)
	}
	seen := min(w.seen[key.graph]+1, popular)
	w.seen[key.graph] = seen
	switch q := w.byKey[key]; {
	case q != nil && q.graph.Equal(j.Graph):
		return q
	case j.layouts.Mixes && (q != nil || seen < popular):
		if mixed == nil {
			mixed = w.newQueue(mixedKey, nil, j)
		}
		return mixed
	case q != nil || seen == 1:
		return nil
	}
	if mixed != nil {
		mixed.deadline = 0 // It may have had its last job.
	}
	return w.newQueue(key, j.Graph, j)
}

func (w *worker) newQueue(key queueKey, graph *csr.Graph, first *job) *queue {
	q := &queue{key: key, graph: graph, only: first.Graph}
	q.patience = w.share/2 + min(2*kernels.Lanes*first.layouts.JobBytes, w.share)
	q.deadline = w.taken + q.patience
	w.byKey[key] = q
	w.active = append(w.active, q)
	return q
}

// hashGraph is a quick hash, of some dozens of nodes at most, that is never zero.
func hashGraph(g *csr.Graph) uint32 {
	start, index := g.Laplacian()
	var h uint32
	for i, step := 1, 1+len(start)/32; i < len(start); i += step {
		if at := start[i]; at > 0 {
			h = bits.RotateLeft32(h, 5) + (uint32(at)<<10+uint32(index[at-1]))*0x9e3779b1
		}
	}
	return h*0x85ebca6b | 1
}

// reschedule schedules the jobs that came back.
func (w *worker) reschedule() {
	for len(w.again) > 0 && !w.pool.stopped() {
		j := w.again[len(w.again)-1]
		w.again = w.again[:len(w.again)-1]
		w.schedule(j)
	}
}

// tidy schedules the jobs that came back, and closes the queues that are empty.
func (w *worker) tidy() {
	w.reschedule()
	w.active = slices.DeleteFunc(w.active, func(q *queue) bool {
		if len(q.jobs) > 0 || q.live() != 0 {
			return false
		}
		if q.block.Driver != nil {
			w.keepBlock(q.block)
		}
		delete(w.byKey, q.key)
		w.recent = nil
		return true
	})
}
