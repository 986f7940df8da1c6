package batch

import (
	"context"
	"iter"
)

// Solve and Stream give a worker at most taskSize problems at a time, and stop at about taskNumbers
// numbers. A task then stays in the cache once it is packed, and every worker gets some large problems.
const (
	taskSize    = 64
	taskNumbers = 32 << 10
)

// weight estimates the numbers in a problem, from its first agent.
func (p *Problem) weight() int {
	if len(p.Agents) == 0 {
		return 0
	}
	a := &p.Agents[0]
	each := 4 + len(a.Target) + len(a.Q) + len(a.PMatrix)*len(a.PMatrix)
	if len(a.A) > 0 {
		each += len(a.A) * len(a.A[0])
	}
	return min(each, taskNumbers) * min(len(p.Agents), taskNumbers)
}

// sliceTask is a Task whose problems already exist.
type sliceTask struct {
	problems []Problem
	results  []Result
}

func (t *sliceTask) Problems() ([]Problem, []Result) { return t.problems, t.results }
func (t *sliceTask) Finish(results []Result)         { t.problems, t.results = nil, results }

func (t *sliceTask) Split(results []Result) Task { return &sliceTask{results: results} }

// Solve returns a result for each problem, in order. The error is for the call
// as a whole: bad options, or ctx ended. Each result has its own status.
func Solve(ctx context.Context, problems []Problem, opts Options) ([]Result, error) {
	workers := max(opts.workers(), 1)
	size := min(len(problems)/workers+1, taskSize)
	if opts.Workers >= 0 {
		opts.Workers = min(workers, max(len(problems), 1))
	}
	results := make([]Result, len(problems))
	tasks := func(yield func(*sliceTask) bool) {
		for from, to := 0, 0; from < len(problems); from = to {
			for numbers := 0; to < min(from+size, len(problems)) && numbers < taskNumbers; to++ {
				numbers += problems[to].weight()
			}
			clear(results[from:to]) // A new page that is read before it is written faults twice.
			if !yield(&sliceTask{problems[from:to], results[from:to]}) {
				return
			}
		}
	}
	for _, err := range Run(ctx, tasks, opts) {
		if err != nil {
			return nil, err
		}
	}
	return results, nil
}

// Stream yields a result for each problem, in order and in bounded memory. It
// does not wait for more problems before it answers the ones that it has. An
// error is for the call as a whole, and is the last thing yielded.
//
// The problems are read ahead on another goroutine, so a problem's slices must
// not change until its result arrives. If the loop ends early, that goroutine
// stops at its next yield.
func Stream(ctx context.Context, problems iter.Seq[Problem], opts Options) iter.Seq2[Result, error] {
	return func(yield func(Result, error) bool) {
		ctx, cancel := context.WithCancel(ctx)
		defer cancel()
		for task, err := range Run(ctx, group(ctx, problems), opts) {
			if err != nil {
				yield(Result{}, err)
				return
			}
			for _, result := range task.results {
				if !yield(result, nil) {
					return
				}
			}
		}
	}
}

// group makes tasks of the problems that are ready, without waiting for more.
func group(ctx context.Context, problems iter.Seq[Problem]) iter.Seq[*sliceTask] {
	return func(yield func(*sliceTask) bool) {
		ready := make(chan Problem, taskSize)
		go func() {
			defer close(ready)
			for p := range problems {
				select {
				case ready <- p:
				case <-ctx.Done():
					return
				}
			}
		}()
		for first := range ready {
			problems, numbers := []Problem{first}, first.weight()
			for len(ready) > 0 && len(problems) < taskSize && numbers < taskNumbers {
				next := <-ready
				problems, numbers = append(problems, next), numbers+next.weight()
			}
			if !yield(&sliceTask{problems: problems}) {
				return
			}
		}
	}
}
