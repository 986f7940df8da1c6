package batch

import (
	"math"

	"github.com/qbatch/qbatch/kernels"
)

// inverse is the x step for dense quadratics with no l1 term or box: a product
// with a matrix that is inverted once. It gives the same bits as pivoting, which
// solves such problems when they lie across the lanes.
type inverse struct {
	*block
	hessians hessians
	scratch  *kernels.Tableaus
	matrices []kernels.Row
	work     []kernels.Row
}

// together is how many matrices are inverted side by side, to hide the wait for each
// pivot.
const together = 4

func newInverse(b *block, workRows int) *inverse {
	return &inverse{
		b, newHessians(b), kernels.NewTableaus(together, b.dim),
		make([]kernels.Row, b.groups*kernels.SymLen(b.dim)), make([]kernels.Row, workRows),
	}
}

func (v *inverse) load(l *lane) error {
	size := kernels.SymLen(v.dim)
	for first := 0; first < v.agents; first += together {
		count := min(together, v.agents-first)
		for i := range count {
			v.hessians.quadratic(v.scratch.Matrix(i), l, first+i, l.penalty(first+i), true)
		}
		for m := range v.dim {
			if !v.k.Pivot(v.scratch, 0, count, m, true) {
				return errPrecision
			}
		}
		for i := range count {
			kernels.PackSym(v.matrices[(first+i)*size:][:size], l.index, v.scratch.Matrix(i), v.dim, -1)
		}
	}
	return nil
}

func (v *inverse) step() {
	v.k.Add(v.work, &v.u, v.c)
	v.k.SymVec(v.y, v.matrices, v.work, v.dim)
}

// roundedInverse is inverse and the quantizer in one pass, for narrow levels.
type roundedInverse struct {
	inverse
	offset *kernels.Row
}

func newRoundedInverse(b *block) *roundedInverse {
	return &roundedInverse{*newInverse(b, 2*b.dim), new(kernels.Row)}
}

func (r *roundedInverse) load(l *lane) error {
	l.fill(r.offset, l.offset())
	if err := r.inverse.load(l); err != nil {
		return err
	}
	for row := range r.c {
		if !(math.Abs(r.c[row][l.index]) < 1<<62) { // The product could be NaN.
			return errRange
		}
	}
	return nil
}

func (r *roundedInverse) step() {
	r.k.SymRound(r.t.Narrow, r.u.Narrow, r.c, r.matrices, r.work, r.offset, r.stats)
}
