package batch

import (
	"slices"
	"sync"
	"time"

	"github.com/qbatch/qbatch/internal/packed"
)

// packing is what the tasks of one call of Run share.
type packing struct {
	limit int64
	stats *Stats
}

// workspace is the packed form of a task's problems and results.
type workspace struct {
	store   packed.Store
	results []packed.Result
}

var workspaces = sync.Pool{New: func() any { return new(workspace) }}

// adapted is a Task as a packed.Task.
type adapted interface {
	packed.Task
	public() Task
}

type adapter struct {
	*packing
	task    Task
	work    *workspace
	results []Result // Room for those that the task has yet to get.
}

// splitAdapter is an adapter whose task is a Splitter.
type splitAdapter struct{ adapter }

func (p *packing) adapt(task Task) adapted {
	if _, ok := task.(Splitter); ok {
		return &splitAdapter{adapter{packing: p, task: task}}
	}
	return &adapter{packing: p, task: task}
}

func (a *adapter) public() Task { return a.task }

func (a *adapter) Sets() ([]*packed.Set, []packed.Result) {
	problems, spare := a.task.Problems()
	began := time.Now()
	work := workspaces.Get().(*workspace)
	work.store.Limit = a.limit
	a.work, a.results = work, resize(spare, len(problems))
	work.results = resize(work.results, len(problems))
	for i := range problems {
		Pack(&work.store, &problems[i])
		work.results[i].X = a.results[i].X
	}
	if a.stats != nil {
		a.stats.nanoseconds.Add(int64(time.Since(began)))
	}
	return work.store.Sets(), work.results
}

// unpack returns the next results in their public form.
func (a *adapter) unpack(results []packed.Result) []Result {
	n := len(results)
	next := a.results[:n]
	a.results = a.results[n:]
	for i := range results {
		next[i].set(&results[i])
	}
	return next
}

func (a *adapter) Finish(results []packed.Result) {
	a.task.Finish(a.unpack(results))
	a.work.store.Reset()
	clear(a.work.results)
	workspaces.Put(a.work)
	a.work, a.results = nil, nil
}

func (a *splitAdapter) Split(results []packed.Result) packed.Task {
	ready := slices.Clip(a.unpack(results))
	return &adapter{task: a.task.(Splitter).Split(ready)}
}

// resize returns n elements, in the memory of s if they fit.
func resize[T Result | packed.Result](s []T, n int) []T { return slices.Grow(s[:0], n)[:n] }
