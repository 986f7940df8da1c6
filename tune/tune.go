// Package tune finds the cheapest setting at which every agent ends within a target distance of
// the optimum, on nearly all of some problems.
//
// It searches Delta and Rho, or a stepped method's Step and rounds, on about half of the problems,
// and checks its choice on the rest. The same problems and options always give the same result.
// docs/studies.md describes the search and its limits.
package tune

import (
	"cmp"
	"context"
	"fmt"
	"iter"
	"math"

	"github.com/qbatch/qbatch/batch"
	"github.com/qbatch/qbatch/family"
	"github.com/qbatch/qbatch/internal/enum"
	"github.com/qbatch/qbatch/internal/private"
	"github.com/qbatch/qbatch/internal/study"
	"github.com/qbatch/qbatch/sweep"
)

// Cost is what a search minimises, as a mean over the runs.
type Cost int

// The costs.
const (
	Bits Cost = iota
	Messages
	Iterations
)

var costNames = enum.Names[Cost]{"bits", "messages", "iterations"}

func (c Cost) String() string { return costNames.String(c) }

// MarshalText returns the cost's name.
func (c Cost) MarshalText() ([]byte, error) { return []byte(c.String()), nil }

// UnmarshalText sets c from its name.
func (c *Cost) UnmarshalText(text []byte) error { return costNames.Parse(c, text) }

// Options are the settings of a search. The zero value is ready.
type Options struct {
	// State, Analyze, Rate and Trace have no effect. MaxMemory also limits the problems that
	// are held: if there are more, a random sample is used.
	batch.Options

	Coverage float64 // The share of the problems that must meet the target; 0 for 0.95.
	Minimize Cost

	// Given has the settings that are not to be searched. There is a search for each setting
	// of the grid, such as each of its methods, and the best wins.
	Given sweep.Grid

	// Seed is as in sweep.Options. With its number, it also gives a problem that has no Seed its
	// own lost links, sleep and dither, so that the choice does not fit one pattern of them.
	Seed uint64

	// Progress, if not nil, is told now and then how many settings have been tried and how
	// many runs have been made.
	Progress func(settings, runs int)
}

// Result is the outcome of a search. All its numbers are finite.
type Result struct {
	// Setting is the choice, with what was given. If none meets the target, it is the nearest.
	Setting sweep.Setting

	// Met reports whether the coverage is reached by Share and on all the problems together,
	// and there are enough of them to tell.
	Met bool

	// The choice was made on Searched problems, and then run on Checked others. It met the
	// target on a Share of those, whose 95% lower confidence limit is ShareLower.
	Searched, Checked int
	Share, ShareLower float64

	// Distance is the target that the choice just meets on the Searched problems, leaving out
	// those that failed or have no optimum.
	Distance float64

	Bits, Messages, Iterations float64 // Means over both kinds of problem.

	Failed   int      // The problems that the choice found invalid, or that overflowed.
	Warnings []string // Sentences on what may mislead, or why the target was not met.
	Savings  []Saving // Only if the target was met.
	Trials   []Trial  // The settings whose runs were not cut short.
	Runs     int      // In the whole call.

	// Finalists has the best trial for each setting of Options.Given that gave answers. A search
	// that cannot catch up with an earlier one ends early, so its best is rough.
	Finalists []Trial
}

// Trial is a setting that was tried, on all the searched problems or on some.
type Trial struct {
	Setting  sweep.Setting
	Given    int // The index of the setting of Options.Given that it comes from.
	Problems int
	Cost     float64
	Distance float64 // As in a Result.
}

// Saving is the effect of adding one key to the choice, measured on the checked problems.
type Saving struct {
	Key     string        // "silent", "censor" or "refine".
	Setting sweep.Setting // The choice with that key, and for refine with a coarser first Delta.
	Saved   float64       // The share of the cost that goes. It is negative if the cost rises.
	Share   float64       // As in a Result.
}

// Problems searches on the given problems. Each comes with a name for errors, and its slices must
// not change until the call returns. One with a custom Objective needs an Optimum.
//
// A run meets the target if its Analysis.WorstDistance does. A run that fails or has no optimum is
// a miss. It is not an error if no setting meets the target.
func Problems(ctx context.Context, problems iter.Seq2[string, batch.Problem], target float64, opts Options) (*Result, error) {
	return Run(ctx, private.Key{}, study.Problems(problems), target, opts)
}

// Family is like [Problems] for the first count problems of a family.
func Family(ctx context.Context, f family.Family, count int, target float64, opts Options) (*Result, error) {
	f.MaxMemory = cmp.Or(f.MaxMemory, opts.MaxMemory)
	source, err := opts.Given.Draw(private.Key{}, f, count)
	if err != nil {
		return nil, err
	}
	opts.Seed = f.Seed
	return Run(ctx, private.Key{}, source, target, opts)
}

// Run is for the packages of this module. It is [Problems] for any source.
func Run(ctx context.Context, _ private.Key, source study.Source, target float64, opts Options) (*Result, error) {
	opts.Coverage, opts.MaxMemory = cmp.Or(opts.Coverage, 0.95), cmp.Or(opts.MaxMemory, batch.DefaultMaxMemory)
	opts.Trace = false
	switch {
	case !(target > 0) || math.IsInf(target, 0):
		return nil, fmt.Errorf("target: must be finite and positive, not %v", target)
	case !(opts.Coverage > 0 && opts.Coverage < 1):
		return nil, fmt.Errorf("coverage: must be above 0 and less than 1, not %v", opts.Coverage)
	case !costNames.Has(opts.Minimize):
		return nil, fmt.Errorf("minimize: %v is unknown", opts.Minimize)
	}
	given, err := opts.Given.Settings()
	if err != nil {
		return nil, err
	}
	t := &tuner{Options: opts, ctx: ctx, source: source, target: target}
	if err := t.divide(); err != nil {
		return nil, err
	}
	chosen, err := t.choose(given)
	if err != nil {
		return nil, err
	}
	t.check(chosen)
	if t.err != nil {
		return nil, t.err
	}
	return &t.result, nil
}
