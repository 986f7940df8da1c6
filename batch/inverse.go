package batch

import "github.com/qbatch/qbatch/kernels"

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

func newInverse(b *block, workRows int) *inverse {
	return &inverse{
		b, newHessians(b), kernels.NewTableaus(1, b.dim),
		make([]kernels.Row, b.groups*kernels.SymLen(b.dim)), make([]kernels.Row, workRows),
	}
}

func (v *inverse) load(l *lane) error {
	h, size := v.scratch.Matrix(0), kernels.SymLen(v.dim)
	for i := range l.Agents {
		v.hessians.quadratic(h, l, i, l.penalty(i), true)
		for m := range v.dim {
			if !v.k.Pivot(v.scratch, 0, m, true) {
				return errPrecision
			}
		}
		kernels.PackSym(v.matrices[i*size:(i+1)*size], l.index, h, v.dim, -1)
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
	return r.inverse.load(l)
}

func (r *roundedInverse) step() {
	r.k.SymRound(r.t.Narrow, r.u.Narrow, r.c, r.matrices, r.work, r.offset, r.stats)
}
