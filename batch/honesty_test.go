package batch_test

import (
	"math"
	"math/big"
	"strconv"
	"strings"
	"testing"

	"github.com/qbatch/qbatch/batch"
	"github.com/qbatch/qbatch/csr"
	"github.com/qbatch/qbatch/family"
	"github.com/qbatch/qbatch/internal/sample"
)

// decades returns a power of ten, from 10^-span to 10^span.
func decades(s *sample.Source, span int) float64 { return math.Pow10(s.Intn(2*span+1) - span) }

// skewed returns a problem whose coordinates differ by decades in size and in curvature, and its
// optimum. Every agent's own optimum is within a few times the size of each coordinate.
func skewed(s *sample.Source, dense bool) (p batch.Problem, optimum, sizes []float64) {
	n, dim := 2+s.Intn(5), 1+s.Intn(3)
	span := sample.Pick(s, 0, 1, 1, 3)
	sizes, columns := make([]float64, dim), make([]float64, dim)
	for m := range dim {
		sizes[m], columns[m] = decades(s, 5), decades(s, span)
	}
	p = batch.Problem{Graph: s.Graph(n), Agents: make([]batch.Agent, n), MaxIter: 3000, AutoRho: s.Intn(2) == 0}
	for i := range p.Agents {
		a := &p.Agents[i]
		for r := range dim {
			row := make([]float64, dim)
			for m, z := range s.Normal(dim, 0.2) {
				if dense {
					// No coordinate may drag another far beyond its own size.
					ratio := columns[r] * sizes[r] / (columns[m] * sizes[m])
					row[m] = z * columns[m] * min(ratio, 1/ratio)
				}
			}
			row[r] = columns[r] * (1 + math.Abs(s.Normal(1, 1)[0]))
			target := sizes[r] * (1 + s.Normal(1, 0.3)[0])
			if dense {
				a.A, a.Y = append(a.A, row), append(a.Y, row[r]*target)
			} else {
				a.P, a.Q = append(a.P, row[r]*row[r]), append(a.Q, -row[r]*row[r]*target)
			}
		}
	}
	return p, exactOptimum(p.Agents, dim), sizes
}

// exactOptimum solves the normal equations in rational numbers.
func exactOptimum(agents []batch.Agent, dim int) []float64 {
	rat := func(x float64) *big.Rat { return new(big.Rat).SetFloat64(x) }
	h := make([][]big.Rat, dim) // With the right-hand side as a last column.
	for r := range h {
		h[r] = make([]big.Rat, dim+1)
		for _, a := range agents {
			if a.P != nil {
				h[r][r].Add(&h[r][r], rat(a.P[r]))
				h[r][dim].Sub(&h[r][dim], rat(a.Q[r]))
			}
			for k, row := range a.A {
				for c, v := range append(row[:dim:dim], a.Y[k]) {
					h[r][c].Add(&h[r][c], new(big.Rat).Mul(rat(row[r]), rat(v)))
				}
			}
		}
	}
	for j := range dim {
		for r := range dim {
			factor := new(big.Rat).Quo(&h[r][j], &h[j][j])
			for c := 0; r != j && c <= dim; c++ {
				h[r][c].Sub(&h[r][c], new(big.Rat).Mul(factor, &h[j][c]))
			}
		}
	}
	x := make([]float64, dim)
	for j := range x {
		x[j], _ = new(big.Rat).Quo(&h[j][dim], &h[j][j]).Float64()
	}
	return x
}

func TestConvergedIsNeverFarOff(t *testing.T) {
	s, converged, runs := sample.New(90), 0, trials(1200)
	for run := range runs {
		p, optimum, sizes := skewed(s, run%2 == 0)
		p.Method = sample.Pick(s, batch.ADMM, batch.ADMM, batch.Linearized)
		r := solve(t, batch.Options{}, p)[0]
		if r.Status != batch.Converged {
			continue
		}
		converged++
		for m, x := range r.X {
			// A coordinate can overshoot its size some times over on the way.
			if math.Abs(x-optimum[m]) > 1e-7*max(sizes[m], math.Abs(optimum[m])) {
				t.Errorf("run %d, %v: converged at %v, but the optimum is %v", run, p.Method, r.X, optimum)
			}
		}
	}
	if converged < runs/2 {
		t.Errorf("only %d of %d converged", converged, runs)
	}
}

