package monitor_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/qbatch/qbatch/batch"
	"github.com/qbatch/qbatch/csr"
	"github.com/qbatch/qbatch/internal/block"
	"github.com/qbatch/qbatch/internal/block/blocktest"
	"github.com/qbatch/qbatch/internal/packed"
	"github.com/qbatch/qbatch/internal/packed/packedtest"
)

// averaging returns a problem on a path, and its optimum.
func averaging(agents int) (p batch.Problem, optimum []float64) {
	r := rand.New(rand.NewPCG(1, 2))
	p.Graph, optimum = csr.Path(agents), make([]float64, 2)
	p.Agents = blocktest.Agents(agents, func(int) batch.Agent {
		target := []float64{3 + r.NormFloat64(), 1e-6 * (3 + r.NormFloat64())}
		floats.AddScaled(optimum, 1/float64(agents), target)
		return batch.Agent{Target: target}
	})
	return p, optimum
}

func eachLayout(t *testing.T, test func(t *testing.T, alone bool)) {
	t.Run("shared", func(t *testing.T) { test(t, false) })
	t.Run("alone", func(t *testing.T) { test(t, true) })
}

// attractor is the objective ½|x - a|², which cannot be solved centrally in this form.
type attractor []float64

func (attractor) Value([]float64) float64 { return 0 }

func (a attractor) Prox(x, v []float64, gamma float64) error {
	for m := range x {
		x[m] = (a[m] + gamma*v[m]) / (1 + gamma)
	}
	return nil
}

// With a large rho the steps are below Tol long before the error is.
func TestSmallStepsAreNotConvergence(t *testing.T) {
	eachLayout(t, func(t *testing.T, alone bool) {
		for _, custom := range []bool{false, true} {
			p, optimum := averaging(5)
			p.Rho, p.Tol, p.Dim, p.MaxIter = 100, 1e-5, 2, 100000
			for i := 0; custom && i < len(p.Agents); i++ {
				p.Agents[i] = batch.Agent{Custom: attractor(p.Agents[i].Target)}
			}
			r := blocktest.Solve(t, blocktest.Options(t), alone, p)
			if r.Status != packed.Converged {
				t.Fatalf("custom %v: %v", custom, r.Status)
			}
			for cell, x := range r.More.X0 {
				if want := optimum[cell%2]; math.Abs(x-want) > 11*p.Tol*want {
					t.Errorf("custom %v: cell %d is %v, want %v", custom, cell, x, want)
				}
			}
		}
	})
}

func TestContinuedRunEndsAtAKink(t *testing.T) {
	for name, agents := range map[string][]batch.Agent{
		"l1":  {{Target: []float64{0.3, 7}, L1: []float64{1.7}}, {Target: []float64{0.9, 5}}, {Target: []float64{-0.7, 3}}},
		"box": {{Target: []float64{0.3, 7}, Lower: []float64{0}}, {Target: []float64{-1.9, 5}}, {Target: []float64{0.7, 3}}},
	} {
		for split := 1; split < 200; split += 9 {
			p := batch.Problem{Graph: csr.Path(3), Agents: agents, Rho: 0.3, MaxIter: split}
			state := packedtest.Solve(t, batch.Options{State: true}, p)[0].State
			p.MaxIter, p.X0, p.Alpha0 = 1000, state.X0, state.Alpha0
			if r := packedtest.Solve(t, batch.Options{}, p)[0]; r.Status != batch.Converged || math.Abs(r.X[0]) > 1e-8 {
				t.Errorf("%s, split at %d: got %v at %v", name, split, r.Status, r.X)
			}
		}
	}
}

func TestTraceAndAnalysisFollowTheAgents(t *testing.T) {
	eachLayout(t, func(t *testing.T, alone bool) {
		for _, delta := range []float64{0, 0.01} {
			const rounds = 6
			p, optimum := averaging(19)
			p.Delta, p.MaxIter = delta, rounds
			watched := blocktest.Options(t)
			watched.Trace, watched.Analyze = true, true
			r := blocktest.Solve(t, watched, alone, p)
			if len(r.More.Trace) != rounds {
				t.Fatalf("delta %v: %d points for %d rounds", delta, len(r.More.Trace), rounds)
			}
			var plain *packed.Result
			var last packed.TracePoint
			for round, got := range r.More.Trace {
				p.MaxIter = round + 1
				plain = blocktest.Solve(t, blocktest.Options(t), alone, p)
				var distances []float64
				for x := range slices.Chunk(plain.More.X0, 2) {
					distances = append(distances, floats.Distance(x, optimum, 2))
				}
				worst, rms := slices.Max(distances), floats.Norm(distances, 2)/math.Sqrt(19)
				if !near(got.MaxError, worst) || !near(got.RMSError, rms) || got.Bits <= last.Bits {
					t.Errorf("delta %v, round %d: got %+v, want errors of %v and %v", delta, round+1, got, worst, rms)
				}
				last = got
			}
			if !slices.Equal(r.More.X0, plain.More.X0) {
				t.Errorf("delta %v: watching changed the run", delta)
			}
			a := r.More.Analysis
			if !near(a.Distance, floats.Distance(r.X, optimum, 2)) || !near(a.WorstDistance, last.MaxError) || a.Bits != last.Bits || a.Messages != 19*rounds {
				t.Errorf("delta %v: the analysis is %+v after %+v", delta, a, last)
			}
		}
	})
}

func near(a, b float64) bool { return math.Abs(a-b) < 1e-12 }

func TestNoOptimumGivesNoDistances(t *testing.T) {
	opts := blocktest.Options(t)
	opts.Trace, opts.Analyze = true, true
	p := batch.Problem{Graph: csr.Path(2), Agents: []batch.Agent{{Q: []float64{1}}, {}}, Delta: 0.1, MaxIter: 3}
	more := blocktest.Solve(t, opts, false, p).More
	if a := more.Analysis; a.Reason == "" || !math.IsNaN(a.Distance) || !math.IsNaN(a.WorstDistance) || !math.IsNaN(more.Trace[0].MaxError) {
		t.Errorf("got %+v and %+v", a, more.Trace)
	}
}

func TestWarningsCanBeSpared(t *testing.T) {
	p, _ := averaging(5)
	p.Delta, p.Rho, p.MaxIter = 1e-6, 1000, 300
	for _, spared := range []bool{false, true} {
		opts := blocktest.Options(t)
		j := blocktest.Jobs(t, opts, p)[0]
		j.Set.NoWarnings = spared
		blocktest.Run(block.NewDriver(j.Plan(false), opts), j)
		if (j.Result.Warning == "") != spared {
			t.Errorf("spared %v: the warning is %q", spared, j.Result.Warning)
		}
	}
}
