package penalty_test

import (
	"encoding/json"
	"errors"
	"math"
	"os"
	"os/exec"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/qbatch/qbatch/batch"
	"github.com/qbatch/qbatch/csr"
	"github.com/qbatch/qbatch/internal/central"
	"github.com/qbatch/qbatch/internal/matpower"
	"github.com/qbatch/qbatch/internal/packed/packedtest"
	"github.com/qbatch/qbatch/internal/penalty"
	"github.com/qbatch/qbatch/internal/sample"
	"github.com/qbatch/qbatch/internal/spectral"
)

type v = []float64

func auto(t *testing.T, p batch.Problem) float64 {
	t.Helper()
	return penalty.Auto(packedtest.Pack(t, p), new(central.Solver), new(spectral.Cache))
}

// spring is the custom objective stiffness·|x - rest|²/2.
type spring struct{ stiffness, rest float64 }

func (s spring) Prox(x, from []float64, gamma float64) error {
	for m := range x {
		x[m] = (s.stiffness*s.rest + gamma*from[m]) / (s.stiffness + gamma)
	}
	return nil
}

func (s spring) Value([]float64) float64 { return 0 }

type broken struct{ spring }

func (broken) Prox(_, _ []float64, _ float64) error { return errors.New("broken") }

// On two agents λ₂ and λmax are both 2.
func TestKnownValues(t *testing.T) {
	for name, c := range map[string]struct {
		agents []batch.Agent
		want   float64
	}{
		"targets":                 {[]batch.Agent{{Target: v{1}}, {Target: v{2}}}, 0.5},
		"diagonal":                {[]batch.Agent{{P: v{2e-6, 50}}, {}}, 0.0025},
		"matrix":                  {[]batch.Agent{{PMatrix: []v{{10, 6}, {6, 10}}}, {}}, 2},
		"a flat coordinate":       {[]batch.Agent{{P: v{0, 12}}, {}}, 3},
		"a flat direction":        {[]batch.Agent{{A: []v{{3, 4}}, Y: v{1}}, {}}, 6.25},
		"slopes in a box":         {[]batch.Agent{{Q: v{3}}, {Q: v{-5}, Lower: v{-100}, Upper: v{100}}}, 0.02},
		"a demand at the minimum": {[]batch.Agent{{Unit: &batch.Unit{B: 8, Min: 100, Max: 200}}, {Load: 100 + 1e-12}}, 25},
		"one agent":               {[]batch.Agent{{P: v{1e9}}}, 1},
		"nothing":                 {[]batch.Agent{{}, {}}, 0.5},
		"too large to be known":   {[]batch.Agent{{A: []v{{1e200}}, Y: v{1}}, {}}, 0.5},
		"custom":                  {[]batch.Agent{{Custom: spring{0x1p20, 5}}, {Custom: spring{0x1p20, -3}}}, 524000},
		"custom that fails":       {[]batch.Agent{{Custom: broken{}}, {Target: v{1}}}, 0.25},
	} {
		if got := auto(t, batch.Problem{Agents: c.agents}); got != c.want {
			t.Errorf("%s: got %v, want %v", name, got, c.want)
		}
	}
}

// slowdown returns the iterations with the automatic penalty over those with the best power of two.
func slowdown(t *testing.T, p batch.Problem) float64 {
	t.Helper()
	p.AutoRho, p.Tol, p.MaxIter = true, 1e-6, 30000
	own := packedtest.Solve(t, batch.Options{}, p)[0]
	if own.Status == batch.MaxIter {
		return math.Inf(1)
	}
	var rivals []batch.Problem
	for power := -7.0; power <= 8; power++ {
		p.AutoRho, p.Rho, p.MaxIter = false, math.Exp2(math.Logb(own.Rho)+power), own.Iterations*3/2
		rivals = append(rivals, p)
	}
	fewest := p.MaxIter
	for _, r := range packedtest.Solve(t, batch.Options{}, rivals...) {
		fewest = min(fewest, r.Iterations)
	}
	return float64(own.Iterations) / float64(fewest)
}

func checkSlowdowns(t *testing.T, problems []batch.Problem, mostMedian, mostWorst float64) {
	t.Helper()
	var ratios v
	for _, p := range problems {
		ratios = append(ratios, slowdown(t, p))
	}
	slices.Sort(ratios)
	median, worst := ratios[len(ratios)/2], ratios[len(ratios)-1]
	t.Logf("%d problems: median %.2f, worst %.2f", len(ratios), median, worst)
	if median > mostMedian || worst > mostWorst {
		t.Errorf("want at most %v and %v", mostMedian, mostWorst)
	}
}

