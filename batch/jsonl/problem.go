package jsonl

import (
	"errors"
	"slices"

	"github.com/qbatch/qbatch/batch"
	"github.com/qbatch/qbatch/csr"
	"github.com/qbatch/qbatch/internal/graphspec"
	"github.com/qbatch/qbatch/internal/jsonw"
	"github.com/qbatch/qbatch/internal/setting"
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
	switch {
	case p.Graph == nil:
	case p.Graph.Nodes() == len(p.Agents) && !slices.ContainsFunc(p.Agents, func(a batch.Agent) bool { return a.Name == "" }):
		// Names that are numbers would be matched to the numbers of an edge list.
		dst = graphspec.AppendNodeLink(jsonw.Key(dst, "graph"), p.Graph, namesOf(p.Agents))
	default:
		dst = appendGraph(jsonw.Key(dst, "graph"), p.Graph)
	}
	dst = jsonw.Array(jsonw.Key(dst, "agents"), withDimension(p), appendAgent)
	// Rho comes first so that generated lines keep their bytes, whose digest a checkpoint holds.
	rho := setting.Find("rho")
	dst = rho.AppendMember(dst, p)
	for _, s := range setting.All {
		if s != rho {
			dst = s.AppendMember(dst, p)
		}
	}
	dst = appendRows(dst, "x0", p.X0)
	dst = appendRows(dst, "alpha0", p.Alpha0)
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
	q := agents[0].Q
	if len(q) == 0 {
		q = []float64{0}
	}
	agents[0].Q = slices.Repeat(q, p.Dim)
	return agents
}

func appendNumbers(dst []byte, v []float64) []byte { return jsonw.Array(dst, v, jsonw.Number) }

// appendNumber appends a member that is a number, unless it is zero.
func appendNumber(dst []byte, key string, x float64) []byte {
	if x == 0 {
		return dst
	}
	return jsonw.Number(jsonw.Key(dst, key), x)
}

// appendRows appends a member that is a matrix, unless it is nil.
func appendRows(dst []byte, key string, rows [][]float64) []byte {
	if rows == nil {
		return dst
	}
	return jsonw.Array(jsonw.Key(dst, key), rows, appendNumbers)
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
			dst = jsonw.Int(append(dst, '['), int64(i))
			dst = jsonw.Int(append(dst, ','), int64(j))
			dst = append(dst, ']')
		}
	}
	return append(dst, "]}"...)
}

func appendAgent(dst []byte, a batch.Agent) []byte {
	dst = append(dst, '{')
	if a.Name != "" {
		dst = jsonw.String(jsonw.Key(dst, "name"), a.Name)
	}
	for key := keyTarget; key <= keyL1; key++ {
		if v := *vectorOf(&a, key); len(v) == 1 {
			dst = jsonw.Number(jsonw.Key(dst, agentKeys[key]), v[0])
		} else if len(v) > 1 {
			dst = appendNumbers(jsonw.Key(dst, agentKeys[key]), v)
		}
	}
	if len(a.PMatrix) > 0 {
		dst = appendRows(dst, "P", a.PMatrix)
	}
	dst = appendRows(dst, "A", a.A)
	if a.Y != nil {
		dst = appendNumbers(jsonw.Key(dst, "y"), a.Y)
	}
	if a.Loss != batch.Squared {
		dst = jsonw.String(jsonw.Key(dst, "loss"), a.Loss.String())
	}
	dst = appendNumber(dst, "huber", a.Huber)
	if a.Unit != nil {
		dst = append(jsonw.Key(dst, "unit"), '{')
		for key, field := range unitFields(a.Unit) {
			dst = jsonw.Number(jsonw.Key(dst, unitKeys[key]), *field)
		}
		dst = append(dst, '}')
	}
	dst = appendNumber(dst, "load", a.Load)
	return append(dst, '}')
}
