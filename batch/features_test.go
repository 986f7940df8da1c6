package batch_test

import (
	"errors"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"

	"github.com/qbatch/qbatch/batch"
	"github.com/qbatch/qbatch/csr"
	"github.com/qbatch/qbatch/family"
	"github.com/qbatch/qbatch/internal/sample"
	"github.com/qbatch/qbatch/kernels"
)

func targets(values ...float64) (agents []batch.Agent) {
	for _, v := range values {
		agents = append(agents, batch.Agent{Target: []float64{v}})
	}
	return agents
}

func boxes(t *testing.T, count int, edit func(*batch.Problem)) []batch.Problem {
	problems := make([]batch.Problem, count)
	for i := range problems {
		var err error
		if problems[i], err = (family.Family{Kind: family.Box}).Problem(i); err != nil {
			t.Fatal(err)
		}
		edit(&problems[i])
	}
	return problems
}

// means solves problems, and returns their mean distance and bits, and the share that converged.
func means(t *testing.T, problems []batch.Problem) (distance, bits, converged float64) {
	n := float64(len(problems))
	for _, r := range solve(t, batch.Options{Analyze: true}, problems...) {
		if r.Err != nil {
			t.Fatal(r.Err)
		}
		distance, bits = distance+r.Analysis.Distance/n, bits+float64(r.Analysis.Bits)/n
		if r.Status == batch.Converged {
			converged += 1 / n
		}
	}
	return distance, bits, converged
}

func TestRefinementSavesBits(t *testing.T) {
	distance, bits, _ := means(t, boxes(t, trials(400), func(p *batch.Problem) { p.Refine.To = 1e-6 }))
	plainDistance, plainBits, _ := means(t, boxes(t, trials(400), func(p *batch.Problem) { p.Delta = 1e-6 }))
	if 4*bits > plainBits || distance > 1.5*plainDistance {
		t.Errorf("refined: %v with %v bits; plain: %v with %v bits", distance, bits, plainDistance, plainBits)
	}
}

func TestRefinementCountsAllStages(t *testing.T) {
	p := batch.Problem{Graph: csr.Path(2), Agents: targets(-2, 0.5), Delta: 1, Refine: batch.Refine{To: 0.001, Factor: 10}}
	r := solve(t, batch.Options{Trace: true, Analyze: true}, p)[0] // Its first stage cycles.
	if r.Delta != 0.001 || r.Analysis.Distance > 0.0015 || len(r.Trace) != r.Iterations || r.Trace[r.Iterations-1].Bits != r.Analysis.Bits {
		t.Errorf("got %+v, %+v", r, r.Analysis)
	}
	p.MaxIter = r.Iterations - 1
	if r := solve(t, batch.Options{}, p)[0]; r.Status != batch.MaxIter || r.Iterations != p.MaxIter {
		t.Errorf("max_iter must bound the sum of the stages, but got %+v", r)
	}
}

func TestLinkLoss(t *testing.T) {
	lose := func(chance float64) []batch.Problem {
		return boxes(t, trials(200), func(p *batch.Problem) { p.Delta, p.LinkLoss = 0.01, chance })
	}
	if distance, _, converged := means(t, lose(0.5)); converged < 0.95 || distance > 0.1 {
		t.Errorf("%v converged, at a mean distance of %v", converged, distance)
	}
	// A loss too small to happen runs the other kernel, and must end the same.
	rare := solve(t, batch.Options{}, lose(1e-300)...)
	for i, r := range solve(t, batch.Options{}, lose(0)...) {
		if r.Status == batch.Converged && !reflect.DeepEqual(r, rare[i]) {
			t.Errorf("problem %d: %+v without loss, %+v with almost none", i, r, rare[i])
		}
	}
}

