package batch

import (
	"math"

	"github.com/qbatch/qbatch/internal/strict"
)

// objective returns the sum of the agents' objectives at x, boxes aside. It works
// from residuals, because expanding the squares would lose the answer to
// cancellation when the data is far from zero.
func (w *worker) objective(j *job, x []float64) (float64, error) {
	var squares, rest float64
	agents, present := j.Agents, j.present
	if present.has(hasTarget | hasP | hasQ | hasL1) {
		squares, rest = w.extracted(j).value(present, x)
	}
	for i := 0; present.has(hasDense|hasLoss|hasCustom) && i < len(agents); i++ {
		a := &agents[i]
		for m, row := range a.PMatrix {
			squares += float64(x[m] * strict.Dot(row, x))
		}
		if a.Loss == Squared {
			squares += squaredMisses(a.A, a.Y, x)
		}
		for r := 0; r < len(a.A) && a.Loss != Squared; r++ {
			rest += a.loss(r, strict.Dot(a.A[r], x))
		}
		if a.Custom != nil {
			value, err := customValue(a.Custom, i, x)
			if err != nil {
				return 0, err
			}
			rest += value
		}
	}
	return float64(squares/2) + rest, nil
}

// squaredMisses returns |Ax - y|². It takes four rows at a time, to shorten the wait on sums.
func squaredMisses(a [][]float64, y, x []float64) (sum float64) {
	for ; len(a) >= 4; a, y = a[4:], y[4:] {
		a0, a1, a2, a3 := a[0][:len(x)], a[1][:len(x)], a[2][:len(x)], a[3][:len(x)]
		var p, q, r, s float64
		for m, v := range x {
			p, q, r, s = p+float64(a0[m]*v), q+float64(a1[m]*v), r+float64(a2[m]*v), s+float64(a3[m]*v)
		}
		p, q, r, s = p-y[0], q-y[1], r-y[2], s-y[3]
		sum += (float64(p*p) + float64(q*q)) + (float64(r*r) + float64(s*s))
	}
	for r, row := range a {
		miss := strict.Dot(row, x) - y[r]
		sum += float64(miss * miss)
	}
	return sum
}

// loss returns the cost of predicting p for row r.
func (a *Agent) loss(r int, p float64) float64 {
	miss := math.Abs(p - a.Y[r])
	switch {
	case a.Loss == Logistic:
		return strict.Softplus(-a.label(r) * p)
	case a.Loss == Huber && miss > a.threshold():
		return float64(a.threshold() * (miss - float64(a.threshold()/2)))
	}
	return float64(miss * miss / 2)
}
