// Package sweep runs the same problems under many settings, and says what error each
// setting gives for how many bits.
package sweep

import (
	"cmp"
	"context"
	"fmt"
	"iter"
	"math"

	"github.com/qbatch/qbatch/batch"
	"github.com/qbatch/qbatch/csr"
	"github.com/qbatch/qbatch/family"
	"github.com/qbatch/qbatch/internal/private"
	"github.com/qbatch/qbatch/internal/size"
	"github.com/qbatch/qbatch/internal/study"
)

// Options are the settings of a sweep. The zero value is ready.
type Options struct {
	// Options.Trace fills each Row.Curve, and slows the sweep. State, Analyze and Rate have
	// no effect. MaxMemory also limits the curves, and the two numbers that are kept of each run.
	batch.Options

	// Seed chooses the graphs of Grid.Edges in Problems. A Family has its own.
	Seed uint64

	// Progress, if not nil, is told how many problems are done, now and then.
	Progress func(problems int)
}

// Problems returns a Row for each setting of the grid. Each problem comes with a name
// for errors, and its slices must not change until the call returns. A problem with a custom
// Objective can be measured only if it has an Optimum.
//
// The error is for the call as a whole. Runs that fail are counted in their rows. If ctx ends
// after some runs have, their rows come with its error, and are marked Partial.
func Problems(ctx context.Context, problems iter.Seq2[string, batch.Problem], grid Grid, opts Options) ([]Row, error) {
	return Run(ctx, private.Key{}, study.Problems(problems), grid, opts)
}

// Family is like [Problems] for the first count problems of a family, which the
// workers generate.
func Family(ctx context.Context, f family.Family, count int, grid Grid, opts Options) ([]Row, error) {
	f.MaxMemory = cmp.Or(f.MaxMemory, opts.MaxMemory)
	source, err := grid.Draw(private.Key{}, f, count)
	if err != nil {
		return nil, err
	}
	opts.Seed = f.Seed
	return Run(ctx, private.Key{}, source, grid, opts)
}

// Draw is for the packages of this module. It checks that a family suits the grid, and returns
// its first count problems.
func (g *Grid) Draw(_ private.Key, f family.Family, count int) (none study.Source, err error) {
	if count < 0 {
		return none, fmt.Errorf("count: must not be negative, but is %d", count)
	}
	if f, err = f.Resolve(); err != nil {
		return none, err
	}
	for _, edges := range g.Edges {
		if edges == 0 && f.Agents > 1 {
			return none, fmt.Errorf("edges: a connected graph on %d nodes has some", f.Agents)
		}
		sized := f
		sized.Edges = edges
		if _, err := sized.Resolve(); err != nil {
			return none, err
		}
	}
	if len(g.Edges)+len(g.Graph) > 0 {
		f.Edges, f.Graph = 0, csr.Path(f.Agents) // Every setting replaces it.
	}
	return study.Family(f, count), nil
}

// Run is for the packages of this module. It is [Problems] for any source.
func Run(ctx context.Context, _ private.Key, source study.Source, grid Grid, opts Options) ([]Row, error) {
	settings, err := grid.Settings()
	if err != nil {
		return nil, err
	}
	s := sweep{Options: opts, settings: settings, tallies: make([]tally, len(settings))}
	s.MaxMemory = cmp.Or(s.MaxMemory, batch.DefaultMaxMemory)
	err = s.run(ctx, source)
	if err != nil && (ctx.Err() == nil || s.runs == 0) {
		return nil, err
	}
	rows := make([]Row, len(settings))
	for i := range rows {
		rows[i] = s.tallies[i].row(settings[i])
		rows[i].Partial = err != nil
	}
	return rows, err
}

type sweep struct {
	Options
	settings []Setting
	tallies  []tally
	runs     int64
}

func (s *sweep) run(ctx context.Context, source study.Source) error {
	if err := s.checkTallies(int64(source.Count) * int64(len(s.settings))); err != nil {
		return err
	}
	variants := make([]study.Variant, len(s.settings))
	for i := range variants {
		variants[i] = s.settings[i].Variant(private.Key{})
		s.tallies[i].distances = make([]float64, 0, source.Count)
		s.tallies[i].worst = make([]float64, 0, source.Count)
	}
	// Most runs end long before their MaxIter, so traces are refused only once one is too long.
	opts := study.Options{Options: s.Options.Options, Seed: s.Seed}
	roundBytes := s.roundBytes(source.Count)
	if s.Trace {
		opts.MaxRounds = int(min(max(s.MaxMemory/roundBytes, 1), math.MaxInt))
	}
	for part, err := range study.Parts(ctx, source, variants, opts) {
		if err != nil {
			return err
		}
		if err := s.checkTallies(s.runs + int64(len(part.Runs))); err != nil {
			return err
		}
		for i := range part.Runs {
			run := &part.Runs[i]
			if run.Cut {
				return fmt.Errorf("%s, with %v: curves of more than %d iterations need more memory than the limit, which is %s; lower max_iter",
					run.Item.Name(), s.settings[run.Variant], opts.MaxRounds, size.Describe(s.MaxMemory))
			}
			s.tallies[run.Variant].add(run)
		}
		for _, curve := range part.Curves {
			s.tallies[curve.Variant].curve.Add(curve.Sums)
		}
		s.runs += int64(len(part.Runs))
		if s.Progress != nil {
			s.Progress(part.Done)
		}
	}
	return nil
}

func (s *sweep) checkTallies(runs int64) error {
	if limit := min(s.MaxMemory, math.MaxInt); limit > 0 && runs > limit/runBytes {
		return size.Exceeded(fmt.Sprintf("the distances of %d runs", runs), runBytes*float64(runs), limit)
	}
	return nil
}

// roundBytes returns the memory that each round of the longest run can take in the curves, and in
// the traces of the runs under way. count is that of the problems, or 0 if it is not known.
func (s *sweep) roundBytes(count int) int64 {
	const (
		pointBytes = 2 * 24 // Slices grow.
		underWay   = 64
	)
	traces := int64(underWay)
	if count > 0 {
		traces = min(traces, int64(count)*int64(len(s.settings)))
	}
	return pointBytes * (traces + int64(len(s.settings)))
}
