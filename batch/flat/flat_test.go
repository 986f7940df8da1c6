package flat_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/qbatch/qbatch/batch"
	"github.com/qbatch/qbatch/batch/flat"
	"github.com/qbatch/qbatch/csr"
)

func normal(seed uint64, shape ...int) flat.Array {
	random, n := rand.New(rand.NewPCG(seed, 0)), 1
	for _, length := range shape {
		n *= length
	}
	data := make([]float64, n)
	for i := range data {
		data[i] = 10 * random.NormFloat64()
	}
	return flat.Of(data, shape...)
}

func graphOf(tb testing.TB, edges ...[2]int) *csr.Graph {
	tb.Helper()
	g, err := csr.New(4, edges)
	if err != nil {
		tb.Fatal(err)
	}
	return g
}

func path(tb testing.TB) *csr.Graph { return graphOf(tb, [2]int{0, 1}, [2]int{1, 2}, [2]int{2, 3}) }
func star(tb testing.TB) *csr.Graph { return graphOf(tb, [2]int{0, 1}, [2]int{0, 2}, [2]int{0, 3}) }

func TestAgreesWithBatch(t *testing.T) {
	const count, agents, rows, dim = 50, 4, 3, 2
	problems := flat.Problems{
		A: normal(1, count, agents, rows, dim), Y: normal(2, count, agents, rows), Q: normal(3, 1, agents), L1: flat.Scalar(0.5),
		Settings: batch.Problem{Rho: 30}, Varied: map[string][]float64{},
	}
	var separate []batch.Problem
	for k := range count {
		p := batch.Problem{Graph: []*csr.Graph{path(t), star(t)}[k%2], Rho: 30, Delta: 0.01 * float64(k%3)}
		for i := range agents {
			at := (k*agents + i) * rows
			p.Agents = append(p.Agents, batch.Agent{
				A: slices.Collect(slices.Chunk(problems.A.Data[at*dim:][:rows*dim], dim)), Y: problems.Y.Data[at:][:rows],
				Q: problems.Q.Data[i : i+1], L1: []float64{0.5},
			})
		}
		separate = append(separate, p)
		problems.Graphs = append(problems.Graphs, p.Graph)
		problems.Varied["delta"] = append(problems.Varied["delta"], p.Delta)
	}
	opts := batch.Options{Workers: 3, State: true, Analyze: true}
	want, err := batch.Solve(t.Context(), separate, opts)
	var got flat.Results
	if err = errors.Join(err, flat.Solve(t.Context(), &problems, &got, opts)); err != nil {
		t.Fatal(err)
	}
	const size = agents * dim
	for k, w := range want {
		g := fmt.Sprint(got.Status[k], got.X[k*dim:][:dim], got.Objective[k], got.Iterations[k], got.Period[k],
			got.X0[k*size:][:size], got.Alpha0[k*size:][:size], got.Analysis[k], got.Optimum[k*dim:][:dim])
		if w := fmt.Sprint(w.Status, w.X, w.Objective, w.Iterations, w.Period,
			slices.Concat(w.State.X0...), slices.Concat(w.State.Alpha0...), *w.Analysis, w.Analysis.Optimum); g != w {
			t.Fatalf("problem %d:\n%s, want\n%s", k, g, w)
		}
	}
}

func TestReusedResultsKeepNothing(t *testing.T) {
	problems := flat.Problems{Graphs: []*csr.Graph{path(t)}, Target: normal(1, 5, 4)}
	var r flat.Results
	if err := flat.Solve(t.Context(), &problems, &r, batch.Options{State: true}); err != nil {
		t.Fatal(err)
	}
	problems.Target = normal(1, 2, 4)
	problems.Target.Data[0] = math.Inf(1)
	if err := flat.Solve(t.Context(), &problems, &r, batch.Options{}); err != nil {
		t.Fatal(err)
	}
	if len(r.X) != 2 || len(r.X0) != 0 || !math.IsNaN(r.X[0]) || r.Iterations[0] != 0 || r.Err[0] == nil || r.Err[1] != nil {
		t.Errorf("got %+v", r)
	}
}

func TestErrors(t *testing.T) {
	one, target := []*csr.Graph{path(t)}, normal(1, 3, 4)
	for want, problems := range map[string]flat.Problems{
		"target: has 12 numbers, but its shape (3, 5) needs 15": {Graphs: one, Target: flat.Of(target.Data, 3, 5)},
		"target: the shape (-3, -4) has a negative length":      {Graphs: one, Target: flat.Of(target.Data, -3, -4)},
		"q: its shape (2, 4) makes the number of problems":      {Graphs: one, Target: target, Q: normal(1, 2, 4)},
		"graphs: its shape (2,)":                                {Graphs: slices.Repeat(one, 2), Target: target},
		"graphs: there must be one":                             {Target: target},
		`varied: "target" is not`:                               {Graphs: one, Target: target, Varied: map[string][]float64{"target": {1}}},
		"settings: must have no Agents":                         {Graphs: one, Target: target, Settings: batch.Problem{Agents: []batch.Agent{}}},
	} {
		if err := flat.Solve(t.Context(), &problems, new(flat.Results), batch.Options{}); err == nil || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if err := flat.Solve(ctx, &flat.Problems{Graphs: one, Target: target}, new(flat.Results), batch.Options{}); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v after a cancellation", err)
	}
}

func TestNoAllocationForEachProblem(t *testing.T) {
	allocations := func(count int) float64 {
		problems := flat.Problems{
			Graphs: []*csr.Graph{path(t)}, Target: normal(1, count, 4, 2), Settings: batch.Problem{Delta: 0.01, Rho: 0.5},
			Varied: map[string][]float64{"max_iter": slices.Repeat([]float64{500}, count)},
		}
		var results flat.Results
		return testing.AllocsPerRun(2, func() {
			if err := flat.Solve(t.Context(), &problems, &results, batch.Options{Workers: 1}); err != nil {
				t.Fatal(err)
			}
		})
	}
	const few, many = 5000, 25000
	if each := (allocations(many) - allocations(few)) / (many - few); each > 0.05 {
		t.Errorf("each further problem takes %.3f allocations", each)
	}
}

func BenchmarkSolve(b *testing.B) {
	const count = 100000
	problems := flat.Problems{Graphs: []*csr.Graph{path(b)}, Target: normal(1, count, 4), Settings: batch.Problem{Delta: 0.1, Rho: 0.5}}
	var results flat.Results
	b.ReportAllocs()
	for b.Loop() {
		if err := flat.Solve(b.Context(), &problems, &results, batch.Options{Workers: 1}); err != nil {
			b.Fatal(err)
		}
	}
	b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*count), "ns/problem")
}
