package analysis

import "math"

// positive reports whether a curvature is more than rounding error.
func (r *Reference) positive(curvature float64) bool { return curvature > 1e-12*r.sumMost }

// cell returns the diagonal of a cell of the lattice.
func (r *Reference) cell(run Run) float64 { return math.Sqrt(float64(r.dim)) * run.Delta }

func coupling(run Run) float64 { return 2 * run.Rho * float64(run.Graph.Edges()) }

// Bound returns a proven limit on the distance from a converged run's answer to
// the optimum, or NaN if the sum is not strongly convex. docs/method.md has the
// argument.
func (r *Reference) Bound(run Run) float64 {
	if !r.positive(r.together) {
		return math.NaN()
	}
	reach := r.together / 2
	switch {
	case r.coupled && (r.sparse || r.boxed):
		reach += r.sumMost
	case r.coupled:
		reach = r.sumMost / 2
	}
	return (reach + coupling(run)) / r.together * r.cell(run)
}

// PublishedBound returns the paper's limit on that distance, which holds only for
// objectives that separate by coordinate, or NaN if no agent is strongly convex.
func (r *Reference) PublishedBound(run Run) float64 {
	if !r.positive(r.sumLeast) {
		return math.NaN()
	}
	return (0.5 + coupling(run)/r.sumLeast) * r.cell(run)
}
