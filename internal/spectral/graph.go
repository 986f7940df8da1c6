package spectral

import (
	"math"

	"github.com/qbatch/qbatch/csr"
)

// Spectrum holds eigenvalues of the Laplacians of a graph with degrees D and adjacency matrix A.
type Spectrum struct {
	Connectivity float64 // λ₂(D - A), the least that is not 0.
	SignedMost   float64 // λmax(D - A).
	SignlessMost float64 // λmax(D + A).

	graph  *csr.Graph
	factor *envelope // nil if it would be too large.
}

// newSpectrum returns nil if the work runs out or is stopped.
func newSpectrum(g *csr.Graph, stop func() bool) *Spectrum {
	l := newLanczos(g.Nodes())
	defer workspaces.Put(l)
	s := &Spectrum{graph: g}
	e := effort{steps: 16, tolerance: 1e-11, work: 2e9, stop: stop}

	// The least eigenvalue is known only to a few ulps of the most, which the offset allows for.
	const offset = 1e-3
	ratio := func(t *tridiagonal) float64 { return t.least()/t.most() + offset }
	l.startAtRandom()
	if !l.run(g, signed, e, ratio) {
		return nil
	}
	s.Connectivity, s.SignedMost = l.least(), l.most()

	l.startAtRandom()
	if !l.run(g, signless, e, (*tridiagonal).most) {
		return nil
	}
	s.SignlessMost = l.most()

	l.searchFromRim(g)
	s.factor = newEnvelope(g, l.order)
	return s
}

// coupling estimates √(λ₂(D - A)·λmax(D + A)). Each iteration starts near its eigenvector, so that
// a few steps do even for a path of a million nodes.
func coupling(g *csr.Graph) float64 {
	l := newLanczos(g.Nodes())
	defer workspaces.Put(l)
	e := effort{steps: 4, tolerance: 0.01, work: 2e7, stop: func() bool { return false }}

	l.startAtRandom() // It breaks the symmetries of the depths.
	l.searchFromRim(g)
	for i, depth := range l.depth {
		l.current[i] += float64(depth)
	}
	l.run(g, signed, e, (*tridiagonal).least)
	connectivity := max(l.least(), epsilon)

	for i := range l.current {
		degree := float64(g.Degree(i))
		l.current[i] = degree * degree
	}
	e.steps = 2
	l.run(g, signless, e, (*tridiagonal).most)
	return math.Sqrt(connectivity * l.most())
}
