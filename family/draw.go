package family

import (
	"math"
	"slices"

	"github.com/qbatch/qbatch/batch"
	"github.com/qbatch/qbatch/internal/random"
	"github.com/qbatch/qbatch/internal/strict"
)

// drawing hands out the numbers of a problem, in a fixed order.
type drawing struct {
	source random.Source
	floats []float64 // Not yet used.
}

func (d *drawing) take(n int) []float64 {
	v := d.floats[:n:n]
	d.floats = d.floats[n:]
	return v
}

func (d *drawing) constant(x float64) []float64 {
	v := d.take(1)
	v[0] = x
	return v
}

// normal returns n normal draws, rounded to six decimal places.
func (d *drawing) normal(n int, deviation float64) []float64 {
	v := d.take(n)
	d.source.Normal(v)
	for i, z := range v {
		v[i] = math.Floor(float64(z*deviation*1e6)+0.5)/1e6 + 0
	}
	return v
}

// magnitude returns the size of a normal draw, which is never zero, times factor.
func (d *drawing) magnitude(deviation, factor float64) []float64 {
	v := d.normal(1, deviation)
	v[0] = factor * max(math.Abs(v[0]), 1e-6)
	return v
}

// draw returns the agents of a resolved family.
func (f *Family) draw(s *Storage, seed uint64) []batch.Agent {
	count := f.Agents*((f.Rows+1)*(f.Dim+1)) + f.Dim + 3
	s.floats, s.rows = slices.Grow(s.floats[:0], count), slices.Grow(s.rows[:0], f.Agents*f.Rows)
	s.agents = slices.Grow(s.agents[:0], f.Agents)[:f.Agents]
	d, n := drawing{random.New(seed), s.floats[:count]}, float64(f.Agents)
	lower, upper, ridge := d.constant(-n), d.constant(n), d.constant(0.1)
	var truth []float64
	if f.Kind == Logistic {
		truth = d.normal(f.Dim, 1)
	}
	for i := range s.agents {
		a := &s.agents[i]
		*a = batch.Agent{}
		if f.Rows > 0 {
			s.rows = slices.AppendSeq(s.rows, slices.Chunk(d.normal(f.Rows*f.Dim, 1), f.Dim))
			a.A = s.rows[i*f.Rows : len(s.rows) : len(s.rows)]
		}
		switch f.Kind {
		case Average:
			a.Target = d.normal(f.Dim, 100)
		case Box:
			a.P, a.Q, a.Lower, a.Upper = d.magnitude(1, 2), d.normal(f.Dim, n*n), lower, upper
		case LeastSquares:
			a.Y = d.normal(f.Rows, n)
		case Lasso:
			a.Y, a.L1 = d.normal(f.Rows, n), d.magnitude(n, 1)
		case Logistic:
			a.Y, a.Loss, a.P = d.take(f.Rows), batch.Logistic, ridge
			for r, row := range a.A {
				a.Y[r] = 0
				if -strict.Log(d.source.Float64()) > strict.Softplus(-strict.Dot(row, truth)) {
					a.Y[r] = 1
				}
			}
		}
	}
	return s.agents
}
