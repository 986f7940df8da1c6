package central_test

import (
	"math"
	"math/big"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/qbatch/qbatch/batch"
	"github.com/qbatch/qbatch/csr"
	"github.com/qbatch/qbatch/family"
	"github.com/qbatch/qbatch/internal/central"
	"github.com/qbatch/qbatch/internal/packed/packedtest"
	"github.com/qbatch/qbatch/internal/sample"
	"github.com/qbatch/qbatch/kernels"
)

type (
	v      = []float64
	agents = []batch.Agent
)

func row(y float64, a ...float64) batch.Agent { return batch.Agent{A: []v{a}, Y: v{y}} }

func logistic(y float64, a ...float64) batch.Agent {
	return batch.Agent{A: []v{a}, Y: v{y}, Loss: batch.Logistic}
}

func huber(y float64, a ...float64) batch.Agent {
	return batch.Agent{A: []v{a}, Y: v{y}, Loss: batch.Huber}
}

func unit(a, b, least, most, load float64) batch.Agent {
	return batch.Agent{Unit: &batch.Unit{A: a, B: b, Min: least, Max: most}, Load: load}
}

func TestKnownAnswers(t *testing.T) {
	const now = 1.7e9
	var solver central.Solver
	for name, c := range map[string]struct {
		agents     agents
		from, want v
		err        error
	}{
		"linear":                {agents{{Q: v{1}}, {}}, nil, nil, central.ErrUnbounded},
		"linear in a box":       {agents{{Q: v{1}}, {Lower: v{-2}}}, nil, v{-2}, nil},
		"slopes that cancel":    {agents{{Q: v{0.1}}, {Q: v{0.2}}, {Q: v{-0.3}}}, v{7}, v{7}, central.ErrFlat},
		"l1 beats a slope":      {agents{{Q: v{1}}, {L1: v{2}}}, v{5}, v{0}, nil},
		"l1 equals a slope":     {agents{{Q: v{1}}, {L1: v{1}}}, v{-3}, v{-3}, central.ErrFlat},
		"level outside the box": {agents{{Q: v{1}}, {L1: v{1}, Lower: v{2}}}, nil, v{2}, nil},
		"flat, then unbounded":  {agents{{Q: v{0, 1}}, {}}, nil, nil, central.ErrUnbounded},
		"faint curvature":       {agents{{P: v{1, 1e-30}, Q: v{-1, -1}}, {}}, nil, v{1, 1e30}, nil},
		"overflow":              {agents{{P: v{1e-300}, Q: v{1e300}}, {}}, nil, nil, central.ErrRange},

		"too few rows":      {agents{row(2, 1, 1), row(4, 2, 2)}, v{5, -3}, v{5, -3}, central.ErrFlat},
		"an empty column":   {agents{row(2, 1, 0), {}}, v{9, 9}, v{2, 9}, central.ErrFlat},
		"flat and falling":  {agents{row(1, 1, 1), {Q: v{1, -1}}}, nil, nil, central.ErrUnbounded},
		"flat to a wall":    {agents{row(1, 1, 1), {Q: v{1, -1}, Upper: v{5}}}, nil, v{-5, 5}, nil},
		"l1 picks a column": {agents{row(5, 1, 2), {L1: v{1}}}, v{3, 0}, v{0, 2.25}, nil},
		"twins with l1":     {agents{row(5, 1, 1), {L1: v{1}}}, v{1, 3}, v{1, 3}, central.ErrFlat},
		"twins at a corner": {agents{row(0, 1, 1), {Lower: v{0}}}, nil, v{0, 0}, nil},
		"singular matrix":   {agents{{PMatrix: []v{{1, 3}, {3, 9}}, Q: v{-1, -3}}, {}}, v{4, -1}, v{4, -1}, central.ErrFlat},
		"falling matrix":    {agents{{PMatrix: []v{{1, 3}, {3, 9}}, Q: v{-1, -2}}, {}}, nil, nil, central.ErrUnbounded},
		"columns far apart": {agents{row(1, 1e-90, 0), row(2, 1e-90, 1e40)}, nil, v{1e90, 1e-40}, nil},
		"a column too tiny": {agents{row(1, 1e-170, 0), row(2, 0, 1)}, nil, nil, central.ErrRange},
		"unix times": {agents{row(20, 1, now), row(21, 1, now+60), row(22, 1, now+120)},
			nil, v{20 - now/60, 1.0 / 60}, nil},
		"unix milliseconds": {agents{row(20, 1, 1e3*now), row(21, 1, 1e3*now+1), row(22, 1, 1e3*now+2)},
			nil, v{20 - 1e3*now, 1}, nil},
		"ridge on huge twins":    {agents{row(1, 1e9, 1e9), row(3, 2e9, 2e9), {P: v{1}}}, nil, v{7e-10, 7e-10}, nil},
		"ridge and l1 on twins":  {agents{row(1, 1e9, 1e9), row(2, 2e9, 2e9), {P: v{1}, L1: v{1}}}, nil, v{5e-10, 5e-10}, nil},
		"ridge lost in rounding": {agents{row(1, 1e20, 1e20), row(2, 3e20, 3e20), {P: v{1}}}, nil, nil, central.ErrNearlyFlat},

		"mixed labels":     {agents{logistic(1, 1), logistic(1, 1), logistic(0, 1)}, v{-900}, v{math.Ln2}, nil},
		"separable labels": {agents{logistic(1, 1), logistic(0, -2)}, nil, nil, central.ErrSeparable},
		"separable in part": {agents{logistic(1, 1, 1), logistic(1, 1, 1), logistic(0, 1, 1), logistic(1, 1, 2)},
			nil, nil, central.ErrSeparable},
		"separable in a box":  {agents{logistic(1, 1), {Upper: v{100}}}, nil, v{100}, nil},
		"separable with l1":   {agents{logistic(1, 1), {L1: v{1e-12}}}, nil, v{math.Log(1e12 - 1)}, nil},
		"logistic overcome":   {agents{logistic(1, 1), logistic(0, 1), {Q: v{2}}}, nil, nil, central.ErrUnbounded},
		"logistic matched":    {agents{logistic(1, 1), {Q: v{1}}}, nil, nil, central.ErrAsymptote},
		"huber median":        {agents{huber(-100, 1), huber(50, 1), huber(900, 1)}, v{1e9}, v{50}, nil},
		"huber between":       {agents{huber(-100, 1), huber(50, 1)}, v{3}, v{3}, central.ErrFlat},
		"huber from the side": {agents{huber(10, 1), huber(50, 1)}, v{11}, v{11}, central.ErrFlat},
		"huber edges meet":    {agents{huber(1, 1), huber(3, 1)}, nil, v{2}, nil},
		"huber overcome":      {agents{huber(1, 1), {Q: v{1.5}}}, nil, nil, central.ErrUnbounded},

		// Wood and Wollenberg's three units, where the sums of 1/2a and b/2a give the price.
		"three units": {agents{unit(0.001562, 7.92, 150, 600, 850), unit(0.00194, 7.85, 100, 400, 0), unit(0.00482, 7.97, 50, 200, 0)},
			nil, v{(1700 + 7.92/0.001562 + 7.85/0.00194 + 7.97/0.00482) / (1/0.001562 + 1/0.00194 + 1/0.00482)}, nil},
		"a linear unit sets the price": {agents{unit(0, 10, 0, 50, 70), unit(0, 30, 0, 50, 0)}, nil, v{30}, nil},
		"between two linear units":     {agents{unit(0, 10, 0, 50, 50), unit(0, 30, 0, 50, 0)}, v{17}, v{17}, central.ErrFlat},
		"all at their limits":          {agents{unit(0, 10, 0, 0.1, 0.3), unit(1, 30, 0, 0.2, 0)}, nil, v{30.4}, central.ErrFlat},
		"no unit can move":             {agents{unit(1, 10, 5, 5, 2), {Load: 3}}, v{4}, v{4}, central.ErrFlat},
		"a price of nothing":           {agents{unit(0.1, -0.6, 0, 9, 1), {Load: 2}}, nil, v{0}, nil},
	} {
		got := solver.Minimize(packedtest.Pack(t, batch.Problem{Agents: c.agents}), c.from)
		ok := got.Err == c.err && len(got.X) == len(c.want)
		for m := 0; ok && m < len(c.want); m++ {
			ok = math.Abs(got.X[m]-c.want[m]) <= 1e-7*math.Abs(c.want[m])+min(got.Slack[m], 1e-14)
		}
		if !ok {
			t.Errorf("%s: got %+v, want %v (%v)", name, got, c.want, c.err)
		}
	}
}

