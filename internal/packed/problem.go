package packed

import (
	"cmp"

	"github.com/qbatch/qbatch/csr"
)

// Problem is one problem of a Set. Its methods serve any term, also one that no agent has.
type Problem struct {
	Set   *Set
	Index int
	*Settings
	Graph *csr.Graph
}

// Vectors is a vector for each agent of one problem. The compiler keeps at most four words in
// registers, so the strides stay in the Array.
type Vectors struct {
	Data []float64 // From the problem's first number on.
	*Array
}

// At returns entry m of agent i.
func (v Vectors) At(i, m int) float64 { return v.Data[i*v.Agent+m*v.Entry] }

// Shared reports whether all the entries of all the agents are one number.
func (v Vectors) Shared() bool { return v.Agent|v.Entry == 0 }

// Agents returns the number of agents.
func (p *Problem) Agents() int { return p.Set.Agents }

// Dim returns the length of x.
func (p *Problem) Dim() int { return p.Set.Dim }

// Kind returns the kind of agent i.
func (p *Problem) Kind(i int) *Kind { return p.Set.Kind(i) }

// Target returns the targets. Only an agent whose Kind has the term is drawn to its own.
func (p *Problem) Target() Vectors { return p.Set.Target.of(p.Index, zero) }

// P returns the diagonal curvatures, apart from those of Target and PMatrix.
func (p *Problem) P() Vectors { return p.Set.P.of(p.Index, zero) }

// Q returns the linear terms.
func (p *Problem) Q() Vectors { return p.Set.Q.of(p.Index, zero) }

// Lower returns the lower bounds.
func (p *Problem) Lower() Vectors { return p.Set.Lower.of(p.Index, minusInfinity) }

// Upper returns the upper bounds.
func (p *Problem) Upper() Vectors { return p.Set.Upper.of(p.Index, plusInfinity) }

// L1 returns the weights of the l1 terms.
func (p *Problem) L1() Vectors { return p.Set.L1.of(p.Index, zero) }

// X0 returns the starting points.
func (p *Problem) X0() Vectors { return p.Set.X0.of(p.Index, zero) }

// Alpha0 returns the dual variables at the start.
func (p *Problem) Alpha0() Vectors { return p.Set.Alpha0.of(p.Index, zero) }

// HasStart reports whether the problem gives an X0 or an Alpha0.
func (p *Problem) HasStart() bool { return p.Set.X0.Data != nil || p.Set.Alpha0.Data != nil }

// Diagonal returns the curvature that P and Target give coordinate m of agent i.
func (p *Problem) Diagonal(i, m int) float64 {
	curvature := p.Set.P.at(p.Index, i, m, 0)
	if p.Kind(i).Terms.Has(HasTarget) {
		curvature++
	}
	return curvature
}

// PMatrix returns agent i's Dim×Dim matrix in row-major order, or nil. It is symmetric but for
// the last few digits.
func (p *Problem) PMatrix(i int) []float64 {
	if !p.Kind(i).Terms.Has(HasPMatrix) {
		return nil
	}
	s := p.Set
	return s.PMatrix.Data[p.Index*s.PMatrix.Problem+i*s.PMatrix.Agent:][:s.Dim*s.Dim]
}

// Rows returns agent i's A in row-major order, and its y.
func (p *Problem) Rows(i int) (a, y []float64) {
	s, kind := p.Set, p.Kind(i)
	if kind.Rows == 0 {
		return nil, nil
	}
	a = s.A.Data[p.Index*s.A.Problem+i*s.A.Agent+kind.FirstRow*s.Dim:]
	y = s.Y.Data[p.Index*s.Y.Problem+i*s.Y.Agent+kind.FirstRow:]
	return a[:kind.Rows*s.Dim], y[:kind.Rows]
}

// Threshold returns the threshold of agent i's Huber loss.
func (p *Problem) Threshold(i int) float64 { return cmp.Or(p.Set.Huber.at(p.Index, i, 0, 0), 1) }

// Label returns a logistic label as ±1.
func Label(y float64) float64 {
	if y > 0 {
		return 1
	}
	return -1
}

// Unit is a generator whose output p costs A·p² + B·p, from Min to Max.
type Unit struct{ A, B, Min, Max float64 }

// Unit returns agent i's generator. An agent without one has the zero Unit, which makes nothing.
func (p *Problem) Unit(i int) Unit {
	s, k := p.Set, p.Index
	return Unit{
		A:   s.UnitA.at(k, i, 0, 0),
		B:   s.UnitB.at(k, i, 0, 0),
		Min: s.UnitMin.at(k, i, 0, 0),
		Max: s.UnitMax.at(k, i, 0, 0),
	}
}

// Load returns agent i's demand.
func (p *Problem) Load(i int) float64 { return p.Set.Load.at(p.Index, i, 0, 0) }

// Kinks is the l1 weight and the bounds of one coordinate.
type Kinks struct{ L1, Lower, Upper float64 }

// Kinks returns those of coordinate m of agent i.
func (p *Problem) Kinks(i, m int) Kinks {
	s, k := p.Set, p.Index
	return Kinks{s.L1.at(k, i, m, 0), s.Lower.at(k, i, m, minusInfinity[0]), s.Upper.at(k, i, m, plusInfinity[0])}
}
