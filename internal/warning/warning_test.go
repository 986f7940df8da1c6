package warning_test

import (
	"math"
	"strings"
	"testing"

	"github.com/qbatch/qbatch/batch"
	"github.com/qbatch/qbatch/csr"
	"github.com/qbatch/qbatch/family"
	"github.com/qbatch/qbatch/internal/packed"
	"github.com/qbatch/qbatch/internal/packed/packedtest"
	"github.com/qbatch/qbatch/internal/sample"
	"github.com/qbatch/qbatch/internal/warning"
)

type (
	v      = []float64
	agents = []batch.Agent
)

func TestWarnings(t *testing.T) {
	faint := agents{{P: v{0.001}, Q: v{-0.1}}, {P: v{0.001}, Q: v{-0.12}}, {P: v{0.001}, Q: v{-0.14}}}
	spread := agents{{P: v{0.001}, Q: v{-10}}, {P: v{0.001}, Q: v{-0.12}}, {P: v{0.001}, Q: v{5}}}
	falling := agents{{Q: v{1}}, {Q: v{-0.9}}, {}}
	targets := agents{{Target: v{11}}, {Target: v{12}}, {Target: v{14}}}
	times := agents{{A: []v{{1, 1.7e9}}, Y: v{20}}, {A: []v{{1, 1.7e9 + 60}}, Y: v{21}}, {}}
	labels := agents{{A: []v{{1}}, Y: v{1}, Loss: batch.Logistic}, {A: []v{{-1}}, Y: v{0}, Loss: batch.Logistic}, {}}
	units := agents{{Unit: &batch.Unit{A: 0.05, B: 10, Max: 100}}, {Unit: &batch.Unit{B: 30, Max: 100}}, {Load: 60}}
	for name, c := range map[string]struct {
		problem batch.Problem
		want    string // Parts of the warning, between bars.
	}{
		"sound":                {batch.Problem{Agents: targets, Delta: 0.01}, ""},
		"never left":           {batch.Problem{Agents: faint, Delta: 0.1}, `never left its start: x is 0 where the optimum has 120,|rho "auto" (0.000289 here)`},
		"never left, mended":   {batch.Problem{Agents: faint, Delta: 0.1, AutoRho: true}, ""},
		"never left, nearby":   {batch.Problem{Agents: agents{{Target: v{5}}, {Target: v{5}}, {Target: v{5}}}, Delta: 1, Rho: 4}, "never left"},
		"began at the optimum": {batch.Problem{Agents: faint, Delta: 0.1, X0: []v{{120}, {120}, {120}}}, ""},
		"stopped short":        {batch.Problem{Agents: spread, Delta: 0.1}, "stopped far|1706.7|auto"},
		"refined enough":       {batch.Problem{Agents: targets, Delta: 100, Refine: batch.Refine{To: 0.01}}, ""},
		"unbounded":            {batch.Problem{Agents: falling, Delta: 0.1}, "unbounded below"},
		"unbounded, exact":     {batch.Problem{Agents: falling, MaxIter: 50}, "unbounded below"},
		"unbounded, by steps":  {batch.Problem{Agents: falling, MaxIter: 50, Method: batch.Subgradient}, "unbounded below"},
		"unbounded and dense":  {batch.Problem{Agents: agents{{A: []v{{1, 1}}, Y: v{1}}, {Q: v{1e-3, 0}}, {}}, Delta: 0.1}, "unbounded below"},
		"unbounded past a loss": {batch.Problem{Agents: agents{{A: []v{{1}}, Y: v{0}, Loss: batch.Huber, Huber: 0.01}, {Q: v{0.02}}, {}}, Delta: 1},
			"unbounded below"},
		"held by a box":                 {batch.Problem{Agents: agents{{Q: v{1}}, {Lower: v{-2}}, {}}, Delta: 0.01}, ""},
		"level":                         {batch.Problem{Agents: agents{{Q: v{1}}, {Q: v{-1}}, {}}, Delta: 0.01}, ""},
		"separable labels":              {batch.Problem{Agents: labels, Delta: 0.01}, "separable|ridge"},
		"clamped":                       {batch.Problem{Agents: targets, Delta: 0.05, MaxLevel: 127}, "clamped|±6.35|raise max_level"},
		"within the limit":              {batch.Problem{Agents: targets, Delta: 0.05, MaxLevel: 1000}, ""},
		"rho too large":                 {batch.Problem{Agents: faint}, `max_iter|too large|rho "auto" (0.000289 here)`},
		"rho too small":                 {batch.Problem{Agents: targets, Rho: 1e-5}, `max_iter|too small|rho "auto" (0.289 here)`},
		"only a few rounds":             {batch.Problem{Agents: targets, MaxIter: 3}, ""},
		"dither":                        {batch.Problem{Agents: targets, Delta: 0.5, Rho: 3, Quantizer: batch.Dither, MaxIter: 500}, ""},
		"a method of steps":             {batch.Problem{Agents: faint, Method: batch.Subgradient, MaxIter: 5}, ""},
		"columns far apart":             {batch.Problem{Agents: times, AutoRho: true, MaxIter: 100}, "standardise|1.7e+09"},
		"a price":                       {batch.Problem{Agents: units, Delta: 0.01}, ""},
		"a price, but too little power": {batch.Problem{Agents: units, Delta: 1, Rho: 5}, "outputs miss the demand by 16.67 in 60|lower delta"},
		"floored":                       {batch.Problem{Agents: agents{{Target: v{100}}, {Target: v{100}}, {Target: v{100}}}, Delta: 1, Rho: 7, Quantizer: batch.Floor}, "stopped far"},
		"steps within a cell": {batch.Problem{Agents: targets, Delta: 1, Method: batch.Subgradient, Step: 0.01, MaxIter: 50},
			"never left its start: x is 0 where the optimum has 12.33,|raise step"},
		"turns within a cell":    {batch.Problem{Agents: targets, Delta: 1, Method: batch.Incremental, Step: 0.01, MaxIter: 50}, "never left|raise step"},
		"steps from the optimum": {batch.Problem{Agents: faint, Delta: 1, Method: batch.Subgradient, Step: 1, MaxIter: 50, X0: []v{{120}, {120}, {120}}}, ""},
		"a price that stuck":     {batch.Problem{Agents: units, Delta: 0.1, Rho: 100}, "stopped far|optimum has 16,"},
	} {
		c.problem.Graph = csr.Ring(3)
		r := packedtest.Solve(t, batch.Options{}, c.problem)[0]
		for part := range strings.SplitSeq(c.want, "|") {
			if !strings.Contains(r.Warning, part) || c.want == "" && r.Warning != "" {
				t.Errorf("%s: %v at %v with the warning %q, want %q", name, r.Status, r.X, r.Warning, part)
			}
		}
	}
}

