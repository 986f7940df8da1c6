// Package strict has the arithmetic that must give the same bits on every CPU.
//
// The math package's exponentials and logarithms are assembly on some CPUs and
// compiled to fused multiply-adds on others. Here, as in all code that decides
// a result, every product is written float64(x*y), which forbids the fusion.
package strict

import "math"

const (
	// ln 2 in two parts. The first is short, so that its product with an
	// exponent is exact.
	ln2High = 0x1.62e42feep-1
	ln2Low  = math.Ln2 - ln2High

	// ExpFloor is the argument below which Exp is constant. The value there,
	// 5e-131, vanishes in any sum, and its square is still a normal number.
	ExpFloor = -300
)

// Exp returns e**max(x, ExpFloor), to within two ulps, for x ≤ 0.
func Exp(x float64) float64 {
	if x < ExpFloor {
		x = ExpFloor
	}
	k := math.Floor(float64(x*math.Log2E) + 0.5)
	r := x - float64(k*ln2High) - float64(k*ln2Low)
	p := 1.0 / 6227020800
	for _, c := range &taylor {
		p = float64(p*r) + c
	}
	return float64(p * math.Float64frombits(math.Float64bits(k+(0x1p52+1023))<<52))
}

// taylor holds 1/12!, 1/11!, …, 1/0!.
var taylor = [...]float64{
	1.0 / 479001600, 1.0 / 39916800, 1.0 / 3628800, 1.0 / 362880, 1.0 / 40320,
	1.0 / 5040, 1.0 / 720, 1.0 / 120, 1.0 / 24, 1.0 / 6, 1.0 / 2, 1, 1,
}

// Log returns the natural logarithm of a finite x > 0.
func Log(x float64) float64 {
	fraction, exponent := math.Frexp(x)
	if fraction < math.Sqrt2/2 {
		fraction, exponent = fraction+fraction, exponent-1
	}
	return twiceAtanh((fraction-1)/(fraction+1)) + float64(float64(exponent)*math.Ln2)
}

// Softplus returns log(1 + e**x) without overflow.
func Softplus(x float64) float64 {
	e := Exp(-math.Abs(x))
	return max(x, 0) + twiceAtanh(e/(2+e))
}

// twiceAtanh returns log((1+z)/(1-z)) for |z| ≤ 1/3.
func twiceAtanh(z float64) float64 {
	var sum float64
	square := float64(z * z)
	for _, c := range &atanhSeries {
		sum = float64(sum*square) + c
	}
	return float64(sum * z)
}

var atanhSeries = [...]float64{
	2. / 35, 2. / 33, 2. / 31, 2. / 29, 2. / 27, 2. / 25, 2. / 23, 2. / 21, 2. / 19,
	2. / 17, 2. / 15, 2. / 13, 2. / 11, 2. / 9, 2. / 7, 2. / 5, 2. / 3, 2,
}

// Dot returns the inner product of x and the first len(x) elements of y,
// summed in order.
func Dot(x, y []float64) float64 {
	var sum float64
	y = y[:len(x)]
	for i, v := range x {
		sum += float64(v * y[i])
	}
	return sum
}
