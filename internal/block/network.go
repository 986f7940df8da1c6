package block

import (
	"github.com/qbatch/qbatch/csr"
	"github.com/qbatch/qbatch/internal/random"
	"github.com/qbatch/qbatch/kernels"
)

// Network sums the levels of each agent's neighbours, in the fastest way that the block's layout
// and the graphs of its lanes allow. A part that needs such sums keeps one.
type Network struct {
	b      *Block
	graphs [kernels.Lanes]*csr.Graph // Each lane's latest.

	changed   bool
	common    *csr.Graph // nil if the running lanes differ in graph.
	adjacency *kernels.Adjacency
	masked    [kernels.Lanes]*csr.Graph // What each lane of adjacency has.
	work      kernels.Across

	route  *kernels.Route
	routed *csr.Graph // The graph of route.
}

// NewNetwork returns the network of a block.
func NewNetwork(b *Block) Network { return Network{b: b} }

// NetworkBytes returns the memory of a Network, and of kernels.Terms for each group.
func NetworkBytes(s *Size) float64 {
	const termBytes = 512
	bytes := float64(16*float64(s.Edges)) + s.PerGroup(termBytes)
	if s.Across {
		bytes += float64(2 * s.Cells())
	}
	return bytes
}

// Join notes a lane's graph, and reports whether it differs from the lane's last.
func (n *Network) Join(l *Lane) bool {
	n.changed = n.changed || l.Graph != n.common
	differs := n.graphs[l.First] != l.Graph
	n.graphs[l.First] = l.Graph
	return differs
}

// shared returns the graph of all the running lanes, or nil if they differ.
func (n *Network) shared() *csr.Graph {
	if n.changed {
		n.update()
	}
	return n.common
}

func (n *Network) update() {
	n.changed, n.common = false, nil
	differ := false
	for l := range n.b.Running {
		differ = differ || n.common != nil && n.common != l.Graph
		n.common = l.Graph
	}
	if !differ {
		return
	}
	n.common = nil
	if n.adjacency == nil {
		n.adjacency = kernels.NewAdjacency(n.b.Agents)
	}
	for l := range n.b.Running {
		if n.masked[l.First] != l.Graph {
			n.masked[l.First] = l.Graph
			n.adjacency.Set(l.First, l.Graph)
		}
	}
}

// Route returns the way through the graph that the lanes share, or nil if they do not.
func (n *Network) Route() *kernels.Route {
	g := n.shared()
	if g == nil || n.b.Across {
		return nil
	}
	if g != n.routed {
		n.route, n.routed = kernels.NewRoute(g, n.b.Dim), g
	}
	return n.route
}

// Sum sets dst to the sums of t over the neighbours.
func (n *Network) Sum(dst, t *kernels.Levels) {
	switch g, k := n.shared(), n.b.Kernels; {
	case n.b.Across:
		k.SumAcross(dst, t, g, &n.work)
	case g != nil:
		k.Sum(dst, t, g)
	default:
		k.SumEach(dst, t, n.adjacency)
	}
}

// NewTerms returns terms for each group, or for each of its coordinates, with their salts.
func (b *Block) NewTerms(per int) []kernels.Terms {
	terms := make([]kernels.Terms, b.Groups()*per)
	for i := range terms {
		for at := range kernels.Lanes {
			terms[i].Salt[at] = int32(random.Key(uint64(i%per), uint64(b.AgentAt(i/per, at)))) | 1
		}
	}
	return terms
}
