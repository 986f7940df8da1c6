// Package penalty chooses the ADMM's penalty ρ from a problem's curvatures and its graph. The choice
// has the same bits on every CPU.
package penalty

import (
	"math"
	"slices"

	"github.com/qbatch/qbatch/internal/central"
	"github.com/qbatch/qbatch/internal/packed"
	"github.com/qbatch/qbatch/internal/spectral"
)

// Auto returns a finite and positive ρ for a checked problem, rounded to about three digits:
//
//	ρ = √(m·L) / √(λ₂(D - A)·λmax(D + A))
//
// where m and L are the extreme eigenvalues of the agents' mean Hessian.
func Auto(p *packed.Problem, solver *central.Solver, spectra *spectral.Cache) float64 {
	if p.Agents() == 1 || p.Method.TakesStep() {
		return 1 // The run does not use it.
	}
	terms := p.Set.Terms()
	var optimum []float64
	if terms.Has(packed.HasLoss|packed.HasUnit) || terms.Has(packed.HasDense) && terms.Has(packed.HasKinks) {
		optimum = slices.Clone(solver.Minimize(p, nil).X)
	}
	c := curvature(p, solver, optimum)
	if !(c > 0) {
		c = 1
	}
	rho := c / spectra.Coupling(p.Graph)
	if terms.Has(packed.HasHuber) && optimum != nil {
		rho = allowForTravel(p, optimum, rho)
	}
	return round(min(max(rho, 1e-280), 1e280))
}

// curvature returns √(m·L), or what stands in for it, or 0 if nothing gives the problem a scale.
//
// A loss curves differently from place to place, and a coordinate that ends at a kink soon stops
// mattering. Most rounds are spent near the optimum, so if it is given that is where to look.
func curvature(p *packed.Problem, solver *central.Solver, optimum []float64) float64 {
	terms, agents := p.Set.Terms(), float64(p.Agents())
	switch {
	case terms.Has(packed.HasUnit) && optimum != nil:
		return supplySlope(p, optimum[0]) / agents
	case terms.Has(packed.HasCustom):
		return (geometricMean(solver.BendAt(p, nil)) + probe(p, solver.Stopped)) / agents
	}
	b := solver.BendAt(p, optimum)
	if b.Rank == 0 && optimum != nil {
		b = solver.BendAt(p, nil)
	}
	if b.Rank == 0 {
		return slopeOverLength(p)
	}
	return geometricMean(b) / agents
}

func geometricMean(b central.Bend) float64 { return float64(math.Sqrt(b.Least) * math.Sqrt(b.Most)) }

// round rounds a positive number to three digits, or now and then to four.
func round(x float64) float64 {
	_, exponent := math.Frexp(x)
	places := 2 - int(math.Floor(float64(exponent-1)*(math.Ln2/math.Ln10)))
	if places < 0 {
		return math.Round(x/math.Pow10(-places)) * math.Pow10(-places)
	}
	return math.Round(x*math.Pow10(places)) / math.Pow10(places)
}
