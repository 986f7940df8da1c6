package xstep

import (
	"math"

	"github.com/qbatch/qbatch/internal/block"
	"github.com/qbatch/qbatch/kernels"
)

// Inverse is the x step for dense quadratics with no l1 term or box: a product with a matrix that
// is inverted once. It gives the same bits as ActiveSet, which solves such problems when they lie
// across the lanes.
var Inverse = &block.Kind{
	New: func(b *block.Block) block.Part {
		b.Y()
		return newInverse(b, b.Rows)
	},
	Bytes: inverseBytes,
}

// RoundedInverse is Inverse and the rounding to narrow levels in one pass.
var RoundedInverse = &block.Kind{
	New:   func(b *block.Block) block.Part { return &roundedInverse{*newInverse(b, 2*b.Dim), new(kernels.Row)} },
	Bytes: inverseBytes,
}

type inverse struct {
	b        *block.Block
	hessians hessians
	scratch  *kernels.Tableaus
	matrices []kernels.Row
	work     []kernels.Row
}

// together is how many matrices are inverted side by side, to hide the wait for each pivot.
const together = 4

func newInverse(b *block.Block, workRows int) *inverse {
	return &inverse{
		b: b, hessians: newHessians(b), scratch: kernels.NewTableaus(together, b.Dim),
		matrices: make([]kernels.Row, b.Groups()*kernels.SymLen(b.Dim)),
		work:     make([]kernels.Row, workRows),
	}
}

func inverseBytes(s *block.Size) float64 { return symmetricBytes(s) + 3*hessianBytes(s) + s.Cells() }

func (v *inverse) Load(l *block.Lane) error {
	b := v.b
	size := kernels.SymLen(b.Dim)
	for first := 0; first < b.Agents; first += together {
		count := min(together, b.Agents-first)
		for i := range count {
			v.hessians.quadratic(v.scratch.Matrix(i), l, first+i, l.Penalty(first+i), true)
		}
		for m := range b.Dim {
			if !b.Kernels.Pivot(v.scratch, 0, count, m, true) {
				return block.ErrPrecision
			}
		}
		for i := range count {
			kernels.PackSym(v.matrices[(first+i)*size:][:size], l.First, v.scratch.Matrix(i), b.Dim, -1)
		}
	}
	return nil
}

func (v *inverse) Step() {
	b := v.b
	b.Kernels.Add(v.work, &b.U, b.C)
	b.Kernels.SymVec(b.Y(), v.matrices, v.work, b.Dim)
}

type roundedInverse struct {
	inverse
	offset *kernels.Row
}

func (r *roundedInverse) Load(l *block.Lane) error {
	l.Fill(r.offset, l.Offset())
	if err := r.inverse.Load(l); err != nil {
		return err
	}
	for row, at := range r.b.Cells(l) {
		if !(math.Abs(r.b.C[row][at]) < 1<<62) { // The product could be NaN.
			return block.ErrRange
		}
	}
	return nil
}

func (r *roundedInverse) Step() {
	b := r.b
	b.Kernels.SymRound(b.T.Narrow, b.U.Narrow, b.C, r.matrices, r.work, r.offset, b.Stats)
}
