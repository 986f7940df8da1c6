package jsonl

import (
	"io"

	"github.com/qbatch/qbatch/csr"
	"github.com/qbatch/qbatch/topology"
)

// Topology is a graph as a user gives it. Some, such as "ring", suit any number of
// agents. It is safe for concurrent use.
//
// A pointer to one converts to and from a pointer to a [topology.Topology], which can do more.
type Topology topology.Topology

// ReadTopology reads the name of a graph, or a graph in any format. It is [topology.Read]
// without options.
func ReadTopology(r io.Reader) (*Topology, error) {
	t, err := topology.Read(r, topology.Options{})
	return (*Topology)(t), err
}

// Nodes returns the number of agents that the topology is for, or 0 if it suits any.
func (t *Topology) Nodes() int { return (*topology.Topology)(t).Nodes() }

// Graph returns the topology's graph for a number of agents.
func (t *Topology) Graph(agents int) (*csr.Graph, error) {
	return (*topology.Topology)(t).Graph(agents)
}
