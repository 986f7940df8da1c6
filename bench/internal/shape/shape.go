// Package shape has the workloads on which qbatch is timed beside optimised C.
package shape

import (
	"math"

	"github.com/qbatch/qbatch/csr"
	"github.com/qbatch/qbatch/family"
	"github.com/qbatch/qbatch/internal/random"
)

// Shape is the sizes and settings of a workload.
type Shape struct {
	Name                     string
	Kind                     family.Kind
	Agents, Edges, Dim, Rows int
	OwnGraph                 bool // Each problem has a graph of its own.
	Rho, Delta               float64
	Count                    int
}

// All is the twelve standard shapes.
var All = []Shape{
	{"average", family.Average, 50, 100, 1, 0, false, 0.5, 0.01, 16384},
	{"average_small", family.Average, 8, 9, 1, 0, false, 0.5, 0.1, 131072},
	{"average_own_graph", family.Average, 200, 400, 1, 0, true, 0.5, 0.01, 2048},
	{"box", family.Box, 40, 300, 3, 0, false, 1, 1, 8192},
	{"box_wide", family.Box, 12, 20, 16, 0, false, 1, 0.1, 4096},
	{"box_own_graph", family.Box, 40, 300, 3, 0, true, 1, 1, 8192},
	{"box_own_sparse", family.Box, 100, 300, 4, 0, true, 1, 0.1, 1024},
	{"least_squares", family.LeastSquares, 20, 40, 8, 12, false, 1, 0.001, 1024},
	{"least_squares_wide", family.LeastSquares, 10, 15, 30, 40, false, 5, 0.01, 256},
	{"least_squares_own_graph", family.LeastSquares, 30, 60, 3, 10, true, 2, 0.01, 4096},
	{"lasso", family.Lasso, 40, 300, 20, 20, false, 1, 0.1, 128},
	{"lasso_small", family.Lasso, 10, 20, 5, 15, false, 1, 0.01, 1024},
}

// Data is the problems of a shape, with their numbers at full precision. Each term is laid out
// [problem][agent][…], and is nil if the kind does not have it.
type Data struct {
	Shape
	Target, Q []float64 // Dim for each agent.
	P, L1     []float64 // One for each agent.
	A, Y      []float64 // Rows·Dim and Rows for each agent.
	Bound     float64   // Of the box ±Bound, or 0.
	Ends      []int32   // Edges pairs for each graph, in increasing order.
}

// Draw returns seeded problems, distributed as those of package family.
func (s Shape) Draw(seed uint64) (*Data, error) {
	source, n := random.New(seed), float64(s.Agents)
	normal := func(each int, deviation float64) []float64 {
		v := make([]float64, s.Count*s.Agents*each)
		source.Normal(v)
		for i := range v {
			v[i] *= deviation
		}
		return v
	}
	magnitude := func(deviation float64) []float64 {
		v := normal(1, deviation)
		for i := range v {
			v[i] = math.Abs(v[i])
		}
		return v
	}
	d := &Data{Shape: s}
	switch s.Kind {
	case family.Average:
		d.Target = normal(s.Dim, 100)
	case family.Box:
		d.P, d.Q, d.Bound = magnitude(2), normal(s.Dim, n*n), n
	default:
		d.A, d.Y = normal(s.Rows*s.Dim, 1), normal(s.Rows, n)
	}
	if s.Kind == family.Lasso {
		d.L1 = magnitude(n)
	}
	for k := 0; k == 0 || s.OwnGraph && k < s.Count; k++ {
		g, err := csr.Random(s.Agents, s.Edges, source.Uint64())
		if err != nil {
			return nil, err
		}
		d.Ends = appendEnds(d.Ends, g)
	}
	return d, nil
}

func appendEnds(ends []int32, g *csr.Graph) []int32 {
	for i := range int32(g.Nodes()) {
		for _, j := range g.Neighbors(int(i)) {
			if j > i {
				ends = append(ends, i, j)
			}
		}
	}
	return ends
}
