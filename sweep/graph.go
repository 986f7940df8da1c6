package sweep

import (
	"errors"
	"fmt"

	"github.com/qbatch/qbatch/csr"
	"github.com/qbatch/qbatch/family"
	"github.com/qbatch/qbatch/internal/size"
	"github.com/qbatch/qbatch/internal/study"
	"github.com/qbatch/qbatch/topology"
)

// Topology is a named way to join agents. Graph must be safe for concurrent use.
type Topology struct {
	Name  string
	Graph func(agents int) (*csr.Graph, error) `json:"-"`

	// From takes the place of Graph if it is not nil. Agents that have names are then matched to
	// its nodes, and a random graph is drawn afresh for each problem: from the problem's Seed,
	// or if that is 0 from its number and Options.Seed.
	From *topology.Topology `json:"-"`
}

// listedGraph gives problems a graph of Grid.Graph.
type listedGraph struct{ *Topology }

func (t listedGraph) Graph(r study.Request) (*csr.Graph, error) {
	seed := r.SeedOf(r.ProblemSeed, r.Index)
	switch {
	case t.From != nil && r.Names != nil:
		return t.From.Match(r.Names, seed)
	case t.From != nil:
		return t.From.Draw(r.Agents, seed)
	case t.Topology.Graph != nil:
		return t.Topology.Graph(r.Agents)
	}
	return nil, errors.New("missing")
}

func (listedGraph) Bytes() int64 { return 0 }

// randomGraph gives each problem a graph of its own, with so many edges.
type randomGraph int

func (edges randomGraph) Graph(r study.Request) (*csr.Graph, error) {
	const whileDrawn = 64 // Bytes for each edge.
	if int64(edges) > r.MaxMemory/whileDrawn {
		return nil, size.Exceeded(fmt.Sprintf("%d edges", edges), whileDrawn*float64(edges), r.MaxMemory)
	}
	return family.RandomGraph(r.Agents, int(edges), r.Seed, r.Index)
}

func (edges randomGraph) Bytes() int64 { return 8 * int64(edges) }
