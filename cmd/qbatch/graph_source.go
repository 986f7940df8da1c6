package main

import "github.com/qbatch/qbatch/batch/jsonl"

// topology reads one graph, and returns it with its checksum.
func (s *sources) topology(arg string) (*jsonl.Topology, uint32, error) {
	g := graphFlags{args: []string{arg}}
	t, err := g.read(s, 0)
	return (*jsonl.Topology)(t), g.checksum, err
}
