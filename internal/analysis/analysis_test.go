package analysis_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/qbatch/qbatch/batch"
	"github.com/qbatch/qbatch/csr"
	"github.com/qbatch/qbatch/family"
	"github.com/qbatch/qbatch/internal/analysis"
	"github.com/qbatch/qbatch/internal/packed/packedtest"
	"github.com/qbatch/qbatch/internal/sample"
)

type (
	v      = []float64
	agents = []batch.Agent
)

// checkBounds wants a bound for each run that converged. A bound that its run breaks is withheld, so
// that also catches a false proof.
func checkBounds(t *testing.T, problems []batch.Problem) {
	t.Helper()
	var converged int
	var tightest float64
	for k, r := range packedtest.Solve(t, batch.Options{Analyze: true}, problems...) {
		if r.Status != batch.Converged {
			continue
		}
		converged++
		a := r.Analysis
		if !(a.Distance <= a.Bound) {
			t.Errorf("problem %d: the distance is %v and the bound %v", k, a.Distance, a.Bound)
		}
		tightest = max(tightest, a.Distance/a.Bound)
	}
	if converged < len(problems)/3 || tightest < 0.5 {
		t.Errorf("only %d of %d converged, and the tightest used %v of its bound", converged, len(problems), tightest)
	}
}

func TestBoundHoldsInAnyUnits(t *testing.T) {
	s := sample.New(1)
	var problems []batch.Problem
	for range 600 {
		shape := s.Shape()
		shape.Agents = min(shape.Agents, 8)
		shape.Losses = sample.Pick(s, nil, nil, nil, []batch.Loss{batch.Huber, batch.Logistic})
		p := s.Problem(shape)
		units := make(v, shape.Dim)
		for m := range units {
			units[m] = math.Pow10(s.Intn(11) - 9)
		}
		p.Agents, p.MaxIter = packedtest.Rescale(p.Agents, units), 600
		p.Method = sample.Pick(s, batch.ADMM, batch.ADMM, batch.Linearized)
		p.Quantizer = sample.Pick(s, batch.Round, batch.Round, batch.Floor)
		problems = append(problems, p)
	}
	checkBounds(t, problems)
}

func TestBoundOnAPrice(t *testing.T) {
	s := sample.New(2)
	var problems []batch.Problem
	for range 200 {
		p := batch.Problem{Graph: s.Graph(3 + s.Intn(6)), Rho: sample.Pick(s, 1.0, 8, 30), Delta: sample.Pick(s, 0.001, 0.03)}
		for range p.Graph.Nodes() {
			u := batch.Unit{A: sample.Pick(s, 0, 0.002, 0.05), B: float64(s.Intn(4000)) / 97, Min: float64(s.Intn(40)), Max: float64(150 + s.Intn(200))}
			p.Agents = append(p.Agents, batch.Agent{Unit: &u, Load: 93.71})
		}
		problems = append(problems, p)
	}
	checkBounds(t, problems)
}

func TestWhenThereIsABound(t *testing.T) {
	for name, c := range map[string]struct {
		agents agents
		want   float64 // For ρ = Δ = 1.
	}{
		"diagonal, far apart": {agents{{P: v{1, 1e-20}}, {P: v{1, 1e-20}}}, (0.5 + 1e20) * math.Sqrt2},
		"dense, far apart":    {agents{{A: []v{{1, 1e-10}}, Y: v{0}}, {A: []v{{1, -1e-10}}, Y: v{0}}}, 3 / 2e-20 * math.Sqrt2},
		"alone, at a tie":     {agents{{Target: v{0.5 - 0x1p-31}}}, 0.5},
		"flat":                {agents{{A: []v{{1, 1}}, Y: v{0}}, {L1: v{1}}}, math.NaN()},
		"only a loss":         {agents{{A: []v{{1}}, Y: v{0}, Loss: batch.Huber}, {}}, math.NaN()},
	} {
		p := batch.Problem{Graph: csr.Path(len(c.agents)), Agents: c.agents, Delta: 1}
		a := packedtest.Solve(t, batch.Options{Analyze: true}, p)[0].Analysis
		if math.IsNaN(a.Bound) != math.IsNaN(c.want) || math.Abs(a.Bound/c.want-1) > 1e-8 || a.Distance > a.Bound {
			t.Errorf("%s: got %+v, want the bound %v", name, a, c.want)
		}
	}
}

type anywhere struct{}

func (anywhere) Prox(x, from []float64, _ float64) error { copy(x, from); return nil }
func (anywhere) Value([]float64) float64                 { return 0 }

func TestReferences(t *testing.T) {
	custom := agents{{Custom: anywhere{}}, {Target: v{3}}}
	gap := agents{{Unit: &batch.Unit{B: 10, Max: 50}, Load: 50}, {Unit: &batch.Unit{B: 30, Max: 50}}}
	fit := func(columns func(unixTime float64) v) (all agents) {
		for i := range 5 {
			all = append(all, batch.Agent{A: []v{columns(1.7e9 + 10*float64(i))}, Y: v{float64(i % 3)}})
		}
		return all
	}
	cases := []struct {
		problem batch.Problem
		want    v
		reason  string
	}{
		{batch.Problem{Agents: agents{{Target: v{1, 2}}, {Target: v{3, 6}}}}, v{2, 4}, ""},
		{batch.Problem{Agents: custom}, nil, "custom"},
		{batch.Problem{Agents: custom, Optimum: v{3}}, v{3}, ""},
		{batch.Problem{Agents: fit(func(t float64) v { return v{1, t, t * t} })}, nil, "too nearly flat"},
		{batch.Problem{Agents: fit(func(t float64) v { return v{1, t, 3*t - 0.25} })}, nil, "not unique"},
		{batch.Problem{Agents: gap}, nil, "a range of prices"},
		{batch.Problem{Agents: agents{{P: v{2}, Q: slices.Repeat(v{-2}, 600)}, {A: []v{make(v, 600)}, Y: v{1}}}}, slices.Repeat(v{1}, 600), ""},
	}
	var analyzer analysis.Analyzer
	var references []*analysis.Reference
	for _, c := range cases {
		references = append(references, analyzer.Reference(packedtest.Pack(t, c.problem)))
	}
	for k, r := range references { // Later calls must have left each as it was.
		if c := cases[k]; !slices.Equal(r.Optimum, c.want) || !strings.Contains(r.Reason, c.reason) {
			t.Errorf("case %d: got %v (%s), want %v (%s)", k, r.Optimum, r.Reason, c.want, c.reason)
		}
	}
}

// On a star of n agents λ₂ is 1, and both of the largest eigenvalues are n.
func TestRateOnALargeGraph(t *testing.T) {
	const n = 3000
	p := batch.Problem{Graph: csr.Star(n), Agents: slices.Repeat(agents{{Target: v{0}}}, n), Delta: 1}
	a := packedtest.Solve(t, batch.Options{Rate: true}, p)[0].Analysis
	if want := math.Sqrt(1+1.0/(3*n)) - 1; math.Abs(a.Rate/want-1) > 1e-9 || !(a.PublishedIterations > 1) {
		t.Errorf("got %+v, want the rate %v", a, want)
	}
}

func BenchmarkReference(b *testing.B) {
	for kind := family.Average; kind <= family.Logistic; kind++ {
		b.Run(kind.String(), func(b *testing.B) {
			problem, err := family.Family{Kind: kind}.Problem(0)
			if err != nil {
				b.Fatal(err)
			}
			p := packedtest.Pack(b, problem)
			var analyzer analysis.Analyzer
			b.ReportAllocs()
			for b.Loop() {
				analyzer.Reference(p)
			}
		})
	}
}
