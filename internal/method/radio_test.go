package method_test

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/qbatch/qbatch/batch"
	"github.com/qbatch/qbatch/csr"
	"github.com/qbatch/qbatch/internal/block"
	"github.com/qbatch/qbatch/internal/method"
	"github.com/qbatch/qbatch/internal/packed"
	"github.com/qbatch/qbatch/kernels"
)

// owner stands in for the scheduler.
type owner struct{ t *testing.T }

func (owner) Done()    {}
func (o owner) Widen() { o.t.Fatal("a run asked to start again") }

// drive solves problems of one shape in one block, whose lanes it refills as they empty.
func drive(t *testing.T, backend kernels.Backend, across bool, problems []batch.Problem) []packed.Result {
	t.Helper()
	set, err := kernels.For(backend)
	if err != nil {
		t.Fatal(err)
	}
	opts := &block.Options{Kernels: set, Analyze: true}
	planner, results := method.NewPlanner(opts, 1<<30), make([]packed.Result, len(problems))
	var driver *block.Driver
	for k := range problems {
		var store packed.Store
		batch.Pack(&store, &problems[k])
		planner.Begin(store.Sets()[0])
		job := &block.Job{Problem: store.Sets()[0].Problem(0), Result: &results[k], Owner: owner{t}}
		layouts, err := planner.Plan(job)
		if err != nil {
			t.Fatal(err)
		}
		plan, full := layouts.Shared, uint16(block.AllLanes)
		if across {
			plan, full = layouts.Alone, 1
		}
		if driver == nil {
			driver = block.NewDriver(plan, opts)
		}
		if driver.Plan() != plan {
			t.Fatalf("problem %d has another plan", k)
		}
		for driver.Load(job); driver.Live() == full; {
			driver.Iterate()
		}
	}
	for driver.Live() != 0 {
		driver.Iterate()
	}
	return results
}

// draw returns problems of one shape. Those that first fill the lanes share a graph.
func draw(t *testing.T, rng *rand.Rand, m batch.Method, edit func(*batch.Problem)) []batch.Problem {
	t.Helper()
	n, dim := 2+rng.IntN(22), 1+rng.IntN(5)
	kinked, loss := m != batch.Tracking && rng.IntN(2) == 0, rng.IntN(4)
	vector := func(low, high float64) (v []float64) {
		for range dim {
			v = append(v, low+(high-low)*rng.Float64())
		}
		return v
	}
	problems := make([]batch.Problem, 22)
	for k := range problems {
		p := &problems[k]
		*p = batch.Problem{Dim: dim, Method: m, Delta: 0.05, Rho: 0.3 + rng.Float64(), MaxIter: 30 + rng.IntN(30), Seed: rng.Uint64()}
		var err error
		if p.Graph, err = csr.Random(n, n-1+rng.IntN(min((n-1)*(n-2)/2, 60)+1), rng.Uint64()); err != nil {
			t.Fatal(err)
		}
		if k < kernels.Lanes {
			p.Graph = problems[0].Graph
		}
		for range n {
			a := batch.Agent{P: vector(0.5, 2), Q: vector(-9, 9)}
			if kinked {
				a.L1, a.Lower, a.Upper = vector(0, 1), vector(-4, -1), vector(1, 4)
			}
			if m != batch.ADMM && loss < 3 {
				a.A, a.Y, a.Loss = matrix{vector(-1, 1), vector(-1, 1)}, []float64{1, -1}, batch.Loss(loss)
			}
			p.Agents = append(p.Agents, a)
		}
		if m != batch.ADMM {
			p.Step, p.Mix = 0.02+0.05*rng.Float64(), 0.2+0.3*rng.Float64()
		}
		if edit(p); p.Delta == 0 {
			p.MaxIter = 5 + k%4 // Rounding errors soon decide which changes are largest.
		}
	}
	return problems
}

var censor = batch.Censor{Threshold: 2, Decay: 0.8}