func TestDitherAveragesOut(t *testing.T) {
	previous := math.Inf(1)
	for _, rounds := range []int{100, 1000, 10000} {
		s := sample.New(6)
		var problems []batch.Problem
		for range 16 {
			p := s.Problem(sample.Shape{Agents: 5, Dim: 2, Dense: true})
			p.Quantizer, p.Delta, p.Rho, p.MaxIter = batch.Dither, 1, 1, rounds
			problems = append(problems, p)
		}
		distance, _, _ := means(t, problems)
		if distance > previous/2 {
			t.Errorf("%d rounds: distance %v, after %v with a tenth as many", rounds, distance, previous)
		}
		previous = distance
	}
}

func TestOtherMethodsApproachTheOptimum(t *testing.T) {
	for _, method := range []batch.Method{batch.DualAveraging, batch.Subgradient, batch.Incremental} {
		previous := math.Inf(1)
		for _, stage := range []struct {
			step, delta float64
			rounds      int
		}{{0.1, 0.1, 100}, {0.01, 1e-3, 2000}, {0.001, 1e-6, 40000}} {
			s := sample.New(7)
			var problems []batch.Problem
			for range 8 {
				p := s.Problem(sample.Shape{Agents: 3, Dim: 2, Sparse: true})
				p.Method, p.Step, p.Delta, p.MaxIter = method, stage.step, stage.delta, stage.rounds
				if method == batch.DualAveraging {
					p.Step = 1 // Its step shrinks by itself.
				}
				problems = append(problems, p)
			}
			distance, _, _ := means(t, problems)
			if distance > previous/2 {
				t.Errorf("%v, %+v: distance %v, after %v", method, stage, distance, previous)
			}
			previous = distance
		}
		if previous > 0.05 {
			t.Errorf("%v ends %v from the optimum", method, previous)
		}
	}
}

func TestLossesMatchACentralFit(t *testing.T) {
	for _, loss := range []batch.Loss{batch.Huber, batch.Logistic} {
		s := sample.New(8)
		for i := range trials(16) {
			const dim = 4
			p := s.Problem(sample.Shape{Agents: 6, Dim: dim, Losses: []batch.Loss{loss}})
			p.Delta, p.Rho, p.Tol, p.MaxIter, p.Method = 0, 1, 1e-11, 0, batch.Method(i%2)
			pooled := func(x []float64) (value float64, gradient []float64) {
				gradient = make([]float64, dim)
				for _, a := range p.Agents {
					v, g, _ := newTerm(a, dim).smooth(x, false)
					value += v
					floats.Add(gradient, g)
				}
				return value, gradient
			}
			// The fit may stop with an error once rounding hides any more progress.
			fit, _ := optimize.Minimize(optimize.Problem{
				Func: func(x []float64) float64 { v, _ := pooled(x); return v },
				Grad: func(dst, x []float64) { _, g := pooled(x); copy(dst, g) },
			}, make([]float64, dim), nil, &optimize.BFGS{})
			r := solve(t, batch.Options{Analyze: true}, p)[0]
			if r.Status != batch.Converged || !floats.EqualApprox(r.X, fit.X, 1e-6) || !floats.EqualApprox(r.Analysis.Optimum, fit.X, 1e-6) {
				t.Errorf("%v, %v: %v at %v, optimum %v; the fit is %v", loss, p.Method, r.Status, r.X, r.Analysis.Optimum, fit.X)
			}
		}
	}
}

