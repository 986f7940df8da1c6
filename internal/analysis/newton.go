package analysis

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// newton sets x to the minimiser, by proximal Newton steps. For quadratics the
// first step is the answer and the others refine it.
func (s *sum) newton(x []float64) error {
	const maxSteps = 500
	quadratic := !slices.ContainsFunc(s.agents, func(a Agent) bool { return !a.quadratic() })
	for j, c := range s.coordinates {
		x[j] = c.clamp(0)
	}
	var h *mat.SymDense
	previous, first := math.Inf(1), 0.0
	for step := 0; step < maxSteps && !s.stop(); step++ {
		var target []float64
		var err error
		// The least damping converges fastest, but may not tell a straight part of a Huber loss
		// from a direction in which nothing curves.
		for _, damping := range []float64{1e-9, 1e-4, 1} {
			if h == nil || !quadratic {
				h = s.hessian(x, damping)
			}
			m := model{s.coordinates, h, s.gradient(x), x}
			if !finite(h.RawSymmetric().Data) || !finite(m.gradient) {
				return errRange
			}
			if target, err = m.minimize(s.stop); err == nil || quadratic {
				break
			}
		}
		if err != nil && step > 0 && !quadratic {
			return errEscapes
		} else if err != nil {
			return err
		}
		size := floats.Distance(target, x, 2)
		if step == 0 {
			first = size
		}
		// Steps that are small and no longer shrink are rounding error.
		scale := floats.Norm(target, 2)
		done := size <= 1e-15*scale || size > previous/2 && size <= 1e-9*max(scale, 1e-3*first) || size <= 1e-15*first
		if quadratic {
			done = done || size > previous/2
		} else if !done {
			s.search(target, x)
		}
		if previous = size; done {
			if !quadratic {
				h = s.hessian(target, 0)
			}
			copy(x, target)
			return (&model{s.coordinates, h, s.gradient(x), x}).checkUnique()
		}
		copy(x, target)
	}
	return errEscapes
}

// search moves target back towards x if the objective rises before reaching it.
func (s *sum) search(target, x []float64) {
	step, trial := floats.SubTo(make([]float64, len(x)), target, x), make([]float64, len(x))
	var straight float64
	for j, c := range s.coordinates {
		straight += c.l1 * (math.Abs(target[j]) - math.Abs(x[j]))
	}
	slope := func(share float64) float64 {
		return floats.Dot(s.gradient(floats.AddScaledTo(trial, x, share, step)), step) + straight
	}
	start := slope(0)
	if !(start < 0) || slope(1) <= -1e-3*start {
		return
	}
	low, high := 0.0, 1.0
	for i := 0; i < 200 && !s.stop(); i++ {
		share := (low + high) / 2
		if at := slope(share); math.Abs(at) <= -1e-3*start {
			break
		} else if at > 0 {
			high = share
		} else {
			low = share
		}
	}
	for j, c := range s.coordinates {
		target[j] = c.clamp(trial[j])
	}
}
