package analysis

import (
	"math"

	"github.com/qbatch/qbatch/internal/central"
	"github.com/qbatch/qbatch/internal/packed"
)

// prime is 2³¹ - 1. Modulo it, powers of two repeat every 31, and so every float64 has a residue.
const prime = 1<<31 - 1

// fullRank reports whether the diagonal terms and the squared rows, with the logistic ones if asked,
// are proven to curve the sum in every direction. It has no rounding error, so it tells columns that
// repeat each other from columns that only nearly do: full rank modulo a prime implies full rank.
func fullRank(p *packed.Problem, logistic bool, stop func() bool) bool {
	dim := p.Dim()
	var uncurved []int
	for m := range dim {
		if central.Diagonal(p, m) == 0 {
			uncurved = append(uncurved, m)
		}
	}
	missing := len(uncurved)
	if missing > p.Set.Rows() {
		return false
	}
	pivots, row := make([][]uint64, missing), make([]uint64, missing)
	for i := range p.Agents() {
		a, y := p.Rows(i)
		loss := p.Kind(i).Loss
		if loss == packed.Huber || loss == packed.Logistic && !logistic {
			continue
		}
		for r := 0; r < len(y) && missing > 0 && !stop(); r++ {
			for k, m := range uncurved {
				row[k] = residue(a[r*dim+m])
			}
			if k := eliminate(row, pivots); k >= 0 {
				pivots[k], row = row, make([]uint64, len(row))
				missing--
			}
		}
	}
	return missing == 0
}

func residue(x float64) uint64 {
	fraction, exponent := math.Frexp(x)
	whole := uint64(int64(fraction*(1<<53))%prime + prime)
	return whole << ((exponent%31 + 31) % 31) % prime
}

// eliminate clears the leading entries of a row with the pivots, where pivots[k] starts at entry k or
// is nil. It returns the first entry that it cannot clear, or -1.
func eliminate(row []uint64, pivots [][]uint64) int {
	for k, pivot := range pivots {
		if row[k] == 0 {
			continue
		}
		if pivot == nil {
			return k
		}
		factor := prime - row[k]
		for j := k; j < len(row); j++ {
			row[j] = (pivot[k]*row[j] + factor*pivot[j]) % prime
		}
	}
	return -1
}
