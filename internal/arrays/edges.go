package arrays

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/qbatch/qbatch/csr"
	"github.com/qbatch/qbatch/internal/graphspec"
	"github.com/qbatch/qbatch/internal/npy"
)

// spare fills both ends of a row that is no edge.
const spare = -1

// isEdgeList reports whether an array of this shape ends in pairs, or has no edges.
func isEdgeList(shape npy.Shape) bool {
	return len(shape) > 0 && (shape[len(shape)-1] == 2 || len(shape) == 1 && shape[0] == 0)
}

// readEdges builds a graph for each problem of the block from rows of the edges.
func (g *graphs) readEdges(b *Block, rows npy.Rows) error {
	ends, err := g.edges.Int32s(&b.buffer, rows)
	if err == nil && ends == nil {
		ends, err = g.convertEnds(b, rows)
	}
	if err != nil {
		return err
	}
	began, each := time.Now(), len(ends)/b.set.Count
	for k := range b.set.Count {
		graph, err := g.buildNamed(&b.builder, b.set.Agents, ends[k*each:][:each])
		if err != nil {
			b.fail(k, fmt.Errorf("%s: %w", g.edges.Name, err))
		}
		b.graphs = append(b.graphs, graph)
	}
	b.graphTime = time.Since(began)
	return nil
}

// convertEnds reads edges of any other type than int32.
func (g *graphs) convertEnds(b *Block, rows npy.Rows) ([]int32, error) {
	numbers, err := g.edges.Numbers(&b.buffer, rows)
	b.ends = slices.Grow(b.ends[:0], len(numbers))[:len(numbers)]
	for i, x := range numbers {
		b.ends[i] = int32(x)
		if float64(b.ends[i]) != x || x >= math.MaxInt32 {
			each := len(numbers) / b.set.Count
			b.fail(i/each, fmt.Errorf("%s: edge %d has %v, which is not the number of a node", g.edges.Name, i%each/2, x))
		}
	}
	return b.ends, err
}

// indexNames finds the agents whose names are numbers.
func (g *graphs) indexNames() error {
	g.agentOf = map[int32]int32{}
	for i, name := range g.names {
		number, ok := graphspec.WholeNumber(name)
		if !ok || number > math.MaxInt32 {
			continue
		}
		if other, repeated := g.agentOf[int32(number)]; repeated {
			return fmt.Errorf("name: agents[%d] and agents[%d] both have the name %d", other, i, number)
		}
		g.agentOf[int32(number)] = int32(i)
	}
	return nil
}

// buildNamed is build for edges that may join the names of agents. As in a line, the names are
// ignored if none is a node.
func (g *graphs) buildNamed(builder *csr.Builder, nodes int, ends []int32) (*csr.Graph, error) {
	isName := func(end int32) bool {
		_, ok := g.agentOf[end]
		return ok
	}
	if len(g.agentOf) == 0 || !slices.ContainsFunc(ends, isName) {
		return build(builder, nodes, ends)
	}
	for e, end := range ends {
		switch {
		case isName(end):
			ends[e] = g.agentOf[end]
		case end != spare || ends[e^1] != spare:
			return nil, fmt.Errorf("edge %d has node %d, but no agent has that name", e/2, end)
		}
	}
	graph, err := build(builder, nodes, ends)
	if apart, ok := errors.AsType[*csr.DisconnectedError](err); ok {
		from, to := graphspec.Quote(g.names[0]), graphspec.Quote(g.names[apart.Node])
		return nil, fmt.Errorf("not connected: node %s cannot be reached from node %s", to, from)
	}
	return graph, err
}

// build returns the graph of some edges, which it may change.
func build(builder *csr.Builder, nodes int, ends []int32) (*csr.Graph, error) {
	for len(ends) > 0 && ends[len(ends)-2] == spare && ends[len(ends)-1] == spare {
		ends = ends[:len(ends)-2]
	}
	// Nearly all lists are now as the builder takes them, so they get no pass of their own.
	graph, err := builder.New(nodes, ends)
	if err == nil || len(ends) == 0 {
		return graph, err
	}
	first := int32(0)
	if !slices.Contains(ends, 0) && slices.Contains(ends, int32(nodes)) {
		first = 1 // As in a line.
	}
	for e := 0; e < len(ends); e += 2 {
		i, j := ends[e], ends[e+1]
		switch {
		case i == spare && j == spare:
			ends[e], ends[e+1] = 0, 0 // A loop is dropped.
		case min(i, j) < first || int(max(i, j)-first) >= nodes:
			return nil, fmt.Errorf("edge %d joins %d and %d, but the nodes are %d to %d", e/2, i, j, first, nodes-1+int(first))
		default:
			ends[e], ends[e+1] = i-first, j-first
		}
	}
	graph, err = builder.New(nodes, ends)
	if apart, ok := errors.AsType[*csr.DisconnectedError](err); ok && first == 1 {
		return nil, fmt.Errorf("not connected: node %d cannot be reached from node 1", apart.Node+1)
	}
	return graph, err
}

// nodesOfEdges returns the number of nodes in the first problem's graph.
func (s *Source) nodesOfEdges() (int, error) {
	edges := s.graphs.edges
	rows := edges.All()
	if s.varies(edges) {
		rows.Count = min(rows.Count, 1)
	}
	numbers, err := edges.Numbers(new(npy.Buffer), rows)
	last := 0
	for _, x := range numbers {
		// A connected graph has fewer nodes than this. The builder refuses the rest.
		if x > float64(last) && x <= float64(len(numbers)) {
			last = int(x)
		}
	}
	if slices.Contains(numbers, 0) {
		return last + 1, err
	}
	return max(last, 1), err
}