var rules = map[string]func(*batch.Problem){
	"round":           func(p *batch.Problem) { p.HeaderBits = int(p.Seed % 100) },
	"floor":           func(p *batch.Problem) { p.Quantizer = batch.Floor },
	"dither":          func(p *batch.Problem) { p.Quantizer = batch.Dither },
	"unquantized":     func(p *batch.Problem) { p.Delta = 0 },
	"words":           func(p *batch.Problem) { p.WordBits = 5 + int(p.Seed%4) },
	"silent":          func(p *batch.Problem) { p.Silent, p.HeaderBits = true, 7 },
	"silent words":    func(p *batch.Problem) { p.Silent, p.WordBits = true, 6 },
	"silent dither":   func(p *batch.Problem) { p.Silent, p.Quantizer = true, batch.Dither },
	"censor":          func(p *batch.Problem) { p.Censor = censor },
	"censored reals":  func(p *batch.Problem) { p.Delta, p.Censor = 0, censor },
	"scaled":          func(p *batch.Problem) { p.Delta, p.Quantizer, p.WordBits = 0, batch.Scaled, 1+int(p.Seed%6) },
	"top_k":           func(p *batch.Problem) { p.Delta, p.Quantizer, p.Keep = 0, batch.TopK, (p.Dim+1)/2 },
	"censored scaled": func(p *batch.Problem) { p.Delta, p.Quantizer, p.WordBits, p.Censor = 0, batch.Scaled, 4, censor },
}

var links = map[string]func(*batch.Problem){
	"loss":            func(p *batch.Problem) { p.LinkLoss, p.MaxIter = 0.2, 3*p.MaxIter },
	"bursts":          func(p *batch.Problem) { p.LinkLoss, p.LinkBurst, p.MaxIter = 0.6, 1.5+float64(p.Seed%3), 3*p.MaxIter },
	"bursts of reals": func(p *batch.Problem) { p.Delta, p.LinkLoss, p.LinkBurst = 0, 0.3, 4 },
	"sleep":           func(p *batch.Problem) { p.Sleep, p.HeaderBits, p.MaxIter = 0.3, 5, 3*p.MaxIter },
	"sleep and words": func(p *batch.Problem) { p.Sleep, p.LinkLoss, p.LinkBurst, p.WordBits = 0.1, 0.2, 3, 7 },
}

// Lanes that differ in graph from the start list all the pairs of agents if many edges fail.
func TestFailingLinksOnOwnGraphs(t *testing.T) {
	for name, edit := range links {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			rng := rand.New(rand.NewPCG(9, uint64(len(name))))
			for range 2 {
				problems := draw(t, rng, batch.ADMM, edit)
				n := len(problems[0].Agents)
				for k := range problems {
					var err error
					if problems[k].Graph, err = csr.Random(n, max(n-1, n*(n-1)/3-k), rng.Uint64()); err != nil {
						t.Fatal(err)
					}
				}
				compare(t, problems)
			}
		})
	}
}

func TestMatchesPlainSolver(t *testing.T) {
	run := func(m batch.Method, edits map[string]func(*batch.Problem)) {
		for name, edit := range edits {
			t.Run(fmt.Sprintf("%v/%s", m, name), func(t *testing.T) {
				t.Parallel()
				rng := rand.New(rand.NewPCG(uint64(m), uint64(len(name))<<8|uint64(name[1])))
				compare(t, draw(t, rng, m, edit))
			})
		}
	}
	run(batch.ADMM, links)
	for _, m := range []batch.Method{batch.ADMM, batch.Lead, batch.Choco, batch.Tracking} {
		run(m, rules)
	}
}

// compare holds the results against the plain solver's, and to the last bit against each other.
func compare(t *testing.T, problems []batch.Problem) {
	t.Helper()
	exactly := func(r packed.Result) string {
		analysis := *r.More.Analysis
		r.More = nil
		return fmt.Sprintf("%+v %+v", r, analysis)
	}
	first := drive(t, kernels.Auto, false, problems)
	for k, got := range first {
		p := &problems[k]
		if got.Err != nil {
			t.Fatalf("problem %d: %v", k, got.Err)
		}
		var want outcome
		if p.Method == batch.ADMM {
			want = plainADMM(p, got.Iterations)
		} else {
			want = plainGossip(p)
		}
		cost := got.More.Analysis
		isMean := got.Status == packed.Cycle || p.Method == batch.ADMM && p.Quantizer == batch.Dither
		if want.converged != (got.Status == packed.Converged) || want.rounds != got.Iterations ||
			want.bits != cost.Bits || want.messages != cost.Messages || !isMean && !floats.EqualApprox(want.x, got.X, 1e-6) {
			t.Fatalf("problem %d:\n got %s\nwant %+v", k, exactly(got), want)
		}
	}
	for _, backend := range kernels.Available() {
		for _, across := range []bool{false, true} {
			for k, r := range drive(t, backend, across, problems) {
				if got, want := exactly(r), exactly(first[k]); got != want {
					t.Fatalf("%v, across %t, problem %d:\n got %s\nwant %s", backend, across, k, got, want)
				}
			}
		}
	}
}
