package batch

import (
	"math"

	"github.com/qbatch/qbatch/internal/strict"
)

// objective returns the sum of the agents' objectives at x, boxes aside. It works
// from residuals, because expanding the squares would lose the answer to
// cancellation when the data is far from zero.
func objective(agents []Agent, present terms, x []float64) (float64, error) {
	var squares, rest float64
	if present.has(hasTarget) {
		for i := range agents {
			if target := agents[i].Target; len(target) > 0 {
				for m, v := range x {
					r := v - entry(target, m, 0)
					squares += float64(r * r)
				}
			}
		}
	}
	if present.has(hasP | hasQ | hasL1) {
		for m, v := range x {
			var p, q, l1 float64
			for i := range agents {
				a := &agents[i]
				p, q, l1 = p+entry(a.P, m, 0), q+entry(a.Q, m, 0), l1+entry(a.L1, m, 0)
			}
			squares += float64(p * v * v)
			rest += float64(q*v) + float64(l1*math.Abs(v))
		}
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