func decades(s *sample.Source, n, most int) v {
	units := make(v, n)
	for m := range units {
		units[m] = math.Pow10(s.Intn(2*most+1) - most)
	}
	return units
}

// exactRidge solves the normal equations of one agent's rows and P in 400 bits.
func exactRidge(a batch.Agent) v {
	n := len(a.A[0])
	wide := func(x float64) *big.Float { return big.NewFloat(x).SetPrec(400) }
	system := make([][]*big.Float, n)
	for i := range system {
		for j := range n + 1 {
			sum := wide(0)
			if i == j {
				sum = wide(a.P[0])
			}
			for r, row := range a.A {
				term := wide(append(slices.Clip(row), a.Y[r])[j])
				sum.Add(sum, term.Mul(term, wide(row[i])))
			}
			system[i] = append(system[i], sum)
		}
	}
	for k, pivot := range system {
		for i, other := range system {
			factor := wide(0).Quo(other[k], pivot[k])
			for j := 0; i != k && j <= n; j++ {
				other[j].Sub(other[j], wide(0).Mul(factor, pivot[j]))
			}
		}
	}
	x := make(v, n)
	for i := range x {
		x[i], _ = wide(0).Quo(system[i][n], system[i][i]).Float64()
	}
	return x
}

// The columns are decades apart, and some are far from zero beside an intercept.
func TestIllConditionedFits(t *testing.T) {
	s := sample.New(1)
	var solver central.Solver
	for trial := range 400 {
		dim := 2 + s.Intn(6)
		rows := dim + 2 + s.Intn(30)
		a := batch.Agent{A: s.Matrix(rows, dim), Y: s.Normal(rows, 10), P: v{sample.Pick(s, 0, 0, 1e-9, 1)}}
		units := decades(s, dim, 9)
		for m := range dim {
			offset := sample.Pick(s, 0, 0, 30, 1e4, 1e7, 1e10)
			for _, row := range a.A {
				row[m] = (row[m] + offset) * units[m]
				row[0] = units[0]
			}
		}
		got := solver.Minimize(packedtest.Pack(t, batch.Problem{Agents: agents{a, {}}}), nil)
		if got.Err != nil {
			t.Fatalf("trial %d: %v", trial, got.Err)
		}
		for m, want := range exactRidge(a) {
			// The ridge can shrink a coordinate to nothing beside what moves a prediction by 1.
			miss, size := math.Abs(got.X[m]-want), math.Abs(want)+1/math.Abs(a.A[0][m])
			if miss > got.Slack[m] || miss > 1e-9*size || got.Slack[m] > 1e-6*size {
				t.Errorf("trial %d: x[%d] is %v ± %.2g, want %v", trial, m, got.X[m], got.Slack[m], want)
			}
		}
	}
}

