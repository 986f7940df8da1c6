// Package sweep runs the same problems under many settings, and says what error each
// setting gives for how many bits.
package sweep

import (
	"context"
	"fmt"
	"iter"
	"sync"

	"github.com/qbatch/qbatch/batch"
	"github.com/qbatch/qbatch/csr"
	"github.com/qbatch/qbatch/family"
)

// Options are the settings of a sweep. The zero value is ready.
type Options struct {
	// Options.Trace fills each Row.Curve, and slows the sweep several times over.
	// State, Analyze and Rate have no effect.
	batch.Options

	// Seed chooses the graphs of Grid.Edges in Problems. A Family has its own.
	Seed uint64

	// Progress, if not nil, is told how many problems are done, now and then.
	Progress func(problems int)
}

// Problems returns a Row for each setting of the grid. Each problem comes with a name
// for errors, and its slices must not change until the call returns. Memory grows by
// one number for each run.
//
// The error is for the call as a whole. Runs that fail are counted in their rows.
func Problems(ctx context.Context, problems iter.Seq2[string, batch.Problem], grid Grid, opts Options) ([]Row, error) {
	return run(ctx, grid, opts, func(s *study, yield func(*task) bool) {
		t, agents := &task{study: s}, 0
		for name, p := range problems {
			t.names, t.given = append(t.names, name), append(t.given, p)
			t.count++
			if agents += len(p.Agents); t.count == s.perTask || agents > taskAgents {
				if !yield(t) {
					return
				}
				t, agents = &task{study: s, first: t.first + t.count}, 0
			}
		}
		if t.count > 0 {
			yield(t)
		}
	})
}

// Family is like [Problems] for the first count problems of a family, which the
// workers generate.
func Family(ctx context.Context, f family.Family, count int, grid Grid, opts Options) ([]Row, error) {
	if count < 0 {
		return nil, fmt.Errorf("count: must not be negative, but is %d", count)
	}
	f, err := f.Resolve()
	if err != nil {
		return nil, err
	}
	for _, edges := range grid.Edges {
		sized := f
		if sized.Edges = edges; edges == 0 && f.Agents > 1 {
			return nil, fmt.Errorf("edges: a connected graph on %d nodes has some", f.Agents)
		}
		if _, err := sized.Resolve(); err != nil {
			return nil, err
		}
	}
	if len(grid.Edges)+len(grid.Graph) > 0 {
		f.Edges, f.Graph = 0, csr.Path(f.Agents) // Every setting replaces it.
	}
	opts.Seed = f.Seed
	return run(ctx, grid, opts, func(s *study, yield func(*task) bool) {
		s.family = &f
		size := min(s.perTask, max(8*taskAgents/(f.Agents*(f.Rows+1)), 1))
		for first := 0; first < count && yield(&task{study: s, first: first, count: min(size, count-first)}); {
			first += size
		}
	})
}

// A task has about this many runs, or its problems have this many agents.
const (
	taskRuns   = 16
	taskAgents = 4096
)

// study is what the tasks of one sweep share.
type study struct {
	settings []Setting
	seed     uint64
	perTask  int            // Problems.
	family   *family.Family // nil if the problems are given.
	storage  sync.Pool      // Of *storage.
}

func run(ctx context.Context, grid Grid, opts Options, tasks func(*study, func(*task) bool)) ([]Row, error) {
	settings, err := grid.Settings()
	if err != nil {
		return nil, err
	}
	s := &study{settings: settings, seed: opts.Seed, perTask: max(taskRuns/len(settings), 1)}
	opts.State, opts.Analyze, opts.Rate = false, true, false
	tallies := make([]tally, len(settings))
	for t, err := range batch.Run(ctx, func(yield func(*task) bool) { tasks(s, yield) }, opts.Options) {
		if err != nil {
			return nil, err
		}
		for i := range t.results {
			tallies[i%len(settings)].add(&t.results[i], func() string { return t.name(i / len(settings)) })
		}
		if opts.Progress != nil {
			opts.Progress(t.first + t.count)
		}
	}
	rows := make([]Row, len(settings))
	for i := range rows {
		rows[i] = tallies[i].row(settings[i])
	}
	return rows, nil
}
