package batch

import (
	"github.com/qbatch/qbatch/internal/strict"
	"github.com/qbatch/qbatch/kernels"
)

// gramRows is how many rows of A are copied and multiplied at a time.
const gramRows = 64

// hessians builds agents' matrices, with rows that are width apart.
type hessians struct {
	b           *block
	dim, width  int
	left, right []float64 // Rows of A, padded.
	pull        []float64
}

func newHessians(b *block) hessians {
	width := kernels.Width(b.dim)
	h := hessians{b: b, dim: b.dim, width: width}
	if b.terms.has(hasDense | hasLoss) {
		h.right, h.pull = make([]float64, gramRows*width), make([]float64, width)
	}
	return h
}

// quadratic sets dst to the curvature of the quadratic terms of agent i's x step.
// If linear is set it also adds their linear part to the block's c.
func (h *hessians) quadratic(dst []float64, l *lane, i int, penalty float64, linear bool) {
	a, dim, width := &l.Agents[i], h.dim, h.width
	clear(dst)
	if a.Loss == Squared && len(a.A) > 0 {
		clear(h.pull)
		for r := 0; r < len(a.A) && !h.b.stopped.Load(); r += gramRows {
			rows := h.pad(a.A[r:])
			h.b.k.Gram(dst, rows, rows, width)
			h.b.k.Gram(h.pull, a.Y[r:r+len(rows)/width], rows, width)
		}
		group, at := l.slot(i)
		for m := 0; linear && m < dim; m++ {
			h.b.c[group*dim+m][at] += float64(h.pull[m] * l.linear)
		}
	}
	for r, row := range a.PMatrix {
		for m, v := range row {
			dst[r*width+m] += float64((v + a.PMatrix[m][r]) / 2)
		}
	}
	if l.weight != 1 {
		for m := range dst {
			dst[m] *= l.weight
		}
	}
	for m := range dim {
		dst[m*width+m] += l.curvature(a, m, penalty)
	}
}

// pad returns a padded copy of up to gramRows rows.
func (h *hessians) pad(rows [][]float64) []float64 {
	rows = rows[:min(len(rows), gramRows)]
	for r, row := range rows {
		copy(h.right[r*h.width:], row)
	}
	return h.right[:len(rows)*h.width]
}

// addRows adds Σ weight(r)·A[r]ᵀ·A[r] to dst.
func (h *hessians) addRows(dst []float64, a [][]float64, weight func(r int) float64) {
	if h.left == nil {
		h.left = make([]float64, len(h.right))
	}
	for first := 0; first < len(a) && !h.b.stopped.Load(); first += gramRows {
		rows := h.pad(a[first:])
		for r := range len(rows) / h.width {
			w, left := weight(first+r), h.left[r*h.width:][:h.dim]
			for m, v := range a[first+r][:len(left)] {
				left[m] = w * v
			}
		}
		h.b.k.Gram(dst, h.left[:len(rows)], rows, h.width)
	}
}

// smoothness returns the largest curvature that agent i's objective can have,
// times the lane's weight.
func (h *hessians) smoothness(l *lane, i int) float64 {
	a := &l.Agents[i]
	if len(a.A) == 0 && len(a.PMatrix) == 0 {
		var most float64
		for m := range max(len(a.P), 1) {
			most = max(most, a.diagonal(m))
		}
		return float64(most * l.weight)
	}
	dst := make([]float64, h.dim*h.width)
	h.quadratic(dst, l, i, 0, false)
	if a.Loss != Squared {
		steepest := [...]float64{Huber: 1, Logistic: 0.25}[a.Loss] * l.weight
		h.addRows(dst, a.A, func(int) float64 { return steepest })
	}
	for r := range h.dim {
		copy(dst[r*h.dim:], dst[r*h.width:][:h.dim])
	}
	return strict.LargestEigenvalue(dst, h.dim, h.b.stopped.Load)
}
