package batch

import (
	"context"
	"iter"
	"sync/atomic"

	"github.com/qbatch/qbatch/internal/analysis"
)

// Task is a few problems that a worker makes, solves and uses. Both methods are
// called once, on the same worker. Tens of problems to a task work well.
type Task interface {
	// Problems returns the problems, which must not change until Finish. It may also
	// return results that are no longer needed, whose memory is then used again.
	Problems() (problems []Problem, spare []Result)

	// Finish receives their results, and may keep them. A finished task can wait a
	// long time for earlier ones, so it should let go of its problems.
	Finish(results []Result)
}

// Splitter is a Task that can give up its first results while a slow problem holds back the
// rest. Split is called on the task's worker, before Finish, with the results that have become
// ready, which may be none. It returns a task of the same type, which Run yields as finished.
// Later calls, and Finish, get only the results that follow.
type Splitter interface {
	Task
	Split(results []Result) Task
}

// Run solves tasks and yields them, finished, in order. It is [Stream] for pipelines in
// which decoding or generating problems costs as much as solving them. Lanes stay full
// from one task to the next. An error is for the call as a whole, and is the last thing
// yielded.
//
// The workers take turns to read tasks, so each is made on the core that solves it. The
// sequence may wait for input without holding back any result. If the loop ends early,
// the sequence is stopped at its next yield, which may be after the loop has ended; no
// method of a task is called by then.
func Run[T Task](ctx context.Context, tasks iter.Seq[T], opts Options) iter.Seq2[T, error] {
	return func(yield func(T, error) bool) {
		var none T
		ctx, cancel := context.WithCancel(ctx)
		defer cancel()
		c, err := newCrew(ctx, opts)
		if err != nil {
			yield(none, err)
			return
		}
		next, stop := iter.Pull(tasks)
		c.begin(func() (Task, bool) { return next() }, stop)
		defer c.halt()
		defer cancel()
		for task := range c.finished {
			if !yield(task.(T), nil) {
				return
			}
		}
		if err := ctx.Err(); err != nil {
			yield(none, err)
		}
	}
}

// ticket follows a task through a worker.
type ticket struct {
	task     Task
	owner    *worker
	ready    chan Task // Gets the parts that are split off, and is closed when the task is finished.
	done     atomic.Bool
	wasSplit bool
	split    int // Results that have gone in parts.
	jobs     []job
	results  []Result
	open     int   // Jobs without a result.
	bytes    int64 // Held by the results.

	references map[referenceKey]*analysis.Reference // Shared by problems with the same agents.
}
