package schedule

import (
	"slices"

	"github.com/qbatch/qbatch/internal/block"
)

// sizedBlock is a block and its memory.
type sizedBlock struct {
	*block.Driver
	bytes int64
}

// takeBlock returns an empty block.
func (w *worker) takeBlock(plan *block.Plan, bytes int64) sizedBlock {
	for i, b := range slices.Backward(w.idle) {
		if b.Plan() == plan {
			w.idle = slices.Delete(w.idle, i, i+1)
			return b
		}
	}
	return sizedBlock{block.NewDriver(plan, w.pool.Block), bytes}
}

// keepBlock saves an empty block for reuse, within the worker's share.
func (w *worker) keepBlock(b sizedBlock) {
	const maxIdle = 64
	if b.bytes > w.share {
		return
	}
	w.idle = append(w.idle, b)
	var total int64
	for i, kept := range slices.Backward(w.idle) {
		total += kept.bytes
		if total > w.share || len(w.idle)-i > maxIdle {
			w.idle = slices.Delete(w.idle, 0, i+1)
			return
		}
	}
}
