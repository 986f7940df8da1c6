package batch

import (
	"cmp"
	"math"
	"strconv"
)

// unrefined reports whether Delta has yet to reach Refine.To.
func (j *job) unrefined() bool { return j.Refine.To > 0 && j.Delta > j.Refine.To*(1+1e-12) }

// refine sends a lane's job back to be scheduled, from the same state in finer
// levels.
func (b *block) refine(l *lane) {
	j, factor := l.job, float64(cmp.Or(l.Refine.Factor, 4))
	if j.from == nil {
		j.from, j.coarsest, j.reduction = new(snapshot), j.Delta, 1
	}
	b.save(j.from, l)
	for _, values := range [][]float64{j.from.t, j.from.s, j.from.y} {
		for i := range values {
			values[i] *= factor
		}
	}
	j.bits, j.before = b.bits.sent(l), b.round(l)
	j.reduction *= factor
	j.Delta = shorten(j.coarsest / j.reduction)
	b.again = append(b.again, j)
}

// shorten returns the short decimal that x is but for rounding, as 0.3/3 is 0.1,
// or else x.
func shorten(x float64) float64 {
	short, err := strconv.ParseFloat(strconv.FormatFloat(x, 'e', 9, 64), 64)
	if err != nil || math.Abs(short-x) > 0x1p-51*x {
		return x
	}
	return short
}
