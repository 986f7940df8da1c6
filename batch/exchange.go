package batch

import (
	"github.com/qbatch/qbatch/csr"
	"github.com/qbatch/qbatch/internal/random"
	"github.com/qbatch/qbatch/kernels"
)

// exchange sends t over reliable links: one sum over the neighbours updates s
// and gives the next u.
type exchange struct {
	*block
	degree, salt []kernels.IntRow
	gain         *kernels.Row
	graphs       [kernels.Lanes]*csr.Graph // Whose degrees each lane has.

	// For lanes that may differ in graph.
	changed   bool
	common    *csr.Graph // nil if they do differ.
	adjacency *kernels.Adjacency
	masked    [kernels.Lanes]*csr.Graph // What each lane of adjacency has.
}

func newExchange(b *block) *exchange {
	e := &exchange{block: b, gain: new(kernels.Row)}
	e.degree, e.salt = make([]kernels.IntRow, b.groups), make([]kernels.IntRow, b.groups)
	for slot := range b.slots() {
		group, at := slot/kernels.Lanes, slot%kernels.Lanes
		agent := group
		if b.across {
			agent = slot
		}
		e.salt[group][at] = int32(random.Key(0, uint64(agent))) | 1
	}
	return e
}

func (e *exchange) load(l *lane) error {
	l.fill(e.gain, l.gain)
	e.changed = true
	if e.graphs[l.index] != l.Graph {
		e.graphs[l.index] = l.Graph
		for i := range e.agents {
			group, at := l.slot(i)
			e.degree[group][at] = int32(l.Graph.Degree(i))
		}
	}
	return nil
}

func (e *exchange) step() {
	if e.changed {
		e.survey()
	}
	switch {
	case e.across:
		kernels.SumAcross(&e.u, &e.t, e.common)
	case e.common != nil:
		e.k.Sum(&e.u, &e.t, e.common)
	default:
		e.k.SumEach(&e.u, &e.t, e.adjacency)
	}
	e.k.Dual(&e.t, &e.s, &e.u, e.degree, e.salt, e.gain, e.stats)
}

// survey finds the graph that all the lanes share, or else brings the adjacency
// up to date.
func (e *exchange) survey() {
	e.changed, e.common = false, e.graph
	if e.graph != nil {
		return
	}
	differ := false
	for l := range e.running {
		differ = differ || e.common != nil && e.common != l.Graph
		e.common = l.Graph
	}
	if !differ {
		return
	}
	e.common = nil
	if e.adjacency == nil {
		e.adjacency = kernels.NewAdjacency(e.agents)
	}
	for l := range e.running {
		if e.masked[l.index] != l.Graph {
			e.masked[l.index] = l.Graph
			e.adjacency.Set(l.index, l.Graph)
		}
	}
}
