package central

import (
	"math"
	"slices"

	"github.com/qbatch/qbatch/internal/packed"
	"github.com/qbatch/qbatch/internal/strict"
)

// Curvature holds the extreme eigenvalues of a Hessian.
type Curvature struct{ Least, Most float64 }

// LeastCurvature returns a lower bound on the curvature of the sum, anywhere and in any direction.
// Huber and logistic losses add nothing to it. Unless the sum is ill-conditioned in a way that no
// choice of units mends, the bound is tight to ten digits.
func (s *Solver) LeastCurvature(p *packed.Problem) float64 {
	s.begin(p)
	diagonal := math.Inf(1)
	for m := range s.coordinates {
		diagonal = min(diagonal, s.coordinates[m].curvature)
	}
	if !s.terms.Has(packed.HasDense) {
		return diagonal
	}
	s.setCurvatures(0, 0)
	if s.factor() != nil {
		return diagonal
	}
	r := &s.root
	r.releaseAll(func(int) bool { return true }, s.Stopped)
	if r.free < r.dim {
		return diagonal
	}
	least := s.leastFreeCurvature()
	if r.wellConditioned {
		return max(least, diagonal)
	}

	// Allow for the rounding of each column, which the inverse magnifies. A matrix was given
	// already squared, so its rounding is magnified twice.
	var inflation float64
	for k, m := range r.order {
		inflation += float64(r.inverseHessian(k, k) * r.norms[m] * r.norms[m])
	}
	doubt := math.Sqrt(inflation)
	if s.terms.Has(packed.HasPMatrix) {
		doubt = inflation
	}
	return max(least*(1-min(float64(4*r.tolerance*doubt), 1)), diagonal)
}

// setCurvatures gives each row of a loss a fixed curvature.
func (s *Solver) setCurvatures(huber, logistic float64) {
	p, pt := &s.problem, &s.point
	pt.curvature = pt.curvature[:0]
	for i := range p.Agents() {
		kind := p.Kind(i)
		for range kind.Rows {
			pt.curvature = append(pt.curvature, [...]float64{1, huber, logistic}[kind.Loss])
		}
	}
}

// leastFreeCurvature returns the least eigenvalue of the free part of the Hessian. It comes from the
// largest of the inverse, which is accurate however small it is.
func (s *Solver) leastFreeCurvature() float64 {
	r := &s.root
	n := r.free
	r.invert(n, s.Stopped)
	s.scratch = zeros(s.scratch, n*n)
	for i := 0; i < n && !s.Stopped(); i++ {
		for j := i; j < n; j++ {
			s.scratch[i*n+j] = r.inverseHessian(i, j)
		}
	}
	_, most := s.eigen.Extremes(s.scratch, n, s.Stopped)
	return 1 / most
}

// Bend describes the Hessian of a sum at a point, leaving out the directions in which it is flat.
type Bend struct {
	Curvature
	Rank    int
	Columns float64 // The ratio of the largest to the least norm of a column of its root.
}

// BendAt describes the Hessian of a sum that has no units at x, in the coordinates that are not at a
// kink. If x is nil it takes all coordinates, and the most curvature that each loss can have.
func (s *Solver) BendAt(p *packed.Problem, x []float64) Bend {
	s.trial = append(s.trial[:0], x...) // x may be the solver's own.
	s.begin(p)
	wanted := func(m int) bool { return x == nil || !s.coordinates[m].atKink(s.trial[m]) }
	if !s.terms.Has(packed.HasDense | packed.HasLoss) {
		return diagonalBend(p.Dim(), wanted, func(m int) float64 { return s.coordinates[m].curvature })
	}
	if x == nil || !s.terms.Has(packed.HasLoss) {
		s.setCurvatures(1, 0.25)
	} else {
		s.point.precise = false
		s.evaluate(s.trial)
	}
	if s.factor() != nil {
		return Bend{}
	}
	r := &s.root
	b := diagonalBend(r.dim, wanted, func(m int) float64 { return r.norms[m] * r.norms[m] })
	r.releaseAll(wanted, s.Stopped)
	if b.Rank = r.free; b.Rank == 0 {
		return Bend{}
	}
	b.Least = s.leastFreeCurvature()

	// RRᵀ has the eigenvalues of RᵀR, and needs only the rows that are not zero.
	n := r.free
	for k := n; k < r.dim; k++ {
		for i := 0; i < n && !wanted(r.order[k]); i++ {
			r.upper[i*r.dim+k] = 0
		}
	}
	for i := 0; i < n && !s.Stopped(); i++ {
		for j := i; j < n; j++ {
			s.scratch[i*n+j] = strict.Dot(r.row(j), r.row(i)[j-i:])
		}
	}
	least, most := s.eigen.Extremes(s.scratch, n, s.Stopped)
	b.Most = most
	if least > 1e-9*most {
		b.Least = least
	}
	return b
}