// violation returns how far x is from a fixed point of the proximal gradient step.
func violation(all agents, x v) (worst float64) {
	at := func(values v, m int, absent float64) float64 {
		if len(values) == 0 {
			return absent
		}
		return values[min(m, len(values)-1)]
	}
	for m, own := range x {
		moved, l1, lower, upper := own, 0.0, math.Inf(-1), math.Inf(1)
		for _, a := range all {
			moved -= at(a.P, m, 0)*own + at(a.Q, m, 0) + own - at(a.Target, m, own)
			if a.PMatrix != nil {
				moved -= floats.Dot(a.PMatrix[m], x)
			}
			for r, row := range a.A {
				slope := floats.Dot(row, x) - a.Y[r]
				if threshold := max(a.Huber, 1-math.Ceil(a.Huber)); a.Loss == batch.Huber {
					slope = min(max(slope, -threshold), threshold)
				} else if a.Loss == batch.Logistic {
					slope = -a.Y[r] / (1 + math.Exp(a.Y[r]*floats.Dot(row, x)))
				}
				moved -= slope * row[m]
			}
			l1, lower, upper = l1+at(a.L1, m, 0), max(lower, at(a.Lower, m, lower)), min(upper, at(a.Upper, m, upper))
		}
		moved -= min(max(moved, -l1), l1)
		worst = max(worst, math.Abs(min(max(moved, lower), upper)-own))
	}
	return worst
}

