package family

import (
	"math"
	"slices"

	"github.com/qbatch/qbatch/batch"
	"github.com/qbatch/qbatch/internal/packed"
	"github.com/qbatch/qbatch/internal/random"
	"github.com/qbatch/qbatch/internal/strict"
)

// Storage holds the slices of one problem. Its zero value is ready.
type Storage struct {
	set     packed.Set
	floats  []float64 // Of the set's arrays.
	normals []float64 // Draws on their way to the arrays.

	agents []batch.Agent
	rows   [][]float64
}

// layOut makes s.set ready for count problems of a resolved family.
func (f *Family) layOut(s *Storage, count int) {
	const constants = 3
	size := count*f.Agents*(f.Rows+1)*(f.Dim+1) + constants
	s.floats = slices.Grow(s.floats[:0], size)
	free := s.floats[:size]
	// each returns an array with n numbers for each agent.
	each := func(n, entry int) packed.Array {
		a := packed.Array{Data: free[:count*f.Agents*n], Problem: f.Agents * n, Agent: n, Entry: entry}
		free = free[len(a.Data):]
		return a
	}
	constant := func(x float64) packed.Array {
		a := packed.Array{Data: free[:1]}
		free = free[1:]
		a.Data[0] = x
		return a
	}

	set := &s.set
	*set = packed.Set{Count: count, Agents: f.Agents, Dim: f.Dim, Settings: set.Settings[:0], Graphs: set.Graphs[:0], Kinds: set.Kinds[:0]}
	kind := packed.Kind{Rows: f.Rows}
	if f.Rows > 0 {
		set.A, set.Y = each(f.Rows*f.Dim, 1), each(f.Rows, 1)
	}
	switch f.Kind {
	case Average:
		kind.Terms = packed.HasTarget
		set.Target = each(f.Dim, 1)
	case Box:
		kind.Terms = packed.HasP | packed.HasQ | packed.HasBox
		set.P, set.Q = each(1, 0), each(f.Dim, 1)
		set.Lower, set.Upper = constant(-float64(f.Agents)), constant(float64(f.Agents))
	case Lasso:
		kind.Terms = packed.HasL1
		set.L1 = each(1, 0)
	case Logistic:
		kind.Terms, kind.Loss = packed.HasP, packed.Logistic
		set.P = constant(0.1)
	}
	kind.Single = kind.Terms &^ (packed.HasTarget | packed.HasQ)
	set.Kinds = append(set.Kinds, kind)
}

// entries returns the n numbers that agent i of problem k has in an array, or nil if it is absent.
func entries(a *packed.Array, k, i, n int) []float64 {
	if a.Data == nil {
		return nil
	}
	return a.Data[k*a.Problem+i*a.Agent:][:n:n]
}

// draw fills problem k of s.set. Stored seeds depend on the order of the draws, which is agent
// by agent.
func (f *Family) draw(s *Storage, k int, seed uint64) {
	source, set, n := random.New(seed), &s.set, float64(f.Agents)
	normal := func(v []float64, deviation float64) {
		source.Normal(v)
		for i, z := range v {
			v[i] = scale(z, deviation)
		}
	}
	switch f.Kind {
	case Average:
		normal(entries(&set.Target, k, 0, f.Agents*f.Dim), 100)
	case Box:
		// An agent has so few numbers that a call for each would cost more than the draws.
		z := s.scratch(f.Agents * (1 + f.Dim))
		source.Normal(z)
		p, q := entries(&set.P, k, 0, f.Agents), entries(&set.Q, k, 0, f.Agents*f.Dim)
		for i := range p {
			p[i] = 2 * magnitude(scale(z[0], 1))
			for m, draw := range z[1 : 1+f.Dim] {
				q[m] = scale(draw, n*n)
			}
			z, q = z[1+f.Dim:], q[f.Dim:]
		}
	case LeastSquares, Lasso:
		for i := range f.Agents {
			normal(entries(&set.A, k, i, f.Rows*f.Dim), 1)
			normal(entries(&set.Y, k, i, f.Rows), n)
			if f.Kind == Lasso {
				weight := entries(&set.L1, k, i, 1)
				normal(weight, n)
				weight[0] = magnitude(weight[0])
			}
		}
	case Logistic:
		truth := s.scratch(f.Dim)
		normal(truth, 1)
		for i := range f.Agents {
			a, y := entries(&set.A, k, i, f.Rows*f.Dim), entries(&set.Y, k, i, f.Rows)
			normal(a, 1)
			for r := range y {
				y[r] = 0
				if -strict.Log(source.Float64()) > strict.Softplus(-strict.Dot(a[r*f.Dim:][:f.Dim], truth)) {
					y[r] = 1
				}
			}
		}
	}
}

func (s *Storage) scratch(n int) []float64 {
	s.normals = slices.Grow(s.normals[:0], n)
	return s.normals[:n]
}

// scale returns a standard normal draw times a deviation, rounded to six decimal places. Adding
// 0 clears a negative zero.
func scale(z, deviation float64) float64 { return math.Floor(float64(z*deviation*1e6)+0.5)/1e6 + 0 }

// magnitude returns the size of a draw, which is never zero.
func magnitude(x float64) float64 { return max(math.Abs(x), 1e-6) }

// unpack returns the agents of the first problem of s.set, which share its numbers.
func (f *Family) unpack(s *Storage) []batch.Agent {
	set := &s.set
	s.agents, s.rows = slices.Grow(s.agents[:0], f.Agents), slices.Grow(s.rows[:0], f.Agents*f.Rows)
	for i := range f.Agents {
		a := batch.Agent{
			Target: entries(&set.Target, 0, i, f.Dim),
			P:      entries(&set.P, 0, i, 1),
			Q:      entries(&set.Q, 0, i, f.Dim),
			Lower:  entries(&set.Lower, 0, i, 1),
			Upper:  entries(&set.Upper, 0, i, 1),
			L1:     entries(&set.L1, 0, i, 1),
			Y:      entries(&set.Y, 0, i, f.Rows),
			Loss:   batch.Loss(set.Kinds[0].Loss),
		}
		if f.Rows > 0 {
			s.rows = slices.AppendSeq(s.rows, slices.Chunk(entries(&set.A, 0, i, f.Rows*f.Dim), f.Dim))
			a.A = slices.Clip(s.rows[i*f.Rows:])
		}
		s.agents = append(s.agents, a)
	}
	return s.agents
}
