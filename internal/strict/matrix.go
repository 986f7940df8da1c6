package strict

import "math"

// PositiveDefinite reports whether a + shift·I is positive definite, where a
// is a symmetric n×n matrix in row-major order. It overwrites a.
func PositiveDefinite(a []float64, n int, shift float64) bool {
	for i := range n {
		row := a[i*n : i*n+i+1]
		for j := range i {
			above := a[j*n : j*n+j+1]
			row[j] = (row[j] - Dot(row[:j], above)) / above[j]
		}
		pivot := row[i] + shift - Dot(row[:i], row)
		if !(pivot > 0) {
			return false
		}
		row[i] = math.Sqrt(pivot)
	}
	return true
}

// LargestEigenvalue returns the largest eigenvalue of a, a positive
// semidefinite n×n matrix in row-major order. It overwrites a. Once stop
// returns true it hurries to a meaningless answer.
func LargestEigenvalue(a []float64, n int, stop func() bool) float64 {
	var top float64
	for i := range n {
		top = max(top, a[i*n+i])
	}
	if n == 1 || top == 0 || top > math.MaxFloat64 {
		return top
	}
	for i := range a[:n*n] {
		a[i] /= top
	}
	diagonal, squares := tridiagonalize(a, n, stop)

	// Bisect on whether x·I − a is positive definite.
	low, high := 1.0, float64(n)
	for {
		x := float64((low + high) / 2)
		if x == low || x == high {
			return high * top
		}
		pivot := x - diagonal[0]
		for i := 1; i < n && pivot > 0; i++ {
			pivot = x - diagonal[i] - squares[i-1]/pivot
		}
		if pivot > 0 {
			high = x
		} else {
			low = x
		}
	}
}

// tridiagonalize reduces a by Householder reflections, and returns the diagonal
// and the squares of the entries beside it.
func tridiagonalize(a []float64, n int, stop func() bool) (diagonal, squares []float64) {
	work := make([]float64, 3*n)
	diagonal, squares, work = work[:n], work[n:2*n], work[2*n:]
	for k := range n {
		diagonal[k] = a[k*n+k]
		v := a[k*n+k+1 : (k+1)*n]
		squares[k] = Dot(v, v)
		if len(v) < 2 || squares[k] < 1e-200 || stop() {
			continue
		}
		v[0] += math.Copysign(math.Sqrt(squares[k]), v[0])
		beta := 2 / Dot(v, v)
		rest, w := a[(k+1)*n+k+1:], work[:len(v)]
		for i := range w {
			w[i] = beta * Dot(v, rest[i*n:])
		}
		along := beta * Dot(v, w) / 2
		for i := range w {
			w[i] -= float64(along * v[i])
		}
		for i := range w {
			for j := range w {
				rest[i*n+j] -= float64(v[i]*w[j]) + float64(w[i]*v[j])
			}
		}
	}
	return diagonal, squares
}
