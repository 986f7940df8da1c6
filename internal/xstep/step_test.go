package xstep_test

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/qbatch/qbatch/batch"
	"github.com/qbatch/qbatch/csr"
	"github.com/qbatch/qbatch/internal/block"
	"github.com/qbatch/qbatch/internal/block/blocktest"
	"github.com/qbatch/qbatch/internal/xstep"
)

// maker returns agent i of a problem in dim dimensions.
type maker func(r *rand.Rand, i, dim int) batch.Agent

func (m maker) agents(r *rand.Rand, n, dim int) []batch.Agent {
	return blocktest.Agents(n, func(i int) batch.Agent { return m(r, i, dim) })
}

func positive(r *rand.Rand, n int) []float64 {
	v := make([]float64, n)
	for i := range v {
		v[i] = r.Float64()
	}
	return v
}

// separable mixes the terms that separate by coordinate, and relays.
func separable(r *rand.Rand, i, dim int) batch.Agent {
	return []batch.Agent{
		{Target: blocktest.Vector(r, dim), L1: positive(r, 1)},
		{P: positive(r, dim), Q: blocktest.Vector(r, dim), Lower: []float64{-0.3}, Upper: positive(r, dim)},
		{},
	}[i%3]
}

// dense mixes ragged rows, matrices and targets.
func dense(r *rand.Rand, i, dim int) batch.Agent {
	a := blocktest.Fit(r, []int{dim + 2, 1, 0, 67, 2}[i%5], dim, batch.Squared)
	switch i % 3 {
	case 1:
		v := blocktest.Vector(r, dim)
		for _, x := range v {
			a.PMatrix = append(a.PMatrix, floats.ScaleTo(make([]float64, dim), x, v))
		}
	case 2:
		a.Target, a.P = blocktest.Vector(r, dim), positive(r, dim)
	}
	return a
}

func lasso(r *rand.Rand, i, dim int) batch.Agent {
	a := dense(r, i, dim)
	a.L1 = positive(r, dim)
	if i%2 == 1 {
		a.Lower, a.Upper = []float64{-0.2}, positive(r, dim)
	}
	return a
}

func losses(r *rand.Rand, i, dim int) batch.Agent {
	a := blocktest.Fit(r, 1+r.IntN(6), dim, []batch.Loss{batch.Huber, batch.Logistic, batch.Squared}[i%3])
	if a.Loss == batch.Huber {
		a.Huber, a.L1 = 0.4, []float64{0.3}
	} else {
		a.Upper = positive(r, dim)
	}
	return a
}

func units(r *rand.Rand, i, _ int) batch.Agent {
	if i%3 == 1 {
		return batch.Agent{Load: 0.5}
	}
	return batch.Agent{Unit: &batch.Unit{A: 0.2 + r.Float64(), B: r.NormFloat64(), Min: 0.1, Max: 1}}
}

// attractor is the objective ½|x - a|².
type attractor []float64

func (a attractor) Value(x []float64) float64 {
	return floats.Distance(x, a, 2) * floats.Distance(x, a, 2) / 2
}

func (a attractor) Prox(x, v []float64, gamma float64) error {
	for m := range x {
		x[m] = (a[m] + gamma*v[m]) / (1 + gamma)
	}
	return nil
}

func custom(r *rand.Rand, i, dim int) batch.Agent {
	if i%2 == 1 {
		return batch.Agent{Target: blocktest.Vector(r, dim)}
	}
	return batch.Agent{Custom: attractor(blocktest.Vector(r, dim))}
}

// entry returns coordinate m of a term.
func entry(v []float64, m int, absent float64) float64 {
	if len(v) == 0 {
		return absent
	}
	return v[min(m, len(v)-1)]
}

// gradient returns that of an agent's smooth terms, and a bound on their curvature.
func gradient(a *batch.Agent, x []float64) (g []float64, curvature float64) {
	g = make([]float64, len(x))
	target := a.Target
	if a.Custom != nil {
		target = a.Custom.(attractor)
	}
	for m, v := range x {
		g[m] = v - entry(target, m, v) + entry(a.P, m, 0)*v + entry(a.Q, m, 0) - a.Load
	}
	curvature = 1 + slices.Max(append([]float64{0}, a.P...))
	for m, row := range a.PMatrix {
		g[m] += floats.Dot(row, x)
		curvature += row[m]
	}
	for n, row := range a.A {
		prediction := floats.Dot(row, x)
		slope := prediction - a.Y[n]
		switch a.Loss {
		case batch.Huber:
			slope = max(-a.Huber, min(slope, a.Huber))
		case batch.Logistic:
			slope = 1/(1+math.Exp(-prediction)) - a.Y[n]
		}
		floats.AddScaled(g, slope, row)
		curvature += floats.Dot(row, row)
	}
	if u := a.Unit; u != nil {
		g[0] += max(u.Min, min((x[0]-u.B)/(2*u.A), u.Max))
		curvature += 1 / (2 * u.A)
	}
	return g, curvature
}

