package packed

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/qbatch/qbatch/internal/strict"
)

const (
	// computed is the error of a matrix that was computed in float64, as a share of its
	// largest entry.
	computed = 1e-10

	// sixDigits is the most that writing six significant digits changes a number, as a share
	// of it. Rounding to float32 changes it less.
	sixDigits = 5e-6

	// sixPlaces is the most that writing six decimal places changes a number.
	sixPlaces = 5e-7
)

// checkMatrix checks that agent i's PMatrix is symmetric and positive semidefinite. If it misses
// by no more than rounding to six digits explains, it is made so.
func (c *Checker) checkMatrix(p *Problem, i int) error {
	a, n := p.PMatrix(i), p.Dim()
	if at := FirstNotFinite(a); at >= 0 {
		return fmt.Errorf(".P[%d][%d]: must not be %v", at/n, at%n, a[at])
	}
	var size float64
	for m := range n {
		size = max(size, math.Abs(a[m*n+m]))
	}
	floor := max(computed*size, 1e-300)
	if r, _ := asymmetry(a, n, 0, floor); r < 0 && c.definite(a, n, 0, floor) {
		return nil
	}

	var places float64
	if sixPlaces < 1e-3*size && !slices.ContainsFunc(a, hasMorePlaces) {
		places = sixPlaces
	}
	if r, m := asymmetry(a, n, 2*sixDigits, floor+float64(2*places)); r >= 0 {
		return fmt.Errorf(".P: not symmetric: P[%d][%d] is %v, P[%d][%d] is %v", r, m, a[r*n+m], m, r, a[m*n+r])
	}
	// The errors of a row add up, but hardly ever all in one direction.
	growth := min(float64(n), 4*math.Sqrt(float64(n)))
	relative, absolute := growth*sixDigits, float64(growth*places)
	if !c.definite(a, n, relative, floor+absolute) {
		return fmt.Errorf(".P: not positive semidefinite, so the objective is not convex: it has the eigenvalue %.3g, "+
			"which rounding to float32 or to 6 digits does not explain", c.leastEigenvalue(a, n))
	}

	// Lift the diagonal by no more than twice what it needs.
	share := 0.0
	if !c.definite(a, n, 0, floor) {
		share = 1
		for share > 0x1p-30 && c.definite(a, n, share/2*relative, floor+float64(share/2*absolute)) {
			share /= 2
		}
	}
	if !c.ownsMatrices {
		p.Set.PMatrix.Data = slices.Clone(p.Set.PMatrix.Data)
		c.ownsMatrices = true
	}
	symmetrize(p.PMatrix(i), n, share*relative, float64(share*absolute))
	return nil
}

// hasMorePlaces reports whether x has more than six decimal places.
func hasMorePlaces(x float64) bool { return math.Round(x*1e6)/1e6 != x }

// asymmetry returns the first entry that differs from its mirror image by more than an absolute
// amount plus a share of the size that the diagonal allows it, or -1.
func asymmetry(a []float64, n int, relative, absolute float64) (row, column int) {
	for r := range n {
		for m := r + 1; m < n; m++ {
			gap := math.Abs(a[r*n+m]-a[m*n+r]) - absolute
			if gap > 0 && gap > relative*math.Sqrt(math.Abs(a[r*n+r]))*math.Sqrt(math.Abs(a[m*n+m])) {
				return r, m
			}
		}
	}
	return -1, -1
}

// symmetrize replaces a by the mean of it and its transpose, and lifts its diagonal by a share of
// itself and an absolute amount.
func symmetrize(a []float64, n int, relative, absolute float64) {
	for r := range n {
		for m := range r {
			mean := float64(a[r*n+m]/2) + float64(a[m*n+r]/2)
			a[r*n+m], a[m*n+r] = mean, mean
		}
		a[r*n+r] += float64(relative*math.Abs(a[r*n+r])) + absolute
	}
}

// definite reports whether symmetrize would make a positive definite.
func (c *Checker) definite(a []float64, n int, relative, absolute float64) bool {
	c.scratch = append(c.scratch[:0], a...)
	symmetrize(c.scratch, n, relative, absolute)
	return strict.PositiveDefinite(c.scratch, n, 0)
}

// leastEigenvalue returns that of the symmetric part of a.
func (c *Checker) leastEigenvalue(a []float64, n int) float64 {
	var top float64 // No eigenvalue is larger.
	for _, x := range a {
		top += math.Abs(x)
	}
	c.scratch = c.scratch[:0]
	for _, x := range a {
		c.scratch = append(c.scratch, -x)
	}
	symmetrize(c.scratch, n, 0, top)
	return top - strict.LargestEigenvalue(c.scratch, n, func() bool { return false })
}

// checkLone checks that an agent without neighbours has exactly one x step.
func checkLone(p *Problem) error {
	kind, dim := p.Kind(0), p.Dim()
	curved := true
	for m := range extent(dim, p.P().Entry) {
		curved = curved && p.Diagonal(0, m) > 0
	}
	if !curved && kind.All().Has(HasDense) {
		curved = strict.PositiveDefinite(loneHessian(p), dim, 0)
	}
	if kind.Terms.Has(HasUnit) {
		return errors.New("agents[0].unit: an agent with no neighbours has no price to agree on")
	}
	if !curved {
		return errors.New("agents[0]: an agent with no neighbours needs target, P or squared rows of A to curve its objective in every direction")
	}
	return nil
}

// loneHessian returns the lower triangle of the first agent's Hessian, with its diagonal lowered
// by more than the rounding errors.
func loneHessian(p *Problem) []float64 {
	dim := p.Dim()
	h := make([]float64, dim*dim)
	copy(h, p.PMatrix(0))
	var a []float64
	if p.Kind(0).Loss == Squared {
		a, _ = p.Rows(0)
	}
	for i := range dim {
		for j := range i + 1 {
			for row := range slices.Chunk(a, dim) {
				h[i*dim+j] += float64(row[i] * row[j])
			}
		}
		h[i*dim+i] = (h[i*dim+i] + p.Diagonal(0, i)) * (1 - 1e-13)
	}
	return h
}
