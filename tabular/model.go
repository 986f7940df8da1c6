package tabular

import (
	"math"
	"slices"
)

// Model says what the coordinates of a fit are. It is the "meta" of the lines of "qbatch import fit".
//
// Coordinate j weighs (Columns[j] - Mean[j]) / Scale[j]. If there is an intercept, it is one more.
type Model struct {
	Y         string    `json:"y"`
	Columns   []string  `json:"columns"`
	Mean      []float64 `json:"mean"`  // Zeros unless standardised.
	Scale     []float64 `json:"scale"` // Ones unless standardised.
	Intercept bool      `json:"intercept"`
	Rows      int       `json:"rows"`               // Those that were used.
	Positive  string    `json:"positive,omitempty"` // For the logistic loss, the label that became 1.
}

// Coefficients returns an answer x in the units of the data: the prediction for a row is the
// intercept plus the sum of each weight times its column.
func (m *Model) Coefficients(x []float64) (weights []float64, intercept float64) {
	weights = make([]float64, len(m.Columns))
	if m.Intercept {
		intercept = x[len(weights)]
	}
	for j := range weights {
		weights[j] = x[j] / m.Scale[j]
		intercept -= float64(weights[j] * m.Mean[j])
	}
	return weights, intercept
}

// moments returns the mean of some values, and their standard deviation with the divisor n, which
// is exactly 0 if they are all equal.
func moments(values []float64) (mean, deviation float64) {
	low, high := slices.Min(values), slices.Max(values)
	if low == high {
		return low, 0
	}
	// Dividing by a power of two is exact, and keeps the squares in range.
	_, exponent := math.Frexp(max(-low, high))
	unit := math.Ldexp(1, exponent-1)
	n := float64(len(values))
	for _, x := range values {
		mean += x / unit
	}
	mean /= n
	var sum, squares float64 // The sum corrects for the rounding of the mean.
	for _, x := range values {
		d := x/unit - mean
		sum += d
		squares += float64(d * d)
	}
	return (mean + sum/n) * unit, math.Sqrt(max(squares-sum*sum/n, 0)/n) * unit
}
