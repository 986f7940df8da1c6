package batch_test

import (
	"math"
	"strings"
	"testing"

	"github.com/qbatch/qbatch/batch"
	"github.com/qbatch/qbatch/csr"
)

func TestInvalid(t *testing.T) {
	type problem = batch.Problem
	nan, inf, row := math.NaN(), math.Inf(1), [][]float64{{1, 2}}
	second := func(a batch.Agent) problem { return problem{Agents: []batch.Agent{{Target: []float64{1, 2}}, a}} }
	for want, p := range map[string]problem{
		"agents: there must be":        {Agents: []batch.Agent{}},
		"graph: has 3 nodes":           {Graph: csr.Ring(3)},
		"graph: has 0 nodes":           {Graph: csr.Complete(1 << 20)},
		"dim:":                         {Dim: -1},
		"delta: must be finite":        {Delta: nan},
		"rho:":                         {Rho: -1},
		"max_iter:":                    {MaxIter: -1},
		"tol:":                         {Tol: inf},
		"method: batch.Method(9)":      {Method: 9},
		"quantizer: batch.Quantizer(-": {Quantizer: -1},
		"max_level: must be":           {Delta: 1, MaxLevel: -1},
		"refine.to:":                   {Delta: 1, Refine: batch.Refine{Factor: 2}},
		"refine.factor:":               {Delta: 1, Refine: batch.Refine{To: 0.1, Factor: 1}},
		"link_loss: must be":           {LinkLoss: 1},

		"quantizer: floor has no meaning with delta 0":       {Quantizer: batch.Floor},
		"max_level: has no meaning with delta 0":             {MaxLevel: 3},
		"refine: has no meaning with delta 0":                {Refine: batch.Refine{To: 1}},
		"refine: has no meaning with quantizer dither":       {Delta: 1, Refine: batch.Refine{To: 0.1}, Quantizer: batch.Dither},
		"step: has no meaning with method admm":              {Step: 1},
		"refine: has no meaning with method subgradient":     {Delta: 1, Refine: batch.Refine{To: 0.1}, Method: batch.Subgradient},
		"link_loss: has no meaning with method incremental":  {LinkLoss: 0.1, Method: batch.Incremental},
		"alpha0: has no meaning with method subgradient":     {Alpha0: [][]float64{{0}, {0}}, Method: batch.Subgradient},
		"x0: has no meaning with method dual_averaging":      {X0: [][]float64{{0}, {0}}, Method: batch.DualAveraging},
		"method: subgradient needs gradients":                {Agents: []batch.Agent{{Custom: pull{}}, {}}, Method: batch.Subgradient},
		"agents[1].huber: has no meaning with loss squared":  second(batch.Agent{A: row, Y: []float64{1}, Huber: 2}),
		"agents[1].loss: logistic has no meaning without A":  second(batch.Agent{Loss: batch.Logistic}),
		"agents[1]: a custom objective must be the agent's ": second(batch.Agent{Custom: pull{}, L1: []float64{1}}),

		"x0: has 1 rows":                      {X0: row},
		"x0[1]: has 1 entries":                {X0: [][]float64{{1, 2}, {3}}},
		"x0[1][0]: must not be NaN":           {X0: [][]float64{{1}, {nan}}},
		"alpha0: column 0 sums to 3":          {Alpha0: [][]float64{{1}, {2}}},
		"agents[1].target: has 3 entries":     second(batch.Agent{Target: []float64{1, 2, 3}}),
		"agents[1].target[1]: must not be +I": second(batch.Agent{Target: []float64{1, inf}}),
		"agents[1].q[0]: must not be NaN":     second(batch.Agent{Q: []float64{nan, 0}}),
		"agents[1].P: must not be negative":   second(batch.Agent{P: []float64{-1}}),
		"agents[1].l1: must not be NaN":       second(batch.Agent{L1: []float64{nan}}),
		"agents[1].lower: must not be +Inf":   second(batch.Agent{Lower: []float64{inf}}),
		"agents[1].upper: must not be NaN":    second(batch.Agent{Upper: []float64{nan}}),
		"agents[1].lower: is 3 in coordinate": second(batch.Agent{Lower: []float64{0, 3}, Upper: []float64{2}}),
		"agents[1].P: not symmetric":          second(batch.Agent{PMatrix: [][]float64{{1, 2}, {0, 1}}}),
		"agents[1].P: not positive semi":      second(batch.Agent{PMatrix: [][]float64{{0, 1}, {1, 0}}}),
		"agents[1].P: has 1 rows":             second(batch.Agent{PMatrix: row}),
		"agents[1].A: missing":                second(batch.Agent{Y: []float64{1}}),
		"agents[1].A[0]: has no entries":      second(batch.Agent{A: [][]float64{{}}, Y: []float64{1}}),
		"agents[1].y[0]: a logistic label":    second(batch.Agent{A: row, Y: []float64{2}, Loss: batch.Logistic}),
		"agents[0]: an agent with no neigh":   {Graph: csr.Path(1), Agents: []batch.Agent{{A: row, Y: []float64{1}}}},

		"agents: 2 agents in 1000000000 dimensions need": {Dim: 1e9},
		"agents: 2 agents in 100000 dimensions need":     {Agents: []batch.Agent{{A: [][]float64{make([]float64, 1e5)}, Y: []float64{1}}, {}}},
	} {
		good := problem{Graph: csr.Path(2), Agents: targets(1, 2), Delta: 0.5}
		if p.Graph == nil {
			p.Graph = good.Graph
		}
		if p.Agents == nil {
			p.Agents = good.Agents
		}
		results := solve(t, batch.Options{}, good, p, good)
		if r := results[1]; r.Status != batch.Invalid || !strings.HasPrefix(r.Err.Error(), want) {
			t.Errorf("got %v, %v; want an error that starts %q", r.Status, r.Err, want)
		}
		if results[0].X[0] != 1 || results[2].X[0] != 1 {
			t.Errorf("%s: the neighbours got %v and %v", want, results[0], results[2])
		}
	}
}

func TestBadOptions(t *testing.T) {
	for _, opts := range []batch.Options{{Workers: -1}, {MaxMemory: -1}, {Backend: 99}} {
		if _, err := batch.Solve(t.Context(), nil, opts); err == nil {
			t.Errorf("%+v gave no error", opts)
		}
	}
}
