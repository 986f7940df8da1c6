package central

import (
	"math"

	"github.com/qbatch/qbatch/internal/packed"
	"github.com/qbatch/qbatch/kernels"
)

// gramRows is how many rows of A are copied and multiplied at a time.
const gramRows = 64

// gram adds up a Hessian, with its rows padded for the kernel.
type gram struct {
	kernels    *kernels.Set
	dim, width int
	sum        []float64
	weighted   []float64 // Rows of A, each times its curvature.
	compact    []float64
}

func (g *gram) reset(k *kernels.Set, dim int) {
	if dim != g.dim {
		g.dim, g.width = dim, kernels.Width(dim)
		g.weighted = zeros(g.weighted, gramRows*g.width)
	}
	g.kernels = k
	g.sum = zeros(g.sum, dim*g.width)
}

// addRows adds Σ curvature[r]·a[r]ᵀ·a[r]. A nil curvature stands for ones.
func (g *gram) addRows(a, curvature []float64, stop func() bool) {
	dim, width := g.dim, g.width
	for first := 0; len(a) > 0 && (first == 0 || !stop()); first += gramRows {
		count := min(len(a)/dim, gramRows)
		left, right := a[:count*dim], g.weighted[:count*width]
		switch {
		case curvature != nil:
			for r, factor := range curvature[first:][:count] {
				to := right[r*width:][:dim]
				for m, v := range left[r*dim:][:dim] {
					to[m] = factor * v
				}
			}
		case dim == width:
			right = left
		default:
			for r := range count {
				copy(right[r*width:], left[r*dim:][:dim])
			}
		}
		g.kernels.Gram(g.sum, left, right, width)
		a = a[len(left):]
	}
}

// addMatrix adds the symmetric part of a matrix, which may be nil.
func (g *gram) addMatrix(matrix []float64) {
	for i := range len(matrix) / g.dim {
		for j := range g.dim {
			g.sum[i*g.width+j] += symmetricPart(matrix, g.dim, i, j)
		}
	}
}

func (g *gram) addDiagonal(m int, curvature float64) { g.sum[m*g.width+m] += curvature }

// matrix returns a copy of the sum without padding.
func (g *gram) matrix() []float64 {
	g.compact = g.compact[:0]
	for i := range g.dim {
		g.compact = append(g.compact, g.sum[i*g.width:][:g.dim]...)
	}
	return g.compact
}

// factor sets s.root to that of the Hessian, with the curvatures of s.point. It tries the Cholesky
// factor first. If that has lost too many digits it factorises the rows themselves, which halves the
// loss, and it makes s.point precise.
func (s *Solver) factor() error {
	p, g, dim := &s.problem, &s.gram, s.problem.Dim()
	g.reset(s.kernels(), dim)
	first := 0
	for i := 0; i < p.Agents() && !s.Stopped(); i++ {
		a, y := p.Rows(i)
		var curvature []float64
		if p.Kind(i).Loss != packed.Squared {
			curvature = s.point.curvature[first:]
		}
		g.addRows(a, curvature, s.Stopped)
		g.addMatrix(p.PMatrix(i))
		first += len(y)
	}
	for m := range dim {
		g.addDiagonal(m, s.coordinates[m].curvature)
	}
	hessian := g.matrix()
	if packed.FirstNotFinite(hessian) >= 0 {
		return ErrRange
	}
	s.root.reset(hessian, dim, first)
	if s.root.cholesky(hessian, s.Stopped) {
		return nil
	}
	s.point.precise = true
	return s.factorRows()
}

// factorRows sets s.root by a QR factorisation of the roots of all the terms.
func (s *Solver) factorRows() error {
	p, r, dim := &s.problem, &s.root, s.problem.Dim()
	clear(r.upper)
	for m := range dim {
		r.upper[m*dim+m] = math.Sqrt(s.coordinates[m].curvature)
	}
	if s.terms.Has(packed.HasPMatrix) {
		s.gram.reset(s.kernels(), dim)
		for i := range p.Agents() {
			s.gram.addMatrix(p.PMatrix(i))
		}
		r.includeMatrix(s.gram.matrix(), p.Agents(), s.Stopped)
	}
	first := 0
	for i := range p.Agents() {
		a, y := p.Rows(i)
		for k := 0; k < len(y) && !s.Stopped(); k++ {
			weight := math.Sqrt(s.point.curvature[first+k])
			for m, v := range a[k*dim:][:dim] {
				r.work[m] = weight * v
				if r.work[m] != 0 && r.norms[m] < 1e-145 {
					return ErrRange // Its square has underflowed.
				}
			}
			r.include(r.work)
		}
		first += len(y)
	}
	return nil
}