func TestFamiliesSeldomWarn(t *testing.T) {
	for kind := family.Average; kind <= family.Logistic; kind++ {
		problems := make([]batch.Problem, 100)
		for k := range problems {
			var err error
			if problems[k], err = (family.Family{Kind: kind}).Problem(k); err != nil {
				t.Fatal(err)
			}
		}
		var warnings []string
		for _, r := range packedtest.Solve(t, batch.Options{}, problems...) {
			if r.Warning != "" {
				warnings = append(warnings, r.Warning)
			}
		}
		if len(warnings) > 1 {
			t.Errorf("%v: %d of 100 warn: %s", kind, len(warnings), warnings[0])
		}
	}
}

// With curvatures decades apart, a run that settled warns if it is far off, and not if it is near.
// Only between those may the quick test of the curvature decide.
func TestWarnsWhenFar(t *testing.T) {
	s := sample.New(1)
	var problems []batch.Problem
	for range 400 {
		shape := s.Shape()
		shape.Agents, shape.Dim = min(shape.Agents, 8), min(shape.Dim, 3)
		shape.Losses = sample.Pick(s, nil, nil, []batch.Loss{batch.Huber, batch.Logistic})
		p := s.Problem(shape)
		units := make(v, shape.Dim)
		for m := range units {
			units[m] = math.Pow10(-s.Intn(4))
		}
		p.Agents, p.MaxIter = packedtest.Rescale(p.Agents, units), 500
		problems = append(problems, p)
	}
	var warned, silent int
	for k, r := range packedtest.Solve(t, batch.Options{Analyze: true}, problems...) {
		if r.Status == batch.MaxIter {
			continue
		}
		cells := r.Analysis.Distance / r.Delta
		if r.Warning == "" && cells > 32 || r.Warning != "" && cells < 2 {
			t.Errorf("problem %d is %.3g cells off, with the warning %q", k, cells, r.Warning)
		}
		if r.Warning == "" {
			silent++
		} else {
			warned++
		}
	}
	if warned < 50 || silent < 50 {
		t.Errorf("only %d warned and %d did not", warned, silent)
	}
}

// Whoever takes the advice to use the automatic penalty must get further in as many rounds.
func TestAdviceHelps(t *testing.T) {
	s := sample.New(2)
	var advised int
	for trial := range 150 {
		shape := s.Shape()
		shape.Agents = min(shape.Agents, 8)
		p := s.Problem(shape)
		p.Delta, p.Rho, p.MaxIter = 0, math.Pow10(s.Intn(11)-5), 300
		before := packedtest.Solve(t, batch.Options{Analyze: true}, p)[0]
		if !strings.Contains(before.Warning, "auto") {
			continue
		}
		advised++
		p.Rho, p.AutoRho = 0, true
		after := packedtest.Solve(t, batch.Options{Analyze: true}, p)[0]
		if after.Status != batch.Converged && after.Analysis.WorstDistance >= max(before.Analysis.WorstDistance, 1e-6) {
			t.Errorf("trial %d: %q, but the distance went from %v to %v", trial, before.Warning, before.Analysis.WorstDistance, after.Analysis.WorstDistance)
		}
	}
	if advised < 50 {
		t.Errorf("only %d were advised", advised)
	}
}

func BenchmarkSoundResult(b *testing.B) {
	for kind := family.Average; kind <= family.Logistic; kind++ {
		b.Run(kind.String(), func(b *testing.B) {
			problem, err := family.Family{Kind: kind}.Problem(0)
			if err != nil {
				b.Fatal(err)
			}
			solved := packedtest.Solve(b, batch.Options{}, problem)[0]
			r := packed.Result{Status: packed.Status(solved.Status), X: solved.X, Iterations: solved.Iterations, Delta: solved.Delta}
			p := packedtest.Pack(b, problem)
			var advisor warning.Advisor
			b.ReportAllocs()
			for b.Loop() {
				advisor.Warn(p, &r)
			}
		})
	}
}