func diagonalBend(dim int, wanted func(m int) bool, diagonal func(m int) float64) Bend {
	b := Bend{Curvature: Curvature{Least: math.Inf(1)}}
	for m := range dim {
		if d := diagonal(m); d > 0 && wanted(m) {
			b.Least, b.Most = min(b.Least, d), max(b.Most, d)
			b.Rank++
		}
	}
	if b.Rank == 0 {
		return Bend{}
	}
	b.Columns = math.Sqrt(b.Most / b.Least)
	return b
}

// AgentCurvature returns the least and the most curvature that agent i has anywhere, and whether its
// objective couples coordinates.
func (s *Solver) AgentCurvature(p *packed.Problem, i int) (c Curvature, coupled bool) {
	kind, dim, g := p.Kind(i), p.Dim(), &s.gram
	c = Curvature{p.Diagonal(i, 0), p.Diagonal(i, 0)}
	for m := 1; m < dim && p.Set.P.Entry != 0; m++ {
		c.Least, c.Most = min(c.Least, p.Diagonal(i, m)), max(c.Most, p.Diagonal(i, m))
	}
	terms := kind.All()
	if !terms.Has(packed.HasDense | packed.HasLoss) {
		return c, false
	}
	a, _ := p.Rows(i)
	g.reset(s.kernels(), dim)
	addQuadratics := func() {
		g.addMatrix(p.PMatrix(i))
		for m := range dim {
			g.addDiagonal(m, p.Diagonal(i, m))
		}
	}
	if terms.Has(packed.HasDense) {
		addQuadratics()
		if kind.Loss == packed.Squared {
			g.addRows(a, nil, s.Stopped)
		}
		floor := c.Least
		c, coupled = s.extremes()
		c.Least = max(c.Least, floor)
	}
	if !terms.Has(packed.HasLoss) {
		return c, coupled
	}
	clear(g.sum)
	g.addRows(a, nil, s.Stopped)
	if kind.Loss == packed.Logistic {
		for at := range g.sum {
			g.sum[at] /= 4
		}
	}
	addQuadratics()
	steepest, _ := s.extremes()
	c.Most = steepest.Most
	for ; len(a) > 0 && !coupled; a = a[dim:] {
		first := slices.IndexFunc(a[:dim], nonzero)
		coupled = slices.ContainsFunc(a[first+1:dim], nonzero)
	}
	return c, coupled
}

// extremes returns the eigenvalues of s.gram, and whether it has an entry off the diagonal.
func (s *Solver) extremes() (c Curvature, coupled bool) {
	h, dim := s.gram.matrix(), s.gram.dim
	c.Least = math.Inf(1)
	for m := range dim {
		if slices.ContainsFunc(h[m*dim+m+1:(m+1)*dim], nonzero) {
			c.Least, c.Most = s.eigen.Extremes(h, dim, s.Stopped)
			return c, true
		}
		c.Least, c.Most = min(c.Least, h[m*dim+m]), max(c.Most, h[m*dim+m])
	}
	return c, false
}

func nonzero(x float64) bool { return x != 0 }

// Exceeds reports whether the sum's curvature is above a floor in every direction. Losses count with
// their curvature at x, or not at all if x is nil. It takes only as many rows as it needs, so the
// answer true is usually cheap.
func (s *Solver) Exceeds(p *packed.Problem, x []float64, floor float64) bool {
	dim, g := p.Dim(), &s.gram
	g.reset(s.kernels(), dim)
	var diagonal float64
	for m := range dim {
		if m == 0 || p.Set.P.Entry != 0 {
			diagonal = Diagonal(p, m)
		}
		g.addDiagonal(m, diagonal-floor)
	}
	taken, due := 0, 2*dim
	for i := 0; i < p.Agents() && !s.Stopped(); i++ {
		if matrix := p.PMatrix(i); matrix != nil {
			g.addMatrix(matrix)
			taken += dim
		}
		a, y := p.Rows(i)
		switch {
		case p.Kind(i).Loss == packed.Squared:
			g.addRows(a, nil, s.Stopped)
		case x != nil:
			pt := &s.point
			pt.precise = false
			pt.miss, pt.slope, pt.curvature = zeros(pt.miss, len(y)), zeros(pt.slope, len(y)), zeros(pt.curvature, len(y))
			s.problem = *p
			s.evaluateLoss(i, x, 0)
			g.addRows(a, pt.curvature, s.Stopped)
		}
		taken += len(y)
		if i+1 < p.Agents() && (taken < due || !g.promising(floor)) {
			continue
		}
		if g.definite() {
			return true
		}
		due = taken + taken/2
	}
	return false
}

// promising reports whether a sum from which floor was taken is likely to be definite. The least
// eigenvalue of a few rows lies well below their diagonal.
func (g *gram) promising(floor float64) bool {
	for m := range g.dim {
		if g.sum[m*g.width+m] <= 2*floor {
			return false
		}
	}
	return true
}

// definite reports whether the sum is positive definite by more than its rounding error.
func (g *gram) definite() bool {
	h := g.matrix()
	for m := range g.dim {
		h[m*g.dim+m] *= 1 - 1e-11
	}
	return strict.PositiveDefinite(h, g.dim, 0)
}
