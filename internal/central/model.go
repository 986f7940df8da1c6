package central

import (
	"math"
	"slices"
)

// model is the quadratic that matches the smooth terms at a base, with the l1 terms and the box. It is
// minimised by a primal active-set method that frees only independent columns, so the Hessian may be
// singular. A coordinate that is not free is at a kink, or else is held because others can do its work.
type model struct {
	root        *root
	point       *point
	coordinates []coordinate
	base        []float64

	x    []float64
	step []float64 // x - base, which keeps the digits that x rounds away.

	spans        []span
	force, noise []float64 // Minus the gradient at x, and its rounding error.
	direction    []float64 // In the order of the columns.
	passed       []bool    // Coordinates whose force was found to be rounding error.
}

// span is the stretch of a coordinate between two kinks, and the force that the l1 term balances
// along it.
type span struct{ from, to, weight float64 }

// spanAt returns the span that starts at x and goes up, or else down. If x is not a kink it is the
// whole span around x.
func (c *coordinate) spanAt(x float64, up bool) span {
	if c.l1 == 0 {
		return span{c.lower, c.upper, 0}
	}
	if x > 0 || x == 0 && up {
		return span{max(c.lower, 0), c.upper, c.l1}
	}
	return span{c.lower, min(c.upper, 0), -c.l1}
}

// startModel sets up s.model at s.x, with every coordinate free that can be.
func (s *Solver) startModel() *model {
	m, dim := &s.model, len(s.x)
	m.root, m.point, m.coordinates, m.base = &s.root, &s.point, s.coordinates, s.x
	m.x = append(m.x[:0], s.x...)
	m.step, m.direction = zeros(m.step, dim), zeros(m.direction, dim)
	m.force, m.noise = zeros(m.force, dim), zeros(m.noise, dim)
	m.spans, m.passed = zeros(m.spans, dim), zeros(m.passed, dim)
	for j, x := range m.x {
		m.spans[j] = m.coordinates[j].spanAt(x, true)
	}
	m.root.free = 0
	m.root.releaseAll(func(j int) bool { return !m.coordinates[j].atKink(m.x[j]) }, s.Stopped)
	return m
}

// minimize moves m.x to a minimiser.
func (m *model) minimize(stop func() bool) error {
	m.findForces()
	entering := -1
	for round := 0; round < 100+50*len(m.x) && !stop(); round++ {
		blocked := m.descend()
		m.findForces()
		if blocked >= 0 {
			// If it could not leave its kink, rounding error had pushed it.
			m.passed[blocked] = blocked == entering
			entering = -1
			continue
		}
		var err error
		if entering, err = m.enter(); entering < 0 {
			return err
		}
	}
	return ErrUnfinished
}

func (m *model) findForces() {
	m.root.multiply(m.force, m.noise, m.step)
	for j, g := range m.point.gradient {
		size := m.point.size[j]
		if m.point.precise {
			size = math.Abs(g) + float64(epsilon*size)
		}
		m.force[j] = -g - m.force[j]
		m.noise[j] = 8 * epsilon * (m.noise[j] + size + m.coordinates[j].l1)
	}
}

// descend moves towards the minimiser over the free spans. It returns the coordinate that reached
// the end of its span, or -1.
func (m *model) descend() int {
	r := m.root
	direction := m.direction[:r.free]
	for k, j := range r.order[:r.free] {
		direction[k] = m.force[j] - m.spans[j].weight
	}
	r.solve(direction)
	k := m.advance(direction, 1)
	if k < 0 {
		return -1
	}
	r.fix(k)
	return r.order[r.free]
}

// advance moves the first columns by a share of a direction, or less if a span ends sooner. It returns
// the column whose span ended, or -1.
func (m *model) advance(direction []float64, share float64) int {
	order := m.root.order
	blocked, end := -1, 0.0
	for k, d := range direction {
		j := order[k]
		edge := m.spans[j].to
		if d < 0 {
			edge = m.spans[j].from
		}
		if reach := (edge - m.base[j] - m.step[j]) / d; d != 0 && reach < share {
			blocked, share, end = k, max(reach, 0), edge
		}
	}
	if math.IsInf(share, 1) {
		return -1
	}
	for k, d := range direction {
		j := order[k]
		m.step[j] += float64(share * d)
		m.x[j] = min(max(m.base[j]+m.step[j], m.spans[j].from), m.spans[j].to) + 0
	}
	if blocked >= 0 {
		j := order[blocked]
		m.x[j], m.step[j] = end, end-m.base[j]
	}
	return blocked
}

// enter lets the coordinate with the most unbalanced force move, and returns it, or -1 if there is none.
func (m *model) enter() (int, error) {
	r := m.root
	for {
		k, up := m.mostPushed()
		if k < 0 {
			return -1, nil
		}
		j := r.order[k]
		m.spans[j] = m.coordinates[j].spanAt(m.x[j], up)
		if r.release(k, m.direction) {
			return j, nil
		}
		null := m.direction[:r.free+1]
		if !up {
			negate(null)
		}
		if m.meetsDiagonal(null) {
			return -1, ErrNearlyFlat
		}
		if !m.falls(null) {
			m.passed[j] = true
			continue
		}
		blocked := m.advance(null, math.Inf(1))
		if blocked < 0 {
			return -1, ErrUnbounded
		}
		if blocked < r.free {
			r.fix(blocked)
			r.release(slices.Index(r.order, j), m.direction)
		}
		clear(m.passed)
		m.findForces()
		return j, nil
	}
}

// mostPushed returns the column that is not free and has the most force that its kink cannot balance,
// or -1, and whether that force points up.
func (m *model) mostPushed() (column int, up bool) {
	r := m.root
	column = -1
	var most float64
	for k := r.free; k < r.dim; k++ {
		j := r.order[k]
		low, high := m.coordinates[j].balance(m.x[j])
		excess := max(m.force[j]-high, low-m.force[j]) - m.noise[j]
		if excess > 0 && !m.passed[j] && excess/r.norms[j] > most {
			column, up, most = k, m.force[j] > high, excess/r.norms[j]
		}
	}
	return column, up
}

// meetsDiagonal reports whether a direction that seems flat moves a coordinate with a curvature of
// its own, which rounding must then have hidden.
func (m *model) meetsDiagonal(null []float64) bool {
	for k, z := range null {
		if z != 0 && m.coordinates[m.root.order[k]].curvature > 0 {
			return true
		}
	}
	return false
}

// falls reports whether the sum falls along a flat direction. Only the linear terms can make it, and
// leaving out the others leaves out their rounding errors.
func (m *model) falls(null []float64) bool {
	var gain, size float64
	for k, z := range null {
		j := m.root.order[k]
		c := &m.coordinates[j]
		gain += float64(z * (c.pull - m.spans[j].weight))
		size += float64(math.Abs(z) * (c.size + c.l1))
	}
	return gain > 1e-11*size
}

func negate(x []float64) {
	for i, v := range x {
		x[i] = -v
	}
}
