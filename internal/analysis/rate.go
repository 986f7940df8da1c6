package analysis

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// Rate returns the paper's linear rate η, for μ = 3/2, and its estimate of the
// iterations of a run. Each is NaN where the paper's assumptions do not hold.
//
// Two slips are put right: the rounding error of all the agents is up to
// Delta·√(N·M)/2, and the optimal dual variable is minus the gradient.
func (r *Reference) Rate(agents []Agent, run Run, spectra *Spectra) (rate, iterations float64) {
	const mu = 1.5
	if !r.positive(r.least) {
		return math.NaN(), math.NaN()
	}
	s := spectra.of(run.Graph)
	if s == nil {
		return math.NaN(), math.NaN()
	}
	rho := run.Rho
	gain := min(
		(mu-1)*s.minusLeast/(mu*s.plusMost),
		4*rho*r.least*s.minusLeast/(rho*rho*s.plusMost*s.minusLeast+mu*r.most*r.most),
	)
	rate = gain / (math.Sqrt(1+gain) + 1) // √(1+gain) - 1, without cancellation.

	// The disturbance is τ0 of the paper's Theorem 2, or τ1 of its Theorem 3.
	rounding := run.Delta * math.Sqrt(float64(len(agents)*r.dim)) / 4
	disturbance := rounding * math.Sqrt(rho*(s.plusMost+s.minusMost))
	if r.sparse || r.boxed {
		disturbance = (r.deflection(agents, run)/2 + rounding) * math.Sqrt(rho*s.plusMost+s.minusMost/rho)
	}
	common := 3 * (1 + rate) * (r.startingDistance(agents, run, s) + disturbance) / (rate * run.Delta)
	omega := common * max(math.Sqrt(rho*s.minusMost)*(1+rate), 1/math.Sqrt(coupling(run)))
	iterations = max(math.Ceil(math.Log(omega)/math.Log1p(rate)), 1)
	if math.IsInf(iterations, 0) {
		iterations = math.NaN()
	}
	return rate, iterations
}

// startingDistance returns the distance, in the paper's G-norm, from the start of
// a run to the optimum of the smooth terms alone.
func (r *Reference) startingDistance(agents []Agent, run Run, s *spectrum) float64 {
	smooth := newSum(agents, r.dim, func() bool { return false })
	for j := range smooth.coordinates {
		c := &smooth.coordinates[j]
		c.l1, c.lower, c.upper = 0, math.Inf(-1), math.Inf(1)
	}
	optimum, err := smooth.minimize()
	if err != nil {
		return math.NaN()
	}
	x, alpha := mat.NewDense(len(agents), r.dim, nil), mat.NewDense(len(agents), r.dim, nil)
	for i := range agents {
		for j, best := range optimum {
			if run.X0 != nil {
				best -= run.Delta * math.Floor(run.X0[i][j]/run.Delta+0.5)
			}
			x.Set(i, j, best)
		}
		if run.Alpha0 != nil {
			alpha.SetRow(i, run.Alpha0[i])
		}
		agents[i].addGradient(alpha.RawRowView(i), optimum)
	}

	// Each edge counts in both directions, with z the mean of its ends. The least β
	// with M₋β = α has the squared norm αᵀ(2·Laplacian)⁺α.
	var z float64
	for i := range agents {
		for _, k := range run.Graph.Neighbors(i) {
			for j := range r.dim {
				mean := (x.At(i, j) + x.At(int(k), j)) / 2
				z += mean * mean
			}
		}
	}
	var solved mat.Dense
	if s.grounded.SolveTo(&solved, alpha) != nil {
		return math.NaN()
	}
	solved.MulElem(&solved, alpha)
	return math.Sqrt(run.Rho*z + mat.Sum(&solved)/(2*run.Rho))
}

// deflection returns the paper's Δx: how far the l1 terms, or else the boxes, can
// move an x step. It is NaN with both, or with boxes that are not bounded.
func (r *Reference) deflection(agents []Agent, run Run) float64 {
	if r.sparse && r.boxed {
		return math.NaN()
	}
	var weights, radius float64
	degree := len(agents)
	for i := range agents {
		a, corner := &agents[i], 0.0
		for j := range r.dim {
			weights = math.Hypot(weights, entry(a.L1, j, 0))
			corner = math.Hypot(corner, max(math.Abs(entry(a.Lower, j, math.Inf(1))), math.Abs(entry(a.Upper, j, math.Inf(1)))))
		}
		radius, degree = max(radius, corner), min(degree, run.Graph.Degree(i))
	}
	if r.sparse {
		return weights / (r.least + 2*run.Rho*float64(degree))
	}

	var total float64
	root, reach := math.Sqrt(float64(r.dim)), radius+r.cell(run)/2
	origin, slope := make([]float64, r.dim), make([]float64, r.dim)
	scratch := Reference{dim: r.dim}
	for i := range agents {
		least, most := scratch.curvatures(&agents[i], func() bool { return false })
		clear(slope)
		agents[i].addGradient(slope, origin)
		steepest, penalty := floats.Norm(slope, 2)+most*radius, run.Rho*float64(run.Graph.Degree(i))
		var dual float64
		if run.Alpha0 != nil {
			dual = floats.Norm(run.Alpha0[i], 2)
		}
		total += max(dual+steepest+6*penalty*reach, (root+1)*steepest+(4+6*root)*penalty*reach) / (least + 2*penalty)
	}
	return total
}
