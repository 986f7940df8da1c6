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
		for r, row := range a.A {
			rest += a.loss(r, strict.Dot(row, x))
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