func graph(s *sample.Source, n int) *csr.Graph {
	sparse, _ := csr.Random(n, n+n/2, uint64(s.Intn(1000)))
	return sample.Pick(s, csr.Ring(n), csr.Path(n), csr.Star(n), csr.Complete(n), sparse, s.Graph(n))
}

// fit returns an agent whose rows have entries of some scale, and whose y follows truth with noise.
func fit(s *sample.Source, rows int, scale float64, truth v) batch.Agent {
	a := batch.Agent{A: s.Matrix(rows, len(truth)), Y: s.Normal(rows, 1)}
	for r, row := range a.A {
		a.Y[r] += floats.Dot(row, truth)
		floats.Scale(scale, row)
	}
	return a
}

func TestNearTheBestPowerOfTwo(t *testing.T) {
	type source = *sample.Source
	for _, c := range []struct {
		name          string
		median, worst float64
		agent         func(s source, scale float64, truth v) batch.Agent
	}{
		{"least squares", 1.5, 2.5, func(s source, scale float64, truth v) batch.Agent { return fit(s, 3*len(truth), scale, truth) }},
		{"one row each", 2, 5, func(s source, scale float64, truth v) batch.Agent { return fit(s, 1, scale, truth) }},
		{"too few rows", 2, 6, func(s source, scale float64, truth v) batch.Agent {
			return fit(s, 1, scale, slices.Repeat(truth, 7))
		}},
		{"lasso", 1.5, 4, func(s source, scale float64, truth v) batch.Agent {
			a := fit(s, 2*len(truth), scale, truth)
			a.L1 = v{scale * float64(len(truth))}
			return a
		}},
		{"lasso with too few rows", 2.5, 8, func(s source, scale float64, truth v) batch.Agent {
			a := fit(s, 1, scale, slices.Concat(truth, make(v, 20)))
			a.L1 = v{scale / 5}
			return a
		}},
		{"box", 2, 8, func(s source, scale float64, truth v) batch.Agent {
			return batch.Agent{P: v{scale * math.Abs(s.Normal(1, 2)[0])}, Q: s.Normal(len(truth), scale*1e3+1e-2), Lower: v{-300}, Upper: v{300}}
		}},
		{"huber", 2, 5, func(s source, scale float64, truth v) batch.Agent {
			a := fit(s, 4*len(truth), scale, truth)
			a.Loss, a.Huber = batch.Huber, 0.3
			a.Y[0] += 50
			return a
		}},
		{"huber far from the start", 2, 5, func(s source, scale float64, _ v) batch.Agent {
			a := batch.Agent{A: slices.Repeat([]v{{1}}, 5), Y: s.Normal(5, 2), Loss: batch.Huber}
			floats.AddConst(1e3*math.Cbrt(scale), a.Y)
			return a
		}},
		{"logistic", 1.5, 4, func(s source, scale float64, truth v) batch.Agent {
			a := fit(s, 6*len(truth), scale, truth)
			a.Loss = batch.Logistic
			for r, y := range a.Y {
				a.Y[r] = math.Copysign(1, y)
			}
			return a
		}},
		{"slopes in a box", 2, 5, func(s source, scale float64, truth v) batch.Agent {
			return batch.Agent{Q: s.Normal(len(truth), 1), Lower: v{-scale}, Upper: v{2 * scale}}
		}},
		{"units", 1.5, 3, func(s source, scale float64, _ v) batch.Agent { return unit(s, scale, 0.002, 0.01, 0.05) }},
		{"units, some linear", 1.5, 3, func(s source, scale float64, _ v) batch.Agent { return unit(s, scale, 0, 0.01, 0.05) }},
		{"units, all linear", 1.5, 3, func(s source, scale float64, _ v) batch.Agent { return unit(s, scale, 0) }},
		{"custom", 1.5, 3, func(s source, scale float64, _ v) batch.Agent {
			return batch.Agent{Custom: spring{scale * float64(1+s.Intn(4)), s.Normal(1, 100)[0]}}
		}},
	} {
		t.Run(c.name, func(t *testing.T) {
			if testing.Short() && c.name != "least squares" {
				t.Skip("the fallbacks take a few seconds")
			}
			s := sample.New(1)
			var problems []batch.Problem
			for power := -6; power <= 6; power++ {
				p := batch.Problem{Graph: graph(s, sample.Pick(s, 6, 9, 14))}
				truth := s.Normal(2+s.Intn(3), 1)
				for range p.Graph.Nodes() {
					p.Agents = append(p.Agents, c.agent(s, math.Pow10(power), truth))
				}
				problems = append(problems, p)
			}
			checkSlowdowns(t, problems, c.median, c.worst)
		})
	}
}

