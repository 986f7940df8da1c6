package analysis

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/qbatch/qbatch/internal/packed"
)

// cell returns the diagonal of a cell of the lattice.
func cell(p *packed.Problem, r *packed.Result) float64 { return math.Sqrt(float64(p.Dim())) * r.Delta }

// coupling returns 2ρE.
func coupling(p *packed.Problem, r *packed.Result) float64 {
	return 2 * r.Rho * float64(p.Graph.Edges())
}

// bound returns a proven limit on the distance from a converged run's answer to the optimum, or NaN
// if there is none. docs/analysis.md has the argument.
func (a *Analyzer) bound(ref *Reference, p *packed.Problem, r *packed.Result, distance float64) float64 {
	width := cell(p, r)
	if p.Quantizer == packed.Floor {
		width *= 2 // Its errors reach a whole level.
	}
	var bound float64
	if ref.units {
		bound = a.priceBound(p, r, width)
	} else {
		bound = (ref.reach() + coupling(p, r)) / ref.together * width
	}
	if !packed.Finite(bound) {
		return math.NaN()
	}
	if !(distance > bound) {
		return bound
	}

	// The proof takes the x steps to be exact. Where it leaves no room, the quantizer's guard
	// for ties and the error of those steps can carry the answer a little further.
	size := floats.Norm(r.X, 2)
	allowance := bound*(0x1p-28+0x1p-48*size/width) + ref.slack
	if p.Method == packed.Linearized {
		allowance += 10 * p.Tol * size
	}
	if distance <= bound+allowance {
		return bound + allowance
	}
	return math.NaN()
}

// reach returns how much the gradient of the sum can differ between the agents' own points and the
// answer, for each cell.
func (r *Reference) reach() float64 {
	switch {
	case r.kinked:
		return r.together/2 + r.sums.Most
	case r.coupled:
		return r.sums.Most / 2
	}
	return r.together / 2
}

// priceBound is the bound for units. Each unit's own price is within half a cell of the answer, and
// at those prices the supply misses the demand by at most 2ρE cells.
func (a *Analyzer) priceBound(p *packed.Problem, r *packed.Result, width float64) float64 {
	low, high := a.Solver.Prices(p, coupling(p, r)*width)
	least, most := a.Solver.Prices(p, 0)
	return max(high-least, most-low) + width/2
}

// publishedBound returns the paper's limit on the distance, which holds only for objectives that
// separate by coordinate, or NaN if no agent is strongly convex.
func (r *Reference) publishedBound(p *packed.Problem, run *packed.Result) float64 {
	bound := (0.5 + coupling(p, run)/r.sums.Least) * cell(p, run)
	if !r.positive(r.sums.Least) || !packed.Finite(bound) {
		return math.NaN()
	}
	return bound
}

// positive reports whether a curvature that came from the agents' eigenvalues is more than their
// rounding error. Those of diagonal matrices have none.
func (r *Reference) positive(curvature float64) bool {
	return curvature > 0 && (!r.coupled || curvature > 1e-12*r.sums.Most)
}
