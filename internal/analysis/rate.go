package analysis

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/qbatch/qbatch/internal/packed"
	"github.com/qbatch/qbatch/internal/spectral"
)

// rate returns the paper's linear rate η, for μ = 3/2, and its estimate of the iterations of a run.
// Each is NaN where the paper's assumptions do not hold.
//
// Two slips are put right: the rounding error of all the agents is up to Delta·√(N·M)/2, and the
// optimal dual variable is minus the gradient.
func (a *Analyzer) rate(ref *Reference, p *packed.Problem, r *packed.Result) (rate, iterations float64) {
	const mu = 1.5
	least, most, rho := ref.extremes.Least, ref.extremes.Most, r.Rho
	if !ref.positive(least) || p.Agents() == 1 {
		return math.NaN(), math.NaN()
	}
	if a.Spectra == nil {
		a.Spectra = new(spectral.Cache)
	}
	s := a.Spectra.Spectrum(p.Graph, a.Solver.Stopped)
	if s == nil {
		return math.NaN(), math.NaN()
	}

	// The paper uses the squared singular values of the incidence matrices M₊ and M₋.
	plusMost, minusMost, minusLeast := 2*s.SignlessMost, 2*s.SignedMost, 2*s.Connectivity
	gain := min(
		(mu-1)*minusLeast/(mu*plusMost),
		4*rho*least*minusLeast/(rho*rho*plusMost*minusLeast+mu*most*most),
	)
	rate = gain / (math.Sqrt(1+gain) + 1) // √(1+gain) - 1, without cancellation.

	// The disturbance is τ0 of the paper's Theorem 2, or τ1 of its Theorem 3.
	rounding := r.Delta * math.Sqrt(float64(p.Agents())*float64(p.Dim())) / 4
	var disturbance float64
	optimum := ref.Optimum
	switch sparse, boxed := kinks(p); {
	case sparse && boxed:
		return rate, math.NaN()
	case sparse || boxed:
		deflection := a.deflection(ref, p, r, sparse)
		disturbance = (deflection/2 + rounding) * math.Sqrt(rho*plusMost+minusMost/rho)
		optimum = a.smoothOptimum(p)
	default:
		disturbance = rounding * math.Sqrt(rho*(plusMost+minusMost))
	}
	if optimum == nil {
		return rate, math.NaN()
	}
	common := 3 * (1 + rate) * (a.startingDistance(p, r, optimum, s) + disturbance) / (rate * r.Delta)
	omega := common * max(math.Sqrt(rho*minusMost)*(1+rate), 1/math.Sqrt(coupling(p, r)))
	iterations = max(math.Ceil(math.Log(omega)/math.Log1p(rate)), 1)
	if math.IsInf(iterations, 0) {
		iterations = math.NaN()
	}
	return rate, iterations
}

// smoothOptimum returns the minimiser of the sum without its l1 terms and boxes, or nil.
func (a *Analyzer) smoothOptimum(p *packed.Problem) []float64 {
	a.smooth = *p.Set
	a.smooth.L1, a.smooth.Lower, a.smooth.Upper = packed.Array{}, packed.Array{}, packed.Array{}
	smooth := *p
	smooth.Set = &a.smooth
	best := a.Solver.Minimize(&smooth, nil)
	if best.Err != nil {
		return nil
	}
	return best.X
}

// startingDistance returns the distance, in the paper's G-norm, from the start of a run to the
// optimum of the smooth terms.
func (a *Analyzer) startingDistance(p *packed.Problem, r *packed.Result, optimum []float64, s *spectral.Spectrum) float64 {
	n, dim := p.Agents(), p.Dim()
	a.offsets = slices.Grow(a.offsets[:0], n)[:n]
	a.duals = slices.Grow(a.duals[:0], n*dim)[:n*dim]
	x0, alpha0 := p.X0(), p.Alpha0()
	for i := range n {
		for m, slope := range a.gradient(p, i, optimum) {
			a.duals[m*n+i] = alpha0.At(i, m) + slope
		}
	}

	// Each edge counts in both directions, with z the mean of its ends. The least β with M₋β = α
	// has the squared norm αᵀ(2·Laplacian)⁺α.
	var z, beta float64
	for m, best := range optimum {
		for i := range n {
			a.offsets[i] = best - r.Delta*math.Floor(x0.At(i, m)/r.Delta+0.5)
		}
		for i, own := range a.offsets {
			for _, k := range p.Graph.Neighbors(i) {
				mean := (own + a.offsets[k]) / 2
				z += mean * mean
			}
		}
		beta += s.Energy(a.duals[m*n:][:n], a.Solver.Stopped) / 2
	}
	return math.Sqrt(r.Rho*z + beta/r.Rho)
}

// gradient returns that of agent i's smooth terms. It is valid until the next call.
func (a *Analyzer) gradient(p *packed.Problem, i int, x []float64) []float64 {
	dim, matrix := len(x), p.PMatrix(i)
	g := a.one[:0]
	targets, slopes := p.Target(), p.Q()
	for m, v := range x {
		g = append(g, p.Diagonal(i, m)*v-targets.At(i, m)+slopes.At(i, m))
		if matrix != nil {
			g[m] += floats.Dot(matrix[m*dim:][:dim], x)
		}
	}
	a.one = g
	rows, y := p.Rows(i)
	for r, target := range y {
		row := rows[r*dim:][:dim]
		prediction := floats.Dot(row, x)
		slope := prediction - target
		switch p.Kind(i).Loss {
		case packed.Huber:
			slope = min(max(slope, -p.Threshold(i)), p.Threshold(i))
		case packed.Logistic:
			label := packed.Label(target)
			slope = -label / (1 + math.Exp(label*prediction))
		}
		floats.AddScaled(g, slope, row)
	}
	return g
}

// deflection returns the paper's Δx: how far the l1 terms, or else the boxes, can move an x step. It
// is not finite for boxes that are not bounded.
func (a *Analyzer) deflection(ref *Reference, p *packed.Problem, r *packed.Result, sparse bool) float64 {
	var weights, radius float64
	degree := p.Agents()
	for i := range p.Agents() {
		var corner float64
		for m := range p.Dim() {
			k := p.Kinks(i, m)
			weights = math.Hypot(weights, k.L1)
			corner = math.Hypot(corner, max(math.Abs(k.Lower), math.Abs(k.Upper)))
		}
		radius, degree = max(radius, corner), min(degree, p.Graph.Degree(i))
	}
	if sparse {
		return weights / (ref.extremes.Least + 2*r.Rho*float64(degree))
	}

	var total float64
	root, reach := math.Sqrt(float64(p.Dim())), radius+cell(p, r)/2
	origin := append(a.offsets[:0], make([]float64, p.Dim())...)
	a.offsets = origin
	for i := range p.Agents() {
		c, _ := a.Solver.AgentCurvature(p, i)
		steepest := floats.Norm(a.gradient(p, i, origin), 2) + c.Most*radius
		penalty := r.Rho * float64(p.Graph.Degree(i))
		var dual float64
		for m := 0; p.HasStart() && m < p.Dim(); m++ {
			dual = math.Hypot(dual, p.Alpha0().At(i, m))
		}
		total += max(dual+steepest+6*penalty*reach, (root+1)*steepest+(4+6*root)*penalty*reach) / (c.Least + 2*penalty)
	}
	return total
}
