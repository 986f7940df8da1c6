// Package packedtest makes packed problems for the tests of the packages that read them.
package packedtest

import (
	"math"
	"slices"
	"testing"

	"github.com/qbatch/qbatch/batch"
	"github.com/qbatch/qbatch/csr"
	"github.com/qbatch/qbatch/internal/packed"
	"github.com/qbatch/qbatch/kernels"
)

// Pack returns a problem packed and checked. Its graph is a path unless it has one.
func Pack(t testing.TB, p batch.Problem) *packed.Problem {
	t.Helper()
	if p.Graph == nil {
		p.Graph = csr.Path(len(p.Agents))
	}
	var store packed.Store
	batch.Pack(&store, &p)
	set := store.Sets()[0]
	fastest, err := kernels.For(kernels.Auto)
	if err != nil {
		t.Fatal(err)
	}
	checker := packed.Checker{Kernels: fastest}
	checker.Begin(set)
	problem := set.Problem(0)
	if err := checker.Check(&problem); err != nil {
		t.Fatal(err)
	}
	return &problem
}

// Solve returns the results of problems that must all have an answer.
func Solve(t testing.TB, opts batch.Options, problems ...batch.Problem) []batch.Result {
	t.Helper()
	results, err := batch.Solve(t.Context(), problems, opts)
	if err != nil {
		t.Fatal(err)
	}
	for k, r := range results {
		if r.Err != nil {
			t.Fatalf("problem %d: %v", k, r.Err)
		}
	}
	return results
}

// Rescale returns the same objectives in other units: their minimiser is that of the agents, divided
// in each coordinate by its unit.
func Rescale(agents []batch.Agent, units []float64) []batch.Agent {
	times := func(v []float64, power float64) (scaled []float64) {
		for m := 0; len(v) > 0 && m < len(units); m++ {
			scaled = append(scaled, v[min(m, len(v)-1)]*math.Pow(units[m], power))
		}
		return scaled
	}
	agents = slices.Clone(agents)
	for i, a := range agents {
		to := &agents[i]
		to.P, to.Q, to.L1 = times(a.P, 2), times(a.Q, 1), times(a.L1, 1)
		to.Lower, to.Upper = times(a.Lower, -1), times(a.Upper, -1)
		to.Target, to.A, to.PMatrix = nil, nil, nil
		if a.Target != nil { // It must be the agent's only separable smooth term.
			to.P, to.Q = times([]float64{1}, 2), times(a.Target, 1)
			for m := range to.Q {
				to.Q[m] = -to.Q[m]
			}
		}
		for _, row := range a.A {
			to.A = append(to.A, times(row, 1))
		}
		for r, row := range a.PMatrix {
			row = times(row, 1)
			for m := range row {
				row[m] *= units[r]
			}
			to.PMatrix = append(to.PMatrix, row)
		}
	}
	return agents
}
