package central

import (
	"math"

	"github.com/qbatch/qbatch/internal/strict"
)

// root is an upper triangular R with RᵀR = H, where H is a Hessian that may be singular. Its columns
// can be reordered. The first few are free, and independent of each other.
//
// Every test compares a column with its own norm, so the units of the coordinates do not matter.
type root struct {
	dim   int
	upper []float64
	order []int     // The coordinate of each column.
	norms []float64 // Of each coordinate's column.
	free  int

	wellConditioned bool
	tolerance       float64 // The relative rounding error of a column.

	inverse []float64 // Of the free part of Rᵀ.
	work    []float64
}

// reset prepares for a Hessian that was summed from some rows.
func (r *root) reset(hessian []float64, dim, rows int) {
	r.dim, r.free = dim, 0
	r.upper, r.order = zeros(r.upper, dim*dim), zeros(r.order, dim)
	r.norms, r.work = zeros(r.norms, dim), zeros(r.work, dim)
	r.tolerance = epsilon * (8 + math.Sqrt(float64(rows+dim)))
	for m := range dim {
		r.order[m] = m
		r.norms[m] = math.Sqrt(hessian[m*dim+m])
	}
}

// row returns row k from the diagonal on.
func (r *root) row(k int) []float64 { return r.upper[k*r.dim+k : (k+1)*r.dim] }

// cholesky factorises the Hessian, and reports whether it is well conditioned.
func (r *root) cholesky(hessian []float64, stop func() bool) bool {
	// The most that other columns may inflate the error of a coordinate.
	const mostInflation = 1e4
	r.wellConditioned = false
	for k := range r.dim {
		row := r.row(k)
		copy(row, hessian[k*r.dim+k:])
		for i := range k {
			above := r.row(i)[k-i:]
			addScaled(row, -above[0], above)
		}
		if !(row[0] > max(hessian[k*r.dim+k]/mostInflation, 1e-290)) || stop() {
			return false
		}
		pivot := math.Sqrt(row[0])
		for j := range row {
			row[j] /= pivot
		}
	}
	r.invert(r.dim, stop)
	for m, norm := range r.norms {
		column := r.inverse[m*r.dim:][:r.dim]
		if !(strict.Dot(column, column)*norm*norm < mostInflation) {
			return false
		}
	}
	r.wellConditioned = true
	return true
}

// invert sets r.inverse to the inverse of the first n rows and columns of R.
func (r *root) invert(n int, stop func() bool) {
	r.inverse = zeros(r.inverse, n*n)
	for i := n - 1; i >= 0 && !stop(); i-- {
		out, row := r.inverse[i*n:][:n], r.row(i)
		out[i] = 1
		for j := i + 1; j < n; j++ {
			addScaled(out[j:], -row[j-i], r.inverse[j*n+j:(j+1)*n])
		}
		for j := i; j < n; j++ {
			out[j] /= row[0]
		}
	}
}

// inverseHessian returns an entry of the inverse of the free part of H, after invert(r.free).
func (r *root) inverseHessian(i, j int) float64 {
	n, from := r.free, max(i, j)
	return strict.Dot(r.inverse[i*n+from:(i+1)*n], r.inverse[j*n+from:])
}

// rotate applies to two rows the Givens rotation that makes y[0] zero.
func rotate(x, y []float64) {
	if y[0] == 0 {
		return
	}
	scale := max(math.Abs(x[0]), math.Abs(y[0]))
	c, s := x[0]/scale, y[0]/scale
	length := math.Sqrt(float64(c*c) + float64(s*s))
	c, s = c/length, s/length
	y = y[:len(x)]
	for j, u := range x {
		v := y[j]
		x[j] = float64(c*u) + float64(s*v)
		y[j] = float64(c*v) - float64(s*u)
	}
	y[0] = 0
}

// include adds rowᵀ·row to H, and overwrites row.
func (r *root) include(row []float64) {
	for k := range r.dim {
		rotate(r.row(k), row[k:])
	}
}

