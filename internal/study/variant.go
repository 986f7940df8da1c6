package study

import (
	"cmp"
	"slices"

	"github.com/qbatch/qbatch/batch"
	"github.com/qbatch/qbatch/csr"
	"github.com/qbatch/qbatch/internal/packed"
	"github.com/qbatch/qbatch/internal/setting"
)

// Variant is values that replace the problems' own.
type Variant struct {
	Values batch.Problem
	Keys   []*setting.Setting // Those of Values that count.
	Graphs Graphs             // nil if the problems keep theirs.
}

// Graphs gives each problem a graph. It must be comparable, and safe for concurrent use.
type Graphs interface {
	Graph(Request) (*csr.Graph, error)
	Bytes() int64 // About what a problem's graph takes, unless problems share it.
}

// Request describes a problem that needs a graph.
type Request struct {
	*Options
	Agents      int
	Names       []string // Of the agents, or nil.
	Index       int
	ProblemSeed uint64
}

// Apply gives p all of the variant but its graph.
func (v *Variant) Apply(p *batch.Problem) {
	for _, key := range v.Keys {
		key.Copy(p, &v.Values)
	}
}

// neighbourly returns the indexes of the variants, with those that have the same graph and
// penalty side by side. The solver factorises once for each such run of neighbours.
func neighbourly(variants []Variant) []int {
	order := make([]int, len(variants))
	firstUse := map[Graphs]int{}
	for i := range slices.Backward(variants) {
		order[i] = i
		firstUse[variants[i].Graphs] = i
	}
	slices.SortStableFunc(order, func(i, j int) int {
		a, b := &variants[i], &variants[j]
		return cmp.Or(
			cmp.Compare(firstUse[a.Graphs], firstUse[b.Graphs]),
			cmp.Compare(a.Values.Method, b.Values.Method),
			cmp.Compare(a.Values.Rho, b.Values.Rho),
		)
	})
	return order
}

// Unpack is the inverse of batch.PackSettings.
func Unpack(s *packed.Settings) batch.Problem {
	p := batch.Problem{
		Delta: s.Delta, Rho: s.Rho, AutoRho: s.AutoRho, MaxIter: s.MaxIter, Tol: s.Tol,
		Method: batch.Method(s.Method), Step: s.Step, Mix: s.Mix,
		Quantizer: batch.Quantizer(s.Quantizer), MaxLevel: s.MaxLevel,
		Refine:     batch.Refine{To: s.RefineTo, Factor: s.RefineFactor},
		HeaderBits: s.HeaderBits, WordBits: s.WordBits, Keep: s.Keep,
		Silent: s.Silent, Censor: batch.Censor{Threshold: s.CensorThreshold, Decay: s.CensorDecay},
		LinkLoss: s.LinkLoss, LinkBurst: s.LinkBurst, Sleep: s.Sleep, Seed: s.Seed,
	}
	if p.AutoRho {
		p.Rho = 0
	}
	return p
}
