package method_test

import (
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/qbatch/qbatch/batch"
	"github.com/qbatch/qbatch/csr"
	"github.com/qbatch/qbatch/family"
	"github.com/qbatch/qbatch/internal/packed/packedtest"
)

func member(t *testing.T, kind family.Kind, index int) batch.Problem {
	t.Helper()
	p, err := family.Family{Kind: kind, Seed: 1}.Problem(index)
	if err != nil {
		t.Fatal(err)
	}
	p.Delta = 0
	return p
}

func TestReachesTheOptimum(t *testing.T) {
	for _, c := range []struct {
		method batch.Method
		kind   family.Kind
		rounds int
	}{
		{batch.Lead, family.LeastSquares, 600},
		{batch.Tracking, family.LeastSquares, 3000},
		{batch.Lead, family.Lasso, 600},
		{batch.Lead, family.Logistic, 2000},
	} {
		for index := range 3 {
			p := member(t, c.kind, index)
			p.Method, p.MaxIter = c.method, c.rounds
			r := packedtest.Solve(t, batch.Options{Analyze: true}, p)[0]
			if !(r.Analysis.WorstDistance < 1e-6) {
				t.Errorf("%v on %v %d ends %v from the optimum", c.method, c.kind, index, r.Analysis.WorstDistance)
			}
		}
	}
}

func TestStateContinuesExactly(t *testing.T) {
	for name, edit := range map[string]func(*batch.Problem){
		"lead":   func(p *batch.Problem) { p.Method = batch.Lead },
		"choco":  func(p *batch.Problem) { p.Method = batch.Choco },
		"scaled": func(p *batch.Problem) { p.Quantizer, p.WordBits = batch.Scaled, 3 },
		"top_k":  func(p *batch.Problem) { p.Quantizer, p.Keep = batch.TopK, 2 },
		"silent": func(p *batch.Problem) { p.Delta, p.Silent, p.WordBits = 0.01, true, 7 },
	} {
		p, opts := member(t, family.Box, 0), batch.Options{State: true, Analyze: true}
		edit(&p)
		p.MaxIter = 12
		whole := packedtest.Solve(t, opts, p)[0]
		p.MaxIter = 6
		head := packedtest.Solve(t, opts, p)[0]
		p.X0, p.Alpha0 = head.State.X0, head.State.Alpha0
		tail := packedtest.Solve(t, opts, p)[0]
		if !reflect.DeepEqual(tail.State, whole.State) || !slices.Equal(tail.X, whole.X) {
			t.Errorf("%s: continued to %v, want %v", name, tail.X, whole.X)
		}
		if bits := head.Analysis.Bits + tail.Analysis.Bits; bits != whole.Analysis.Bits {
			t.Errorf("%s: the halves sent %d bits, want %d", name, bits, whole.Analysis.Bits)
		}
	}
}

// failure returns the error of a problem.
func failure(t *testing.T, opts batch.Options, p batch.Problem) string {
	t.Helper()
	results, err := batch.Solve(t.Context(), []batch.Problem{p}, opts)
	if err != nil {
		t.Fatal(err)
	}
	if results[0].Err == nil {
		return "no error"
	}
	return results[0].Err.Error()
}

func TestDivergenceNamesItsCause(t *testing.T) {
	for _, m := range []batch.Method{batch.Lead, batch.Choco, batch.Tracking} {
		for _, c := range []struct {
			delta, step, mix float64
			want             string
		}{
			{0, 5, 0, "step: "}, {0.01, 5, 0, "step: "},
			{0, 0, 20, "mix: "}, {0.01, 0, 20, "mix: "},
			{1e-20, 0, 0, "delta: "},
		} {
			p := member(t, family.LeastSquares, 0)
			p.Method, p.Delta, p.Step, p.Mix = m, c.delta, c.step, c.mix
			if got := failure(t, batch.Options{}, p); !strings.HasPrefix(got, c.want) {
				t.Errorf("%v, %+v: got %q", m, c, got)
			}
		}
	}
}

