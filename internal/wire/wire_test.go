package wire_test

import (
	"math"
	"slices"
	"testing"

	"github.com/qbatch/qbatch/batch"
	"github.com/qbatch/qbatch/csr"
	"github.com/qbatch/qbatch/family"
	"github.com/qbatch/qbatch/internal/packed/packedtest"
)

var analyze = batch.Options{Analyze: true}

// solve runs the first problems of a family after an edit.
func solve(t *testing.T, kind family.Kind, count int, edit func(*batch.Problem)) []batch.Result {
	t.Helper()
	problems := make([]batch.Problem, count)
	for k := range problems {
		var err error
		if problems[k], err = (family.Family{Kind: kind, Seed: 1}).Problem(k); err != nil {
			t.Fatal(err)
		}
		edit(&problems[k])
	}
	return packedtest.Solve(t, analyze, problems...)
}

// The figures are the means of an independent NumPy program, with NumPy's own draws, on the same problems.
func TestLinkModelsMatchInDistribution(t *testing.T) {
	if testing.Short() {
		t.Skip("it needs a thousand runs")
	}
	for name, c := range map[string]struct {
		edit func(*batch.Problem)
		want [3]float64 // Rounds, messages and bits.
	}{
		"bursts": {func(p *batch.Problem) { p.LinkLoss, p.LinkBurst = 0.3, 10 }, [3]float64{199.193, 9959.65, 211560.598}},
		"sleep":  {func(p *batch.Problem) { p.Sleep = 0.3 }, [3]float64{107.653, 3766.437, 79880.957}},
	} {
		const count = 1000
		var got [3]float64
		for _, r := range solve(t, family.Average, count, c.edit) {
			got[0] += float64(r.Iterations) / count
			got[1] += float64(r.Analysis.Messages) / count
			got[2] += float64(r.Analysis.Bits) / count
		}
		t.Logf("%s: %.6g", name, got)
		for i, want := range c.want {
			if math.Abs(got[i]/want-1) > 0.05 {
				t.Errorf("%s: got %v, want %v", name, got, c.want)
			}
		}
	}
}

func TestSilenceChangesOnlyTheCost(t *testing.T) {
	const header, dim = 100, 3
	for _, refine := range []float64{0, 1e-9} { // The latter ends on wide levels.
		plain := solve(t, family.Box, 20, func(p *batch.Problem) { p.Refine.To = refine })
		silent := solve(t, family.Box, 20, func(p *batch.Problem) { p.Refine.To, p.Silent, p.HeaderBits = refine, true, header })
		for k, r := range silent {
			all, sent := plain[k].Analysis, r.Analysis
			if r.Iterations != plain[k].Iterations || !slices.Equal(r.X, plain[k].X) {
				t.Errorf("problem %d: silence changed the run", k)
			}
			spared := all.Messages - sent.Messages
			if want := all.Bits - dim*spared + header*sent.Messages; spared <= 0 || sent.Bits != want {
				t.Errorf("problem %d: %d messages were spared and %d bits sent, want %d bits", k, spared, sent.Bits, want)
			}
		}
	}
}

// While everything is held back the state repeats, and the agents agree on zero.
func TestCensoredRunWaitsForItsThreshold(t *testing.T) {
	for _, delta := range []float64{0, 0.01} {
		p := batch.Problem{
			Graph: csr.Path(2), Agents: []batch.Agent{{Target: []float64{1}}, {Target: []float64{5}}},
			Delta: delta, Censor: batch.Censor{Threshold: 1e6, Decay: 0.9},
		}
		r := packedtest.Solve(t, analyze, p)[0]
		if r.Status == batch.MaxIter || r.Iterations < 120 || math.Abs(r.X[0]-3) > 1e-7+3*delta {
			t.Errorf("delta %v: %v at %v after %d rounds", delta, r.Status, r.X, r.Iterations)
		}
	}
}

func TestConvergedOffTheLatticeIsAccurate(t *testing.T) {
	for name, edit := range map[string]func(*batch.Problem){
		"scaled": func(p *batch.Problem) { p.Quantizer, p.WordBits = batch.Scaled, 3 },
		"top_k":  func(p *batch.Problem) { p.Quantizer, p.Keep = batch.TopK, 6 },
		"censor": func(p *batch.Problem) { p.Censor = batch.Censor{Threshold: 3, Decay: 0.95} },
		"sleep":  func(p *batch.Problem) { p.Sleep = 0.6 },
		"bursts": func(p *batch.Problem) { p.LinkLoss, p.LinkBurst = 0.5, 20 },
	} {
		for k, r := range solve(t, family.LeastSquares, 3, func(p *batch.Problem) { p.Delta, p.Rho = 0, 3; edit(p) }) {
			if r.Status != batch.Converged || !(r.Analysis.WorstDistance < 1e-6) {
				t.Errorf("%s, problem %d: %v, %v from the optimum", name, k, r.Status, r.Analysis.WorstDistance)
			}
		}
	}
}

func TestBoundHoldsUnderEveryRule(t *testing.T) {
	for name, edit := range map[string]func(*batch.Problem){
		"censor": func(p *batch.Problem) { p.Censor = batch.Censor{Threshold: 30, Decay: 0.85} },
		"sleep":  func(p *batch.Problem) { p.Sleep = 0.5 },
		"bursts": func(p *batch.Problem) { p.LinkLoss, p.LinkBurst = 0.5, 20 },
	} {
		for k, r := range solve(t, family.Average, 20, edit) {
			if a := r.Analysis; r.Status == batch.Converged && !(a.Distance <= a.Bound) {
				t.Errorf("%s, problem %d: distance %v, bound %v", name, k, a.Distance, a.Bound)
			}
		}
	}
}

func TestWordsClamp(t *testing.T) {
	for _, method := range []batch.Method{batch.ADMM, batch.Lead, batch.Tracking} {
		for bits, clamped := range map[int]bool{4: true, 5: false, 64: false} {
			p := batch.Problem{
				Graph: csr.Path(2), Agents: []batch.Agent{{Target: []float64{9}}, {Target: []float64{11}}},
				Delta: 1, WordBits: bits, Method: method, MaxIter: 100,
			}
			if r := packedtest.Solve(t, analyze, p)[0]; r.Clamped != clamped || r.Analysis.Bits != int64(bits)*r.Analysis.Messages {
				t.Errorf("%v, %d bits: %+v, %+v", method, bits, r, r.Analysis)
			}
		}
	}
}

// A stage of a refinement can start beyond the limit. A censor that holds nothing back keeps the same
// run off the path that rounds and clamps in one pass.
func TestLimitSparesTheStartOfAStage(t *testing.T) {
	limited := func(p *batch.Problem) { p.Delta, p.WordBits, p.Refine.To, p.Silent, p.MaxIter = 4, 5, 0.25, true, 300 }
	fused := solve(t, family.Box, 20, limited)
	for k, want := range solve(t, family.Box, 20, func(p *batch.Problem) {
		limited(p)
		p.Censor = batch.Censor{Threshold: 1e-9, Decay: 0.5}
	}) {
		if got := fused[k]; !slices.Equal(got.X, want.X) || got.Clamped != want.Clamped || got.Analysis.Bits != want.Analysis.Bits {
			t.Errorf("problem %d: got %v and %d bits, want %v and %d", k, got.X, got.Analysis.Bits, want.X, want.Analysis.Bits)
		}
	}
}
