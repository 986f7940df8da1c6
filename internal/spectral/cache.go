package spectral

import (
	"sync"
	"sync/atomic"

	"github.com/qbatch/qbatch/csr"
	"github.com/qbatch/qbatch/internal/random"
)

// Cache remembers the spectra of recent graphs, which must have at least two nodes. It is safe for
// concurrent use, and its zero value is ready.
type Cache struct {
	small [64]atomic.Pointer[entry]
	large [4]atomic.Pointer[entry] // Few, because an entry keeps its graph in memory.
}

// entry keeps the estimate apart from the spectrum, so that a penalty is the same with and without
// an analysis.
type entry struct {
	graph *csr.Graph

	estimate sync.Once
	coupling float64

	mutex    sync.Mutex
	solved   bool
	spectrum *Spectrum
}

// Coupling returns √(λ₂(D - A)·λmax(D + A)), usually to within 1%, which is more than a penalty
// needs. Its work is bounded.
func (c *Cache) Coupling(g *csr.Graph) float64 {
	e := c.find(g)
	e.estimate.Do(func() { e.coupling = coupling(g) })
	return e.coupling
}

// Spectrum returns the eigenvalues to about ten digits. It returns nil if they take more than a few
// seconds' work, or if stop returns true.
func (c *Cache) Spectrum(g *csr.Graph, stop func() bool) *Spectrum {
	e := c.find(g)
	e.mutex.Lock()
	defer e.mutex.Unlock()
	if !e.solved {
		e.spectrum = newSpectrum(g, stop)
		e.solved = !stop()
	}
	return e.spectrum
}

func (c *Cache) find(g *csr.Graph) *entry {
	const mostSmallEdges = 2048
	slots := c.small[:]
	if g.Edges() > mostSmallEdges {
		slots = c.large[:]
	}
	slot := &slots[hash(g)&uint64(len(slots)-1)]
	e := slot.Load()
	if e == nil || !e.graph.Equal(g) {
		e = &entry{graph: g}
		slot.Store(e)
	}
	return e
}

// hash looks at only a few of the edges.
func hash(g *csr.Graph) uint64 {
	_, index := g.Laplacian()
	var sum uint64
	for at := 0; at < len(index); at += len(index)/8 + 1 {
		sum = 31*sum + uint64(index[at])
	}
	return random.Key(sum, uint64(len(index)))
}
