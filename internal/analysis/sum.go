package analysis

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

var (
	errUnbounded = errors.New("the sum of the objectives is unbounded below")
	errFlat      = errors.New("the optimum is not unique: the sum of the objectives is flat in some direction")
	errEscapes   = errors.New("no minimiser was found: the sum keeps falling, as it does when logistic labels are separable")
	errRange     = errors.New("the data is too large to solve centrally")
)

// coordinate holds the terms of a sum that involve only one coordinate.
type coordinate struct {
	curvature, pull  float64 // curvature·x²/2 - pull·x
	l1, lower, upper float64
}

// sum is the central problem.
type sum struct {
	agents      []Agent
	coordinates []coordinate
	dense       bool
	stop        func() bool
}

func newSum(agents []Agent, dim int, stop func() bool) *sum {
	s := &sum{agents: agents, coordinates: make([]coordinate, dim), stop: stop}
	for j := range dim {
		c := coordinate{lower: math.Inf(-1), upper: math.Inf(1)}
		for i := range agents {
			a := &agents[i]
			c.curvature += a.diagonal(j)
			c.pull += entry(a.Target, j, 0) - entry(a.Q, j, 0)
			c.l1 += entry(a.L1, j, 0)
			if v := entry(a.Lower, j, c.lower); v > c.lower {
				c.lower = v
			}
			if v := entry(a.Upper, j, c.upper); v < c.upper {
				c.upper = v
			}
		}
		s.coordinates[j] = c
	}
	for i := 0; i < len(agents) && !s.dense; i++ {
		s.dense = agents[i].dense()
	}
	return s
}

func (c coordinate) clamp(x float64) float64 { return min(max(x, c.lower), c.upper) + 0 }

// minimize returns the minimiser of a coordinate's own terms.
func (c coordinate) minimize() (float64, error) {
	excess := c.pull - min(max(c.pull, -c.l1), c.l1)
	if c.curvature > 0 {
		return c.clamp(excess / c.curvature), nil
	}
	if excess != 0 {
		x := c.clamp(math.Copysign(math.Inf(1), excess))
		if math.IsInf(x, 0) {
			return 0, errUnbounded
		}
		return x, nil
	}
	x := c.clamp(0)
	if least, most := c.balance(x); least == c.pull || most == c.pull {
		return 0, errFlat
	}
	return x, nil
}

// balance returns the range of forces that the l1 term and the box can balance
// at x. It is a single force where x is free to move.
func (c coordinate) balance(x float64) (least, most float64) {
	least, most = -c.l1, c.l1
	if x != 0 {
		least = math.Copysign(c.l1, x)
		most = least
	}
	if x <= c.lower {
		least = math.Inf(-1)
	}
	if x >= c.upper {
		most = math.Inf(1)
	}
	return least, most
}

// minimize returns the only minimiser of the sum.
func (s *sum) minimize() ([]float64, error) {
	x := make([]float64, len(s.coordinates))
	var err error
	if s.dense {
		err = s.newton(x)
	}
	for j := 0; !s.dense && err == nil && j < len(x); j++ {
		x[j], err = s.coordinates[j].minimize()
	}
	if err == nil && !finite(x) {
		err = errRange
	}
	return x, err
}

func (s *sum) gradient(x []float64) []float64 {
	g := make([]float64, len(x))
	for i := range s.agents {
		s.agents[i].addGradient(g, x)
	}
	return g
}

// hessian returns the Hessian at x. If damping is positive, the straight parts of
// Huber losses get that share of the curvature of the parabolas that bound them.
func (s *sum) hessian(x []float64, damping float64) *mat.SymDense {
	h := mat.NewSymDense(len(x), nil)
	for i := 0; i < len(s.agents) && !s.stop(); i++ {
		a := &s.agents[i]
		a.addHessian(h, func(r int) float64 {
			p := floats.Dot(a.A[r], x)
			_, curvature := a.loss(r, p)
			if curvature == 0 && a.Huber > 0 {
				return damping * a.Huber / math.Abs(p-a.Y[r])
			}
			return curvature
		})
	}
	return h
}
