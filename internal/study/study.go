// Package study runs the same problems under several variants of their settings, and measures
// each run against the optimum. Sweeps and searches are built on it.
package study

import (
	"cmp"
	"context"
	"iter"
	"runtime"
	"slices"
	"sync"

	"github.com/qbatch/qbatch/batch"
	"github.com/qbatch/qbatch/internal/packed"
)

// Options are the settings of a study.
type Options struct {
	batch.Options // State, Analyze and Rate have no effect.

	Seed      uint64 // Of the graphs that variants draw.
	MaxRounds int    // If it is not 0, a run that would go on for longer is cut short.

	// OwnDraws gives a problem that has no seed one from its number, unless the variant has one.
	OwnDraws bool
}

// Run is the outcome of one problem under one variant.
type Run struct {
	Item    Item
	Variant int

	Status packed.Status
	Err    error // For Invalid and Overflow, which have none of the figures.
	Unread bool  // The problem could not even be read.

	Cut, Clamped   bool // Cut is by Options.MaxRounds.
	Iterations     int
	Bits, Messages int64
	Rho            float64

	random bool // Links, sleep or dither were drawn from the seed.
	seed   uint64

	// The figures of batch.Analysis. Worst is infinite unless the run is Measured, which means
	// that it has an answer and an optimum. Reason says why it has no optimum.
	Measured              bool
	Reason                string
	Distance, Worst       float64
	Bound, PublishedBound float64
}

// Part is a few finished runs. Each variant's runs come in the order of the problems.
type Part struct {
	Runs   []Run
	Curves []Curve // With Options.Trace: for each variant that has runs here.
	Done   int     // The problems that have had all their runs, here and in earlier parts.
}

// A task has about taskRuns runs, or problems of taskBytes. One problem may have up to
// maxVariants runs in a task, so that they share its checks and its optimum, unless each holds
// a trace.
const (
	taskRuns    = 32
	taskBytes   = 256 << 10
	maxVariants = 256
)

// study is what the tasks of one call share.
type study struct {
	Options
	variants []Variant
	order    []int // Of the variants, so that those that share work are neighbours.

	memories, tasks sync.Pool
}

// Parts runs every problem of a source under every variant. A part is valid until the next. An
// error is for the call as a whole, and is the last thing yielded.
func Parts(ctx context.Context, source Source, variants []Variant, opts Options) iter.Seq2[*Part, error] {
	opts.State, opts.Analyze, opts.Rate = false, true, false
	opts.MaxMemory = cmp.Or(opts.MaxMemory, batch.DefaultMaxMemory)
	if source.Bytes > 0 && opts.MaxMemory > 0 {
		// Each worker holds a problem.
		workers := cmp.Or(opts.Workers, runtime.GOMAXPROCS(0))
		opts.Workers = int(min(int64(workers), max(opts.MaxMemory/source.Bytes, 1)))
	}
	s := &study{Options: opts, variants: variants, order: neighbourly(variants)}
	s.memories.New = func() any { return new(memory) }
	s.tasks.New = func() any { return &task{study: s} }
	return func(yield func(*Part, error) bool) {
		for t, err := range batch.RunPacked(ctx, s.divide(source), opts.Options) {
			if err == nil {
				err = t.err
			}
			if err != nil {
				yield(nil, err)
				return
			}
			if !yield(&t.Part, nil) {
				return
			}
			s.tasks.Put(t)
		}
	}
}

// divide yields the tasks of a study. The last one holds the source's error, if it has one.
func (s *study) divide(source Source) iter.Seq[*task] {
	perTask := maxVariants
	if s.Trace {
		perTask = taskRuns
	}
	var graphBytes int64
	for i := range s.variants {
		if g := s.variants[i].Graphs; g != nil {
			graphBytes = max(graphBytes, g.Bytes())
		}
	}
	return func(yield func(*task) bool) {
		var items []Item
		var bytes int64
		done := 0
		flush := func() bool {
			for first := 0; first < len(s.order) && len(items) > 0; first += perTask {
				t := s.tasks.Get().(*task)
				t.items, t.order = append(t.items[:0], items...), s.order[first:min(first+perTask, len(s.order))]
				if first+perTask >= len(s.order) {
					done += len(items)
				}
				t.Done = done
				if !yield(t) {
					return false
				}
			}
			items, bytes = slices.Delete(items, 0, len(items)), 0
			return true
		}
		for item, err := range source.Items {
			if err != nil {
				yield(&task{study: s, err: err})
				return
			}
			items = append(items, item)
			bytes += item.Origin.bytes() + graphBytes
			full := len(items)*len(s.order) >= taskRuns || bytes >= taskBytes
			if full && !flush() {
				return
			}
		}
		flush()
	}
}
