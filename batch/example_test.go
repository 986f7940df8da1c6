package batch_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/qbatch/qbatch/batch"
	"github.com/qbatch/qbatch/csr"
)

// Three sensors agree on their mean reading, sending only tenths of a degree.
func ExampleSolve() {
	agents := []batch.Agent{{Target: []float64{20.1}}, {Target: []float64{21.7}}, {Target: []float64{19.4}}}
	problems := []batch.Problem{{Graph: csr.Ring(3), Agents: agents, Delta: 0.1}}
	results, err := batch.Solve(context.Background(), problems, batch.Options{Analyze: true})
	if err != nil {
		log.Fatal(err)
	}
	r := results[0]
	fmt.Println(r.Status, "on", r.X, "after", r.Iterations, "iterations")
	fmt.Printf("%.2f from the optimum, with a bound of %.2f\n", r.Analysis.Distance, r.Analysis.Bound)
	// Output:
	// converged on [20.3] after 24 iterations
	// 0.10 from the optimum, with a bound of 0.25
}

func ExampleStream() {
	graph, agents := csr.Path(2), []batch.Agent{{Target: []float64{-2}}, {Target: []float64{0.5}}}
	problems := func(yield func(batch.Problem) bool) {
		for _, delta := range []float64{1, 0.01, -1} {
			if !yield(batch.Problem{Graph: graph, Agents: agents, Delta: delta}) {
				return
			}
		}
	}
	for r, err := range batch.Stream(context.Background(), problems, batch.Options{}) {
		if err != nil {
			log.Fatal(err)
		}
		fmt.Println(r.Status, r.X, r.Err)
	}
	// Output:
	// cycle [-0.5] <nil>
	// converged [-0.74] <nil>
	// invalid [] delta: must be finite and at least 0, not -1
}

// groupLasso is weight times the sum of the norms of consecutive groups of coordinates.
type groupLasso struct {
	weight float64
	size   int
}

func (g groupLasso) Value(x []float64) (sum float64) {
	for i := 0; i < len(x); i += g.size {
		sum += g.weight * floats.Norm(x[i:i+g.size], 2)
	}
	return sum
}

// Prox shrinks each group towards zero.
func (g groupLasso) Prox(x, v []float64, gamma float64) error {
	for i := 0; i < len(x); i += g.size {
		group := v[i : i+g.size]
		floats.ScaleTo(x[i:i+g.size], math.Max(0, 1-g.weight/gamma/floats.Norm(group, 2)), group)
	}
	return nil
}

// Two agents have measurements, and a third asks for whole groups of x to be zero.
func ExampleObjective() {
	agents := []batch.Agent{
		{Target: []float64{2, 5, 0.4, -0.1}},
		{Target: []float64{4, 3, -0.2, 0.5}},
		{Custom: groupLasso{weight: 2, size: 2}},
	}
	results, err := batch.Solve(context.Background(), []batch.Problem{{Graph: csr.Ring(3), Agents: agents, Delta: 1e-4}}, batch.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.2f\n", results[0].X)
	// Output: [2.40 3.20 0.00 0.00]
}

// ringStudy makes its problems on the worker that solves them, and keeps one number.
type ringStudy struct {
	agents     int
	iterations int
}

func (s *ringStudy) Problems() ([]batch.Problem, []batch.Result) {
	agents := make([]batch.Agent, s.agents)
	for i := range agents {
		agents[i].Target = []float64{float64(i)}
	}
	return []batch.Problem{{Graph: csr.Ring(s.agents), Agents: agents, Delta: 0.01}}, nil
}

func (s *ringStudy) Finish(results []batch.Result) { s.iterations = results[0].Iterations }

func ExampleRun() {
	studies := func(yield func(*ringStudy) bool) {
		for n := 4; n <= 64 && yield(&ringStudy{agents: n}); {
			n *= 4
		}
	}
	for s, err := range batch.Run(context.Background(), studies, batch.Options{}) {
		if err != nil {
			log.Fatal(err)
		}
		fmt.Println(s.agents, "agents:", s.iterations, "iterations")
	}
	// Output:
	// 4 agents: 20 iterations
	// 16 agents: 47 iterations
	// 64 agents: 859 iterations
}
