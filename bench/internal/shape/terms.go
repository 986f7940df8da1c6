package shape

import (
	"slices"

	"github.com/qbatch/qbatch/batch"
	"github.com/qbatch/qbatch/batch/flat"
	"github.com/qbatch/qbatch/csr"
)

// Term is an array of the problems, under its key in a file.
type Term struct {
	Key string
	flat.Array
}

// Terms returns the terms that the problems have.
func (d *Data) Terms() []Term {
	p := d.withoutGraphs()
	all := []Term{
		{"target", p.Target}, {"P", p.P}, {"q", p.Q}, {"lower", p.Lower}, {"upper", p.Upper},
		{"A", p.A}, {"y", p.Y}, {"l1", p.L1},
	}
	return slices.DeleteFunc(all, func(t Term) bool { return t.Data == nil })
}

// Flat returns the problems as package flat takes them.
func (d *Data) Flat() (*flat.Problems, error) {
	p := d.withoutGraphs()
	var builder csr.Builder
	for ends := range slices.Chunk(d.Ends, 2*d.Edges) {
		g, err := builder.New(d.Agents, ends)
		if err != nil {
			return nil, err
		}
		p.Graphs = append(p.Graphs, g)
	}
	return p, nil
}

// EndsOf returns the pairs of nodes that the graph of problem k joins.
func (d *Data) EndsOf(k int) []int32 {
	if !d.OwnGraph {
		k = 0
	}
	return d.Ends[2*k*d.Edges:][:2*d.Edges]
}

func (d *Data) withoutGraphs() *flat.Problems {
	array := func(data []float64, axes ...int) flat.Array {
		if data == nil {
			return flat.Array{}
		}
		return flat.Of(data, append([]int{d.Count, d.Agents}, axes...)...)
	}
	p := &flat.Problems{
		Target: array(d.Target, d.Dim), P: array(d.P), Q: array(d.Q, d.Dim), L1: array(d.L1),
		A: array(d.A, d.Rows, d.Dim), Y: array(d.Y, d.Rows),
		Settings: batch.Problem{Rho: d.Rho, Delta: d.Delta},
	}
	if d.Bound > 0 {
		p.Lower, p.Upper = flat.Scalar(-d.Bound), flat.Scalar(d.Bound)
	}
	return p
}
