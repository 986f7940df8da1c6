package batch

import (
	"slices"

	"github.com/qbatch/qbatch/csr"
)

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
