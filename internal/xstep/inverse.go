package xstep

import (
	"github.com/qbatch/qbatch/csr"
	"github.com/qbatch/qbatch/internal/block"
	"github.com/qbatch/qbatch/kernels"
)

// Inverse is the x step for dense quadratics with no l1 term or box: a product with a matrix that
// is inverted once. It gives the same bits as ActiveSet, which suits such a problem better when it
// lies across the lanes and leaves most of them empty.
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
	matrices []kernels.Row
	work     []kernels.Row

	tile     *tile // nil if it does not pay.
	hessians hessians
	scratch  *kernels.Tableaus

	// Of the last lane to be loaded. The settings of a sweep that share its factors follow it.
	factors factors
	place   block.Place
	pulls   []float64 // [agent][coordinate]: Aᵀy
}

// factors is all that a lane's inverses depend on.
type factors struct {
	objectives    uint64
	graph         *csr.Graph
	weight, shift float64
}

// together is how many matrices are inverted side by side, to hide the wait for each pivot.
const together = 4

func newInverse(b *block.Block, workRows int) *inverse {
	v := &inverse{
		b: b, hessians: newHessians(b), scratch: kernels.NewTableaus(together, b.Dim),
		matrices: make([]kernels.Row, b.Groups()*kernels.SymLen(b.Dim)),
		work:     make([]kernels.Row, workRows),
		pulls:    make([]float64, b.Agents*b.Dim),
	}
	if tilePays(&b.Shape) {
		v.tile = newTile(b)
	}
	return v
}

func inverseBytes(s *block.Size) float64 {
	return symmetricBytes(s) + float64(3*hessianBytes(s)) + tileBytes(s) + float64(2*s.Cells())
}

// matrix returns the rows that hold the inverses of a group.
func (v *inverse) matrix(group int) []kernels.Row {
	size := kernels.SymLen(v.b.Dim)
	return v.matrices[group*size:][:size]
}

func (v *inverse) Load(l *block.Lane) error {
	wanted, rows := factors{l.Objectives, l.Graph, l.Weight, l.Shift}, mostRows(l)
	ok := true
	switch {
	case wanted == v.factors:
		for row := range v.matrices {
			v.matrices[row][l.First] = v.matrices[row][v.place.First]
		}
	case v.tile != nil && rows <= maxTileNumbers/v.b.Dim:
		ok = v.invertTiles(l, rows)
	default:
		ok = v.invertEach(l)
	}
	if !ok {
		v.factors = factors{}
		return block.ErrPrecision
	}
	v.factors, v.place = wanted, l.Place
	for i := range v.b.Agents {
		v.hessians.addPull(l, i, v.pulls[i*v.b.Dim:])
	}
	return nil
}

func (v *inverse) invertTiles(l *block.Lane, rows int) bool {
	b := v.b
	for first := 0; first < b.Agents; first += kernels.Lanes {
		count := min(kernels.Lanes, b.Agents-first)
		if !v.tile.invert(l, first, count, rows) {
			return false
		}
		for from := range count {
			group, at := l.Slot(first + from)
			v.tile.store(v.matrix(group), at, from)
			pull := v.pulls[(first+from)*b.Dim:][:len(v.tile.pull)]
			for m := range pull {
				pull[m] = v.tile.pull[m][from&(kernels.Lanes-1)]
			}
		}
	}
	return true
}

func (v *inverse) invertEach(l *block.Lane) bool {
	b := v.b
	for first := 0; first < b.Agents; first += together {
		count := min(together, b.Agents-first)
		for i := first; i < first+count; i++ {
			pull := v.hessians.quadratic(v.scratch.Matrix(i-first), l, i, l.Penalty(i))
			copy(v.pulls[i*b.Dim:], pull)
		}
		for m := range b.Dim {
			if b.Stopped.Load() || !b.Kernels.Pivot(v.scratch, 0, count, m, true) {
				return false
			}
		}
		for i := range count {
			group, at := l.Slot(first + i)
			kernels.PackSym(v.matrix(group), at, v.scratch.Matrix(i), b.Dim, -1)
		}
	}
	return true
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
	var size uint64
	for at := l.First; at < l.First+l.Span(); at++ {
		for row := range r.b.C {
			size = max(size, magnitude(r.b.C[row][at&(kernels.Lanes-1)]))
		}
	}
	if size >= magnitude(1<<62) { // The product could be NaN.
		return block.ErrRange
	}
	return nil
}

func (r *roundedInverse) Step() {
	b := r.b
	b.Kernels.SymRound(b.T.Narrow, b.U.Narrow, b.C, r.matrices, r.work, r.offset, b.Stats)
}
