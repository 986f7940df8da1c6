package block

import (
	"math"
	"slices"

	"github.com/qbatch/qbatch/internal/packed"
	"github.com/qbatch/qbatch/kernels"
)

// snapshot is the state of one run, indexed by agent·Dim + coordinate.
type snapshot struct {
	t, s       []float64
	y          []float64 // Empty unless it is part of the state.
	offLattice bool
}

// save copies a lane's state into to.
func (b *Block) save(to *snapshot, l *Lane) {
	to.t = b.column(to.t, &b.T, l)
	to.s = b.column(to.s, &b.S, l)
	to.y, to.offLattice = to.y[:0], l.offLattice
	if b.holdsY {
		to.y = b.column(to.y, &kernels.Levels{Wide: b.Y()}, l)
	}
}

// column returns a lane's cells in the memory of dst.
func (b *Block) column(dst []float64, levels *kernels.Levels, l *Lane) []float64 {
	n := b.Agents * b.Dim
	dst = slices.Grow(dst[:0], n)[:n]
	if levels.Narrow != nil {
		copyColumn(dst, levels.Narrow, l.Place, b.Dim)
	} else {
		copyColumn(dst, levels.Wide, l.Place, b.Dim)
	}
	return dst
}

func copyColumn[R ~[kernels.Lanes]T, T int32 | float64](dst []float64, rows []R, place Place, dim int) {
	for i := 0; len(dst) > 0; i++ {
		group, at := place.Slot(i)
		own := rows[group*dim:][:dim]
		for m := range own {
			dst[m] = float64(own[m][at])
		}
		dst = dst[dim:]
	}
}

// Start sets a lane's T, S, U and C, and its Y if that is part of the state.
func (b *Block) Start(l *Lane) (err error) {
	switch {
	case l.Stage != nil:
		err = b.restore(l, &l.Stage.from)
	case l.HasStart():
		err = b.restore(l, given(l))
	default:
		b.reset(l)
	}
	b.loadLinear(l)
	return err
}

// reset starts a lane from zero.
func (b *Block) reset(l *Lane) {
	for _, levels := range [...]*kernels.Levels{&b.T, &b.S, &b.U} {
		zero(levels.Narrow, l, b.Across)
		zero(levels.Wide, l, b.Across)
	}
	if b.holdsY {
		b.Zero(b.Y(), l)
	}
}

// given returns the state that X0 and Alpha0 describe.
func given(l *Lane) *snapshot {
	dim, x0, alpha0 := l.Dim(), l.X0(), l.Alpha0()
	n := l.Agents() * dim
	from := &snapshot{t: make([]float64, n), s: make([]float64, n), y: make([]float64, n)}
	// A saved state has whole multiples of Rho·Delta. With those in S, and not in C, the run
	// goes on with the very same arithmetic.
	step := l.dualUnit()
	for cell := range n {
		i, m := cell/dim, cell%dim
		from.y[cell] = x0.At(i, m) / l.Unit
		from.t[cell] = l.quantize(from.y[cell])
		alpha := alpha0.At(i, m)
		s := alpha
		if l.Delta > 0 {
			s = math.Round(alpha / step)
		}
		from.s[cell] = s
		from.offLattice = from.offLattice || s*step != alpha
	}
	if from.offLattice {
		clear(from.s)
	}
	return from
}

// restore starts a lane from a snapshot, with U as an exchange would leave it.
func (b *Block) restore(l *Lane, from *snapshot) error {
	l.offLattice = from.offLattice
	maxSize, maxDual := b.watch.MaxSize[l.First], b.watch.MaxDual[l.First]
	// A refinement usually starts where the agents agree, and sums of whole levels are exact.
	agreed := b.Form != Unquantized && slices.Equal(from.t[b.Dim:], from.t[:len(from.t)-b.Dim])
	for i := range b.Agents {
		group, at := l.Slot(i)
		neighbors := l.Graph.Neighbors(i)
		for m := range b.Dim {
			t, s, row := from.t[i*b.Dim+m], from.s[i*b.Dim+m], group*b.Dim+m
			if !(math.Abs(t) < maxSize && math.Abs(s) < maxDual) {
				return ErrRange
			}
			own := float64(float64(len(neighbors)) * t)
			sum := own
			if !agreed {
				sum = 0
				for _, j := range neighbors {
					sum += from.t[int(j)*b.Dim+m]
				}
			}
			b.T.Set(row, at, t)
			b.S.Set(row, at, s)
			b.U.Set(row, at, float64((own+sum)*l.Gain)-s)
			if b.holdsY {
				b.Y()[row][at] = from.y[i*b.Dim+m]
			}
		}
	}
	return nil
}

// loadLinear sets C. The rows of A add to it later.
func (b *Block) loadLinear(l *Lane) {
	if !l.Terms.Has(packed.HasTarget|packed.HasQ) && !l.offLattice {
		b.Zero(b.C, l)
		return
	}
	target, q, alpha := l.Target(), l.Q(), l.Alpha0()
	for i := range b.Agents {
		group, at := l.Slot(i)
		c := b.Of(b.C, group)
		for m := range c {
			c[m][at] = float64((target.At(i, m) - q.At(i, m)) * l.Linear)
			if l.offLattice {
				c[m][at] -= float64(alpha.At(i, m) * l.Linear)
			}
		}
	}
}
