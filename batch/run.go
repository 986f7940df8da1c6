package batch

import (
	"cmp"
	"context"
	"iter"

	"github.com/qbatch/qbatch/internal/packed"
	"github.com/qbatch/qbatch/internal/schedule"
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
		call := &packing{limit: cmp.Or(opts.MaxMemory, DefaultMaxMemory), stats: opts.Stats}
		adapted := func(yield func(adapted) bool) {
			for task := range tasks {
				if !yield(call.adapt(task)) {
					return
				}
			}
		}
		for a, err := range RunPacked(ctx, adapted, opts) {
			var task T
			if err == nil {
				task = a.public().(T)
			}
			if !yield(task, err) {
				return
			}
		}
	}
}

// RunPacked is [Run] for the formats of this module, which make packed problems themselves. Its
// types are internal, and it may change.
func RunPacked[T packed.Task](ctx context.Context, tasks iter.Seq[T], opts Options) iter.Seq2[T, error] {
	return func(yield func(T, error) bool) {
		checked, err := opts.checked()
		if err != nil {
			var none T
			yield(none, err)
			return
		}
		schedule.Run(ctx, tasks, checked)(yield)
	}
}
