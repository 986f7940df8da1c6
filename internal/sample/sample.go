// Package sample draws small problems with every sort of term and setting, for tests.
// A seed gives the same problem on every CPU.
package sample

import (
	"math"

	"github.com/qbatch/qbatch/batch"
	"github.com/qbatch/qbatch/csr"
	"github.com/qbatch/qbatch/internal/random"
	"github.com/qbatch/qbatch/internal/strict"
)

// Source draws problems.
type Source struct{ source random.Source }

// New returns the source for a seed.
func New(seed uint64) *Source { return &Source{random.New(seed)} }

// Intn returns a number from 0 to n-1.
func (s *Source) Intn(n int) int { return int(s.source.Uint64() % uint64(n)) }

// Pick returns one of the values.
func Pick[T any](s *Source, values ...T) T { return values[s.Intn(len(values))] }

func (s *Source) coin() bool { return s.Intn(2) == 0 }

// Normal returns n draws, rounded to six places.
func (s *Source) Normal(n int, deviation float64) []float64 {
	v := make([]float64, n)
	s.source.Normal(v)
	for i := range v {
		v[i] = math.Round(v[i]*deviation*1e6)/1e6 + 0
	}
	return v
}

func (s *Source) positive(n int, deviation float64) []float64 {
	v := s.Normal(n, deviation)
	for i := range v {
		v[i] = math.Abs(v[i]) + 0.1
	}
	return v
}

// Matrix returns rows of standard normal draws.
func (s *Source) Matrix(rows, columns int) [][]float64 {
	a := make([][]float64, rows)
	for r := range a {
		a[r] = s.Normal(columns, 1)
	}
	return a
}

// Graph returns a connected graph of any density.
func (s *Source) Graph(n int) *csr.Graph {
	g, err := csr.Random(n, n-1+s.Intn((n-1)*(n-2)/2+1), s.source.Uint64())
	if err != nil {
		panic(err) // The sizes are in range.
	}
	return g
}

// Shape says which terms a problem's agents may have.
type Shape struct {
	Agents, Dim                  int
	Dense, Sparse, Boxed, Varied bool
	Losses                       []batch.Loss // Other than Squared.
}

// Shape returns a random shape with no Losses.
func (s *Source) Shape() Shape {
	return Shape{
		Agents: Pick(s, 2, 3, 5, 8, 17, 35), Dim: Pick(s, 1, 1, 2, 3, 5, 9),
		Dense: s.coin(), Sparse: s.coin(), Boxed: s.coin(), Varied: s.coin(),
	}
}

// Problem returns a quantized problem whose sum is strongly convex.
func (s *Source) Problem(shape Shape) batch.Problem {
	p := batch.Problem{
		Graph: s.Graph(shape.Agents), Agents: make([]batch.Agent, shape.Agents),
		Rho: Pick(s, 0.1, 0.5, 1, 3), Delta: Pick(s, 0.001, 0.01, 0.1, 1, 2.5), Seed: s.source.Uint64(), MaxIter: 2000,
	}
	for i := range p.Agents {
		// The first agent has every term, so that problems of a shape share blocks.
		if i == 0 || s.Intn(8) > 0 {
			p.Agents[i] = s.agent(shape, i == 0)
		}
	}
	return p
}

func (s *Source) agent(shape Shape, full bool) (a batch.Agent) {
	dim, per := shape.Dim, 1
	if shape.Varied && (full || s.coin()) {
		per = dim
	}
	if s.coin() {
		a.Target = s.Normal(dim, 10)
	} else {
		a.P, a.Q = s.positive(per, 2), s.Normal(dim, 10)
	}
	rows := 1 + s.Intn(2*dim)
	switch {
	case len(shape.Losses) > 0 && (full || s.Intn(4) > 0):
		a.Loss, a.A, a.Y = Pick(s, shape.Losses...), s.Matrix(2*rows, dim), s.Normal(2*rows, 5)
		if a.Loss == batch.Huber {
			a.Huber = Pick(s, 0, 0.3, 4)
			break
		}
		for r, y := range a.Y {
			a.Y[r] = math.Copysign(1, y)
		}
	case shape.Dense && a.P == nil && s.coin():
		root := s.Matrix(dim, rows)
		for i := range dim {
			a.PMatrix = append(a.PMatrix, make([]float64, dim))
			for j := range dim {
				a.PMatrix[i][j] = strict.Dot(root[i], root[j])
			}
		}
	case shape.Dense && (full || s.coin()):
		a.A, a.Y = s.Matrix(rows, dim), s.Normal(rows, 10)
	}
	if shape.Sparse && (full || s.coin()) {
		a.L1 = s.positive(per, 2)
	}
	if shape.Boxed && (full || s.coin()) {
		a.Lower, a.Upper = s.positive(per, 5), s.positive(per, 5)
		for m := range a.Lower {
			a.Lower[m] = Pick(s, -a.Lower[m], -a.Lower[m], math.Inf(-1))
		}
	}
	return a
}

