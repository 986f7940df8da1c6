package central

import (
	"cmp"
	"math"

	"github.com/qbatch/qbatch/internal/packed"
	"github.com/qbatch/qbatch/internal/strict"
)

// newton moves s.x to the minimiser by proximal Newton steps. For a quadratic the first step is the
// answer, and the others refine it.
func (s *Solver) newton() error {
	const (
		maxSteps       = 1000
		maxRefinements = 300 // An optimum of zero is refined to twice the usual digits.
		leastDamping   = 1e-12
	)
	quadratic := !s.terms.Has(packed.HasLoss)
	for m := range s.x {
		s.x[m] = s.coordinates[m].clamp(s.x[m])
	}
	s.point.precise = false
	s.evaluate(s.x)
	damping, previous := 1.0, math.Inf(1)
	for step := 0; step < maxSteps && !s.Stopped(); step++ {
		if step == 0 || !quadratic {
			if err := s.refactor(damping); err != nil {
				return err
			}
			damping = max(damping/10, leastDamping)
		}
		if packed.FirstNotFinite(s.point.gradient) >= 0 {
			return ErrRange
		}
		m := s.startModel()
		if err := m.minimize(s.Stopped); err != nil {
			return err
		}

		// Steps that are small and no longer shrink are rounding error too.
		size := s.measureStep()
		stalled := size > previous/2
		if size <= 1 || stalled && size <= 1e4 {
			return s.finish()
		}
		previous = size

		if quadratic {
			if step == maxRefinements {
				return ErrNearlyFlat
			}
			copy(s.x, m.x)
			s.evaluate(s.x)
			continue
		}
		if step >= 10 || step >= 4 && stalled {
			if err := cmp.Or(s.checkRecession(m.step), s.checkRecession(s.x)); err != nil {
				return err
			}
		}
		s.search()
	}
	return ErrUnfinished
}

// refactor factorises the damped Hessian at s.x.
func (s *Solver) refactor(damping float64) error {
	s.damp(damping)
	wasPrecise := s.point.precise
	if err := s.factor(); err != nil {
		return err
	}
	if s.point.precise && !wasPrecise {
		s.evaluate(s.x)
	}
	return nil
}

// measureStep sets s.slack, and returns the most that the model's step is of it in any coordinate.
func (s *Solver) measureStep() float64 {
	s.root.invert(s.root.free, s.Stopped)
	if s.point.precise {
		// What is left in a precise gradient is the rounding of each logistic slope.
		s.estimateErrors(s.slack, epsilon*epsilon, epsilon*s.logisticNorm())
	} else {
		s.estimateErrors(s.slack, epsilon, 0)
	}
	var size float64
	for j, moved := range s.model.step {
		if moved != 0 {
			size = max(size, min(math.Abs(moved)/s.slack[j], math.MaxFloat64))
		}
	}
	return size
}

// estimateErrors sets dst to how far the model's minimiser moves if the terms of the gradient change
// by a share of their size, and y by some norm. The root must have been inverted.
func (s *Solver) estimateErrors(dst []float64, share, yNorm float64) {
	r, x := &s.root, s.model.x
	noise := r.work
	r.multiply(dst, noise, x)
	for j := range noise {
		noise[j] = float64(share*(noise[j]+s.point.size[j])) + float64(epsilon*s.coordinates[j].l1)
	}
	clear(dst)
	free := r.order[:r.free]
	for k := 0; k < len(free) && !s.Stopped(); k++ {
		j := free[k]
		for i, other := range free[:k] {
			entry := math.Abs(r.inverseHessian(i, k))
			dst[j] += float64(entry * noise[other])
			dst[other] += float64(entry * noise[j])
		}
		entry := r.inverseHessian(k, k)
		dst[j] += float64(entry*noise[j]) + float64(math.Sqrt(entry)*yNorm)
	}
	for j, v := range x {
		dst[j] = 4 * (dst[j] + float64(epsilon*math.Abs(v)))
	}
}

// logisticNorm returns about the norm of the logistic rows' residuals, in the least-squares problem
// that a Newton step solves.
func (s *Solver) logisticNorm() float64 {
	var sum float64
	s.eachLoss(func(i, first int) {
		kind := s.problem.Kind(i)
		for r := 0; r < kind.Rows && kind.Loss == packed.Logistic; r++ {
			sum += math.Abs(s.point.slope[first+r])
		}
	})
	return math.Sqrt(sum)
}

// finish takes the last step, and checks that the minimiser is the only one.
func (s *Solver) finish() error {
	for j, moved := range s.model.step {
		s.slack[j] = max(s.slack[j], math.Abs(moved))
	}
	if s.point.precise {
		// A run has no wide sums, so its limit is this much less sure. The cap keeps an answer
		// that is lost in such noise from passing for the optimum.
		const mostShare = 5e-7
		s.target = zeros(s.target, len(s.x))
		s.estimateErrors(s.target, epsilon, 0)
		for j, x := range s.model.x {
			s.slack[j] = max(s.slack[j], min(s.target[j], mostShare*math.Abs(x)))
		}
	}
	for j, x := range s.model.x {
		s.x[j] = s.coordinates[j].snap(x, s.slack[j])
	}
	return s.checkUnique()
}

// search moves s.x along the model's step until the sum stops falling, and evaluates it there.
func (s *Solver) search() {
	const maxTrials = 200
	m := &s.model
	var straight float64 // A bound on the slope of the l1 terms.
	for j := range s.coordinates {
		straight += float64(s.coordinates[j].l1 * m.growth(j))
	}
	start := strict.Dot(s.point.gradient, m.step) + straight
	slopeAt := func(x []float64) float64 {
		s.evaluate(x)
		return strict.Dot(s.point.gradient, m.step) + straight
	}
	if slopeAt(m.x) <= -1e-2*start || !(start < 0) {
		copy(s.x, m.x)
		return
	}
	s.trial = zeros(s.trial, len(s.x))
	low, high := 0.0, 1.0
	for trial := 0; trial < maxTrials && high-low > 1e-9*high && !s.Stopped(); trial++ {
		share := float64((low + high) / 2)
		if low == 0 && trial > 2 {
			share = float64(high / 16)
		}
		for j, x := range s.x {
			s.trial[j] = s.coordinates[j].clamp(x + float64(share*m.step[j]))
		}
		slope := slopeAt(s.trial)
		if math.Abs(slope) <= -1e-2*start {
			break
		}
		if slope < 0 {
			low = share
		} else {
			high = share
		}
	}
	copy(s.x, s.trial)
}

// growth returns how much the step adds to the size of coordinate j, without cancellation.
func (m *model) growth(j int) float64 {
	switch base, x := m.base[j], m.x[j]; {
	case base > 0 && x > 0:
		return m.step[j]
	case base < 0 && x < 0:
		return -m.step[j]
	default:
		return math.Abs(x) - math.Abs(base)
	}
}
