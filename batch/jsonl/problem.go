package jsonl

import (
	"errors"
	"math"
	"slices"
	"strconv"

	"github.com/qbatch/qbatch/batch"
	"github.com/qbatch/qbatch/csr"
	"github.com/qbatch/qbatch/internal/jsonw"
)

// AppendProblem appends p as a line, with the given id unless that is empty. Settings
// that are zero are left out. It does not validate p, but it refuses the agents that
// a line cannot hold: those with Custom, or with both P and PMatrix.
func AppendProblem(dst []byte, id string, p *batch.Problem) ([]byte, error) {
	if slices.ContainsFunc(p.Agents, func(a batch.Agent) bool { return a.Custom != nil || len(a.P) > 0 && len(a.PMatrix) > 0 }) {
		return dst, errors.New("agents: a line cannot hold a custom objective, or both P and PMatrix")
	}
	dst = append(dst, '{')
	if id != "" {
		dst = jsonw.String(jsonw.Key(dst, "id"), id)
	}
	if p.Graph != nil {
		dst = appendGraph(jsonw.Key(dst, "graph"), p.Graph)
	}
	dst = jsonw.Array(jsonw.Key(dst, "agents"), withDimension(p), appendAgent)
	dst = appendSetting(dst, "rho", p.Rho)
	dst = appendSetting(dst, "delta", p.Delta)
	dst = appendSetting(dst, "max_iter", float64(p.MaxIter))
	dst = appendSetting(dst, "tol", p.Tol)
	dst = appendStart(dst, p.X0, p.Alpha0)
	if p.Method != batch.ADMM {
		dst = jsonw.String(jsonw.Key(dst, "method"), p.Method.String())
	}
	dst = appendSetting(dst, "step", p.Step)
	if p.Quantizer != batch.Round {
		dst = jsonw.String(jsonw.Key(dst, "quantizer"), p.Quantizer.String())
	}
	dst = appendSetting(dst, "max_level", float64(p.MaxLevel))
	if p.Refine != (batch.Refine{}) {
		dst = appendSetting(append(jsonw.Key(dst, "refine"), '{'), "to", p.Refine.To)
		dst = append(appendSetting(dst, "factor", float64(p.Refine.Factor)), '}')
	}
	dst = appendSetting(dst, "link_loss", p.LinkLoss)
	if p.Seed != 0 {
		dst = strconv.AppendUint(jsonw.Key(dst, "seed"), p.Seed, 10)
	}
	return append(dst, "}\n"...), nil
}

// withDimension returns the agents, with a q written out in full if only Dim shows
// the dimension.
func withDimension(p *batch.Problem) []batch.Agent {
	shows := func(a batch.Agent) bool {
		return max(len(a.Target), len(a.P), len(a.Q), len(a.Lower), len(a.Upper), len(a.L1)) > 1 || len(a.PMatrix)+len(a.A) > 0
	}
	if p.Dim <= 1 || len(p.Agents) == 0 || slices.ContainsFunc(p.Agents, shows) {
		return p.Agents
	}
	agents := slices.Clone(p.Agents)
	agents[0].Q = slices.Repeat(append(slices.Clone(agents[0].Q), 0)[:1], p.Dim)
	return agents
}

// appendNumber writes infinities and NaN in quotes, so that they read back.
func appendNumber(dst []byte, x float64) []byte {
	if math.IsInf(x, 0) || math.IsNaN(x) {
		return jsonw.String(dst, strconv.FormatFloat(x, 'g', -1, 64))
	}
	return jsonw.Float(dst, x)
}

func appendNumbers(dst []byte, v []float64) []byte { return jsonw.Array(dst, v, appendNumber) }

func appendSetting(dst []byte, key string, x float64) []byte {
	if x == 0 {
		return dst
	}
	return appendNumber(jsonw.Key(dst, key), x)
}

func appendGraph(dst []byte, g *csr.Graph) []byte {
	dst = append(dst, `{"edges":[`...)
	for i := range g.Nodes() {
		for _, j := range g.Neighbors(i) {
			if int(j) < i {
				continue
			}
			if dst[len(dst)-1] == ']' {
				dst = append(dst, ',')
			}
			dst = append(jsonw.Int(append(jsonw.Int(append(dst, '['), int64(i)), ','), int64(j)), ']')
		}
	}
	return append(dst, "]}"...)
}

func appendAgent(dst []byte, a batch.Agent) []byte {
	dst = append(dst, '{')
	for key, v := range [...][]float64{keyTarget: a.Target, keyP: a.P, keyQ: a.Q, keyLower: a.Lower, keyUpper: a.Upper, keyL1: a.L1} {
		if len(v) == 1 {
			dst = appendNumber(jsonw.Key(dst, agentKeys[key]), v[0])
		} else if len(v) > 1 {
			dst = appendNumbers(jsonw.Key(dst, agentKeys[key]), v)
		}
	}
	if len(a.PMatrix) > 0 {
		dst = jsonw.Array(jsonw.Key(dst, "P"), a.PMatrix, appendNumbers)
	}
	if a.A != nil {
		dst = jsonw.Array(jsonw.Key(dst, "A"), a.A, appendNumbers)
	}
	if a.Y != nil {
		dst = appendNumbers(jsonw.Key(dst, "y"), a.Y)
	}
	if a.Loss != batch.Squared {
		dst = jsonw.String(jsonw.Key(dst, "loss"), a.Loss.String())
	}
	return append(appendSetting(dst, "huber", a.Huber), '}')
}