// Variant is a way to change a problem.
type Variant struct {
	Name   string
	Losses []batch.Loss
	Apply  func(*Source, *batch.Problem)
}

func rounds(method batch.Method) func(*Source, *batch.Problem) {
	return func(s *Source, p *batch.Problem) {
		p.Method, p.MaxIter, p.Step = method, 20+s.Intn(40), Pick(s, 0, 0.01)
		if s.Intn(4) == 0 {
			p.Delta = 0
		} else if s.Intn(3) == 0 {
			p.Quantizer = Pick(s, batch.Floor, batch.Dither)
		}
	}
}

var both = []batch.Loss{batch.Huber, batch.Logistic}

// Variants covers every method and setting.
var Variants = []Variant{
	{"plain", nil, func(*Source, *batch.Problem) {}},
	{"unquantized", nil, func(_ *Source, p *batch.Problem) { p.Delta = 0 }},
	{"wide levels", nil, func(s *Source, p *batch.Problem) { p.Delta = Pick(s, 3e-7, 1e-8) }},
	{"stopped", nil, func(s *Source, p *batch.Problem) { p.MaxIter = 1 + s.Intn(6) }},
	{"start", nil, func(s *Source, p *batch.Problem) {
		n, dim := len(p.Agents), max(len(p.Agents[0].Target), len(p.Agents[0].Q))
		p.X0, p.Alpha0 = s.Matrix(n, dim), s.Matrix(n, dim)
		clear(p.Alpha0[0])
		for _, row := range p.Alpha0[1:] {
			for m, v := range row {
				p.Alpha0[0][m] -= v
			}
		}
	}},
	{"huber", both[:1], func(*Source, *batch.Problem) {}},
	{"logistic", both[1:], func(*Source, *batch.Problem) {}},
	{"both losses", both, func(s *Source, p *batch.Problem) { p.Delta = Pick(s, 0, p.Delta) }},
	{"linearized", nil, func(s *Source, p *batch.Problem) { p.Method, p.Delta = batch.Linearized, Pick(s, 0, p.Delta, p.Delta) }},
	{"linearized losses", both, func(_ *Source, p *batch.Problem) { p.Method = batch.Linearized }},
	{"floor", nil, func(_ *Source, p *batch.Problem) { p.Quantizer = batch.Floor }},
	{"dither", nil, func(s *Source, p *batch.Problem) { p.Quantizer, p.MaxIter = batch.Dither, 30+s.Intn(30) }},
	{"max_level", nil, func(s *Source, p *batch.Problem) { p.MaxLevel = Pick[int64](s, 1, 7, 100) }},
	{"refine", nil, func(s *Source, p *batch.Problem) {
		p.Refine, p.Method = batch.Refine{To: p.Delta / 50, Factor: Pick(s, 0, 3, 10)}, Pick(s, batch.ADMM, batch.ADMM, batch.Linearized)
	}},
	{"link_loss", nil, func(s *Source, p *batch.Problem) {
		p.LinkLoss, p.MaxIter, p.Delta = Pick(s, 0.1, 0.5), 400, Pick(s, 0, p.Delta, p.Delta)
	}},
	{"everything", both, func(s *Source, p *batch.Problem) {
		p.LinkLoss, p.Quantizer, p.MaxLevel, p.MaxIter, p.Method = 0.2, batch.Dither, 500, 25, Pick(s, batch.ADMM, batch.Linearized)
	}},
	{"dual_averaging", nil, rounds(batch.DualAveraging)},
	{"subgradient", nil, rounds(batch.Subgradient)},
	{"incremental", nil, rounds(batch.Incremental)},
	{"subgradient losses", both, rounds(batch.Subgradient)},
}

// Problems returns copies problems for each of a number of random shapes.
func (v Variant) Problems(seed uint64, shapes, copies int) []batch.Problem {
	s := New(seed)
	var problems []batch.Problem
	for range shapes {
		shape := s.Shape()
		shape.Losses = v.Losses
		for range copies {
			p := s.Problem(shape)
			v.Apply(s, &p)
			problems = append(problems, p)
		}
	}
	return problems
}
