package analysis

import (
	"slices"
	"sync"

	"gonum.org/v1/gonum/mat"

	"github.com/qbatch/qbatch/csr"
)

// MaxSpectrumNodes is the size of the largest graph whose spectrum is computed.
// The time grows as its cube.
const MaxSpectrumNodes = 1000

// spectrum holds squared singular values of a graph's incidence matrices M₊ and
// M₋, which are twice the eigenvalues of its signless and signed Laplacians.
type spectrum struct {
	plusMost, minusMost float64
	minusLeast          float64      // The least that is not zero.
	grounded            mat.Cholesky // Of the Laplacian plus 1/nodes in every entry.
}

// Spectra remembers the spectra of recent graphs. It is safe for concurrent use,
// and its zero value is ready.
type Spectra struct {
	mutex  sync.Mutex
	recent []knownGraph
}

type knownGraph struct {
	graph    *csr.Graph
	spectrum func() *spectrum
}

// of returns a graph's spectrum, or nil if it has none or is too large.
func (s *Spectra) of(g *csr.Graph) *spectrum {
	if g.Nodes() < 2 || g.Nodes() > MaxSpectrumNodes {
		return nil
	}
	s.mutex.Lock()
	known := knownGraph{graph: g}
	if i := slices.IndexFunc(s.recent, func(k knownGraph) bool { return k.graph.Equal(g) }); i >= 0 {
		known = s.recent[i]
		s.recent = slices.Delete(s.recent, i, i+1)
	} else {
		known.spectrum = sync.OnceValue(func() *spectrum { return newSpectrum(g) })
	}
	s.recent = slices.Insert(s.recent, 0, known)
	const maxGraphs, maxEntries = 256, 8 << 20
	entries := 0
	for i, k := range s.recent {
		if entries += k.graph.Nodes() * k.graph.Nodes(); i == maxGraphs || entries > maxEntries {
			s.recent = slices.Delete(s.recent, i, len(s.recent))
			break
		}
	}
	s.mutex.Unlock()
	return known.spectrum()
}

func newSpectrum(g *csr.Graph) *spectrum {
	n := g.Nodes()
	laplacian := func(sign, everywhere float64) *mat.SymDense {
		l := mat.NewSymDense(n, slices.Repeat([]float64{everywhere}, n*n))
		for i := range n {
			l.SetSym(i, i, everywhere+float64(g.Degree(i)))
			for _, j := range g.Neighbors(i) {
				l.SetSym(i, int(j), everywhere+sign)
			}
		}
		return l
	}
	var signed, signless mat.EigenSym
	s := new(spectrum)
	if !signed.Factorize(laplacian(-1, 0), false) || !signless.Factorize(laplacian(1, 0), false) ||
		!s.grounded.Factorize(laplacian(-1, 1/float64(n))) {
		return nil
	}
	s.plusMost, s.minusMost, s.minusLeast = 2*signless.RawValues()[n-1], 2*signed.RawValues()[n-1], 2*signed.RawValues()[1]
	return s
}