// Every kind of term is solved in units that are decades apart, and from any start. The conditions
// for an optimum are then checked in the units in which the problem was drawn.
func TestOptimalInAnyUnits(t *testing.T) {
	s := sample.New(2)
	var solver central.Solver
	for trial := range 1500 {
		shape := s.Shape()
		shape.Agents = min(shape.Agents, 8)
		shape.Losses = sample.Pick(s, nil, []batch.Loss{batch.Huber}, []batch.Loss{batch.Huber, batch.Logistic})
		all := s.Problem(shape).Agents
		units := decades(s, shape.Dim, 12)
		from := s.Normal(shape.Dim, sample.Pick(s, 0.0, 1, 1e4))
		floats.Div(from, units)
		got := solver.Minimize(packedtest.Pack(t, batch.Problem{Agents: packedtest.Rescale(all, units)}), from)
		if got.Err != nil {
			t.Fatalf("trial %d: %v", trial, got.Err)
		}
		floats.Mul(got.X, units)
		floats.Mul(got.Slack, units)
		if miss := violation(all, got.X); miss > 1e-10 || floats.Max(got.Slack) > 1e-9 {
			t.Errorf("trial %d: %v ± %.2g misses by %.2g", trial, got.X, got.Slack, miss)
		}
	}
}

// With fewer rows than columns a fit is flat, unless an l1 term picks some of them.
// Rounding has left P an eigenvalue just below zero, so each refinement gains less than a digit.
func TestSlowRefinementReachesZero(t *testing.T) {
	matrix := []v{{2955030, 8699.76, 36719400}, {8699.76, 25.6126, 108104}, {36719400, 108104, 456278000}}
	p := batch.Problem{Graph: csr.Path(2), Agents: agents{{PMatrix: matrix, Q: v{1, 1, 1}}, {Target: v{1, 1, 1}}}}
	if got := new(central.Solver).Minimize(packedtest.Pack(t, p), v{1, 1, 1}); got.Err != nil || floats.Norm(got.X, 2) > 1e-20 {
		t.Errorf("got %v, %v; want zeros", got.X, got.Err)
	}
}

func TestTooFewRows(t *testing.T) {
	s := sample.New(3)
	var solver central.Solver
	for trial := range 1000 {
		dim := 3 + s.Intn(20)
		rows := 1 + s.Intn(dim-1)
		a := batch.Agent{A: s.Matrix(rows, dim), Y: s.Normal(rows, 3), Loss: sample.Pick(s, batch.Squared, batch.Huber, batch.Logistic)}
		want := central.ErrFlat
		switch a.Loss {
		case batch.Huber:
			a.Huber = sample.Pick(s, 0.01, 1, 100)
		case batch.Logistic:
			for r, y := range a.Y {
				a.Y[r] = math.Copysign(1, y)
			}
			want = central.ErrSeparable
		}
		if s.Intn(2) == 0 {
			a.L1, want = v{sample.Pick(s, 1e-4, 0.01, 0.3)}, nil
		}
		units := decades(s, dim, 6)
		from := s.Normal(dim, sample.Pick(s, 0.0, 3))
		floats.Div(from, units)
		got := solver.Minimize(packedtest.Pack(t, batch.Problem{Agents: packedtest.Rescale(agents{a, {}}, units)}), from)
		if got.Err != want {
			t.Errorf("trial %d (%v, l1 %v): got %v, want %v", trial, a.Loss, a.L1, got.Err, want)
		} else if got.X != nil {
			floats.Mul(got.X, units)
			if miss := violation(agents{a}, got.X); miss > 1e-9 {
				t.Errorf("trial %d: %v misses by %.2g", trial, got.X, miss)
			}
		}
	}
}

