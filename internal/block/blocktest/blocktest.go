// Package blocktest runs problems in a block of the test's choosing, without the scheduler.
package blocktest

import (
	"math/rand/v2"
	"testing"

	"github.com/qbatch/qbatch/batch"
	"github.com/qbatch/qbatch/internal/block"
	"github.com/qbatch/qbatch/internal/method"
	"github.com/qbatch/qbatch/internal/packed"
	"github.com/qbatch/qbatch/kernels"
)

// Job is a block.Job that is its own Owner.
type Job struct {
	block.Job
	layouts *method.Layouts
	planner *method.Planner

	Ended   bool
	Widened bool // It came back for a run on wide levels.
}

// Done notes that the job has its result.
func (j *Job) Done() { j.Ended = true }

// Widen notes that the job needs wide levels.
func (j *Job) Widen() { j.Widened = true }

// Plan returns the plan of the job in a block to itself, or in one that it shares.
func (j *Job) Plan(alone bool) *block.Plan { return pick(j.layouts, alone) }

// WidePlan is Plan for wide levels.
func (j *Job) WidePlan(alone bool) *block.Plan { return pick(j.planner.Widen(j.layouts), alone) }

func pick(l *method.Layouts, alone bool) *block.Plan {
	if alone {
		return l.Alone
	}
	return l.Shared
}

// Options returns options that have the fastest kernels, and that ask for the state.
func Options(t testing.TB) *block.Options {
	t.Helper()
	fastest, err := kernels.For(kernels.Auto)
	if err != nil {
		t.Fatal(err)
	}
	return &block.Options{Kernels: fastest, State: true}
}

// Jobs packs problems as one task, and plans them. They must be valid.
func Jobs(t testing.TB, opts *block.Options, problems ...batch.Problem) (jobs []*Job) {
	t.Helper()
	var store packed.Store
	for i := range problems {
		batch.Pack(&store, &problems[i])
	}
	planner := method.NewPlanner(opts, batch.DefaultMaxMemory)
	for _, set := range store.Sets() {
		planner.Begin(set)
		for k := range set.Count {
			j := &Job{planner: planner}
			j.Problem, j.Result, j.Owner = set.Problem(k), new(packed.Result), j
			var err error
			if j.layouts, err = planner.Plan(&j.Job); err != nil {
				t.Fatalf("problem %d: %v", len(jobs), err)
			}
			jobs = append(jobs, j)
		}
	}
	return jobs
}

// Run passes jobs through a block in order, with its lanes as full as they can be, until all have
// left it.
func Run(d *block.Driver, jobs ...*Job) {
	full := uint16(block.AllLanes)
	if d.Plan().Across {
		full = 1
	}
	for len(jobs) > 0 || d.Live() != 0 {
		for ; len(jobs) > 0 && d.Live() != full; jobs = jobs[1:] {
			d.Load(&jobs[0].Job)
		}
		if d.Live() != 0 {
			d.Iterate()
		}
	}
}

// Solve returns the result of a problem that ends in its first run, in a new block.
func Solve(t testing.TB, opts *block.Options, alone bool, p batch.Problem) *packed.Result {
	t.Helper()
	j := Jobs(t, opts, p)[0]
	Run(block.NewDriver(j.Plan(alone), opts), j)
	if !j.Ended || j.Result.Err != nil {
		t.Fatalf("no answer: the error is %v, and the job needs wide levels: %t", j.Result.Err, j.Widened)
	}
	return j.Result
}

// Vector returns n normal numbers.
func Vector(r *rand.Rand, n int) []float64 {
	v := make([]float64, n)
	for i := range v {
		v[i] = r.NormFloat64()
	}
	return v
}

// Matrix returns rows of normal numbers.
func Matrix(r *rand.Rand, rows, columns int) (a [][]float64) {
	for range rows {
		a = append(a, Vector(r, columns))
	}
	return a
}

// Fit returns an agent with normal rows under a loss.
func Fit(r *rand.Rand, rows, dim int, loss batch.Loss) batch.Agent {
	a := batch.Agent{A: Matrix(r, rows, dim), Y: Vector(r, rows), Loss: loss}
	for i := 0; i < rows && loss == batch.Logistic; i++ {
		a.Y[i] = float64(r.IntN(2))
	}
	return a
}

// Agents returns n agents.
func Agents(n int, agent func(i int) batch.Agent) []batch.Agent {
	agents := make([]batch.Agent, n)
	for i := range agents {
		agents[i] = agent(i)
	}
	return agents
}
