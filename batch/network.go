package batch

import (
	"github.com/qbatch/qbatch/csr"
	"github.com/qbatch/qbatch/kernels"
)

// network sums the levels of each agent's neighbours, in the fastest way that the
// graphs of the lanes allow.
type network struct {
	*block
	graphs [kernels.Lanes]*csr.Graph // Each lane's latest.

	changed   bool
	common    *csr.Graph // nil if the running lanes differ in graph.
	adjacency *kernels.Adjacency
	masked    [kernels.Lanes]*csr.Graph // What each lane of adjacency has.
	work      kernels.Across

	path   *kernels.Route
	routed *csr.Graph // The graph of path.
}

// join notes a lane's graph, and reports whether it differs from the lane's last.
func (n *network) join(l *lane) bool {
	n.changed = n.changed || l.Graph != n.common
	differs := n.graphs[l.index] != l.Graph
	n.graphs[l.index] = l.Graph
	return differs
}

// shared returns the graph of all the running lanes, or nil if they differ.
func (n *network) shared() *csr.Graph {
	if !n.changed {
		return n.common
	}
	n.changed, n.common = false, nil
	differ := false
	for l := range n.running {
		differ = differ || n.common != nil && n.common != l.Graph
		n.common = l.Graph
	}
	if !differ {
		return n.common
	}
	if n.common = nil; n.adjacency == nil {
		n.adjacency = kernels.NewAdjacency(n.agents)
	}
	for l := range n.running {
		if n.masked[l.index] != l.Graph {
			n.masked[l.index] = l.Graph
			n.adjacency.Set(l.index, l.Graph)
		}
	}
	return nil
}

// route returns the way through the graph that the lanes share, or nil if they do not.
func (n *network) route() *kernels.Route {
	g := n.shared()
	if g == nil || n.across {
		return nil
	}
	if g != n.routed {
		n.path, n.routed = kernels.NewRoute(g, n.dim), g
	}
	return n.path
}

// sum sets u to the sums of t over the neighbours.
func (n *network) sum() {
	switch g := n.shared(); {
	case n.across:
		n.k.SumAcross(&n.u, &n.t, g, &n.work)
	case g != nil:
		n.k.Sum(&n.u, &n.t, g)
	default:
		n.k.SumEach(&n.u, &n.t, n.adjacency)
	}
}
