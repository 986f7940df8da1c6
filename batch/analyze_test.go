package batch_test

import (
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/qbatch/qbatch/batch"
	"github.com/qbatch/qbatch/csr"
	"github.com/qbatch/qbatch/internal/sample"
)

func analyze(t *testing.T, p batch.Problem) *batch.Analysis {
	t.Helper()
	if p.Graph == nil {
		p.Graph = csr.Path(len(p.Agents))
	}
	r := solve(t, batch.Options{Rate: true}, p)[0]
	if r.Err != nil {
		t.Fatal(r.Err)
	}
	return r.Analysis
}

func TestPublishedBoundFails(t *testing.T) {
	a := analyze(t, batch.Problem{Rho: 0.25, Delta: 1, Agents: []batch.Agent{
		{PMatrix: [][]float64{{2, 11}, {11, 121}}, Q: []float64{19, 39}},
		{PMatrix: [][]float64{{2, -11}, {-11, 121}}, Q: []float64{-34, -39}},
	}})
	if !near(a.Distance, 3.25, 0) || !near(a.PublishedBound, 1.0636, 1e-4) || a.Distance > a.Bound {
		t.Errorf("got %+v", a)
	}
}

func TestOptimum(t *testing.T) {
	type v = []float64
	row := func(y float64, a ...float64) batch.Agent { return batch.Agent{A: [][]float64{a}, Y: v{y}} }
	with := func(a batch.Agent, edit func(*batch.Agent)) batch.Agent { edit(&a); return a }
	logistic := func(a *batch.Agent) { a.Loss = batch.Logistic }
	huber := func(a *batch.Agent) { a.Loss = batch.Huber }
	for name, c := range map[string]struct {
		agents []batch.Agent
		want   v
		reason string
	}{
		"linear":            {[]batch.Agent{{Q: v{1}}, {}}, nil, "unbounded"},
		"linear in a box":   {[]batch.Agent{{Q: v{1}}, {Lower: v{-2}}}, v{-2}, ""},
		"l1 beats a slope":  {[]batch.Agent{{Q: v{1}}, {L1: v{2}}}, v{0}, ""},
		"l1 equals a slope": {[]batch.Agent{{Q: v{1}}, {L1: v{1}}}, nil, "not unique"},
		"relays":            {[]batch.Agent{{}, {}}, nil, "not unique"},
		"too few rows":      {[]batch.Agent{row(1, 1, 1), row(3, 2, 2)}, nil, "not unique"},
		"flat and falling":  {[]batch.Agent{row(1, 1, 1), {Q: v{1, -1}}}, nil, "unbounded"},
		"flat to a wall":    {[]batch.Agent{row(1, 1, 1), {Q: v{1, -1}, Upper: v{5}}}, v{-5, 5}, ""},
		"l1 picks a column": {[]batch.Agent{row(5, 1, 2), {L1: v{1}}}, v{0, 2.25}, ""},
		"twin columns":      {[]batch.Agent{row(5, 1, 1), {L1: v{1}}}, nil, "not unique"},
		"badly scaled":      {[]batch.Agent{row(1, 1e-9, 0), row(2, 0, 1e4)}, v{1e9, 2e-4}, ""},
		"nearly parallel":   {[]batch.Agent{row(3, 1, 1), row(3+0x1p-19, 1, 1+0x1p-20)}, v{1, 2}, ""},
		"separable labels":  {[]batch.Agent{with(row(1, 1), logistic), with(row(0, -2), logistic)}, nil, "separable"},
		"mixed labels":      {[]batch.Agent{with(row(1, 1), logistic), with(row(1, 1), logistic), with(row(0, 1), logistic)}, v{math.Ln2}, ""},
		"huber median":      {[]batch.Agent{with(row(-100, 1), huber), with(row(50, 1), huber), with(row(900, 1), huber)}, v{50}, ""},
		"huber between":     {[]batch.Agent{with(row(-100, 1), huber), with(row(50, 1), huber)}, nil, "not unique"},
	} {
		a := analyze(t, batch.Problem{Agents: c.agents, MaxIter: 5})
		if !floats.EqualApprox(a.Optimum, c.want, 1e-8) || !strings.Contains(a.Reason, c.reason) || (c.want == nil) != math.IsNaN(a.Distance) {
			t.Errorf("%s: got %v (%s), want %v (%s)", name, a.Optimum, a.Reason, c.want, c.reason)
		}
	}
}

// TestRate works the paper's formulas by hand for two agents with targets ±2. There every
// squared singular value is 4, z* = 0, and α* = ±2 gives |β*|² = 2.
func TestRate(t *testing.T) {
	eta := math.Sqrt(1+1.0/3) - 1
	iterations := func(disturbance float64) float64 {
		return math.Ceil(math.Log(3*2*(1+eta)*(1+eta)*(math.Sqrt2+disturbance)/(eta*0.01)) / math.Log(1+eta))
	}
	rounding, reach := 0.01*math.Sqrt2/4, 3.005
	for name, c := range map[string]struct {
		edit       func(*batch.Agent)
		deflection float64
	}{
		"smooth": {func(*batch.Agent) {}, 0},
		"l1":     {func(a *batch.Agent) { a.L1 = []float64{5} }, 5 * math.Sqrt2 / 3},
		"box":    {func(a *batch.Agent) { a.Lower, a.Upper = []float64{-3}, []float64{3} }, 2 * (2*5 + 10*reach) / 3},
	} {
		agents := targets(-2, 2)
		c.edit(&agents[0])
		c.edit(&agents[1])
		a := analyze(t, batch.Problem{Agents: agents, Delta: 0.01})
		if want := iterations((c.deflection/2 + rounding) * math.Sqrt(8)); !near(a.Rate, eta, 0) || a.PublishedIterations != want {
			t.Errorf("%s: rate %v and %v iterations, want %v and %v", name, a.Rate, a.PublishedIterations, eta, want)
		}
	}
	large := analyze(t, batch.Problem{Graph: csr.Star(1001), Agents: targets(make([]float64, 1001)...), Delta: 1})
	if !near(large.Rate, math.Sqrt(1+1.0/3003)-1, 0) || math.IsNaN(large.Bound) {
		t.Errorf("a large graph got %+v", large)
	}
}

func TestTrace(t *testing.T) {
	// The first x step gives 3/3 and 9/3, which cost 3 and 5 bits. The optimum is 6.
	r := solve(t, batch.Options{Trace: true}, batch.Problem{Graph: csr.Path(2), Agents: targets(3, 9), Delta: 1})[0]
	if want := (batch.TracePoint{MaxError: 5, RMSError: math.Sqrt(17), Bits: 8}); r.Trace[0] != want || len(r.Trace) != r.Iterations {
		t.Errorf("got %+v, want %d points from %+v", r.Trace, r.Iterations, want)
	}
}

// A Huber loss is bounded below, however little of it is curved.
func TestHuberWithTooFewRows(t *testing.T) {
	s := sample.New(14)
	for range trials(200) {
		agents := []batch.Agent{
			{A: s.Matrix(2, 5), Y: s.Normal(2, 3), Loss: batch.Huber, Huber: 0.01},
			{A: s.Matrix(2, 5), Y: s.Normal(2, 3), Loss: batch.Huber, Huber: 100},
		}
		if a := analyze(t, batch.Problem{Agents: agents, MaxIter: 1}); !strings.Contains(a.Reason, "not unique") {
			t.Fatalf("got %v (%s)", a.Optimum, a.Reason)
		}
	}
}
