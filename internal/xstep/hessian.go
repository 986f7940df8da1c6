package xstep

import (
	"github.com/qbatch/qbatch/internal/block"
	"github.com/qbatch/qbatch/internal/packed"
	"github.com/qbatch/qbatch/internal/strict"
	"github.com/qbatch/qbatch/kernels"
)

// gramRows is how many rows of A are copied and multiplied at a time.
const gramRows = 64

// hessians builds agents' matrices, with rows that are width apart.
type hessians struct {
	b           *block.Block
	dim, width  int
	left, right []float64 // Rows of A, padded.
	pull        []float64
	scratch     []float64 // A matrix.

	kept    []float64 // [agent]: AᵀA and Aᵀy,
	keptFor []uint64  // and the Objectives that they are of.
}

func newHessians(b *block.Block) hessians {
	h := hessians{b: b, dim: b.Dim, width: kernels.Width(b.Dim)}
	if b.Terms.Has(packed.HasDense | packed.HasLoss) {
		h.right, h.pull = make([]float64, gramRows*h.width), make([]float64, h.width)
	}
	return h
}

func hessianBytes(s *block.Size) float64 {
	if !s.Terms.Has(packed.HasDense | packed.HasLoss) {
		return 0
	}
	return float64(8*paddedWidth(s)*float64(2*gramRows+2*s.Dim)) + min(keptBytes(&s.Shape), maxKept)
}

func paddedWidth(s *block.Size) float64 { return float64(kernels.Width(s.Dim)) }

// paddedCells returns the bytes in a padded vector for every lane of every group.
func paddedCells(s *block.Size) float64 { return s.PerGroup(block.RowBytes * paddedWidth(s)) }

// symmetricBytes returns the bytes in a packed symmetric matrix for every lane of every group.
func symmetricBytes(s *block.Size) float64 { return float64(s.Cells() * float64(s.Dim+1) / 2) }

// quadratic sets dst to the curvature of the quadratic terms of agent i's x step. It returns their
// Aᵀy, which is valid until the next call.
func (h *hessians) quadratic(dst []float64, l *block.Lane, i int, penalty float64) (pull []float64) {
	dim, width := h.dim, h.width
	h.gram(dst, l, i)
	if p := l.PMatrix(i); p != nil {
		for r := range dim {
			for m := range dim {
				dst[r*width+m] += float64((p[r*dim+m] + p[m*dim+r]) / 2)
			}
		}
	}
	if l.Weight != 1 {
		for m := range dst {
			dst[m] *= l.Weight
		}
	}
	var curvature float64
	for m := range dim {
		if m == 0 || h.b.Varied {
			curvature = l.Curvature(i, m, penalty)
		}
		dst[m*width+m] += curvature
	}
	return h.pull[:dim]
}

// gram sets dst to AᵀA and h.pull to Aᵀy, for the rows of agent i under the Squared loss. The
// settings of a sweep share them.
func (h *hessians) gram(dst []float64, l *block.Lane, i int) {
	a, y := l.Rows(i)
	if len(y) == 0 || l.Kind(i).Loss != packed.Squared {
		clear(dst)
		clear(h.pull)
		return
	}
	if h.keptFor != nil && h.keptFor[i] == l.Objectives {
		kept := h.keptOf(i)
		copy(h.pull, kept[copy(dst, kept):])
		return
	}
	clear(dst)
	clear(h.pull)
	for r := 0; r < len(y) && !h.b.Stopped.Load(); r += gramRows {
		rows := h.pad(a[r*h.dim:])
		h.b.Kernels.Gram(dst, rows, rows, h.width)
		h.b.Kernels.Gram(h.pull, y[r:r+len(rows)/h.width], rows, h.width)
	}
	if l.Set.Count > 1 && l.Set.A.Problem == 0 && keptBytes(&h.b.Shape) <= maxKept {
		if h.keptFor == nil {
			h.keptFor, h.kept = make([]uint64, l.Agents()), make([]float64, l.Agents()*(h.dim+1)*h.width)
		}
		kept := h.keptOf(i)
		copy(kept[copy(kept, dst):], h.pull)
		h.keptFor[i] = l.Objectives
	}
}