func TestLargeMargins(t *testing.T) {
	s := sample.New(9)
	for i := range trials(48) {
		p := s.Problem(sample.Shape{Agents: 4, Dim: 3, Sparse: i%3 == 0, Boxed: i%5 == 0, Losses: []batch.Loss{batch.Huber, batch.Logistic}})
		for _, a := range p.Agents {
			for _, row := range a.A {
				floats.Scale(1e4, row)
			}
		}
		p.Delta, p.MaxIter, p.Method = []float64{0, 1e-5}[i%2], 300, batch.Method(i/2%2)
		r := solve(t, batch.Options{Analyze: true}, p)[0]
		if r.Err != nil || math.IsNaN(r.Objective) || r.Analysis.Optimum == nil || r.Analysis.Distance > r.Analysis.Bound {
			t.Errorf("problem %d: %+v, %+v", i, r, r.Analysis)
		}
	}
	// The margin is -1e4 at the answer, where the loss is a straight line.
	far := batch.Agent{A: [][]float64{{1}}, Y: []float64{0}, Loss: batch.Logistic}
	r := solve(t, batch.Options{}, batch.Problem{Graph: csr.Path(2), Agents: append(targets(10001), far), Tol: 1e-13})[0]
	if !near(r.X[0], 1e4, 1e-6) || !near(r.Objective, 10000.5, 1e-6) {
		t.Errorf("got %+v", r)
	}
}

// TestIllConditionedLasso checks the first x step against the optimum of the same problem,
// which package analysis finds in its own way.
func TestIllConditionedLasso(t *testing.T) {
	const dim = 12
	s := sample.New(10)
	for i := range trials(60) {
		var qr mat.QR
		var q mat.Dense
		qr.Factorize(mat.NewDense(dim, dim, s.Normal(dim*dim, 1)))
		qr.QTo(&q)
		a := batch.Agent{Y: s.Normal(dim, 100), L1: []float64{sample.Pick(s, 0.1, 10, 1000)}}
		for r := range dim {
			a.A = append(a.A, floats.ScaleTo(make([]float64, dim), math.Pow(1e4, float64(r)/(dim-1)), q.RawRowView(r)))
		}
		if i%2 == 0 {
			a.Lower, a.Upper = []float64{-3}, []float64{10}
		}
		r := solve(t, batch.Options{Analyze: true}, batch.Problem{Graph: csr.Path(1), Agents: []batch.Agent{a}})[0]
		if r.Status != batch.Converged || !(r.Analysis.Distance < 1e-5) {
			t.Errorf("problem %d: %+v, %+v", i, r, r.Analysis)
		}
	}
}

func TestLevelsOfAnySize(t *testing.T) {
	// Moving the targets and the start by whole levels moves the answer, and nothing else.
	want := solve(t, batch.Options{}, batch.Problem{Graph: csr.Star(3), Agents: targets(3, -40, 17.25), Delta: 1})[0]
	for power := 20; power <= 44; power++ {
		far := math.Ldexp(1, power)
		p := batch.Problem{Graph: csr.Star(3), Agents: targets(far+3, far-40, far+17.25), Delta: 1, X0: [][]float64{{far}, {far}, {far}}}
		if r := solve(t, batch.Options{}, p)[0]; r.Err != nil || math.Abs(r.X[0]-far-want.X[0]) > 1 || r.Status == batch.MaxIter {
			t.Errorf("2^%d: %+v, want %v more", power, r, want.X)
		}
	}
	// A run that drifts outgrows narrow levels part of the way through.
	drift := batch.Problem{Graph: csr.Path(2), Agents: []batch.Agent{{Q: []float64{-2e6}}, {Q: []float64{-2e6}}}, Delta: 1}
	if r := solve(t, batch.Options{Trace: true}, drift)[0]; r.X[0] != 1e10 || len(r.Trace) != 10000 {
		t.Errorf("x is %v after %d points", r.X, len(r.Trace))
	}
}