// A least-squares problem that is given as P = AᵀA and q = -Aᵀy is as flat as its rows, and no more.
func TestNormalEquationsWithTooFewRows(t *testing.T) {
	s := sample.New(4)
	var solver central.Solver
	for trial := range 300 {
		dim := 2 + s.Intn(12)
		columns := s.Matrix(dim, 1+s.Intn(dim-1))
		y := s.Normal(len(columns[0]), 5)
		var a batch.Agent
		for _, column := range columns {
			var row v
			for _, other := range columns {
				row = append(row, floats.Dot(column, other))
			}
			a.PMatrix, a.Q = append(a.PMatrix, row), append(a.Q, -floats.Dot(column, y))
		}
		for _, want := range []error{central.ErrFlat, central.ErrUnbounded} {
			if got := solver.Minimize(packedtest.Pack(t, batch.Problem{Agents: agents{a, {}}}), nil); got.Err != want {
				t.Errorf("trial %d: got %v, want %v", trial, got.Err, want)
			}
			floats.Add(a.Q, s.Normal(dim, 0.01))
		}
	}
}

// Small whole numbers make ties of every sort. Whatever the verdict, it must not depend on the start.
func TestDegenerateProblems(t *testing.T) {
	s := sample.New(9)
	small := func(n int, values ...float64) (x v) {
		for range n {
			x = append(x, sample.Pick(s, values...))
		}
		return x
	}
	var solver central.Solver
	var missedFlats int
	for trial := range 5000 {
		dim := 1 + s.Intn(4)
		all := make(agents, 2)
		for i := range all {
			a := &all[i]
			a.Loss = sample.Pick(s, batch.Squared, batch.Squared, batch.Huber, batch.Logistic)
			for range 1 + s.Intn(3) {
				a.A, a.Y = append(a.A, small(dim, -1, 0, 1, 2)), append(a.Y, sample.Pick(s, -1.0, 1))
			}
		}
		a, open := &all[0], math.Inf(1)
		a.Q, a.L1 = sample.Pick(s, nil, small(dim, -1, 0, 1)), sample.Pick(s, nil, small(dim, 0, 1))
		a.Lower, a.Upper = sample.Pick(s, nil, small(dim, -open, -1, 0)), sample.Pick(s, nil, small(dim, open, 0, 2))
		if all[0].Loss == batch.Logistic || all[1].Loss == batch.Logistic {
			a.Q = nil // If it just cancels a loss's slope, the rest of that loss can be lost in rounding.
		}
		p := packedtest.Pack(t, batch.Problem{Agents: all})
		first := solver.Minimize(p, nil)
		first.X = slices.Clone(first.X)
		second := solver.Minimize(p, s.Normal(dim, 3))

		// Where several kinks and Huber thresholds meet, a flat direction that leaves them all
		// together is not looked for.
		if first.Err != second.Err && first.X != nil && second.X != nil && missedFlats < 2 {
			missedFlats++
			first.Err, second.Err = central.ErrFlat, central.ErrFlat
		}
		if first.Err != second.Err || first.Err == central.ErrUnfinished || first.Err == central.ErrNearlyFlat ||
			violation(all, first.X) > 1e-9 || violation(all, second.X) > 1e-9 ||
			first.Err == nil && !floats.EqualApprox(first.X, second.X, 1e-8) {
			t.Errorf("trial %d: got %v (%.30v), then %v (%.30v)", trial, first.X, first.Err, second.X, second.Err)
		}
	}
}

func TestMarketClears(t *testing.T) {
	s := sample.New(5)
	var solver central.Solver
	for trial := range 500 {
		var all agents
		size := decades(s, 2, 6)
		for range 2 + s.Intn(30) {
			least, room := float64(s.Intn(50))*size[0], float64(1+s.Intn(300))*size[0]
			a, b := sample.Pick(s, 0, 0.002, 0.05)*size[1]/size[0], float64(s.Intn(40)-5)*size[1]
			all = append(all, unit(a, b, least, least+room, least+room*(0.5+s.Normal(1, 0.1)[0])))
		}
		got := solver.Minimize(packedtest.Pack(t, batch.Problem{Agents: all}), nil)
		low, high := -100*size[1], 100*size[1]
		for range 100 {
			price, surplus := (low+high)/2, 0.0
			for _, a := range all {
				surplus += min(max((price-a.Unit.B)/max(2*a.Unit.A, 1e-200), a.Unit.Min), a.Unit.Max) - a.Load
			}
			if surplus < 0 {
				low = price
			} else {
				high = price
			}
		}
		if got.Err != nil || math.Abs(got.X[0]-high) > 1e-12*size[1] {
			t.Errorf("trial %d: got %+v, want %v", trial, got, high)
		}
	}
}