// includeMatrix adds a sum of positive semidefinite matrices to H, by Cholesky's method with pivoting.
// What is left when only rounding error remains is dropped. It overwrites the matrix.
func (r *root) includeMatrix(matrix []float64, terms int, stop func() bool) {
	n := r.dim
	r.inverse = zeros(r.inverse, n)
	diagonal := r.inverse
	for m := range n {
		diagonal[m] = matrix[m*n+m]
	}
	for !stop() {
		best, most := -1, epsilon*(16+float64(4*math.Sqrt(float64(n+terms))))
		for m, d := range diagonal {
			if d > 0 && matrix[m*n+m]/d > most {
				best, most = m, matrix[m*n+m]/d
			}
		}
		if best < 0 {
			return
		}
		pivot := math.Sqrt(matrix[best*n+best])
		for m, d := range diagonal {
			r.work[m] = 0
			if d > 0 {
				r.work[m] = matrix[best*n+m] / pivot
			}
		}
		for m, v := range r.work {
			addScaled(matrix[m*n:], -v, r.work)
		}
		diagonal[best] = 0
		r.include(r.work)
	}
}

// move takes the column at one place to another, and shifts those between.
func (r *root) move(from, to int) {
	for ; from < to; from++ {
		r.swap(from)
	}
	for ; from > to; from-- {
		r.swap(from - 1)
	}
}

// swap exchanges columns k and k+1.
func (r *root) swap(k int) {
	n := r.dim
	for i := range k + 2 {
		pair := r.upper[i*n+k:][:2]
		pair[0], pair[1] = pair[1], pair[0]
	}
	r.order[k], r.order[k+1] = r.order[k+1], r.order[k]
	rotate(r.row(k), r.upper[(k+1)*n+k:])
}

// fix takes a column out of the free ones.
func (r *root) fix(k int) {
	r.free--
	r.move(k, r.free)
}

// novelty returns the square of the share of column k that the free columns do not explain.
func (r *root) novelty(k int) float64 {
	norm := r.norms[r.order[k]]
	var sum float64
	for i := r.free; i <= k && norm > 0; i++ {
		share := r.upper[i*r.dim+k] / norm
		sum += float64(share * share)
	}
	return sum
}

// release frees column k, and reports whether it could. If the column depends on the free ones it
// is left just after them, and null is set to the direction, over the columns up to it, in which H
// is flat. Its last entry is 1.
func (r *root) release(k int, null []float64) bool {
	n := r.free
	r.move(k, n)
	if r.wellConditioned {
		r.free++
		return true
	}
	for i := range n {
		null[i] = -r.upper[i*r.dim+n]
	}
	r.substituteBack(null[:n])
	null[n] = 1
	var size float64
	for i, z := range null[:n+1] {
		size += float64(math.Abs(z) * r.norms[r.order[i]])
	}
	if math.Abs(r.row(n)[0]) > r.tolerance*size {
		r.free++
		return true
	}
	// Rounding error in the direction must not meet a bound far away.
	for i, z := range null[:n] {
		if math.Abs(z)*r.norms[r.order[i]] < 1e-11*size {
			null[i] = 0
		}
	}
	return false
}

// releaseAll frees as many as it can of the coordinates that are wanted, the most novel first.
func (r *root) releaseAll(wanted func(m int) bool, stop func() bool) {
	for end := r.dim; r.free < end && !stop(); {
		best, most := -1, -1.0
		for k := r.free; k < end; k++ {
			if !wanted(r.order[k]) {
				continue
			}
			if r.wellConditioned {
				best = k
				break
			}
			if novelty := r.novelty(k); novelty > most {
				best, most = k, novelty
			}
		}
		if best < 0 {
			return
		}
		if !r.release(best, r.work) {
			if most < r.tolerance*r.tolerance {
				return // The others are even less novel.
			}
			end--
			r.move(r.free, end)
		}
	}
}

// substituteBack solves with the first len(x) rows and columns of R.
func (r *root) substituteBack(x []float64) {
	for i := len(x) - 1; i >= 0; i-- {
		row := r.row(i)
		x[i] = (x[i] - strict.Dot(x[i+1:], row[1:])) / row[0]
	}
}

// solve solves with the first len(x) rows and columns of H.
func (r *root) solve(x []float64) {
	for i := range x {
		row := r.row(i)
		x[i] /= row[0]
		addScaled(x[i+1:], -x[i], row[1:len(x)-i])
	}
	r.substituteBack(x)
}

// multiply sets product to H·x, and size to the sums of the sizes of its terms. All three are in the
// order of the coordinates.
func (r *root) multiply(product, size, x []float64) {
	clear(product)
	clear(size)
	for k := range r.dim {
		row := r.row(k)
		order := r.order[k:][:len(row)]
		var sum, sizes float64
		for j, m := range order {
			term := float64(row[j] * x[m])
			sum += term
			sizes += math.Abs(term)
		}
		if sizes == 0 {
			continue
		}
		for j, m := range order {
			product[m] += float64(row[j] * sum)
			size[m] += math.Abs(row[j] * sizes)
		}
	}
}
