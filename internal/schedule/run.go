// Package schedule runs tasks on a pool of workers, in bounded memory, and gives them back in
// order. It sorts each worker's problems into queues so that blocks keep their lanes full, and knows
// of a block only that it can be loaded and iterated, and which of its lanes are live.
package schedule

import (
	"context"
	"iter"
	"sync/atomic"

	"github.com/qbatch/qbatch/internal/block"
	"github.com/qbatch/qbatch/internal/packed"
)

// Options are the settings of a call. None may be zero but Time.
type Options struct {
	Block     *block.Options
	Workers   int
	MaxMemory int64
	Time      *atomic.Int64 // Gets the workers' nanoseconds on everything but a task's own methods.
}

// Run solves tasks and yields them, finished, in order, as batch.Run describes.
func Run[T packed.Task](ctx context.Context, tasks iter.Seq[T], opts Options) iter.Seq2[T, error] {
	return func(yield func(T, error) bool) {
		ctx, cancel := context.WithCancel(ctx)
		p := newPool(ctx, opts)
		next, stop := iter.Pull(tasks)
		p.start(func() (packed.Task, bool) { return next() }, stop)
		defer p.halt()
		defer cancel()
		for task := range p.finished {
			if !yield(task.(T), nil) {
				return
			}
		}
		if err := ctx.Err(); err != nil {
			var none T
			yield(none, err)
		}
	}
}