func TestBoundHoldsDecadesApart(t *testing.T) {
	s, bounded, runs := sample.New(91), 0, trials(1200)
	for run := range runs {
		p, optimum, sizes := skewed(s, run%2 == 0)
		p.Method = sample.Pick(s, batch.ADMM, batch.Linearized)
		p.Quantizer = sample.Pick(s, batch.Round, batch.Round, batch.Floor)
		p.Delta = sizes[0] * math.Pow10(-1-s.Intn(6))
		r := solve(t, batch.Options{Analyze: true}, p)[0]
		if r.Status != batch.Converged || math.IsNaN(r.Analysis.Bound) {
			continue
		}
		bounded++
		var distance float64
		for m, x := range r.X {
			distance = math.Hypot(distance, x-optimum[m])
		}
		if distance > r.Analysis.Bound {
			t.Errorf("run %d, %v: %v from the optimum, under a bound of %v", run, p.Method, distance, r.Analysis.Bound)
		}
	}
	if bounded < runs/3 {
		t.Errorf("only %d of %d have a bound", bounded, runs)
	}
}

// curved is the custom objective ½·Σ curvature·(x - target)².
type curved struct{ curvature, target []float64 }

func (f curved) Value([]float64) float64 { return 0 }

func (f curved) Prox(x, v []float64, gamma float64) error {
	for m, p := range f.curvature {
		x[m] = (p*f.target[m] + gamma*v[m]) / (p + gamma)
	}
	return nil
}

func TestCustomRunsConvergeHonestly(t *testing.T) {
	for curvature, want := range map[float64]batch.Status{1: batch.Converged, 0.05: batch.Converged, 1e-6: batch.MaxIter} {
		var agents []batch.Agent
		for _, offset := range []float64{-1, 0, 1} {
			agents = append(agents, batch.Agent{Custom: curved{[]float64{1, curvature, 1}, []float64{2e5 + offset, 3, offset}}})
		}
		r := solve(t, batch.Options{}, batch.Problem{Graph: csr.Ring(3), Agents: agents, Dim: 3})[0]
		if r.Status != want || want == batch.Converged && (math.Abs(r.X[1]-3) > 1e-7 || math.Abs(r.X[2]) > 1e-8) {
			t.Errorf("curvature %v: got %v at %v after %d rounds, want %v", curvature, r.Status, r.X, r.Iterations, want)
		}
	}
}

// Runs that were right before the closer look must still converge.
func TestZeroAndFlatOptimaConverge(t *testing.T) {
	type v = []float64
	for name, agents := range map[string][]batch.Agent{
		"zero":         targets(1.3, -0.2, -1.1),
		"all zero":     targets(0, 0, 0),
		"one zero":     {{Target: v{1e6, 1}}, {Target: v{2e6, -3}}, {Target: v{3e6, 2}}},
		"never moves":  {{A: [][]float64{{1, 1}, {1, -1}}, Y: v{0.3, 0.3}}, {}, {A: [][]float64{{3, 3}, {3, -3}}, Y: v{0.7, 0.7}}},
		"l1 at zero":   {{Target: v{0.5}, L1: v{3}}, {Target: v{1}}, {}},
		"flat":         {{A: [][]float64{{1, 2}}, Y: v{1}}, {A: [][]float64{{2, 4}}, Y: v{5}}, {}},
		"unused":       {{P: v{1, 0}, Q: v{-2, 0}}, {}, {}},
		"on the bound": {{Q: v{1}, Lower: v{-4}}, {}, {}},
	} {
		for _, method := range []batch.Method{batch.ADMM, batch.Linearized} {
			if r := solve(t, batch.Options{}, batch.Problem{Graph: csr.Ring(3), Agents: agents, Method: method})[0]; r.Status != batch.Converged {
				t.Errorf("%s, %v: got %v at %v", name, method, r.Status, r.X)
			}
		}
	}
}

func TestContinuedRunNearZeroConverges(t *testing.T) {
	whole := batch.Problem{Graph: csr.Ring(3), Agents: targets(1.3, -0.2, -1.1), Rho: 0.3}
	for split := 1; split < 40; split++ {
		p := whole
		p.MaxIter = split
		state := solve(t, batch.Options{State: true}, p)[0].State
		p.MaxIter, p.X0, p.Alpha0 = 0, state.X0, state.Alpha0
		if r := solve(t, batch.Options{}, p)[0]; r.Status != batch.Converged || math.Abs(r.X[0]) > 1e-8 || r.Iterations > 100 {
			t.Errorf("split at %d: got %v at %v after %d rounds", split, r.Status, r.X, r.Iterations)
		}
	}
}

