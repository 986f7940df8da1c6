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

// squaredMisses returns |Ax - y|². It takes two rows at a time, to halve the wait on sums.
func squaredMisses(a [][]float64, y, x []float64) (sum float64) {
	for ; len(a) > 1; a, y = a[2:], y[2:] {
		first, second, u, v := a[0][:len(x)], a[1][:len(x)], 0.0, 0.0
		for m, value := range x {
			u, v = u+float64(first[m]*value), v+float64(second[m]*value)
		}
		sum += float64((u-y[0])*(u-y[0])) + float64((v-y[1])*(v-y[1]))
	}
	if len(a) > 0 {
		miss := strict.Dot(a[0], x) - y[0]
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