// An x step may leap from zero to levels on both sides of a limit of the narrow kernels.
func TestLevelsThatStraddleALimit(t *testing.T) {
	kinds := map[string]batch.Agent{
		"diagonal": {P: []float64{1}},
		"dense":    {PMatrix: [][]float64{{1}}},
		"boxed":    {PMatrix: [][]float64{{1}}, Lower: []float64{-1e15}},
	}
	for name, agent := range kinds {
		var problems []batch.Problem
		var want []float64
		for power := 24; power <= 33; power++ {
			for _, edge := range []float64{math.Ldexp(1, power), math.Ldexp(-1, power)} {
				below, above := agent, agent
				below.Q, above.Q = []float64{-3 * (edge - 5)}, []float64{-3 * (edge + 9)}
				problems = append(problems, batch.Problem{Graph: csr.Path(2), Agents: []batch.Agent{below, above}, Delta: 1, MaxIter: 1})
				want = append(want, edge+2)
			}
		}
		for _, backend := range kernels.Available() {
			for i, r := range solve(t, batch.Options{Backend: backend}, problems...) {
				if r.Err != nil || r.X[0] != want[i] || r.Spread != 14 {
					t.Errorf("%s on %v: %+v, want x %v and spread 14", name, backend, r, want[i])
				}
			}
		}
	}
}

func TestOverflow(t *testing.T) {
	dense := batch.Agent{A: [][]float64{{1e200, 1}}, Y: []float64{1}}
	for name, p := range map[string]batch.Problem{
		"levels":    {Agents: targets(1e17, 0), Delta: 1},
		"tiny":      {Agents: targets(1, 0), Delta: 5e-324},
		"clamped":   {Agents: targets(1e300, 0), Delta: 1e-100, MaxLevel: 5},
		"objective": {Agents: targets(1e200, -1e200)},
		"start":     {Agents: targets(1, 0), Delta: 1, X0: [][]float64{{1e300}, {0}}},
		"gram":      {Agents: []batch.Agent{dense, {}}, Delta: 1},
		"diverges":  {Agents: targets(1, 0), Method: batch.Subgradient, Step: 100},
	} {
		p.Graph = csr.Path(2)
		if r := solve(t, batch.Options{Analyze: true}, p)[0]; r.Status != batch.Overflow || r.Err == nil || r.X != nil {
			t.Errorf("%s: %+v", name, r)
		}
	}
}

// pull is ½|x - target|², which fails as it is told to.
type pull struct {
	target float64
	fault  func(x []float64) error
}

func (f pull) Value(x []float64) float64 { return (x[0] - f.target) * (x[0] - f.target) / 2 }

func (f pull) Prox(x, v []float64, gamma float64) error {
	if x[0] = (f.target + gamma*v[0]) / (1 + gamma); f.fault != nil {
		return f.fault(x)
	}
	return nil
}

func TestCustomObjective(t *testing.T) {
	errBroken := errors.New("broken")
	faults := []func([]float64) error{
		nil, func([]float64) error { return errBroken }, func([]float64) error { panic("boom") },
		func(x []float64) error { x[0] = math.NaN(); return nil },
	}
	var custom, builtIn []batch.Problem
	for i := range 80 {
		p := batch.Problem{Graph: csr.Ring(3), Agents: targets(float64(i), -4.31, 10), Delta: 0.01, Rho: 0.7}
		builtIn = append(builtIn, p)
		p.Agents = slices.Clone(p.Agents)
		p.Agents[1] = batch.Agent{Custom: pull{-4.31, faults[i%4]}}
		custom = append(custom, p)
	}
	want := solve(t, batch.Options{}, builtIn...)
	for i, r := range solve(t, batch.Options{Analyze: true}, custom...) {
		if i%4 == 0 {
			if r.Err != nil || r.X[0] != want[i].X[0] || r.Iterations != want[i].Iterations || !near(r.Objective, want[i].Objective, 0) || r.Analysis.Reason == "" {
				t.Errorf("problem %d: %+v, want %+v", i, r, want[i])
			}
		} else if cause := []string{"", "broken", "panic: boom", "NaN"}[i%4]; r.Status != batch.Invalid ||
			!strings.HasPrefix(r.Err.Error(), "agents[1]") || !strings.Contains(r.Err.Error(), cause) || i%4 == 1 && !errors.Is(r.Err, errBroken) {
			t.Errorf("problem %d: %+v", i, r)
		}
	}
}