func TestRoundedMatricesAreAccepted(t *testing.T) {
	text := func(format byte, digits int) func(float64) float64 {
		return func(x float64) float64 {
			x, _ = strconv.ParseFloat(strconv.FormatFloat(x, format, digits, 64), 64)
			return x
		}
	}
	s := sample.New(92)
	for name, round := range map[string]func(float64) float64{
		"float32": func(x float64) float64 { return float64(float32(x)) }, "6 digits": text('e', 5), "6 places": text('f', 6),
	} {
		for run := range trials(80) {
			// A product of low rank, computed with errors that differ between its halves.
			dim, scale := 2+s.Intn(12), math.Pow10(s.Intn(9)-1)
			rows, p := s.Matrix(1+s.Intn(dim), dim), make([][]float64, dim)
			for r := range dim {
				for c := range dim {
					var sum float64
					for _, row := range rows {
						sum += scale * row[r] * row[c]
					}
					p[r] = append(p[r], round(sum*(1+s.Normal(1, 3e-8)[0])))
				}
			}
			before := p[0][0]
			agents := []batch.Agent{{PMatrix: p, Q: s.Normal(dim, 1)}, {Target: s.Normal(dim, 1)}}
			if r := solve(t, batch.Options{}, batch.Problem{Graph: csr.Path(2), Agents: agents, MaxIter: 5})[0]; r.Err != nil || p[0][0] != before {
				t.Errorf("%s, run %d: %v", name, run, r.Err)
			}
		}
	}
	indefinite := []batch.Agent{{PMatrix: [][]float64{{1, 1.001}, {1.001, 1}}}, {}}
	err := solve(t, batch.Options{}, batch.Problem{Graph: csr.Path(2), Agents: indefinite})[0].Err
	if err == nil || !strings.Contains(err.Error(), "eigenvalue -0.001") || !strings.Contains(err.Error(), "rounding") {
		t.Errorf("got %v", err)
	}
}

func TestDivergenceNamesItsCause(t *testing.T) {
	for field, problems := range map[string][]batch.Problem{
		"step:": {
			{Agents: targets(1, 2, 6), Method: batch.Subgradient, Step: 50},
			{Agents: targets(1, 2, 6), Method: batch.Subgradient, Step: 50, Delta: 0.01},
			{Agents: targets(1, 2, 6), Method: batch.Incremental, Step: 50, Delta: 0.01},
			{Agents: targets(1, 2, 6), Method: batch.Subgradient, Step: 50, MaxIter: 100},
		},
		"agents:": {{Agents: targets(1e305, 2, 6)}, {Agents: targets(1e200, 2, 6)}},
		"delta:":  {{Agents: targets(1, 2, 6), Delta: 1e-20}, {Agents: targets(1, 2, 6), Method: batch.Subgradient, Step: 0.5, Delta: 1e-20}},
	} {
		for i, p := range problems {
			p.Graph = csr.Ring(3)
			r := solve(t, batch.Options{}, p)[0]
			if r.Status != batch.Overflow || !strings.HasPrefix(r.Err.Error(), field) || field != "delta:" && strings.Contains(r.Err.Error(), "delta") {
				t.Errorf("%s %d: got %v, %v", field, i, r.Status, r.Err)
			}
		}
	}
}

func TestFamiliesRarelyWarn(t *testing.T) {
	for kind, count := range map[family.Kind]int{family.Average: 1000, family.Box: 1000, family.LeastSquares: 200, family.Lasso: 32, family.Logistic: 32} {
		problems, warned := make([]batch.Problem, trials(count)), 0
		for i := range problems {
			var err error
			if problems[i], err = (family.Family{Kind: kind, Seed: 93}).Problem(i); err != nil {
				t.Fatal(err)
			}
		}
		for _, r := range solve(t, batch.Options{}, problems...) {
			if r.Warning != "" {
				warned++
			}
		}
		if 100*warned > len(problems) {
			t.Errorf("%v: %d of %d warn", kind, warned, len(problems))
		}
	}
}

// The optimum is 6, and after one round the agents hold 1 and 3.
func TestWorstDistanceIsAnAgents(t *testing.T) {
	a := solve(t, batch.Options{Analyze: true}, batch.Problem{Graph: csr.Path(2), Agents: targets(3, 9), Delta: 1, MaxIter: 1})[0].Analysis
	if a.Distance != 4 || a.WorstDistance != 5 || a.Messages != 2 {
		t.Errorf("got %+v", a)
	}
}

// Wood and Wollenberg's three units at 850 MW.
func TestDispatch(t *testing.T) {
	agents := []batch.Agent{
		{Unit: &batch.Unit{A: 0.001562, B: 7.92, Min: 150, Max: 600}},
		{Unit: &batch.Unit{A: 0.00194, B: 7.85, Min: 100, Max: 400}, Load: 850},
		{Unit: &batch.Unit{A: 0.00482, B: 7.97, Min: 50, Max: 200}},
	}
	for _, delta := range []float64{0, 1e-5} {
		r := solve(t, batch.Options{}, batch.Problem{Graph: csr.Ring(3), Agents: agents, AutoRho: true, Delta: delta})[0]
		if r.Status != batch.Converged || !near(r.X[0], 9.148, 1e-3) || math.Abs(r.Imbalance) > 6*r.Rho*delta+1e-4 {
			t.Fatalf("delta %v: got %+v", delta, r)
		}
		for i, want := range []float64{393.2, 334.6, 122.2} {
			if !near(r.Outputs[i], want, 0.05) {
				t.Errorf("delta %v: outputs %v", delta, r.Outputs)
			}
		}
	}
}