// A unit needs a max, so a supply with no limit is written with a large one.
func TestLimitsThatStandForNone(t *testing.T) {
	s := sample.New(1)
	var problems []batch.Problem
	for power := 3; power <= 15; power++ {
		p := batch.Problem{Graph: graph(s, 8), Agents: []batch.Agent{{Unit: &batch.Unit{B: 25, Max: math.Pow10(power)}}}}
		if power%2 == 0 {
			p.Agents = append(p.Agents, batch.Agent{Unit: &batch.Unit{B: 8, Min: -math.Pow10(power)}})
		}
		for len(p.Agents) < 8 {
			p.Agents = append(p.Agents, unit(s, 1, 0, 0.01, 0.05))
		}
		problems = append(problems, p)
	}
	checkSlowdowns(t, problems, 2, 5)
}

// unit returns a generator whose power is in units of some scale.
func unit(s *sample.Source, scale float64, a ...float64) batch.Agent {
	return batch.Agent{Load: 93.7 * scale, Unit: &batch.Unit{
		A: sample.Pick(s, a...) / scale, B: 5 + float64(s.Intn(3500))/100,
		Min: float64(s.Intn(40)) * scale, Max: float64(100+s.Intn(300)) * scale,
	}}
}

func graphs(n int) []*csr.Graph {
	sparse, _ := csr.Random(n, n+n/2, 1)
	return []*csr.Graph{csr.Ring(n), csr.Star(n), sparse}
}

func TestDiabetesLasso(t *testing.T) {
	const script = `
import json
from sklearn.datasets import load_diabetes
a, y = load_diabetes(return_X_y=True, scaled=False)
print(json.dumps({"A": [[*row, 1] for row in (a - a.mean(0)) / a.std(0)], "Y": y.tolist()}))`
	text, err := exec.CommandContext(t.Context(), "/usr/bin/python3", "-c", script).Output()
	if err != nil {
		t.Skip("it needs scikit-learn")
	}
	var table batch.Agent
	if err := json.Unmarshal(text, &table); err != nil {
		t.Fatal(err)
	}
	var problems []batch.Problem
	for _, alpha := range (v{0.3, 3}) {
		for _, g := range graphs(10) {
			agents := make([]batch.Agent, 10)
			for r, row := range table.A {
				a := &agents[r%10]
				a.A, a.Y, a.L1 = append(a.A, row), append(a.Y, table.Y[r]), append(slices.Repeat(v{44.2 * alpha}, 10), 0)
			}
			problems = append(problems, batch.Problem{Graph: g, Agents: agents})
		}
	}
	checkSlowdowns(t, problems, 1.5, 3)
}

func TestPublishedDispatches(t *testing.T) {
	for _, name := range []string{"ieee30.m", "ieee300.m"} {
		t.Run(name, func(t *testing.T) {
			text, err := os.ReadFile("../../../shared/real/" + name)
			if err != nil {
				t.Skip("it needs the MATPOWER case")
			}
			tables := map[string][]v{}
			for _, table := range []string{"bus", "gen", "gencost"} {
				if tables[table], err = matpower.Table(string(text), table); err != nil {
					t.Fatal(err)
				}
			}
			var demand float64
			for _, bus := range tables["bus"] {
				demand += bus[2]
			}
			var problems []batch.Problem
			for _, share := range (v{0.6, 1, 1.2}) {
				var agents []batch.Agent
				for i, gen := range tables["gen"] {
					cost := tables["gencost"][i]
					u := &batch.Unit{A: cost[4], B: cost[5], Min: gen[9], Max: gen[8]}
					agents = append(agents, batch.Agent{Unit: u, Load: share * demand / float64(len(tables["gen"]))})
				}
				for _, g := range graphs(len(agents)) {
					problems = append(problems, batch.Problem{Graph: g, Agents: agents})
				}
			}
			checkSlowdowns(t, problems, 2, 4)
		})
	}
}
