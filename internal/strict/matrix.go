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

	// Bisect on whether x·I − a is positive definite. Each test is a chain of divisions, so the
	// two that may come next run beside it.
	low, high := 1.0, float64(n)
	for {
		middle := float64((low + high) / 2)
		if middle == low || middle == high {
			return high * top
		}
		lower, upper := float64((low+middle)/2), float64((middle+high)/2)
		switch above := exceed([3]float64{lower, middle, upper}, diagonal, squares); {
		case above[1] && (lower == low || lower == middle):
			high = middle
		case above[1] && above[0]:
			high = lower
		case above[1]:
			low, high = lower, middle
		case upper == middle || upper == high:
			low = middle
		case above[2]:
			low, high = middle, upper
		default:
			low = upper
		}
	}
}

// exceed reports whether each x is above every eigenvalue of a tridiagonal matrix.
func exceed(x [3]float64, diagonal, squares []float64) [3]bool {
	p, q, r := x[0]-diagonal[0], x[1]-diagonal[0], x[2]-diagonal[0]
	above := [3]bool{p > 0, q > 0, r > 0}
	for i, d := range diagonal[1:] {
		p, q, r = x[0]-d-squares[i]/p, x[1]-d-squares[i]/q, x[2]-d-squares[i]/r
		above = [3]bool{above[0] && p > 0, above[1] && q > 0, above[2] && r > 0}
	}
	return above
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
