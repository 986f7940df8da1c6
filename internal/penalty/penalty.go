// Package penalty chooses the ADMM's penalty ρ from a problem's curvatures and its graph. The choice
// has the same bits on every CPU.
package penalty

import (
	"math"

	"github.com/qbatch/qbatch/internal/central"
	"github.com/qbatch/qbatch/internal/packed"
	"github.com/qbatch/qbatch/internal/spectral"
)

// Auto returns a finite and positive ρ for a checked problem, rounded to three digits:
//
//	ρ = √(m·L) / √(λ₂(D - A)·λmax(D + A))
//
// where m and L are the extreme eigenvalues of the agents' mean Hessian.
func Auto(p *packed.Problem, solver *central.Solver, spectra *spectral.Cache) float64 {
	if p.Agents() == 1 || p.Method.TakesStep() {
		return 1 // The run does not use it.
	}
	rho := curvature(p, solver) / float64(p.Agents()) / spectra.Coupling(p.Graph)
	if !(rho > 0) {
		return 1
	}
	return round(min(max(rho, 1e-280), 1e280))
}

// curvature returns √(m·L) for the sum of the objectives, or what stands in for it.
func curvature(p *packed.Problem, solver *central.Solver) float64 {
	b := solver.BendAt(p, nil)
	return math.Sqrt(b.Least) * math.Sqrt(b.Most)
}

// round rounds a positive number to three digits, or now and then to four.
func round(x float64) float64 {
	_, exponent := math.Frexp(x)
	places := 2 - int(math.Floor(float64(exponent-1)*(math.Ln2/math.Ln10)))
	if places < 0 {
		return math.Round(x/math.Pow10(-places)) * math.Pow10(-places)
	}
	return math.Round(x*math.Pow10(places)) / math.Pow10(places)
}
