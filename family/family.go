// Package family generates seeded families of random problems.
//
// A problem depends only on its Family and its index, and is the same on every CPU
// and in every release. Its objectives do not depend on its graph, so families that
// differ only in Edges or Graph have the same data.
package family

import (
	"cmp"
	"fmt"
	"math"

	"github.com/qbatch/qbatch/batch"
	"github.com/qbatch/qbatch/csr"
	"github.com/qbatch/qbatch/internal/enum"
	"github.com/qbatch/qbatch/internal/packed"
	"github.com/qbatch/qbatch/internal/private"
	"github.com/qbatch/qbatch/internal/random"
	"github.com/qbatch/qbatch/internal/size"
)

// Kind is a sort of objective. With N agents, and z for a fresh standard normal
// draw in each entry:
//
//	Average       target = 100z
//	Box           P = 2|z|, q = N²z, -N ≤ x ≤ N: the paper's first experiment
//	LeastSquares  A = z, y = Nz
//	Lasso         A = z, y = Nz, l1 = N|z|: the paper's second experiment
//	Logistic      A = z, P = 0.1, and labels from a logistic model with weights z
//
// Numbers are rounded to six decimal places.
type Kind int

// The kinds.
const (
	Average Kind = iota
	Box
	LeastSquares
	Lasso
	Logistic
)

var kindNames = enum.Names[Kind]{"average", "box", "least-squares", "lasso", "logistic"}

func (k Kind) String() string { return kindNames.String(k) }

// MarshalText returns the kind's name.
func (k Kind) MarshalText() ([]byte, error) { return []byte(k.String()), nil }

// UnmarshalText sets k from its name.
func (k *Kind) UnmarshalText(text []byte) error { return kindNames.Parse(k, text) }

// usual holds each kind's defaults. Edges and rows keep their proportion to agents
// and dimensions.
var usual = [...]struct {
	agents, edges, dim, rows int
	rho, delta               float64
}{
	Average:      {50, 100, 1, 0, 0.5, 0.01},
	Box:          {40, 300, 3, 0, 1, 1},
	LeastSquares: {20, 40, 8, 12, 1, 0.001},
	Lasso:        {40, 300, 20, 20, 1, 0.1},
	Logistic:     {20, 40, 8, 32, 1, 0.001},
}

// Family describes random problems. Sizes that are 0 take the Kind's defaults.
type Family struct {
	Kind   Kind
	Seed   uint64
	Agents int
	Dim    int
	Rows   int // Of each agent's A.

	// Each problem has its own random graph with Edges edges, unless Graph is set.
	Edges int
	Graph *csr.Graph

	MaxMemory int64 // The most bytes that a problem may need; 0 for batch.DefaultMaxMemory.
}

