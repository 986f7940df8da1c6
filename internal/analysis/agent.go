// Package analysis solves a problem centrally, and works out the bounds and
// estimates that a run can be held against. Nothing here decides a level, so it
// is free to use gonum, whose last digits differ between CPUs.
package analysis

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// Agent is a valid objective, with the fields of batch.Agent.
type Agent struct {
	Target, P, Q, Lower, Upper, L1 []float64
	PMatrix, A                     [][]float64
	Y                              []float64
	Logistic                       bool
	Huber                          float64 // The threshold, or 0 for another loss.
}

// entry returns coordinate j of a vector that may be one number, or absent.
func entry(v []float64, j int, absent float64) float64 {
	if j < len(v) {
		return v[j]
	}
	if len(v) > 0 {
		return v[0]
	}
	return absent
}

func (a *Agent) dense() bool { return len(a.PMatrix)+len(a.A) > 0 }

// quadratic reports whether the Hessian is the same everywhere.
func (a *Agent) quadratic() bool { return len(a.A) == 0 || !a.Logistic && a.Huber == 0 }

// diagonal returns the curvature that P and Target give coordinate j.
func (a *Agent) diagonal(j int) float64 { return entry(a.P, j, 0) + float64(min(len(a.Target), 1)) }

// loss returns the slope and curvature of row r's loss at the prediction p.
func (a *Agent) loss(r int, p float64) (slope, curvature float64) {
	if a.Logistic {
		label := math.Copysign(1, a.Y[r]-0.5)
		wrong := 1 / (1 + math.Exp(label*p))
		return -label * wrong, wrong / (1 + math.Exp(-label*p))
	}
	miss := p - a.Y[r]
	if a.Huber > 0 && math.Abs(miss) > a.Huber {
		return math.Copysign(a.Huber, miss), 0
	}
	return miss, 1
}

// addGradient adds the gradient of the smooth terms at x to dst. It works from
// residuals, so that Newton steps refine away the rounding of the Hessian.
func (a *Agent) addGradient(dst, x []float64) {
	for j, v := range x {
		dst[j] += entry(a.P, j, 0)*v + entry(a.Q, j, 0)
		if len(a.Target) > 0 {
			dst[j] += v - entry(a.Target, j, 0)
		}
	}
	for j, row := range a.PMatrix {
		dst[j] += floats.Dot(row, x)
	}
	for r, row := range a.A {
		slope, _ := a.loss(r, floats.Dot(row, x))
		floats.AddScaled(dst, slope, row)
	}
}

// addHessian adds the Hessian to h, with the given curvature for each row of A.
func (a *Agent) addHessian(h *mat.SymDense, curvature func(r int) float64) {
	raw := h.RawSymmetric()
	upper := func(j int) []float64 { return raw.Data[j*raw.Stride+j : j*raw.Stride+raw.N] }
	for j := range raw.N {
		upper(j)[0] += a.diagonal(j)
		if len(a.PMatrix) > 0 {
			floats.Add(upper(j), a.PMatrix[j][j:])
		}
	}
	for r, row := range a.A {
		if c := curvature(r); c != 0 {
			for j, v := range row {
				floats.AddScaled(upper(j), c*v, row[j:])
			}
		}
	}
}

// leastCurvature and mostCurvature bound the curvature of a row's loss.
func (a *Agent) leastCurvature(int) float64 {
	if a.quadratic() {
		return 1
	}
	return 0
}

func (a *Agent) mostCurvature(int) float64 {
	if a.Logistic {
		return 0.25
	}
	return 1
}
