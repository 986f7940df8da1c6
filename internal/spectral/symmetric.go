// Package spectral finds the extreme eigenvalues of graphs and of symmetric matrices. Its results
// have the same bits on every CPU, because they decide the penalty that a run uses.
package spectral

import (
	"math"
	"slices"

	"github.com/qbatch/qbatch/internal/strict"
)

// epsilon is the gap between 1 and the next float64.
const epsilon = 0x1p-52

// Symmetric finds the extreme eigenvalues of dense matrices. Its zero value is ready, and it
// reuses its memory.
type Symmetric struct {
	tridiagonal
	work []float64
}

// Extremes returns the least and the most eigenvalue of a, a positive semidefinite n×n matrix in
// row-major order, each to within a few ulps of the most. They are 0 and +Inf if a is not finite.
// It overwrites a. Once stop returns true it hurries to a meaningless answer.
func (s *Symmetric) Extremes(a []float64, n int, stop func() bool) (least, most float64) {
	var top float64
	for i := range n {
		top = max(top, a[i*n+i])
	}
	if !(top <= math.MaxFloat64) {
		return 0, math.Inf(1)
	}
	if n == 1 || top < 0x1p-1000 {
		return float64(top * float64(1/n)), top
	}
	scale := 1 / top
	for i := range a[:n*n] {
		a[i] *= scale
	}
	s.reduce(a, n, stop)
	return float64(max(s.least(), 0) * top), float64(s.most() * top)
}

// reduce makes a tridiagonal by Householder reflections. It uses only the upper triangle.
func (s *Symmetric) reduce(a []float64, n int, stop func() bool) {
	const worthStopping = 64
	s.reset()
	s.work = slices.Grow(s.work[:0], n)
	for k := range n {
		v := a[k*n+k+1 : (k+1)*n]
		square := strict.Dot(v, v)
		s.add(a[k*n+k], square)
		if len(v) < 2 || square < 1e-200 || len(v) > worthStopping && stop() {
			continue
		}
		length := math.Sqrt(square)
		beta := 1 / (square + float64(length*math.Abs(v[0])))
		v[0] += math.Copysign(length, v[0])
		reflect(a[(k+1)*(n+1):], n, v, s.work[:len(v)], beta)
	}
}

// reflect replaces the upper triangle of a by that of QaQ, where Q = I - beta·vvᵀ.
func reflect(a []float64, stride int, v, w []float64, beta float64) {
	clear(w)
	for i, factor := range v {
		tail := v[i+1:]
		// Slices as long as tail need no bounds checks in the loop.
		row, out := a[i*stride+i+1:][:len(tail)], w[i+1:][:len(tail)]
		sum := w[i] + float64(a[i*stride+i]*factor)
		for j, x := range tail {
			sum += float64(row[j] * x)
			out[j] += float64(row[j] * factor)
		}
		w[i] = beta * sum
	}
	along := beta * strict.Dot(v, w) / 2
	for i := range w {
		w[i] -= float64(along * v[i])
	}
	for i, vi := range v {
		tail, wi := v[i:], w[i]
		row, other := a[i*stride+i:][:len(tail)], w[i:][:len(tail)]
		for j, x := range tail {
			row[j] -= float64(vi*other[j]) + float64(wi*x)
		}
	}
}
