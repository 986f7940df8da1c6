package flat

import (
	"math"
	"slices"

	"github.com/qbatch/qbatch/batch"
	"github.com/qbatch/qbatch/internal/arrays"
	"github.com/qbatch/qbatch/internal/packed"
	"github.com/qbatch/qbatch/internal/results"
)

// Results has a row for each problem in each slice, with the meaning that the field has in a
// [batch.Result]. A problem without an answer has NaN for its numbers and 0 for its counts. The
// zero value is ready to be filled.
type Results struct {
	Count, Agents, Dim int // K, N and M.

	Status  []batch.Status
	Err     []error
	Warning []string

	X         []float64 // (K, M)
	Objective []float64

	Iterations, Period []int
	Spread, Delta, Rho []float64
	Clamped            []bool

	// These are empty unless the problems have units.
	Outputs   []float64 // (K, N)
	Imbalance []float64

	// These are empty without Options.State.
	X0, Alpha0 []float64 // (K, N, M)

	// These are empty without Options.Analyze or Options.Rate. The Optimum of each Analysis is
	// nil, or its row of Optimum.
	Analysis []batch.Analysis
	Optimum  []float64 // (K, M)
}

// filled returns n copies of a value, in the memory of s if that is enough.
func filled[T any](s []T, n int, value T) []T {
	s = slices.Grow(s[:0], n)[:n]
	for i := range s {
		s[i] = value
	}
	return s
}

// reset gives r the shapes of a source's results, with no answers.
func (r *Results) reset(source *arrays.Source, opts *batch.Options) {
	k, n, m := source.Count(), source.Agents(), source.Dim()
	countIf := func(present bool) int {
		if present {
			return k
		}
		return 0
	}
	units, states, analyses := countIf(source.Has("unit")), countIf(opts.State), countIf(opts.Analyze || opts.Rate)
	nan := math.NaN()
	none := batch.Analysis{Distance: nan, Bound: nan, PublishedBound: nan, Rate: nan, PublishedIterations: nan, WorstDistance: nan}
	*r = Results{
		Count: k, Agents: n, Dim: m,
		Status:     filled(r.Status, k, batch.Invalid),
		Err:        filled(r.Err, k, nil),
		Warning:    filled(r.Warning, k, ""),
		X:          filled(r.X, k*m, nan),
		Objective:  filled(r.Objective, k, nan),
		Iterations: filled(r.Iterations, k, 0),
		Period:     filled(r.Period, k, 0),
		Spread:     filled(r.Spread, k, nan),
		Delta:      filled(r.Delta, k, nan),
		Rho:        filled(r.Rho, k, nan),
		Clamped:    filled(r.Clamped, k, false),
		Outputs:    filled(r.Outputs, units*n, nan),
		Imbalance:  filled(r.Imbalance, units, nan),
		X0:         filled(r.X0, states*n*m, nan),
		Alpha0:     filled(r.Alpha0, states*n*m, nan),
		Analysis:   filled(r.Analysis, analyses, none),
		Optimum:    filled(r.Optimum, analyses*m, nan),
	}
}

// sink puts each result in its row. Workers never have the same row, so they need no parts of
// their own, and no order.
type sink struct{ to *Results }

func (s sink) NewPart() results.Part { return s }
func (s sink) Write() error          { return nil }

func (s sink) Add(label *results.Label, _ *packed.Settings, r *packed.Result) {
	to, k := s.to, label.Line-1
	to.Status[k], to.Err[k] = batch.Status(r.Status), r.Err
	if r.Err != nil {
		return
	}
	copy(to.X[k*to.Dim:], r.X)
	to.Objective[k], to.Warning[k] = r.Objective, r.Warning
	to.Iterations[k], to.Period[k] = r.Iterations, r.Period
	to.Spread[k], to.Delta[k], to.Rho[k], to.Clamped[k] = r.Spread, r.Delta, r.Rho, r.Clamped
	if r.More != nil {
		to.addMore(k, r.More)
	}
}

func (r *Results) addMore(k int, more *packed.More) {
	if len(r.Outputs) > 0 {
		copy(r.Outputs[k*r.Agents:], more.Outputs)
		r.Imbalance[k] = more.Imbalance
	}
	if len(r.X0) > 0 {
		copy(r.X0[k*r.Agents*r.Dim:], more.X0)
		copy(r.Alpha0[k*r.Agents*r.Dim:], more.Alpha0)
	}
	if len(r.Analysis) > 0 && more.Analysis != nil {
		r.Analysis[k] = batch.Analysis(*more.Analysis)
		if optimum := more.Analysis.Optimum; optimum != nil {
			row := r.Optimum[k*r.Dim:][:0:r.Dim]
			r.Analysis[k].Optimum = append(row, optimum...)
		}
	}
}
