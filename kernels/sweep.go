package kernels

import (
	"math"

	"github.com/qbatch/qbatch/internal/private"
)

// Sweep replaces a dim×dim matrix in each lane by minus its inverse, with the arithmetic of
// [Set.Pivot] on each coordinate in turn. It needs 3·dim rows of work. It reports whether the
// matrices in the first count lanes were positive definite to working precision.
func (k *Set) Sweep(_ private.Key, a, work []Row, count int) bool {
	dim := len(work) / 3
	require(dim > 0 && len(a) == dim*dim)
	pivots := work[:dim]
	k.sweep(a, pivots, work[dim:2*dim], work[2*dim:3*dim])
	for j := range pivots {
		for _, pivot := range pivots[j][:count] {
			if !usablePivot(pivot) {
				return false
			}
		}
	}
	return true
}

// usablePivot reports whether a pivot is positive, and has a finite reciprocal.
func usablePivot(x float64) bool { return x > 0x1p-1024 && x <= math.MaxFloat64 }

func sweepGo(a, pivots, column, scaled []Row) {
	dim := len(pivots)
	for j := range pivots {
		own := a[j*dim:][:dim]
		pivots[j] = own[j]
		copy(column, own)
		for l, pivot := range &pivots[j] {
			p := 1 / pivot
			for c := range scaled {
				scaled[c][l] = p * own[c][l]
			}
			scaled[j][l] = -p
		}
		for r := range column {
			row, factor := a[r*dim:][:dim], &column[r]
			row[j] = Row{}
			for c := range row {
				entry := &row[c]
				for l, v := range &scaled[c] {
					entry[l] -= float64(factor[l] * v)
				}
			}
		}
		copy(own, scaled)
	}
}
