package spectral

import (
	"math"
	"slices"

	"github.com/qbatch/qbatch/csr"
	"github.com/qbatch/qbatch/internal/strict"
)

// Energy returns bᵀ·Laplacian⁺·b, the least sum of squares of flows along the edges that take b
// out of the nodes. It overwrites b, and returns NaN if it is stopped.
func (s *Spectrum) Energy(b []float64, stop func() bool) float64 {
	l := newLanczos(len(b))
	defer workspaces.Put(l)
	center(b)
	if s.factor != nil {
		return s.factor.energy(b, l.current)
	}
	return conjugateGradients(s.graph, b, l.current, l.next, stop)
}

// envelope is the Cholesky factor of a Laplacian with one node grounded. Each row is stored from
// its first nonzero to the diagonal, which is short for the long thin graphs on which conjugate
// gradients are slow.
type envelope struct {
	order  []int32 // The node of each row.
	start  []int   // Where each row starts in values.
	values []float64
}

func (e *envelope) row(i int) []float64 { return e.values[e.start[i]:e.start[i+1]] }

// newEnvelope takes the nodes in the reverse of a breadth-first order. It returns nil if the factor
// would cost more than a few hundred products with the Laplacian.
func newEnvelope(g *csr.Graph, breadthFirst []int32) *envelope {
	e := &envelope{order: slices.Clone(breadthFirst), start: make([]int, g.Nodes())}
	slices.Reverse(e.order)
	place := make([]int, g.Nodes())
	for i, node := range e.order {
		place[node] = i
	}
	e.order = e.order[:len(e.order)-1]

	budget := 500 * int64(g.Nodes()+2*g.Edges())
	for i, node := range e.order {
		width := 1
		for _, j := range g.Neighbors(int(node)) {
			width = max(width, i-place[j]+1)
		}
		budget -= int64(width) * int64(width)
		if budget < 0 {
			return nil
		}
		e.start[i+1] = e.start[i] + width
	}

	e.values = make([]float64, e.start[len(e.order)])
	for i, node := range e.order {
		row := e.row(i)
		last := len(row) - 1
		for _, j := range g.Neighbors(int(node)) {
			if place[j] < i {
				row[last-(i-place[j])] = -1
			}
		}
		for k := range last {
			row[k] = substitute(e.row(i-last+k), row[:k], row[k])
		}
		row[last] = math.Sqrt(float64(g.Degree(int(node))) - strict.Dot(row[:last], row))
	}
	return e
}

// substitute solves one row of a lower triangular system. The row ends at the diagonal, and known
// holds the unknowns just before it.
func substitute(row, known []float64, b float64) float64 {
	last := len(row) - 1
	overlap := min(last, len(known))
	return (b - strict.Dot(row[last-overlap:last], known[len(known)-overlap:])) / row[last]
}

func (e *envelope) energy(b, work []float64) float64 {
	y := work[:len(e.order)]
	for i, node := range e.order {
		y[i] = substitute(e.row(i), y[:i], b[node])
	}
	return strict.Dot(y, y)
}

// conjugateGradients returns the energy of a residual whose sum is 0. The degrees precondition it.
func conjugateGradients(g *csr.Graph, residual, direction, product []float64, stop func() bool) float64 {
	clear(direction)
	var energy, first float64
	previous := 1.0
	for step := 0; step < 100+10*len(residual) && !stop(); step++ {
		var size float64
		for i, r := range residual {
			product[i] = r / float64(g.Degree(i))
			size += float64(r * product[i])
		}
		if step == 0 {
			first = size
		}
		if !(size > 1e-20*first) {
			return energy + size
		}
		keep := size / previous
		for i, z := range product {
			direction[i] = z + float64(keep*direction[i])
		}
		multiply(product, g, signed, direction)
		length := size / strict.Dot(direction, product)
		for i, v := range product {
			residual[i] -= float64(length * v)
		}
		center(residual)
		energy += float64(length * size)
		previous = size
	}
	return math.NaN()
}