// minimize returns the minimiser of f(x) + penalty·|x|²/2 - pull·x, by proximal gradient steps.
func minimize(a *batch.Agent, penalty float64, pull []float64) []float64 {
	x := make([]float64, len(pull))
	for moved := 1.0; moved > 1e-13; {
		g, curvature := gradient(a, x)
		step := 1 / (curvature + penalty)
		moved = 0
		for m, old := range x {
			v := old - step*(g[m]+penalty*old-pull[m])
			v = math.Copysign(max(math.Abs(v)-step*entry(a.L1, m, 0), 0), v)
			x[m] = max(entry(a.Lower, m, math.Inf(-1)), min(v, entry(a.Upper, m, math.Inf(1))))
			moved = max(moved, math.Abs(x[m]-old))
		}
	}
	return x
}

// linearize replaces the smooth terms of a separable agent by their upper bound at x.
func linearize(a batch.Agent, x []float64) batch.Agent {
	g, curvature := gradient(&a, x)
	if a.Target == nil {
		curvature--
	}
	floats.AddScaled(g, -curvature, x)
	a.Target, a.P, a.Q = nil, []float64{curvature}, g
	return a
}

// firstStep returns every agent's x after one unquantized step, end to end.
func firstStep(p *batch.Problem) (x []float64) {
	for i, a := range p.Agents {
		pull := floats.ScaleTo(make([]float64, p.Dim), -1, p.Alpha0[i])
		for _, j := range p.Graph.Neighbors(i) {
			floats.AddScaled(pull, p.Rho, p.X0[i])
			floats.AddScaled(pull, p.Rho, p.X0[j])
		}
		if p.Method == batch.Linearized {
			a = linearize(a, p.X0[i])
		}
		x = append(x, minimize(&a, 2*p.Rho*float64(p.Graph.Degree(i)), pull)...)
	}
	return x
}

// start gives a problem a start whose X0 is on every lattice that the tests use.
func start(r *rand.Rand, p *batch.Problem) {
	n := len(p.Agents)
	p.X0, p.Alpha0 = blocktest.Matrix(r, n, p.Dim), blocktest.Matrix(r, n, p.Dim)
	clear(p.Alpha0[0])
	for i, row := range p.X0 {
		for m := range row {
			row[m] = math.Round(8*row[m]) / 8
		}
		if i > 0 {
			floats.Sub(p.Alpha0[0], p.Alpha0[i])
		}
	}
}

func randomGraph(t *testing.T, r *rand.Rand, n int) *csr.Graph {
	t.Helper()
	g, err := csr.Random(n, min(n+n/2, n*(n-1)/2), r.Uint64())
	if err != nil {
		t.Fatal(err)
	}
	return g
}

func TestOneStepMatchesAPlainMinimiser(t *testing.T) {
	const delta = 1.0 / 1024
	for _, c := range []struct {
		name   string
		kind   *block.Kind
		agent  maker
		delta  float64
		method batch.Method
		dim    int // 0 for several.
	}{
		{name: "closed form", kind: xstep.ClosedForm, agent: separable},
		{name: "diagonal", kind: xstep.Diagonal, agent: separable, delta: delta},
		{name: "inverse", kind: xstep.Inverse, agent: dense},
		{name: "rounded inverse", kind: xstep.RoundedInverse, agent: dense, delta: delta},
		{name: "active set", kind: xstep.ActiveSet, agent: lasso},
		{name: "active set on levels", kind: xstep.ActiveSet, agent: lasso, delta: delta},
		{name: "newton", kind: xstep.Newton, agent: losses},
		{name: "newton on levels", kind: xstep.Newton, agent: losses, delta: delta},
		{name: "unit", kind: xstep.Unit, agent: units, dim: 1},
		{name: "unit on levels", kind: xstep.Unit, agent: units, dim: 1, delta: delta},
		{name: "custom", kind: xstep.Custom, agent: custom},
		{name: "custom on levels", kind: xstep.Custom, agent: custom, delta: delta},
		{name: "linearized", kind: xstep.Linearized, agent: separable, method: batch.Linearized},
	} {
		t.Run(c.name, func(t *testing.T) {
			r, opts := rand.New(rand.NewPCG(1, 2)), blocktest.Options(t)
			used := map[bool]bool{} // By layout.
			for _, size := range [][2]int{{2, 1}, {3, 9}, {16, 2}, {19, 5}} {
				n, dim := size[0], cmp.Or(c.dim, size[1])
				p := batch.Problem{
					Graph: randomGraph(t, r, n), Agents: c.agent.agents(r, n, dim), Dim: dim,
					Rho: 1.5, Delta: c.delta, Method: c.method, MaxIter: 1,
				}
				start(r, &p)
				want := firstStep(&p)
				for _, alone := range []bool{false, true} {
					plan := blocktest.Jobs(t, opts, p)[0].Plan(alone)
					used[alone] = used[alone] || slices.Contains(plan.Kinds, c.kind)
					got := blocktest.Solve(t, opts, alone, p).More.X0
					if miss := floats.Distance(got, want, math.Inf(1)); !(miss <= c.delta/2+1e-8) {
						t.Errorf("%s: off by %g", describe(n, dim, alone), miss)
					}
				}
			}
			if !used[false] || !used[true] {
				t.Errorf("the step did not run in both layouts: %v", used)
			}
		})
	}
}

func describe(agents, dim int, alone bool) string {
	return fmt.Sprintf("%d agents in %d dimensions, alone %v", agents, dim, alone)
}
