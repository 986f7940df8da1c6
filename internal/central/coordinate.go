package central

import (
	"math"
	"slices"

	"github.com/qbatch/qbatch/internal/packed"
)

// coordinate holds the terms of the sum that involve only one coordinate.
type coordinate struct {
	curvature, pull  float64 // curvature·x²/2 - pull·x
	size             float64 // The sum of the sizes of the terms of pull.
	l1, lower, upper float64
}

func (s *Solver) sumCoordinates() {
	p := &s.problem
	n, varied := p.Agents(), p.Set.Varied()
	s.coordinates = slices.Grow(s.coordinates[:0], p.Dim())[:p.Dim()]
	var c coordinate
	for m := range s.coordinates {
		if m == 0 || varied {
			c.curvature = Diagonal(p, m)
			c.l1, _ = total(p.L1(), n, m)
			_, c.lower = extent(p.Lower(), n, m)
			c.upper, _ = extent(p.Upper(), n, m)
		}
		targets, targetSize := total(p.Target(), n, m)
		slope, slopeSize := total(p.Q(), n, m)
		c.pull, c.size = targets-slope, targetSize+slopeSize
		s.coordinates[m] = c
	}
}

// Diagonal returns the curvature that all the agents' P and Target give coordinate m.
func Diagonal(p *packed.Problem, m int) float64 {
	var sum float64
	if p.Set.P.Data != nil {
		sum = p.P().Sum(p.Agents(), m)
	}
	if p.Set.Target.Data == nil {
		return sum
	}
	var targets int
	for i := range p.Set.Kinds {
		if p.Set.Kinds[i].Terms.Has(packed.HasTarget) {
			targets++
		}
	}
	if len(p.Set.Kinds) == 1 {
		targets *= p.Agents()
	}
	return sum + float64(targets)
}

// total returns the sum of entry m over the agents, and the sum of its sizes. It adds a shared value
// once for each agent, so that the answer does not depend on how a problem was stored.
func total(v packed.Vectors, agents, m int) (sum, size float64) {
	at := m * v.Entry
	if v.Agent == 0 && v.Data[at] == 0 {
		return 0, 0
	}
	for range agents {
		sum += v.Data[at]
		size += math.Abs(v.Data[at])
		at += v.Agent
	}
	return sum, size
}

// extent returns the least and the most of entry m over the agents.
func extent(v packed.Vectors, agents, m int) (least, most float64) {
	least = v.At(0, m)
	most = least
	for i := 1; i < agents && v.Agent != 0; i++ {
		if x := v.At(i, m); x < least {
			least = x
		} else if x > most {
			most = x
		}
	}
	return least, most
}

// clamp returns the nearest point of the box. Adding 0 turns -0 into 0.
func (c *coordinate) clamp(x float64) float64 { return min(max(x, c.lower), c.upper) + 0 }

// balance returns the range of forces that the l1 term and the box can balance at x. It is a single
// force where x is free to move.
func (c *coordinate) balance(x float64) (least, most float64) {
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

// atKink reports whether x is where the l1 term or the box has a corner.
func (c *coordinate) atKink(x float64) bool {
	least, most := c.balance(x)
	return least != most
}

// snap returns a kink that is within slack of x, or else x.
func (c *coordinate) snap(x, slack float64) float64 {
	for _, kink := range [...]float64{c.lower, c.upper, c.clamp(0)} {
		if math.Abs(x-kink) <= slack && c.atKink(kink) {
			return kink + 0
		}
	}
	return x
}

// minimizeSeparable solves for each coordinate by itself.
func (s *Solver) minimizeSeparable() error {
	var err error
	for m := range s.coordinates {
		c := &s.coordinates[m]
		noise := 4 * epsilon * (c.size + c.l1)
		if !packed.Finite(float64(noise) + c.curvature) {
			return ErrRange
		}
		if c.curvature > 0 {
			excess := c.pull - min(max(c.pull, -c.l1), c.l1)
			free := excess / c.curvature
			s.x[m] = c.clamp(free)
			if slack := noise / c.curvature; math.Abs(free-s.x[m]) <= slack {
				s.slack[m] = slack
			}
			continue
		}
		low, high := c.minimizers(noise)
		low, high = c.clamp(low), c.clamp(high)
		if low < high {
			err = ErrFlat
		} else if math.IsInf(low, 0) {
			return ErrUnbounded
		}
		s.x[m] = min(max(s.x[m], low), high)
	}
	return err
}

// minimizers returns the ends of the stretch on which a coordinate without curvature is least, box
// aside. A slope within noise of 0 is level.
func (c *coordinate) minimizers(noise float64) (low, high float64) {
	up, down := c.pull-c.l1, -c.pull-c.l1 // How fast it falls on each side of 0.
	if up >= -noise {
		high = math.Inf(1)
	}
	if down >= -noise {
		low = math.Inf(-1)
	}
	switch {
	case up > noise:
		return high, high
	case down > noise:
		return low, low
	}
	return low, high
}
