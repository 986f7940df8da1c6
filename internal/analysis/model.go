package analysis

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// flat is the eigenvalue, of a Hessian scaled to a unit diagonal, below which a
// direction has no curvature.
const flat = 1e-14

// model is a quadratic, given by its Hessian and its gradient at base, with the
// l1 terms and the box of the coordinates. The Hessian may be singular.
type model struct {
	coordinates []coordinate
	hessian     *mat.SymDense
	gradient    []float64
	base        []float64
}

// forces returns minus the gradient at x, and the size of its rounding errors.
func (m *model) forces(x []float64) (force, noise []float64) {
	force, noise = make([]float64, len(x)), make([]float64, len(x))
	for i, g := range m.gradient {
		force[i], noise[i] = -g, math.Abs(g)+m.coordinates[i].l1
		for j := range x {
			h := m.hessian.At(i, j)
			force[i] -= h * (x[j] - m.base[j])
			noise[i] += math.Abs(h) * (math.Abs(x[j]) + math.Abs(m.base[j]))
		}
		noise[i] *= 1e-15
	}
	return force, noise
}

// span is the stretch of a coordinate between two kinks, and the force that the
// l1 term balances along it.
type span struct {
	coordinate       int
	from, to, weight float64
}

// spanAt returns the span that starts at x and goes up, or else down. If x is not
// a kink it is the whole span around x.
func (m *model) spanAt(j int, x float64, up bool) span {
	c := m.coordinates[j]
	if c.l1 == 0 {
		return span{j, c.lower, c.upper, 0}
	}
	if x > 0 || x == 0 && up {
		return span{j, max(c.lower, 0), c.upper, c.l1}
	}
	return span{j, c.lower, min(c.upper, 0), -c.l1}
}

// minimize returns a minimiser, by a primal active-set method.
func (m *model) minimize(stop func() bool) ([]float64, error) {
	x := slices.Clone(m.base)
	var free []span
	for j, c := range m.coordinates {
		if least, most := c.balance(x[j]); least == most {
			free = append(free, m.spanAt(j, x[j], true))
		}
	}
	for round := 0; round < 100+50*len(x) && !stop(); round++ {
		if len(free) > 0 {
			blocked, err := m.descend(x, free)
			if err != nil {
				return nil, err
			}
			if blocked >= 0 {
				free = slices.Delete(free, blocked, blocked+1)
				continue
			}
		}
		force, noise := m.forces(x)
		worst, most := -1, 0.0
		for j, c := range m.coordinates {
			low, high := c.balance(x[j])
			excess := max(force[j]-high, low-force[j]) - 8*noise[j]
			if excess > most && !slices.ContainsFunc(free, func(s span) bool { return s.coordinate == j }) {
				worst, most = j, excess
			}
		}
		if worst < 0 {
			return x, nil
		}
		_, high := m.coordinates[worst].balance(x[worst])
		free = append(free, m.spanAt(worst, x[worst], force[worst] > high))
	}
	return nil, errEscapes
}

// descend moves x towards the minimiser over the free spans. It returns the index
// of the span whose end stopped it, or -1.
func (m *model) descend(x []float64, free []span) (int, error) {
	force, noise := m.forces(x)
	h, scale := m.scaled(free)
	rhs := make([]float64, len(free))
	var slack float64
	for i, s := range free {
		rhs[i] = (force[s.coordinate] - s.weight) * scale[i]
		slack += 1e3 * noise[s.coordinate] * scale[i]
	}
	direction, share := solve(h, rhs, slack)
	floats.Mul(direction, scale)
	blocked, end := -1, 0.0
	for i, s := range free {
		edge := s.to
		if direction[i] < 0 {
			edge = s.from
		}
		if reach := (edge - x[s.coordinate]) / direction[i]; direction[i] != 0 && reach < share {
			blocked, share, end = i, reach, edge
		}
	}
	if math.IsInf(share, 1) {
		return 0, errUnbounded
	}
	for i, s := range free {
		x[s.coordinate] = min(max(x[s.coordinate]+share*direction[i], s.from), s.to) + 0
	}
	if blocked >= 0 {
		x[free[blocked].coordinate] = end
	}
	return blocked, nil
}

// scaled returns the Hessian on some spans with a unit diagonal, so that the
// units of the coordinates do not matter, and the factors that made it so.
func (m *model) scaled(spans []span) (*mat.SymDense, []float64) {
	h, scale := mat.NewSymDense(len(spans), nil), make([]float64, len(spans))
	for i, s := range spans {
		scale[i] = 1
		if d := m.hessian.At(s.coordinate, s.coordinate); d > 0 {
			scale[i] = 1 / math.Sqrt(d)
		}
		for j, t := range spans[:i+1] {
			h.SetSym(i, j, m.hessian.At(s.coordinate, t.coordinate)*scale[i]*scale[j])
		}
	}
	return h, scale
}

// solve returns the Newton step for h and rhs, with a share of 1. If rhs pushes by
// more than slack where h is flat, it returns that push, with a share of +Inf.
func solve(h *mat.SymDense, rhs []float64, slack float64) (direction []float64, share float64) {
	n := len(rhs)
	direction, push := make([]float64, n), make([]float64, n)
	var cholesky mat.Cholesky
	if cholesky.Factorize(h) && cholesky.Cond() < 1e10 &&
		cholesky.SolveVecTo(mat.NewVecDense(n, direction), mat.NewVecDense(n, rhs)) == nil {
		return direction, 1
	}
	for value, vector := range eigenpairs(h) {
		if along := floats.Dot(vector, rhs); value > flat {
			floats.AddScaled(direction, along/value, vector)
		} else {
			floats.AddScaled(push, along, vector)
		}
	}
	size := floats.Norm(push, 2)
	if size <= slack+1e-12*floats.Norm(rhs, 2) {
		return direction, 1
	}
	// Rounding error in the push must not meet the end of a span far away.
	for i, v := range push {
		if math.Abs(v) < 1e-10*size {
			push[i] = 0
		}
	}
	return push, math.Inf(1)
}

// eigenpairs yields the eigenvalues of h in increasing order, with their vectors.
func eigenpairs(h *mat.SymDense) func(yield func(float64, []float64) bool) {
	return func(yield func(float64, []float64) bool) {
		var eigen mat.EigenSym
		if !finite(h.RawSymmetric().Data) || !eigen.Factorize(h, true) {
			return
		}
		for i, value := range eigen.RawValues() {
			if !yield(value, mat.Col(nil, i, eigen.RawQ())) {
				return
			}
		}
	}
}

// checkUnique returns an error if base, a minimiser, can move without cost.
func (m *model) checkUnique() error {
	force, noise := m.forces(m.base)
	var loose []span
	var sides []float64 // The way that each may move; 0 for either.
	for j, c := range m.coordinates {
		low, high := c.balance(m.base[j])
		up, down := force[j] >= high-1e3*noise[j], force[j] <= low+1e3*noise[j]
		switch {
		case low == high || up && down:
			sides = append(sides, 0)
		case up:
			sides = append(sides, 1)
		case down:
			sides = append(sides, -1)
		default:
			continue
		}
		loose = append(loose, span{coordinate: j})
	}
	if len(loose) == 0 {
		return nil
	}
	h, _ := m.scaled(loose)
	for value, vector := range eigenpairs(h) {
		if value > flat {
			break
		}
		floats.Mul(vector, sides)
		if floats.Min(vector) > -1e-9 || floats.Max(vector) < 1e-9 {
			return errFlat
		}
	}
	return nil
}
