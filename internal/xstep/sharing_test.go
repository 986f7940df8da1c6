package xstep_test

import (
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"github.com/qbatch/qbatch/batch"
	"github.com/qbatch/qbatch/csr"
	"github.com/qbatch/qbatch/internal/block"
	"github.com/qbatch/qbatch/internal/block/blocktest"
	"github.com/qbatch/qbatch/internal/packed"
	"github.com/qbatch/qbatch/internal/xstep"
)

func leastSquares(r *rand.Rand, _, dim int) batch.Agent {
	return blocktest.Fit(r, dim+1, dim, batch.Squared)
}

// boxed differs from problem to problem in few ways, so that a lane often finds its terms in place.
func boxed(r *rand.Rand, _, dim int) batch.Agent {
	return batch.Agent{Q: blocktest.Vector(r, dim), P: []float64{2}, Lower: []float64{-0.25}, Upper: []float64{0.5}}
}

func TestTileGivesTheBitsOfOneAtATime(t *testing.T) {
	r, opts := rand.New(rand.NewPCG(3, 4)), blocktest.Options(t)
	for _, agent := range []maker{dense, leastSquares} {
		for _, size := range [][2]int{{9, 1}, {15, 3}, {16, 8}, {17, 7}, {33, 9}, {10, 16}} {
			n, dim := size[0], size[1]
			p := batch.Problem{Graph: randomGraph(t, r, n), Agents: agent.agents(r, n, dim), Dim: dim, Rho: 0.7, MaxIter: 3}
			for _, alone := range []bool{false, true} {
				run := func(tiled bool) []float64 {
					j := blocktest.Jobs(t, opts, p)[0]
					plan := j.Plan(alone)
					plan.Kinds[slices.Index(plan.Kinds, xstep.Inverse)] = xstep.InverseWithTile(tiled)
					blocktest.Run(block.NewDriver(plan, opts), j)
					return j.Result.More.X0
				}
				if !slices.Equal(run(true), run(false)) {
					t.Errorf("%s: the steps differ", describe(n, dim, alone))
				}
			}
		}
	}
}

// sweep returns a few sets of agents, each under many settings and on two graphs.
func sweep(t *testing.T, r *rand.Rand, agent maker, base batch.Problem, n int) (problems []batch.Problem) {
	graphs := []*csr.Graph{randomGraph(t, r, n), randomGraph(t, r, n)}
	for range 3 {
		p := base
		p.Agents = agent.agents(r, n, p.Dim)
		for setting := range 12 {
			p.Graph, p.Rho = graphs[setting/4%2], []float64{1, 2.5}[setting/2%2]
			p.Delta, p.MaxIter = base.Delta*float64(1+setting%2), 1+r.IntN(6)
			problems = append(problems, p)
		}
		start(r, &p)
		problems = append(problems, p)
	}
	return problems
}

// A block keeps factors, Gram matrices, gains and bounds from one job to the next.
func TestWhatABlockKeepsChangesNoResult(t *testing.T) {
	r, opts := rand.New(rand.NewPCG(5, 6)), blocktest.Options(t)
	for kind, agent := range []maker{separable, boxed, dense, leastSquares, lasso, losses} {
		for _, base := range []batch.Problem{
			{Dim: 3, Delta: 0.01}, {Dim: 2}, {Dim: 17, Delta: 0.01}, {Dim: 3, Delta: 0.01, Method: batch.Linearized},
		} {
			n := []int{4, 9, 18}[r.IntN(3)]
			problems := sweep(t, r, agent, base, n)
			var want []*packed.Result
			for _, p := range problems {
				want = append(want, blocktest.Solve(t, opts, true, p))
			}
			for _, alone := range []bool{false, true} {
				for _, shuffled := range []bool{false, true} {
					for k, j := range runTogether(t, r, problems, alone, shuffled) {
						if !reflect.DeepEqual(j.Result, want[k]) {
							t.Fatalf("kind %d, %s, shuffled %v: problem %d gives %v, but %v by itself",
								kind, describe(n, base.Dim, alone), shuffled, k, j.Result, want[k])
						}
					}
				}
			}
		}
	}
}

// runTogether passes problems through one block, and returns their jobs in the problems' order.
func runTogether(t *testing.T, r *rand.Rand, problems []batch.Problem, alone, shuffled bool) []*blocktest.Job {
	opts := blocktest.Options(t)
	jobs := blocktest.Jobs(t, opts, problems...)
	order := slices.Clone(jobs)
	if shuffled {
		r.Shuffle(len(order), func(i, j int) { order[i], order[j] = order[j], order[i] })
	}
	d := block.NewDriver(jobs[0].Plan(alone), opts)
	for _, j := range jobs {
		if j.Plan(alone) != d.Plan() {
			t.Fatal("the problems differ in plan")
		}
	}
	blocktest.Run(d, order...)
	return jobs
}

// Diagonal must give the answer of wide levels, or give the job back. It must never wrap around.
func TestDiagonalNearItsLimits(t *testing.T) {
	r, opts := rand.New(rand.NewPCG(7, 8)), blocktest.Options(t)
	large := func() float64 { return math.Exp2(20 + 12*r.Float64()) }
	kept, returned := 0, 0
	for trial := range 1500 {
		n := []int{2, 3, 9, 20}[r.IntN(4)]
		force, bound, bias := large(), large(), float64(r.IntN(3)-1)
		box := [][2]float64{{-bound, bound}, {bound / 2, bound}, {-bound, -bound}, {math.Inf(-1), math.Inf(1)}}[r.IntN(4)]
		p := batch.Problem{Graph: []*csr.Graph{csr.Star(n), csr.Path(n), csr.Complete(n)}[r.IntN(3)], Dim: 1, Delta: 1, Rho: 1, MaxIter: 60}
		p.Agents = blocktest.Agents(n, func(i int) batch.Agent {
			a := batch.Agent{P: []float64{float64(trial % 2)}, Q: []float64{force * (bias + r.NormFloat64())}}
			if trial%3 > 0 || i == n-1 {
				a.Lower, a.Upper = box[:1], box[1:]
			}
			return a
		})
		for i := 0; i < n && trial%5 == 0; i++ {
			p.X0 = append(p.X0, []float64{math.Round(bound * r.NormFloat64())})
		}
		alone := r.IntN(2) == 0
		j := blocktest.Jobs(t, opts, p)[0]
		blocktest.Run(block.NewDriver(j.Plan(alone), opts), j)
		if !j.Ended {
			returned++
			continue
		}
		kept++
		wide := blocktest.Jobs(t, opts, p)[0]
		blocktest.Run(block.NewDriver(wide.WidePlan(alone), opts), wide)
		if !reflect.DeepEqual(j.Result, wide.Result) {
			t.Fatalf("trial %d: narrow levels give %+v %v, and wide ones %+v %v", trial, j.Result, j.Result.More, wide.Result, wide.Result.More)
		}
	}
	if kept < 100 || returned < 100 {
		t.Errorf("%d runs stayed narrow and %d did not, so the trials do not straddle the limits", kept, returned)
	}
}
