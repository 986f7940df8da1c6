package graphspec

import (
	"slices"
	"strings"
	"sync"

	"github.com/qbatch/qbatch/csr"
)

// Source is a graph that was given apart from any problem, and what is known of its text.
type Source struct {
	Spec // If it is Listed, it has Names, and each edge is there once.

	Format    string   // Such as "GraphML". It is empty for a named graph.
	Notes     []string // What was skipped, ignored or ambiguous.
	Path      string   // Empty unless it was read from a file.
	Checksum  uint32   // The CRC-32 of the bytes that were read.
	MaxMemory int64    // For requests that have no budget.
}

// Shared serves one graph to many problems. It is safe for concurrent use.
//
// It has no exported fields, because package topology defines its public type as this one.
type Shared struct {
	source Source

	mutex  sync.Mutex
	graphs map[int]*csr.Graph // By their number of nodes.
	edges  int                // In graphs.
	last   built              // The answer to the last request that had names or a draw.
}

// built is a graph, and the request for which it was built.
type built struct {
	graph  *csr.Graph
	names  []string
	random bool
	seed   uint64
}

func newBuilt(s *Spec, r Request, g *csr.Graph) built {
	b := built{graph: g, random: s.Random(), seed: r.Seed}
	for _, name := range r.Names {
		b.names = append(b.names, strings.Clone(name)) // It may lie in a buffer that is reused.
	}
	return b
}

func (b *built) answers(r Request) bool {
	return b.graph != nil && b.graph.Nodes() == r.Agents && (!b.random || b.seed == r.Seed) && slices.Equal(b.names, r.Names)
}

// Share returns a Shared that owns source.
func Share(source Source) *Shared { return &Shared{source: source} }

// Source returns what was read. The caller must not change it.
func (s *Shared) Source() *Source { return &s.source }

// Graph returns the graph for a problem, with its nodes in the order of the agents.
func (s *Shared) Graph(r Request) (*csr.Graph, error) {
	if r.Budget == nil {
		r.Budget = &Limit{Bytes: s.source.MaxMemory}
	}
	if !s.source.Random() && (r.Names == nil || !s.source.Listed()) {
		return s.fixed(r)
	}
	s.mutex.Lock()
	last := s.last
	s.mutex.Unlock()
	if last.answers(r) {
		return last.graph, nil
	}
	g, err := s.particular(r)
	if err != nil {
		return nil, err
	}
	last = newBuilt(&s.source.Spec, r, g)
	s.mutex.Lock()
	s.last = last
	s.mutex.Unlock()
	return g, nil
}

// particular returns a graph that depends on the request's seed or names.
func (s *Shared) particular(r Request) (*csr.Graph, error) {
	if s.source.Random() {
		return s.source.build(r)
	}
	order, err := s.source.Order(r.Names)
	if err != nil {
		return nil, err
	}
	g, err := s.fixed(r)
	if err != nil {
		return nil, err
	}
	return relabel(r.Budget, g, order)
}

// fixed returns the graph that depends only on the number of agents.
func (s *Shared) fixed(r Request) (*csr.Graph, error) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if g := s.graphs[r.Agents]; g != nil {
		return g, nil
	}
	g, err := s.source.build(r)
	if err != nil {
		return nil, err
	}
	if s.graphs == nil || 8*s.edges > maxCachedBytes {
		s.graphs, s.edges = map[int]*csr.Graph{}, 0
	}
	s.graphs[r.Agents] = g
	s.edges += g.Edges()
	return g, nil
}
