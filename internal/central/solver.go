// Package central minimises the sum of a problem's objectives in one place, and measures its
// curvature. Statuses, penalties and warnings depend on it, so its results have the same bits on
// every CPU.
package central

import (
	"errors"
	"slices"

	"github.com/qbatch/qbatch/internal/packed"
	"github.com/qbatch/qbatch/internal/spectral"
	"github.com/qbatch/qbatch/kernels"
)

// The reasons why there is not exactly one minimiser, or why it was not found.
var (
	ErrFlat       = errors.New("the optimum is not unique: the sum of the objectives is flat in some direction")
	ErrUnbounded  = errors.New("the sum of the objectives is unbounded below")
	ErrSeparable  = errors.New("there is no minimiser: the logistic labels are separable, so the sum keeps falling as x grows")
	ErrAsymptote  = errors.New("there is no minimiser: q just cancels the slope of the losses, so the sum keeps falling as x grows")
	ErrNearlyFlat = errors.New("the sum of the objectives is too nearly flat in some direction for float64 to find the optimum: " +
		"centre the columns, or drop one that nearly repeats others")
	ErrRange      = errors.New("the data is too large or too small to solve centrally")
	ErrCustom     = errors.New("a custom objective cannot be solved centrally")
	ErrUnfinished = errors.New("the central solver did not reach the optimum")
)

// epsilon is the gap between 1 and the next float64.
const epsilon = 0x1p-52

// Solver belongs to one goroutine and reuses its memory. Its zero value is ready.
type Solver struct {
	Kernels *kernels.Set // nil for the fastest.
	Stop    func() bool  // Once it returns true, the methods hurry to meaningless answers.

	problem     packed.Problem
	terms       packed.Terms
	coordinates []coordinate
	x, slack    []float64

	point   point
	root    root
	model   model
	gram    gram
	eigen   spectral.Symmetric
	target  []float64
	trial   []float64
	scratch []float64
}

// Solution is valid until the next call of any of its Solver's methods.
type Solution struct {
	X     []float64
	Slack []float64 // Slack[m] estimates the rounding error of X[m].

	// With ErrFlat, X is one of the minimisers. With any other error it is nil.
	Err error
}

// Minimize returns the minimiser of the sum of a checked problem's objectives. If there are many, it
// returns one that is near from, which may be nil.
func (s *Solver) Minimize(p *packed.Problem, from []float64) Solution {
	s.begin(p)
	s.x, s.slack = zeros(s.x, p.Dim()), zeros(s.slack, p.Dim())
	if packed.FirstNotFinite(from) < 0 {
		copy(s.x, from)
	}
	var err error
	switch {
	case s.terms.Has(packed.HasCustom):
		err = ErrCustom
	case s.terms.Has(packed.HasUnit):
		err = s.clearMarket()
	case s.terms.Has(packed.HasDense | packed.HasLoss):
		err = s.newton()
	default:
		err = s.minimizeSeparable()
	}
	if err != nil && err != ErrFlat {
		return Solution{Err: err}
	}
	if packed.FirstNotFinite(s.x) >= 0 {
		return Solution{Err: ErrRange}
	}
	return Solution{X: s.x, Slack: s.slack, Err: err}
}

func (s *Solver) begin(p *packed.Problem) {
	s.problem = *p // A copy, so that the caller's may stay on its stack.
	s.terms = p.Set.Terms()
	s.sumCoordinates()
}

// Stopped reports whether the work is to be cut short.
func (s *Solver) Stopped() bool { return s.Stop != nil && s.Stop() }

func (s *Solver) kernels() *kernels.Set {
	if s.Kernels == nil {
		s.Kernels, _ = kernels.For(kernels.Auto) // That cannot fail.
	}
	return s.Kernels
}

// zeros returns n zeros, in the memory of s if they fit.
func zeros[T any](s []T, n int) []T {
	s = slices.Grow(s[:0], n)[:n]
	clear(s)
	return s
}

// addScaled adds factor·x to dst.
func addScaled(dst []float64, factor float64, x []float64) {
	dst = dst[:len(x)]
	for i, v := range x {
		dst[i] += float64(factor * v)
	}
}
