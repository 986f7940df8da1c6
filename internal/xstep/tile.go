package xstep

import (
	"slices"

	"github.com/qbatch/qbatch/internal/block"
	"github.com/qbatch/qbatch/internal/packed"
	"github.com/qbatch/qbatch/internal/private"
	"github.com/qbatch/qbatch/kernels"
)

// tile builds and inverts the matrices of up to Lanes agents of one problem at once, an agent to a
// lane. It gives the bits of hessians and Pivot, whose vectors run along a row and would be mostly
// padding in few dimensions.
type tile struct {
	b      *block.Block
	data   []kernels.Row // A, and then y.
	copies []float64     // The same for one agent after another.
	matrix []kernels.Row // [coordinate][coordinate]
	pull   []kernels.Row // Aᵀy
	work   []kernels.Row
	weight []kernels.Row // One row.
	order  []int32       // Where each entry of a packed symmetric matrix is in matrix.
}

// The largest problems for a tile, whose rows should stay in the first levels of the cache.
const (
	maxTileDim     = 16
	maxTileNumbers = 2048 // In one agent's A.
)

// tilePays reports whether a tile has enough agents to beat taking them one at a time.
func tilePays(s *block.Shape) bool { return s.Dim <= maxTileDim && 12*s.Agents >= s.Dim*s.Dim }

func tileBytes(s *block.Size) float64 {
	if !tilePays(&s.Shape) {
		return 0
	}
	return block.RowBytes * (4*maxTileNumbers + 2*maxTileDim*maxTileDim)
}

func newTile(b *block.Block) *tile {
	dim := b.Dim
	t := &tile{
		b: b, matrix: make([]kernels.Row, dim*dim), pull: make([]kernels.Row, dim),
		work: make([]kernels.Row, 3*dim), weight: block.Constant(1),
	}
	// PackSym puts a matrix whose entries are their own places in the packed order.
	places, order := make([]float64, dim*kernels.Width(dim)), make([]kernels.Row, kernels.SymLen(dim))
	for n := range dim * dim {
		places[n/dim*kernels.Width(dim)+n%dim] = float64(n)
	}
	kernels.PackSym(order, 0, places, dim, 1)
	for n := range order {
		t.order = append(t.order, int32(order[n][0]))
	}
	return t
}

// mostRows returns the most rows of A that an agent has.
func mostRows(l *block.Lane) (rows int) {
	for i := range l.Set.Kinds {
		rows = max(rows, l.Set.Kinds[i].Rows)
	}
	return rows
}

// invert leaves minus the inverses of the x steps of count agents, from first on, in matrix, and
// their Aᵀy in pull. It reports whether the arithmetic allowed it.
func (t *tile) invert(l *block.Lane, first, count, rows int) bool {
	dim, k := t.b.Dim, t.b.Kernels
	if rows > 0 {
		t.multiply(l, first, count, rows)
	} else {
		clear(t.matrix)
		clear(t.pull)
	}
	for at := 0; at < count && l.Terms.Has(packed.HasPMatrix); at++ {
		p := l.PMatrix(first + at)
		for n, v := range p {
			t.matrix[n][at] += float64((v + p[n%dim*dim+n/dim]) / 2)
		}
	}
	if l.Weight != 1 {
		block.Everywhere.Fill(&t.weight[0], l.Weight)
		k.Scale(t.matrix, t.weight, t.matrix)
	}
	for at := range kernels.Lanes {
		// A lane without an agent gets the identity, which keeps slow numbers out of it.
		curvature := 1.0
		for m := range dim {
			if at < count && (m == 0 || t.b.Varied) {
				curvature = l.Curvature(first+at, m, l.Penalty(first+at))
			}
			t.matrix[m*dim+m][at] += curvature
		}
	}
	return k.Sweep(private.Key{}, t.matrix, t.work, count)
}

// multiply sets matrix to AᵀA, and pull to Aᵀy.
func (t *tile) multiply(l *block.Lane, first, count, rows int) {
	dim, k := t.b.Dim, t.b.Kernels
	size := kernels.Width(rows * (dim + 1))
	t.data = slices.Grow(t.data[:0], size)[:size]
	t.copies = slices.Grow(t.copies[:0], size*kernels.Lanes)[:size*kernels.Lanes]
	if len(l.Set.Kinds) > 1 {
		clear(t.copies)
	} else {
		clear(t.copies[count*size:])
	}
	for at := range count {
		a, y := l.Rows(first + at)
		copy(t.copies[at*size:], a)
		copy(t.copies[at*size+rows*dim:], y)
	}
	k.Pack(t.data, t.copies)
	a, y := t.data[:rows*dim], t.data[rows*dim:][:rows]
	k.GramLanes(private.Key{}, t.matrix, a, rows)
	k.MatTVec(t.pull, a, y)
}

// store puts the inverse of the agent in lane from into lane at of a packed symmetric matrix.
func (t *tile) store(dst []kernels.Row, at, from int) {
	at, from = at&(kernels.Lanes-1), from&(kernels.Lanes-1) // They spare bounds checks.
	for n, place := range t.order[:len(dst)] {
		dst[n][at] = -t.matrix[place][from]
	}
}