func TestRefusesByName(t *testing.T) {
	type problem = batch.Problem
	for _, c := range []struct {
		want string
		problem
	}{
		{"mix: must", problem{Method: batch.Lead, Mix: -1}},
		{"mix: has no meaning with method admm", problem{Mix: 1}},
		{"mix: has no meaning with method subgradient", problem{Method: batch.Subgradient, Mix: 1}},
		{"rho auto: has no meaning with method lead", problem{Method: batch.Lead, AutoRho: true}},
		{"header_bits: must", problem{HeaderBits: -1}},
		{"word_bits: must be from 1 to 64", problem{Delta: 1, WordBits: 65}},
		{"word_bits: must be at least 2", problem{Delta: 1, WordBits: 1}},
		{"word_bits: has no meaning with delta 0", problem{WordBits: 8}},
		{"word_bits: missing", problem{Quantizer: batch.Scaled}},
		{"word_bits: must be from 1 to 32", problem{Quantizer: batch.Scaled, WordBits: 33}},
		{"word_bits: has no meaning with quantizer top_k", problem{Quantizer: batch.TopK, Keep: 1, WordBits: 8}},
		{"quantizer: scaled has no lattice", problem{Delta: 1, Quantizer: batch.Scaled, WordBits: 2}},
		{"max_level: has no meaning", problem{Quantizer: batch.Scaled, WordBits: 2, MaxLevel: 3}},
		{"keep: missing", problem{Quantizer: batch.TopK}},
		{"keep: has no meaning", problem{Keep: 1}},
		{"keep: is 3", problem{Quantizer: batch.TopK, Keep: 3}},
		{"censor.threshold: must", problem{Censor: batch.Censor{Decay: 0.5}}},
		{"censor.decay: must", problem{Censor: batch.Censor{Threshold: 1, Decay: 1}}},
		{"censor: has no meaning with link_loss", problem{Censor: censor, LinkLoss: 0.1}},
		{"censor: has no meaning with method incremental", problem{Censor: censor, Method: batch.Incremental}},
		{"silent: has no meaning with sleep", problem{Silent: true, Sleep: 0.1}},
		{"quantizer: top_k has no meaning with link_loss", problem{Quantizer: batch.TopK, Keep: 1, LinkLoss: 0.1}},
		{"link_burst: has no meaning without", problem{LinkBurst: 2}},
		{"link_burst: must be finite and at least 1", problem{LinkLoss: 0.1, LinkBurst: 0.5}},
		{"link_burst: must be at least 4", problem{LinkLoss: 0.8, LinkBurst: 3}},
		{"sleep: must", problem{Sleep: 1}},
		{"sleep: has no meaning with method lead", problem{Method: batch.Lead, Sleep: 0.1}},
		{"link_loss: has no meaning with method choco", problem{Method: batch.Choco, LinkLoss: 0.1}},
		{"refine: has no meaning with method lead", problem{Method: batch.Lead, Delta: 1, Refine: batch.Refine{To: 0.1}}},
		{"alpha0: method lead", problem{Method: batch.Lead, Delta: 1, Alpha0: matrix{{1, 1}, {-1, -1}}}},
		{"method: tracking", problem{Method: batch.Tracking, Agents: []batch.Agent{{L1: []float64{1}}, {}}}},
		{"state: a run with method tracking", problem{Method: batch.Tracking}},
		{"state: a run with censor", problem{Censor: censor}},
		{"state: a run with sleep", problem{Sleep: 0.1}},
		{"state: a run with link_burst", problem{LinkLoss: 0.8, LinkBurst: 4}},
		{"state: a run with method lead and a delta", problem{Method: batch.Lead, Delta: 1}},
		{"state: a run with method linearized and quantizer top_k", problem{Method: batch.Linearized, Quantizer: batch.TopK, Keep: 1}},
	} {
		p := c.problem
		p.Graph = csr.Path(2)
		if p.Agents == nil {
			p.Agents = []batch.Agent{{Target: []float64{1, 2}}, {Target: []float64{3, 4}}}
		}
		if got := failure(t, batch.Options{State: strings.HasPrefix(c.want, "state")}, p); !strings.HasPrefix(got, c.want) {
			t.Errorf("got %q, want %q", got, c.want)
		}
	}
}
