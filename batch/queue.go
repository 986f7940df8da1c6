package batch

import (
	"math/bits"

	"github.com/qbatch/qbatch/csr"
	"github.com/qbatch/qbatch/kernels"
)

// A graph gets a queue of its own once it has come up popular times, among the last maxSeen
// graphs or so.
const (
	popular = 64
	maxSeen = 800
)

type queueKey struct {
	shape  shape
	sketch uint32 // Of the graph; 0 if each lane has its own.
}

type queue struct {
	queueKey
	graph    *csr.Graph // nil if each lane has its own.
	only     *csr.Graph // Equal to the graphs of all its jobs so far, if there is such a graph.
	jobs     []*job
	block    *block
	deadline int64 // When to run with empty lanes.
	patience int64
	running  bool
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
		q.only, j.Graph = j.Graph, q.graph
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
		if mixed := w.queues[queueKey{shape: j.shape}]; mixed != nil {
			mixed.deadline = 0 // It may have had its last job.
		}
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