// Resolve returns f with its defaults filled in, or an error if it has no problems.
func (f Family) Resolve() (Family, error) {
	if !kindNames.Has(f.Kind) {
		return f, fmt.Errorf("family: %v is unknown", f.Kind)
	}
	u := &usual[f.Kind]
	if f.Graph != nil {
		f.Agents = cmp.Or(f.Agents, f.Graph.Nodes())
	}
	f.Agents, f.Dim = cmp.Or(f.Agents, u.agents), cmp.Or(f.Dim, u.dim)
	n, dim := float64(f.Agents), float64(f.Dim)
	pairs := n * (n - 1) / 2
	if f.Graph == nil && f.Edges == 0 {
		f.Edges = int(min(n*float64(u.edges)/float64(u.agents), pairs))
	}
	if f.Rows == 0 {
		f.Rows = int((float64(dim*float64(u.rows)) + float64(u.dim-1)) / float64(u.dim))
	}
	agentBytes := 256 + float64(8*(dim+4)*float64(f.Rows+1))
	need := float64(n*agentBytes) + float64(64*float64(f.Edges))
	limit := min(cmp.Or(f.MaxMemory, batch.DefaultMaxMemory), math.MaxInt)
	switch {
	case f.Agents < 0 || f.Dim < 0 || f.Rows < 0:
		return f, fmt.Errorf("agents (%d), dim (%d) and rows (%d) must be positive", f.Agents, f.Dim, f.Rows)
	case f.Rows > 0 && u.rows == 0:
		return f, fmt.Errorf("rows: has no meaning with family %v", f.Kind)
	case f.Graph != nil && f.Edges != 0:
		return f, fmt.Errorf("edges: has no meaning when a graph is given")
	case f.Graph != nil && f.Graph.Nodes() != f.Agents:
		return f, fmt.Errorf("graph: has %d nodes, but there are %d agents", f.Graph.Nodes(), f.Agents)
	case f.Graph == nil && (f.Edges < f.Agents-1 || float64(f.Edges) > pairs):
		return f, fmt.Errorf("edges: a connected graph on %d nodes has %d to %.0f, not %d", f.Agents, f.Agents-1, pairs, f.Edges)
	case need > float64(limit):
		return f, size.Exceeded(fmt.Sprintf("%d agents in %d dimensions", f.Agents, f.Dim), need, limit)
	}
	return f, nil
}

// The independent streams of a problem.
const (
	forData = iota
	forGraph
	forSeed
	streams
)

// Problem returns problem number index. It has the Kind's usual Rho and Delta, and a
// Seed of its own.
func (f Family) Problem(index int) (batch.Problem, error) {
	return f.Reuse(new(Storage), index)
}

// Reuse is like Problem, but it overwrites the problem that was last made in s.
func (f Family) Reuse(s *Storage, index int) (batch.Problem, error) {
	f, err := f.Resolve()
	if err != nil {
		return batch.Problem{}, err
	}
	f.layOut(s, 1)
	f.draw(s, 0, key(f.Seed, index, forData))
	p := f.Settings(private.Key{})
	p.Agents, p.Seed = f.unpack(s), f.seed(index)
	p.Graph, err = f.graph(index)
	return p, err
}

// Pack is for the packages of this module. It draws some problems of a resolved family as one
// set, in place of what s held.
func (f *Family) Pack(_ private.Key, s *Storage, indexes []int) (*packed.Set, error) {
	f.layOut(s, len(indexes))
	set, usual := &s.set, f.Settings(private.Key{})
	var settings packed.Settings
	batch.PackSettings(&settings, &usual)
	for k, index := range indexes {
		f.draw(s, k, key(f.Seed, index, forData))
		g, err := f.graph(index)
		if err != nil {
			return nil, err
		}
		settings.Seed = f.seed(index)
		set.Settings, set.Graphs = append(set.Settings, settings), append(set.Graphs, g)
	}
	if f.Graph != nil {
		set.Graphs = set.Graphs[:1]
	}
	return set, nil
}

// Settings is for the packages of this module. It returns the settings that all the problems of
// a resolved family have.
func (f *Family) Settings(private.Key) batch.Problem {
	return batch.Problem{Rho: usual[f.Kind].rho, Delta: usual[f.Kind].delta}
}

// seed returns a problem's own. It has 53 bits, to survive tools that read every number as a float.
func (f *Family) seed(index int) uint64 { return key(f.Seed, index, forSeed) >> 11 }

func (f *Family) graph(index int) (*csr.Graph, error) {
	if f.Graph != nil {
		return f.Graph, nil
	}
	return RandomGraph(f.Agents, f.Edges, f.Seed, index)
}

// RandomGraph returns the graph of problem number index, in any family with these
// sizes and this seed.
func RandomGraph(agents, edges int, seed uint64, index int) (*csr.Graph, error) {
	return csr.Random(agents, edges, key(seed, index, forGraph))
}

func key(seed uint64, index int, stream uint64) uint64 {
	return random.Key(seed, uint64(index)*streams+stream)
}