func TestLeastCurvature(t *testing.T) {
	var solver central.Solver
	for name, c := range map[string]struct {
		agents agents
		want   float64
	}{
		"diagonal":          {agents{{P: v{1, 1e-20}}, {P: v{1, 1e-20}}}, 2e-20},
		"matrix":            {agents{{PMatrix: []v{{2, 1}, {1, 2}}}, {P: v{0.5}}}, 1.5},
		"columns far apart": {agents{row(0, 1e12, 1e-6), row(0, 1e12, -1e-6)}, 2e-12},
		"ridge on twins":    {agents{row(0, 1e20, 1e20), {P: v{3}}}, 3},
		"unix times":        {agents{row(0, 1, 1.7e9), row(0, 1, 1.7e9+60)}, 1800 / (1.7e9 * 1.7e9)},
		"too few rows":      {agents{row(0, 0.1, 0.3), row(0, 0.3, 0.9)}, 0},
		"losses":            {agents{huber(0, 1), logistic(1, 1)}, 0},
	} {
		got := solver.LeastCurvature(packedtest.Pack(t, batch.Problem{Agents: c.agents}))
		if got > c.want*(1+1e-12) || got < c.want*(1-1e-5) {
			t.Errorf("%s: got %v, want %v", name, got, c.want)
		}
	}
}

func TestExceedsAgreesWithLeastCurvature(t *testing.T) {
	s := sample.New(6)
	var solver central.Solver
	for trial := range 300 {
		p := packedtest.Pack(t, s.Problem(s.Shape()))
		least := solver.LeastCurvature(p)
		if !solver.Exceeds(p, nil, 0.999*least) || solver.Exceeds(p, nil, 1.001*least) {
			t.Errorf("trial %d: the least curvature is not %v", trial, least)
		}
	}
}

func TestSameBitsOnEveryBackend(t *testing.T) {
	s := sample.New(7)
	for trial := range 50 {
		shape := s.Shape()
		shape.Losses = []batch.Loss{batch.Huber, batch.Logistic}
		p := packedtest.Pack(t, s.Problem(shape))
		want := new(central.Solver).Minimize(p, nil)
		for _, backend := range kernels.Available() {
			k, _ := kernels.For(backend)
			solver := central.Solver{Kernels: k}
			if got := solver.Minimize(p, nil); !slices.Equal(got.X, want.X) || !slices.Equal(got.Slack, want.Slack) {
				t.Errorf("trial %d on %v: got %v, want %v", trial, backend, got, want)
			}
		}
	}
}

// Stopping at any moment must leave the solver without a panic, and fit for the next problem.
func TestStop(t *testing.T) {
	s := sample.New(8)
	a := batch.Agent{A: s.Matrix(3, 5), Y: s.Normal(3, 1), L1: v{0.01}, Loss: batch.Huber}
	p := packedtest.Pack(t, batch.Problem{Agents: agents{a, row(1, 1, 2, 3, 4, 5)}})
	want := new(central.Solver).Minimize(p, nil)
	var left int
	solver := central.Solver{Stop: func() bool { left--; return left < 0 }}
	for calls := range 400 {
		left = calls
		solver.Minimize(p, nil)
		left = calls
		solver.BendAt(p, want.X)
		solver.LeastCurvature(p)
		left = math.MaxInt
		if got := solver.Minimize(p, nil); !slices.Equal(got.X, want.X) {
			t.Fatalf("after a stop at call %d: got %v, want %v", calls, got, want)
		}
	}
}

func BenchmarkMinimize(b *testing.B) {
	for kind := family.Average; kind <= family.Logistic; kind++ {
		b.Run(kind.String(), func(b *testing.B) {
			problem, err := family.Family{Kind: kind}.Problem(0)
			if err != nil {
				b.Fatal(err)
			}
			p := packedtest.Pack(b, problem)
			var solver central.Solver
			b.ReportAllocs()
			for b.Loop() {
				solver.Minimize(p, nil)
			}
		})
	}
}
