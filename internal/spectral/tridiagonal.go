package spectral

import "math"

// tridiagonal is a symmetric tridiagonal matrix.
type tridiagonal struct {
	diagonal []float64
	squares  []float64 // Of the entries to the right of the diagonal. The last is not used.
}

func (t *tridiagonal) reset() { t.diagonal, t.squares = t.diagonal[:0], t.squares[:0] }

func (t *tridiagonal) add(diagonal, square float64) {
	t.diagonal = append(t.diagonal, diagonal)
	t.squares = append(t.squares, square)
}

func (t *tridiagonal) least() float64 { return t.leastOf(1) }

func (t *tridiagonal) most() float64 { return -t.leastOf(-1) }

// leastOf returns the least eigenvalue of sign·t. From below, Laguerre's method rises to the first
// root of the characteristic polynomial, and passes it only by rounding error.
func (t *tridiagonal) leastOf(sign float64) float64 {
	const maxSteps = 500
	x, size := t.gershgorin(sign)
	n := float64(len(t.diagonal))
	for range maxSteps {
		first, second, below := t.reciprocals(sign, x)
		if !below {
			break
		}
		spread := (n - 1) * (float64(n*second) - float64(first*first))
		step := n / (first + math.Sqrt(max(spread, 0)))
		if !(step > 0) {
			break
		}
		x += step

		// The root is no farther than first/second.
		if first/second-step <= epsilon*size/2 || step <= epsilon*size {
			break
		}
	}
	return x
}

// gershgorin returns a lower bound on the eigenvalues of sign·t, and an upper bound on their size.
func (t *tridiagonal) gershgorin(sign float64) (lowest, size float64) {
	lowest = math.Inf(1)
	var left float64
	for i, d := range t.diagonal {
		var right float64
		if i+1 < len(t.diagonal) {
			right = math.Sqrt(t.squares[i])
		}
		lowest = min(lowest, float64(sign*d)-left-right)
		size = max(size, math.Abs(d)+left+right)
		left = right
	}
	return lowest, size
}

// reciprocals returns the sums of 1/(λ - x) and of its square over the eigenvalues of sign·t, if x
// is below them all. They are derivatives of the log of the product of the pivots of sign·t - x·I.
func (t *tridiagonal) reciprocals(sign, x float64) (first, second float64, below bool) {
	var carry float64       // What the last pivot takes from the next.
	var slope, bend float64 // Minus the last pivot's two derivatives, over the pivot.
	for i, d := range t.diagonal {
		pivot := float64(sign*d) - x - carry
		if !(pivot > 0) {
			return 0, 0, false
		}
		inverse := 1 / pivot
		bend = float64(carry * (bend + float64(2*slope*slope)) * inverse)
		slope = float64((1 + float64(carry*slope)) * inverse)
		carry = float64(t.squares[i] * inverse)
		first += slope
		second += float64(slope*slope) + bend
	}
	return first, second, true
}
