package jsonl

import (
	"io"

	"github.com/qbatch/qbatch/topology"
)

// Topology is a graph as a user gives it. Some, such as "ring", suit any number of
// agents. It is safe for concurrent use.
type Topology = topology.Topology

// ReadTopology reads the name of a graph, or a graph in any format. It is [topology.Read]
// without options.
func ReadTopology(r io.Reader) (*Topology, error) { return topology.Read(r, topology.Options{}) }