// maxKept is the most bytes of products that are kept for the next job.
const maxKept = 1 << 20

func keptBytes(s *block.Shape) float64 {
	return float64(8 * float64(s.Agents) * float64(s.Dim+1) * float64(kernels.Width(s.Dim)))
}

func (h *hessians) keptOf(i int) []float64 {
	size := (h.dim + 1) * h.width
	return h.kept[i*size:][:size]
}

// addPull adds agent i's Aᵀy to the block's C.
func (h *hessians) addPull(l *block.Lane, i int, pull []float64) {
	group, at := l.Slot(i)
	c := h.b.Of(h.b.C, group)
	for m, v := range pull[:len(c)] {
		c[m][at] += float64(v * l.Linear)
	}
}

// pad returns up to gramRows rows of a, padded.
func (h *hessians) pad(a []float64) []float64 {
	rows := min(len(a)/h.dim, gramRows)
	if h.dim == h.width {
		return a[:rows*h.dim]
	}
	for r := range rows {
		copy(h.right[r*h.width:], a[r*h.dim:][:h.dim])
	}
	return h.right[:rows*h.width]
}

// addRows adds Σ weight(r)·a[r]ᵀ·a[r] to dst.
func (h *hessians) addRows(dst, a []float64, weight func(r int) float64) {
	if h.left == nil {
		h.left = make([]float64, len(h.right))
	}
	for first := 0; first*h.dim < len(a) && !h.b.Stopped.Load(); first += gramRows {
		rows := h.pad(a[first*h.dim:])
		for r := range len(rows) / h.width {
			w, left := weight(first+r), h.left[r*h.width:][:h.dim]
			for m, v := range rows[r*h.width:][:len(left)] {
				left[m] = w * v
			}
		}
		h.b.Kernels.Gram(dst, h.left[:len(rows)], rows, h.width)
	}
}

// diagonalRange returns the least and the most curvature that P and Target give agent i.
func diagonalRange(l *block.Lane, i int) (least, most float64) {
	least = l.Diagonal(i, 0)
	most = least
	for m := 1; m < l.Dim() && l.Set.P.Entry != 0; m++ {
		least, most = min(least, l.Diagonal(i, m)), max(most, l.Diagonal(i, m))
	}
	return least, most
}

// couples reports whether agent i has a term that does not separate by coordinate.
func couples(l *block.Lane, i int) bool { return l.Kind(i).All().Has(packed.HasDense | packed.HasLoss) }

// smoothness returns the largest curvature that agent i's objective can have, times the lane's
// weight.
func (h *hessians) smoothness(l *block.Lane, i int) float64 {
	if !couples(l, i) {
		_, most := diagonalRange(l, i)
		return float64(most * l.Weight)
	}
	dst := h.matrix(l, i)
	if loss := l.Kind(i).Loss; loss != packed.Squared {
		steepest := [...]float64{packed.Huber: 1, packed.Logistic: 0.25}[loss] * l.Weight
		a, _ := l.Rows(i)
		h.addRows(dst, a, func(int) float64 { return steepest })
	}
	return h.largestEigenvalue(dst)
}

// convexity returns the least curvature of agent i's objective, times the lane's weight, given its
// smoothness.
func (h *hessians) convexity(l *block.Lane, i int, smoothness float64) float64 {
	dst := h.matrix(l, i)
	for n := range dst {
		dst[n] = -dst[n]
	}
	for m := range h.dim {
		dst[m*h.width+m] += smoothness
	}
	return max(smoothness-h.largestEigenvalue(dst), 0)
}

// matrix returns the curvature of agent i's quadratic terms, in the scratch matrix.
func (h *hessians) matrix(l *block.Lane, i int) []float64 {
	if h.scratch == nil {
		h.scratch = make([]float64, h.dim*h.width)
	}
	h.quadratic(h.scratch, l, i, 0)
	return h.scratch
}

// largestEigenvalue overwrites a.
func (h *hessians) largestEigenvalue(a []float64) float64 {
	for r := range h.dim {
		copy(a[r*h.dim:], a[r*h.width:][:h.dim])
	}
	return strict.LargestEigenvalue(a, h.dim, h.b.Stopped.Load)
}
