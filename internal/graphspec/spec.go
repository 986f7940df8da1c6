// Package graphspec holds graphs as users write them, and builds them for a problem's
// agents. It reads the names of graphs, and the JSON that a line's graph may be.
package graphspec

import (
	"errors"
	"fmt"
	"slices"
	"strconv"

	"github.com/qbatch/qbatch/csr"
)

// Spec is a graph as it was written, before the agents are known.
type Spec struct {
	shape shape // If it is set, there are no Edges.

	Nodes int // 0 if the text does not say.
	Edges [][2]int

	// Names has the name of each node, if the text gives any, and Edges index it. Aliases has
	// a second name for each node, such as a label beside an id, or is nil.
	Names, Aliases []string

	Weighted bool // The text has weights, which are ignored.

	// Uncounted is the graph if a row that was skipped as counts is instead an edge to one more
	// node, or nil. The number of agents tells the two apart.
	Uncounted *Spec
}

// For returns the reading of the text that suits a number of agents.
func (s *Spec) For(agents int) *Spec {
	if s.Uncounted != nil && s.Uncounted.Nodes == agents {
		return s.Uncounted
	}
	return s
}

// Request describes the problem that needs a graph.
type Request struct {
	Agents int
	Names  []string // Nil, or one for each agent, which is empty if it has none.
	Seed   uint64   // For a graph that is drawn for each problem.
	Budget Budget
}

// Listed reports whether the graph is a list of edges, and not a rule that makes them.
func (s *Spec) Listed() bool { return s.shape.kind == listed }

// Random reports whether the graph depends on a request's seed.
func (s *Spec) Random() bool { return s.shape.kind == geometric }

// AddEdge appends an edge, if the budget has room for it.
func (s *Spec) AddEdge(b Budget, i, j int) error {
	return Append(b, "the edges so far", &s.Edges, [2]int{i, j})
}

// build returns the graph for a number of agents, in the order of its own nodes.
func (s *Spec) build(r Request) (*csr.Graph, error) {
	n := r.Agents
	s = s.For(n)
	switch {
	case n < 1:
		return nil, errors.New("a graph needs at least one node")
	case s.Nodes != 0 && s.Nodes != n:
		return nil, fmt.Errorf("has %d nodes, but there are %d agents", s.Nodes, n)
	case !s.Listed():
		return s.shape.build(r)
	}
	if err := askEdges(r.Budget, float64(max(len(s.Edges), n)), 12); err != nil {
		return nil, err
	}
	first := 0
	g, err := csr.New(n, s.Edges)
	if err != nil && s.Names == nil {
		if first, err = s.firstNumber(n); err != nil {
			return nil, err
		}
		s.subtract(first)
		g, err = csr.New(n, s.Edges)
	}
	if apart, ok := errors.AsType[*csr.DisconnectedError](err); ok {
		from, to := strconv.Itoa(first), strconv.Itoa(first+apart.Node)
		if s.Names != nil {
			from, to = s.Names[0], s.Names[apart.Node]
		}
		err = fmt.Errorf("not connected: node %s cannot be reached from node %s", Quote(to), Quote(from))
	}
	return g, err
}

// askEdges returns an error unless a graph may have so many edges.
func askEdges(b Budget, edges, bytesEach float64) error {
	if edges > 1<<12 {
		if err := b.Ask(fmt.Sprintf("%.0f edges", edges), edges*bytesEach); err != nil {
			return err
		}
	}
	if edges >= 1<<30 {
		return fmt.Errorf("has %.0f edges, and a graph holds fewer than 2^30", edges)
	}
	return nil
}

// firstNumber returns the number, 0 or 1, from which the edges count n nodes.
func (s *Spec) firstNumber(n int) (int, error) {
	least, most := n, 0
	for _, e := range s.Edges {
		least, most = min(least, e[0], e[1]), max(most, e[0], e[1])
	}
	switch {
	case most < n:
		return 0, nil
	case least > 0 && most == n:
		return 1, nil
	}
	return 0, fmt.Errorf("has node %d, but %d agents are numbered 0 to %d, or 1 to %d", most, n, n-1, n)
}

func (s *Spec) subtract(first int) {
	for i, e := range s.Edges {
		s.Edges[i] = [2]int{e[0] - first, e[1] - first}
	}
}

// NameNumbers makes the numbers in a list of edges the names of its nodes, in rising order.
// They may have gaps unless the number of nodes is stated.
func (s *Spec) NameNumbers(b Budget) error {
	if !s.Listed() || s.Names != nil {
		return nil
	}
	if s.Nodes > 0 || len(s.Edges) == 0 {
		n := max(s.Nodes, 1)
		first, err := s.firstNumber(n)
		if err != nil {
			return err
		}
		s.subtract(first)
		return s.Number(b, first, n)
	}
	if err := b.Ask("the edges so far", 16*float64(len(s.Edges))); err != nil {
		return err
	}
	numbers := make([]int, 0, 2*len(s.Edges))
	for _, e := range s.Edges {
		numbers = append(numbers, e[0], e[1])
	}
	slices.Sort(numbers)
	numbers = slices.Compact(numbers)
	if err := s.Number(b, 0, len(numbers)); err != nil {
		return err
	}
	for i, number := range numbers {
		s.Names[i] = strconv.Itoa(number)
	}
	for i, e := range s.Edges {
		s.Edges[i][0], _ = slices.BinarySearch(numbers, e[0])
		s.Edges[i][1], _ = slices.BinarySearch(numbers, e[1])
	}
	return nil
}

// Number gives the graph n nodes, whose names count from first.
func (s *Spec) Number(b Budget, first, n int) error {
	if err := b.Ask(strconv.Itoa(n)+" nodes", NodeBytes*float64(n)); err != nil {
		return err
	}
	s.Nodes, s.Names = n, make([]string, n)
	for i := range s.Names {
		s.Names[i] = strconv.Itoa(first + i)
	}
	return nil
}

// OneWay returns the index of the first edge whose reverse is not among edges, or -1.
func OneWay(b Budget, edges [][2]int) (int, error) {
	if err := askEdges(b, float64(len(edges)), 16); err != nil {
		return 0, err
	}
	sorted := slices.Clone(edges)
	slices.SortFunc(sorted, CompareEdges)
	return slices.IndexFunc(edges, func(e [2]int) bool {
		_, found := slices.BinarySearchFunc(sorted, [2]int{e[1], e[0]}, CompareEdges)
		return !found
	}), nil
}

// CompareEdges orders edges by their first node, and then by their second.
func CompareEdges(a, b [2]int) int {
	if a[0] != b[0] {
		return a[0] - b[0]
	}
	return a[1] - b[1]
}
